"""Longitude and latitude as metres, since distances and secr need a plane."""

from collections.abc import Sequence

import numpy as np

from genotally.formats.calls.reading import Reading
from genotally.formats.tabular.headings import names_degrees
from genotally.formats.wording import counted, listed
from genotally.model.arrays import Floats

_RADIUS, _FLATTENING, _SCALE = 6_378_137.0, 1 / 298.257223563, 0.9996  # WGS 84 and UTM
_WIDEST = 30  # degrees from the zone's meridian, where lengths are at most 15% too long


def on_a_plane(
    x: Floats, y: Floats, headings: Sequence[str], names: Sequence[str], reading: Reading
) -> tuple[Floats, Floats]:
    """Columns headed as degrees go to the UTM zone of their middle; others stay as they are."""
    known = np.isfinite(x) & np.isfinite(y)
    angles = (np.abs(x) <= 360) & (np.abs(y) <= 90)
    if 2 * angles.sum() <= known.sum():
        return x, y
    if not all(map(names_degrees, headings)):
        both = np.column_stack([x, y])[angles]
        if np.ptp(both, axis=0).max() < 10 < np.abs(both).max() and (both != both.round(2)).any():
            reading.warn(
                f"The coordinates in {listed(headings)} look like degrees, but were taken as "
                "metres on a plane. If they are degrees, head them longitude and latitude."
            )
        return x, y
    longitude, latitude = (np.quantile(axis[angles], 0.5, method="lower") for axis in (x, y))
    zone = int((longitude + 180) // 6) % 60 + 1
    east = (x - (6 * zone - 183) + 180) % 360 - 180
    near = angles & (np.abs(east) <= _WIDEST)
    if far := [name for name, lost in zip(names, known & ~near, strict=True) if lost]:
        reading.warn(
            f"{counted(len(far), 'sample lies', 'samples lie')} off the globe or far from the "
            f"rest, and got no coordinates: {listed(far)}. Check the signs and the columns."
        )
    south = bool(latitude < 0)
    reading.note(
        f"Longitude and latitude were projected to metres: UTM zone {zone}{'NS'[south]} on "
        f"WGS 84 (EPSG:{32600 + 100 * south + zone})."
    )
    easting, northing = _transverse_mercator(np.where(near, east, np.nan), np.where(near, y, 0))
    return (easting + 500_000).round(2), (northing + 10_000_000 * south).round(2)


def _transverse_mercator(east: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    """Krüger's series to the third order (Karney 2011, J. Geodesy 85:475, equations 7-14, 35)."""
    n = _FLATTENING / (2 - _FLATTENING)
    eccentricity = 2 * np.sqrt(n) / (1 + n)
    phi, lam = np.radians(latitude), np.radians(east)
    correction = eccentricity * np.arctanh(eccentricity * np.sin(phi))
    tangent = np.sinh(np.arcsinh(np.tan(phi)) - correction)
    across = np.arcsinh(np.sin(lam) / np.hypot(tangent, np.cos(lam)))
    along = np.arctan2(tangent, np.cos(lam))
    x, y = across.copy(), along.copy()
    terms = (n / 2 - 2 * n**2 / 3 + 5 * n**3 / 16, 13 * n**2 / 48 - 3 * n**3 / 5, 61 * n**3 / 240)
    for order, term in enumerate(terms, 1):
        x += term * np.cos(2 * order * along) * np.sinh(2 * order * across)
        y += term * np.sin(2 * order * along) * np.cosh(2 * order * across)
    radius = _SCALE * _RADIUS / (1 + n) * (1 + n**2 / 4 + n**4 / 64)
    return radius * x, radius * y
