"""Copies a study's finished files to its results folder: all of them, or none."""

import json
import threading
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from genotally.formats.output import write_atomically
from genotally.formats.results import (
    OUT_OF_DATE,
    PROVENANCE,
    Provenance,
    content_hash,
    file_hash,
    find_provenance,
)
from genotally.formats.settings.study_file import is_study_file
from genotally.formats.wording import listed
from genotally.model.errors import InputError
from genotally.pipeline.provenance import relative, resolved_settings, versions
from genotally.pipeline.stages import REPORT, reported
from genotally.pipeline.study_run import Receipt, StudyRun

# Lists the files that were written after the folder's provenance.json.
_LEDGER = ".publishing.json"
_IN_TURN = threading.RLock()


def publish(run: StudyRun) -> None:
    """Replaces the results with those of all stages up to `run.until`."""
    with _IN_TURN:
        if run.is_published():
            return
        jobs = run.jobs(run.until)
        shown = [*reported(jobs.values()), REPORT]
        receipts = {job: _receipt(run, job) for job, stage in jobs.items() if stage in shown}
        files = {
            Path(path).name: read_work(run, job, path)
            for job, receipt in receipts.items()
            for path in receipt.published
        }
        found = {
            "outputs": {name: content_hash(files[name]) for name in sorted(files)},
            "facts": {key: fact for one in receipts.values() for key, fact in one.facts.items()},
            "warnings": tuple(dict.fromkeys(w for one in receipts.values() for w in one.warnings)),
        }
        record = provenance_of(run).model_copy(update=found)
        earlier = find_provenance(run.results)
        dropped = {*(earlier.outputs if earlier else ()), *_later_files(run.results)} - set(files)
        _replace(run.results, files | {PROVENANCE: record.text().encode()}, dropped)
        (run.results / _LEDGER).unlink(missing_ok=True)
        (run.results / OUT_OF_DATE).unlink(missing_ok=True)


def publish_table(run: StudyRun, staged: Path) -> None:
    """Replaces one table, and marks a folder that then mixes two runs."""
    path = relative(staged.resolve(), run.work)
    jobs = (job for job in run.jobs() if (found := run.receipt(job)) and path in found.published)
    with _IN_TURN:
        record = find_provenance(run.results)
        if run.is_published() and record and staged.name in record.outputs:
            return
        if (job := next(jobs, None)) is None:
            raise InputError(f"The study {run.name} has no {staged.name}. Ask for another file.")
        _replace(run.results, {staged.name: read_work(run, job, path)})
        if not run.is_published():
            mark_out_of_date(run.results, "Only some tables were asked for.")


def mark_out_of_date(folder: Path, reason: str) -> None:
    with _IN_TURN, suppress(OSError):  # where nothing can be written, publishing fails and says so
        state = "they are from an earlier run, and a later one has not finished"
        if later := _later_files(folder):
            state = (
                f"it mixes two runs. From a later run, which has not finished: "
                f"{listed(later, len(later))}. Any other results are from an earlier run"
            )
        notice = (
            f"The results in this folder are OUT OF DATE: {state}.\n\n{reason}\n\n"
            "This file goes when the study next runs to its end.\n"
        )
        write_atomically(folder / OUT_OF_DATE, notice.encode(errors="replace"))


def provenance_of(run: StudyRun) -> Provenance:
    """All of it that is known before the run."""
    return Provenance(
        name=run.name,
        until=run.until,
        seed=run.study.seed,
        study_folder=relative(run.study.folder, run.results),
        study_file=run.source.name if is_study_file(run.source) else None,
        inputs=run.inputs,
        settings=resolved_settings(run.study),
        versions=versions(),
        fingerprints=run.fingerprints,
    )


def read_work(run: StudyRun, job: str, path: str) -> bytes:
    """The content of a work file, provided that it is as `job` wrote it."""
    data = (run.work / path).read_bytes()
    if content_hash(data) != _receipt(run, job).hashes.get(path):
        raise InputError(f"{run.work / path}: the file changed during the run. Run again.")
    return data


def _receipt(run: StudyRun, job: str) -> Receipt:
    if receipt := run.receipt(job):
        return receipt
    raise InputError(f"{run.source}: the study or its files changed during the run. Run again.")


def _replace(folder: Path, files: Mapping[str, bytes], dropped: Iterable[str] = ()) -> None:
    """New files are written aside, and old ones moved aside, so that every step can be undone."""
    new = [name for name, data in files.items() if file_hash(folder / name) != content_hash(data)]
    record, later = find_provenance(folder), _later_files(folder)
    known = record.outputs if record else {}
    unlisted = [name for name in new if known.get(name) != content_hash(files[name])]
    try:
        for name in new:
            write_atomically(folder / f".{name}.new", files[name])
        with ExitStack() as undo:
            _list_later_files(folder, [*later, *unlisted])
            undo.callback(_list_later_files, folder, later)
            for name in (*dropped, *new):
                if (folder / name).is_file():
                    _move(folder / name, folder / f".{name}.old", undo)
                if name in new:
                    _move(folder / f".{name}.new", folder / name, undo)
            undo.pop_all()
        for path in list(folder.glob(".*.old")):
            path.unlink()
    finally:
        for path in (*folder.glob(".*.new"), *folder.glob(".*.partial")):
            path.unlink()


def _move(source: Path, target: Path, undo: ExitStack) -> None:
    try:
        source.replace(target)
    except OSError as error:
        shown = target if source.name.startswith(".") else source
        raise OSError(error.errno, error.strerror, str(shown)) from None
    undo.callback(target.replace, source)


def _later_files(folder: Path) -> list[str]:
    with suppress(OSError, ValueError, TypeError):
        names = json.loads((folder / _LEDGER).read_bytes())
        return sorted(path.name for path in folder.iterdir() if path.name in names)
    return []


def _list_later_files(folder: Path, names: list[str]) -> None:
    if names:
        write_atomically(folder / _LEDGER, json.dumps(names))
    else:
        (folder / _LEDGER).unlink(missing_ok=True)
