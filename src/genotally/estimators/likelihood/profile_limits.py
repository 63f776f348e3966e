"""Profile likelihood intervals for any quantity in a model."""

import math
from functools import partial

import numpy as np

from genotally.estimators.likelihood.fit import Fit
from genotally.estimators.likelihood.objective import Penalty
from genotally.model.estimate import Z_95
from genotally.numerics.optimise import FLAT, maximise

# Beyond a factor of this many e-folds from the estimate, there is no limit.
_FARTHEST = 9.0


def profile_limit(fit: Fit, node: int, direction: int) -> float:
    """The lower (-1) or upper (+1) 95% limit of a node's value; 0 or infinity if there is none.

    `numerics.profile_interval` needs a parameter that can be held at a value, and N or a mean φ is
    a function of many. So a penalty draws it away from its estimate. Wherever it comes to rest is a
    point of its profile, and the search is for the penalty that lowers the likelihood far enough.
    """
    centre = float(fit.state.logs[node])
    spread = math.sqrt(float(fit.variance(fit.state.slopes[node])))
    scale = min(spread, 0.5) if spread > 1e-3 else 0.05
    # A coefficient that has run off to a boundary would feel no penalty.
    on_boundary = fit.maximum.curvatures[0] < 100 * FLAT
    start = fit.start if on_boundary else fit.maximum.coefficients
    inside, outside = (0.0, 0.0, centre), None
    distance = 2 * scale
    with np.errstate(all="ignore"):
        for _ in range(30):
            penalty = Penalty(node, centre + direction * distance, 10 / scale**2)
            maximum = maximise(partial(fit.likelihood.objective, penalty=penalty), start, 1e-4)
            reached = float(fit.likelihood.graph.evaluate(maximum.coefficients).logs[node])
            height = maximum.value + penalty.stiffness * (reached - penalty.target) ** 2 / 2
            score = math.sqrt(2 * max(fit.log_likelihood - height, 0.0))
            if abs(score - Z_95) < 0.002:
                return math.exp(reached)
            if score > Z_95:
                outside = (distance, score, reached)
            elif abs(reached - inside[2]) < 1e-5 < abs(reached - centre):
                return math.exp(reached)  # the end of the quantity's range
            elif distance > _FARTHEST:
                held = abs(reached - penalty.target) > 1
                return math.exp(reached if held else direction * math.inf)
            else:
                inside = (distance, score, reached)
            if maximum.curvatures[0] > 100 * FLAT:
                start = maximum.coefficients
            distance = _next_distance(inside, outside)
    return math.exp((outside or inside)[2])


def _next_distance(inside: tuple[float, ...], outside: tuple[float, ...] | None) -> float:
    """The root of twice the fall is nearly linear in the distance."""
    if outside is None:
        return inside[0] * min(1.02 * Z_95 / max(inside[1], 1e-9), 4.0) * 1.1
    share = (Z_95 - inside[1]) / (outside[1] - inside[1])
    return inside[0] + (outside[0] - inside[0]) * min(max(share, 0.02), 0.98)
