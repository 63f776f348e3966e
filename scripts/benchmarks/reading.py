"""Reading two million calls, against pandas.read_csv on the same file."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import cpu_seconds
from figures import Figure
from genotally.formats.dataset import read_dataset
from genotally.formats.settings.study_file import study_of_files

_LOCI, _REPLICATES = 20, 4


def _tidy(samples: int) -> pd.DataFrame:
    """Rows in random order, with a tenth of the runs failed."""
    random = np.random.default_rng(1)
    sample, replicate, locus = np.indices((samples, _REPLICATES, _LOCI)).reshape(3, -1)
    sizes = 100 + 10 * np.arange(_LOCI)[:, None] + 2 * random.integers(8, size=(samples, _LOCI, 2))
    alleles = np.array([str(size) for size in range(400)], dtype=object)[sizes[sample, locus]]
    alleles[random.random(len(sample)) < 0.1] = ""
    columns = {
        "sample": np.array([f"S{number:05}" for number in range(samples)], dtype=object)[sample],
        "replicate": replicate + 1,
        "locus": np.array([f"Mu{number:02}" for number in range(_LOCI)], dtype=object)[locus],
        "allele1": alleles[:, 0],
        "allele2": alleles[:, 1],
    }
    return pd.DataFrame(columns).sample(frac=1, random_state=1)


def _compare(layout: str, frame: pd.DataFrame, calls: int, bound: float) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "calls.csv"
        frame.to_csv(path, index=False)
        study, read = study_of_files([path]), []
        peer = min(cpu_seconds(lambda: pd.read_csv(path)) for _ in range(3))
        own = min(
            cpu_seconds(lambda: read.append(len(read_dataset(study).calls.sample)))
            for _ in range(3)
        )
    yield Figure(f"{layout}: calls read", read[0], calls, calls)
    yield Figure(f"{layout}: pandas.read_csv, CPU seconds", peer)
    yield Figure(f"{layout}: read, checked and indexed, CPU seconds", own)
    yield Figure(f"{layout}: ratio", own / peer, high=bound)


def reading(quick: bool) -> Iterator[Figure]:
    tidy = _tidy(2_500 if quick else 25_000)
    yield from _compare("Tidy table", tidy, len(tidy), 10 if quick else 5)
    wide = tidy.pivot(index=["sample", "replicate"], columns="locus").swaplevel(axis=1)
    wide = wide.sort_index(axis=1)
    wide.columns = [f"{locus}_{allele[-1]}" for locus, allele in wide.columns]
    yield from _compare("Wide sheet", wide.reset_index(), len(tidy), 12 if quick else 6)


SCENARIOS = {"reading": reading}
