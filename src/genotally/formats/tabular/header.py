"""A table under its header, without the titles, repeated headers and footers around it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from genotally.formats.calls.alleles import plain_number
from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.calls.runs import Extras, Side
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.tabular.headings import fold, names_role, says_conflict, says_consensus
from genotally.formats.tabular.table import Table
from genotally.formats.wording import counted, listed, quoted
from genotally.model.arrays import Booleans, Integers
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes
from genotally.model.study import Study

TITLE_ROWS = 60
_SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|totalt|totale|sum|summa|summe|gesamt|mean|average|count"
    r"|alleles|missing|success)"
    r"( [^\d\s].*|\s*[:=(].*)?|n\s*=.*|(number|no\.) of .*|% .*",
    re.IGNORECASE,
)
_PLAIN_SUMMARY = re.compile(r"[^\s]+|.*(total|mean|average|count|number|no\.|%|=).*", re.IGNORECASE)
_NO_NAME = re.compile(r"|NA|NaN|[nN]/[aA]|#N/A|#[A-Z/0]+[!?]")
_FIGURE = re.compile(r"[-\d.,]+ ?%?|n\s*=.*|#.*")
_ROUNDED = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}")
_UNIT = re.compile(r"|[-–]|bp|[(\[][^()\[\]]{1,20}[)\]]")
_REMARK = re.compile(
    r"#\D|[*(]|//|\W+$|(end|notes?|source|page|exported|generated)\b", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class HeaderTable:
    headings: list[str]
    body: Table

    @classmethod
    def at(cls, table: Table, index: int, reading: Reading, shifted: bool | None = None) -> Self:
        """`shifted` says whether the first column has row names under no heading."""
        note_titles(table, index, reading)
        sheet = cls(table.row(index), table.take(slice(index + 1, None)))
        shifted = sheet._lacks_first_heading() if shifted is None else shifted
        return sheet.with_row_names() if shifted else sheet

    def cells(self, column: int | list[int]) -> Categorical:
        return self.body.categorical(column)

    def optional(self, column: int | None) -> Categorical | None:
        return None if column is None else self.cells(column).compact()

    def label(self, column: int) -> str | int:
        """A column's heading, or its number where the heading does not single it out."""
        heading = self.headings[column]
        unique = heading and self.headings.count(heading) == 1
        return heading if unique else self.body.column_number(column)

    def extras(self, sample: int, columns: Iterable[int]) -> Extras:
        named: dict[str, Categorical] = {}
        for column in columns:
            heading = self.headings[column]
            if heading and column != sample:
                key = f"{heading} ({column + 1})" if heading in named else heading
                named[key] = self.cells(column).compact()
        return Extras(self.body.name, self.names(sample), self.body.rows, named)

    def side(self, sample: int, others: Iterable[int], study: Study) -> Side:
        """The columns that may name the samples, or mark rows that are not runs."""
        headings = {
            column: self.headings[column] or f"column {self.body.column_number(column)}"
            for column in sorted({sample, *others})
        }
        heading = fold(headings[sample])
        chosen = heading in map(fold, study.columns.sample or ())
        headed = names_role(headings[sample], "sample", study) and heading not in ("id", "name")
        return Side(self.body, headings, sample, chosen, headed)

    def samples_only(
        self, sample: int, values: list[int], reading: Reading, totals: bool = True
    ) -> Self:
        """The rows that stand for samples. A row that has `values` must have a name."""
        nameless = self._nameless(sample, reading)
        aside = self._repeated_headers(sample) | self._remarks(sample)
        if totals:
            aside |= self._totals(sample, values, reading)
        aside[:1] |= self.gives_units(0)
        for index in np.flatnonzero(nameless)[:10_000]:
            aside[index] |= self.is_summary(index)
        aside[nameless] |= self.cells(values)[nameless].where(_NO_NAME.fullmatch).all(axis=1)
        rows = self.body.take(nameless).categorical(slice(None))
        aside[nameless] |= rows.where(lambda t: says_consensus(t) or says_conflict(t)).any(axis=1)
        lost = np.flatnonzero(nameless & ~aside)
        cure = (
            "the sample has no name. Fill it in on every row, or delete the row. If another column "
            "has the names, set columns: {sample: ...}."
        )
        if not (nameless | aside).all():
            self.refuse_cells(lost, sample, cure, reading)
        for index in np.flatnonzero(self.names(sample).where(_ROUNDED.fullmatch))[:1]:
            problem = (
                f"a spreadsheet has turned the name into {quoted(self.cells(sample).at(index))}, "
                "which may have merged samples. Format the column as text and enter the names "
                "again."
            )
            self.refuse_cells([index], sample, problem, reading)
        kept = self.without(aside, reading)
        if len(lost) and len(lost) == len(kept.body):
            raise InputError(
                f"{self.body.place(lost[0], self.label(sample))}: no sample has a name, in this "
                "row or any other. Fill in the column, or name another with columns: {sample: ...}."
            )
        if not len(kept.body):
            raise InputError(f"{self.body.name}: there are no samples under the header.")
        return kept if not len(lost) else replace(self, body=self.body.take(~(aside | nameless)))

    def _nameless(self, sample: int, reading: Reading) -> Booleans:
        """NA is a name if it has data, and no more rows than a sample can have."""
        names = self.cells(sample)
        nameless = names.where(_NO_NAME.fullmatch)
        initials = names.where("NA".__eq__) if nameless.any() else nameless
        if not initials.any():
            return nameless
        rows = self.body.take(initials).categorical(slice(None))
        initials[initials] = ~rows.where(_NO_NAME.fullmatch).all(axis=1)
        most = max(names[~nameless].counts().values(), default=len(names))
        if not 0 < initials.sum() <= most:
            return nameless
        where = self.body.place(int(initials.argmax()), self.label(sample))
        reading.warn(notes.NA_AS_NAME(place=where))
        return nameless & ~initials

    def _totals(self, sample: int, values: list[int], reading: Reading) -> Booleans:
        """A sample may be called Success Creek, but its values are like those of the others."""
        named = self.cells(sample).where(
            lambda name: _SUMMARY.fullmatch(name) and name not in reading.sheet_names
        )
        if named.any():
            cells = self.cells(values)
            seen = cells[~named].counts()
            figures = cells[named].where(lambda text: text not in seen and _FIGURE.fullmatch(text))
            filled = np.count_nonzero(cells.codes[named], axis=1)
            plain = self.cells(sample)[named].where(_PLAIN_SUMMARY.fullmatch)
            fewest = np.where(plain, 0.2 * filled, np.maximum(0.8 * filled, 1))
            named[named] = figures.sum(axis=1) >= fewest
        return named

    def overflow(self, index: int, column: int) -> str:
        where = self.body.place(index, self.body.column_number(column))
        return (
            f"{where}: the row has more cells than the header. "
            "Remove the extra one, or give its column a heading."
        )

    def is_summary(self, index: int) -> bool:
        first = next(filter(None, self.body.row(index)))
        return bool(_SUMMARY.fullmatch(first)) or self.gives_units(index)

    def gives_units(self, index: int) -> bool:
        return index == 0 < len(self.body) and all(map(_UNIT.fullmatch, self.body.row(index)))

    def names(self, sample: int) -> Categorical:
        """Where every name is written as 7.0 or 7E+00, a program took them for decimals."""
        names = self.cells(sample).compact()
        if all(re.fullmatch(r"[0-9]+[.,]0", name) for name in names.texts[1:]):
            return names.map(lambda name: name[:-2])
        return names.map(plain_number) if _are_exact_powers(names.texts[1:]) else names

    def refuse_cells(
        self, rows: Sequence[int] | Integers, column: int, problem: str, reading: Reading
    ) -> None:
        places = (self.body.place(row, self.label(column)) for row in rows[:MOST_OF_A_KIND])
        reading.refuse([f"{place}: {problem}" for place in places], len(rows))

    def without(self, aside: Booleans, reading: Reading) -> Self:
        if not aside.any():
            return self
        shown = [
            f"{self.body.rows[index]} ({next(filter(None, self.body.row(index)))[:30]})"
            for index in np.flatnonzero(aside)[:5]
        ]
        reading.warn(
            notes.ROWS_LEFT_OUT(
                file=self.body.name, count=counted(int(aside.sum()), "row"), rows=listed(shown)
            )
        )
        return replace(self, body=self.body.take(~aside))

    def _repeated_headers(self, sample: int) -> Booleans:
        """Plates are often pasted one under another, each with its header."""
        header = [fold(heading) for heading in self.headings]
        repeated = self.cells(sample).where(
            lambda name: name.lower() == self.headings[sample].lower()
        )
        for index in np.flatnonzero(repeated)[:10_000]:
            row = [fold(text) for text in self.body.row(index)]
            repeated[index] = len(set(row) & set(header) - {""}) > 1
            if repeated[index] and row != header:
                raise InputError(
                    f"{self.body.place(index)}: a second table starts here, with other columns. "
                    "Put it in a file of its own."
                )
        return repeated

    def _remarks(self, sample: int) -> Booleans:
        """Lone cells that read as a sentence where the samples' names do not."""
        names = self.cells(sample)
        remarks = np.count_nonzero(self.body.codes, axis=1) == 1
        remarks &= self.body.width > 1
        if remarks.any():
            full = {name for name in names[~remarks].counts() if not _SUMMARY.fullmatch(name)}
            words = max((len(name.split()) for name in full), default=1)
            remarks &= names.where(
                lambda name: name not in full and (_REMARK.match(name) or _is_prose(name, words))
            )
        return np.asarray(remarks)

    def _lacks_first_heading(self) -> bool:
        """R writes its row numbers under no heading, which shifts the header one to the left."""
        first = self.cells(0)[:200].values()
        return (
            not self.headings[-1]
            and all(self.headings[:-1])
            and len(first) > 1
            and int(np.count_nonzero(self.body.codes[:, -1])) > len(self.body) / 2
            and first == [str(number + 1) for number in range(len(first))]
            and not all(text.isdigit() for text in self.cells(1)[:200].values())
        )

    def with_row_names(self) -> Self:
        return replace(self, headings=["", *self.headings[:-1]])


