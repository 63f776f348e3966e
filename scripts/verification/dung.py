"""The dung-count simulations of Lukacs 2005, chapter 3: N 1,000, λ 7, r 0.1, five occasions."""

import math
from collections.abc import Iterator

import numpy as np

from figures import Figure
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once
from genotally.estimators.registry import find_estimator
from genotally.model.histories import Histories
from genotally.model.seeds import generator
from genotally.model.settings.estimation import EstimationSettings
from verification.simulated_counts import simulate_dung

ANIMALS = 1000

# By the piles' shape, then method: the mean estimate, its standard error, and coverage.
PUBLISHED = {
    None: {"m0": (966, 2.4, 0.0), "dung_poisson": (992, 3.95, 0.93)},
    7: {"m0": (880, 5.8, 0.0), "dung_poisson": (939, 9.8, 0.26), "dung_negbin": (972, 3.9, 0.93)},
}
# The stated negative binomial design shows 917 animals on average, and no estimate is below those
# seen. The published 880 for M0 must come from more varied piles than stated.
_OTHER_DESIGN = "the published studies can't have had the stated design, which shows 917 animals"
MISSES = {(7, "m0", "mean"), (7, "dung_poisson", "coverage"), (7, "dung_negbin", "mean")}


def _fits(studies: list[Histories], method: str, form: str) -> tuple[np.ndarray, np.ndarray]:
    """Estimates, as posterior means where there are any, and whether each interval covers N."""
    options = Options(EstimationSettings(dung_likelihood=form), generator(1, method, form), 400)
    fits = [fit_once(find_estimator(method), study, options) for study in studies]
    sizes = [fit.details.get("posterior_mean", fit.estimate) for fit in fits]
    return np.array(sizes), np.array([fit.lower <= ANIMALS <= fit.upper for fit in fits])


def _near(
    label: str, values: np.ndarray, centre: float, error: float, **rest: float | str | None
) -> Figure:
    """Within three standard errors, ours and `error`."""
    variance = values.var()
    if values.dtype == bool:
        share = min(max(centre, 0.05), 0.95)
        variance = share * (1 - share)
    slack = 3 * math.sqrt(variance / len(values) + error**2)
    return Figure(label, values.mean(), centre - slack, centre + slack, **rest)


def _expected_seen(shape: int) -> float:
    """From the negative binomial's generating function."""
    unseen, no_piles = ((1 + 7 * share / shape) ** -shape for share in (1 - 0.9**5, 1))
    return ANIMALS * (1 - unseen) / (1 - no_piles)


def dung_counts(quick: bool) -> Iterator[Figure]:
    for shape, methods in PUBLISHED.items():
        rng = generator(1, "dung", shape)
        count = 8 if quick else 100
        studies = [simulate_dung(ANIMALS, 7, np.full(5, 0.1), rng, shape) for _ in range(count)]
        piles = "negative binomial piles" if shape else "Poisson piles"
        if shape:
            seen = np.array([study.animals for study in studies])
            yield _near(f"{piles}: animals seen", seen, _expected_seen(shape), 0.0)
        for method, (mean, error, coverage) in methods.items():
            sizes, covered = _fits(studies, method, "printed")
            name = f"{piles}, {method}" + ("" if method == "m0" else " as printed")
            for what, values, published, its_error in (
                ("mean", sizes, mean, error),
                ("coverage", covered, coverage, math.sqrt(coverage * (1 - coverage) / 100)),
            ):
                miss = _OTHER_DESIGN if (shape, method, what) in MISSES else ""
                label = f"{name}: {what}"
                yield _near(label, values, published, its_error, published=published, miss=miss)
        method = "dung_negbin" if shape else "dung_poisson"
        sizes, covered = _fits(studies, method, "binomial")
        yield _near(f"{piles}, {method}: mean", sizes, ANIMALS, 1.0)
        yield _near(f"{piles}, {method}: coverage", covered, 0.95, 0.0)


SCENARIOS = {"dung_counts": dung_counts}
