"""Bounds that leave room for a simulation's own sampling error, and for no more."""

import math

import numpy as np
from scipy.special import bdtr, fdtri

# The chance that a sound method falls beyond one of the exact bounds below.
FALSE_ALARM = 0.005
# Fewer trials can't tell a 95% interval from one that covers half the time.
FEWEST_TRIALS = 7


def least_share(share: float, trials: int) -> float:
    """The lowest share of successes to be expected where each has the chance `share`."""
    if trials < FEWEST_TRIALS:
        raise ValueError(f"{trials} trials are too few to bound a share")
    least = int(np.argmax(bdtr(np.arange(trials + 1), trials, share) >= FALSE_ALARM))
    if not least:
        raise ValueError(f"no success in {trials} trials would pass for a chance of {share}")
    return least / trials - 1e-12  # so that rounding can't fail a share that equals it


def most_share(share: float, trials: int) -> float:
    """The highest share, likewise."""
    return 1 - least_share(1 - share, trials)


def least_coverage(studies: int) -> float:
    """Of 95% intervals, in percent."""
    return 100 * least_share(0.95, studies)


def around(centre: float, values: np.ndarray, room: float = 0.0) -> tuple[float, float]:
    """For the mean of `values`: three of its standard errors, and `room`, on each side."""
    margin = room + 3 * np.std(values, ddof=1) / math.sqrt(len(values))
    return centre - margin, centre + margin


def spread_ratio(first: int, second: int) -> tuple[float, float]:
    """For the ratio of the standard deviations of two normal samples of these sizes."""
    low, high = np.sqrt(fdtri(first - 1, second - 1, [FALSE_ALARM, 1 - FALSE_ALARM]))
    return float(low), float(high)
