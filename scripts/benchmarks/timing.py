"""Time and memory of Python calls, and the time of peers in R where they are installed."""

import functools
import shutil
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from figures import NotRun


def cpu_seconds(work: Callable[[], object]) -> float:
    """CPU time over all threads of this process."""
    start = time.process_time()
    work()
    return time.process_time() - start


@contextmanager
def peak_megabytes(measure: Callable[[], int], seconds: float) -> Iterator[list[float]]:
    """Gives a list whose one entry is the most bytes seen, in MB, sampled every so many seconds."""
    peak, done = [0.0], threading.Event()

    def watch() -> None:
        while True:
            peak[0] = max(peak[0], measure() / 2**20)
            if done.wait(seconds):
                return

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()


@functools.cache
def r_lacks(package: str) -> NotRun | None:
    """What a benchmark yields in place of its ratios to this peer, if that can't be run."""
    probe = ["Rscript", "-e", f"library({package})"]
    if shutil.which("Rscript") and not subprocess.run(probe, capture_output=True).returncode:
        return None
    return NotRun(f"R's {package} is not installed, so there is no ratio to it")


def r_cpu_seconds(package: str, setup: str, timed: str) -> float:
    """CPU time of the R code `timed`."""
    script = f"library({package})\n{setup}\nt <- system.time({{{timed}}})\ncat('\\n', t[1] + t[2])"
    done = subprocess.run(
        ["Rscript", "-"], input=script, capture_output=True, text=True, check=True
    )
    return float(done.stdout.split()[-1])
