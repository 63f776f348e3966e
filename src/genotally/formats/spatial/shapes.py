"""Polygons and lines from GeoJSON (RFC 7946, and the older `crs` member) and ESRI shapefiles."""

import io
import json
import logging
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from genotally.formats.calls.reading import Reading
from genotally.formats.settings.study_file import shapefile_parts
from genotally.formats.spatial.plane import WGS84, are_angles, in_degrees, known_system
from genotally.formats.tabular.text import decode, read_bytes
from genotally.formats.wording import counted, listed
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.notes import places as notes

_SHAPEFILE_CODE = struct.pack(">i", 9994)
_MALFORMED = (ShapelyError, ValueError, TypeError, KeyError, IndexError, AttributeError)
_WIDEST = 60  # degrees; coordinates that span more are metres near their origin


@dataclass(frozen=True, eq=False)
class Shapes:
    """Single polygons or lines, each with its feature's properties, in the system `crs`."""

    geometries: list[Any]
    properties: list[dict[str, Any]]
    crs: str


def read_shapes(path: Path, kind: str, reading: Reading) -> Shapes | None:
    """The file's shapes of one `kind`, Polygon or LineString. None if it is neither format."""
    data = read_bytes(path)
    if data.startswith(_SHAPEFILE_CODE):
        parts = {part.suffix.lower(): read_bytes(part) for part in shapefile_parts(path)}
        features, stated = _shapefile({**parts, ".shp": data}, path.name)
    elif data.startswith(b"PK") and (parts := _zipped_shapefile(data, path.name)):
        features, stated = _shapefile(parts, path.name)
    elif path.suffix.lower() == ".shp":
        raise _damaged(path.name)
    elif data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{"):
        features, stated = _geojson(decode(data, path.name)[0], path.name)
    else:
        return None
    pieces = [(piece, own) for whole, own in features for piece in _pieces(whole)]
    kept = [(piece, own) for piece, own in pieces if piece.geom_type == kind]
    wanted = "polygons" if kind == "Polygon" else "lines"
    if not kept:
        found = listed(sorted({piece.geom_type for piece, _ in pieces})) or "no shapes"
        raise InputError(f"{path.name}: it has {found}, but no {wanted}. Check that it is right.")
    if others := len(pieces) - len(kept):
        shapes, are = counted(others, "shape"), "is" if others == 1 else "are"
        reading.warn(notes.SHAPES_LEFT_OUT(file=path.name, shapes=shapes, are=are, wanted=wanted))
    geometries = [piece for piece, _ in kept]
    crs = _system(geometries, stated, path.name, reading)
    return Shapes(geometries, [own for _, own in kept], crs)


def _system(geometries: Sequence[Any], stated: str, file: str, reading: Reading) -> str:
    """A file that names no system is in degrees if it can be, and otherwise as the tables are."""
    corners = shapely.get_coordinates(geometries)
    if not np.isfinite(corners).all():
        raise InputError(f"{file}: a coordinate is not a number. Export the file again.")
    if stated and (system := known_system(stated, file)):
        return system
    angles = are_angles(corners).all() or are_angles(corners[:, ::-1]).all()
    if angles and np.ptp(corners[:, 1]) < _WIDEST:
        return WGS84
    tables = reading.study.crs or ""
    return "" if tables and in_degrees(tables) else tables


def _pieces(geometry: Any) -> Iterator[Any]:
    if hasattr(geometry, "geoms"):
        for part in geometry.geoms:
            yield from _pieces(part)
    elif not geometry.is_empty:
        yield geometry


Features = list[tuple[Any, dict[str, Any]]]


def _geojson(text: str, file: str) -> tuple[Features, str]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}, line {error.lineno}: this is not valid JSON ({error.msg}). Export it again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{file}: this is not GeoJSON. Export it again.") from None
    features: Features = []
    try:
        listing = document["features"] if document["type"] == "FeatureCollection" else [document]
        for feature in listing:
            geometry = feature["geometry"] if feature["type"] == "Feature" else feature
            if geometry:
                features.append((shape(geometry), dict(feature.get("properties") or {})))
        named = (document.get("crs") or {}).get("properties", {})
        return features, str(named.get("name") or named.get("code") or "")
    except (*_MALFORMED, RecursionError):
        raise InputError(
            f"{file}: feature {len(features) + 1} is not GeoJSON. Export the file again as GeoJSON."
        ) from None


def _zipped_shapefile(data: bytes, file: str) -> dict[str, bytes]:
    """Its parts by suffix; none for another kind of archive, such as a workbook."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [one for one in archive.infolist() if "__MACOSX" not in one.filename]
            stems = [one.filename[:-4] for one in members if one.filename.lower().endswith(".shp")]
            if len(stems) > 1:
                raise InputError(f"{file}: it holds several shapefiles. Unpack it, and name one.")
            own = [one for one in members if one.filename[:-4] in stems]
            size = sum(one.file_size for one in own)
            limits.require_within(size, limits.FILE_BYTES, "bytes", file, "Simplify the shapes.")
            return {one.filename[-4:].lower(): archive.read(one) for one in own}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        raise InputError(f"{file}: this archive can't be opened. Unpack it first.") from None


def _shapefile(parts: dict[str, bytes], file: str) -> tuple[Features, str]:
    """pyshp tells holes from outer rings by their direction, as the format does."""
    import shapefile

    logging.getLogger(shapefile.__name__).setLevel(logging.ERROR)
    streams: dict[str, Any] = {
        suffix[1:]: io.BytesIO(parts[suffix]) for suffix in (".shp", ".dbf") if suffix in parts
    }
    try:
        # The header has the length in 16-bit words. pyshp would read a cut file to its end.
        if 2 * struct.unpack_from(">i", parts[".shp"], 24)[0] > len(parts[".shp"]):
            raise _damaged(file)
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.Reader(**streams, encodingErrors="replace")
            shapes = list(reader.iterShapes())
            rows = list(reader.iterRecords(deleted_as_None=True)) if "dbf" in streams else None
        features = [
            (shape(own.__geo_interface__), row.as_dict() if rows and row else {})
            for own, row in zip(shapes, rows or [None] * len(shapes), strict=True)
            if own is not None and own.points and (row is not None or not rows)
        ]
    except (*_MALFORMED, struct.error, shapefile.ShapefileException, shapefile.GeoJSON_Error):
        raise _damaged(file) from None
    stated = decode(parts.get(".prj", b""), file)[0].strip()
    return features, "" if stated.upper().startswith("LOCAL_CS") else stated


def _damaged(file: str) -> InputError:
    return InputError(f"{file}: this shapefile is damaged. Export it again, or as GeoJSON.")
