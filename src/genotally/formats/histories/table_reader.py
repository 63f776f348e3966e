"""Histories and counts in a table: id,o1,o2,...; a ch column; or times_caught,individuals."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from genotally.formats.histories.columns import UNCLEAR, HistoryColumns, find_columns, is_header
from genotally.formats.histories.records import (
    MOST_PROBLEMS,
    Records,
    Warn,
    history_counts,
    numbers,
    refuse,
)
from genotally.formats.tabular.categorical import commonest_spellings
from genotally.formats.tabular.headings import fold
from genotally.formats.tabular.table import Table
from genotally.formats.tabular.values import THOUSANDS_OR_DECIMALS, is_blank
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.notes import reading as notes

_WORDS = {"true": "1", "false": "0", "yes": "1", "no": "0", "x": "1"}
_TOTAL = re.compile(r"(grand |column )?(totals?|sums?):?", re.IGNORECASE)
_LARGEST = 1e9  # keeps sums within 64 bits until the limits are checked


def read_history_table(table: Table, warn: Warn) -> Histories:
    header, body, where = _split(table)
    columns = find_columns(header, where)
    occasions = len(columns.occasions)
    limits.require_within(occasions, limits.OCCASIONS, "occasions", where, "Pool some.")
    body = _without_totals(body, columns, warn)
    problems: list[str] = []
    counts = _counts(body, header, columns, problems)
    animals = np.ones(len(body), dtype=np.int64)
    if columns.freq is not None:
        animals = _frequencies(body, header, columns.freq, counts.shape[1] > 1, problems)
    problems += _repeated_animals(body, header, columns)
    refuse(problems or _unclear_columns(body, header, columns, counts, where))
    if columns.id is columns.freq is None and counts.shape[1] == 1 and _is_tally(counts[:, 0]):
        raise InputError(f"{where}: no column says how many animals each row is. Add individuals.")
    if columns.guessed:
        names = listed(header[column] for column in columns.occasions)
        if counts.all():
            raise InputError(f"{where}: {names} don't look like captures. Head those o1, o2, ...")
        warn(notes.OCCASIONS_GUESSED(file=table.name, columns=names))
    _warn_of_headings(header, columns, where, warn)
    covariates = {header[c]: _covariate(body, c, header[c], warn) for c in columns.covariates}
    ids = None if columns.id is None else body.column(columns.id)
    records = Records(counts, animals, pd.DataFrame(covariates), _groups(body, columns), ids)
    return records.expand(table.name, warn)


def _warn_of_headings(
    header: Sequence[str], columns: HistoryColumns, where: str, warn: Warn
) -> None:
    named = columns.id is not None and len(columns.occasions) > 1
    if named and columns.freq is not None and not fold(header[columns.freq]).startswith("freq"):
        warn(notes.FREQUENCY_GUESSED(place=where, column=quoted(header[columns.freq])))
    marks = (re.fullmatch(r"o([0-9]{1,4})", fold(header[c])) for c in columns.occasions)
    present = {int(mark[1]) for mark in marks if mark}
    if gaps := sorted(set(range(min(present, default=0), max(present, default=0))) - present):
        warn(notes.OCCASIONS_RENUMBERED(place=where, columns=listed(f"o{n}" for n in gaps)))


def _split(table: Table) -> tuple[list[str], Table, str]:
    """The header, the rows of animals, and the header's place."""
    table = _without_comments(table)
    if set(table.texts) <= {"", "0", "1"} and table.width > 1:
        return [f"o{column + 1}" for column in range(table.width)], table, table.name
    index = table.header_index()
    if not is_header(table.row(index)):
        later = range(min(len(table), 30))
        index = next((row for row in later if _is_worded_header(table.row(row))), index)
    header, body, where = table.row(index), table.take(slice(index + 1, None)), table.place(index)
    if not _is_worded_header(header) and _repeats_a_number(header):
        raise InputError(f"{where}: the header is missing. Add a row such as id,o1,o2,o3.")
    body = body.take((body.codes != table.codes[index]).any(axis=1) | _is_numbers(header))
    if not len(body):
        raise InputError(f"{table.name}: there are no rows below the header. Add the animals.")
    unnamed = [i for i, name in enumerate(header) if not name and body.distinct(i)]
    if unnamed and unnamed[0] == 0:  # row names, as R and pandas write them
        header[0] = "" if find_columns(header, where).id is not None else "id"
    places = (table.place(index, table.column_number(i)) for i in unnamed if i)
    refuse([f"{place}: this column has no name. Add one." for place in places])
    return header, body, where


