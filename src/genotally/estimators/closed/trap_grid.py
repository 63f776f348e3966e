"""Captures on a grid of traps: movements, and the uniform density test (Otis et al. 1978)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from genotally.estimators.chi_square import ChiSquare, pearson
from genotally.model.arrays import Floats, Integers
from genotally.model.histories import Histories


@dataclass(frozen=True)
class Subgrid:
    """The first and last column (x) and row (y) of a rectangle of traps."""

    x: tuple[int, int]
    y: tuple[int, int]

    def contains(self, other: "Subgrid") -> bool:
        pairs = (self.x, other.x), (self.y, other.y)
        return all(outer[0] <= inner[0] and inner[1] <= outer[1] for outer, inner in pairs)

    def __str__(self) -> str:
        return f"x={self.x[0]}-{self.x[1]} y={self.y[0]}-{self.y[1]}"


@dataclass(frozen=True, eq=False)
class TrapCaptures:
    """`places` is animals x occasions x (column, row), counted from 1, and 0 where not caught."""

    places: Floats

    @property
    def traps(self) -> Integers:
        """Each capture's nearest trap."""
        return np.asarray(np.floor(self.places + 0.5), dtype=np.int64)

    @property
    def histories(self) -> Histories:
        caught = self.places[..., 0] > 0
        return Histories(caught[caught.any(axis=1)].astype(np.int64))

    def on_occasions(self, occasions: Sequence[int]) -> Self:
        return type(self)(self.places[:, list(occasions)])

    def within(self, grid: Subgrid) -> Self:
        first, last = np.array([grid.x, grid.y]).T
        inside = ((self.traps >= first) & (self.traps <= last)).all(axis=2, keepdims=True)
        return type(self)(self.places * inside)

    def per_trap(self, columns: int, rows: int) -> Integers:
        """Captures, as rows x columns."""
        column, row = (self.traps[self.places[..., 0] > 0] - 1).T
        return np.bincount(row * columns + column, minlength=rows * columns).reshape(rows, columns)

    def moves(self) -> list[Floats]:
        """For each recaptured animal, the distances between successive captures."""
        paths = (places[places[:, 0] > 0] for places in self.places)
        return [np.hypot(*np.diff(path, axis=0).T) for path in paths if len(path) > 1]


@dataclass(frozen=True, eq=False)
class Uniformity:
    observed: Floats
    expected: Floats

    @property
    def test(self) -> ChiSquare:
        return pearson(self.observed, self.expected, constraints=1)


def uniform_density_tests(per_trap: Integers) -> dict[str, Uniformity]:
    """By row, column and ring. A last line of traps in the middle joins the ring around it."""
    rows, columns = per_trap.shape
    row, column = np.indices(per_trap.shape)
    depth = np.min([row, column, rows - 1 - row, columns - 1 - column], axis=0)
    ring = np.minimum(depth, max(min(rows, columns) // 2 - 1, 0))
    return {
        name: Uniformity(
            np.bincount(group.ravel(), weights=per_trap.ravel()).astype(float),
            np.bincount(group.ravel()) * float(per_trap.mean()),
        )
        for name, group in (("row", row), ("column", column), ("ring", ring))
    }
