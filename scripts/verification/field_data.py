"""Identity on data with the faults of the field, at default settings, against simulated truth.

The model's priors and thresholds were fixed on seeds below FIRST_SEED, and without the mechanisms
of UNASSUMED.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from figures import Figure
from genotally.estimators.recommended import recommend
from genotally.identity.accuracy import pairwise_accuracy
from genotally.identity.histories import HistoryBuilder
from genotally.model.draws import LEFT_OUT
from genotally.model.estimate import Estimate
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study
from verification.batches import over_seeds

FIRST_SEED, STUDIES = 10_000, 100
UNASSUMED = Design(
    errors="template",
    mixed_share=0.03,
    mixed_minor=0.3,
    foreign_share=0.03,
    foreign_divergence=0.15,
    extract_dropout=0.02,
    artefact_rate=0.05,
)
# With the bias allowed, in percent. The last has no target of its own, and takes the widest.
FAULTS = {
    "5% mixed": (Design(mixed_share=0.05), 7),
    "5% of a related species": (Design(foreign_share=0.05), 10),
    "all faults, by other mechanisms": (UNASSUMED, 10),
}
# With the mean F1 of release 1.0.0 on the same studies.
CLEAN = {
    "sib groups": (Design(litter_size=5, immigrant_share=0.03), 0.9971),
    "packs": (
        Design(pack_size=6, inbred_share=0.3, immigrant_share=0.03, disperser_share=0.05),
        0.9971,
    ),
}
SNAG_GRID = Design(
    loci=6,
    replicates=1,
    occasions=6,
    heterogeneity="even",
    sites_across=10,
    site_spacing=2000,
    movement=1000,
)


@dataclass(frozen=True)
class FieldOutcome:
    f1: float
    estimate: Estimate
    good_only: Estimate | None  # from the same draws, less the poor samples
    genuine_set_aside: float  # the share of samples that hold one animal
    faulty_assigned: int
    faulty: int


def field_outcome(design: Design, seed: int) -> FieldOutcome:
    seed += FIRST_SEED
    truth = simulate_study(design, seed)
    study = Study(seed=seed, guava={"draws": 10})
    identity = run_stages(study, truth.dataset, 1, ["identity"])["identity"]
    builder, draws = HistoryBuilder(truth.dataset.samples), identity.draws["joint"]
    faulty, good_only = truth.animal == LEFT_OUT, None
    if not faulty.any():
        labels = np.where(truth.quality < design.poor_share, LEFT_OUT, draws.labels)
        good_only = recommend(builder.over_draws(replace(draws, labels=labels)), seed)
    return FieldOutcome(
        pairwise_accuracy(identity.best.animal, truth.animal).f1,
        recommend(builder.over_draws(draws), seed),
        good_only,
        identity.set_aside[~faulty].mean(),
        np.count_nonzero(identity.best.animal[faulty] != LEFT_OUT),
        np.count_nonzero(faulty),
    )


def _outcomes(design: Design, quick: bool) -> list[FieldOutcome]:
    return over_seeds(partial(field_outcome, design), 1 if quick else STUDIES)


def _abundance(
    name: str, design: Design, outcomes: list[FieldOutcome], bias: float, coverage: float
) -> Iterator[Figure]:
    """One study can show neither bias nor coverage."""
    if len(outcomes) > 1:
        fits = [one.estimate for one in outcomes]
        mean = np.mean([fit.estimate for fit in fits])
        covered = np.mean([fit.lower <= design.animals <= fit.upper for fit in fits])
        yield Figure(f"{name}: bias, %", 100 * (mean / design.animals - 1), -bias, bias)
        yield Figure(f"{name}: coverage, %", 100 * covered, coverage, 100)
        yield Figure(f"{name}: median width / N", _width(fits) / design.animals)


def _width(fits: list[Estimate]) -> float:
    return float(np.median([fit.upper - fit.lower for fit in fits]))


def _genuine_set_aside(name: str, outcomes: list[FieldOutcome], most: float) -> Figure:
    share = np.mean([one.genuine_set_aside for one in outcomes])
    return Figure(f"{name}: genuine samples set aside, %", 100 * share, 0, most)


def field_faults(quick: bool) -> Iterator[Figure]:
    for name, (design, bias) in FAULTS.items():
        outcomes = _outcomes(design, quick)
        yield from _abundance(name, design, outcomes, bias, 85)
        yield Figure(f"{name}: F1", np.mean([one.f1 for one in outcomes]))
        missed = sum(one.faulty_assigned for one in outcomes) / sum(one.faulty for one in outcomes)
        yield Figure(f"{name}: faulty samples in a listed animal, %", 100 * missed, 0, 50)
        yield _genuine_set_aside(name, outcomes, np.inf)


def field_clean(quick: bool) -> Iterator[Figure]:
    for name, (design, released_f1) in CLEAN.items():
        outcomes = _outcomes(design, quick)
        yield from _abundance(name, design, outcomes, 3, 92)
        f1 = np.mean([one.f1 for one in outcomes])
        yield Figure(f"{name}: F1", f1, 0.93 if quick else released_f1, 1)
        yield _genuine_set_aside(name, outcomes, 0.5)
        ratio = _width([one.estimate for one in outcomes]) / _width(
            [one.good_only for one in outcomes]
        )
        yield Figure(f"{name}: width / that without the poor samples", ratio, high=1)


def field_place(quick: bool) -> Iterator[Figure]:
    outcomes = _outcomes(SNAG_GRID, quick)
    f1 = np.mean([one.f1 for one in outcomes])
    # The F1 of single studies has a standard deviation of about 0.03.
    yield Figure("hair-snag grid: F1", f1, 0.78 if quick else 0.87, 1)
    yield from _abundance("hair-snag grid", SNAG_GRID, outcomes, 10, 85)


SCENARIOS = {"field_faults": field_faults, "field_clean": field_clean, "field_place": field_place}
