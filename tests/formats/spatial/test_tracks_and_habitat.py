import io
import zipfile

import numpy as np
import pytest
import shapefile
import shapely

from genotally.formats.spatial.search_cells import Tracks, search_cells
from genotally.model import limits

# At 60 degrees, a degree of longitude is 55,800 m and one of latitude 111,412 m.
SCATS = (
    "sample,date,lon,lat\nA,2024-06-01,15,60.001\nB,2024-06-09,15.01,60\nC,2024-06-09,15.02,60\n"
)
NORTH, EAST = [(15, 60), (15, 60.01), (15, 60.02)], [(15, 60), (15.04, 60)]
SQUARE = [(14.9, 59.9), (14.9, 60.1), (15.1, 60.1), (15.1, 59.9), (14.9, 59.9)]
LAKE = [(14.91, 59.95), (14.96, 59.95), (14.96, 60.05), (14.91, 60.05), (14.91, 59.95)]
WEEKLY = "occasions: 7"


def gpx(*tracks):
    segments = (
        "".join(
            f'<trkpt lat="{lat}" lon="{lon}"><time>{day}T10:0{n}:00Z</time></trkpt>'
            for n, (lon, lat) in enumerate(points)
        )
        for day, points in tracks
    )
    body = "".join(f"<trk><trkseg>{segment}</trkseg></trk>" for segment in segments)
    return f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'


def features(kind, *shapes):
    listed = [
        {"type": "Feature", "properties": own, "geometry": {"type": kind, "coordinates": points}}
        for own, points in shapes
    ]
    return {"type": "FeatureCollection", "features": listed}


WALKED = {"tracks.gpx": gpx(("2024-06-01", NORTH), ("2024-06-09", EAST))}


def area_km2(habitat):
    return sum(shapely.Polygon(rings[0], rings[1:]).area for rings in habitat.polygons) / 1e6


@pytest.mark.parametrize(
    "files",
    [
        WALKED,
        {"tracks.gpx": gpx(("2024-06-01", NORTH), ("2024-06-01", NORTH), ("2024-06-09", EAST))},
        {
            "tracks.json": features(
                "LineString", ({"date": "2024-06-01"}, NORTH), ({"Occasion": 2}, EAST)
            )
        },
    ],
    ids=["gpx", "downloaded twice", "geojson"],
)
def test_tracks_have_their_lengths_by_occasion(field, files):
    tracks = field.read(SCATS, files, WEEKLY)[1].tracks
    assert np.bincount(tracks.occasion, tracks.lengths) == pytest.approx([2228, 2232], rel=0.001)


def test_cells_hold_the_length_that_clipping_gives():
    rng = np.random.default_rng(1)
    ends = rng.uniform(-900, 900, (30, 2, 2))
    tracks = Tracks(ends, np.arange(30) % 2, 2)
    cells, cell = search_cells(tracks, 250, ends.mean(axis=1), tracks.occasion)
    corners = np.floor(cells.places / 250) * 250
    boxes = shapely.box(*corners.T, *(corners + 250).T)
    clipped = shapely.length(shapely.intersection(boxes[:, None], shapely.linestrings(ends)))
    expected = np.column_stack([clipped[:, ::2].sum(axis=1), clipped[:, 1::2].sum(axis=1)])
    assert cells.effort == pytest.approx(expected / 1000, abs=1e-5)
    assert shapely.intersects_xy(boxes[cell], *ends.mean(axis=1).T).all()


def zipped_shapefile():
    parts = {name: io.BytesIO() for name in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts) as writer:
        writer.field("name", "C")
        writer.poly([SQUARE, LAKE])
        writer.record("park")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for suffix, part in parts.items():
            archive.writestr(f"park.{suffix}", part.getvalue())
    return packed.getvalue()


@pytest.mark.parametrize(
    "habitat",
    [
        {"habitat.geojson": features("Polygon", ({}, [SQUARE, LAKE]))},
        {"habitat.zip": zipped_shapefile()},
    ],
    ids=["geojson", "shapefile"],
)
def test_polygons_have_their_area_less_their_holes(field, habitat):
    survey = field.read(SCATS, WALKED | habitat, WEEKLY)[1]
    assert area_km2(survey.habitat) == pytest.approx(0.035 * 55.8 * 111.412, rel=0.002)


SITES = "sample,site\nA,1\nB,2\nC,2\n"
MASK = "x,y,forest\n" + "".join(f"{x},{y},{x % 3}\n" for x in range(0, 500, 100) for y in (0, 100))


def test_a_mask_keeps_its_cells_and_covariates(field):
    files = {"detectors.csv": "site,x,y\n1,0,0\n2,300,0\n", "habitat.csv": MASK}
    mask = field.read(SITES, files)[1].habitat
    assert (mask.spacing, len(mask.places), mask.covariates["forest"].sum()) == (100, 10, 8)


def test_a_mask_past_the_limit_is_refused(field, monkeypatch):
    monkeypatch.setattr(limits, "MASK_ROWS", 9)
    files = {"detectors.csv": "site,x,y\n1,0,0\n2,300,0\n", "habitat.csv": MASK}
    assert "Use larger cells" in field.refusal(SITES, files)


def park(*rings):
    return WALKED | {"habitat.geojson": features("Polygon", ({}, list(rings)))}


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (park(LAKE), 'Sample "A": it lies 2,23'),
        (park([point[::-1] for point in SQUARE]), "swapped"),
        (WALKED | {"habitat.geojson": features("LineString", ({}, EAST))}, "no polygons"),
        (WALKED | {"habitat.geojson": '{"type": '}, "not valid JSON"),
        (WALKED | {"habitat.shp": b"\0\0\x27\x0a"}, "damaged"),
        ({"tracks.gpx": gpx(("2024-06-01", NORTH))}, 'Sample "B": it has no track'),
        ({"tracks.gpx": gpx(("2024-06-01", NORTH), ("2024-06-09", NORTH))}, "558 m from the"),
        ({"tracks.gpx": gpx(("2024-06-01", [*NORTH, (0, 0)]))}, "false fix"),
        ({"tracks.gpx": WALKED["tracks.gpx"][:-9]}, "not whole GPX"),
        ({"tracks.json": features("LineString", ({}, EAST))}, "can't be told"),
        (WALKED | {"detectors.csv": "site,x,y\n1,0,0\n"}, "Keep one of the two"),
    ],
)
def test_refusals(field, files, said):
    assert said in field.refusal(SCATS, files, WEEKLY)
