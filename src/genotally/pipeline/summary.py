"""One table and one page for a run over several studies."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from genotally.formats.output import csv_text, write_atomically
from genotally.formats.results import (
    REPORT_PAGE,
    density_rows,
    read_provenance,
    read_rows,
    recommended_rows,
)
from genotally.model.errors import InputError
from genotally.pipeline.outcomes import Outcome

SUMMARY, INDEX = "summary.csv", "index.html"
_NUMBERS = ("samples", "animals", "estimate", "se", "lower", "upper", "warnings")
_DENSITY = {"density": "density", "density_lower": "lower", "density_upper": "upper"}
_COLUMNS = (
    *("study", "samples", "animals", "estimate", "se", "lower", "upper"),
    *("status", "note", "period", "warnings", "report"),
)


def write_summary(out: Path, outcomes: Sequence[Outcome]) -> str:
    """A study run alone updates its row of an earlier summary. Returns a warning, or ""."""
    earlier = None
    with suppress(InputError):
        earlier = read_rows(out / SUMMARY, _COLUMNS)
    if len(outcomes) > 1:
        if earlier is None and (foreign := _foreign_file(out)):
            return f"No summary was written, as {foreign} is not genotally's. Move that file."
        _write(out, [_row(outcome) for outcome in outcomes])
    elif earlier and outcomes[0].run.name in (row["study"] for row in earlier):
        new = _row(outcomes[0])
        _write(out, [new if row["study"] == new["study"] else row for row in earlier])
    return ""


def _foreign_file(out: Path) -> Path | None:
    if (out / SUMMARY).exists():
        return out / SUMMARY
    index = out / INDEX
    return index if index.exists() and b"genotally" not in index.read_bytes() else None


def _row(outcome: Outcome) -> dict[str, str]:
    """In a study of several periods, the estimate is that of the last."""
    run = outcome.run
    if outcome.status:
        lines = outcome.reason.splitlines()
        note = " ".join(lines[:3]) if outcome.status == 2 else lines[-1]
        return {"study": run.name, "status": "failed", "note": note}
    record = read_provenance(run.results)
    row = {"status": "not estimated", "note": f"The run stopped after {record.until}."}
    if "estimates.csv" in record.outputs:
        row = [one for one in recommended_rows(run.results) if one["group"] == "all"][-1]
    if "density.csv" in record.outputs:
        last = [one for one in density_rows(run.results) if one["group"] == "all"][-1]
        row |= {name: last[column] for name, column in _DENSITY.items()}
    if "samples.csv" in record.outputs:
        row["samples"] = str(len(read_rows(run.results / "samples.csv")))
    if "assignments.csv" in record.outputs:
        animals = {one["individual"] for one in read_rows(run.results / "assignments.csv")}
        row["animals"] = str(len(animals - {""}))
    if REPORT_PAGE in record.outputs:
        row["report"] = f"{run.name}/{REPORT_PAGE}"
    return row | {"study": run.name, "warnings": str(len(record.warnings))}


def _write(out: Path, rows: list[dict[str, str]]) -> None:
    import pandas as pd

    from genotally.report.page import render_index

    spatial = list(_DENSITY) * any(row.get("density") for row in rows)
    columns = [*_COLUMNS, *spatial]
    table = pd.DataFrame([[row.get(name, "") for name in columns] for row in rows])
    table.columns = pd.Index(columns)
    for name in (*_NUMBERS, *spatial):
        table[name] = pd.to_numeric(table[name], errors="coerce")
    for name, text in ((SUMMARY, csv_text(table)), (INDEX, render_index(table))):
        data = text.encode(errors="replace")
        if not (out / name).is_file() or (out / name).read_bytes() != data:
            write_atomically(out / name, data)
