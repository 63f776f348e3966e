import pandas as pd
import pytest

import genotally as package
from genotally.formats.output import csv_text


def test_analyse_gives_every_table_of_a_run(lab, run_jobs):
    results = run_jobs(lab, "decisions").results
    analysis = package.analyse(str(lab.study))
    assert set(analysis.tables) == {path.name.split(".")[0] for path in results.glob("*.csv*")}
    for path in results.glob("*.csv"):
        assert csv_text(getattr(analysis, path.stem)) == path.read_text(), path.name
    with pytest.raises(AttributeError, match="no table known_identity"):
        analysis.known_identity  # noqa: B018


def test_analyse_takes_frames_keys_and_methods(lab):
    calls, samples = (lab.folder / name for name in ("calls.csv", "samples.csv"))
    keys = {
        "name": "bears",
        "methods": ["ECM"],
        "joint": {"chains": 2, "sweeps": 8, "max_sweeps": 8},
    }
    of_files = package.analyse(calls, samples=samples, **keys)
    of_frames = package.analyse(pd.read_csv(calls), samples=pd.read_csv(samples), **keys)
    assert set(of_files.estimates["method"]) == {"recommended", "ecm"}
    for name, table in of_files.tables.items():
        pd.testing.assert_frame_equal(of_frames.tables[name], table)
    with pytest.raises(package.InputError, match='Did you mean "chapman"'):
        package.analyse(lab.study, methods=["chapmann"])


def test_estimate_mirrors_its_command(genotally, tmp_path):
    histories = pd.DataFrame({"o1": [1] * 30 + [0] * 10, "o2": [0] * 20 + [1] * 20})
    histories.to_csv(tmp_path / "histories.csv", index_label="id")
    table = package.estimate(histories.rename_axis("id"), methods="chapman")
    assert table.set_index("method").estimate["chapman"] == pytest.approx(31 * 21 / 11 - 1)
    printed = genotally("estimate", tmp_path / "histories.csv", "--method", "chapman", "--csv")[1]
    assert printed == csv_text(table)
