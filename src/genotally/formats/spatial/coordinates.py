"""Longitude and latitude as metres, since distances and secr need a plane."""

from collections.abc import Sequence

import numpy as np

from genotally.formats.calls.reading import Reading
from genotally.formats.tabular.headings import names_degrees
from genotally.formats.wording import counted, listed
from genotally.model.arrays import Floats
from genotally.model.notes import reading as notes

_WIDEST = 30  # degrees from the zone's meridian, where lengths are at most 15% too long


def on_a_plane(
    x: Floats, y: Floats, headings: Sequence[str], names: Sequence[str], reading: Reading
) -> tuple[Floats, Floats]:
    """Columns headed as degrees go to the UTM zone of their middle; others stay as they are.

    `x`, `y` (NaN for unknown) and `names` run over the samples. `headings` are those of x and y.
    """
    known = np.isfinite(x) & np.isfinite(y)
    angles = (np.abs(x) <= 360) & (np.abs(y) <= 90)
    if 2 * angles.sum() <= known.sum():
        return x, y
    if not all(map(names_degrees, headings)):
        both = np.column_stack([x, y])[angles]
        if np.ptp(both, axis=0).max() < 10 < np.abs(both).max() and (both != both.round(2)).any():
            reading.warn(notes.UNPROJECTED_DEGREES(columns=listed(headings)))
        return x, y
    longitude, latitude = (np.quantile(axis[angles], 0.5, method="lower") for axis in (x, y))
    zone = int((longitude + 180) // 6) % 60 + 1
    east = (x - (6 * zone - 183) + 180) % 360 - 180
    near = angles & (np.abs(east) <= _WIDEST)
    if far := [name for name, lost in zip(names, known & ~near, strict=True) if lost]:
        reading.warn(
            notes.STRAY_COORDINATES(
                samples=counted(len(far), "sample lies", "samples lie"), names=listed(far)
            )
        )
    south = bool(latitude < 0)
    reading.note(
        f"Longitude and latitude were projected to metres: UTM zone {zone}{'NS'[south]} on "
        f"WGS 84 (EPSG:{32600 + 100 * south + zone})."
    )
    from pyproj import Proj

    metres = np.full((2, len(x)), np.nan)
    metres[:, near] = Proj(proj="utm", zone=zone, south=south, ellps="WGS84")(x[near], y[near])
    return metres[0].round(2), metres[1].round(2)
