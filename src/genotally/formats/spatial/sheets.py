"""Tables of detectors, captures or mask cells: with a header, or bare as secr writes them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from genotally.formats.calls.alleles import plain_number
from genotally.formats.calls.calls_file import warn_of_code_page
from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.spatial.coordinates import metres_in_unit, stray_places, system_of
from genotally.formats.tabular.frames import NamedFrame
from genotally.formats.tabular.header import TITLE_ROWS, HeaderTable
from genotally.formats.tabular.headings import find_role, fold
from genotally.formats.tabular.table import Table, read_table, table_from_text
from genotally.formats.tabular.text import decode, read_bytes
from genotally.formats.tabular.values import is_blank, parse_numbers
from genotally.formats.tabular.workbook import is_workbook
from genotally.formats.wording import listed, quoted
from genotally.model.arrays import Booleans, Floats
from genotally.model.errors import InputError
from genotally.model.notes.places import TEXT_AMONG_NUMBERS
from genotally.model.study import Study

# Folded headings besides those of a sample sheet, with the likeliest first.
_OWN_HEADINGS = {
    "site": "detectorid detectorname trapname trapno trapnumber sitecode siteno cell cellid",
    "id": "id animal animalid individual individualid ind indiv indid tag name",
}
_OPENING_COMMENTS = re.compile(r"\A(?:[ \t]*(?:#.*)?\n)+")
_COMMENT = re.compile(r"^[ \t]*#(?: .*)?$", re.MULTILINE)
_ROW_NUMBERS = ("", "unnamed0", "fid", "objectid")
_STRAY_TEXT = 0.5  # a column with less text than this was probably meant to be numbers


@dataclass(frozen=True, eq=False)
class PlaceSheet:
    """A bare table has no `headed` row; its `remark` is the last comment line above the data."""

    sheet: HeaderTable
    headed: bool
    reading: Reading
    remark: str = ""

    @property
    def name(self) -> str:
        return self.sheet.body.name

    def find(self, role: str) -> int | None:
        return _find(self.sheet.headings, role, self.reading.study)

    def need(self, role: str, expected: str) -> int:
        if (column := self.find(role)) is None:
            raise InputError(
                f"{self.name}: no column gives the {role}. It has "
                f"{listed(filter(None, self.sheet.headings), 12)}; head them {expected}."
            )
        return column

    def only_data(self, key: int, values: Iterable[int]) -> "PlaceSheet":
        """Without units, totals, remarks and repeated headers. `key` is a column that rows need."""
        sheet = self.sheet
        lone = np.count_nonzero(sheet.body.codes, axis=1) == 1
        aside = lone & sheet.cells(list(values)).where(lambda text: not text).all(axis=1)
        aside &= sheet.body.categorical(slice(None)).where(lambda text: " " in text).any(axis=1)
        aside |= sheet.cells(key).where(lambda text: fold(text) == fold(sheet.headings[key]))
        for index in {0, *range(max(len(aside) - 3, 0), len(aside))} if len(aside) else ():
            aside[index] |= sheet.is_summary(index)
        kept = sheet.without(aside, self.reading)
        if not len(kept.body):
            raise InputError(f"{self.name}: there are no rows under the header.")
        return replace(self, sheet=kept)

    def labels(self, column: int | None) -> np.ndarray:
        """Text for each row, "" for a blank and for no column. `3.0` is 3."""
        if column is None:
            return np.full(len(self.sheet.body), "", dtype=object)
        cells = self.sheet.cells(column).map(
            lambda text: "" if is_blank(text) else plain_number(" ".join(text.split()))
        )
        return np.array(cells.values(), dtype=object)

    def numbers(self, columns: Sequence[int]) -> Floats:
        """Rows x columns, NaN for a blank. Anything else that is not a number is refused."""
        cells = self.sheet.cells(list(columns))
        parsed = parse_numbers(cells.counts())
        wrong = {text for text, value in parsed.items() if value is None and not is_blank(text)}
        for position, column in enumerate(columns if wrong else ()):
            rows = cells.where(wrong.__contains__)[:, position]
            self.refuse(rows, column, "{} is not a number. Correct it.")
        self.reading.stop_on_problems()
        values = np.array([parsed.get(text) for text in cells.texts], dtype=float)
        return np.asarray(values[cells.codes])

    def refuse(self, rows: Booleans, column: int, problem: str) -> None:
        """Records `problem` at each of the rows, with the cell's text in place of {}."""
        body, found = self.sheet.body, np.flatnonzero(rows)
        problems = [
            f"{body.place(row, self.sheet.label(column))}: "
            + problem.replace("{}", quoted(body.row(row)[column]))
            for row in found[:MOST_OF_A_KIND]
        ]
        self.reading.refuse(problems, len(found))

    def places(self, x: int, y: int) -> tuple[Floats, str]:
        """Rows x 2 with NaN for a blank, and their coordinate system. All must be in the same."""
        headings = [self.sheet.headings[column] for column in (x, y)]
        places = self.numbers([x, y]) * metres_in_unit(headings)
        known = np.isfinite(places).all(axis=1)
        if not known.any():
            raise InputError(f"{self.name}: no row has both coordinates. Fill them in.")
        source = system_of(places[known], headings, self.name, self.reading)
        swapped, foreign = np.zeros((2, len(places)), dtype=bool)
        swapped[known], foreign[known] = stray_places(places[known], source)
        self.refuse(swapped, x, "x and y seem to be swapped in this row. Change them round.")
        self.refuse(
            foreign,
            x,
            "this place is far from the others, as if degrees and metres were mixed or a digit "
            "were wrong. Give every row in one coordinate system.",
        )
        self.reading.stop_on_problems()
        return places, source

    def covariates(self, used: Iterable[int | None]) -> pd.DataFrame:
        """The other columns: numbers with NaN for a blank, or else text."""
        table: dict[str, object] = {}
        for column in sorted(set(range(len(self.sheet.headings))) - set(used)):
            heading, texts = self.sheet.headings[column], self.labels(column)
            if fold(heading) not in _ROW_NUMBERS and heading not in table and any(texts):
                table[heading] = self._covariate(heading, texts)
        return pd.DataFrame(table, index=pd.RangeIndex(len(self.sheet.body)))

    def _covariate(self, heading: str, texts: np.ndarray) -> list[object]:
        """Categories that differ only in case or a full stop take their commonest spelling."""
        counts = Counter(filter(None, texts))
        numbers = parse_numbers(counts)
        words = sorted(
            (text for text in counts if numbers[text] is None), key=lambda t: (-counts[t], t)
        )
        if not words:
            return [numbers.get(text, np.nan) for text in texts]
        if sum(counts[word] for word in words) < _STRAY_TEXT * counts.total():
            self.reading.warn(
                TEXT_AMONG_NUMBERS(
                    file=self.name, column=quoted(heading), texts=listed(map(quoted, words))
                )
            )
        usual = {word.casefold().rstrip("."): word for word in reversed(words)}
        spelling = {word: usual[word.casefold().rstrip(".")] for word in words}
        return [spelling.get(text, text) for text in texts]

    def with_headings(self, headings: Sequence[str]) -> "PlaceSheet":
        """Names the first columns of a bare table."""
        named = [*headings, *[""] * self.sheet.body.width][: self.sheet.body.width]
        return replace(self, sheet=replace(self.sheet, headings=named))


