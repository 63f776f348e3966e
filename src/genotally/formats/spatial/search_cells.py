"""Turns search tracks into detectors: square cells, with the length searched as effort."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from genotally.model import limits
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.samples import NO_OCCASION
from genotally.model.spatial import NO_DETECTOR, Detectors

_SHORTEST = 1e-3  # metres; less is what rounding leaves at the corner of a cell
_MOST_PIECES = 20_000_000


@dataclass(frozen=True, eq=False)
class Tracks:
    """Straight steps, in metres."""

    ends: Floats  # steps x 2 ends x 2 coordinates
    occasion: Integers
    occasions: int

    @property
    def lengths(self) -> Floats:
        return np.asarray(np.hypot(*(self.ends[:, 1] - self.ends[:, 0]).T))

    def steps(self, kept: Booleans) -> Self:
        return replace(self, ends=self.ends[kept], occasion=self.occasion[kept])

    def nearest(self, places: Floats, occasion: Integers) -> tuple[Integers, Floats]:
        """For each place, the nearest step of its occasion and how far that is; or -1 and inf."""
        import shapely

        step, distance = np.full(len(places), -1), np.full(len(places), np.inf)
        placed = np.isfinite(places).all(axis=1) & (occasion != NO_OCCASION)
        for one in np.intersect1d(occasion[placed], self.occasion):
            asked, own = (
                np.flatnonzero(placed & (occasion == one)),
                np.flatnonzero(self.occasion == one),
            )
            tree = shapely.STRtree(shapely.linestrings(self.ends[own]))
            (which, found), away = tree.query_nearest(
                shapely.points(places[asked]), return_distance=True, all_matches=False
            )
            step[asked[which]], distance[asked[which]] = own[found], away
        return step, distance


def search_cells(
    tracks: Tracks, size: float, places: Floats, occasion: Integers
) -> tuple[Detectors, Integers]:
    """Cells of side `size` with kilometres as effort, and the cell of each sample.

    A cell lies at the middle of what was searched in it. A sample (`places` and `occasion` run
    over them) belongs to the cell of the nearest track of its occasion, and so always has effort.
    """
    pieces = _cut(tracks, size)
    middles, kilometres = pieces.ends.mean(axis=1), pieces.lengths / 1000
    cells, cell = np.unique(np.floor(middles / size).astype(np.int64), axis=0, return_inverse=True)
    limits.require_within(len(cells), limits.DETECTORS, "cells", "tracks", "Raise cell_size.")
    effort = np.zeros((len(cells), tracks.occasions))
    np.add.at(effort, (cell, pieces.occasion), kilometres)
    sums = np.column_stack([np.bincount(cell, kilometres * axis) for axis in middles.T])
    names = tuple(f"E{east}N{north}" for east, north in cells - cells.min(axis=0) + 1)
    centres = (sums / effort.sum(axis=1, keepdims=True)).round(2)
    piece, _ = pieces.nearest(places, occasion)
    detector = np.where(piece < 0, NO_DETECTOR, cell[piece])
    return Detectors(names, centres, effort, searched=True), detector


def _cut(tracks: Tracks, size: float) -> Tracks:
    """The steps, cut wherever they cross the edge of a cell."""
    start, move = tracks.ends[:, 0], tracks.ends[:, 1] - tracks.ends[:, 0]
    cells = np.sort(np.floor(tracks.ends / size), axis=1)
    crossings = (cells[:, 1] - cells[:, 0]).astype(np.int64)
    limits.require_within(
        int(crossings.sum()), _MOST_PIECES, "pieces", "tracks", "Raise cell_size."
    )
    every = np.arange(len(start))
    steps, shares = [every, every], [np.zeros(len(start)), np.ones(len(start))]
    for axis, counts in enumerate(crossings.T):
        step = np.repeat(every, counts)
        edge = cells[step, 0, axis] + 1 + np.arange(len(step)) - (np.cumsum(counts) - counts)[step]
        steps.append(step)
        shares.append((edge * size - start[step, axis]) / move[step, axis])
    step, share = np.concatenate(steps), np.concatenate(shares)
    order = np.lexsort((share, step))
    step, points = step[order], (start[step] + share[:, None] * move[step])[order]
    ends = np.stack([points[:-1], points[1:]], axis=1)
    pieces = Tracks(ends, tracks.occasion[step[1:]], tracks.occasions)
    return pieces.steps((step[:-1] == step[1:]) & (pieces.lengths > _SHORTEST))
