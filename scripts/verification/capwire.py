"""Miller, Joyce and Waits 2005: the real data of table 5 and the simulations of tables 2-4."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from figures import Figure
from genotally.estimators.counts import rarefaction
from genotally.estimators.counts.capwire import (
    TEST_LEVEL,
    TIE,
    bootstrap_sizes,
    equal_rates_test,
    log_ratios,
    tirm,
)
from genotally.estimators.counts.urn import Tallies, fit_equal_rates, fit_two_rates
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once
from genotally.model.histories import Histories
from genotally.model.seeds import generator
from verification.scat_grid import COMPOSITIONS, simulate_grid
from verification.simulated_counts import seen_only, simulate_urn

# The animals caught once, twice, ... (Edwards and Eberhardt 1967; Banks et al. 2003).
COTTONTAILS = (43, 16, 8, 6, 0, 2, 1)
WOMBATS = (25, 11, 10, 10, 9, 11, 5)

PAPERS_STUDIES = 100
ERRORS = 3.3  # standard errors allowed, since there are many figures

# By choice of model and α: mean, median width, coverage, mean relative error, right model.
TABLE_2 = {
    ("LRT", 1): (26.2, 26, 0.96, 0.23, 0.89),
    ("LRT", 3): (25.2, 25, 0.92, 0.27, 0.35),
    ("LRT", 5): (21.0, 15.5, 0.75, 0.25, 0.25),
    ("LRT", 7): (19.2, 14.5, 0.65, 0.28, 0.26),
    ("LRT", 9): (18.0, 11.5, 0.55, 0.30, 0.22),
    ("LRT", 11): (17.4, 8.5, 0.45, 0.33, 0.25),
    ("TIRM", 1): (31.1, 30, 0.98, 0.31),
    ("TIRM", 3): (28.6, 29, 0.99, 0.26),
    ("TIRM", 5): (24.5, 24, 0.96, 0.21),
    ("TIRM", 7): (22.4, 22, 0.95, 0.20),
    ("TIRM", 9): (21.1, 19, 0.84, 0.23),
    ("TIRM", 11): (19.9, 18, 0.81, 0.24),
}
# Mean and coverage.
TABLE_3 = {
    "G1": (29.7, 0.97),
    "G2": (30.1, 0.97),
    "G3": (31.4, 0.96),
    "G4": (30.7, 0.98),
    "G5": (24.1, 0.93),
    "G6": (27.3, 0.97),
    "G7": (25.2, 0.95),
    "G8": (26.0, 0.94),
    "G9": (24.5, 0.91),
    "G10": (25.2, 0.93),
    "G11": (25.2, 0.99),
    "G12": (25.6, 0.95),
}
TABLE_4_DESIGNS = [
    (animals, samples)
    for animals, sizes in {
        16: (15, 25, 35),
        25: (15, 25, 50),
        49: (25, 50, 100),
        100: (50, 100, 200),
        196: (100, 200, 400),
    }.items()
    for samples in sizes
]
# The means and the coverages of those designs.
TABLE_4 = {
    "G1": (
        "19.9 18.7 17.3 33.8 29.7 27.9 60.1 58.3 55.3 118.9 123.5 114.5 234.4 240.9 223.4",
        "0.96 0.99 1 0.93 0.97 0.97 0.97 0.97 0.83 0.97 0.93 0.4 0.98 0.67 0.07",
    ),
    "G4": (
        "19.3 18.1 17.7 33.3 30.7 27.7 57.6 58.5 55.4 121.5 125.4 114.9 223.1 241.6 223.4",
        "0.96 0.99 0.97 0.98 0.98 0.97 0.99 0.97 0.81 0.97 0.88 0.36 1 0.67 0.02",
    ),
    "G10": (
        "16 16.1 16.2 25.2 25.2 24.2 44.6 52.1 51.5 92.6 103.2 106.2 171 201.1 208.6",
        "0.83 0.95 0.89 0.87 0.93 0.77 0.9 0.98 0.96 0.84 0.97 0.95 0.64 0.96 0.86",
    ),
    "G12": (
        "16.1 17.1 16 25 25.6 24.6 47 51.1 50.8 104.9 108.1 104.2 191.9 211 209.1",
        "0.92 0.95 0.94 0.93 0.95 0.94 0.89 0.98 1 0.95 1 0.93 0.91 0.98 0.81",
    ),
}

# What is known, where the published one is not reached.
_G10 = "cause not found; the paper leaves open how scats are met on a transect"
MISSES = {
    "LRT, α 3: right model": "the paper's own figure is 0.22 to 0.26 at every other α",
    "LRT, α 11: median width": "widths are whole animals, and ours is 1.5 more",
    "G10, N 25, S 50: mean": _G10,
    "G10, N 25, S 50: coverage": _G10,
    "G10, N 196, S 100: mean": _G10,
    "G10, N 196, S 200: mean": _G10,
}

Simulator = Callable[[np.random.Generator], Histories]


def from_frequencies(frequencies: tuple[int, ...]) -> Histories:
    return seen_only(np.repeat(np.arange(1, len(frequencies) + 1), frequencies))


def real_data(quick: bool) -> Iterator[Figure]:
    options = Options(replicates=2000 if quick else 20_000)
    for name, frequencies, (size, lower, upper) in (
        ("cottontails", COTTONTAILS, (143, 99, 164)),
        ("wombats", WOMBATS, (98, 86, 110)),
    ):
        fit = tirm.fit(from_frequencies(frequencies), options)
        yield Figure(f"{name}, TIRM", fit.estimate, size, size, size)
        yield Figure(f"{name}, lower limit", fit.lower, lower - 4, lower + 4, lower)
        yield Figure(f"{name}, upper limit", fit.upper, upper - 4, upper + 4, upper)


def _papers_test_rejects(histories: Histories, rng: np.random.Generator) -> bool:
    """The paper counts only the simulated ratios above the observed one."""
    observed, simulated = log_ratios(histories, rng, 100)
    return (simulated > observed + TIE).mean() < TEST_LEVEL


def _studies(simulate: Simulator, count: int, test: bool, *name: object) -> np.ndarray:
    """Estimate, lower, upper and whether TIRM was used, for studies with a recapture.

    The limits are the paper's: plain percentiles, which may be below the animals seen.
    """
    rng, rows = generator(1, "capwire", *name), []
    while len(rows) < count:
        histories = simulate(rng)
        if histories.counts.max() == 1:
            continue
        two_rates = not test or _papers_test_rejects(histories, rng)
        fit = fit_two_rates if two_rates else fit_equal_rates
        urns = fit(Tallies.of(histories.count_frequencies))
        sizes = bootstrap_sizes(fit, urns, histories, 200, rng)
        limits = np.quantile(sizes, [0.025, 0.975], method="inverted_cdf")
        rows.append([urns.size[0], *limits, two_rates])
    return np.array(rows).T


def _figure(label: str, value: float, low: float, high: float, published: float) -> Figure:
    return Figure(label, value, low, high, published, MISSES.get(label, ""))


def _mean(label: str, values: np.ndarray, published: float) -> Figure:
    """Bounded by the simulation error of the paper's figure and of ours."""
    spread = values.std()
    if values.dtype == bool:
        share = (PAPERS_STUDIES * published + values.sum() + 2) / (PAPERS_STUDIES + len(values) + 4)
        spread = math.sqrt(share * (1 - share))
    slack = ERRORS * spread * math.sqrt(1 / PAPERS_STUDIES + 1 / len(values))
    return _figure(label, values.mean(), published - slack, published + slack, published)


