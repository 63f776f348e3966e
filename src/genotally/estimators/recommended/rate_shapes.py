"""Shapes that animals' capture rates may take, and the capture frequencies that each implies.

Rates lie on a lattice in logs, so that changing a shape's scale only slides it along the lattice.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammainc, gammaln, ndtr

from genotally.model.arrays import Floats, Integers

# Each family's prior weight, and the scale of its half-normal prior on the rates' coefficient of
# variation. They were fixed on the development designs of scripts/verification/recommended.py.
FAMILIES = {
    "even": (0.35, 1.0),
    "two_class": (0.35, 0.6),
    "gamma": (0.1, 0.6),
    "lognormal": (0.2, 0.55),
}
# Animals seen this often or more are one class: how often says nothing of those never seen.
MOST_VISITS = 12

_SCALE_STEP, _STRIDE = 0.05, 3
# A typical animal's expected visits in the whole study, in logs: 0.0005 to 90.
_LOG_SCALES = np.arange(-152, 91) * _SCALE_STEP
# An animal's rate relative to that, in logs.
_LOG_RATIOS = np.arange(-34, 25) * _SCALE_STEP * _STRIDE
_CVS = np.arange(0.15, 1.55, 0.1)
_HIGH_SHARES = np.array([0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85])
_CLASS_STEPS = np.arange(4, 19)  # of _LOG_RATIOS between the two classes: 1.8 to 15 times


@dataclass(frozen=True, eq=False)
class Shapes:
    """`masses` is shapes x ratios; `family` indexes FAMILIES. The first shape is the even one."""

    masses: Floats
    family: Integers
    cv: Floats
    score: Floats  # the CV over the scale of its prior
    prior: Floats


@cache
def shapes() -> Shapes:
    edges = np.concatenate([[-np.inf], (_LOG_RATIOS[1:] + _LOG_RATIOS[:-1]) / 2, [np.inf]])
    variance = _CVS[:, None] ** 2
    by_family = [
        _point_mass(np.zeros(1, dtype=int)),
        _two_classes(),
        np.diff(gammainc(1 / variance, np.exp(edges) / variance)),
        np.diff(ndtr(edges / np.sqrt(np.log1p(variance)))),
    ]
    masses = np.concatenate(by_family)
    family = np.repeat(np.arange(len(FAMILIES)), [len(rows) for rows in by_family])
    ratios = np.exp(_LOG_RATIOS)
    cv = np.sqrt(np.maximum(masses @ ratios**2 / (masses @ ratios) ** 2 - 1, 0))
    weights, scales = np.array(list(FAMILIES.values())).T
    score = cv / scales[family]
    prior = np.exp(-0.5 * score**2)
    prior *= (weights / np.bincount(family, prior))[family]
    return Shapes(masses, family, cv, score, prior)


@cache
def log_odds_unseen() -> Floats:
    """Shapes x scales: the log odds that an animal is never caught, however captures count."""
    rates = _lattice()
    unseen, seen = _mix(np.stack([np.exp(-rates), -np.expm1(-rates)], axis=1))
    return np.asarray(np.log(unseen / seen))


@cache
def visit_cells() -> Floats:
    """Visits from 1 x shapes x scales: log P(so many | seen).

    Each animal's visits are Poisson, whatever the effort on each occasion.
    """
    rates = _lattice()[:, None]
    visits = np.arange(1, MOST_VISITS)
    exactly = np.exp(visits * np.log(rates) - rates - gammaln(visits + 1))
    return _given_seen(np.hstack([exactly, gammainc(MOST_VISITS, rates)]))


def occasion_cells(effort: Floats) -> Floats:
    """As `visit_cells`, for the number of occasions with a capture. `effort` has a mean of one.

    An animal's odds of capture are its own times the occasion's effort (Rasch 1960). Its own odds
    leave it unseen as often as its Poisson visits would, so a scale means the same in both tables.
    """
    rates = _lattice()
    trial_odds = np.expm1(np.minimum(rates / len(effort), 30))
    trial_rates = np.log1p(trial_odds[:, None] * effort).sum(axis=1)
    own_odds = np.exp(np.interp(np.log(rates), np.log(trial_rates), np.log(trial_odds)))
    captures = np.zeros((len(rates), min(len(effort), MOST_VISITS) + 1))
    captures[:, 0] = 1
    for relative in effort:
        moving = captures[:, :-1] * (1 - 1 / (1 + own_odds * relative))[:, None]
        captures[:, :-1] -= moving
        captures[:, 1:] += moving
    return _given_seen(captures[:, 1:])


def _lattice() -> Floats:
    points = len(_LOG_SCALES) + _STRIDE * (len(_LOG_RATIOS) - 1)
    return np.asarray(np.exp(_LOG_SCALES[0] + _LOG_RATIOS[0] + _SCALE_STEP * np.arange(points)))


def _mix(captures: Floats) -> Floats:
    """Probabilities as lattice x classes become classes x shapes x scales."""
    windows = sliding_window_view(captures.T, len(_LOG_SCALES), axis=1)[:, ::_STRIDE]
    return np.asarray(np.maximum(shapes().masses @ np.ascontiguousarray(windows), 1e-100))


def _given_seen(captures: Floats) -> Floats:
    mixed = _mix(captures)
    mixed /= mixed.sum(axis=0)
    return np.log(mixed, out=mixed)


def _point_mass(steps: Integers) -> Floats:
    return np.asarray(np.eye(len(_LOG_RATIOS))[np.abs(_LOG_RATIOS).argmin() + steps])


def _two_classes() -> Floats:
    low, high = _point_mass(-(_CLASS_STEPS // 2)), _point_mass(_CLASS_STEPS - _CLASS_STEPS // 2)
    return np.concatenate([(1 - share) * low + share * high for share in _HIGH_SHARES])
