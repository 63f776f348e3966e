"""Columns of coordinates: which system they are in, and whether every row is in the same."""

import re
from collections.abc import Sequence

import numpy as np

from genotally.formats.calls.reading import Reading
from genotally.formats.spatial.plane import WGS84, are_angles, choose_plane, in_degrees, project
from genotally.formats.tabular.headings import names_degrees
from genotally.formats.wording import counted, listed
from genotally.model.arrays import Booleans, Floats
from genotally.model.notes import places as place_notes
from genotally.model.notes import reading as notes

_WIDEST = 30  # degrees from the middle, where lengths are some 15% too long
_DEGREE = 111_000.0  # metres
FURTHEST = 1_500_000.0  # metres from the middle of a survey
_OUTLYING = 10  # times the distance from the middle that holds most places
_KILOMETRES = re.compile(r"[(\[] *(km|kilomet[er]+s?) *[)\]]", re.IGNORECASE)


def on_a_plane(
    x: Floats, y: Floats, headings: Sequence[str], names: Sequence[str], reading: Reading
) -> tuple[Floats, Floats]:
    """The samples' coordinates in metres. Records their plane in `reading.crs`, if it is known.

    `x`, `y` (NaN for unknown) and `names` run over the samples. `headings` are those of x and y.
    """
    places, study = np.column_stack([x, y]) * metres_in_unit(headings), reading.study
    known = np.isfinite(places).all(axis=1)
    if not known.any():
        return x, y
    # A guess is needed only to lay the samples beside detectors or tracks.
    guess = bool(study.detectors or study.tracks)
    source = system_of(places[known], headings, "The samples", reading, guess)
    if not source:
        if look_like_degrees(places[known]):
            reading.warn(notes.UNPROJECTED_DEGREES(columns=listed(headings)))
        return places[:, 0], places[:, 1]
    near = known.copy()
    if in_degrees(source):
        near &= are_angles(places)
        if near.any():
            middle = np.quantile(places[near, 0], 0.5, method="lower")
            near &= np.abs((places[:, 0] - middle + 180) % 360 - 180) <= _WIDEST
    reading.crs = choose_plane(
        places[near if near.any() else known], source, "The samples", reading
    )
    metres = project(places, source, reading.crs)
    metres[~(near & np.isfinite(metres).all(axis=1))] = np.nan
    if far := np.array(names)[known & np.isnan(metres[:, 0])].tolist():
        reading.warn(
            notes.STRAY_COORDINATES(
                samples=counted(len(far), "sample lies", "samples lie"), names=listed(far)
            )
        )
    return metres[:, 0], metres[:, 1]


def metres_in_unit(headings: Sequence[str]) -> Floats:
    """For each column: 1, or 1000 under a heading such as `x (km)`."""
    return np.array([1000.0 if _KILOMETRES.search(heading) else 1.0 for heading in headings])


def system_of(
    places: Floats, headings: Sequence[str], file: str, reading: Reading, guess: bool = True
) -> str:
    """The coordinate system of a table's x and y, or "" for metres on an unnamed plane."""
    stated = reading.study.crs or ""
    if stated and in_degrees(stated) and _mostly_angles(places):
        return stated
    turned = guess and _mostly_angles(places[:, ::-1])
    if all(map(names_degrees, headings)) and (turned or _mostly_angles(places)):
        return WGS84
    if guess and (look_like_degrees(places) or look_like_degrees(places[:, ::-1])):
        east, north = np.median(places, axis=0)
        middle = f"{abs(north):.1f}°{'NS'[int(north < 0)]} {abs(east):.1f}°{'EW'[int(east < 0)]}"
        reading.warn(place_notes.DEGREES_GUESSED(file=file, middle=middle))
        return WGS84
    return "" if stated and in_degrees(stated) else stated


def _mostly_angles(places: Floats) -> bool:
    return bool(2 * are_angles(places).sum() > len(places))


def look_like_degrees(places: Floats) -> bool:
    """As metres they would be given to the millimetre, and lie within a few paces."""
    if not _mostly_angles(places):
        return False
    angles = places[are_angles(places)]
    close = np.ptp(angles, axis=0).max() < 10 < np.abs(angles).max()
    return bool(close and (angles != angles.round(2)).any())


def stray_places(places: Floats, source: str) -> tuple[Booleans, Booleans]:
    """The rows that have x and y swapped, and the others that can't belong with the rest."""
    degrees = bool(source) and in_degrees(source)
    middle = np.quantile(places, 0.5, axis=0, method="lower")

    def from_middle(points: Floats) -> Floats:
        away = points - middle
        if degrees:
            away[:, 0] = (away[:, 0] + 180) % 360 - 180
        return np.asarray(np.hypot(*away.T) * (_DEGREE if degrees else 1))

    distance = from_middle(places)
    usual = np.quantile(distance, 0.6, method="lower")
    outlying = (distance > _OUTLYING * usual) & (usual > 0) | (distance > FURTHEST)
    reach = 2 * distance[~outlying].max(initial=0)
    swapped = outlying & (from_middle(places[:, ::-1]) <= reach)
    other_unit = outlying & (are_angles(places) != degrees) & (distance > _DEGREE)
    return swapped, ~swapped & (other_unit | (distance > FURTHEST))
