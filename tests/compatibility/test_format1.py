"""What the first release wrote still opens, and means what it did."""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest

FROZEN = Path(__file__).resolve().parent / "format1"
RESULTS = FROZEN / "results/frozen"


def read(path):
    return path.read_text(encoding="utf-8")


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def animals(folder, table="assignments.csv"):
    return {row["sample"]: row["individual"] for row in rows(read(folder / table))}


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


def test_the_study_file_means_what_it_did(today):
    new, old = (json.loads(read(path / "provenance.json")) for path in (today / "frozen", RESULTS))
    assert_keeps(new["settings"], old["settings"] | {"previous": "results/frozen"})


@pytest.mark.parametrize("table", ["consensus.csv", "samples.csv"])
def test_the_protocol_means_what_it_did(today, table):
    new, old = (rows(read(folder / table)) for folder in (today / "frozen", RESULTS))
    assert_keeps(new, [{key: row[key] for key in row if key != "reason"} for row in old])


def test_the_results_verify(genotally):
    status, out, err = genotally("verify", RESULTS)
    assert (status, err) == (0, "")
    assert "inputs match" in out


@pytest.mark.parametrize("name", ["results/frozen/estimates.csv", "calls.csv"])
def test_an_edited_result_or_input_does_not_verify(genotally, tmp_path, name):
    copy = shutil.copytree(FROZEN, tmp_path / "copy")
    (copy / name).write_bytes((copy / name).read_bytes().replace(b"1", b"9"))
    status, out, _ = genotally("verify", copy / "results/frozen")
    assert status == 1
    assert Path(name).name in out


def test_the_results_equal_their_copy(genotally, tmp_path):
    status, out, err = genotally("compare", RESULTS, shutil.copytree(RESULTS, tmp_path / "copy"))
    assert (status, err) == (0, "")
    assert out.startswith("No changes")


def test_the_results_compare_with_todays(genotally, today):
    status, out, err = genotally("compare", RESULTS, today / "periods", "--csv")
    assert (status, err) == (0, "")
    change = {"change": "setting", "subject": "matcher", "old": "joint", "new": "strict"}
    assert change in [{key: row[key] for key in change} for row in rows(out)]


def test_the_results_hand_on_their_names(today):
    old = {sample: name for sample, name in animals(RESULTS).items() if name}
    assert old.items() <= animals(today / "frozen", "previous_names.csv").items()
    assert len(old.items() & animals(today / "frozen").items()) > 0.8 * len(old)


@pytest.mark.parametrize("name", ["capture_histories.csv", "mark.inp"])
def test_the_exported_histories_are_read(genotally, name):
    status, out, _ = genotally("estimate", RESULTS / name, "--method", "m0", "--csv")
    assert status == 0
    seen = set(animals(RESULTS).values()) - {""}
    assert {row["animals"] for row in rows(out)} == {str(len(seen))}
