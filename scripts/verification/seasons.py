"""A population that is sampled for several years, while its animals die and breed."""

import gzip
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from genotally.formats.dataset import read_dataset
from genotally.formats.earlier_results import CATALOGUE
from genotally.formats.sources import open_study
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.seeds import generator
from genotally.pipeline.analysis import find
from genotally.simulate import faults, population
from genotally.simulate.design import Design
from genotally.simulate.study import numbered, tidy_runs

FIRST_YEAR = 2020
_NATAL_DISPERSAL = 2.0  # times the spread of an animal's samples
_NEARBY_MATES = 5


@dataclass(frozen=True, eq=False)
class Season:
    """The sheet's `true_animal` is empty for a mixed or foreign sample."""

    calls: pd.DataFrame
    sheet: pd.DataFrame

    def of_samples(self, names: Iterable[str]) -> "Season":
        names = set(names)
        return Season(*(one[one["sample"].isin(names)] for one in (self.calls, self.sheet)))

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.calls.to_csv(folder / "calls.csv", index=False)
        self.sheet.to_csv(folder / "samples.csv", index=False)

    def match(self, folder: Path, **keys: object) -> dict[str, pd.DataFrame]:
        """Leaves the catalogue in `folder`, and gives the tables of matching."""
        keys = {"name": folder.name, "guava": {"draws": 10}} | keys
        reading = open_study(self.calls, self.sheet.drop(columns="true_animal"), **keys)
        found = find(reading.study, read_dataset(reading.study, reading), stages=["catalogue"])
        folder.mkdir(parents=True, exist_ok=True)
        (folder / CATALOGUE).write_bytes(gzip.compress(found.exports[CATALOGUE].encode()))
        return found.tables


def together(seasons: Sequence[Season]) -> Season:
    calls, sheets = ([getattr(one, part) for one in seasons] for part in ("calls", "sheet"))
    return Season(pd.concat(calls, ignore_index=True), pd.concat(sheets, ignore_index=True))


@dataclass(frozen=True, eq=False)
class _Animals:
    """All that ever lived."""

    genotypes: Integers
    male: Booleans
    centre: Floats
    rate: Floats
    alive: Booleans


@dataclass(frozen=True)
class Programme:
    """`design` is one season. Litters of the living take the place of the dead.

    `panels` has the loci of each season. A share of those that die are `recovered`: a good sample
    is taken from them at the end of their last season.
    """

    design: Design = field(default_factory=lambda: Design(animals=60, visits=150, loci=12))
    panels: tuple[range, ...] = (range(10), range(10), range(12), range(2, 12), range(2, 12))
    survival: float = 0.8
    litter_size: int = 2
    recovered: float = 0.3

    def draw(self, seed: int) -> list[Season]:
        design, rng = self.design, generator(seed, "programme")
        frequencies = population.draw_frequencies(design, rng)
        side = design.site_spacing * max(8, design.animals**0.5)
        animals = _Animals(
            population.draw_genotypes(design, frequencies, rng),
            rng.random(design.animals) < 0.5,
            rng.uniform(0, side, (design.animals, 2))[
                np.arange(design.animals) // design.pack_size
            ],
            design.animals * population.draw_rates(design, rng),
            np.ones(design.animals, dtype=bool),
        )
        seasons = []
        for number in range(len(self.panels)):
            dying = np.flatnonzero(animals.alive & (rng.random(len(animals.alive)) > self.survival))
            found_dead = dying[rng.random(len(dying)) < self.recovered]
            seasons.append(self._sampled(animals, found_dead, frequencies, number, rng))
            animals.alive[dying] = False
            animals = self._with_young(animals, len(dying), side, rng)
        return seasons

    def _with_young(
        self, animals: _Animals, count: int, side: float, rng: np.random.Generator
    ) -> _Animals:
        """Each mother's mate is one of the nearest males, and her young settle near her."""
        females, males = (np.flatnonzero(animals.alive & (animals.male == m)) for m in (0, 1))
        mothers = rng.choice(females, -(-count // self.litter_size))
        apart = np.linalg.norm(animals.centre[mothers, None] - animals.centre[males], axis=2)
        rank = rng.integers(min(_NEARBY_MATES, len(males)), size=len(mothers))
        fathers = males[np.argsort(apart, axis=1)[np.arange(len(mothers)), rank]]
        parents = np.repeat([mothers, fathers], self.litter_size, axis=1)[:, :count]
        gametes = [rng.permuted(animals.genotypes[one], axis=2)[..., 0] for one in parents]
        moved = rng.normal(0, _NATAL_DISPERSAL * self.design.movement, (count, 2))
        young = (
            np.stack(gametes, axis=2),
            rng.random(count) < 0.5,
            (animals.centre[parents[0]] + moved).clip(0, side),
            rng.choice(animals.rate, count),
            np.ones(count, dtype=bool),
        )
        return _Animals(*map(np.concatenate, zip(vars(animals).values(), young, strict=True)))

    def _sampled(
        self,
        animals: _Animals,
        found_dead: Integers,
        frequencies: list[Floats],
        number: int,
        rng: np.random.Generator,
    ) -> Season:
        design, year = self.design, FIRST_YEAR + number
        rates = animals.rate * animals.alive
        animal = np.append(rng.choice(len(rates), design.visits, p=rates / rates.sum()), found_dead)
        dead = np.arange(len(animal)) >= design.visits
        quality = np.where(dead, 1.0, rng.random(len(animal)))
        extracts = faults.draw_extracts(
            design, frequencies, animals.genotypes, animal, quality, int(rng.integers(2**31))
        )
        names = numbered(f"S{year % 100}-", len(animal))
        calls = pd.concat(
            tidy_runs(names, str(run + 1), faults.run_extracts(design, extracts, quality, rng, rng))
            for run in range(design.replicates)
        )
        days = design.occasions * design.occasion_days
        day = np.where(dead, days - 1, np.arange(len(animal)) * days // design.visits)
        place = animals.centre[animal] + rng.normal(0, design.movement, (len(animal), 2))
        called_male = animals.male[animal] ^ (rng.random(len(animal)) < design.sex_error)
        sheet = {
            "sample": names,
            "date": np.datetime_as_string(np.datetime64(f"{year}-09-01") + day),
            "occasion": day // design.occasion_days + 1,
            "x": (place[:, 0] + 500_000).round().astype(int),
            "y": (place[:, 1] + 6_700_000).round().astype(int),
            "sex": np.where(called_male, "M", "F"),
            "dead": np.where(dead, "yes", "no"),
            "true_animal": np.where(
                extracts.mixed | extracts.foreign, "", [f"T{a}" for a in animal]
            ),
        }
        typed = calls["locus"].isin([f"L{locus + 1}" for locus in self.panels[number]])
        return Season(calls[typed], pd.DataFrame(sheet))
