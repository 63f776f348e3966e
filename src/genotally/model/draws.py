"""Identity draws: what every matcher gives, and everything downstream takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from genotally.model.arrays import Integers
from genotally.model.notes import Note

LEFT_OUT = -1
# What a sample is: one animal of the population, a mixture, or not of the population.
ANIMAL, MIXED, FOREIGN = range(3)
UNSETTLED = -1  # the user has not said which
NOT_FOREIGN = -2  # the user has named its species as the one studied, but it may be a mixture
_Draw = TypeVar("_Draw")


@dataclass(frozen=True, eq=False)
class Draws:
    """`labels` is draws x samples. Within a draw, equal labels are one animal.

    A sample that the matcher left out is LEFT_OUT in every draw. In the joint model's draws, a
    sample is also LEFT_OUT in those where it is mixed or foreign.
    """

    matching: str
    labels: Integers
    cautions: tuple[Note, ...] = ()  # these belong beside any estimate made from the draws


def evenly_spaced(count: int, most: int, centred: bool = False) -> Integers:
    """The indices of at most `most` of so many draws, from the first to the last.

    `centred` takes the middles of equal runs, so that even a handful weighs all chains alike.
    Neither can replace the other without changing the results that a seed gives.
    """
    kept = min(count, most)
    if centred:
        return (2 * np.arange(kept) + 1) * count // (2 * kept)
    return np.linspace(0, count - 1, kept).round().astype(np.int64)


def thin(draws: Sequence[_Draw], most: int) -> list[_Draw]:
    """At most `most` of the draws, for an estimator to fit."""
    return [draws[index] for index in evenly_spaced(len(draws), most, centred=True).tolist()]
