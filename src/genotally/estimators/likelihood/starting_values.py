"""Where the search for a maximum begins."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from genotally.estimators.likelihood.model_likelihood import Likelihood
from genotally.model.arrays import Floats
from genotally.model.histories import Histories


@dataclass(frozen=True)
class _Guess:
    """The odds of capture in the first and last class are multiples of those seen overall."""

    first_class: float
    last_class: float
    pi: float
    alpha: float = 0.95
    phi: float = 0.7
    gamma: float = 0.2
    recruitment: float = 0.3
    growth: float = 1.0
    psi: float = 0.1


# Even classes; a few animals that are easy to catch; a few that are hard.
_MIXTURES = (_Guess(0.4, 1.8, 0.6), _Guess(0.6, 5.0, 0.93), _Guess(0.1, 1.2, 0.25, 0.99))
_SINGLE = (
    _Guess(1.0, 1.0, 0.5),
    _Guess(0.4, 0.4, 0.5, 0.99, 0.9, 0.5),
    _Guess(2.0, 2.0, 0.5, 0.8, 0.4, 0.1),
)


def starting_points(likelihood: Likelihood) -> Iterator[Floats]:
    """Three vectors of coefficients, the likeliest first."""
    classes = likelihood.model.classes
    capture = _capture_probabilities(likelihood)
    for guess in _MIXTURES if classes > 1 else _SINGLE:
        ladder = np.arange(classes)[:, None, None] / max(classes - 1, 1)
        odds = capture * guess.first_class * (guess.last_class / guess.first_class) ** ladder
        p = odds / (odds + 1 - capture)
        guesses: dict[str, ArrayLike] = {**vars(guess), "p": p, "c": p}
        point = np.zeros(likelihood.graph.coefficients)
        for name, parameter in likelihood.parameters.items():
            point[parameter.columns] = parameter.start(guesses[name])
        yield _with_unseen(likelihood, point)


def crude_size(histories: Histories) -> float:
    """From the share of pairs of captures that are of one animal."""
    per_occasion, times = histories.caught_per_occasion, np.arange(histories.occasions)
    pairs = per_occasion.sum() ** 2 - per_occasion @ per_occasion
    matching = histories.frequencies @ (times * (times + 1))
    return float(
        max(pairs / matching if matching else 2 * histories.animals, histories.animals + 1)
    )


def _capture_probabilities(likelihood: Likelihood) -> Floats:
    if not likelihood.periods:
        return np.full(len(likelihood.labels), 0.5)
    closed = [period.histories for period in likelihood.periods]
    return np.concatenate([each.caught_per_occasion / crude_size(each) for each in closed])


def _with_unseen(likelihood: Likelihood, point: Floats) -> Floats:
    """Sets each f0 to what the other coefficients lead one to expect."""
    strata = [period for period in likelihood.periods if period.unseen is not None]
    if strata:
        state = likelihood.graph.evaluate(point)
        for period in strata:
            expected = period.caught * np.expm1(-state.logs[period.detected])
            point = point + np.log(np.clip(expected, 0.1, 1e9)) @ state.slopes[period.unseen]
    return point
