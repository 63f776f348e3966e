"""Reads search tracks from GPX, GeoJSON or shapefiles, and gives each step its occasion."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from genotally.formats.calls.alleles import plain_number
from genotally.formats.calls.reading import Reading
from genotally.formats.spatial.calendar import EVERY, Calendar, When
from genotally.formats.spatial.coordinates import FURTHEST
from genotally.formats.spatial.gpx import GpxLine, read_gpx
from genotally.formats.spatial.plane import WGS84, Plane
from genotally.formats.spatial.search_cells import Tracks
from genotally.formats.spatial.shapes import Shapes, read_shapes
from genotally.formats.tabular.dates import parse_dates
from genotally.formats.tabular.headings import find_role, fold
from genotally.formats.tabular.text import read_text
from genotally.formats.wording import counted, listed, quoted
from genotally.model.arrays import Floats
from genotally.model.errors import InputError
from genotally.model.notes import places as notes
from genotally.model.study import Study

_DAY = 86_400  # seconds
_LONGEST_PAUSE = _DAY / 4  # the way between two fixes further apart in time was not searched
_EPOCH = datetime.date(1970, 1, 1)
_NAMED_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")
_NAMED_OCCASION = re.compile(r"(?<![a-z])(?:occasion|occ|session|round|week)[ _-]?(\d+)", re.I)
_TIME_PROPERTIES = ("time", "timestamp", "starttime", "start", "begin")

# Steps x 2 ends x 2 coordinates, and when they were searched.
Stretch = tuple[Floats, When]


def read_tracks(
    paths: Sequence[Path], calendar: Calendar, plane: Plane, reading: Reading
) -> Tracks:
    """All files' steps that fall in an occasion, in metres on `plane`."""
    by_system: dict[str, list[tuple[str, Floats, int]]] = {}
    seen: set[bytes] = set()
    for path in paths:
        with reading.collecting():
            stretches, crs = _read_file(path, calendar, seen, reading)
            for steps, occasion in _in_occasions(stretches, calendar, path.name, reading):
                by_system.setdefault(crs, []).append((path.name, steps, occasion))
    reading.stop_on_problems()
    if not by_system:
        raise InputError("tracks: no track falls in any occasion. Check their dates and occasions.")
    ends, occasions = [], []
    for crs, found in by_system.items():
        files = listed(dict.fromkeys(file for file, _, _ in found), 3)
        points = np.concatenate([steps for _, steps, _ in found]).reshape(-1, 2)
        ends.append(plane.take(points, crs, files, reading).reshape(-1, 2, 2))
        _refuse_strays(ends[-1], [(file, len(steps)) for file, steps, _ in found], plane)
        occasions += [np.full(len(steps), occasion) for _, steps, occasion in found]
    tracks = Tracks(np.concatenate(ends), np.concatenate(occasions), len(calendar.slots))
    searched = np.bincount(tracks.occasion, tracks.lengths, tracks.occasions) / 1000
    each = listed((f"{calendar.name(index)}: {km:,.1f}" for index, km in enumerate(searched)), 20)
    reading.note(f"{counted(len(paths), 'file')} of tracks; kilometres by occasion are {each}.")
    return tracks.steps(tracks.lengths > 0)


def _refuse_strays(ends: Floats, files: list[tuple[str, int]], plane: Plane) -> None:
    """One false fix, such as 0, 0, would add thousands of kilometres of search."""
    away = np.abs(ends - np.median(plane.anchor, axis=0)).max(axis=(1, 2))
    owner = np.repeat([file for file, _ in files], [count for _, count in files])
    if far := list(dict.fromkeys(owner[~(away < FURTHEST)])):
        raise InputError(
            f"{listed(far)}: a track has a point far from the survey. Remove the false fix, or "
            "check whether longitude and latitude are swapped."
        )


