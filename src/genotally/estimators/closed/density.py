"""Density and boundary strip width from nested grids of traps (Otis et al. 1978)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from genotally.estimators.chi_square import ChiSquare
from genotally.estimators.closed.trap_grid import Subgrid
from genotally.model.arrays import Floats
from genotally.model.estimate import NoEstimate
from genotally.numerics.grid_search import refine_maximum

# Trial strip widths, as multiples of the largest grid's mean side.
_TRIAL_WIDTHS = np.append(0.0, np.geomspace(1e-3, 10.0, 80))


@dataclass(frozen=True, eq=False)
class NestedGrids:
    """Each grid's estimate divided by its bare area: `naive`, with its standard error."""

    area: Floats
    perimeter: Floats
    naive: Floats
    naive_se: Floats

    def enlargement(self, strip: float) -> Floats:
        """How much a strip around each grid enlarges it."""
        return np.asarray(1 + (self.perimeter * strip + math.pi * strip**2) / self.area)

    def covariance(self, strip: float) -> Floats:
        """Two grids are correlated by the share of the larger one that the smaller covers."""
        reach = self.area * self.enlargement(strip)
        overlap = np.minimum.outer(reach, reach) / np.maximum.outer(reach, reach)
        return np.asarray(np.outer(self.naive_se, self.naive_se) * overlap)

    def best_density(self, strip: float) -> tuple[float, float]:
        """Generalized least squares at one strip width: the density, and the sum of squares."""
        enlargement, weights = self.enlargement(strip), np.linalg.inv(self.covariance(strip))
        density = (enlargement @ weights @ self.naive) / (enlargement @ weights @ enlargement)
        errors = self.naive - density * enlargement
        return float(density), float(errors @ weights @ errors)


@dataclass(frozen=True)
class Density:
    density: float
    density_se: float
    strip: float
    strip_se: float
    correlation: float
    goodness: ChiSquare


def nested_grids(
    grids: Sequence[Subgrid], sizes: Floats, errors: Floats, spacing: float, conversion: float
) -> NestedGrids:
    """`conversion` is the squared units of `spacing` in one unit of area."""
    sides = spacing * np.array([(g.x[1] - g.x[0], g.y[1] - g.y[0]) for g in grids], dtype=float)
    area = sides.prod(axis=1)
    per_area = conversion / area
    return NestedGrids(area, 2 * sides.sum(axis=1), sizes * per_area, errors * per_area)


def fit_density(grids: NestedGrids) -> Density:
    """Tries every strip width, so needs no starting values."""

    def closeness(strips: Floats) -> Floats:
        return -np.array([grids.best_density(strip)[1] for strip in strips])

    widths = _TRIAL_WIDTHS * math.sqrt(grids.area.max())
    strip, _ = refine_maximum(closeness, widths, closeness(widths))
    density, squares = grids.best_density(strip)
    if strip > widths[-2] or density <= 0:
        raise NoEstimate(
            "fit failed", "The estimates do not grow with the grids as one even density requires."
        )
    widening = density * (grids.perimeter + 2 * math.pi * strip) / grids.area
    slopes = np.column_stack([grids.enlargement(strip), widening])
    covariance = np.linalg.inv(slopes.T @ np.linalg.solve(grids.covariance(strip), slopes))
    density_se, strip_se = np.sqrt(np.diag(covariance)).tolist()
    correlation = float(covariance[0, 1]) / (density_se * strip_se)
    goodness = ChiSquare(squares, len(grids.area) - 2)
    return Density(density, density_se, strip, strip_se, correlation, goodness)
