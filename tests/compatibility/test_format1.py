"""What the first release wrote still opens, and its names still exist."""

import csv
import dataclasses
import io
import json
import shutil
from pathlib import Path

import pytest
import typer.main
import yaml

import genotally as package
from genotally.cli.main import build_app
from genotally.estimators.registry import METHODS
from genotally.formats.results import read_assignments
from genotally.formats.settings.study_file import load_study
from genotally.genotypes.protocol import load_protocol, shipped_protocols
from genotally.pipeline.analysis import find
from genotally.pipeline.publishing import result_files

FROZEN = Path(__file__).resolve().parent / "format1"
RESULTS = FROZEN / "results/frozen"


def read(path):
    return path.read_text(encoding="utf-8")


def assert_keeps(new, old):
    """`new` may have further keys, at any depth."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys()
        for key in old:
            assert_keeps(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_keeps(*pair)
    else:
        assert new == old


@pytest.fixture(scope="module")
def today():
    """The text of each file that this release gives for the study, with the old run's names."""
    study = load_study(FROZEN / "study.yaml").model_copy(update={"previous": RESULTS})
    files = result_files(find(study), previous={})
    return {name: content.decode() for name, content in files.items()}


def test_the_study_file_means_what_it_did():
    recorded = json.loads(read(RESULTS / "provenance.json"))["settings"]
    settings = load_study(FROZEN / "study.yaml").model_dump(mode="json")
    settings["calls"] = [Path(path).name for path in settings["calls"]]
    settings["samples"] = Path(settings["samples"]).name
    assert_keeps(settings, recorded)


def test_the_protocol_means_what_it_did(today):
    protocol = load_protocol("protocol.yaml", FROZEN)
    assert_keeps(protocol.model_dump(), yaml.safe_load(read(FROZEN / "protocol.yaml")))
    new, old = today["consensus.csv"], read(RESULTS / "consensus.csv")
    assert_keeps(*(list(csv.DictReader(io.StringIO(text))) for text in (new, old)))


def test_the_results_verify_and_compare(genotally, tmp_path):
    status, out, err = genotally("verify", RESULTS)
    assert (status, err) == (0, "")
    assert "inputs match" in out
    status, out, err = genotally("compare", RESULTS, shutil.copytree(RESULTS, tmp_path / "copy"))
    assert (status, err) == (0, "")
    assert out.startswith("No changes")


def test_the_results_hand_on_their_names(today):
    old = read_assignments(RESULTS)
    new = csv.DictReader(io.StringIO(today["assignments.csv"]))
    assert sum(row["individual"] == old[row["sample"]] != "" for row in new) > 0.8 * len(old)


@pytest.mark.parametrize("name", ["capture_histories.csv", "mark.inp"])
def test_the_exported_histories_are_read(genotally, name):
    status, out, _ = genotally("estimate", RESULTS / name, "--method", "m0", "--csv")
    animals = set(read_assignments(RESULTS).values()) - {""}
    assert status == 0
    assert {row["animals"] for row in csv.DictReader(io.StringIO(out))} == {str(len(animals))}


def test_every_file_and_column_is_still_written(today):
    names = {path.name for path in RESULTS.iterdir()} - {"provenance.json"}
    assert names <= today.keys()
    for path in RESULTS.glob("*.csv"):
        old, new = (text.partition("\n")[0].split(",") for text in (read(path), today[path.name]))
        assert set(old) <= set(new), path.name


def test_every_public_name_is_still_there():
    names = yaml.safe_load(read(FROZEN / "names.yaml"))
    commands = typer.main.get_command(build_app()).commands
    for name, flags in names["commands"].items():
        assert set(flags) <= {flag for option in commands[name].params for flag in option.opts}
    assert set(names["methods"]) <= set(METHODS)
    assert set(names["protocols"]) <= set(shipped_protocols())
    assert all(hasattr(package, name) for name in names["python"])
    assert set(names["analysis"]) <= {field.name for field in dataclasses.fields(package.Analysis)}
