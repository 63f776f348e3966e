"""Every animal that a programme has named, with the samples behind it."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from genotally.model.arrays import Booleans, Integers
from genotally.model.calls import Calls, join_calls
from genotally.model.fitted import FittedModel

# A record is a field sample, a row of a references file, or an animal's genotype from results that
# kept no runs.
SAMPLE, REFERENCE, GENOTYPE = "sample", "reference", "genotype"
# Besides the samples' quality classes, from 0: runs that count for nothing, and a known genotype.
NO_EVIDENCE, AS_REFERENCE = -1, -2
RECORD_DEFAULTS: dict[str, Any] = {
    "sample": "",
    "kind": SAMPLE,
    "season": 0,
    "individual": "",
    "sure": False,
    "quality": NO_EVIDENCE,
    "date": "",
    "site": "",
    "x": np.nan,
    "y": np.nan,
    "female_calls": 0,
    "male_calls": 0,
    "known_name": "",
    "dead": False,
    "apart": False,  # an override says that it is not the animal of some other sample
}


class Season(NamedTuple):
    """One run of one study, or one file of references."""

    name: str
    key: str  # a hash of its records
    crs: str = ""


@dataclass(frozen=True, eq=False)
class Catalogue:
    """`records` has the columns of RECORD_DEFAULTS, and a row for each of `calls.samples`.

    Labs use the same sample names again in other seasons, so those need not be distinct. Only the
    `sure` records are evidence of their `individual`. `retired` holds the names that are never to
    be given again, each with the name that took its place, or "".
    """

    records: pd.DataFrame
    calls: Calls
    seasons: tuple[Season, ...] = ()
    retired: dict[str, str] = field(default_factory=dict)
    model: FittedModel | None = None

    @classmethod
    def of(cls, calls: Calls, season: Season, **columns: Any) -> Self:
        """One season's records. Fills in the columns that are not given."""
        given = RECORD_DEFAULTS | {"sample": list(calls.samples)} | columns
        records = pd.DataFrame(given, index=pd.RangeIndex(len(calls.samples)))
        texts = [name for name, value in RECORD_DEFAULTS.items() if isinstance(value, str)]
        records = records.astype(dict.fromkeys(texts, str))
        return cls(records, calls.rows(calls.positive), (season,))

    @classmethod
    def empty(cls) -> Self:
        return replace(cls.of(join_calls([]), Season("", "")), seasons=())

    def animals(self) -> tuple[np.ndarray, Integers]:
        """The names in the order of their first records, and each record's index or -1."""
        individual = self.records["individual"]
        animal, names = pd.factorize(individual.where(individual != ""))
        return names.to_numpy(dtype=object), animal

    def evidence(self) -> Booleans:
        """The records whose runs make up their animal's genotype."""
        records = self.records
        return (records["sure"] & (records["quality"] != NO_EVIDENCE)).to_numpy()

    def only(self, kept: Booleans) -> Self:
        records = self.records[kept].reset_index(drop=True)
        return replace(self, records=records, calls=self.calls.of_samples(kept))

    def assign(self, **columns: Any) -> Self:
        return replace(self, records=self.records.assign(**columns))

    def renamed(self, names: dict[str, str]) -> Self:
        individual = self.records["individual"]
        return self.assign(individual=individual.map(names).fillna(individual)) if names else self

    def followed_by(self, later: "Catalogue") -> "Catalogue":
        """The records of both, under the names that they have. The later error rates prevail."""
        seasons = tuple(dict.fromkeys((*self.seasons, *later.seasons)))
        number = np.array([seasons.index(season) for season in later.seasons], dtype=np.int64)
        added = later.records.assign(season=number[later.records["season"].to_numpy()])
        models = [model for model in (self.model, later.model) if model]
        return Catalogue(
            pd.concat([self.records, added], ignore_index=True) if len(self.records) else added,
            join_calls([self.calls, later.calls]),
            seasons,
            self.retired | later.retired,
            models[0].updated(models[-1]) if models else None,
        )
