"""`genotally run` as a whole: its start-up, and an archive of studies in one command."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from figures import ROOT, Figure
from genotally.formats.settings.study_file import load_study
from genotally.pipeline.analysis import find
from genotally.report.page import render_report
from genotally.simulate.design import DesignFile
from genotally.simulate.files import study_files

CORES = 2


@dataclass(frozen=True)
class Timing:
    wall: float
    cpu: float


def write_study(folder: Path, design: DesignFile) -> Path:
    folder.mkdir()
    for name, text in study_files(design).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "study.yaml"


def timed_run(
    studies: Sequence[Path], out: Path, *options: str, checkout: Path = ROOT, status: int = 0
) -> Timing:
    words = ("run", *studies, "--out", out, *options, "--cores", str(CORES))
    return timed_command(*words, checkout=checkout, status=status)[0]


def timed_command(*words: str | Path, checkout: Path = ROOT, status: int = 0) -> tuple[Timing, str]:
    """Runs the code in `checkout`, which must end with `status`. Also gives what it prints.

    The CPU time is that of the command and all that it waits for. Windows gives 0 for it.
    """
    command = [sys.executable, "-m", "genotally", *words]
    variables = os.environ | {"PYTHONPATH": str(checkout / "src")}
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, env=variables)
    wall, after = time.perf_counter() - start, os.times()
    if done.returncode != status:
        raise RuntimeError(f"exit status {done.returncode}, not {status}:\n{done.stderr}")
    spent = [times.children_user + times.children_system for times in (before, after)]
    return Timing(wall, spent[1] - spent[0]), done.stdout


def timed_work(study: Path) -> Timing:
    """Calls to report in this process."""
    start, cpu = time.perf_counter(), time.process_time()
    findings = find(load_study(study), cores=CORES)
    render_report(findings, {})
    return Timing(time.perf_counter() - start, time.process_time() - cpu)


def start_up(quick: bool) -> Iterator[Figure]:
    """The overhead also counts scheduling and work files: all beyond the work in a warm process."""
    repeats = 1 if quick else 3
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        study = write_study(folder / "study", DesignFile(visits=60 if quick else 400))
        timed_work(study)
        works = [timed_work(study) for _ in range(repeats)]
        runs = [timed_run([study], folder / f"out{number}") for number in range(repeats)]
        work, run = (min(timings, key=lambda timing: timing.wall) for timings in (works, runs))
        starting = timed_run([study], folder / "read", "--until", "read")
        again = timed_run([study], folder / "out0")
    most = math.inf if quick else 0.5  # the target is for 400 samples
    yield Figure("genotally run on two cores, seconds", run.wall)
    yield Figure("The same work in a warm process, seconds", work.wall)
    yield Figure("Share of start-up: a run that only reads", starting.wall / run.wall, high=most)
    yield Figure("Share of all overhead", 1 - work.wall / run.wall)
    if run.cpu:
        yield Figure("Share of all overhead, in CPU time", 1 - work.cpu / run.cpu)
    yield Figure("A run with nothing to do, seconds", again.wall)


def archive(quick: bool) -> Iterator[Figure]:
    """Studies of 60 samples; one has a letter in an allele. The quick run only reads them."""
    count, options = (3, ["--until", "read"]) if quick else (100, [])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        studies = [
            write_study(folder / f"study{seed}", DesignFile(animals=25, visits=60, seed=seed))
            for seed in range(count)
        ]
        with (studies[count // 2].parent / "calls.csv").open("a") as calls:
            calls.write("S01,4,L1,1O2,102\n")
        run = timed_run(studies, folder / "out", *options, status=2)
        statuses = pd.read_csv(folder / "out" / "summary.csv")["status"].tolist()
        published = len(list(folder.glob("out/*/provenance.json")))
    yield Figure("Studies published", published, count - 1, count - 1)
    yield Figure("Studies listed as failed", statuses.count("failed"), 1, 1)
    yield Figure("Seconds on two cores", run.wall)
    yield Figure("CPU seconds a study", run.cpu / count)


SCENARIOS = {"start_up": start_up, "archive": archive}
