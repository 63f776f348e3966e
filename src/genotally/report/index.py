"""The table of a run over several studies."""

from urllib.parse import quote

import pandas as pd

from genotally.formats.wording import counted, significant
from genotally.report.blocks import PageTable
from genotally.report.numbers import whole
from genotally.report.tables import (
    Column,
    estimate_columns,
    table,
    without_failed_numbers,
)

_NOTE = (
    "A study's name opens its report, which also has the warnings of the quality checks. Where a "
    "study has several periods, the row gives the last."
)


def overview(summary: pd.DataFrame) -> str:
    fitted, failed = (int((summary["status"] == status).sum()) for status in ("ok", "failed"))
    counts = {"with an estimate": fitted, "without": len(summary) - fitted - failed}
    parts = [f"{count:,} {kind}" for kind, count in (counts | {"failed": failed}).items() if count]
    return counted(len(summary), "study", "studies") + f": {', '.join(parts)}" * bool(parts) + "."


def studies_table(summary: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("study", "Study", link="link"),
        Column("mark", "Run", mark=True),
        Column("period", "Period"),
        Column("samples", "Samples", whole),
        Column("animals", "Animals found", whole),
        Column("density", "Per km²", significant),
        Column("density_lower", "95% interval", significant, "density_upper"),
        *estimate_columns(),
        Column("warnings", "Run warnings", whole),
        Column("remark", "Note", prose=True),
    ]
    status, notes, reports = (summary[name].fillna("") for name in ("status", "note", "report"))
    rows = without_failed_numbers(summary).assign(
        mark=status.map(lambda word: "fail" if word == "failed" else ""),
        remark=[
            note if word in ("ok", "failed") else f"{word.capitalize()}. {note}"
            for word, note in zip(status, notes, strict=True)
        ],
        # Quoted, and below this folder, so that no name can make another kind of address.
        link=[path and f"./{quote(path, errors='replace')}" for path in reports],
    )
    return table("Studies", rows, columns, "summary.csv", _NOTE)
