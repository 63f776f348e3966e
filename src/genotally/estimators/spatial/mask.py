"""The mask that a fit needs, and the area that abundance is given for."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from genotally.estimators.spatial.detection import Detection
from genotally.model import limits
from genotally.model.arrays import Booleans, Floats
from genotally.model.estimate import NoEstimate
from genotally.model.settings.spatial import DensityOptions
from genotally.model.spatial import Mask, Polygons, Survey

if TYPE_CHECKING:
    from shapely import Geometry

# The share of the animals detected that may live beyond the buffer, and the widest cell in σ.
_BEYOND, _WIDEST = 1e-3, 0.8
# A mask that the user chose gets a warning only where it can matter.
_BEYOND_AT_WORST, _WIDEST_AT_WORST = 1e-2, 1.0
# A new mask has this much to spare, since σ will move a little.
_MARGIN = 1.25
# Narrow habitat gets finer cells until it has this many.
_FEWEST_CELLS = 500


class Extent(NamedTuple):
    """In metres: how far a mask reaches from the detectors, and the side of its cells."""

    buffer: float
    spacing: float


@dataclass(frozen=True)
class Needs:
    """What a mask must allow for: the range of σ, and the mean detections of an animal."""

    detection: Detection
    least_sigma: float
    most_sigma: float
    detections: float

    @property
    def ample(self) -> Extent:
        return self._extent(_BEYOND, _WIDEST)

    @property
    def tolerable(self) -> Extent:
        return self._extent(_BEYOND_AT_WORST, _WIDEST_AT_WORST)

    def _extent(self, beyond: float, widest: float) -> Extent:
        # Far from the detectors, each detection is of another animal.
        reach = self.detection.reach(beyond / self.detections)
        return Extent(reach * self.most_sigma, widest * self.least_sigma)


def choose_extent(
    needs: Needs, survey: Survey, options: DensityOptions, tried: Extent | None = None
) -> Extent:
    """What the user fixed stays, and so does whatever of `tried` is ample."""
    if isinstance(mask := survey.habitat, Mask):
        distance = KDTree(working_places(survey)).query(mask.places)[0]
        return Extent(float(np.max(distance, initial=0)) + mask.spacing / 2, mask.spacing)
    ample = needs.ample
    buffer, spacing = _rounded(ample.buffer * _MARGIN), _rounded(ample.spacing / _MARGIN)
    if tried:
        buffer = tried.buffer if tried.buffer >= ample.buffer else buffer
        # Coarse cells can make σ seem far smaller than it is.
        spacing = (
            tried.spacing if tried.spacing <= ample.spacing else max(spacing, tried.spacing / 2)
        )
    buffer = options.buffer or buffer
    return Extent(buffer, options.spacing or min(spacing, buffer))


def _rounded(metres: float) -> float:
    return float(f"{metres:.2g}")


def build_mask(survey: Survey, extent: Extent, refine: bool) -> Mask:
    """The user's mask, or the cells within the buffer and any habitat.

    With `refine`, the cells are made finer where the habitat is too narrow for them.
    """
    if isinstance(survey.habitat, Mask):
        mask = survey.habitat
        _require_few(len(mask.places))
    elif survey.habitat is None:
        mask = Mask(_cells_near(working_places(survey), extent), extent.spacing)
    else:
        habitat, spacing = _geometry(survey.habitat), extent.spacing
        while True:
            cells = _cells_near(working_places(survey), Extent(extent.buffer, spacing))
            mask = Mask(cells[_inside(habitat, cells)], spacing)
            if (
                not refine
                or len(mask.places) >= _FEWEST_CELLS
                or 5 * len(cells) > limits.MASK_CELLS
            ):
                break
            spacing /= 2
    if not len(mask.places):
        raise NoEstimate(
            "no habitat",
            "No cell of the habitat is near the detectors. Check that both have the same "
            "coordinate system.",
        )
    return mask


def working_places(survey: Survey) -> Floats:
    return survey.detectors.places[survey.detectors.effort.any(axis=1)]


def _cells_near(places: Floats, extent: Extent) -> Floats:
    """Only blocks that touch a detector's own are tried, so far-flung clusters cost no more."""
    buffer, spacing = extent
    side, origin = math.ceil(buffer / spacing), places.min(axis=0)
    own = np.unique((places - origin) // (side * spacing), axis=0)
    # A block's diagonal is at most the buffer x √2, so a detector covers most of its own.
    _require_few(len(own) * side**2 // 2)
    blocks = np.unique((own[:, None] + _square(3) - 1).reshape(-1, 2), axis=0)
    tree, block, found, count = KDTree(places), _square(side) + 0.5, [], 0
    for corner in blocks * side:
        cells = origin + (corner + block) * spacing
        found.append(cells[tree.query(cells, distance_upper_bound=buffer)[0] <= buffer])
        _require_few(count := count + len(found[-1]))
    return np.concatenate(found)


def _square(side: int) -> Floats:
    return np.indices((side, side), dtype=float).reshape(2, -1).T


def _require_few(cells: int) -> None:
    if cells > limits.MASK_CELLS:
        raise NoEstimate(
            "mask too large",
            f"The mask would have over {limits.MASK_CELLS:,} cells. Give it a wider spacing or a "
            "smaller buffer, and check that all coordinates are in metres.",
        )


def _geometry(area: Polygons) -> "Geometry":
    import shapely

    parts = [shapely.Polygon(rings[0], rings[1:]) for rings in area.polygons]
    return shapely.union_all(shapely.make_valid(parts))


def _inside(geometry: "Geometry", places: Floats) -> Booleans:
    import shapely

    shapely.prepare(geometry)
    return np.asarray(shapely.intersects_xy(geometry, places[:, 0], places[:, 1]))


class Region(NamedTuple):
    """`cell_km2` is its area in each cell that D's covariates are known for, if there are any."""

    name: str
    km2: float
    cell_km2: Floats | None = None


def find_region(survey: Survey) -> Region | None:
    """The user's region, less what is not habitat, or else the habitat; None without either.

    A region that is a mask is taken to be all habitat.
    """
    habitat, region = survey.habitat, survey.region
    name = "habitat" if region is None else "region"
    if isinstance(habitat, Mask):
        areas = np.full(len(habitat.places), habitat.cell_km2)
        if isinstance(region, Mask):
            areas = np.append(0 * areas, np.full(len(region.places), region.cell_km2))
        elif region is not None:
            areas *= _inside(_geometry(region), habitat.places)
        return Region(name, float(areas.sum()), areas)
    if isinstance(region, Mask):
        return Region(name, len(region.places) * region.cell_km2)
    outlines = [_geometry(area) for area in (habitat, region) if area is not None]
    return Region(name, outlines[0].intersection(outlines[-1]).area / 1e6) if outlines else None
