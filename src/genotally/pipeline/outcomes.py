"""How each study of a run fared, and the lock that keeps a second run out."""

import errno
import json
import logging
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from genotally.formats.output import write_atomically
from genotally.formats.results import OUT_OF_DATE, find_provenance, source_of
from genotally.model.errors import InputError
from genotally.pipeline.publishing import mark_out_of_date
from genotally.pipeline.study_run import WORK, StudyRun

UNFINISHED = "The run stopped before this study was done."
PROGRESS = logging.getLogger("genotally.progress")
_FAILURE = "failure.json"
_LOG_LINES = 40
# Failures in this process, by work folder: on a full disk, they can't be written down.
_failures: dict[Path, tuple[int, str]] = {}


@dataclass(frozen=True)
class Outcome:
    """`status` is the exit status that the study alone would give, and `reason` says why."""

    run: StudyRun
    status: int = 0
    reason: str = ""


@contextmanager
def lock_results(out: Path) -> Iterator[None]:
    """The system frees this lock when its holder dies, so it is never stale."""
    lock = FileLock(out / WORK / "run.lock", is_singleton=True, thread_local=False)
    try:
        (out / WORK).mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0.5)
    except Timeout:
        raise InputError(
            f"Another genotally run is already using {out}. Wait for it to finish, "
            "or give another --out."
        ) from None
    except OSError as error:
        raise InputError(unwritable(error, out)) from None
    with suppress(OSError):
        (out / WORK / ".gitignore").write_text("*\n")
    try:
        yield
    finally:
        lock.release()


def unwritable(error: OSError, folder: Path) -> str:
    """The cause and the cure, for a file in `folder` that could not be written."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"The disk that holds {folder} is full. Free some space, and run again."
    return (
        f"{error.filename2 or error.filename or folder}: can't be written ({error.strerror}). If "
        "it is open in Excel or another program, close it and run again. Or give another --out."
    )


@contextmanager
def watched_job(run: StudyRun, stage: str, log: Path) -> Iterator[None]:
    """Marks the results that the job is to replace, and keeps its log and any failure."""
    start = time.monotonic()
    if not run.problems and not (run.results / OUT_OF_DATE).exists() and _superseded(run):
        mark_out_of_date(run.results, "It is still running, or was stopped.")
    try:
        yield
    except Exception as error:
        if isinstance(error, InputError):
            failure = 2, str(error)
        elif isinstance(error, OSError):
            failure = 1, unwritable(error, run.out)
        else:
            trace = last_lines(traceback.format_exc())
            failure = 1, f"The stage {stage} failed. Its log, {log.resolve()}:\n{trace}"
        _failures[run.work] = failure
        _mark_failed(run, failure[1])
        with suppress(OSError):
            write_atomically(run.work / _FAILURE, json.dumps(failure))
            log.write_text(traceback.format_exc(), encoding="utf-8", errors="replace")
        raise RuntimeError(failure[1]) from None
    with suppress(OSError):
        log.write_text(f"Done in {time.monotonic() - start:.2f} s.\n")


def forget_failure(run: StudyRun) -> None:
    _failures.pop(run.work, None)
    (run.work / _FAILURE).unlink(missing_ok=True)


def outcome_of(run: StudyRun) -> Outcome:
    if run.problems:
        _mark_failed(run, reason := "\n".join(run.problems))
        return Outcome(run, 2, reason)
    if run.work in _failures:
        return Outcome(run, *_failures[run.work])
    if run.is_published():
        return Outcome(run)
    with suppress(OSError, ValueError, TypeError):
        return Outcome(run, *json.loads((run.work / _FAILURE).read_bytes()))
    return Outcome(run, 1, UNFINISHED)


def last_lines(text: str) -> str:
    return "\n".join(text.strip().splitlines()[-_LOG_LINES:])


def _superseded(run: StudyRun) -> bool:
    record = find_provenance(run.results)
    return bool(record and record.fingerprints.get("report") != run.fingerprints["report"])


def _mark_failed(run: StudyRun, reason: str) -> None:
    """A study file too broken to give its name is known by its results' provenance."""
    if run.problems:
        for folder in run.out.iterdir():
            if (record := find_provenance(folder)) and source_of(folder, record) == run.source:
                mark_out_of_date(folder, reason)
    elif (run.results / OUT_OF_DATE).exists():
        mark_out_of_date(run.results, reason)
