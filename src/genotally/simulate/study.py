"""A whole study with known truth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import Calls
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT
from genotally.model.samples import Samples
from genotally.model.seeds import generator
from genotally.simulate import faults, pcr, population
from genotally.simulate.design import Design

REPEAT = 2
SMALLEST_ALLELE = 100


@dataclass(frozen=True, eq=False)
class SimulatedStudy:
    design: Design
    dataset: Dataset
    animal: Integers  # each sample's true animal; LEFT_OUT if it is mixed or foreign
    quality: Floats  # of each sample, as `pcr.amplify` takes it
    genotypes: Integers  # animals x loci x 2, in repeats
    frequencies: list[Floats]
    male: Booleans  # by animal
    group: np.ndarray  # by animal
    mixed: Booleans  # by sample
    foreign: Booleans  # by sample


def simulate_study(design: Design, seed: int) -> SimulatedStudy:
    """A survey with its replicate calls and its truth, the same for the same design and seed."""
    rng = generator(seed, "simulate")
    frequencies = population.draw_frequencies(design, rng)
    genotypes = population.draw_genotypes(design, frequencies, rng)
    visits = population.draw_visits(design, rng)
    left = 1 + rng.poisson(design.samples_per_visit - 1, design.visits)
    visit = np.repeat(np.arange(design.visits), left)
    animal = visits.animal[visit]
    quality = rng.random(len(visit))
    quality[generator(seed, "success").random(len(visit)) >= design.success] = pcr.NO_DNA
    names = numbered("S", len(visit))
    extracts = faults.draw_extracts(design, frequencies, genotypes, animal, quality, seed)
    fault_rng = generator(seed, "faults")
    runs = [
        tidy_runs(
            names, str(run + 1), faults.run_extracts(design, extracts, quality, rng, fault_rng)
        )
        for run in range(design.replicates)
    ]
    male = rng.random(design.animals) < 0.5
    called_male = male[animal] ^ (rng.random(len(visit)) < design.sex_error)
    sexed = design.sexed & (quality != pcr.NO_DNA)
    groups = np.array(design.groups or [""], dtype=object)
    group = groups[(visits.northing * len(groups)).astype(int)]
    column, row = visits.column[visit], visits.row[visit]
    occasions = len(design.effort or ()) or design.occasions
    samples = Samples.from_columns(
        names,
        occasions=tuple(str(j + 1) for j in range(occasions)),
        occasion=visits.occasion[visit],
        site=[f"{x + 1}-{y + 1}" for x, y in zip(column, row, strict=True)],
        x=column * design.site_spacing,
        y=row * design.site_spacing,
        female_calls=(~called_male & sexed).astype(np.int64),
        male_calls=(called_male & sexed).astype(np.int64),
        group=group[animal].tolist(),
        date=_dates(design, visits.occasion, generator(seed, "dates"))[visit].tolist(),
    )
    dataset = Dataset(Calls.from_frame(pd.concat(runs)), samples)
    mixed, foreign = extracts.mixed, extracts.foreign
    animal = np.where(mixed | foreign, LEFT_OUT, animal)
    return SimulatedStudy(
        design, dataset, animal, quality, genotypes, frequencies, male, group, mixed, foreign
    )


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number + 1:0{len(str(count))}d}" for number in range(count))


def _dates(design: Design, occasion: Integers, rng: np.random.Generator) -> np.ndarray:
    if design.start is None:
        return np.full(len(occasion), "")
    days = occasion * design.occasion_days + rng.integers(design.occasion_days, size=len(occasion))
    return np.asarray(np.datetime_as_string(np.datetime64(design.start) + days))


def tidy_runs(names: tuple[str, ...], replicate: str, read: Integers) -> pd.DataFrame:
    """The tidy calls table for a result of `pcr.amplify`."""
    samples, loci, width = read.shape
    repeats, index = np.unique(read, return_inverse=True)
    labels = np.array(
        ["" if count == pcr.FAILED else str(SMALLEST_ALLELE + REPEAT * count) for count in repeats],
        dtype=object,
    )[index.reshape(-1, width)]
    return pd.DataFrame(
        {
            "sample": np.repeat(np.array(names, dtype=object), loci),
            "replicate": replicate,
            "locus": np.tile(np.array([f"L{i + 1}" for i in range(loci)], dtype=object), samples),
            **{f"allele{place + 1}": labels[:, place] for place in range(width)},
        }
    )
