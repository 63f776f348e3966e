"""Puts a study's findings in its results folder: all of them, or none."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import pandas as pd

from genotally.formats.output import csv_text, write_atomically
from genotally.formats.results import (
    OUT_OF_DATE,
    PREVIOUS_NAMES,
    PROVENANCE,
    REPORT_PAGE,
    Provenance,
    altered_files,
    find_provenance,
)
from genotally.formats.settings.study_file import is_study_file
from genotally.model.findings import Findings
from genotally.pipeline.fingerprints import relative, resolved_settings, versions
from genotally.pipeline.plan import PUBLISH, StudyPlan
from genotally.pipeline.stages import REPORT, STAGES

# Lists the files of a publishing that is under way, for the next run should this one be killed.
_LEDGER = ".publishing.json"


def publish(plan: StudyPlan, findings: Findings) -> None:
    files = result_files(findings, plan.previous)
    record = _provenance(plan, findings)
    if plan.until == REPORT:
        files[REPORT_PAGE] = _report(findings, record)
    record = record.model_copy(update={"outputs": content_hashes(files)})
    _replace_results(plan.results, files, record)
    _tidy_work(plan)


def result_files(findings: Findings, previous: Mapping[str, str]) -> dict[str, bytes]:
    """The tables and exports, by file name."""
    texts = {f"{stem}.csv": csv_text(table) for stem, table in findings.tables.items()}
    if previous:
        names = pd.DataFrame(sorted(previous.items()), columns=["sample", "individual"])
        texts[PREVIOUS_NAMES] = csv_text(names)
    return {name: text.encode() for name, text in (texts | findings.exports).items()}


def content_hashes(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(files[name]).hexdigest() for name in sorted(files)}


def _report(findings: Findings, record: Provenance) -> bytes:
    from genotally.report.page import render_report

    return render_report(findings, record.model_dump(exclude={"outputs"})).encode(errors="replace")


def _provenance(plan: StudyPlan, findings: Findings) -> Provenance:
    return Provenance(
        name=plan.name,
        until=plan.until,
        seed=plan.study.seed,
        study_folder=relative(plan.study.folder, plan.results),
        study_file=plan.source.name if is_study_file(plan.source) else None,
        inputs=plan.inputs,
        settings=resolved_settings(plan.study),
        versions=versions(),
        fingerprints=plan.fingerprints,
        # JSON has no NaN.
        facts=json.loads(json.dumps(findings.facts, default=float), parse_constant=lambda _: None),
        warnings=tuple(map(str, findings.warnings)),
    )


def _replace_results(folder: Path, files: Mapping[str, bytes], record: Provenance) -> None:
    """Everything is written aside and then renamed. While that goes on there is no provenance."""
    folder.mkdir(parents=True, exist_ok=True)
    staged = {name: folder / f".{name}.staged" for name in altered_files(folder, record.outputs)}
    earlier = _published_names(folder)
    try:
        for name, path in staged.items():
            write_atomically(path, files[name])
        write_atomically(folder / _LEDGER, json.dumps(sorted({*earlier, *files})))
        if staged or earlier - set(files):
            (folder / PROVENANCE).unlink(missing_ok=True)
        for name in earlier - set(files):
            (folder / name).unlink()
        for name, path in staged.items():
            path.replace(folder / name)
    finally:
        for path in (*folder.glob(".*.staged"), *folder.glob(".*.[0-9]*.partial")):
            path.unlink()
    if find_provenance(folder) != record:
        write_atomically(folder / PROVENANCE, record.text())
    (folder / _LEDGER).unlink()
    (folder / OUT_OF_DATE).unlink(missing_ok=True)


def _published_names(folder: Path) -> set[str]:
    """The files here that genotally wrote. Any others are the user's."""
    record = find_provenance(folder)
    names = set(record.outputs if record else ())
    with suppress(OSError, ValueError, TypeError):
        names |= set(json.loads((folder / _LEDGER).read_bytes()))
    return {entry.name for entry in os.scandir(folder) if entry.name in names and entry.is_file()}


def _tidy_work(plan: StudyPlan) -> None:
    """Drops the work of earlier settings and data."""
    current = {plan.attempt, *(plan.fingerprints[name] for name in (*STAGES, PUBLISH))}
    for path in plan.work.iterdir():
        if path.suffix == ".partial" or not current.intersection(path.name.split(".")):
            path.unlink(missing_ok=True)
