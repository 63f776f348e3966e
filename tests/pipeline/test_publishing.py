import errno
import hashlib
import json
import os
import shutil
from pathlib import Path

import pytest

from genotally.model.errors import InputError
from genotally.pipeline import steps
from genotally.pipeline.loading import load_runs


def test_provenance_records_every_file(lab, run_jobs):
    results = run_jobs(lab.set(seed=5), "consensus").results
    record = json.loads((results / "provenance.json").read_text())
    for key, folder in (("inputs", lab.folder), ("outputs", results)):
        paths = (path for path in folder.iterdir() if path.name != "provenance.json")
        assert record[key] == {p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in paths}
    assert (record["format"], record["seed"], record["settings"]["matcher"]) == (1, 5, "joint")


def test_a_rerun_does_and_rewrites_only_what_changed(lab, run_jobs, contents):
    results = run_jobs(lab).results
    first, written = contents(results), (results / "consensus.csv").stat().st_ino
    assert run_jobs(lab).stages == set()
    changed = run_jobs(lab.set(seed=2))
    assert "chain" in changed.stages
    assert not changed.stages & {"read", "consensus", "pairs"}
    assert contents(results) != first
    assert (results / "consensus.csv").stat().st_ino == written
    run_jobs(lab.set(seed=1))
    assert contents(results) == first


def test_lost_and_edited_results_are_restored(lab, run_jobs, contents):
    results = run_jobs(lab, "loci").results
    first = contents(results)
    for damage in (Path.unlink, lambda path: path.write_text("x"), Path.unlink):
        damage(results / "loci.csv")
        assert run_jobs(lab, "loci").stages == {"publish"}
        assert contents(results) == first
    shutil.rmtree(results.parent / ".genotally")
    assert run_jobs(lab, "loci").stages == set()


def test_until_leaves_no_stale_table_and_spares_the_users_files(lab, run_jobs):
    results = run_jobs(lab, "loci").results
    (results / "notes.csv").write_text("mine")
    assert run_jobs(lab, "consensus").stages == set()
    assert (results / "loci.csv").exists()
    run_jobs(lab.set(protocol="multitube"), "consensus")
    names = {path.name for path in results.iterdir()}
    assert names == {"consensus.csv", "samples.csv", "provenance.json", "notes.csv"}


@pytest.mark.parametrize(
    ("text", "said"),
    [("calls: calls.csv\nname: own\nmethods: [chapmann]", "chapmann"), ("calls: [", "YAML")],
)
def test_a_failed_rerun_marks_the_whole_older_results(lab, run_jobs, contents, text, said):
    results = run_jobs(lab.set(name="own"), "consensus", name="own").results
    first = contents(results)
    lab.study.write_text(text)
    failed = run_jobs(lab)
    assert failed.status == 2
    assert failed.stages <= {"previous"}
    now = contents(results)
    assert said in now.pop("OUT_OF_DATE.txt").decode()
    assert now == first
    run_jobs(lab.set(name="own"), "consensus", name="own")
    assert contents(results) == first


@pytest.mark.parametrize(
    ("number", "blocked", "said"),
    [
        (errno.EACCES, "samples.csv", "samples.csv: can't be written"),
        (errno.ENOSPC, ".loci.csv.new", "is full"),
        (errno.ENOSPC, "consensus.npz.json", "is full"),
    ],
)
def test_a_locked_table_or_a_full_disk_loses_nothing(
    lab, run_jobs, monkeypatch, number, blocked, said
):
    results = run_jobs(lab, "consensus").results
    first = {path.name: path.read_bytes() for path in results.iterdir()}
    rename = Path.replace

    def refuse(path, target):
        if blocked in (path.name, target.name):
            raise OSError(number, os.strerror(number), str(path), None, str(target))
        return rename(path, target)

    lab.set(protocol="multitube")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", refuse)
        failed = run_jobs(lab, "loci")
    assert failed.status == 1
    assert said in failed.errors
    assert "Traceback" not in failed.errors
    now = {path.name: path.read_bytes() for path in results.iterdir()}
    assert said in now.pop("OUT_OF_DATE.txt").decode()
    assert now == first
    assert run_jobs(lab, "loci").status == 0
    assert not (results / "OUT_OF_DATE.txt").exists()


