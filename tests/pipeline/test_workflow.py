"""Through Snakemake itself. Each run costs seconds, so each test covers several things."""

import gzip
import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
import zipfile

import yaml

from genotally.formats.results import read_rows
from genotally.model.settings.workflow import Config
from genotally.pipeline import steps
from genotally.pipeline.loading import load_runs

COMMAND = [sys.executable, "-m", "genotally", "run"]
AWKWARD = """é {x} 'q' "d" $HOME `z`;"""


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_several_studies_with_awkward_names_and_two_broken(
    new_lab, genotally, run_jobs, contents, tmp_path
):
    good = new_lab(f"{AWKWARD}/a", name="Åsa's $tudy (1)")
    bad_allele, bad_key = new_lab("allele"), new_lab("key", sead=1)
    bad_allele.edit_rows("calls.csv", lambda rows: [*rows, "S01,9,L1,15O,150\n"])
    out = tmp_path / f"out {AWKWARD}"
    studies = (bad_allele.study, good.study, bad_key.study)
    status, printed, errors = genotally("run", *studies, "--out", out, "--cores", 2)
    assert status == 2
    assert "15O" in errors
    assert 'Did you mean "seed"' in errors
    assert "Traceback" not in errors
    assert printed.startswith("Åsa's $tudy (1): ")
    results = out / "Åsa's $tudy (1)"
    assert "<svg" in (results / "report.html").read_text(encoding="utf-8")
    summary = read_rows(out / "summary.csv")
    assert [row["status"] for row in summary] == ["failed", "ok", "failed"]
    assert "15O" in (out / "index.html").read_text(encoding="utf-8")

    for name in ("calls.csv", "samples.csv"):
        good.edit_rows(name, lambda rows: rows[::-1])
    tables = contents(run_jobs(good, "decisions", name=results.name).results)
    assert len(tables) > 40
    assert tables.items() <= contents(results).items()


def test_a_killed_run_resumes_and_a_live_one_is_not_joined(lab, genotally, tmp_path):
    out = tmp_path / "results"
    arguments = [lab.study, "--out", out, "--cores", "1", "--until", "identity"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.DEVNULL) as first:
        try:
            wait_until(lambda: any(out.glob(".genotally/config.json")))
            status, _, errors = genotally("run", *arguments)
            wait_until(lambda: any(out.glob(".genotally/studies/*/logs/loci.log")))
        finally:
            first.kill()
    assert status == 2
    assert "already using" in errors
    assert not (out / "north").exists()
    status, _, errors = genotally("run", *arguments)
    assert status == 0
    assert "identity done" in errors
    assert "read done" not in errors
    assert len(read_rows(out / "north" / "assignments.csv")) == 40


def test_a_dry_run_changes_no_results(lab, genotally, run_jobs, contents):
    results = run_jobs(lab, "consensus").results
    first = contents(results)
    status, printed, errors = genotally(
        "run", lab.set(seed=2).study, "--out", results.parent, "--", "-n"
    )
    assert status == 0
    assert "run_chain" in printed + errors
    assert "rule call_consensus" not in printed + errors
    assert contents(results) == first