def _without_comments(table: Table) -> Table:
    """Drops the # lines that fill less than a row does; an animal may be called #12."""
    filled = (table.codes != 0).sum(axis=1)
    hashed = np.array([text.startswith("#") for text in table.texts])[table.codes[:, 0]]
    comment = hashed & (filled < np.median(filled))
    for row in np.flatnonzero(comment).tolist():
        comment[row] = np.isnan(numbers(table.row(row))).all()
    return table.take(~comment)


def _is_numbers(cells: Sequence[str]) -> bool:
    return bool(np.isfinite(numbers([cell for cell in cells if cell])).all())


def _is_worded_header(cells: Sequence[str]) -> bool:
    words = np.isnan(numbers(cells))
    return is_header([cell for cell, is_word in zip(cells, words, strict=True) if is_word])


def _repeats_a_number(cells: Sequence[str]) -> bool:
    """Occasions may be headed 1, 2, 3, but a row with a 0 or with a number twice is data."""
    values = numbers(cells)
    values = values[np.isfinite(values)]
    return 0 in values or len(set(values)) < len(values)


def _values(table: Table, columns: Sequence[int]) -> Floats:
    """Rows x columns: the number that each cell stands for."""
    cells = table.categorical(list(columns)).map(lambda text: _WORDS.get(text.casefold(), text))
    return numbers(cells.texts)[cells.codes]


def _without_totals(body: Table, columns: HistoryColumns, warn: Warn) -> Table:
    """The last row, if it is named as totals or alone has no name, and its numbers fit that."""
    label = columns.id or 0
    summed = [column for column in (*columns.occasions, columns.freq) if column is not None]
    if len(body) < 2 or not summed:
        return body
    cells = _values(body, summed)
    above, last = np.nan_to_num(cells[:-1]), cells[-1]
    is_totals = (np.isnan(last) | (last == above.sum(axis=0))).all()
    if any(_TOTAL.fullmatch(body.row(-1)[column]) for column in (0, label)):
        is_totals |= (last > above.max(axis=0)).any()
    else:
        is_totals &= np.flatnonzero(body.codes[:, label] == 0).tolist() == [len(body) - 1]
        is_totals &= np.isfinite(last).any()
    if not is_totals:
        return body
    warn(notes.TOTALS_LEFT_OUT(place=body.place(-1)))
    return body.take(slice(-1))


def _counts(
    body: Table, header: Sequence[str], columns: HistoryColumns, problems: list[str]
) -> Integers:
    if (column := columns.history) is not None:
        histories = [text.strip("'").replace(" ", "") for text in body.column(column)]
        return history_counts(histories, lambda row: body.place(row, header[column]))
    codes = body.codes[:, list(columns.occasions)]
    values = _values(body, columns.occasions)
    if codes.shape[1] > 1 and not (values == 0).any():
        values[codes == 0] = 0  # in a table without any 0, empty can only mean not caught
    wrong = ~_is_whole(values) | (values < 0)
    found = np.argwhere(wrong)
    for row, index in found[: MOST_PROBLEMS - 1]:
        text, name = body.texts[codes[row, index]], header[columns.occasions[index]]
        cell = quoted(text) if text else "an empty cell"
        problems.append(
            f"{body.place(row, name)}: {cell} is not a number of captures. "
            "Write 0 for none, and otherwise a whole number."
        )
    if (more := len(found) - MOST_PROBLEMS + 1) > 0:
        problems.append(f"{body.name}: {counted(more, 'more cell')} with this fault.")
    return np.where(wrong, 0, values).astype(np.int64)


