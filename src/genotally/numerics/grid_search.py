"""Roots, maxima and profile intervals in one variable, without starting values.

Each function is asked for many points at once. For cheap likelihoods that is quicker than the
scalar searches of scipy.optimize, and spares its import.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from genotally.model.arrays import Booleans, Floats
from genotally.model.estimate import Z_95

_PROFILE_DROP = Z_95**2 / 2

# Gives its value at each of some points.
OnGrid = Callable[[Floats], Floats]


class Profile(NamedTuple):
    best: float
    log_likelihood: float
    lower: float
    upper: float


def bisect(
    too_low: Callable[[Floats], Booleans], low: Floats, high: Floats, rounds: int, parts: int = 2
) -> tuple[Floats, Floats]:
    """Narrows many brackets at once; `too_low` judges (parts - 1) x brackets values a round."""
    cuts, width = np.arange(1, parts)[:, None], high - low
    for _ in range(rounds):
        width = width / parts
        low = low + width * too_low(low + width * cuts).sum(axis=0)
    return low, low + width


def refine_maximum(
    function: OnGrid, points: Floats, values: Floats, parts: int = 20
) -> tuple[float, float]:
    """The maximum and its value, from a grid of `points` at which the function has `values`.

    Grids of so many `parts` close in a thousandfold, and a parabola ends the search.
    """
    for _ in range(math.ceil(math.log(999, parts / 2))):
        best = int(values.argmax())
        left, right = points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)]
        points = left + (right - left) * (np.arange(parts + 1) / parts)
        values = function(points)
    best = int(values.argmax())
    point = float(points[best])
    if 0 < best < parts:
        before, top, after = values[best - 1 : best + 2]
        if -math.inf < (bend := before - 2 * top + after) < 0:
            point += float((points[1] - points[0]) * (before - after) / (2 * bend))
    return point, float(values[best])


def profile_interval(log_likelihood: OnGrid, grid: Floats, parts: int = 20) -> Profile:
    """The maximum and 95% profile likelihood interval of a parameter that spans a rising `grid`.

    What lies beyond the grid's end is infinite. Give fewer `parts` (from 4) for a costly function.
    """
    values = log_likelihood(grid)
    if values.argmax() == len(grid) - 1:
        return Profile(math.inf, float(values[-1]), grid[0], math.inf)
    best, top = refine_maximum(log_likelihood, grid, values, parts)

    def limit(inside: float, outside: float) -> float:
        """The root of the fall is nearly linear."""
        for _ in range(math.ceil(math.log(399, parts))):
            points = inside + (outside - inside) * (np.arange(parts + 1) / parts)
            fall = np.sqrt(np.maximum(top - log_likelihood(points), 0.0) / _PROFILE_DROP)
            step = min(max(int((fall <= 1).sum()), 1), parts)
            inside, outside = points[step - 1], points[step]
        return float(np.interp(1.0, fall[step - 1 : step + 1], [inside, outside]))

    place = int(np.searchsorted(grid, best))
    grid, values = np.insert(grid, place, best), np.insert(values, place, top)
    within = np.flatnonzero(values >= top - _PROFILE_DROP)
    first, last = within.min(initial=place), within.max(initial=place)
    lower = limit(grid[first], grid[first - 1]) if first else grid[0]
    upper = limit(grid[last], grid[last + 1]) if last < len(grid) - 1 else math.inf
    return Profile(best, top, lower, upper)
