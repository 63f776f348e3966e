"""The one plane, in metres, on which a study's samples, detectors, tracks and habitat lie.

A coordinate system is a text that pyproj reads, or "" for metres on a plane that nobody has named.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from genotally.formats.calls.reading import Reading
from genotally.formats.wording import quoted
from genotally.model.arrays import Booleans, Floats
from genotally.model.errors import InputError
from genotally.model.notes import places as notes

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
_UTM_LATITUDES = (-80, 84)
_MOST_STRETCH = 0.01  # of lengths, in a projection that is used as it is
_ZONES_TRIED = (0, -1, 1, -2, 2, -3, 3)  # countries often stretch one zone over all their width


@dataclass
class Plane:
    """`anchor` holds the places already on the plane, which `anchor_name` words for messages."""

    crs: str
    anchor: Floats
    anchor_name: str

    @classmethod
    def unfixed(cls) -> Plane:
        return cls("", np.empty((0, 2)), "")

    def take(self, places: Floats, source: str, file: str, reading: Reading) -> Floats:
        """`places` (n x 2, in the system `source`) in metres. The first file fixes the plane.

        Where one side has not named its system, it is the one in which the two lie together.
        """
        if not len(self.anchor):
            self.crs = source and choose_plane(places, source, file, reading)
            self.anchor, self.anchor_name = project(places, source, self.crs), file
            return self.anchor
        fitting = self._fitting(places, source)
        if len(fitting) != 1:
            raise InputError(f"{file}: {self._misfit(places, source, bool(fitting))}")
        if bool(source) != bool(self.crs):
            self.crs = fitting[0]
            reading.warn(notes.CRS_GUESSED(file=file, crs=_crs(self.crs).name))
        return project(places, source, self.crs)

    def _fitting(self, places: Floats, source: str) -> list[str]:
        """The planes on which `places` come to lie by the anchor."""
        corners = places[:: max(1, len(places) // 5000)]
        corners = np.vstack([corners, places[places.argmin(axis=0)], places[places.argmax(axis=0)]])

        def fits(plane: str) -> bool:
            return _lie_together(project(corners, source, plane), self.anchor)

        if self.crs or not source:
            return [self.crs] * fits(self.crs)
        if (middle := _middle(corners, source)) is None:
            return []
        if _keeps_lengths(source, *middle) and fits(source):
            return [source]
        return [zone for step in _ZONES_TRIED if fits(zone := _utm(*middle, step))]

    def _misfit(self, places: Floats, source: str, ambiguous: bool) -> str:
        others = self.anchor_name
        if not ambiguous and self._fitting(places[:, ::-1], source):
            return (
                f"x and y seem to be swapped, here or in {others}: the two lie together only the "
                "other way round. Give east (longitude) as x, and north (latitude) as y."
            )
        if bool(source) != bool(self.crs):
            named, unnamed = ("this file", others) if source else (others, "this file")
            return (
                f"the coordinates are mixed: {named} has degrees or a named projection, but "
                f"{unnamed} has metres in an unknown one. Name it, as in crs: EPSG:3006, or give "
                "all files the same kind of coordinates."
            )
        return (
            f"its coordinates (around {_around(project(places, source, self.crs))}) lie far from "
            f"those of {others} (around {_around(self.anchor)}). Check that it is the right file, "
            "and that both use one coordinate system and unit."
        )


def are_angles(places: Floats) -> Booleans:
    """Whether each row could be a longitude and a latitude."""
    return np.asarray((np.abs(places) <= (360, 90)).all(axis=1))


def in_degrees(crs: str) -> bool:
    return crs == WGS84 or bool(_crs(crs).is_geographic)


def known_system(text: str, where: str) -> str:
    """`text` if it ties coordinates to the Earth, and "" if it is a local system."""
    system = _crs(text, where)
    return text if system.is_geographic or system.is_projected else ""


def choose_plane(places: Floats, source: str, file: str, reading: Reading) -> str:
    """`source` itself if it is in true metres there, or else the UTM zone of the middle."""
    middle = _middle(places, source)
    if middle is None:
        raise InputError(
            f"{file}: coordinates around {_around(places)} are off the map in "
            f"{_crs(source).name}. Check whether x and y (longitude and latitude) are swapped, "
            "and any crs."
        )
    if _keeps_lengths(source, *middle):
        return source
    plane = _utm(*middle)
    given = "Longitude and latitude" if in_degrees(source) else f"{_crs(source).name} coordinates"
    zone = _crs(plane).utm_zone
    reading.note(f"{given} were projected to metres: UTM zone {zone} on WGS 84 ({plane}).")
    return plane


def project(places: Floats, source: str, plane: str) -> Floats:
    """To the centimetre, and infinite for a place off the map. An unnamed system is the plane's."""
    if not source or source == plane:
        return places.copy()
    return _transformed(places, source, plane).round(2)


def to_degrees(places: Floats, plane: str) -> Floats:
    """Longitude and latitude on WGS 84."""
    return _transformed(places, plane, WGS84)


def _transformed(places: Floats, source: str, target: str) -> Floats:
    from pyproj import Transformer

    transformer = Transformer.from_crs(_crs(source), _crs(target), always_xy=True)
    return np.column_stack(transformer.transform(*places.T.tolist()))


def _crs(text: str, where: str = "crs") -> CRS:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(text)
    except CRSError:
        raise InputError(
            f"{where}: {quoted(text)} is not a known coordinate system. Give its code, such as "
            "EPSG:32633."
        ) from None


def _middle(places: Floats, source: str) -> tuple[float, float] | None:
    """Longitude and latitude; None off the map, or nearer a pole than UTM goes."""
    middle = np.quantile(places, [0.5], axis=0, method="lower")
    ((longitude, latitude),) = middle if source == WGS84 else _transformed(middle, source, WGS84)
    on_map = abs(longitude) <= 360 and _UTM_LATITUDES[0] <= latitude <= _UTM_LATITUDES[1]
    return (longitude, latitude) if on_map else None


def _utm(longitude: float, latitude: float, step: int = 0) -> str:
    zone = (int((longitude + 180) // 6) + step) % 60 + 1
    return f"EPSG:{(32700 if latitude < 0 else 32600) + zone}"


def _keeps_lengths(crs: str, longitude: float, latitude: float) -> bool:
    """False for degrees, feet and the Mercator of web maps."""
    from pyproj import Geod

    if in_degrees(crs):
        return False
    ends = [Geod(ellps="WGS84").fwd(longitude, latitude, bearing, 1000)[:2] for bearing in (0, 90)]
    start, *others = _transformed(np.array([(longitude, latitude), *ends]), WGS84, crs)
    return all(abs(np.hypot(*(end - start)) / 1000 - 1) < _MOST_STRETCH for end in others)


def _lie_together(places: Floats, anchor: Floats) -> bool:
    """Whether their bounding boxes meet, give or take the size of the larger."""
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places):
        return False
    gap = np.maximum(
        places.min(axis=0) - anchor.max(axis=0), anchor.min(axis=0) - places.max(axis=0)
    )
    slack = max(np.ptp(points, axis=0).max() for points in (places, anchor))
    return bool(gap.max() <= np.clip(slack, 1000, 50_000))


def _around(places: Floats) -> str:
    return "x {:.7g}, y {:.7g}".format(*np.median(places, axis=0))
