import re

import numpy as np
import pytest

SHEET = "sample,occasion,site\nA,1,N1\nB,2,N2\nC,2,n1\n"
PLACES = [[500_000, 6_000_000], [502_000, 6_000_000], [500_000, 6_002_000]]
WIDE = """site,x,y,effort1,effort2,lure
N1,500000,6000000,7,6.5,fish
N2,502000,6000000,0,7,blood
N3,500000,6002000,7,7,fish
"""
LONG = """Hair snags 2024
Trap;Easting;Northing;Session;Effort (days);lure
N1;500000;6000000;1;7;fish
N1;;;2;6,5;
N2;502000;6000000;2;7;blood
N3;500000;6002000;1;7;fish
N3;500000;6002000;2;7;fish
"""
SECR = """# Detector x y usage / lure
N1 500000 6000000 7 6.5 / fish
N2 502000 6000000 0 7 / blood
N3 500000 6002000 7 7 / fish
"""


@pytest.mark.parametrize("text", [WIDE, LONG, SECR], ids=["wide", "long", "secr"])
def test_every_layout_gives_the_same_detectors(field, text):
    dataset, _ = field.read(SHEET, {"detectors.txt": text})
    detectors = dataset.detectors
    assert detectors.names == ("N1", "N2", "N3")
    assert detectors.places.tolist() == PLACES
    assert detectors.effort.tolist() == [[7, 6.5], [0, 7], [7, 7]]
    assert detectors.covariates.to_dict("list") == {"lure": ["fish", "blood", "fish"]}
    assert dataset.samples.table["x"].tolist() == [500_000, 502_000, 500_000]


def test_secrs_usage_as_a_string_of_digits(field):
    dataset, _ = field.read(SHEET, {"detectors.txt": "N1 0 0 11\nN2 100 0 01\n"})
    assert dataset.detectors.effort.tolist() == [[1, 1], [0, 1]]


def test_effort_by_period(field):
    sheet = "sample,period,occasion,site\nA,2023,1,N1\nB,2023,2,N2\nC,2024,1,N1\n"
    rows = "site,x,y,period,effort1,effort2\nN1,0,0,2023,1,2\nN2,900,0,2023,3,4\nN1,0,0,2024,5,0\n"
    dataset, _ = field.read(sheet, {"detectors.csv": rows})
    assert dataset.detectors.effort.tolist() == [[1, 2, 5], [3, 4, 0]]
    assert "effort_unused" not in field.codes


@pytest.mark.parametrize(("first", "effort"), [(1, [1, 2, 3]), (2, [2, 3])])
def test_an_occasion_without_samples_counts_or_is_warned_of(field, first, effort):
    rows = "site,x,y,effort1,effort2,effort3\nN1,0,0,1,2,3\nN2,900,0,1,1,1\n"
    sheet = f"sample,occasion,site\nA,{first},N1\nB,3,N1\nC,3,N1"
    dataset, _ = field.read(sheet, {"detectors.csv": rows})
    assert dataset.detectors.effort[0].tolist() == effort
    assert ("effort_unused" in field.codes) == (len(effort) < 3)


def test_degrees_beside_utm(field):
    """The CN Tower is at 630,084 E, 4,833,438 N in zone 17."""
    sheet = "sample,site,x,y\nA,N1,630084,4833438\nB,N1,630084,4833438\nC,N1,,\n"
    rows = "site,lat,lon\nN1,43.6425667,-79.3871389\nN2,43.65,-79.39\n"
    dataset, _ = field.read(sheet, {"detectors.csv": rows})
    assert dataset.detectors.places[0] == pytest.approx([630_084, 4_833_438], abs=1)
    assert "crs_guessed" in field.codes


def test_a_sample_without_a_place_is_only_warned_of(field):
    dataset, _ = field.read(SHEET.replace("n1", ""), {"detectors.csv": WIDE})
    assert np.isnan(dataset.samples.table["x"].iloc[2])
    assert "no_place" in field.codes


LOCATED = "sample,occasion,x,y\nA,1,{0},{1}\nB,2,{0},{1}\nC,2,{0},{1}\n"


@pytest.mark.parametrize(
    ("sheet", "detectors", "said"),
    [
        (SHEET.replace("N2", "N22"), WIDE, 'Sample "B": the site "N22" is not in detectors.csv'),
        (SHEET.replace("B,2", "B,1"), WIDE, '"N2" has no effort on occasion 1'),
        (SHEET, WIDE.replace("502000,6000000", "6000000,502000"), "row 3.*swapped"),
        (SHEET, WIDE.replace("502000,6000000", "15.03,54.15"), "row 3.*degrees and metres"),
        (LOCATED.format(6_000_000, 500_000), WIDE, "swapped"),
        (SHEET, WIDE.replace("6.5", "-1"), 'row 2, column "effort2": effort can\'t be'),
        (SHEET, WIDE.replace("6.5", "six"), "is not a number"),
        (SHEET, WIDE.replace("N3", "N1"), "lies elsewhere in an earlier row"),
        (SHEET, "site,x,y,effort1\nN1,0,0,1\nN2,900,0,1\n", "no effort on occasion 2"),
        (SHEET, "site,x,y\nN1,0.1,0.1\nN2,0.2,0.1\n", "0.1 m apart"),
        (SHEET, "site,x\nN1,0\nN2,900\n", "no column gives the y"),
        ("sample,occasion\nA,1\nB,2\nC,2\n", WIDE, "No sample has site or coordinates"),
    ],
)
def test_refusals(field, sheet, detectors, said):
    assert re.search(said, field.refusal(sheet, {"detectors.csv": detectors}))
