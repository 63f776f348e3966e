"""`genotally run` from calls to report on two cores, as the survey grows in tenfold steps."""

import itertools
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.pipeline import Timing, timed_run, write_study
from benchmarks.surveys import allelematch_seconds, survey_design
from benchmarks.timing import peak_megabytes, r_lacks
from figures import Figure, NotRun
from genotally.formats.wording import counted
from genotally.simulate.design import Design, DesignFile


def _children_bytes() -> int:
    """The memory of all child processes together; shared pages count once on Linux."""
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            memory = child.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total


def _measured(folder: Path, design: Design) -> tuple[Timing, float, float, float]:
    """A run's time, its peak MB, the joint model's F1 and the report's MB."""
    study = write_study(folder, DesignFile(**design.model_dump(exclude_unset=True), seed=1))
    with peak_megabytes(_children_bytes, 0.5) as peak:
        timing = timed_run([study], folder / "out")
    (results,) = (path.parent for path in folder.glob("out/*/provenance.json"))
    f1 = pd.read_csv(results / "known_identity.csv", index_col="matching")["f1"]["joint"]
    return timing, peak[0], f1, (results / "report.html").stat().st_size / 1e6


def scale(quick: bool) -> Iterator[Figure | NotRun]:
    sizes = (50, 500) if quick else (500, 5000, 50_000)
    seconds = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed_run([write_study(folder / "warm", DesignFile(visits=40))], folder / "out")
        for samples in sizes:
            timing, peak, f1, size = _measured(folder / str(samples), survey_design(samples))
            seconds[samples] = timing.wall
            yield Figure(f"{samples:,} samples: seconds", seconds[samples])
            yield Figure(
                f"{samples:,} samples: peak MB", peak, high=2000 if samples <= 5000 else 4000
            )
            yield Figure(f"{samples:,} samples: pairwise F1", f1, 0.98, 1)
            yield Figure(f"{samples:,} samples: report, MB", size, high=10)
    for small, large in itertools.pairwise(sizes):
        yield Figure(
            f"time for {large:,} / time for {small:,}", seconds[large] / seconds[small], high=20
        )
    if not quick:
        yield r_lacks("allelematch") or Figure(
            "time for 5,000 / amUnique's", seconds[5000] / allelematch_seconds(5000), high=1
        )


def snp_scale(quick: bool) -> Iterator[Figure]:
    """500 SNPs, run once or three times, beside 12 microsatellites that are run as often."""
    samples = 50 if quick else 5000
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed_run([write_study(folder / "warm", DesignFile(visits=40))], folder / "out")
        for runs in (1,) if quick else (1, 3):
            design, label = survey_design(samples, runs), counted(runs, "run")
            usual, *_ = _measured(folder / f"usual{runs}", design)
            design = design.model_copy(update={"snps": True, "loci": 500})
            timing, peak, f1, size = _measured(folder / f"snps{runs}", design)
            yield Figure(f"{label}: seconds", timing.wall)
            miss = "there are 42 times as many calls to read and weigh" if runs > 1 else ""
            ratio = timing.wall / usual.wall
            yield Figure(f"{label}: time / microsatellites'", ratio, high=5, miss=miss)
            if usual.cpu:
                yield Figure(f"{label}: CPU seconds", timing.cpu)
                yield Figure(f"{label}: the ratio in CPU time", timing.cpu / usual.cpu)
            yield Figure(f"{label}: peak MB", peak, high=2000)
            yield Figure(f"{label}: pairwise F1", f1, 0.98, 1)
            yield Figure(f"{label}: report, MB", size, high=10)


SCENARIOS = {"scale": scale, "snp_scale": snp_scale}
