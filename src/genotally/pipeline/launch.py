"""`genotally run`: hands the studies to Snakemake, and finds out how each fared."""

import errno
import io
import json
import shutil
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, suppress
from dataclasses import replace
from pathlib import Path

from genotally.formats.output import write_atomically
from genotally.model.errors import InputError
from genotally.model.shipped import shipped
from genotally.pipeline.engine import run_snakemake, show_progress
from genotally.pipeline.outcomes import (
    PROGRESS,
    UNFINISHED,
    Outcome,
    forget_failure,
    last_lines,
    outcome_of,
    unwritable,
)
from genotally.pipeline.study_run import WORK, StudyRun
from genotally.pipeline.wiring import STARTED

_NEARLY_FULL = 5_000_000  # bytes


class WorkflowError(RuntimeError):
    """Snakemake itself failed."""


def carry_out(
    runs: Sequence[StudyRun], samples: Path | None, cores: int, extra: Sequence[str]
) -> list[Outcome]:
    """The caller holds `lock_results`. There are no outcomes if `extra` made Snakemake only look.

    Snakemake's own messages are shown only where it has `extra` arguments, or fails by itself.
    """
    sound = [run for run in runs if not run.problems]
    for run in sound:
        forget_failure(run)
    if not sound or (not extra and all(run.is_published() for run in sound)):
        return [outcome_of(run) for run in runs]
    work, said = runs[0].out / WORK, io.StringIO()
    config = {
        "studies": [str(run.source) for run in sound],
        "samples": samples and str(samples.absolute()),
        "out": "..",
        "until": runs[0].until,
    }
    write_atomically(work / "config.json", json.dumps(config))
    (work / STARTED).unlink(missing_ok=True)
    show_progress(PROGRESS, sys.stderr)
    with redirect_stderr(sys.stderr if extra else said):
        status = run_snakemake(shipped("Snakefile"), work, cores, extra)
    with suppress(OSError):
        (work / "snakemake.log").write_text(said.getvalue(), encoding="utf-8", errors="replace")
    if extra and not (work / STARTED).exists():
        if status:
            raise (InputError if status == 2 else WorkflowError)("Check the arguments after --.")
        return [outcome for run in runs if (outcome := outcome_of(run)).run.problems]
    outcomes = [outcome_of(run) for run in runs]
    # No job explains these, as when a cluster refuses jobs. The first gets what Snakemake said.
    if lost := next((outcome for outcome in outcomes if outcome.reason == UNFINISHED), None):
        cause = last_lines(said.getvalue())
        if shutil.disk_usage(work).free < _NEARLY_FULL:
            cause = unwritable(OSError(errno.ENOSPC, ""), work.parent)
        reason = f"{cause}\n{UNFINISHED} The same command resumes the run."
        outcomes[outcomes.index(lost)] = replace(lost, reason=reason.strip())
    return outcomes
