"""The likelihood of Borchers and Efford (2008), with its exact gradient and Hessian.

The mask is summed tile by tile, each with only the detectors and histories near it, so memory does
not grow with the area and time grows in proportion to it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from genotally.estimators.spatial.detection import Derivatives
from genotally.estimators.spatial.terms import Terms
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.spatial import Mask
from genotally.numerics.optimise import Expansion

# A hazard, or a history's chance, that has fallen by this much in logs is left out.
_NEGLIGIBLE = 18.0
_TILE_CELLS = 400
_LEAST_TOTAL = 1e-100


class Expansions(NamedTuple):
    """Values with their gradients and Hessians, along a leading axis."""

    value: Floats
    gradient: Floats
    hessian: Floats

    def summed(self, weights: Floats | csr_array) -> "Expansions":
        """`weights` is sums x values."""
        size = self.gradient.shape[1]
        hessian = (weights @ self.hessian.reshape(-1, size**2)).reshape(-1, size, size)
        return Expansions(weights @ self.value, weights @ self.gradient, hessian)

    def with_squares(self, sign: int) -> "Expansions":
        """From the derivatives of log f to those of f divided by f, or with -1 back again."""
        squares = self.gradient[:, :, None] * self.gradient[:, None]
        return self._replace(hessian=self.hessian + sign * squares)


class _Point(NamedTuple):
    """Each source's `peak` and `sigma`, and the log of the animals in each stratum and cell."""

    peak: Floats
    sigma: Floats
    log_animals: Floats


