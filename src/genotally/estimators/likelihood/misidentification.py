"""Warnings for models that learn the error rate from an excess of single captures."""

from collections.abc import Sequence

import numpy as np
from scipy.special import bdtr, ndtr, softmax

from genotally.estimators.likelihood.starting_values import crude_size
from genotally.model.arrays import Floats
from genotally.model.estimate import NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes
from genotally.model.settings.likelihood import LabTrial
from genotally.numerics.grid_search import bisect

_FEWEST_LAB_SAMPLES = 20
# With fewer animals caught three times or more, passing the test says little.
_FEWEST_FREQUENT = 15
# A missed warning costs far more than a needless one.
_UNEVEN = 0.2
_LEAST_ALPHA = 0.5


def lab_totals(trials: Sequence[LabTrial]) -> tuple[int, int]:
    """Correct, and wrong."""
    return sum(t.correct for t in trials), sum(t.samples - t.correct for t in trials)


def require_alpha_data(histories: Histories, trials: Sequence[LabTrial]) -> None:
    if np.count_nonzero(histories.caught_per_occasion) < 3 and not any(lab_totals(trials)):
        raise NoEstimate(
            "too few occasions",
            "Telling errors from animals caught once needs 3 occasions with captures, or "
            "lab_trials.",
        )


def require_credible(alpha: float, trials: Sequence[LabTrial]) -> None:
    """Sparse captures also fit a few animals that are always caught and nearly always misread."""
    correct, wrong = lab_totals(trials)
    if alpha < _LEAST_ALPHA and correct >= wrong:
        raise NoEstimate(
            "not estimable",
            "The best fit takes most samples for errors, which is not credible: sparse captures or "
            f"heterogeneity can look the same. {notes.ALPHA_CURE}",
        )


def alpha_caution(
    periods: Sequence[Histories], alpha: float, trials: Sequence[LabTrial]
) -> Note | None:
    """None where capture looks even, or lab trials bear out the estimate of α."""
    correct, wrong = lab_totals(trials)
    if correct + wrong >= _FEWEST_LAB_SAMPLES:
        # α has already moved towards the lab's value, so with uneven capture a small gap counts.
        level = _UNEVEN if evenness(periods) < 0.05 else 0.05
        return None if bdtr(wrong, correct + wrong, 1 - alpha) > level else notes.ALPHA_BELOW_LAB()
    frequent = sum(int(period.frequencies[2:].sum()) for period in periods if period.occasions > 3)
    if evenness(periods) < _UNEVEN:
        return notes.ALPHA_UNEVEN()
    return notes.ALPHA_UNTESTED() if frequent < _FEWEST_FREQUENT else None


def evenness(periods: Sequence[Histories]) -> float:
    """The one-sided p-value of a score test for unequal capture; 1 where it cannot be run.

    It uses only animals caught at least twice in a period, which errors do not create.
    """
    score, variance = np.sum([_dispersion(period) for period in periods], axis=0)
    return float(ndtr(-score / np.sqrt(variance))) if variance > 1e-6 else 1.0


def _dispersion(histories: Histories) -> tuple[float, float]:
    """The excess of Σk² over what even capture gives, with its variance, given the mean k."""
    observed = histories.frequencies[1:]
    animals = int(observed.sum())
    if histories.occasions < 4 or not animals:
        return 0.0, 0.0
    times = np.arange(2.0, histories.occasions + 1)
    shares = _even_frequencies(histories, times, float(observed @ times) / animals)
    deviation = times - shares @ times
    squares = deviation**2 - shares @ deviation**2
    spread = max(shares @ deviation**2, 1e-12)
    residual = squares - deviation * (shares @ (squares * deviation)) / spread
    return float(observed @ residual), float(animals * shares @ residual**2)


def _even_frequencies(histories: Histories, times: Floats, mean: float) -> Floats:
    """Pr[k captures | k ≥ 2] with each occasion's odds scaled so that k has this mean."""
    chances = np.ones(1)
    for p in histories.caught_per_occasion / crude_size(histories):
        chances = np.convolve(chances, [1 - p, p])
    logs = np.log(np.maximum(chances[2:], 1e-300))

    def shares(tilt: Floats) -> Floats:
        return np.asarray(softmax(logs + tilt[..., None] * times, axis=-1))

    farthest = np.array([25.0])
    tilt, _ = bisect(lambda at: shares(at) @ times < mean, -farthest, farthest, 7, parts=32)
    return shares(tilt[0])
