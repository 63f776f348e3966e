"""`genotally run` as a whole: its start-up, and an archive of studies in one command."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from figures import Figure
from genotally.formats.results import read_rows
from genotally.formats.settings.study_file import load_study
from genotally.pipeline.analysis import find
from genotally.pipeline.publishing import result_files
from genotally.report.page import render_report
from genotally.simulate.design import DesignFile
from genotally.simulate.files import study_files

CORES = 2


@dataclass(frozen=True)
class Timing:
    wall: float
    cpu: float
    status: int = 0
    started: float = 0  # by the clock


def write_study(folder: Path, design: DesignFile) -> Path:
    folder.mkdir()
    for name, text in study_files(design).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "study.yaml"


def timed_run(studies: Sequence[Path], out: Path, *options: str) -> Timing:
    """The CPU time is that of the command and all that it starts."""
    command = [sys.executable, "-m", "genotally", "run", *studies, "--out", out, *options]
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.time()
    done = subprocess.run([*command, "--cores", str(CORES)], capture_output=True, text=True)
    wall, after = time.time() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode == 1:
        raise RuntimeError(done.stderr)
    return Timing(wall, sum(after[:2]) - sum(before[:2]), done.returncode, start)


def timed_work(study: Path) -> Timing:
    """Calls to report in this process."""
    start, cpu = time.perf_counter(), time.process_time()
    findings = find(load_study(study), cores=CORES)
    result_files(findings, {})
    render_report(findings, {})
    return Timing(time.perf_counter() - start, time.process_time() - cpu)


def start_up_seconds(run: Timing, out: Path) -> float:
    """Until the first job ends, by when the libraries are in; and each job's interpreter."""
    logs = list(out.glob(".genotally/studies/*/*.log"))
    start = time.perf_counter()
    for _ in logs:
        subprocess.run([sys.executable, "-c", "import genotally.pipeline.job"], check=True)
    interpreters = time.perf_counter() - start
    return min(log.stat().st_mtime for log in logs) - run.started + interpreters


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
        starting = start_up_seconds(run, folder / f"out{runs.index(run)}")
        again = timed_run([study], folder / "out0")
    most = 0.95 if quick else 0.5
    yield Figure("genotally run on two cores, seconds", run.wall)
    yield Figure("The same work in a warm process, seconds", work.wall)
    yield Figure("Share of start-up and imports", starting / run.wall, high=most)
    yield Figure("Share of all overhead", 1 - work.wall / run.wall)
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
        run = timed_run(studies, folder / "out", *options)
        statuses = [row["status"] for row in read_rows(folder / "out" / "summary.csv")]
        published = len(list(folder.glob("out/*/provenance.json")))
    yield Figure("Studies published", published, count - 1, count - 1)
    yield Figure("Studies listed as failed", statuses.count("failed"), 1, 1)
    yield Figure("Exit status", run.status, 2, 2)
    yield Figure("Seconds on two cores", run.wall)
    yield Figure("CPU seconds a study", run.cpu / count)


SCENARIOS = {"start_up": start_up, "archive": archive}
