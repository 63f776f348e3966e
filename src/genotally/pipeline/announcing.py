"""Tells the user how a run ended: estimates on standard output, all else on standard error."""

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from genotally.formats.results import (
    OUT_OF_DATE,
    REPORT_PAGE,
    density_rows,
    density_words,
    estimate_words,
    read_provenance,
    read_rows,
    recommended_rows,
)
from genotally.formats.wording import counted, listed
from genotally.pipeline.outcomes import Outcome, unwritable
from genotally.pipeline.study_run import StudyRun
from genotally.pipeline.summary import INDEX, write_summary


def announce(out: Path, outcomes: Sequence[Outcome]) -> int:
    """Also writes the summary. Returns the exit status: any failure outweighs bad input."""
    several = len(outcomes) > 1
    failed = [outcome for outcome in outcomes if outcome.status]
    for run in (outcome.run for outcome in outcomes if not outcome.status):
        for warning in _warnings(run):
            _tell(f"Warning{f' ({run.name})' * several}: {warning}")
        print(*map(printable, _results(run)), sep="\n", flush=True)
    for outcome in failed:
        _tell(f"{outcome.run.name} failed:\n" * several + outcome.reason)
        if (outcome.run.results / OUT_OF_DATE).exists():
            _tell(f"The results in {_shown(outcome.run.results)} are out of date.")
    try:
        warning = write_summary(out, outcomes)
    except OSError as error:
        warning = f"No summary was written. {unwritable(error, out)}"
    if warning:
        _tell(f"Warning: {warning}")
    elif several:
        print(printable(f"Summary: {_shown(out / INDEX)}"))
    if several and failed:
        names = listed(outcome.run.name for outcome in failed)
        _tell(f"{len(failed)} of {len(outcomes)} studies failed: {names}.")
    return min((outcome.status for outcome in failed), default=0)


def printable(text: str) -> str:
    """Without what a terminal would act on."""
    return "".join(sign if sign.isprintable() or sign == "\n" else " " for sign in text)


def _results(run: StudyRun) -> Iterator[str]:
    record = read_provenance(run.results)
    outputs = record.outputs
    densities = density_rows(run.results) if "density.csv" in outputs else []
    lines = [(row, density_words(row)) for row in densities]
    for row in recommended_rows(run.results) if "estimates.csv" in outputs else ():
        lines.append((row, "without regard to place, " * bool(densities) + estimate_words(row)))
    for row, words in lines:
        parts = (f", {key} {row[key]}" for key in ("group", "period") if row[key] != "all")
        yield f"{run.name}{''.join(parts)}: {words}"
        if row["group"] == "all" and row["note"]:
            yield f"  {row['note']}"
    if "trend.csv" in outputs:
        yield from _overall_growth(run)
    if needs := record.facts.get("density_needs"):
        yield f"  {needs}"
    if REPORT_PAGE in outputs:
        yield f"Report: {_shown(run.results / REPORT_PAGE)}"
    else:
        yield f"Results so far: {_shown(run.results)}"


def _overall_growth(run: StudyRun) -> Iterator[str]:
    """Of each group, over the longest span that has an estimate."""
    rows = [row for row in read_rows(run.results / "trend.csv") if row["method"] == "recommended"]
    for group in dict.fromkeys(row["group"] for row in rows):
        own = (row for row in rows if row["group"] == group)
        row = max(own, key=lambda row: (row["status"] == "ok", float(row["elapsed"])))
        where = f"{run.name}{f', group {group}' * (group != 'all')}"
        words = estimate_words(row | {"estimate": row["growth"]}, 2, unit="")
        yield f"{where}, growth from {row['from_period']} to {row['to_period']}: {words}"
        if group == "all" and row["note"]:
            yield f"  {row['note']}"


def _warnings(run: StudyRun) -> Iterator[str]:
    record = read_provenance(run.results)
    yield from record.warnings
    checks = read_rows(run.results / "checks.csv") if "checks.csv" in record.outputs else []
    if names := list(dict.fromkeys(row["check"] for row in checks if row["result"] == "fail")):
        yield f"{counted(len(names), 'check')} failed ({listed(names)}); see checks.csv."


def _shown(path: Path) -> str:
    return os.path.relpath(path) if path.is_relative_to(Path.cwd()) else str(path)


def _tell(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
