"""The one table reader: delimited text, a workbook or a DataFrame, as a grid of trimmed text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from genotally.formats.output import restore
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.tabular.frames import NamedFrame, text_cells
from genotally.formats.tabular.plain_grid import Column, plain_columns
from genotally.formats.tabular.text import decode, read_bytes
from genotally.formats.tabular.workbook import is_workbook, read_worksheet
from genotally.formats.wording import place
from genotally.model import limits
from genotally.model.arrays import Booleans, Integers
from genotally.model.errors import InputError

DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=([\t;,| ])"?[\t;, ]*(?=\n)', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<![^\t;])( *-?\d+),(\d+ *)(?![^\t;])")
_EXCEL_TEXT = re.compile(r'=?"([^"]*)"')
_CELLS_AT_ONCE = 30_000_000
_CURE = "Check that this is the right file, or split it."


@dataclass(frozen=True, eq=False)
class Table:
    """A rectangle of text cells, "" for empty, without the file's empty rows.

    `cells` is the grid. It is stored as `codes` into the distinct `texts`, with texts[0] == "",
    so that work on a large table is done once for each distinct text. `rows` holds the number
    that a spreadsheet shows for each row, and `encoding`, `delimiter` and `worksheet` say
    how the file was saved; a DataFrame has none of them.
    """

    name: str
    texts: np.ndarray
    codes: Integers
    rows: Integers
    encoding: str = ""
    delimiter: str = ""
    worksheet: str = ""
    worksheets: tuple[str, ...] = ()
    margin: int = 0  # empty columns left of the grid

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return int(self.codes.shape[1])

    @property
    def description(self) -> str:
        if self.delimiter:
            return f"{self.encoding}, split at {DELIMITERS.get(self.delimiter, self.delimiter)}"
        return f'worksheet "{self.worksheet}"' if self.worksheet else "rows counted from 0"

    @cached_property
    def cells(self) -> np.ndarray:
        return np.asarray(self.texts[self.codes])

    def row(self, index: int) -> list[str]:
        return list(self.texts[self.codes[index]])

    def column(self, index: int) -> np.ndarray:
        return np.asarray(self.texts[self.codes[:, index]])

    def categorical(self, columns: int | slice | list[int]) -> Categorical:
        if not isinstance(columns, int):
            return Categorical(self.codes[:, columns], self._texts)
        if columns not in self._columns:
            self._columns[columns] = Categorical(self.codes[:, columns], self._texts)
        return self._columns[columns]

    @cached_property
    def _texts(self) -> list[str]:
        return list(self.texts.tolist())

    @cached_property
    def _columns(self) -> dict[int, Categorical]:
        """Kept, since each remembers its counts."""
        return {}

    def distinct(self, *columns: int) -> list[str]:
        """The different texts in some columns, leaving out ""."""
        return list(self.categorical(columns[0] if len(columns) == 1 else [*columns]).counts())

    def take(self, rows: slice | Booleans | Integers) -> Self:
        return replace(self, codes=self.codes[rows], rows=self.rows[rows])

    def place(self, index: int, column: str | int | None = None) -> str:
        """Words the place of the grid's row `index`."""
        return place(self.name, int(self.rows[index]), column)

    def column_number(self, index: int) -> int:
        return self.margin + index + 1

    def header_index(self) -> int:
        """The first row that is not a title or a comment, judged by how many cells it fills."""
        filled = (self.codes[:200] != 0).sum(axis=1)
        comment = np.array([text.startswith("#") for text in self.texts[self.codes[:200, 0]]])
        wide = np.percentile(filled, 75)
        likely = (filled >= min(2, wide)) & (filled > 0.4 * wide) & ~(comment & (filled < wide))
        return int(np.argmax(likely))


def read_table(
    path: Path | NamedFrame,
    *,
    delimiter: str | None = None,
    encoding: str | None = None,
    worksheet: str | None = None,
) -> Table:
    """Text or xlsx, told apart by content. The delimiter " " stands for any run of white space."""
    if isinstance(path, NamedFrame):
        limits.require_within(path.frame.size, limits.TABLE_CELLS, "cells", path.name, _CURE)
        table = _table(*_columns(text_cells(*path)), path.name)
        return replace(table, rows=table.rows - 2)
    data = read_bytes(path)
    if is_workbook(data):
        rows, chosen, used = read_worksheet(data, path.name, worksheet)
        cells = len(rows) * max(map(len, rows), default=0)
        limits.require_within(cells, limits.TABLE_CELLS, "cells", path.name, _CURE)
        table = _table(*_columns(pd.DataFrame(rows, dtype=object)), path.name)
        return replace(table, worksheet=chosen, worksheets=used)
    text, used_encoding = decode(data, path.name, encoding)
    return replace(table_from_text(text, path.name, delimiter), encoding=used_encoding)


def table_from_text(text: str, name: str, delimiter: str | None = None) -> Table:
    """Decoded `text`, called `name` in messages. Without a `delimiter`, it is guessed."""
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _guess_delimiter(text)
    data = text.encode(errors="replace")
    if plain := plain_columns(data, delimiter):
        _require_modest_size(*plain[0], name)
        return replace(_table(*plain, name), delimiter=delimiter)
    table = _table(*_columns(_parse(data, name, delimiter)), name)
    _require_closed_quotes(table, delimiter)
    return replace(table, delimiter=delimiter)


