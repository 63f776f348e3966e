"""Tables 2-4 of Knapp and Craig (2007): Bailey's estimate after GUAVA and after other methods.

Their allele frequencies are not to hand. These have their numbers of alleles and cumulative PIDs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy.optimize import brentq

from figures import Figure
from genotally.estimators.pooling import fit_over_draws
from genotally.estimators.registry import find_estimator
from genotally.genotypes.pid import pid
from genotally.identity.histories import HistoryBuilder
from genotally.model.samples import Samples
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design, Quality
from genotally.simulate.study import REPEAT, SMALLEST_ALLELE, SimulatedStudy, simulate_study
from verification.batches import over_seeds
from verification.sampling_error import around

RATES = {"low": (0.05, 0.01), "high": (0.25, 0.10)}
METHODS = ("GUAVA", "TRUE", "GT", "GO", "BC", "LB")


@dataclass(frozen=True)
class Cell:
    animals: int
    error: str
    samples: int  # on each of two occasions
    loci: int

    def __str__(self) -> str:
        return f"N {self.animals}, {self.error} error, n {self.samples}, {self.loci} loci"


# Mean estimates by METHODS, then GUAVA's mean SE and coverage.
PUBLISHED = {
    Cell(50, "low", 50, 3): (50.7, 50.0, 49.3, 75.2, 44.0, 71.5, 5.5, 94.0),
    Cell(50, "low", 50, 8): (50.2, 50.3, 50.3, 144.9, 70.9, 133.7, 5.3, 92.6),
    Cell(200, "low", 100, 3): (203.3, 200.6, 188.7, 271.9, 113.5, 247.5, 25.7, 93.8),
    Cell(200, "low", 100, 5): (200.6, 200.5, 200.3, 376.1, 222.3, 341.6, 24.8, 95.0),
    Cell(200, "low", 100, 8): (199.5, 199.5, 199.5, 532.5, 268.6, 471.6, 24.5, 93.6),
    Cell(200, "high", 100, 5): (198.9, 200.6, 200.3, 3915.2, 1425.0, 5219.3, 25.4, 93.6),
    Cell(200, "high", 100, 8): (198.0, 199.0, 199.0, 4918.6, 4086.5, 9009.0, 24.5, 94.1),
    Cell(200, "high", 200, 3): (189.4, 199.4, 189.5, 1499.6, 277.2, 1406.2, 10.4, 86.0),
    Cell(1000, "low", 200, 5): (999.5, 993.3, 987.0, 1783.3, 959.5, 1553.3, 150.1, 93.9),
}


@cache
def frequencies() -> tuple[tuple[float, ...], ...]:
    """Geometric, with the commonest alleles in the middle of the ladder."""
    pids = [4.0e-4 ** (1 / 3)] * 3 + [(7.3e-6 / 4.0e-4) ** (1 / 2)] * 2 + [1e-3 ** (1 / 3)] * 3

    def locus(ratio: float, alleles: int) -> np.ndarray:
        weights = ratio ** np.arange(alleles)
        return np.concatenate([weights[1::2][::-1], weights[::2]]) / weights.sum()

    return tuple(
        tuple(locus(brentq(lambda r, n=alleles, t=target: pid(locus(r, n)) - t, 0.1, 1), alleles))
        for alleles, target in zip((14, 10, 9, 7, 8, 8, 9, 11), pids, strict=True)
    )


def simulate(cell: Cell, seed: int) -> tuple[SimulatedStudy, Study]:
    dropout, misprint = RATES[cell.error]
    design = Design(
        animals=cell.animals,
        visits=2 * cell.samples,
        occasions=2,
        heterogeneity="even",
        frequencies=frequencies()[: cell.loci],
        replicates=1,
        poor_share=0,
        good=Quality(failure=0, dropout=dropout, misprint=misprint),
    )
    truth = simulate_study(design, seed)
    sheet = truth.dataset.samples
    unplaced = Samples.from_columns(
        truth.dataset.calls.samples, sheet.occasions, occasion=sheet.table["occasion"]
    )
    study = Study(
        seed=seed,
        guava={"draws": 64},
        error_rates={"dropout": dropout, "misprint": misprint, "stray": 0},
    )
    return replace(truth, dataset=replace(truth.dataset, samples=unplaced)), study


def plain_bailey(labels: np.ndarray) -> tuple[float, float]:
    """The estimate and its variance; NaN without recaptures."""
    first, second = np.split(labels, 2)
    marked, n, m = len(set(first)), len(second), np.isin(second, first).sum()
    if not m:
        return math.nan, math.nan
    return marked * (n + 1) / (m + 1), marked**2 * (n + 1) * (n - m) / ((m + 1) ** 2 * (m + 2))


def lukacs_burnham(labels: np.ndarray) -> float:
    """The paper's equations 13-15; NaN where a probability falls outside its range."""
    first, second = map(set, np.split(labels, 2))
    both = len(first & second)
    excess = len(first) - len(second - first)
    if not 0 < both <= excess:
        return math.nan
    return math.sqrt(both / excess) * len(first | second) / (1 - (1 - excess / len(first)) ** 2)


def corrected_by_eye(observed: np.ndarray) -> np.ndarray:
    """A sample joins the first that differs at one locus at most, and shares an allele there."""
    differ = (observed[:, None] != observed).any(axis=3)
    share = (observed[:, None, :, :, None] == observed[None, :, :, None]).any(axis=(3, 4))
    labels = ((differ.sum(axis=2) <= 1) & share.all(axis=2)).argmax(axis=1)
    for sample, earliest in enumerate(labels):
        labels[sample] = labels[earliest]
    return labels


