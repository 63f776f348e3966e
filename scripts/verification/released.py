"""Runs code under the release, to set its figures beside ours on the same data."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.release import RELEASE, check_out
from figures import NotRun

NO_RELEASE = NotRun(f"git's history is absent here, or lacks the commit {RELEASE}")
_MAP = """
import pickle, sys
with open(sys.argv[1], "r+b") as file:
    results = [work(item) for item in pickle.load(file)]
    file.seek(0)
    pickle.dump(results, file)
"""


def under_release(source: str, items: Sequence[object]) -> list[Any] | None:
    """`work(item)` for each item, as `source` defines it; None without git's history.

    Items and results must hold none of genotally's own classes.
    """
    with tempfile.TemporaryDirectory() as name:
        folder, cores = Path(name), os.cpu_count() or 1
        if not check_out(RELEASE, folder):
            return None

        def run(start: int, stop: int) -> list[Any]:
            path = folder / f"{start}.pickle"
            path.write_bytes(pickle.dumps(items[start:stop]))
            variables = os.environ | {"PYTHONPATH": str(folder / "src")}
            subprocess.run([sys.executable, "-c", source + _MAP, path], env=variables, check=True)
            return pickle.loads(path.read_bytes())

        results = run(0, 1)  # so that the kernels are compiled once
        cuts = sorted({1 + (len(items) - 1) * core // cores for core in range(cores + 1)})
        with ThreadPoolExecutor(cores) as pool:
            return results + [one for part in pool.map(run, cuts, cuts[1:]) for one in part]