def _guess_delimiter(text: str) -> str:
    """The sign that splits the most lines into the same number of cells."""
    lines = [line[:20_000] for line in text[:400_000].split("\n") if line.strip(" \t,;")][:200]
    lines = [
        _DECIMAL_COMMA.sub(r"\1.\2", line) if re.search("[\t;]", line) else line for line in lines
    ]

    def agreement(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter)) for line in lines]
        widths = Counter(len(row) for row in rows if sum(bool(cell.strip()) for cell in row) > 1)
        return max(widths.values(), default=0), widths.total()

    scores = {delimiter: agreement(delimiter) for delimiter in "\t;,|"}
    best = max(scores, key=lambda delimiter: sum(scores[delimiter]))
    spaced = sum(len(line.split()) > 1 for line in lines)
    one_column = all(len(line.split()) < (3 if n else 2) for n, line in enumerate(lines))
    if not one_column and spaced > 2 * scores[best][1] and scores[best][1] < len(lines) / 3:
        return " "
    return best if scores[best][1] else ","


def _require_modest_size(height: int, width: int, name: str) -> None:
    limits.require_within(width, limits.TABLE_COLUMNS, "columns", name, _CURE)
    limits.require_within(width * height, limits.TABLE_CELLS, "cells", name, _CURE)


def _parse(data: bytes, name: str, delimiter: str) -> pd.DataFrame:
    width, height = _extent(data, delimiter)
    _require_modest_size(height, width, name)
    # A first row of letters sets the width of ragged rows, and keeps every category text.
    ruler = delimiter.join("x" * width).encode() + b"\n"
    # Categories are quickest for a long table, but need all of it in memory at once.
    at_once = height > 5000 and width * height < _CELLS_AT_ONCE
    try:
        return pd.read_csv(
            io.BytesIO(ruler + data),
            sep=r"\s+" if delimiter == " " else delimiter,
            header=None,
            names=range(width),
            index_col=False,
            dtype="category" if at_once else object,
            low_memory=not at_once,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != " ",
        ).iloc[1:]
    except pd.errors.ParserError as error:
        row = re.search(r"(?:row|line) (\d+)", str(error))
        raise _open_quote(place(name, int(row[1]) if row else None)) from None


def _extent(data: bytes, delimiter: str) -> tuple[int, int]:
    """No fewer columns and rows than the table has."""
    if delimiter != " ":
        data = data.translate(None, bytes(set(range(256)) - set(f'{delimiter}"\n'.encode())))
    signs = np.frombuffer(data + b"\n", dtype=np.uint8)
    if delimiter == " ":
        blank = (signs == ord(" ")) | (signs == ord("\t"))
        splits = blank & ~np.roll(blank, 1)
    else:
        splits = signs == ord(delimiter)
    ends = signs == ord("\n")
    if b'"' in data:
        quoted = np.logical_xor.accumulate(signs == ord('"'))
        spanning = _longest_line(splits & ~quoted, ends & ~quoted)
        if spanning <= 2 * (plain := _longest_line(splits, ends)) + 100:
            return max(spanning, plain), int(np.count_nonzero(ends))
    return _longest_line(splits, ends), int(np.count_nonzero(ends))


def _longest_line(splits: Booleans, ends: Booleans) -> int:
    marks = splits | ends
    positions = np.flatnonzero(ends if marks.all() else ends[marks])
    return int(np.diff(positions, prepend=-1).max(initial=1))


def _columns(frame: pd.DataFrame) -> tuple[tuple[int, int], Iterator[Column]]:
    def column(cells: pd.Series) -> Column:
        categories = isinstance(cells.dtype, pd.CategoricalDtype)
        codes, found = (cells.cat.codes, cells.cat.categories) if categories else cells.factorize()
        return np.asarray(codes), list(map(str, found.tolist()))

    return frame.shape, (column(cells) for _, cells in frame.items())


def _table(shape: tuple[int, int], columns: Iterable[Column], name: str) -> Table:
    index = {"": 0}
    codes = np.zeros(shape, dtype=np.int32, order="F")
    for position, (column, found) in enumerate(columns):
        known = [index.setdefault(text, len(index)) for text in map(_trim, found)]
        codes[:, position] = np.array([*known, 0], dtype=np.int32)[column]
    filled = codes != 0
    rows = np.flatnonzero(filled.any(axis=1))
    if not len(rows):
        raise InputError(f"{name}: the file is empty. Check that it is the right one.")
    if len(rows) < len(codes):
        codes = np.asfortranarray(codes[rows])
    used = np.flatnonzero(filled.any(axis=0)).tolist()
    texts = np.array(list(index), dtype=object)
    return Table(name, texts, codes[:, used[0] : used[-1] + 1], rows + 1, margin=used[0])


def _trim(text: str) -> str:
    text = text.strip()
    if text[:1] not in "='":
        return text
    if wrapped := _EXCEL_TEXT.fullmatch(text):
        return wrapped[1].strip()
    return restore(text)


def _require_closed_quotes(table: Table, delimiter: str) -> None:
    """Two stray quotation marks swallow the rows between them without any parser error."""
    for code, text in enumerate(table.texts):
        if "\n" in text and text.count(delimiter) >= max(table.width - 1, 2):
            row = int(np.argmax((table.codes == code).any(axis=1)))
            raise _open_quote(table.place(row))


def _open_quote(where: str) -> InputError:
    return InputError(
        f"{where}: a quotation mark opens a cell that runs on over the next rows. "
        "Remove it, or close it."
    )