def _median(label: str, values: np.ndarray, published: float) -> Figure:
    reach = min(ERRORS * math.sqrt(1 / PAPERS_STUDIES + 1 / len(values)) / 2, 0.5)
    low, here, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach], method="inverted_cdf")
    return _figure(label, here, published - (high - here), published + (here - low), published)


def table_2(quick: bool) -> Iterator[Figure]:
    for (choice, ratio), published in list(TABLE_2.items())[:: 4 if quick else 1]:
        urn = partial(simulate_urn, 13, 12, ratio, 25)
        size, lower, upper, two_rates = _studies(
            urn, 60 if quick else 400, choice == "LRT", choice, ratio
        )
        name = f"{choice}, α {ratio}"
        yield _mean(f"{name}: mean", size, published[0])
        yield _median(f"{name}: median width", upper - lower, published[1])
        yield _mean(f"{name}: coverage", (lower <= 25) & (upper >= 25), published[2])
        yield _mean(f"{name}: relative error", np.abs(size / 25 - 1), published[3])
        if choice == "LRT":
            yield _mean(f"{name}: right model", two_rates == (ratio > 1), published[4])


def level_of_the_test(quick: bool) -> Iterator[Figure]:
    """How often equal rates are rejected in table 2's urn where they hold."""
    rng, count = generator(1, "level"), 100 if quick else 1500
    studies = [simulate_urn(0, 25, 1, 25, rng) for _ in range(count)]
    ours = np.mean([equal_rates_test(study, rng, 100)[1] < TEST_LEVEL for study in studies])
    slack = ERRORS * math.sqrt(TEST_LEVEL * (1 - TEST_LEVEL) / count)
    yield Figure("rejected at 0.1", ours, TEST_LEVEL - slack, TEST_LEVEL + slack)
    papers = np.array([_papers_test_rejects(study, rng) for study in studies])
    yield _mean("rejected at 0.1, not counting ties, as in the paper", papers, 0.11)