def _are_exact_powers(names: Sequence[str]) -> bool:
    """Whether all are like 1.25E+02, with enough digits that none can have been rounded."""
    if not all(map(_ROUNDED.fullmatch, names)):
        return False
    decimals = max(len(name) - len("1.E+00") for name in names)
    return max(int(name[-2:]) for name in names) <= min(max(decimals, 1), 8)


def _is_prose(text: str, words_in_names: int) -> bool:
    return len(text.split()) > words_in_names + (":" not in text)


def no_sample_column(file: str) -> InputError:
    return InputError(f'{file}: no column names the samples. Add one, headed "sample".')


def note_titles(table: Table, count: int, reading: Reading) -> None:
    if count:
        first = quoted(next(filter(None, table.row(0))))
        reading.note(f"{table.name}: left out {counted(count, 'title row')}, from {first}.")


def find_header(table: Table, study: Study) -> int:
    """The first well-filled row that names the sample column, or else the first well-filled row."""
    likeliest = table.header_index()
    filled = np.count_nonzero(table.codes[: max(TITLE_ROWS, likeliest + 1)], axis=1)
    for index in range(min(likeliest + 4, len(filled))):
        wide_enough = filled[index] >= max(0.6 * filled[likeliest], min(2, table.width))
        if wide_enough and any(names_role(text, "sample", study) for text in table.row(index)):
            return index
    return likeliest
