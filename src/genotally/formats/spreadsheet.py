"""Writes tables as an xlsx workbook, in which no text can become a formula, number or date."""

import datetime
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xlsxwriter

# A fixed date makes the same results the same bytes.
_CREATED = datetime.datetime(2000, 1, 1)
# Programs disagree about earlier dates, for Excel has a 29 February 1900.
_FIRST_DATE = datetime.date(1900, 3, 1)
_NARROWEST, _WIDEST, _FILTER_BUTTON = 6, 60, 3
_LONGEST_TEXT = 32_767


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cells are text, numbers, dates or missing. The heading row and `frozen` columns stay in view.

    A `plain` sheet is read as it stands: its text is wrapped, and it has no filter.
    """

    name: str
    table: pd.DataFrame
    frozen: int = 1
    plain: bool = False


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED, "author": "genotally"})
        for sheet in sheets:
            _SheetWriter(book, sheet).write()
    return buffer.getvalue()


class _SheetWriter:
    def __init__(self, book: Any, sheet: Sheet) -> None:
        self._sheet, self._page = sheet, book.add_worksheet(sheet.name)
        top = {"valign": "top", "text_wrap": sheet.plain}
        # In a cell formatted as text, even what is typed later stays text.
        self._text = book.add_format({"num_format": "@", **top})
        self._heading = book.add_format(
            {"num_format": "@", "bold": True, "bg_color": "#E3EAF0", "bottom": 1}
        )
        self._date = book.add_format({"num_format": "yyyy-mm-dd", **top})
        self._numbers = {
            places: book.add_format({"num_format": shown, **top})
            for places, shown in ((None, "General"), (0, "0"), (1, "0.0"), (3, "0.000"))
        }

    def write(self) -> None:
        table, page = self._sheet.table, self._page
        for column, heading in enumerate(table.columns):
            self._write_text(0, column, str(heading), self._heading)
            longest = self._write_column(column, table.iloc[:, column])
            width = max(longest, len(str(heading)) + _FILTER_BUTTON, _NARROWEST)
            page.set_column(column, column, min(width + 1, _WIDEST))
        page.freeze_panes(1, self._sheet.frozen)
        page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        page.repeat_rows(0)
        if self._sheet.plain:
            page.set_landscape()
            page.fit_to_pages(1, 0)
        elif table.shape[1]:
            page.autofilter(0, 0, len(table), table.shape[1] - 1)

    def _write_column(self, column: int, cells: pd.Series) -> int:
        """Returns the length of the longest cell, as it is shown."""
        index, distinct = cells.factorize()
        values = [_storable(value) for value in distinct.tolist()]
        places = _decimals([value for value in values if isinstance(value, float)])
        page, number = self._page, self._numbers[places]
        for row, value in enumerate(map([*values, ""].__getitem__, index.tolist()), 1):
            if isinstance(value, float):
                page.write_number(row, column, value, number)
            elif isinstance(value, datetime.date):
                page.write_datetime(row, column, value, self._date)
            elif value:
                self._write_text(row, column, value, self._text)
        shown = f".{places}f" if places is not None else ".6g"
        texts = (format(value, shown if isinstance(value, float) else "") for value in values)
        return max((len(line) for text in texts for line in text.split("\n")), default=0)

    def _write_text(self, row: int, column: int, text: str, style: Any) -> None:
        # XlsxWriter takes such a string for its own markup, and would not escape it.
        if text.startswith("<r>") and text.endswith("</r>"):
            self._page.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            self._page.write_string(row, column, text, style)


def _storable(value: object) -> str | float | datetime.date:
    """Numbers get the ten digits that they have in the CSV files."""
    if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
        return float(f"{value:.10g}") if isinstance(value, float) else float(value)
    if isinstance(value, datetime.date) and value >= _FIRST_DATE:
        return value
    return str(value).encode(errors="replace").decode()[:_LONGEST_TEXT]


def _decimals(numbers: Sequence[float]) -> int | None:
    """How many to show; None leaves short numbers, and tiny ones, to the spreadsheet."""
    sizes = [abs(number) for number in numbers]
    if all(size == round(size) for size in sizes):
        return 0
    if all(size == round(size, 4) for size in sizes) or max(sizes) < 0.01:
        return None
    return 1 if max(sizes) >= 20 else 3
