"""The joint model and the recommended estimate against simulated truth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from figures import Figure
from genotally.estimators.pooling import fit_over_draws
from genotally.estimators.recommended import recommend
from genotally.estimators.registry import find_estimator
from genotally.identity.accuracy import pairwise_accuracy, rightly_placed
from genotally.identity.histories import HistoryBuilder
from genotally.model.draws import Draws
from genotally.model.estimate import Estimate
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study
from verification.batches import over_seeds

ANIMALS = 120
SHAPES = {"even": "even", "gamma": "gamma", "two_class": "two-class", "lognormal": "log-normal"}
CASES = {
    **{
        f"{title}, {runs}": Design(heterogeneity=shape, replicates=replicates)
        for shape, title in SHAPES.items()
        for replicates, runs in ((3, "three runs"), (1, "one run"))
    },
    "litters of five": Design(litter_size=5),
    "uneven effort": Design(effort=(1, 3, 0.5, 2, 1)),
    "two samples a visit": Design(samples_per_visit=2),
    "template errors, three runs": Design(errors="template"),
    "template errors, one run": Design(errors="template", replicates=1),
}
SIX_LOCI = "6 loci, litters of five"
# The targets for pairwise F1, by loci and runs.
LEAST_F1 = {(10, 3): 0.99, (10, 1): 0.91, (6, 3): 0.93}


@dataclass(frozen=True)
class Outcome:
    f1: float
    strict_f1: float
    converged: bool
    recommended: Estimate
    if_known: Estimate  # the recommended estimate from the true identities
    by_hand: float  # consensus, cull, exact match, Chao
    probability: np.ndarray
    right: np.ndarray


def outcome(design: Design, seed: int) -> Outcome:
    truth = simulate_study(design, 1000 + seed)
    study = Study(seed=seed, guava={"draws": 10})
    results = run_stages(study, truth.dataset, 1, ["histories"])
    identity, draws = results["identity"], results["histories"].draws
    known = HistoryBuilder(truth.dataset.samples).over_draws(Draws("true", truth.animal[None]))
    return Outcome(
        pairwise_accuracy(identity.best.animal, truth.animal).f1,
        pairwise_accuracy(identity.exact.labels[0], truth.animal).f1,
        identity.posterior.converged,
        recommend(draws["joint"], seed),
        recommend(known, seed),
        fit_over_draws(find_estimator("mh_chao"), draws["strict"], study, seed).estimate,
        identity.best.probability,
        rightly_placed(identity.best.animal, truth.animal),
    )


_WIDE = {"two-class, one run": "the prior that covers very unequal animals widens it"}


def _abundance(
    name: str, outcomes: list[Outcome], bias: float, coverage: float
) -> Iterator[Figure]:
    fits = [one.recommended for one in outcomes]
    estimates = np.array([fit.estimate for fit in fits])
    by_hand = np.array([one.by_hand for one in outcomes])
    covered = np.mean([fit.lower <= ANIMALS <= fit.upper for fit in fits])
    width = np.median([fit.upper - fit.lower for fit in fits])
    yield Figure(f"{name}: bias, %", 100 * (estimates.mean() / ANIMALS - 1), -bias, bias)
    yield Figure(f"{name}: coverage, %", 100 * covered, coverage, 100)
    yield Figure(f"{name}: median width / N", width / ANIMALS, high=0.4, miss=_WIDE.get(name, ""))
    yield Figure(f"{name}: RMSE", np.sqrt(np.mean((estimates - ANIMALS) ** 2)))
    yield Figure(f"{name}: RMSE by hand", np.sqrt(np.nanmean((by_hand - ANIMALS) ** 2)))


def _against_known(name: str, outcomes: list[Outcome]) -> Iterator[Figure]:
    """What a few studies can show, where bias and coverage can't be judged.

    The same survey with its identities known has the same sampling error, so that this cancels.
    Doubt about identity may not move the estimate beyond the target for bias, nor narrow it.
    """
    pairs = [(one.recommended, one.if_known) for one in outcomes]
    gap = np.mean([100 * (ours.estimate - known.estimate) / ANIMALS for ours, known in pairs])
    widths = np.array([[fit.upper - fit.lower for fit in pair] for pair in pairs])
    yield Figure(f"{name}: estimate less that from true identities, % of N", gap, -5, 5)
    yield Figure(f"{name}: width / that from true identities", np.divide(*widths.sum(axis=0)), 1)
    yield Figure(f"{name}: median width / N", np.median(widths[:, 0]) / ANIMALS, high=0.4)


def _matching(name: str, design: Design, outcomes: list[Outcome]) -> Iterator[Figure]:
    least = LEAST_F1[design.loci, design.replicates]
    yield Figure(f"{name}: F1", np.mean([one.f1 for one in outcomes]), least)
    yield Figure(f"{name}: F1 by hand", np.mean([one.strict_f1 for one in outcomes]))


def _calibration(outcomes: list[Outcome]) -> Iterator[Figure]:
    """A probability may be 0.05 off, or 0.01 where it claims 0.99, beyond the sampling error."""
    probability = np.concatenate([one.probability for one in outcomes])
    right = np.concatenate([one.right for one in outcomes])
    for low, high in ((0.5, 0.7), (0.7, 0.9), (0.9, 0.99), (0.99, 1.001)):
        band = (probability >= low) & (probability < high)
        stated = probability[band].mean()
        label = f"share right of {band.sum()} assignments with mean probability {stated:.3f}"
        room = min(0.05, 1 - low)
        margin = room + 3 * np.sqrt(stated * (1 - stated) / band.sum())
        yield Figure(label, right[band].mean(), stated - margin, min(stated + margin, 1))


def joint_calibration(quick: bool) -> Iterator[Figure]:
    """N 120 and 400 visits. "By hand" is consensus, culling, exact matching and Chao's Mh."""
    if quick:
        name = "gamma, one run"
        outcomes = over_seeds(partial(outcome, CASES[name]), 4)
        yield from _matching(name, CASES[name], outcomes)
        yield from _against_known(name, outcomes)
        yield from _calibration(outcomes)
        return
    every = []
    for name, design in CASES.items():
        outcomes = over_seeds(partial(outcome, design), 40)
        yield from _matching(name, design, outcomes)
        yield from _abundance(name, outcomes, 10, 85)
        every += outcomes
    yield from _abundance("all cases", every, 5, 90)
    yield Figure(
        "all cases: converged, %", 100 * np.mean([one.converged for one in every]), 98, 100
    )
    yield from _calibration(every)


def joint_few_loci(quick: bool) -> Iterator[Figure]:
    design = Design(loci=6, litter_size=5)
    outcomes = over_seeds(partial(outcome, design), 1 if quick else 50)
    yield from _matching(SIX_LOCI, design, outcomes)
    if not quick:
        yield from _abundance(SIX_LOCI, outcomes, 10, 85)


SCENARIOS = {
    "joint_calibration": joint_calibration,
    "joint_few_loci": joint_few_loci,
}
