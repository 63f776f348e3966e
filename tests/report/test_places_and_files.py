import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from genotally.formats.spatial.geojson_writer import points_text
from genotally.model.notes import Note
from genotally.model.settings.report import Report
from genotally.report.file_meanings import MEANINGS
from genotally.report.folder import index_text
from genotally.report.gis import gis_files
from genotally.report.page import render_report


def test_points_are_in_longitude_and_latitude():
    """UTM zone 33 puts 15° E at 500 km east, and the equator at 0."""
    rows = pd.DataFrame({"name": ['a"\n熊', "lost"], "p": np.nan, "x": [5e5, np.nan], "y": 0.0})
    points = json.loads(points_text(rows, "EPSG:32633"))
    assert "crs" not in points
    [point] = points["features"]
    assert point["geometry"]["coordinates"] == pytest.approx([15, 0])
    assert point["properties"] == {"name": 'a"\n熊', "p": None}


def test_without_a_crs_points_keep_their_coordinates_and_say_so(survey):
    samples, individuals = map(json.loads, gis_files(survey).values())
    assert "Unknown plane" in samples["crs"]["properties"]["name"]
    sheet = survey.dataset.samples.table.set_index("sample")
    owner = survey.tables["assignments"].set_index("sample")["individual"]
    assert len(samples["features"]) == len(sheet)
    for point in samples["features"]:
        name = point["properties"]["sample"]
        assert point["geometry"]["coordinates"] == pytest.approx(
            sheet.loc[name, ["x", "y"]].tolist(), abs=0.01
        )
        assert point["properties"]["individual"] == (owner[name] or None)
    assert {point["properties"]["individual"] for point in individuals["features"]} == (
        set(owner) - {""}
    )


def test_a_study_without_coordinates_has_no_gis_files(seasons):
    assert gis_files(seasons) == {}
    assert "geojson" not in index_text(seasons)


def test_the_index_starts_with_three_files_and_sets_the_empty_apart(survey):
    _, first, *_, last = index_text(survey).split("\n\n")
    opened = re.findall(r"^  (\S+)", first, re.MULTILINE)
    assert opened[:2] == ["report.html", "results.xlsx"]
    assert len(opened) == 3
    assert set(re.findall(r"^  (\S+)", last, re.MULTILINE)) == {
        f"{stem}.csv" for stem, table in survey.tables.items() if table.empty
    }
    assert "See the manual" not in index_text(survey)


def test_every_table_of_the_workflow_has_a_meaning(root):
    rules = "".join(path.read_text() for path in (root / "workflow" / "rules").glob("*.smk"))
    written = set(re.findall(r'table\("([\w.]+)"\)', rules))
    assert len(written) > 30
    assert written <= {file for topic in MEANINGS.values() for file in topic}


def _moved(findings, east, site, **report):
    """The study with its places stretched and its sites renamed, wherever they stand."""

    def moved(table):
        return table.assign(
            **{name: table[name] * east for name in ("x", "distance") if name in table}
        )

    samples = findings.dataset.samples
    samples = replace(samples, table=moved(samples.table).assign(site=site))
    warning = Note("uneven_culling", "warn", f'Most were lost at "{site}".')
    return replace(
        findings,
        study=findings.study.model_copy(update={"report": Report(**report)}),
        dataset=replace(findings.dataset, samples=samples, notes=(f"Sites: {site}",)),
        tables={stem: moved(table) for stem, table in findings.tables.items()},
        warnings=(warning,),
    )


def test_a_report_without_places_is_the_same_wherever_the_samples_lay(survey, parsed):
    here, there = (
        render_report(_moved(survey, east, site, places=False), {})
        for east, site in ((1, "Den A"), (3, "Nest B"))
    )
    assert here == there
    assert "Places are left out" in parsed(here).sections["map"]
    assert "Den A" in render_report(_moved(survey, 1, "Den A"), {})
