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
    Cell(50, "low", 25, 3): (50.6, 49.6, 48.7, 72.1, 41.2, 63.1, 12.5, 90.6),
    Cell(50, "low", 25, 5): (50.2, 50.3, 50.3, 91.2, 56.8, 80.8, 12.1, 90.2),
    Cell(50, "low", 25, 8): (49.5, 49.5, 49.5, 125.3, 66.4, 121.1, 11.6, 87.4),
    Cell(50, "low", 50, 3): (50.7, 50.0, 49.3, 75.2, 44.0, 71.5, 5.5, 94.0),
    Cell(50, "low", 50, 5): (50.0, 49.9, 49.9, 98.0, 57.9, 92.6, 5.3, 92.9),
    Cell(50, "low", 50, 8): (50.2, 50.3, 50.3, 144.9, 70.9, 133.7, 5.3, 92.6),
    Cell(50, "low", 100, 3): (51.1, 49.9, 49.4, 81.5, 46.7, 87.4, 2.1, 97.7),
    Cell(50, "low", 100, 5): (50.1, 50.0, 50.0, 108.0, 61.1, 116.2, 2.0, 95.2),
    Cell(50, "low", 100, 8): (50.0, 50.0, 50.0, 159.6, 77.5, 172.0, 1.9, 93.0),
    Cell(200, "low", 50, 3): (202.9, 197.7, 185.4, 262.1, 100.7, 225.9, 55.6, 89.2),
    Cell(200, "low", 50, 5): (202.4, 201.3, 201.1, 365.1, 219.5, 320.0, 53.5, 89.6),
    Cell(200, "low", 50, 8): (201.6, 201.4, 201.4, 499.0, 268.7, 473.4, 52.4, 88.8),
    Cell(200, "low", 100, 3): (203.3, 200.6, 188.7, 271.9, 113.5, 247.5, 25.7, 93.8),
    Cell(200, "low", 100, 5): (200.6, 200.5, 200.3, 376.1, 222.3, 341.6, 24.8, 95.0),
    Cell(200, "low", 100, 8): (199.5, 199.5, 199.5, 532.5, 268.6, 471.6, 24.5, 93.6),
    Cell(200, "low", 200, 3): (204.6, 200.3, 190.3, 286.6, 128.9, 287.4, 11.5, 95.9),
    Cell(200, "low", 200, 5): (200.2, 199.7, 199.5, 389.8, 228.0, 392.1, 10.8, 94.6),
    Cell(200, "low", 200, 8): (199.9, 199.9, 199.9, 561.9, 280.7, 556.2, 10.7, 94.2),
    Cell(200, "high", 50, 3): (207.1, 197.2, 184.4, 876.2, 193.2, 1014.3, 66.8, 85.2),
    Cell(200, "high", 50, 5): (206.3, 198.0, 197.9, 1176.5, 886.5, 2006.0, 60.3, 88.6),
    Cell(200, "high", 50, 8): (201.4, 200.7, 200.7, 1244.6, 1189.3, 2410.7, 53.9, 91.1),
    Cell(200, "high", 100, 3): (199.2, 200.1, 188.4, 1438.9, 228.5, 1271.2, 26.8, 90.0),
    Cell(200, "high", 100, 5): (198.9, 200.6, 200.3, 3915.2, 1425.0, 5219.3, 25.4, 93.6),
    Cell(200, "high", 100, 8): (198.0, 199.0, 199.0, 4918.6, 4086.5, 9009.0, 24.5, 94.1),
    Cell(200, "high", 200, 3): (189.4, 199.4, 189.5, 1499.6, 277.2, 1406.2, 10.4, 86.0),
    Cell(200, "high", 200, 5): (195.1, 200.0, 199.8, 7878.0, 1547.4, 6805.1, 10.7, 95.7),
    Cell(200, "high", 200, 8): (197.6, 200.0, 200.0, 18039.6, 9154.2, 29279.4, 10.7, 96.9),
    Cell(1000, "low", 100, 3): (1033.8, 997.6, 732.5, 973.3, 182.2, 828.8, 350.4, 88.5),
    Cell(1000, "low", 100, 5): (1001.9, 991.2, 983.8, 1727.2, 944.0, 1420.3, 310.8, 87.6),
    Cell(1000, "low", 100, 8): (1006.9, 1007.0, 1007.0, 2361.5, 1312.5, 2149.7, 305.2, 89.9),
    Cell(1000, "low", 200, 3): (1014.8, 999.3, 745.9, 994.1, 222.8, 912.9, 157.7, 92.3),
    Cell(1000, "low", 200, 5): (999.5, 993.3, 987.0, 1783.3, 959.5, 1553.3, 150.1, 93.9),
    Cell(1000, "low", 200, 8): (994.9, 995.0, 995.0, 2568.7, 1304.7, 2239.4, 148.2, 92.8),
    Cell(1000, "low", 500, 3): (1007.9, 996.5, 777.8, 1065.9, 298.3, 1084.7, 56.9, 94.4),
    Cell(1000, "low", 500, 5): (1007.3, 999.2, 993.9, 1842.0, 1003.8, 1775.2, 55.9, 95.9),
    Cell(1000, "low", 500, 8): (1002.6, 1002.7, 1002.7, 2659.2, 1348.9, 2539.1, 55.7, 95.8),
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
_MISSED = {
    ("GUAVA's SE", _WIDER): (
        "N 50, low error, n 50, 3 loci",
        "N 50, low error, n 100, 3 loci",
        "N 50, low error, n 100, 5 loci",
        "N 200, low error, n 100, 3 loci",
        "N 200, low error, n 200, 3 loci",
        "N 200, low error, n 200, 5 loci",
        "N 200, high error, n 50, 3 loci",
        "N 200, high error, n 100, 3 loci",
        "N 200, high error, n 100, 5 loci",
        "N 200, high error, n 100, 8 loci",
        "N 200, high error, n 200, 3 loci",
        "N 200, high error, n 200, 5 loci",
        "N 200, high error, n 200, 8 loci",
        "N 1000, low error, n 200, 3 loci",
        "N 1000, low error, n 500, 3 loci",
    ),
    ("BC", _CHAINED): (
        "N 200, low error, n 100, 3 loci",
        "N 200, low error, n 200, 3 loci",
        "N 200, high error, n 50, 3 loci",
        "N 200, high error, n 100, 3 loci",
        "N 200, high error, n 200, 3 loci",
        "N 200, high error, n 200, 5 loci",
        "N 1000, low error, n 100, 3 loci",
        "N 1000, low error, n 200, 3 loci",
        "N 1000, low error, n 500, 3 loci",
    ),
    ("GO", _PANEL): (
        "N 200, high error, n 100, 3 loci",
        "N 200, high error, n 200, 3 loci",
    ),
    ("LB", _PANEL): ("N 200, high error, n 100, 3 loci",),
}
MISSES = {(cell, label): why for (label, why), cells in _MISSED.items() for cell in cells}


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
