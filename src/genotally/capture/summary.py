"""`task read population`: summary statistics in place of capture histories."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from genotally.capture.cards import Line, to_number, uncontinued
from genotally.estimators.closed.jackknife import captures_in
from genotally.formats.wording import quoted
from genotally.model import limits
from genotally.model.arrays import Integers
from genotally.model.histories import Histories

_LARGEST_COUNT = 10_000_000
_COMMENT = re.compile(r"""['"].*""")


def _unknown() -> Integers:
    return np.zeros(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Summary:
    """What is known of a study: t, M, n., n_j, u_j, f_k and z_j. The rest is empty, or None."""

    occasions: int
    caught: int
    captures: int | None = None
    per_occasion: Integers = field(default_factory=_unknown)
    new: Integers = field(default_factory=_unknown)
    frequencies: Integers = field(default_factory=_unknown)
    only: Integers = field(default_factory=_unknown)
    histories: Histories | None = None

    @classmethod
    def of(cls, histories: Histories) -> Self:
        return cls(
            histories.occasions,
            histories.animals,
            histories.captures,
            histories.caught_per_occasion,
            histories.new_per_occasion,
            histories.frequencies,
            histories.caught_only_on,
            histories,
        )


class Counts:
    """The whole numbers under a task card, taken in order whatever lines they are on."""

    def __init__(self, card: Line, lines: Sequence[Line]) -> None:
        self.card = card
        self.left = [(line, count) for line in lines for count in _counts_on(line)]
        self.line = card
        (self.occasions,) = self.take(1, "the number of occasions").tolist()
        self.require(
            2 <= self.occasions <= limits.OCCASIONS,
            f"the first number, the occasions, must be from 2 to {limits.OCCASIONS:,}",
        )

    def take(self, count: int, what: str) -> Integers:
        taken, self.left = self.left[:count], self.left[count:]
        self.line = taken[-1][0] if taken else self.line
        self.require(
            len(taken) == count, f"{what} should follow: {count} wanted, {len(taken)} found"
        )
        return np.array([value for _, value in taken], dtype=np.int64)

    def each_occasion(self, what: str) -> Integers:
        return self.take(self.occasions, what)

    def require(self, holds: bool | np.bool_, problem: str) -> None:
        if not holds:
            raise self.line.error(f"{problem}. Correct the numbers for line {self.card.number}.")

    def finish(self) -> None:
        self.line = self.left[0][0] if self.left else self.line
        self.require(not self.left, f"there are too many numbers for {self.occasions} occasions")


def _counts_on(line: Line) -> list[int]:
    """As Fortran reads a list, 3*0 is three zeros."""
    counts = []
    for text in re.findall(r"[^\s,]+", _COMMENT.sub("", uncontinued(line))):
        repeated = re.fullmatch(r"(\d{1,4})\*(.*)", text)
        value = to_number(repeated[2] if repeated else text)
        if not (0 <= value <= _LARGEST_COUNT and value.is_integer()):
            raise line.error(f"{quoted(text)} is not a count. Correct it; quote any comment.")
        counts += [int(value)] * (int(repeated[1]) if repeated else 1)
    return counts


def read_totals(counts: Counts) -> Summary:
    captures, caught = counts.take(2, "the captures in all, then the animals caught,").tolist()
    counts.require(
        caught <= captures <= caught * counts.occasions,
        f"{caught} animals can't make {captures} captures on {counts.occasions} occasions",
    )
    return Summary(counts.occasions, caught, captures)


def read_frequencies(counts: Counts) -> Summary:
    frequencies = counts.each_occasion("the animals caught once, twice and so on")
    caught = int(frequencies.sum())
    return Summary(counts.occasions, caught, captures_in(frequencies), frequencies=frequencies)


def read_singles(counts: Counts) -> Summary:
    known = read_frequencies(counts)
    only = counts.each_occasion("the animals caught only on each occasion")
    singles = known.frequencies[0]
    counts.require(only.sum() == singles, f"these add up to {only.sum()}, but f(1) is {singles}")
    return replace(known, only=only)


def read_first_captures(counts: Counts) -> Summary:
    new = counts.each_occasion("the new animals on each occasion")
    return Summary(counts.occasions, int(new.sum()), new=new)


def read_catches(counts: Counts) -> Summary:
    (caught,) = counts.take(1, "the number of animals caught").tolist()
    catches = counts.each_occasion("the animals caught on each occasion")
    counts.require(
        catches.max() <= caught <= catches.sum(), f"these catches can't come from {caught} animals"
    )
    return Summary(counts.occasions, caught, int(catches.sum()), catches)


def read_catches_and_marked(counts: Counts) -> Summary:
    """M_1, which is always zero, may be left out."""
    catches = counts.each_occasion("the animals caught on each occasion")
    with_zero = len(counts.left) > counts.occasions
    marked = counts.take(counts.occasions + with_zero, "the animals marked so far")
    marked = marked if with_zero else np.append(0, marked)
    new = np.diff(marked)
    possible = (new >= 0) & (new <= catches) & (catches <= marked[1:])
    counts.require(not marked[0] and possible.all(), "the marked animals don't fit the catches")
    return Summary(counts.occasions, int(marked[-1]), int(catches.sum()), catches, new)
