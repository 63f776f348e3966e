"""Model Mt,α by its exact likelihood.

Each capture is identified correctly with probability α, and each error makes a ghost: a new history
with a single capture. The likelihood sums over how many of each occasion's single captures are
ghosts. Those numbers meet only in their total, so the sum is a convolution.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache
from typing import Self

import numpy as np
from scipy.special import betaln, gammaln, softmax, xlog1py, xlogy

from genotally.estimators.caveats import require_recaptures
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.likelihood import misidentification
from genotally.estimators.profile import FEW_RECAPTURES, Peak, binomial_peak, peak_above
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import Z_95, Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes
from genotally.numerics.grid_search import refine_maximum

# Terms this far below the largest, in logarithms, add nothing to a sum.
_NEGLIGIBLE = 300.0
# With fewer, the best fit often makes every single capture a ghost, in a narrow interval.
_FEWEST_RECAPTURED = 10


@dataclass(frozen=True, eq=False)
class CaptureTotals:
    """n_j; the histories whose only capture is at j; M; and the lab's correct and wrong samples."""

    per_occasion: Integers
    singles: Integers
    genotypes: int
    lab: tuple[int, int] = (0, 0)

    @classmethod
    def of(cls, histories: Histories, lab: tuple[int, int] = (0, 0)) -> Self:
        return cls(histories.caught_per_occasion, histories.caught_only_on, histories.animals, lab)

    @property
    def fewest_animals(self) -> int:
        return int(max(self.genotypes - self.singles.sum(), self.per_occasion.max()))

    def log_ways(self, size: float, likely: float) -> tuple[Integers, Floats]:
        """Numbers of ghosts around the `likely` one, and ln of the ways for each to arise.

        The ways span too many orders of magnitude for floats, so they are tilted for the
        convolution, such that each occasion's peak lies at its share of the likely ghosts.
        """
        free, singles = size - self.per_occasion, self.singles
        peaks = likely * singles / max(singles.sum(), 1)
        ratios = (free + peaks + 1) * (singles - peaks + 0.5) / (peaks + 0.5)
        tilt = float(np.average(np.log(ratios), weights=singles + 1e-9))
        ways, fewest, scale = np.ones(1), 0, 0.0
        for uncaught, single in zip(free, singles, strict=True):
            count = np.arange(single + 1)
            logs = -betaln(uncaught + 1, count + 1) - np.log(uncaught + count + 1)
            logs -= gammaln(single - count + 1) + tilt * count
            top = logs.max()
            kept = np.flatnonzero(logs > top - _NEGLIGIBLE)
            ways = np.convolve(ways, np.exp(logs[kept] - top))
            fewest, scale = fewest + kept[0], scale + top + math.log(ways.max())
            ways /= ways.max()
        ghosts = fewest + np.arange(len(ways))
        unseen = size - self.genotypes + ghosts
        possible = (unseen > -1) & (ways > math.exp(-_NEGLIGIBLE))
        ghosts, unseen = ghosts[possible], unseen[possible]
        logs = np.log(ways[possible]) + scale + tilt * ghosts
        return ghosts, logs + gammaln(size + 1) - gammaln(unseen + 1)

    def log_terms(self, ghosts: Integers, ways: Floats, error: Floats) -> Floats:
        """Error rates x numbers of ghosts."""
        correct = self.per_occasion.sum() - ghosts + self.lab[0]
        rate = error[:, None]
        return np.asarray(ways + xlog1py(correct, -rate) + xlogy(ghosts + self.lab[1], rate))

    def profile(self, size: float) -> tuple[float, float, float]:
        """At this N: the log-likelihood at the best p_j and α, that α, and the ghosts expected."""
        caught = -size * np.expm1(np.log1p(-self.per_occasion / (size + 1e-9)).sum())
        spare = float(self.singles.sum())
        likely = min(max(self.genotypes - caught, self.genotypes - size, 0.0), spare)
        for _ in range(8):
            ghosts, ways = self.log_ways(size, likely)
            height, error, expected = self._best_error(ghosts, ways)
            if abs(expected - likely) < 5 + 5 * math.sqrt(likely):
                break
            likely = expected
        return height + float(binomial_peak(self.per_occasion, size).sum()), 1 - error, expected

    def _best_error(self, ghosts: Integers, ways: Floats) -> tuple[float, float, float]:
        """It lies between the rates that the fewest and the most ghosts imply."""

        def log_likelihood(error: Floats) -> Floats:
            terms = self.log_terms(ghosts, ways, error)
            return np.asarray(np.logaddexp.reduce(terms, axis=1))

        low, high = (ghosts[[0, -1]] + self.lab[1]) / (self.per_occasion.sum() + sum(self.lab))
        grid = np.linspace(low, high, 13)
        error, height = refine_maximum(log_likelihood, grid, log_likelihood(grid), parts=12)
        shares = softmax(self.log_terms(ghosts, ways, np.array([error]))[0])
        return height, error, float(shares @ ghosts)


def _peak(captures: CaptureTotals) -> Peak:
    """Each N costs a convolution, so the grids are coarse and no N is tried twice."""
    floor = captures.fewest_animals
    at = cache(lambda extra: captures.profile(floor + extra)[0])
    grid = np.linspace(0, math.log(100.0 * captures.genotypes**2), 14)
    return peak_above(floor, lambda extra: np.array([*map(at, extra.round(9))]), grid, parts=4)


def _statistics(histories: Histories) -> Hashable:
    captures = CaptureTotals.of(histories)
    return captures.per_occasion.tobytes(), captures.singles.tobytes(), captures.genotypes


@estimator(
    "Mt with misidentification, exact likelihood",
    "The chance of capture varies between occasions but not between animals, and each error makes "
    "a new genotype.",
    _statistics,
    max_draws=5,
    exact_matches=True,
)
def mt_alpha(histories: Histories, options: Options) -> Estimate:
    """With the profile likelihood interval; the standard error is that of its width."""
    trials = options.settings.lab_trials
    require_recaptures(histories.captures, histories.animals)
    misidentification.require_alpha_data(histories, trials)
    captures = CaptureTotals.of(histories, misidentification.lab_totals(trials))
    if histories.frequencies[1:].sum() < _FEWEST_RECAPTURED and not any(captures.lab):
        raise NoEstimate(
            "too few recaptures",
            f"Telling errors from animals caught once needs {_FEWEST_RECAPTURED} recaptured "
            "animals, or lab_trials.",
        )
    peak = _peak(captures)
    peak.require_bounded(FEW_RECAPTURES)
    _, alpha, ghosts = captures.profile(peak.size)
    misidentification.require_credible(alpha, trials)
    # A continuous N can dip a fraction of an animal below those that were really seen.
    size = max(peak.size, histories.animals - ghosts)
    upper = max(peak.upper, size + 1)
    caution = misidentification.alpha_caution([histories], alpha, trials)
    se = (upper - peak.lower) / (2 * Z_95)
    details = {"alpha": alpha, "log_likelihood": peak.log_likelihood}
    fit = Estimate(size, se, peak.lower, upper, floor=peak.caught, details=details)
    return fit.with_notes(caution, notes.ALPHA(alpha=alpha))
