"""A whole study with known truth."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from genotally.model import limits
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import Calls
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT
from genotally.model.errors import InputError
from genotally.model.samples import Samples
from genotally.model.seeds import generator
from genotally.simulate import faults, pcr, population
from genotally.simulate.design import MOST_CALLS, Design
from genotally.simulate.layout import DetectorVisits, visit_detectors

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
    # With a layout only: animals x 2, and each sample's index into `dataset.detectors`.
    centres: Floats | None = None
    detector: Integers | None = None


class _Fieldwork(NamedTuple):
    """A row for each visit, but `northing`: that of each animal's centre, from 0 to 1."""

    animal: Integers
    occasion: Integers
    site: np.ndarray
    place: Floats
    northing: Floats


def simulate_study(design: Design, seed: int) -> SimulatedStudy:
    """A survey with its replicate calls and its truth, the same for the same design and seed."""
    rng = generator(seed, "simulate")
    found = design.layout and visit_detectors(design, design.layout, generator(seed, "layout"))
    if found:
        design = _with_sizes(design, found)
    frequencies = population.draw_frequencies(design, rng)
    genotypes = population.draw_genotypes(design, frequencies, rng)
    visits = _at_detectors(found) if found else _on_grid(design, rng)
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
            names,
            str(run + 1),
            faults.run_extracts(design, extracts, quality, rng, fault_rng),
            design.snps,
        )
        for run in range(design.replicates)
    ]
    male = rng.random(design.animals) < 0.5
    called_male = male[animal] ^ (rng.random(len(visit)) < design.sex_error)
    sexed = design.sexed & (quality != pcr.NO_DNA)
    groups = np.array(design.groups or [""], dtype=object)
    group = groups[(visits.northing * len(groups)).astype(int)]
    occasions = len(design.effort or ()) or design.occasions
    samples = Samples.from_columns(
        names,
        occasions=tuple(str(j + 1) for j in range(occasions)),
        occasion=visits.occasion[visit],
        site=visits.site[visit].tolist(),
        x=visits.place[visit, 0],
        y=visits.place[visit, 1],
        female_calls=(~called_male & sexed).astype(np.int64),
        male_calls=(called_male & sexed).astype(np.int64),
        group=group[animal].tolist(),
        date=_dates(design, visits.occasion, generator(seed, "dates"))[visit].tolist(),
    )
    dataset = Dataset(
        Calls.from_frame(pd.concat(runs)), samples, detectors=found.detectors if found else None
    )
    mixed, foreign = extracts.mixed, extracts.foreign
    animal = np.where(mixed | foreign, LEFT_OUT, animal)
    return SimulatedStudy(
        design,
        dataset,
        animal,
        quality,
        genotypes,
        frequencies,
        male,
        group,
        mixed,
        foreign,
        *((found.centres, found.detector[visit]) if found else ()),
    )


def _with_sizes(design: Design, found: DetectorVisits) -> Design:
    """With a layout, the numbers of animals and visits are outcomes."""
    animals, visits = len(found.centres), len(found.animal)
    if not visits:
        raise InputError("The layout: no animal visited a detector. Raise its density or lambda0.")
    runs = round(visits * design.samples_per_visit) * design.replicates
    calls = max(runs, animals) * (len(design.frequencies or ()) or design.loci)
    cure = "Lower its density, or use fewer loci or replicates."
    limits.require_within(calls, MOST_CALLS, "genotypes", "The layout", cure)
    occasions = found.detectors.effort.shape[1]
    return design.model_copy(update={"animals": animals, "visits": visits, "occasions": occasions})


def _on_grid(design: Design, rng: np.random.Generator) -> _Fieldwork:
    visits = population.draw_visits(design, rng)
    cells = np.column_stack([visits.column, visits.row])
    site = np.array([f"{x + 1}-{y + 1}" for x, y in cells])
    place = cells * design.site_spacing
    return _Fieldwork(visits.animal, visits.occasion, site, place, visits.northing)


def _at_detectors(found: DetectorVisits) -> _Fieldwork:
    site = np.array(found.detectors.names)[found.detector]
    north = found.centres[:, 1] - found.centres[:, 1].min()
    place = found.detectors.places[found.detector]
    return _Fieldwork(found.animal, found.occasion, site, place, north / (north.max() + 1))


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number + 1:0{len(str(count))}d}" for number in range(count))


def _dates(design: Design, occasion: Integers, rng: np.random.Generator) -> np.ndarray:
    if design.start is None:
        return np.full(len(occasion), "")
    days = occasion * design.occasion_days + rng.integers(design.occasion_days, size=len(occasion))
    return np.asarray(np.datetime_as_string(np.datetime64(design.start) + days))


def allele_labels(read: Integers, snps: bool) -> np.ndarray:
    """Sizes, and "" for FAILED. At a SNP, a slip of one repeat gives the other allele."""
    index, repeats = pd.factorize(read.ravel())
    labels = ["AG"[n % 2] if snps else str(SMALLEST_ALLELE + REPEAT * n) for n in repeats.tolist()]
    shown = np.where(repeats == pcr.FAILED, "", labels).astype(object)
    return np.asarray(shown[index].reshape(read.shape))


def tidy_runs(
    names: tuple[str, ...], replicate: str, read: Integers, snps: bool = False
) -> pd.DataFrame:
    """The tidy calls table for a result of `pcr.amplify`."""
    samples, loci, width = read.shape
    labels = allele_labels(read, snps).reshape(-1, width)
    return pd.DataFrame(
        {
            "sample": np.repeat(np.array(names, dtype=object), loci),
            "replicate": replicate,
            "locus": np.tile(np.array([f"L{i + 1}" for i in range(loci)], dtype=object), samples),
            **{f"allele{place + 1}": labels[:, place] for place in range(width)},
        }
    )