def _distinct(genotypes: np.ndarray) -> np.ndarray:
    return np.unique(np.sort(genotypes).reshape(len(genotypes), -1), axis=0, return_inverse=True)[1]


def compare_methods(cell: Cell, seed: int) -> tuple[float, ...]:
    """With the allele frequencies known, and a normal interval, as in the paper."""
    truth, study = simulate(cell, seed)
    known = {
        f"L{index + 1}": {str(SMALLEST_ALLELE + REPEAT * a): p for a, p in enumerate(locus)}
        for index, locus in enumerate(truth.frequencies)
    }
    study = study.model_copy(update={"allele_frequencies": known})
    draws = run_stages(study, truth.dataset, 1, ["matches"])["matches"].guava.draws.labels
    sizes, variances = np.array([plain_bailey(labels) for labels in draws]).T
    size, se = np.nanmean(sizes), math.sqrt(np.nanmean(variances) + np.nanvar(sizes))
    observed = truth.dataset.calls.codes.reshape(2 * cell.samples, cell.loci, 2)
    others = (
        truth.animal,
        _distinct(truth.genotypes[truth.animal]),
        _distinct(observed),
        corrected_by_eye(observed),
    )
    return (
        size,
        *(plain_bailey(labels)[0] for labels in others),
        lukacs_burnham(_distinct(observed)),
        se,
        100.0 * (abs(size - cell.animals) <= 1.96 * se),
    )


def guava_tables(quick: bool) -> Iterator[Figure]:
    studies = 12 if quick else 150
    for cell in [Cell(200, "low", 100, 5)] if quick else PUBLISHED:
        results = np.array(over_seeds(partial(compare_methods, cell), studies))
        labels = (*METHODS, "GUAVA's SE", "GUAVA's coverage, %")
        for label, published, column in zip(labels, PUBLISHED[cell], results.T, strict=True):
            found = column[~np.isnan(column)]
            # Three standard errors, and room for allele frequencies that are not the paper's.
            room = 0.1 if label in ("GO", "BC", "LB", "GUAVA's SE") else 0.03
            margin = (
                3 * max(found.std(), 25 * label.endswith("%")) / math.sqrt(len(found))
                + room * published
            )
            bounds, miss = (published - margin, published + margin), MISSES.get((str(cell), label))
            yield Figure(f"{cell}: {label}", found.mean(), *bounds, published, miss or "")


_WIDER = "the paper's SE is nearly that of true identities, though its equation 2 adds their doubt"
_CHAINED = "the paper does not say how chains of near matches are settled, and this hangs on it"
_PANEL = "probably the allele frequencies, which are not the paper's"
MISSES = {
    ("N 50, low error, n 50, 3 loci", "GUAVA's SE"): _WIDER,
    ("N 200, low error, n 100, 3 loci", "GUAVA's SE"): _WIDER,
    ("N 200, low error, n 100, 3 loci", "BC"): _CHAINED,
    ("N 200, high error, n 100, 5 loci", "GUAVA's SE"): _WIDER,
    ("N 200, high error, n 100, 8 loci", "GUAVA's SE"): _WIDER,
    ("N 200, high error, n 200, 3 loci", "GUAVA's SE"): _WIDER,
    ("N 200, high error, n 200, 3 loci", "GO"): _PANEL,
    ("N 200, high error, n 200, 3 loci", "BC"): _CHAINED,
}


def as_users_run_it(cell: Cell, seed: int) -> tuple[float, float, float]:
    """Bailey's on GUAVA draws with estimated frequencies, on exact matches, and on the truth."""
    truth, study = simulate(cell, seed)
    matches = run_stages(study, truth.dataset, 1, ["matches"])["matches"]
    draws = HistoryBuilder(truth.dataset.samples).over_draws(matches.guava.draws)
    marked_again, _ = plain_bailey(matches.exact.labels[0])
    pooled = fit_over_draws(find_estimator("bailey"), draws, study, seed)
    return pooled.estimate, marked_again, plain_bailey(truth.animal)[0]


def guava_bias(quick: bool) -> Iterator[Figure]:
    """Exact matching has the room of `guava_tables` for frequencies that are not the paper's."""
    studies = 12 if quick else 200
    for error in RATES:
        cell = Cell(200, error, 100, 8)
        guava, exact, true = np.array(over_seeds(partial(as_users_run_it, cell), studies)).T
        their_guava, their_true, _, their_exact, *_ = PUBLISHED[cell]
        yield Figure(f"{cell}: GUAVA", guava.mean(), *around(200, guava), their_guava)
        yield Figure(f"{cell}: true identities", true.mean(), *around(200, true), their_true)
        # The same studies, so that most of their sampling error cancels.
        gap, theirs = guava - true, their_guava - their_true
        yield Figure(f"{cell}: the difference", gap.mean(), *around(theirs, gap, 2), theirs)
        found = exact[~np.isnan(exact)]
        label = f"{cell}: exact matching, where it has a recapture"
        if len(found) > 1:
            yield Figure(
                label, found.mean(), *around(their_exact, found, their_exact / 10), their_exact
            )
        else:
            yield Figure(f"{label}: too few studies for a mean", len(found))


SCENARIOS = {"guava_bias": guava_bias, "guava_tables": guava_tables}
