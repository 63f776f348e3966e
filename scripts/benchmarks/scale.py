"""`genotally run` from calls to report on two cores, as the survey grows in tenfold steps."""

import itertools
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.pipeline import timed_run, write_study
from benchmarks.surveys import allelematch_seconds, survey_design
from benchmarks.timing import peak_megabytes, r_lacks
from figures import Figure, NotRun
from genotally.simulate.design import DesignFile


def _children_bytes() -> int:
    """The memory of all child processes together; shared pages count once on Linux."""
    total = 0
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            memory = child.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total


def scale(quick: bool) -> Iterator[Figure | NotRun]:
    sizes = (50, 500) if quick else (500, 5000, 50_000)
    seconds = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed_run([write_study(folder / "warm", DesignFile(visits=40))], folder / "out")
        for samples in sizes:
            design = DesignFile(**survey_design(samples).model_dump(), seed=1)
            study, out = write_study(folder / str(samples), design), folder / f"out{samples}"
            with peak_megabytes(_children_bytes, 0.5) as peak:
                seconds[samples] = timed_run([study], out).wall
            (results,) = (path.parent for path in out.glob("*/provenance.json"))
            f1 = pd.read_csv(results / "known_identity.csv", index_col="matching")["f1"]["joint"]
            size = (results / "report.html").stat().st_size / 1e6
            yield Figure(f"{samples:,} samples: seconds", seconds[samples])
            yield Figure(
                f"{samples:,} samples: peak MB", peak[0], high=2000 if samples <= 5000 else 4000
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


SCENARIOS = {"scale": scale}