def _read_file(
    path: Path, calendar: Calendar, seen: set[bytes], reading: Reading
) -> tuple[list[Stretch], str]:
    if shapes := read_shapes(path, "LineString", reading):
        return list(_of_shapes(shapes, path, reading)), shapes.crs
    lines = read_gpx(read_text(path), path.name)
    recorded = [line for line in lines if not line.planned]
    if not recorded:
        reading.warn((notes.ROUTES_AS_TRACKS if lines else notes.NO_TRACK)(file=path.name))
    stretches: list[Stretch] = []
    repeated = 0
    for line in recorded or lines:
        # A receiver's whole log is often downloaded again after each day.
        points = np.array(line.points)
        if np.isfinite(points).all() and points.tobytes() in seen:
            repeated += 1
            continue
        seen.add(points.tobytes())
        stretches += _of_gpx(line, path, by_date=any(calendar.spans))
    if repeated:
        tracks = counted(repeated, "track has", "tracks have")
        reading.warn(notes.REPEATED_TRACKS(file=path.name, tracks=tracks))
    return stretches, WGS84


def _of_gpx(line: GpxLine, path: Path, by_date: bool) -> Iterator[Stretch]:
    points = np.array(line.points)
    steps, seconds = _steps(points[:, :2]), points[:, 2]
    searched = ~(np.abs(np.diff(seconds)) > _LONGEST_PAUSE)
    timed = np.flatnonzero(np.isfinite(seconds))
    if not (by_date and len(timed)):
        yield steps[searched], _from_names(line.name, path)
        return
    # GPX has UTC, and the samples have local dates, which the sun's time is close to.
    local = np.interp(np.arange(len(steps)), timed, seconds[timed]) + points[:-1, 0] / 360 * _DAY
    days = local // _DAY
    for day in np.unique(days[searched]):
        yield steps[searched & (days == day)], When(day=_EPOCH + datetime.timedelta(day))


def _of_shapes(shapes: Shapes, path: Path, reading: Reading) -> Iterator[Stretch]:
    said = [_times_of(properties) for properties in shapes.properties]
    dates = {date for _, _, date, _ in said if date}
    days = parse_dates(dates, reading.study.date_order, lambda _: path.name)
    if wrong := sorted(date for date in dates if not days[date]):
        raise InputError(f"{path.name}: {quoted(wrong[0])} is not a date. Write it as 2024-06-30.")
    for line, (period, label, date, name) in zip(shapes.geometries, said, strict=True):
        when = When(period, label, days.get(date))
        yield _steps(shapely.get_coordinates(line)), when if any(when) else _from_names(name, path)


def _times_of(properties: dict[str, Any]) -> tuple[str, str, str, str]:
    """A line's period, occasion, date and name, each "" if it has none."""
    given = {str(key): str(value) for key, value in properties.items() if value is not None}
    folded, texts = {fold(key): text for key, text in given.items()}, list(given.values())
    columns = [find_role(list(given), role, Study()) for role in ("period", "occasion", "date")]
    period, label, date = ("" if at is None else plain_number(texts[at].strip()) for at in columns)
    date = date or next((folded[key] for key in _TIME_PROPERTIES if key in folded), "")
    return period * (columns[0] != columns[1]), label, date, folded.get("name", "")


def _from_names(track: str, path: Path) -> When:
    """Such as `2024-06-30 north` or `week3.gpx`."""
    for name in (track, path.stem, path.parent.name):
        if occasion := _NAMED_OCCASION.search(name):
            return When(label=occasion[1])
        if date := _NAMED_DATE.search(name):
            text = "-".join(date.groups())
            return When(day=parse_dates([text], "year_first", str)[text])
    return When()


def _steps(points: Floats) -> Floats:
    return np.stack([points[:-1], points[1:]], axis=1)


def _in_occasions(
    stretches: list[Stretch], calendar: Calendar, file: str, reading: Reading
) -> Iterator[tuple[Floats, int]]:
    unused: Counter[str] = Counter()
    for steps, when in stretches:
        occasions = calendar.occasions(when)
        undated = when.day and not (when.label or occasions or any(calendar.spans))
        if undated or (len(occasions) > 1 and fold(when.label) != EVERY):
            raise InputError(
                f"{file}: a track's occasion can't be told. Give times to the tracks and dates to "
                "the samples; or give each line the property occasion (and period, if any; "
                '"all" for every one); or put it in the name, as in occasion2.gpx.'
            )
        unused[str(when)] += not occasions
        yield from ((steps, occasion) for occasion in occasions if len(steps))
    if +unused:
        reading.warn(notes.EFFORT_UNUSED(file=file, occasions=listed(+unused)))
