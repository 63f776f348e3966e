"""The maxima of many identity draws, for the cost of a few fits."""

from typing import NamedTuple

import numpy as np

from genotally.estimators.spatial.likelihood import Expansions, Likelihood
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.numerics.optimise import Maximum, maximise

LEVEL, LEAST_CURVATURE = 1e-3, 1e-8
# In standard errors, which count the spread of the draws too.
_STEP_ERROR = 0.05
_LONGEST_STEP = 0.5
_DIFFERENCE = 1e-2
_MOST_TRIES = 4


class _Steps(NamedTuple):
    """By draw: the move to the top, and the height and information there as in `Maximum`."""

    move: Floats
    top: Floats
    curvatures: Floats
    directions: Floats
    sound: Booleans


def fit_draws(
    likelihood: Likelihood, draws: Integers, known: int, start: Maximum
) -> dict[int, Maximum]:
    """From `start`, which is the maximum of the draw `known`.

    Draws share most histories, so many are expanded at one point for little more than the cost of
    one. A draw whose step is short ends there. The rest are expanded again, in groups that are
    heading for the same place. Where many are left, the third derivatives of `known` serve for all,
    and make longer steps accurate.
    """
    maxima: dict[int, Maximum] = {}
    point, near, third = start.coefficients, np.arange(len(draws)), None
    heading, tries = np.tile(point, (len(draws), 1)), np.zeros(len(draws), dtype=np.int64)

    def short(moves: Floats) -> Booleans:
        """A step errs by about its square, or with third derivatives by twice its cube."""
        between = (heading @ start.directions).var(axis=0)
        errors = np.sqrt(1 / np.maximum(start.curvatures, LEAST_CURVATURE) + between)
        along = np.abs(moves @ start.directions)
        left_out = along**2 if third is None else 2 * along**3
        return np.asarray((left_out < _STEP_ERROR * errors).all(axis=-1))

    while len(near):
        expansions = likelihood.of_draws(point, draws[near])
        steps = _steps(expansions, third)
        if not tries.any() and (~short(steps.move)).sum() > len(point):
            third = _third_derivatives(likelihood, known, point)
            steps = _steps(expansions, third)
        reached = point + steps.move
        heading[near], tries[near] = reached, tries[near] + 1
        done = steps.sound & short(steps.move)
        for own, draw in enumerate(draws[near].tolist()):
            if done[own]:
                information = steps.curvatures[own], steps.directions[own]
                maxima[draw] = Maximum(reached[own], steps.top[own], *information, True)
            elif tries[near[own]] == _MOST_TRIES:
                maxima[draw] = maximise(likelihood.of_draw(draw), reached[own], LEVEL)
        left = np.flatnonzero(~np.isin(draws, list(maxima)))
        if not len(left):
            break
        together = short(heading[left, None] - heading[left])
        central = together.sum(axis=1).argmax()
        point, near = heading[left[central]].copy(), left[together[central]]
    return maxima


def _steps(expansions: Expansions, third: Floats | None) -> _Steps:
    """Newton's, or with `third` derivatives Halley's, repeated until it solves the cubic."""
    values, gradients, hessians = expansions
    finite = np.isfinite(values + hessians.sum(axis=(1, 2)))
    gradients = np.where(finite[:, None], gradients, 0.0)
    hessians = np.where(finite[:, None, None], hessians, 0.0)
    change = np.zeros_like(hessians)
    for _ in range(1 if third is None else 4):
        curvatures, directions = np.linalg.eigh(-hessians - change / 2)
        along = np.matvec(directions.mT, gradients) / np.abs(curvatures).clip(LEAST_CURVATURE)
        move = np.matvec(directions, along.clip(-_LONGEST_STEP, _LONGEST_STEP))
        change = change if third is None else np.tensordot(move, third, 1)
    top = values + np.vecdot(move, gradients + np.matvec(hessians / 2 + change / 6, move))
    curvatures, directions = np.linalg.eigh(-hessians - change)
    slopes = np.matvec(directions.mT, gradients + np.matvec(hessians + change / 2, move))
    level = np.abs(slopes) < _STEP_ERROR * np.sqrt(np.abs(curvatures)) + LEVEL
    return _Steps(
        move, top, curvatures, directions, finite & (level & (curvatures > -LEVEL)).all(1)
    )


def _third_derivatives(likelihood: Likelihood, draw: int, point: Floats) -> Floats:
    expand = likelihood.of_draw(draw)
    beside = np.array([expand(point + move)[2] for move in _DIFFERENCE * np.eye(len(point))])
    return np.asarray(np.nan_to_num(beside - expand(point)[2]) / _DIFFERENCE)
