"""Maxima in several variables, by Newton's method."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Floats

# A direction with less curvature has a standard error of over 100 on the link scale.
FLAT = 1e-4
_LEVEL = 1e-6
_NEARLY_LEVEL = 1e-2
_TAIL = 0.05
_MOST_STEPS = 200
_DIFFERENCE = 2e-3
_LONGEST_MOVE = 0.5

# A value, its gradient and its Hessian.
Expansion = tuple[float, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Maximum:
    """`curvatures` and the columns of `directions` decompose the observed information."""

    coefficients: Floats
    value: float
    curvatures: Floats
    directions: Floats
    converged: bool


def maximise(
    function: Callable[[Floats], Expansion],
    start: Floats,
    level: float = _LEVEL,
    known: Maximum | None = None,
) -> Maximum:
    """The maximum of a `function` with exact derivatives: where its gradient is below `level`.

    Damping in proportion to the gradient keeps convergence fast onto ridges and boundaries, where
    capture models often end. A search that is plainly on its way to a `known` maximum ends there.
    """
    point, damping, successes = start, 0.1, 0
    value, gradient, hessian = function(point)
    if not _is_finite(value, hessian):
        return Maximum(start, -math.inf, np.zeros(len(start)), np.eye(len(start)), False)
    curvatures, directions = np.linalg.eigh(-hessian)
    for _ in range(_MOST_STEPS):
        if known and value < known.value and math.dist(point, known.coefficients) < 0.2:
            return known
        steepness = math.sqrt(gradient @ gradient)
        if steepness > level:
            along = gradient @ directions / (abs(curvatures) + damping * steepness)
            if steepness < _TAIL and successes > 2:
                # Towards a boundary, Newton's steps stay about one unit long for ever.
                along[(abs(curvatures) < _TAIL) & (abs(along) > 0.3)] *= 3
            step = directions @ along
        elif len(point) and curvatures[0] < -10 * FLAT:
            step = directions[:, 0] * 0.01 / damping  # off a saddle
        else:
            break
        tried = function(point + step)
        if _is_finite(tried[0], tried[2]) and tried[0] >= value - 1e-13 * abs(value):
            point, damping, successes = point + step, max(damping / 2, 0.1), successes + 1
            value, gradient, hessian = tried
            curvatures, directions = np.linalg.eigh(-hessian)
        elif damping > 1e6:
            break
        else:
            # Enough to halve the step at least.
            damping, successes = max(4 * damping, 2 / math.sqrt(step @ step)), 0
    converged = bool(gradient @ gradient < _NEARLY_LEVEL**2)
    return Maximum(point, value, curvatures, directions, converged)


def _is_finite(value: float, hessian: Floats) -> bool:
    return math.isfinite(value) and math.isfinite(hessian.sum())


def approximate_mode(
    function: Callable[[Floats], Floats], point: Floats, flattest: float = 1e-2
) -> tuple[Floats, Floats]:
    """The mode and covariance of a log density of points x parameters, from the start `point`.

    For functions without derivatives. Differences are too costly and too rough for the tolerance
    of `maximise`, so this stops a fraction of a standard error from the top. No direction counts as
    less curved than `flattest`.
    """
    for _ in range(30):
        value, gradient, hessian = _by_differences(function, point)
        curvatures, directions = np.linalg.eigh(-hessian)
        covariance = (directions / np.maximum(np.abs(curvatures), flattest)) @ directions.T
        move = covariance @ gradient
        close = move @ gradient < 0.02
        move *= min(1.0, _LONGEST_MOVE / max(np.abs(move).max(), 1e-300))
        while (worse := function((point + move)[None])[0] < value) and np.abs(move).max() > 1e-6:
            move /= 2
        point = point if worse else point + move
        if close or worse:
            break
    return point, covariance


def _by_differences(function: Callable[[Floats], Floats], point: Floats) -> Expansion:
    size, steps = len(point), _DIFFERENCE * np.eye(len(point))
    i, j = np.triu_indices(size, 1)
    values = function(np.vstack([point, point + steps, point - steps, point + steps[i] + steps[j]]))
    (value,), ahead, behind, both = np.split(values, [1, size + 1, 2 * size + 1])
    second = np.diag(ahead + behind - 2 * value)
    second[i, j] = second[j, i] = both - ahead[i] - ahead[j] + value
    return value, (ahead - behind) / (2 * _DIFFERENCE), second / _DIFFERENCE**2
