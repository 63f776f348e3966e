"""From an identity draw to detections and capture histories."""

import numpy as np
import pandas as pd

from genotally.model.arrays import Floats, Integers
from genotally.model.detections import Detections
from genotally.model.draws import LEFT_OUT, Draws, evenly_spaced
from genotally.model.histories import Histories
from genotally.model.samples import NO_OCCASION, Samples

POOLED_DRAWS = 64
SEXES = np.array(["F", "M", ""], dtype=object)


class HistoryBuilder:
    """Prepares a study's samples once, for all of its draws.

    One animal's samples from one site and occasion are one visit. Coordinates stand in for a
    missing site, and in a study without occasions the date does for the occasion. A sample with no
    place is a visit of its own. `quality`, by sample, becomes a covariate. Below, `labels` is one
    draw: each sample's animal, or LEFT_OUT.
    """

    def __init__(self, samples: Samples, quality: Floats | None = None) -> None:
        table = samples.table
        self.samples = samples
        self.occasion = table["occasion"].to_numpy(dtype=np.int64)
        self.sex_calls = samples.sex_calls
        self.visit = _visits(table, by_date=len(samples.occasions) == 1)
        self.group = _Vote(table["group"])
        covariates = samples.covariates
        if quality is not None and "quality" not in covariates:
            covariates = covariates.assign(quality=quality)
        self.covariates = {
            str(name): _Mean(column) if pd.api.types.is_numeric_dtype(column) else _Vote(column)
            for name, column in covariates.items()
        }

    def detections(self, labels: Integers) -> Detections:
        """The visits that fall in an occasion, ordered by animal. Animals keep their labels."""
        counted = np.flatnonzero((labels != LEFT_OUT) & (self.occasion != NO_OCCASION))
        keys = labels[counted].astype(np.int64) * len(labels) + self.visit[counted]
        first = counted[np.unique(keys, return_index=True)[1]]
        columns = first, labels[first], self.occasion[first]
        return Detections(self.samples, *(column.astype(np.int32) for column in columns))

    def histories(self, labels: Integers, names: np.ndarray | None = None) -> Histories:
        """Animals come in the order of their labels, which index `names`."""
        members = np.flatnonzero(labels != LEFT_OUT)
        present, animal = np.unique(labels[members], return_inverse=True)
        animals = len(present)
        visits = self.detections(labels).of_animals(np.bincount(present) > 0)
        counts = visits.counts(animals, len(self.samples.occasions))
        columns = {name: of(members, animal, animals) for name, of in self.covariates.items()}
        if self.sex_calls.any():
            columns["sex"] = animal_sex(self.sex_calls[members], animal, animals)
        histories = Histories(
            counts,
            pd.DataFrame(columns),
            self.group(members, animal, animals) if self.group.values.any() else None,
            None if names is None else names[present],
            periods=self.samples.periods,
            period=self.samples.period,
            visits=visits,
        )
        caught = counts.any(axis=1)
        return histories if caught.all() else histories.of_animals(np.asarray(caught))

    def over_draws(self, draws: Draws) -> list[Histories]:
        """Of evenly spaced draws, as many as the estimators pool."""
        kept = evenly_spaced(len(draws.labels), POOLED_DRAWS)
        return [self.histories(draws.labels[index]) for index in kept]

    def visits_table(self, labels: Integers, names: np.ndarray) -> pd.DataFrame:
        """Columns id, period, occasion (from 1 within its period), site, x, y and sex."""
        visits = self.detections(labels).table()
        animal = visits.pop("animal").to_numpy()
        members = labels != LEFT_OUT
        sex = animal_sex(self.sex_calls[members], labels[members], len(names))
        period = np.array(self.samples.period or [0] * len(self.samples.occasions))
        visits["occasion"] -= np.searchsorted(period, period[visits["occasion"]]) - 1
        visits.insert(0, "id", names[animal])
        return visits.drop(columns="date").assign(sex=sex[animal])


def animal_sex(sex_calls: Integers, animal: Integers, animals: int) -> np.ndarray:
    """F or M by the majority of the calls on the animal's samples; "" on a tie."""
    lead = np.bincount(animal, sex_calls[:, 1] - sex_calls[:, 0], minlength=animals)
    return np.asarray(SEXES[np.where(lead == 0, 2, lead > 0)])


class _Mean:
    """An animal's value is the mean over its samples that have one."""

    def __init__(self, column: pd.Series) -> None:
        self.values = column.to_numpy(dtype=float)

    def __call__(self, members: Integers, animal: Integers, animals: int) -> np.ndarray:
        known = ~np.isnan(self.values[members])
        totals = np.bincount(animal[known], self.values[members[known]], minlength=animals)
        counts = np.bincount(animal[known], minlength=animals)
        return np.asarray(totals / np.where(counts, counts, np.nan))


class _Vote:
    """An animal's value is the commonest among its samples; a tie goes to the first sample's."""

    def __init__(self, column: pd.Series) -> None:
        self.codes, values = pd.factorize(column.fillna(""))
        self.values = np.array([*values, ""], dtype=object)
        self.known = self.values[self.codes] != ""

    def __call__(self, members: Integers, animal: Integers, animals: int) -> np.ndarray:
        known = self.known[members]
        keys, first, votes = np.unique(
            animal[known] * len(self.values) + self.codes[members[known]],
            return_index=True,
            return_counts=True,
        )
        owner, code = np.divmod(keys, len(self.values))
        order = np.lexsort((first, -votes, owner))
        winners = order[np.diff(owner[order], prepend=-1) > 0]
        chosen = np.full(animals, -1)
        chosen[owner[winners]] = code[winners]
        return np.asarray(self.values[chosen])


def _visits(table: pd.DataFrame, by_date: bool) -> Integers:
    sited = table["site"] != ""
    keys = table[["occasion", "site"]].assign(
        x=table["x"].mask(sited), y=table["y"].mask(sited), date=table["date"] if by_date else ""
    )
    placed = sited | (table["x"].notna() & table["y"].notna())
    keys["alone"] = np.where(placed, -1, np.arange(len(table)))
    visits = keys.groupby(list(keys.columns), dropna=False, sort=False).ngroup()
    return np.asarray(visits, dtype=np.int64)