def test_a_crash_exits_1_and_shows_the_log(lab, run_jobs, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(steps, "consensus", lambda study, cores, read: 1 / 0)
        crashed = run_jobs(lab, "consensus")
    assert crashed.status == 1
    assert "The stage consensus failed" in crashed.errors
    assert "ZeroDivisionError" in (crashed.work / "logs/consensus.log").read_text()
    assert run_jobs(lab, "consensus").stages == {"consensus", "publish"}


def test_snakemakes_own_views_show_the_tables(lab, genotally, tmp_path):
    def view(*arguments):
        status, printed, errors = genotally("run", lab.study, "--out", tmp_path, "--", *arguments)
        assert status == 0, errors
        return printed + errors

    lab.folder = lab.folder.rename(tmp_path / "data")
    lab.set(name="north")
    assert {"call_consensus", "run_chain", "publish_results"} <= set(
        re.findall(r"\w+", view("--dag"))
    )
    assert genotally("run", lab.study, "--out", tmp_path)[0] == 0
    assert "Nothing to be done" in view("-n", "../north/estimates.csv", "all")
    view("--report", tmp_path / "snakemake.zip")
    with zipfile.ZipFile(tmp_path / "snakemake.zip") as report:
        assert {"estimates.csv", "report.html"} <= {n.split("/")[-1] for n in report.namelist()}
    lab.set(name="north", methods=["mt"])
    rows = [line.split("\t") for line in view("--summary").splitlines()]
    pending = {row[2] for row in rows if row[-1] == "update pending"}
    assert pending == {"estimate_abundance", "list_checks", "render_report", "publish_results"}


def snakemake(folder, *arguments, **options):
    command = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_plain_snakemake_takes_studies_and_defaults_from_its_config(lab, root, tmp_path):
    config = {"studies": ["north/study.yaml"], "until": "consensus"}
    (tmp_path / "config").mkdir()
    (tmp_path / "config" / "config.yaml").write_text(
        yaml.safe_dump(config | {"defaults": {"protocol": "multitube"}})
    )
    snakemake(tmp_path, "--snakefile", root / "Snakefile")
    assert '"protocol": "multitube"' in (tmp_path / "results/north/provenance.json").read_text()


HOST = """
module genotally:
    snakefile: "installed here/Snakefile"
    config: {"studies": ["north/study.yaml"]}

use rule * from genotally as genotally_*

rule copy_estimates:
    input: "results/north/estimates.csv"
    output: "mine.csv"
    run: __import__("shutil").copy(input[0], output[0])
"""


def test_another_workflow_builds_on_one_table(lab, root, run_jobs, genotally, tmp_path):
    shutil.copytree(root / "workflow", tmp_path / "installed here/workflow")
    shutil.copy(root / "Snakefile", tmp_path / "installed here")
    (tmp_path / "Snakefile").write_text(HOST)
    results, mine = run_jobs(lab, "decisions").results, tmp_path / "mine.csv"
    first = {path.name: path.read_bytes() for path in results.iterdir()}

    (results / "estimates.csv").write_text("999")
    snakemake(tmp_path, "mine.csv")
    assert mine.read_bytes() == first["estimates.csv"]

    lab.edit_rows("calls.csv", lambda rows: rows[200:])
    os.utime(lab.folder / "calls.csv", (0, 0))
    said = snakemake(tmp_path, "mine.csv")
    assert mine.read_bytes() == (results / "estimates.csv").read_bytes() != first["estimates.csv"]
    assert "genotally_estimate_abundance" in said
    assert "genotally_advise_lab" not in said
    assert (results / "assignments.csv").read_bytes() == first["assignments.csv"]
    assert re.search("mixes two runs.*estimates.csv", (results / "OUT_OF_DATE.txt").read_text())
    assert genotally("verify", results)[0] == 1

    run_jobs(lab, "decisions")
    assert genotally("verify", results)[0] == 0


# Imports first what Windows has its own version of, then takes away what it lacks.
WITHOUT_POSIX = """
import asyncio, os, socket, subprocess, sys, filelock, psutil
pair = socket.socketpair
socket.socketpair = lambda *_, family=socket.AF_UNIX: pair(family)
for name in ("resource", "fcntl", "pwd", "grp", "termios", "pty"):
    sys.modules[name] = None
for name in ("fork", "killpg", "setsid", "getuid", "symlink"):
    delattr(os, name)
del socket.AF_UNIX
os.environ["USERNAME"] = "lab"
from genotally.cli.main import main
main()
"""


def test_a_whole_run_needs_nothing_of_posix_and_no_number_depends_on_cores(
    lab, run_jobs, contents, tmp_path
):
    arguments = ["run", lab.study, "--out", tmp_path / "two", "--cores", "2"]
    command = [sys.executable, "-c", WITHOUT_POSIX, *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    one = run_jobs(lab, "report")
    assert contents(tmp_path / "two/north") == contents(one.results)
    assert not [path for path in tmp_path.rglob("*") if path.is_symlink() or "pickle" in path.name]
    header, *rows = gzip.decompress(contents(one.results)["identity_draws.csv.gz"]).splitlines()
    assert (header.split(b",")[:2], len(rows)) == ([b"sample", b"draw1"], 40)


def test_the_shipped_config_loads(root, tmp_path):
    config = yaml.safe_load((root / "config" / "config.yaml").read_text())
    studies = [root / path for path in config["studies"]]
    runs = load_runs(studies, tmp_path, defaults=config["defaults"])
    assert {run.name: run.problems for run in runs} == {"lynx": (), "bears": (), "martens": ()}
    schema = yaml.safe_load((root / "workflow/schemas/config.schema.yaml").read_text())
    assert schema == Config.model_json_schema()


def test_the_environment_has_the_packages_dependencies(root):
    needed = tomllib.loads((root / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = yaml.safe_load((root / "workflow/envs/genotally.yaml").read_text())["dependencies"]
    given = {line.replace("-base", "") for line in listed if isinstance(line, str)}
    assert {line for line in needed if not line.startswith("snakemake")} <= given
    assert {"pip": ["../.."]} in listed
