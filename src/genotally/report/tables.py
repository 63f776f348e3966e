"""From a result table to the cells of a page."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.model.findings import Findings
from genotally.report.blocks import RESULTS, Cell, Heading, PageTable
from genotally.report.numbers import Format, interval, whole

# Together these bound the size of the page, whatever the study's.
MOST_ROWS = 2000
_MOST_CHARACTERS = 400_000
_LONGEST = {"name": 80, "prose": 1200}
_FITTED = ("estimate", "se", "lower", "upper", "identity_share", "aicc", "delta_aicc", "weight")
# What a click on a cell opens, by the name of its column.
_OPENS = {
    **dict.fromkeys(("sample", "sample1", "sample2"), "sample"),
    **dict.fromkeys(("individual", "individual1", "individual2", "runner_up"), "individual"),
    "pair": "pair",
}


@dataclass(frozen=True)
class Column:
    """With `number`, a column of numbers; with `upper` too, of intervals from `name` to `upper`.

    `link` names the column that holds each cell's address.
    """

    name: str
    title: str
    number: Format | None = None
    upper: str = ""
    prose: bool = False
    mark: bool = False
    hint: str = ""
    link: str = ""

    @property
    def style(self) -> str:
        return "number" if self.number else "prose" if self.prose else "name"


def estimate_columns(written: Format = whole, title: str = "Estimate") -> tuple[Column, Column]:
    """An estimate and its interval."""
    return Column("estimate", title, written), Column("lower", "95% interval", written, "upper")


def result(findings: Findings, stem: str) -> pd.DataFrame:
    """The table, or an empty one where the run made none. A failed fit loses any number."""
    return without_failed_numbers(findings.tables.get(stem, pd.DataFrame()))


def without_failed_numbers(frame: pd.DataFrame) -> pd.DataFrame:
    numbers = [name for name in _FITTED if name in frame and "status" in frame]
    return frame.assign(**{name: frame[name].where(frame["status"] == "ok") for name in numbers})


def shortened(text: str, longest: int = _LONGEST["name"]) -> str:
    """Cut in the middle, since names often differ only at the end."""
    if len(text) <= longest:
        return text
    return f"{text[: longest // 2]}…{text[-(longest // 2 - 1) :]}"


def table(
    title: str,
    frame: pd.DataFrame,
    columns: Sequence[Column],
    file: str = "",
    note: str = "",
    closed: bool = False,
) -> PageTable | None:
    """Columns that say nothing are left out, and so is a table without rows."""
    if frame.empty:
        return None
    shown = frame.head(MOST_ROWS)
    filled = [(column, _cells(shown, column)) for column in columns if column.name in shown]
    filled = [(column, cells) for column, cells in filled if _says_something(column, cells)]
    rows = list(zip(*(cells for _, cells in filled), strict=True))
    lengths = np.cumsum([sum(len(cell.text) for cell in row) for row in rows])
    headings = tuple(
        Heading(column.title, column.style, column.hint, _OPENS.get(column.name, ""))
        for column, _ in filled
    )
    kept = rows[: np.searchsorted(lengths, _MOST_CHARACTERS) + 1]
    return PageTable(title, headings, kept, len(frame), file, note, closed)


def fits_table(
    title: str,
    fits: pd.DataFrame,
    columns: Sequence[Column],
    file: str,
    note: str = "",
    closed: bool = False,
) -> PageTable | None:
    """A `table` that ends in each fit's note, after the status of one that failed."""
    remarks = [
        said if status == "ok" else f"No estimate: {status}. {said}".strip()
        for status, said in fits.reindex(columns=["status", "note"]).fillna("").to_numpy()
    ]
    last = Column("remark", "Note", prose=True)
    return table(title, fits.assign(remark=remarks), [*columns, last], file, note, closed)


def _says_something(column: Column, cells: list[Cell]) -> bool:
    blank = ("", "all") if column.name in ("group", "period") else ("",)
    return any(cell.text not in blank for cell in cells)


def _cells(frame: pd.DataFrame, column: Column) -> list[Cell]:
    if column.number is None:
        texts = frame[column.name].astype(object).fillna("").map(str).tolist()
        if column.mark:
            return [Cell(text, text and str(RESULTS.index(text)), text) for text in texts]
        links = frame[column.link] if column.link else [""] * len(texts)
        return [
            Cell(shortened(text, _LONGEST[column.style]), link=link, name=_name(text, column))
            for text, link in zip(texts, links, strict=True)
        ]
    values = _floats(frame[column.name])
    if column.upper:
        limits = zip(values, _floats(frame[column.upper]), strict=True)
        texts = [interval(lower, upper, column.number) for lower, upper in limits]
    else:
        texts = [column.number(value) for value in values]
    return [
        Cell(text, f"{value:.6g}" if text and math.isfinite(value) else "")
        for text, value in zip(texts, values, strict=True)
    ]


def _name(text: str, column: Column) -> str:
    """For a name that the page can't show as it is."""
    as_it_is = text.isprintable() and text == shortened(text)
    return "" if as_it_is or column.name not in _OPENS else json.dumps(text)


def _floats(values: pd.Series) -> list[float]:
    return list(pd.to_numeric(values).to_numpy(dtype=float, na_value=math.nan).tolist())
