"""Link functions between a linear predictor and a probability θ."""

import numpy as np

from genotally.model.arrays import Floats

# Stands for a probability of zero, whose logarithm would spoil sums that give it no weight.
TINY = 1e-300

# Each is 2 x cells, for ln θ and ln(1 - θ): the values, and their first and second derivatives.
Logs = tuple[Floats, Floats, Floats]
_SIGNS = np.array([[1.0], [-1.0]])


def _logit(predictor: Floats) -> Logs:
    logs = -np.logaddexp(0.0, -_SIGNS * predictor)
    both = np.exp(logs)
    return logs, _SIGNS * both[::-1], -both * both[::-1]


def _sine(predictor: Floats) -> Logs:
    angle = np.pi / 4 + predictor / 2
    roots = np.array([np.sin(angle), np.cos(angle)])
    roots[roots == 0] = 1e-17
    return np.log(roots**2), _SIGNS * roots[::-1] / roots, -0.5 / roots**2


def _log(predictor: Floats) -> Logs:
    odds = 1 / np.expm1(-predictor)
    logs = np.array([predictor, np.log(-np.expm1(predictor))])
    flat = np.zeros_like(odds)
    return logs, np.array([flat + 1, -odds]), np.array([flat, -odds * (1 + odds)])


def _unbounded(predictor: Floats) -> Logs:
    """The log link for a rate or odds, which has no complement: 1 stands in for that."""
    flat = np.zeros_like(predictor)
    return np.array([predictor, flat]), np.array([flat + 1, flat]), np.array([flat, flat])


# These two differ only in what is made of the value: a rate, or the odds of a move against staying.
RATE_LINK, MOVE_LINK = "log rate", "multinomial logit"
LINKS = {"logit": _logit, "sine": _sine, "log": _log, RATE_LINK: _unbounded, MOVE_LINK: _unbounded}


def predictor_of(link: str, probability: Floats) -> Floats:
    if link == "sine":
        return np.asarray(np.arcsin(2 * probability - 1))
    return np.asarray(np.log(probability / (1 - probability) if link == "logit" else probability))