def test_a_second_study_of_the_same_name_is_refused_but_a_moved_one_is_not(
    new_lab, run_jobs, contents, tmp_path
):
    first, second = new_lab("2023/north"), new_lab("2024/north", protocol="multitube")
    results = run_jobs(first, "consensus").results
    before = contents(results)
    refused = run_jobs(second, "consensus")
    assert refused.status == 2
    assert "another study with the same name" in refused.errors
    first.folder = first.folder.parent.rename(tmp_path / "archive") / "north"
    second.edit_rows("calls.csv", lambda rows: rows[1:])
    assert run_jobs(second, "consensus").status == 2
    assert contents(results) == before
    assert run_jobs(first.set(seed=2), "consensus").status == 0


@pytest.mark.parametrize("name", ["consensus.npz", "tables/samples.csv"])
def test_an_edited_work_file_is_made_again_and_never_read(lab, run_jobs, contents, name):
    clean = contents(run_jobs(lab, "loci", out="clean").results)
    work = run_jobs(lab, "consensus").work
    date = (work / name).stat().st_mtime_ns
    (work / name).write_text("999")
    os.utime(work / name, ns=(date, date))
    again = run_jobs(lab, "loci")
    assert again.stages == {"consensus", "loci", "publish"}
    assert contents(again.results) == clean


@pytest.mark.parametrize("forgotten", [False, True])
def test_files_are_judged_by_content_and_not_by_date(lab, run_jobs, forgotten):
    first = run_jobs(lab, "consensus")
    rows = (first.results / "consensus.csv").read_text()
    if forgotten:
        shutil.rmtree(first.work.parent.parent / ".snakemake")
    os.utime(lab.folder / "calls.csv")
    assert run_jobs(lab, "loci").stages == {"loci", "publish"}
    lab.edit_rows("calls.csv", lambda rows: rows[30:])
    os.utime(lab.folder / "calls.csv", (0, 0))
    assert "read" in run_jobs(lab, "consensus").stages
    assert (first.results / "consensus.csv").read_text() != rows


def test_an_input_that_changes_during_the_run_is_refused(lab, run_jobs, monkeypatch):
    read = steps.read

    def edit_and_read(study, cores):
        lab.edit_rows("calls.csv", lambda rows: rows[:-1])
        return read(study, cores)

    monkeypatch.setattr(steps, "read", edit_and_read)
    assert "changed during the run" in run_jobs(lab).errors


def test_inputs_are_never_where_results_go(new_lab, tmp_path):
    north, south = new_lab("north"), new_lab("south")
    with pytest.raises(InputError, match=r"samples\.csv: this input lies where results"):
        load_runs([north.study], tmp_path)
    (south.folder / "samples.csv").rename(south.folder / "summary.csv")
    with pytest.raises(InputError, match=r"summary\.csv: this input"):
        load_runs([north.study, south.set(samples="summary.csv").study], south.folder)
    assert load_runs([north.study], north.folder)[0].results == north.folder / "north"


def test_faults_of_the_whole_run_are_refused_before_anything_is_written(new_lab, genotally):
    north, other = new_lab("north"), new_lab("south", name="NORTH")
    out = north.folder / "out"
    for arguments, said in (
        ([north.study, other.study], "have the same name"),
        ([north.study, "--until", "concensus"], 'Did you mean "consensus"'),
        ([north.study, "--samples", north.folder / "samples.csv"], "--samples goes with"),
        ([north.folder / "cals.csv"], 'Did you mean "calls.csv"'),
    ):
        status, printed, errors = genotally("run", *arguments, "--out", out)
        assert (status, printed) == (2, "")
        assert said in errors
    assert not out.exists()