def _on_grid(
    name: str, design: tuple[int, int], count: int, mean: float, coverage: float
) -> tuple[Figure, Figure]:
    grid = partial(simulate_grid, COMPOSITIONS[name], *design)
    size, lower, upper, _ = _studies(grid, count, False, name, design)
    label = f"{name}, N {design[0]}, S {design[1]}"
    covered = (lower <= design[0]) & (upper >= design[0])
    return _mean(f"{label}: mean", size, mean), _mean(f"{label}: coverage", covered, coverage)


def table_3(quick: bool) -> Iterator[Figure]:
    for name, published in list(TABLE_3.items())[:: 11 if quick else 1]:
        yield from _on_grid(name, (25, 25), 50 if quick else 200, *published)


def table_4(quick: bool) -> Iterator[Figure]:
    for name, columns in list(TABLE_4.items())[:: 3 if quick else 1]:
        means, coverages = (map(float, column.split()) for column in columns)
        rows = list(zip(TABLE_4_DESIGNS, means, coverages, strict=True))
        for design, *published in rows[11:12] if quick else rows:
            yield from _on_grid(name, design, 30 if quick else 100, *published)


def rarefaction_curves(quick: bool) -> Iterator[Figure]:
    """The paper's summary of Kohn's curve at N 49, over four compositions and three efforts."""
    rng = generator(1, "rarefaction")
    studies = [
        simulate_grid(COMPOSITIONS[name], 49, samples, rng)
        for name in TABLE_4
        for samples in (25, 50, 100)
        for _ in range(4 if quick else 40)
    ]
    options = Options(rng=rng, replicates=500)
    fits = [fit_once(rarefaction.rarefaction_kohn, study, options) for study in studies]
    size, lower, upper = np.array([(f.estimate, f.lower, f.upper) for f in fits if f.ok]).T
    yield Figure("Kohn: share with an estimate", len(size) / len(fits))
    yield _mean("Kohn: relative bias", size / 49 - 1, 0.43)
    yield _mean("Kohn: relative error", np.abs(size / 49 - 1), 0.46)
    yield _mean("Kohn: coverage", (lower <= 49) & (upper >= 49), 0.45)


SCENARIOS = {
    "capwire_real_data": real_data,
    "capwire_table_2": table_2,
    "capwire_test_level": level_of_the_test,
    "capwire_table_3": table_3,
    "capwire_table_4": table_4,
    "rarefaction": rarefaction_curves,
}
