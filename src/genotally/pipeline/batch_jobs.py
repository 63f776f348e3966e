"""The batches of `genotally plan` as Snakemake jobs."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path
from zipfile import BadZipFile

import pandas as pd

from genotally.decisions.planning.assumptions import Assumptions
from genotally.decisions.planning.batches import BATCH_SIZE, batch_count, simulate_batch
from genotally.formats.output import write_atomically
from genotally.formats.results import content_hash
from genotally.model.errors import InputError
from genotally.model.shipped import shipped
from genotally.pipeline.engine import run_snakemake
from genotally.pipeline.launch import WorkflowError
from genotally.pipeline.outcomes import lock_results
from genotally.pipeline.provenance import fingerprint, versions
from genotally.pipeline.store import from_npz, to_npz
from genotally.pipeline.study_run import WORK

_SAMPLES_OF_LAYOUT = 20_000  # a generous stand-in, which covers the spatial fits too


def batches_by_snakemake(
    assumptions: Assumptions, folder: Path, cores: int, extra: Sequence[str]
) -> list[pd.DataFrame] | None:
    """None if `extra` made Snakemake only look. A stopped run keeps its finished batches."""
    stored = to_npz(assumptions)
    work = folder.absolute() / WORK / fingerprint(content_hash(stored), versions())
    outputs = [work / f"batch.{number}.npz" for number in range(batch_count(assumptions))]
    with lock_results(folder):
        # No other run is alive, so Snakemake's locks are stale.
        shutil.rmtree(work / ".snakemake" / "locks", ignore_errors=True)
        write_atomically(work / "assumptions.npz", stored)
        write_atomically(work / "config.json", json.dumps(_config(assumptions)))
        for output in filter(Path.exists, outputs):
            try:
                from_npz(output.read_bytes())
            except (BadZipFile, EOFError, ValueError):
                output.unlink()
        if status := run_snakemake(shipped("workflow") / "planning.smk", work, cores, extra):
            if status == 2:
                raise InputError("Snakemake did not start. Check the arguments after --.")
            raise WorkflowError("Snakemake stopped. The same command resumes the plan.")
        if not all(output.exists() for output in outputs):
            return None
        batches = [from_npz(output.read_bytes()) for output in outputs]
        shutil.rmtree(work, ignore_errors=True)
    return batches


def _config(assumptions: Assumptions) -> dict[str, int]:
    plan = assumptions.plan
    samples = max(plan.samples, default=_SAMPLES_OF_LAYOUT)
    genotypes = samples * max(plan.loci) * max(plan.replicates)
    seconds = BATCH_SIZE * len(assumptions.designs) * (0.05 + genotypes / 1e6)
    return {
        "batches": batch_count(assumptions),
        "mem_mb": 500 + (genotypes + 400 * samples) // 25_000,
        "minutes": 5 + round(seconds / 60),
    }


def write_batch(assumptions: str, number: str, output: str) -> None:
    batch = simulate_batch(from_npz(Path(assumptions).read_bytes()), int(number))
    write_atomically(Path(output), to_npz(batch))
