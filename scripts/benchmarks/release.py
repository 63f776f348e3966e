"""`genotally run` beside a release, which is taken from git's history.

The variable GENOTALLY_RELEASE names another commit or tag than the default.
"""

import io
import os
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.pipeline import Timing, timed_run, write_study
from benchmarks.surveys import survey_design
from figures import NO_SHARED_DATA, ROOT, SHARED, Figure, NotRun
from genotally.simulate.design import DesignFile

RELEASE = "31cdce6"
DEER = SHARED / "data" / "genotypes" / "hopland_deer"


@dataclass(frozen=True)
class Case:
    title: str
    study: Callable[[Path], Path]  # from a folder that it may create, to the study file
    most: float  # the target, in multiples of the release's wall time
    quick: bool = False
    shared: bool = False
    miss: str = ""


def _simulated(samples: int) -> Callable[[Path], Path]:
    design = DesignFile(**survey_design(samples).model_dump(), seed=1)
    return lambda folder: write_study(folder, design)


def _deer(folder: Path) -> Path:
    """Calls and sheet, with no settings."""
    folder.mkdir()
    for name in ("calls.csv", "samples.csv"):
        shutil.copy(DEER / name, folder)
    (folder / "study.yaml").write_text("calls: calls.csv\nsamples: samples.csv\n")
    return folder / "study.yaml"


_SERIAL = "the report and workbook are written on one core"
CASES = (
    Case("Bear example", lambda _: ROOT / "resources/bears/study.yaml", 1.5, quick=True),
    Case("5,000 samples", _simulated(5000), 1.5, miss=_SERIAL),
    Case("Hopland deer", _deer, 1 / 3, shared=True, miss=_SERIAL),
)


def check_out(commit: str, folder: Path) -> bool:
    """Copies that commit's files to `folder`, and leaves the repository as it is."""
    if not shutil.which("git"):
        return False
    command = ["git", "-C", str(ROOT), "archive", "--format=zip", "--end-of-options", commit]
    done = subprocess.run(command, capture_output=True)
    if not done.returncode:
        zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    return not done.returncode


def _least(timings: list[Timing]) -> Timing:
    return Timing(min(one.wall for one in timings), min(one.cpu for one in timings))


def release(quick: bool) -> Iterator[Figure | NotRun]:
    """The two take turns, each time into a new folder, and the least of three times counts.

    Each first runs the bears untimed, to compile its kernels.
    """
    commit = os.environ.get("GENOTALLY_RELEASE", RELEASE)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not check_out(commit, folder / "release"):
            yield NotRun(f"git's history is absent here, or lacks the commit {commit}")
            return

        def timed(study: Path, checkout: Path) -> Timing:
            return timed_run([study], Path(tempfile.mkdtemp(dir=folder)), checkout=checkout)

        checkouts = folder / "release", ROOT
        for checkout in checkouts:
            timed(CASES[0].study(folder), checkout)
        for number, case in enumerate(case for case in CASES if case.quick or not quick):
            if case.shared and not DEER.is_dir():
                yield NO_SHARED_DATA
                continue
            study = case.study(folder / f"study{number}")
            turns = [[timed(study, one) for one in checkouts] for _ in range(1 if quick else 3)]
            old, new = map(_least, zip(*turns, strict=True))
            for side, timing in ((commit, old), ("this checkout", new)):
                yield Figure(f"{case.title}, {side}: seconds", timing.wall)
                yield Figure(f"{case.title}, {side}: CPU seconds", timing.cpu)
            label = f"{case.title}: ratio of wall times"
            yield Figure(label, new.wall / old.wall, high=case.most, miss=case.miss)
            if old.cpu:
                yield Figure(f"{case.title}: ratio of CPU times", new.cpu / old.cpu)


SCENARIOS = {"release": release}
