"""Reads the tracks of a GPX 1.0 or 1.1 file."""

import datetime
import math
from dataclasses import dataclass, field
from xml.parsers import expat

from genotally.model.errors import InputError

_LINES, _POINTS = ("trkseg", "rte"), ("trkpt", "rtept")


@dataclass
class GpxLine:
    """A stretch of unbroken recording, or a planned route.

    `points` are longitude, latitude and seconds since 1970 in UTC (NaN if not known).
    """

    name: str
    planned: bool
    points: list[list[float]] = field(default_factory=list)


def read_gpx(text: str, file: str) -> list[GpxLine]:
    """Namespaces are ignored, because receivers often use prefixes that they never declare."""
    parser = expat.ParserCreate("utf-8")
    lines: list[GpxLine] = []
    path: list[str] = []
    content: list[str] = []
    track_name = ""

    def refuse(problem: str) -> InputError:
        return InputError(f"{file}, line {parser.CurrentLineNumber}: {problem}. Export it again.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal track_name
        path.append(tag := tag.rpartition(":")[2])
        content.clear()
        if path[0] != "gpx":
            raise InputError(f"{file}: this is not GPX. Export the tracks as GPX or GeoJSON.")
        if tag == "trk":
            track_name = ""
        elif tag in _LINES:
            lines.append(GpxLine(track_name if tag == "trkseg" else "", tag == "rte"))
        elif tag in _POINTS and path[-2] in _LINES:
            try:
                place = [float(attributes[axis].replace(",", ".")) for axis in ("lon", "lat")]
            except (KeyError, ValueError):
                raise refuse("a point needs lon and lat as numbers") from None
            if not (abs(place[0]) <= 180 and abs(place[1]) <= 90):
                raise refuse("a point is off the globe, as if lon and lat were swapped")
            lines[-1].points.append([*place, math.nan])

    def end(_: str) -> None:
        nonlocal track_name
        if path[-2:] == ["trk", "name"]:
            track_name = "".join(content).strip()
        elif path[-2:] == ["rte", "name"]:
            lines[-1].name = "".join(content).strip()
        elif path[-3:] == ["trkseg", "trkpt", "time"]:
            lines[-1].points[-1][2] = _seconds("".join(content))
        path.pop()

    def entity(*_: object) -> None:
        raise refuse("GPX does not declare entities")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = content.append, entity
    opening = len(text) - len(text.lstrip())
    try:
        parser.Parse(text[opening:].encode(errors="replace"), True)
    except expat.ExpatError as error:
        raise refuse(f"this is not whole GPX ({expat.ErrorString(error.code)})") from None
    return [line for line in lines if len(line.points) > 1]


def _seconds(text: str) -> float:
    """Receivers without a clock write 1901 or 1970."""
    try:
        moment = datetime.datetime.fromisoformat(text.strip())
    except ValueError:
        return math.nan
    if not 1980 <= moment.year < 2200:
        return math.nan
    return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