class Likelihood:
    """Of one model on one mask, for every identity draw."""

    def __init__(self, terms: Terms, mask: Mask) -> None:
        self.terms, self.design, self.mask = terms, terms.design, mask
        design, histories = self.design, self.design.histories
        self.places = histories.survey.detectors.places
        self.tiles = list(_tiles(mask.places, np.arange(len(mask.places))))
        self._to_tiles = np.column_stack(
            [_distance_to_box(self.places, mask.places[cells]) for cells in self.tiles]
        )
        nearest = mask.places[KDTree(mask.places).query(histories.centroids)[1]]
        away = nearest[terms.history[terms.visit_row]] - self.places[terms.visit_detector]
        self._to_nearest = np.hypot(*away.T)

        # Only the columns of D's design that differ between cells need to be summed over them.
        density = design.density.matrix[:, : len(mask.places)]
        varies = np.ptp(density, axis=1).max(axis=0) > 0
        self._by_stratum = density[:, 0] * ~varies
        self._by_cell = np.broadcast_to(
            density[..., varies], (design.strata, len(mask.places), varies.sum())
        )
        detection = np.arange(design.sigma.columns.stop)
        self._summed = np.append(detection, len(detection) + np.flatnonzero(varies))
        self._of_sigma = (detection >= design.sigma.columns.start).astype(np.int64)

    def of_draw(self, draw: int) -> Callable[[Floats], Expansion]:
        """The log likelihood, up to a constant, as a function of the coefficients."""

        def expand(coefficients: Floats) -> Expansion:
            value, gradient, hessian = self.of_draws(coefficients, np.array([draw]))
            return float(value[0]), gradient[0], hessian[0]

        return expand

    def of_draws(self, coefficients: Floats, draws: Integers) -> Expansions:
        """Costs one pass over the histories that any of these draws has."""
        counts = self.design.histories.counts[draws]
        wanted, strata = np.asarray(counts.any(axis=0)), self.design.strata
        rows = self._rows(wanted)
        logs = self._log_integrals(coefficients, rows, self._by_cell)
        logs = self._by_all_coefficients(logs, rows).with_squares(1)
        total, mixture = self._class_shares(logs.value, rows)
        seen = logs.summed(mixture).with_squares(-1)._replace(value=total).summed(counts[:, wanted])
        expected = np.exp(logs.value[-strata:])
        return Expansions(
            seen.value - expected.sum(),
            seen.gradient - expected @ logs.gradient[-strata:],
            seen.hessian - np.tensordot(expected, logs.hessian[-strata:], 1),
        )

    def expected_animals(self, coefficients: Floats) -> Floats:
        """The number that would be detected in each stratum."""
        rows = self._rows(np.zeros(len(self.design.histories), dtype=bool))
        return np.exp(self._log_integrals(coefficients, rows, self._by_cell).value)

    def centres(self, coefficients: Floats, wanted: Booleans) -> tuple[Floats, Floats]:
        """The mean activity centre of each history `wanted`, and its root mean square error."""
        # They are the derivatives by a trend of density in x and y.
        origin, rows = self.mask.places.mean(axis=0), self._rows(wanted)
        trend = np.broadcast_to(self.mask.places - origin, (*self._by_cell.shape[:2], 2))
        logs = self._log_integrals(coefficients, rows, trend).with_squares(1)
        _, mean, variance = logs.summed(self._class_shares(logs.value, rows)[1]).with_squares(-1)
        squares = np.maximum(variance[:, -2, -2] + variance[:, -1, -1], 0)
        return origin + mean[:, -2:], np.sqrt(squares + self.mask.spacing**2 / 6)

    def log_density(self, coefficients: Floats) -> Floats:
        """Strata x cells, of animals per km²."""
        values = self.design.density.values(coefficients)[:, : len(self.mask.places)]
        return np.broadcast_to(values, self._by_cell.shape[:2])

    def within_reach(self, sigma: Floats, tile: int) -> Integers:
        """The sources, with these σ, that could detect an animal of the tile."""
        distance = self._to_tiles[self.design.source_detector, tile]
        near = self.design.detection.fall(distance, sigma) < _NEGLIGIBLE
        return np.flatnonzero(near & self.terms.in_use)

    def _rows(self, wanted: Booleans) -> Integers:
        """Those of the histories wanted, and then those of the strata."""
        strata = np.ones(self.design.strata, dtype=bool)
        return np.flatnonzero(np.append(wanted[self.terms.history], strata))

    def _class_shares(self, logs: Floats, rows: Integers) -> tuple[Floats, csr_array]:
        """Each history's log sum over its classes, and histories x rows: each class's share."""
        own = logs[: -self.design.strata]
        new = np.diff(self.terms.history[rows[: len(own)]], prepend=-1) > 0
        starts, history = np.flatnonzero(new), np.cumsum(new) - 1
        total = np.logaddexp.reduceat(own, starts)
        shares = np.exp(own - total[history]), (history, np.arange(len(own)))
        return total, csr_array(shares, shape=(len(starts), len(logs)))

    def _by_all_coefficients(self, logs: Expansions, rows: Integers) -> Expansions:
        size = self.design.size
        gradient, hessian = np.zeros((len(rows), size)), np.zeros((len(rows), size, size))
        gradient[:, self.design.density.columns] = self._by_stratum[self.terms.stratum[rows]]
        gradient[:, self._summed] = logs.gradient
        hessian[:, self._summed[:, None], self._summed] = logs.hessian
        return Expansions(logs.value, gradient, hessian)

    def _log_integrals(self, coefficients: Floats, rows: Integers, by_cell: Floats) -> Expansions:
        """Of D x P(row | centre) over the mask, by the coefficients of detection and `by_cell`.

        `by_cell` is strata x cells x columns of the design of log D.
        """
        log_animals = self.log_density(coefficients) + math.log(self.mask.cell_km2)
        point = _Point(*self.design.of_sources(coefficients), log_animals)
        size = 1 + len(self._of_sigma) + by_cell.shape[2]
        # Sums are kept in units of exp(scale), since a long history's chance would underflow.
        scale, sums = np.full(len(rows), -np.inf), np.zeros((len(rows), size, size))
        for tile, near in enumerate(self._near_tiles(point.sigma, rows).T):
            sources = self.within_reach(point.sigma, tile)
            if len(sources) or near[: -self.design.strata].any() or not tile:
                own_scale, own = self._tile_sums(point, tile, rows[near], sources, by_cell)
                higher = np.maximum(scale[near], own_scale)
                before, now = (np.exp(s - higher)[:, None, None] for s in (scale[near], own_scale))
                scale[near], sums[near] = higher, before * sums[near] + now * own
        means = sums[:, 1:] / sums[:, :1, :1]
        value = scale + np.log(sums[:, 0, 0])
        return Expansions(value, means[:, :, 0], means[:, :, 1:]).with_squares(-1)

    def _near_tiles(self, sigma: Floats, rows: Integers) -> Booleans:
        """Rows x tiles: where a cell might rival the one nearest to the row's detections."""
        terms, fall = self.terms, self.design.detection.fall
        at_nearest = fall(self._to_nearest, sigma[terms.visit_source])
        rival = np.bincount(terms.visit_row, at_nearest, minlength=len(terms.stratum))[rows]
        distance = self._to_tiles[self.design.source_detector[terms.mark_source]]
        least = terms.links[rows][:, : terms.marks] @ fall(distance, sigma[terms.mark_source, None])
        return np.asarray(~(least > rival[:, None] * (1 + 1e-9) + _NEGLIGIBLE))

    def _tile_sums(
        self, point: _Point, tile: int, rows: Integers, sources: Integers, by_cell: Floats
    ) -> tuple[Floats, Floats]:
        """Each row's scale, and its sums of f, f' and f'' over the tile's cells as one matrix.

        f is D x P(row | cell). The sum of f is in the corner, and those of f' border those of f''.
        """
        terms, detection, cells = self.terms, self.design.detection, self.tiles[tile]
        links = terms.links[rows]
        used, column = np.unique(links.indices, return_inverse=True)
        links = csr_array((links.data, column, links.indptr))
        marks, totals = used[used < terms.marks], used[used >= terms.marks] - terms.marks

        marked = terms.mark_source[marks]
        saturation = None if terms.mark_effort is None else terms.mark_effort[marks, None]
        odds = detection.log_odds(*self._peak_and_fall(point, marked, cells), saturation)
        hazards = detection.hazard_derivatives(*self._peak_and_fall(point, sources, cells))
        effort = terms.effort(totals, sources)
        total, slopes = self._totals(effort, hazards, sources)
        form, form_slope, form_bend = _form_of(total, terms.forms[totals])

        # Terms x (value, then gradient) x cells, and their sums by row.
        size = 1 + len(self._of_sigma)
        parts = np.empty((len(used), size, len(cells)))
        parts[: len(marks), 0], parts[len(marks) :, 0] = odds.value, form
        of_marks = odds.first[self._of_sigma].swapaxes(0, 1)
        parts[: len(marks), 1:] = of_marks * self.design.source_matrix[marked, :, None]
        parts[len(marks) :, 1:] = slopes * form_slope[:, None]
        logs = np.asarray(links @ parts.reshape(len(used), -1)).reshape(len(rows), size, -1)
        stratum = terms.stratum[rows]
        if by_cell.shape[2]:
            logs = np.concatenate([logs, by_cell[:, cells].swapaxes(1, 2)[stratum]], axis=1)
        log_weight = logs[:, 0] + point.log_animals[:, cells][stratum]
        scale = log_weight.max(axis=1)
        weight = np.exp(np.maximum(log_weight - scale[:, None], -100))
        logs[:, 0] = 1
        sums = (logs * weight[:, None]) @ logs.swapaxes(1, 2)

        # What remains of f'' is the second derivative of each term, weighted by f.
        counts = links.toarray()
        bends = self._hessians(weight, odds, counts[:, : len(marks)], marked)
        row, own = np.nonzero(counts[:, len(marks) :])
        of_links = self._hessians(weight[row] * form_slope[own], hazards, effort[own], sources)
        bent = np.flatnonzero(terms.forms[totals[own], 1])
        bent_weight, bent_slopes = weight[row[bent]] * form_bend[own[bent]], slopes[own[bent]]
        of_links[bent] += (bent_slopes * bent_weight[:, None]) @ bent_slopes.swapaxes(1, 2)
        np.add.at(bends, row, of_links)
        sums[:, 1:size, 1:size] += bends
        return scale, sums

    def _peak_and_fall(
        self, point: _Point, sources: Integers, cells: Integers
    ) -> tuple[Floats, Floats]:
        distance = cdist(self.places[self.design.source_detector[sources]], self.mask.places[cells])
        fall = self.design.detection.fall(distance, point.sigma[sources, None])
        return point.peak[sources, None], fall

    def _totals(
        self, effort: Floats, hazards: Derivatives, sources: Integers
    ) -> tuple[Floats, Floats]:
        """Totals x cells, and their gradients as totals x coefficients x cells."""
        columns = zip(self.design.source_matrix[sources].T, self._of_sigma, strict=True)
        slopes = [(effort * column) @ hazards.first[kind] for column, kind in columns]
        return np.maximum(effort @ hazards.value, _LEAST_TOTAL), np.stack(slopes, axis=1)

    def _hessians(
        self, weight: Floats, function: Derivatives, times: Floats, sources: Integers
    ) -> Floats:
        """Of sums of a function of sources x cells, each with its `times` and cells' `weight`."""
        matrix, size = self.design.source_matrix[sources], len(self._of_sigma)
        by_pair = (weight @ function.second.swapaxes(1, 2)) * times
        products = (matrix[:, :, None] * matrix[:, None]).reshape(-1, size**2)
        pair = (self._of_sigma[:, None] + self._of_sigma).ravel()
        return np.asarray(
            (by_pair @ products)[pair, :, np.arange(size**2)].T.reshape(-1, size, size)
        )