def read_place_sheet(path: Path, roles: Sequence[str], reading: Reading) -> PlaceSheet:
    """The header is the first row that names two of `roles`, on the first worksheet with one."""
    source = reading.frames.get(path, path)
    first, remark = _uncommented(source, reading)
    others = (read_table(source, worksheet=name) for name in first.worksheets[1:20])
    best: tuple[int, Table, int] = (1, first, -1)
    for table in (first, *others):
        for index in range(min(len(table), TITLE_ROWS)):
            named = {_find(table.row(index), role, reading.study) for role in roles} - {None}
            if len(named) > best[0]:
                best = len(named), table, index
    _, table, index = best
    if index >= 0:
        return PlaceSheet(HeaderTable.at(table, index, reading), True, reading)
    if all(value is None for value in parse_numbers(first.row(first.header_index())).values()):
        return PlaceSheet(HeaderTable.at(first, first.header_index(), reading), True, reading)
    return PlaceSheet(HeaderTable([""] * first.width, first), False, reading, remark)


def _uncommented(source: Path | NamedFrame, reading: Reading) -> tuple[Table, str]:
    """Comments would mislead the guess at the delimiter."""
    if isinstance(source, NamedFrame) or is_workbook(data := read_bytes(source)):
        return read_table(source), ""
    text, encoding = decode(data, source.name, reading.study.encoding)
    warn_of_code_page(source.name, text, encoding, reading)
    opening = found[0] if (found := _OPENING_COMMENTS.match(text)) else ""
    text = "\n" * opening.count("\n") + _COMMENT.sub("", text[len(opening) :])
    remark = opening.strip().rpartition("\n")[2].strip("# \t")
    return replace(table_from_text(text, source.name), encoding=encoding), remark


def _find(headings: Sequence[str], role: str, study: Study) -> int | None:
    """The study's `columns` are meant for its sample sheet, so they add names but bar none."""
    for settings in (study, Study()) if role != "id" else ():
        if (column := find_role(headings, role, settings)) is not None:
            return column
    folded = list(map(fold, headings))
    own = _OWN_HEADINGS.get(role, "").split()
    return next((folded.index(word) for word in own if word in folded), None)


def site_numbers(sites: Iterable[str], names: Sequence[str]) -> list[int]:
    """Each site's index into `names`, or -1. Case, spacing and leading zeros may differ."""
    exact = {name: index for index, name in enumerate(names)}
    loose: dict[str, int] = {}
    for name, index in exact.items():
        loose[_loosely(name)] = -1 if _loosely(name) in loose else index
    return [exact[site] if site in exact else loose.get(_loosely(site), -1) for site in sites]


def _loosely(name: str) -> str:
    return re.sub(r"^0+(?=[0-9]+$)", "", "".join(name.casefold().split()))
