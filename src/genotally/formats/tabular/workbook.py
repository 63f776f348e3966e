"""Excel and OpenDocument workbooks as rows of text."""

import datetime
import io
import re
import zipfile
import zlib
from xml.parsers import expat

from genotally.formats.tabular.text import normalise
from genotally.formats.wording import did_you_mean, listed, quoted
from genotally.model import limits
from genotally.model.errors import InputError

_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_CELL_COLUMN = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,9})\d""")
_CELL_ROW = re.compile(rb"""\br\s*=\s*["'][A-Za-z]*(\d{1,18})""")
_EMPTY_CELL = re.compile(rb"<(?:c|row)\s[^<>]*/>")
_CURE = "Delete stray cells far from the table, or save the sheet as CSV."


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _XLS))


def read_worksheet(
    data: bytes, name: str, worksheet: str | None
) -> tuple[list[list[str]], str, tuple[str, ...]]:
    """The rows and name of the sheet asked for, or of the first in use; then all sheets in use."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if data.startswith(_ZIP):
        _require_modest_size(data, name)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        used = tuple(
            sheet.name
            for sheet in book.sheets_metadata
            if (sheet.visible == SheetVisibleEnum.Visible or sheet.name == worksheet)
            and book.get_sheet_by_name(sheet.name).height
        )
        chosen = worksheet or next(iter(used), "")
        rows = book.get_sheet_by_name(chosen).to_python(False) if chosen in used else []
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # The library reports some damage as a panic, which is no Exception.
        raise _damaged(name) from None
    if worksheet and worksheet not in used:
        raise InputError(
            f"{name}: no worksheet in use is named {quoted(worksheet)}."
            f"{did_you_mean(worksheet, used)} It has: {listed(used)}."
        )
    return [[_cell_text(cell) for cell in row] for row in rows], chosen, used


def _damaged(name: str) -> InputError:
    return InputError(
        f"{name}: this is a damaged or locked workbook, or another kind of file. "
        "Save it again as xlsx or CSV, without a password."
    )


def _require_modest_size(data: bytes, name: str) -> None:
    """A small file can unpack to gigabytes, or hold one cell that makes its grid that large."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            size = sum(part.file_size for part in parts)
            limits.require_within(size, limits.WORKBOOK_BYTES, "bytes unpacked", name, _CURE)
            if "content.xml" in archive.namelist():
                cells = _OpenDocumentGrid(archive.read("content.xml")).cells
                limits.require_within(cells, limits.TABLE_CELLS, "cells", name, _CURE)
            elif "xl/workbook.xml" not in archive.namelist():
                raise _damaged(name)
            for part in parts:
                if part.filename.startswith("xl/worksheets/"):
                    cells = _grid_size(archive.read(part))
                    limits.require_within(cells, limits.TABLE_CELLS, "cells", name, _CURE)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        RuntimeError,
        EOFError,
        ValueError,
        OSError,
        expat.ExpatError,
    ):
        raise _damaged(name) from None


def _grid_size(sheet: bytes) -> int:
    sheet = _EMPTY_CELL.sub(b"", sheet)
    columns = {letters.upper() for letters in set(_CELL_COLUMN.findall(sheet))}
    width = 0
    for letter in max(columns, key=lambda letters: (len(letters), letters), default=b""):
        width = width * 26 + letter - ord("A") + 1
    return width * max(map(int, set(_CELL_ROW.findall(sheet))), default=0)


class _OpenDocumentGrid:
    """The cells in all sheets' used ranges. A row, a cell or a space can ask to be repeated."""

    def __init__(self, content: bytes) -> None:
        self.cells = self.row = self.column = self.width = self.counted = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.Parse(content, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.row = self.width = self.counted = 0
        elif tag == "table:table-row":
            self.row += abs(int(attributes.get("table:number-rows-repeated", 1)))
            self.column = 0
        elif tag == "text:s":
            self.cells += abs(int(attributes.get("text:c", 1)))
        elif tag.endswith("table-cell"):
            self.column += abs(int(attributes.get("table:number-columns-repeated", 1)))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self.width = max(self.width, self.column)
                self.cells += self.width * self.row - self.counted
                self.counted = self.width * self.row


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return normalise(str(cell))
