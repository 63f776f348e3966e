"""Reads where activity centres can lie: polygons, or a mask of cells with covariates."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from genotally.formats.calls.reading import Reading
from genotally.formats.spatial.plane import Plane
from genotally.formats.spatial.shapes import read_shapes
from genotally.formats.spatial.sheets import read_place_sheet
from genotally.formats.wording import counted, listed
from genotally.model import limits
from genotally.model.arrays import Floats
from genotally.model.errors import InputError
from genotally.model.notes import places as notes
from genotally.model.spatial import Mask, Polygons

_EXPECTED = "x, y, and then any covariates. Polygons must be GeoJSON or a shapefile"
_PIECES_OF_EDGE = 100  # at most, since a straight edge in degrees is a curve in metres
_FEWEST_CELLS = 9
_JUDGED = 2000  # cells, which stand for all
# A grid has this share of its cells within this share of the usual area.
_REGULAR, _AREA_TOLERANCE = 0.7, 0.1


def read_habitat(path: Path, plane: Plane, reading: Reading) -> Mask | Polygons:
    """In metres on `plane`. The kind of file is told by its content."""
    shapes = None if path in reading.frames else read_shapes(path, "Polygon", reading)
    if shapes is None:
        return _read_mask(path, plane, reading)
    extent = np.ptp(shapely.get_coordinates(shapes.geometries), axis=0).max() or 1.0
    curved = shapely.segmentize(shapes.geometries, extent / _PIECES_OF_EDGE)
    corners = plane.take(shapely.get_coordinates(curved), shapes.crs, path.name, reading)
    if not np.isfinite(corners).all():
        raise InputError(f"{path.name}: it reaches too far round the globe. Cut it to the area.")
    parts = shapely.make_valid(shapely.set_coordinates(curved, corners), method="structure")
    whole = shapely.union_all(parts)
    if not whole.area:
        raise InputError(
            f"{path.name}: its polygons have no area. Check that it is the right file."
        )
    found = _polygons(whole)
    holes = sum(len(rings) - 1 for rings in found.polygons)
    reading.note(
        f"{path.name}: read as {counted(len(found.polygons), 'polygon')} with "
        f"{counted(holes, 'hole')}, of {whole.area / 1e6:,.6g} km²."
    )
    return found


def distances_outside(habitat: Mask | Polygons, places: Floats) -> Floats:
    """How far each of `places` (n x 2) lies from the habitat, 0 within it."""
    if isinstance(habitat, Mask):
        distance = KDTree(habitat.places).query(places)[0]
        return np.asarray(np.maximum(distance - habitat.spacing, 0))
    whole = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in habitat.polygons])
    outside, distance = ~shapely.intersects_xy(whole, *places.T), np.zeros(len(places))
    distance[outside] = shapely.distance(whole, shapely.points(places[outside]))
    return distance


def _polygons(whole: Any) -> Polygons:
    parts = (part for part in shapely.get_parts(whole) if part.area)
    return Polygons(
        tuple(tuple(map(shapely.get_coordinates, shapely.get_rings(part))) for part in parts)
    )


def _read_mask(path: Path, plane: Plane, reading: Reading) -> Mask | Polygons:
    sheet = read_place_sheet(path, ("x", "y"), reading)
    if not sheet.headed:
        further = (f"V{number + 1}" for number in range(2, sheet.sheet.body.width))
        sheet = sheet.with_headings(["x", "y", *further])
    x, y = (sheet.need(axis, _EXPECTED) for axis in "xy")
    cure = "Use larger cells, or cut it to the surroundings of the detectors."
    limits.require_within(len(sheet.sheet.body), limits.MASK_ROWS, "cells", sheet.name, cure)
    sheet = sheet.only_data(x, [y])
    given, source = sheet.places(x, y)
    sheet.refuse(np.isnan(given.sum(axis=1)), x, "the cell needs both x and y. Fill them in.")
    reading.stop_on_problems()
    places = plane.take(given, source, sheet.name, reading)
    repeated = pd.DataFrame(places).duplicated().to_numpy()
    if (spacing := _cell_side(places[~repeated])) is None:
        return _outline(places, sheet.name, reading)
    sheet.refuse(repeated, x, "this cell is in an earlier row too. Keep one of them.")
    reading.stop_on_problems()
    mask = Mask(places, spacing, sheet.covariates([x, y]))
    reading.note(
        f"{sheet.name}: read as a mask of {counted(len(places), 'cell')} of {spacing:g} m, or "
        f"{len(places) * mask.cell_km2:,.6g} km²"
        + (f"; covariates {listed(mask.covariates, 30)}." if len(mask.covariates.columns) else ".")
    )
    return mask


def _cell_side(places: Floats) -> float | None:
    """That of a square as large as the grid's cells, which may be oblong or turned."""
    if len(places) < _FEWEST_CELLS:
        return None
    judged = places[:: max(1, len(places) // _JUDGED)]
    neighbours = np.asarray(KDTree(places).query(judged, min(13, len(places)))[1])
    steps = places[neighbours[:, 1:]] - judged[:, None]
    lengths = np.hypot(steps[..., 0], steps[..., 1])
    spanned = np.abs(steps[:, :1, 0] * steps[..., 1] - steps[:, :1, 1] * steps[..., 0])
    # The nearest neighbour and the nearest that is not in line with it span one cell.
    across = spanned > 0.15 * lengths[:, :1] * lengths
    areas = np.where(across.any(axis=1), spanned[np.arange(len(judged)), across.argmax(axis=1)], 0)
    alike = np.abs(areas - np.median(areas)) < _AREA_TOLERANCE * np.median(areas)
    return float(f"{np.sqrt(areas[alike].mean()):.6g}") if alike.mean() >= _REGULAR else None


def _outline(corners: Floats, file: str, reading: Reading) -> Polygons:
    outline = shapely.Polygon(corners if len(corners) > 2 else None)
    if not (outline.is_valid and outline.area):
        raise InputError(
            f"{file}: the points are neither a regular grid of cells nor the corners of a polygon "
            "in order. Give the centre of every cell, or polygons as GeoJSON or a shapefile."
        )
    reading.warn(notes.OUTLINE_GUESSED(file=file, area=outline.area / 1e6))
    return _polygons(outline)
