"""From replicate calls to density, with detectors or with tracks."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import genotally
from genotally.formats.sources import open_study
from genotally.model.draws import LEFT_OUT
from genotally.model.notes import weak_samples
from genotally.pipeline.analysis import find, run_stages
from genotally.pipeline.density import study_density
from genotally.simulate.design import DesignFile
from genotally.simulate.files import study_files

DENSITY = 0.6
QUICK = {"matcher": "strict", "density": {"models": ["HHN"], "simulations": 0}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Cells of 500 m, searched three times. Typing is perfect."""
    folder = tmp_path_factory.mktemp("search")
    layout = {"rows": 14, "columns": 14, "spacing": 500, "sigma": 700, "lambda0": 0.12}
    design = DesignFile(
        seed=3,
        layout=layout | {"detector": "count", "density": DENSITY},
        occasions=3,
        poor_share=0,
        good={"failure": 0, "dropout": 0, "misprint": 0},
        replicates=1,
    )
    for name, text in study_files(design).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def found(folder):
    keys = QUICK | {"density": QUICK["density"] | {"detector": "count"}}
    return find(open_study(folder / "study.yaml", **keys).study, stages=["density"])


def test_perfect_typing_gives_the_density_of_the_true_animals(folder, found):
    samples = pd.read_csv(folder / "samples.csv")
    captures = samples[["true_animal", "occasion", "site"]].rename(columns={"true_animal": "id"})
    known = genotally.density(captures, folder / "detectors.csv", models="HHN").iloc[0]
    row = found.tables["density"].iloc[0]
    assert row["density"] == pytest.approx(known["density"], rel=1e-3)
    assert row["lower"] < DENSITY < row["upper"]


def test_the_export_holds_the_whole_survey(found, tmp_path):
    for name, text in found.exports.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    files = [tmp_path / f"secr_{part}.txt" for part in ("captures", "traps", "mask")]
    again = genotally.density(*files, models="HHN")
    assert (found.tables["detector_effort"]["detections"] == 0).any()
    assert again["density"][0] == pytest.approx(found.tables["density"]["density"][0], rel=1e-3)


def test_tracks_through_the_cells_give_the_cells_density(folder, found):
    """Each row of cells is walked from end to end: half a kilometre for each unit of effort."""
    lines = [
        {
            "type": "Feature",
            "properties": {"occasion": occasion},
            "geometry": {"type": "LineString", "coordinates": [(-250, y), (6750, y)]},
        }
        for occasion in (1, 2, 3)
        for y in range(0, 7000, 500)
    ]
    (folder / "tracks.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": lines})
    )
    files = folder / "calls.csv", folder / "samples.csv"
    study = open_study(*files, tracks=str(folder / "tracks.json"), **QUICK).study
    row, cells = (one.tables["density"].iloc[0] for one in (find(study, stages=["density"]), found))
    assert row["density"] == pytest.approx(cells["density"], rel=0.03)
    assert row["lambda0"] == pytest.approx(2 * cells["lambda0"], rel=0.1)


def test_coordinates_without_effort_give_no_density(folder, genotally):
    study = folder / "no_effort.yaml"
    study.write_text("calls: calls.csv\nsamples: samples.csv\nmatcher: strict\n")
    assert "density" not in find(open_study(study).study, stages=["density"]).tables
    said = " ".join(genotally("check", study)[1].split())
    assert "detectors" in said
    assert "tracks" in said


def test_density_counts_the_samples_that_the_estimates_count(folder):
    from genotally.formats.dataset import read_dataset

    study = open_study(folder / "study.yaml", **QUICK).study
    dataset = read_dataset(study)
    results = run_stages(study, dataset, 1, ["density"])
    identity, weak = results["identity"], np.arange(len(dataset.samples.table)) % 3 == 0
    labels = np.where(weak, LEFT_OUT, identity.exported)
    caution = weak_samples.LEFT_OUT(samples=weak.sum(), where="", whole=90, strong=60)
    draws = replace(identity.draws["strict"], labels=labels[None], cautions=(caution,))
    identity = replace(identity, exported=labels, draws={"strict": draws})
    row = study_density(study, dataset, results["survey"], identity).tables["density"].iloc[0]
    assert row["detections"] <= (~weak).sum()
    assert caution.text in row["note"]