def _form_of(total: Floats, forms: Floats) -> tuple[Floats, Floats, Floats]:
    """a T + b log(1 - exp(-T)) + c log T and its two derivatives. b is 1, or else b = c = 0."""
    value, slope = forms[:, :1] * total, np.repeat(forms[:, :1], total.shape[1], axis=1)
    bend, bent = np.zeros_like(total), np.flatnonzero(forms[:, 1])
    total, of_log = total[bent], forms[bent, 2:]
    seen = -np.expm1(-total)
    odds_against = (1 - seen) / seen
    value[bent] += np.log(seen) + of_log * np.log(total)
    slope[bent] += odds_against + of_log / total
    bend[bent] = -odds_against / seen - of_log / total**2
    return value, slope, bend


def _tiles(places: Floats, cells: Integers) -> Iterator[Integers]:
    """Compact sets of cells, by halving along the longer side."""
    if len(cells) <= _TILE_CELLS:
        yield cells
        return
    own = places[cells]
    along = int(np.ptp(own, axis=0).argmax())
    count = math.ceil(len(cells) / _TILE_CELLS)
    ordered = cells[np.lexsort((own[:, 1 - along], own[:, along]))]
    for part in np.split(ordered, [len(cells) * (count // 2) // count]):
        yield from _tiles(places, part)


def _distance_to_box(places: Floats, within: Floats) -> Floats:
    nearest = np.clip(places, within.min(axis=0), within.max(axis=0))
    return np.asarray(np.hypot(*(places - nearest).T))
