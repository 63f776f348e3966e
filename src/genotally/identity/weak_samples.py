"""Whether the weaker samples find their animals as often as the others do.

Where all samples are what the matcher takes them for, a visit's strength says nothing about whether
its animal was found again. Other DNA and unmodelled errors make weak samples into animals seen
once, and a matcher that forgives too much makes them into recaptures.
"""

import math
from typing import NamedTuple

import numpy as np

from genotally.identity.histories import HistoryBuilder
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.draws import LEFT_OUT, Draws, evenly_spaced
from genotally.model.samples import NO_OCCASION

# The floors tried, as shares of the strength of a good sample: the one at this quantile.
_FLOORS, _GOOD = np.arange(2, 10) / 10, 0.9
# Some animals leave only weak samples, and are lost with them. So a floor is no higher than half of
# a good sample's strength, unless it leaves out no more than this share of the samples.
_MOST_LEFT_OUT = 1 / 3
# Normal scores: under 1% over all floors together; and 5% for more, once some have been found out.
BEYOND_CHANCE, _STILL_SUSPECT = 3.2, 1.96
_LEAST_VARIANCE = 1.0
_DRAWS = 16


class Contrast(NamedTuple):
    """Visits whose best sample is under `floor`, against the others.

    `weak` and `strong` are the shares of them that are their animal's only one in its period.
    """

    floor: float
    score: float
    weak: float
    strong: float


class _Visits(NamedTuple):
    """In one draw. An animal is numbered afresh in each period."""

    strength: Floats
    occasion: Integers
    animal: Integers
    alone: Booleans

    def above(self, floor: float) -> "_Visits":
        """`alone` still goes by all visits, or an animal would seem so for having lost some."""
        kept = self.strength >= floor
        return _Visits(*(column[kept] for column in self))  # type: ignore[arg-type]


class WeakSamples:
    """`strength` is each sample's `information.run_information`."""

    def __init__(self, builder: HistoryBuilder, draws: Draws, strength: Floats) -> None:
        labels = draws.labels[evenly_spaced(len(draws.labels), _DRAWS)]
        labels = np.where(builder.occasion == NO_OCCASION, LEFT_OUT, labels)
        self.visits = [_visits(builder, one, strength) for one in labels]
        counted = strength[(labels != LEFT_OUT).any(axis=0)]
        good = float(np.quantile(counted, _GOOD)) if len(counted) else 0.0
        self.floors: list[float] = (good * _FLOORS).tolist()
        self.allowed = [
            floor
            for floor in self.floors
            if floor <= good / 2 or (counted < floor).sum() <= _MOST_LEFT_OUT * len(counted)
        ]

    def sharpest(self, above: float = -math.inf) -> Contrast | None:
        """The floor with the largest score, among the visits from `above` up; None if too few."""
        visits = [one.above(above) for one in self.visits]
        found = (_contrast(visits, floor) for floor in self.floors if floor > above)
        return max(filter(None, found), key=lambda one: abs(one.score), default=None)

    def sound_floor(self, first: Contrast) -> tuple[float, bool]:
        """The lowest floor above which the visits no longer differ as in the `first` contrast.

        Failing that, the highest allowed. With it, whether they still differ beyond chance.
        """
        for floor in self.allowed:
            rest = self.sharpest(floor)
            score = rest.score * math.copysign(1, first.score) if rest else 0.0
            if score < _STILL_SUSPECT:
                break
        return floor, score >= BEYOND_CHANCE


def _visits(builder: HistoryBuilder, labels: Integers, strength: Floats) -> _Visits:
    """A visit is as strong as its best sample."""
    kept = np.flatnonzero(labels != LEFT_OUT)
    kept = kept[np.argsort(-strength[kept], kind="stable")]
    keys = labels[kept].astype(np.int64) * max(len(labels), len(builder.samples.periods))
    _, first = np.unique(keys + builder.visit[kept], return_index=True)
    occasion = builder.occasion[kept[first]]
    period = np.array(builder.samples.period)[occasion] if builder.samples.period else 0
    _, animal, visits = np.unique(keys[first] + period, return_inverse=True, return_counts=True)
    return _Visits(strength[kept[first]], occasion, animal, visits[animal] == 1)


def _contrast(draws: list[_Visits], floor: float) -> Contrast | None:
    """Mantel and Haenszel's (1959) test over occasions, since weather spoils some more than others.

    The variance gains the covariances within animals, whose samples are often alike in strength.
    If the matcher is right, each draw is as good as the truth, so their mean score is conservative.
    """
    sums = np.zeros(7)
    for strength, occasion, animal, alone in draws:
        weak, n = strength < floor, np.bincount(occasion)[occasion]
        p, q = (np.bincount(occasion, of)[occasion] / n for of in (weak, alone))
        terms = (weak - p) * (alone - q)
        variances = p * (1 - p) * q * (1 - q) * n / np.maximum(n - 1, 1)
        within = np.append(np.bincount(animal, terms) ** 2, -(terms**2))
        totals = terms, variances, within, alone[weak], weak, alone[~weak], ~weak
        sums += [total.sum() for total in totals]
    excess, variance, shared, weak_alone, weaks, strong_alone, strongs = sums / len(draws)
    if variance < _LEAST_VARIANCE:
        return None
    score = math.copysign(max(abs(excess) - 0.5, 0), excess) / math.sqrt(variance + max(shared, 0))
    return Contrast(floor, score, weak_alone / weaks, strong_alone / strongs)