def _frequencies(
    body: Table, header: Sequence[str], column: int, losses: bool, problems: list[str]
) -> Integers:
    """1,000 and 1.000 may be one animal or a thousand. Only histories have negative `losses`."""
    values, texts = _values(body, [column])[:, 0], body.column(column)
    unclear = [text for text in body.distinct(column) if THOUSANDS_OR_DECIMALS.fullmatch(text)]
    wrong = ~_is_whole(values) | pd.Series(texts).isin(unclear).to_numpy()
    wrong |= (values < 0) & (not losses)
    problems += [
        f"{body.place(row, header[column])}: {quoted(texts[row])} is not a number of "
        "animals. Write a whole number up to a million, without separators."
        for row in np.flatnonzero(wrong).tolist()
    ]
    return np.where(wrong, 0, values).astype(np.int64)


def _is_whole(values: Floats) -> Booleans:
    return np.asarray((values == np.round(values)) & (np.abs(values) <= _LARGEST))


def _repeated_animals(body: Table, header: Sequence[str], columns: HistoryColumns) -> list[str]:
    """Groups may number their animals each from 1."""
    if columns.id is None:
        return []
    identity = body.codes[:, [columns.id, columns.id if columns.group is None else columns.group]]
    repeated = pd.DataFrame(identity).duplicated().to_numpy() & (identity[:, 0] != 0)
    return [
        f"{body.place(row, header[columns.id])}: {quoted(body.texts[identity[row, 0]])} has an "
        "earlier row too. Give each animal one row, and different animals different names."
        for row in np.flatnonzero(repeated).tolist()
    ]


def _unclear_columns(
    body: Table, header: Sequence[str], columns: HistoryColumns, counts: Integers, where: str
) -> list[str]:
    """A column of frequencies taken for a covariate would lose most of the animals."""
    totals = counts.sum(axis=1), (counts > 0).sum(axis=1)
    unnamed_counts = len(columns.occasions) == 1 and columns.id is None
    suspects = [
        column
        for column in columns.covariates
        if columns.freq is None and (unnamed_counts or fold(header[column]) in UNCLEAR)
    ]
    return [
        f"{where}: {quoted(header[column])} may be the number of animals that a row stands for. "
        f"If so, name it freq; if not, {'add an id column' if unnamed_counts else 'rename it'}."
        for column in suspects
        if _is_whole(values := _values(body, [column])[:, 0]).all()
        and not any(np.array_equal(values, total) for total in totals)
    ]


def _is_tally(counts: Integers) -> bool:
    """Counts that only rise are the first column of a table of frequencies, not animals."""
    return len(counts) > 1 and bool((np.diff(counts) > 0).all())


def _covariate(body: Table, column: int, name: str, warn: Warn) -> np.ndarray:
    """Floats with NaN if every value is a number, and otherwise text with "" for missing."""
    codes, index = np.unique(body.codes[:, column], return_inverse=True)
    texts = np.array(["" if is_blank(text) else text for text in body.texts[codes]], dtype=object)
    values = numbers(list(texts))
    words = np.isnan(values) & (texts != "")
    if not words.any():
        return values[index]
    if np.isfinite(values)[index].mean() > 0.5:
        where = body.place(int(words[index].argmax()), name)
        warn(notes.COVARIATE_AS_CATEGORIES(place=where))
    return np.asarray(texts[index])


def _groups(body: Table, columns: HistoryColumns) -> np.ndarray | None:
    """Names that differ only in case are one group, under its commonest spelling."""
    if columns.group is None:
        return None
    names = body.column(columns.group)
    spelling = commonest_spellings(Counter(names))
    groups = np.array(["" if is_blank(spelling[n]) else spelling[n] for n in names], dtype=object)
    return groups if any(groups) else None
