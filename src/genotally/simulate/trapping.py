"""Closed populations trapped under the models of Otis et al. 1978, and how estimators fare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from genotally.model.arrays import Floats
from genotally.model.histories import Histories


@dataclass(frozen=True)
class Beta:
    """A beta distribution stretched over low..high."""

    alpha: float
    beta: float
    low: float = 0.0
    high: float = 1.0

    def __str__(self) -> str:
        return f"beta({self.alpha:g},{self.beta:g},{self.low:g},{self.high:g})"


Value = float | Beta
# So many animals or occasions in a row, and the value that they have.
Classes = tuple[tuple[int, Value], ...]


@dataclass(frozen=True)
class Trapping:
    """The chance of capture is heterogeneity x time, times behaviour once caught, and at most 1.

    An effect left empty is 1. A beta value is drawn once for each animal (heterogeneity,
    behaviour) or occasion (time); `time_varying` and `animal_varying` draw it for each of both.
    """

    population: int
    occasions: int
    heterogeneity: Classes = ()
    behaviour: Classes = ()
    time: Classes = ()
    time_varying: bool = False
    animal_varying: bool = False


def draw_histories(design: Trapping, rng: np.random.Generator) -> Histories:
    """One trapping study, as animals caught x occasions."""
    per_animal = design.occasions if design.time_varying else 1
    per_occasion = design.population if design.animal_varying else 1
    first = _draw(design.heterogeneity, per_animal, rng) * _draw(design.time, per_occasion, rng).T
    again = first * _draw(design.behaviour, per_animal, rng)
    luck = rng.random((design.population, design.occasions))
    would_be_new = luck < first
    marked = np.cumsum(would_be_new, axis=1) > would_be_new
    caught = np.where(marked, luck < again, would_be_new)
    return Histories(caught[caught.any(axis=1)].astype(np.int64))


def _draw(classes: Classes, columns: int, rng: np.random.Generator) -> Floats:
    def block(rows: int, value: Value) -> Floats:
        if not isinstance(value, Beta):
            return np.full((rows, columns), value)
        unit = rng.beta(value.alpha, value.beta, (rows, columns))
        return value.low + (value.high - value.low) * unit

    return np.concatenate([block(*each) for each in classes or ((1, 1.0),)])


def mean_with_limits(values: Sequence[float]) -> tuple[float, float, float, float]:
    """The mean, the standard deviation and the mean's 95% limits; NaN where too few to say."""
    if len(values) < 2:
        return (values[0] if values else math.nan), math.nan, math.nan, math.nan
    mean, deviation = float(np.mean(values)), float(np.std(values, ddof=1))
    margin = float(stdtrit(len(values) - 1, 0.975)) * deviation / math.sqrt(len(values))
    return mean, deviation, mean - margin, mean + margin
