"""Gathers what the sample sheet, and failing that the calls files, say of each sample."""

import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genotally.formats.calls.alleles import plain_number
from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.calls.runs import Extras
from genotally.formats.samples.occasions import schedule
from genotally.formats.samples.species import species_states
from genotally.formats.spatial.coordinates import metres_in_unit, on_a_plane
from genotally.formats.tabular.categorical import Categorical, commonest_spellings, group_ids
from genotally.formats.tabular.dates import parse_dates
from genotally.formats.tabular.headings import (
    SHEET_ROLES,
    find_named,
    find_role,
    find_roles,
    fold,
    names_degrees,
)
from genotally.formats.tabular.values import is_blank, maybe_thousands, parse_numbers, sex_of
from genotally.formats.wording import counted, listed, place, quoted
from genotally.model.arrays import Integers
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes
from genotally.model.samples import NO_OCCASION, Samples


@dataclass(frozen=True, eq=False)
class _Column:
    """One column of one file. Faults stop the run where it is `binding`, and warn elsewhere."""

    extras: Extras
    heading: str
    binding: bool

    @property
    def cells(self) -> Categorical:
        return self.extras.columns[self.heading].map(lambda text: "" if is_blank(text) else text)

    def place(self, index: int) -> str:
        return place(self.extras.file, int(self.extras.rows[index]), self.heading)

    def place_of(self, text: str) -> str:
        return self.place(int(np.argmax(self.cells.where(text.__eq__))))


Convert = Callable[[_Column], Categorical]
_DEAD = {"yes", "y", "true", "t", "1", "x", "dead", "ja", "oui", "si"}
_ALIVE = {"", "no", "n", "false", "f", "0", "alive", "live", "nein", "nej", "nei", "non"}
_NO_NAME = {"", "0", "unknown", "unk", "unassigned", "unidentified", "new", "failed", "mixed"}


def likelier_sexes(sex_calls: Integers) -> list[str]:
    """F, M or "" for a tie, from samples x (female calls, male calls)."""
    return [("", "F", "M")[sign] for sign in np.sign(sex_calls[:, 0] - sex_calls[:, 1])]


class Details:
    """The columns of a sample sheet and of calls files, for the samples in `names`."""

    def __init__(
        self, names: Sequence[str], sheet: Extras | None, files: Sequence[Extras], reading: Reading
    ) -> None:
        self.index = {name: position for position, name in enumerate(names)}
        self.sheet, self.files, self.reading, self.study = sheet, files, reading, reading.study
        self.used: set[tuple[str, str]] = set()
        self.headings: dict[str, str] = {}

    def samples(self, sex_calls: Integers) -> Samples:
        """`sex_calls` holds the sex markers' female and male calls for each sample."""
        study, names = self.study, tuple(self.index)
        identity = self._gather(self._named(study.known_identity), None)
        known_name = self._gather(self._named(study.known_names), self._animal_names)
        sexes = np.array(self.sexes())
        sex_calls = sex_calls + np.column_stack([sexes == "F", sexes == "M"])
        dates = self._role("date", self._dates)
        days = [datetime.date.fromisoformat(text) if text else None for text in dates]
        occasion, period = (self._role(role, self._labels) for role in ("occasion", "period"))
        x, y = (
            np.array([float(text or "nan") for text in self._role(role, self._coordinates)])
            for role in "xy"
        )
        x, y = on_a_plane(x, y, [self.headings.get(role, "") for role in "xy"], names, self.reading)
        site, group = self._role("site", self._labels), self._groups(sex_calls)
        covariates = self._covariates()  # before the species, which is a covariate too
        species = self._role("species", self._labels)
        state = species_states(species, species == group, self.reading)
        dead = self.dead()
        self.reading.stop_on_problems()
        plan = schedule(occasion, period, days, self.reading)
        self._warn_of_gaps(plan.occasion, group)
        if len(plan.occasions) > 1 and not plan.periods:
            self._warn_of_years(covariates)
        samples = Samples.from_columns(
            names,
            plan.occasions,
            occasion=plan.occasion,
            date=dates,
            site=site,
            x=x,
            y=y,
            group=group,
            female_calls=sex_calls[:, 0],
            male_calls=sex_calls[:, 1],
            known_identity=identity,
            known_name=known_name,
            species=species,
            dead=dead,
            state=state,
        )
        return replace(samples, covariates=covariates, periods=plan.periods, period=plan.period)

    def sexes(self) -> list[str]:
        return self._role("sex", self._sexes)

    def dead(self) -> list[bool]:
        """Whether each sample is from an animal that was recovered dead."""
        named = bool(self.study.dead_recoveries)
        columns = [replace(one, binding=named) for one in self._named(self.study.dead_column)]
        return [text == "yes" for text in self._gather(columns, self._deaths)]

    def _deaths(self, column: _Column) -> Categorical:
        given, cells = self.study.dead_recoveries, column.cells.map(plain_number)
        if isinstance(given, dict):
            dead = {fold(label) for labels in given.values() for label in labels}
        else:
            dead = _DEAD
            if wrong := [text for text in cells.counts() if fold(text) not in _DEAD | _ALIVE]:
                place = column.place(int(np.argmax(cells.where(wrong[0].__eq__))))
                raise InputError(
                    f"{place}: {quoted(wrong[0])} is neither yes nor no. Write one of those, or "
                    "name the labels that mean dead, as in "
                    f'"dead_recoveries: {{{column.heading}: [carcass, shot]}}".'
                )
        found = cells.map(lambda text: "yes" if text and fold(text) in dead else "")
        rows = f"{counted(int(np.count_nonzero(found.codes)), 'row')} of {quoted(column.heading)}"
        self.reading.note(f"{column.extras.file}: dead recoveries in {rows} (dead_recoveries).")
        return found

    def _animal_names(self, column: _Column) -> Categorical:
        return self._labels(column).map(lambda text: "" if fold(text) in _NO_NAME else text)

    def _columns(self, find: Callable[[list[str]], int | None], named: bool) -> list[_Column]:
        """The sheet's column if it has one, or else that of each calls file."""
        for sources, binding in (([self.sheet] if self.sheet else [], True), (self.files, named)):
            found = [(extras, find(list(extras.columns))) for extras in sources]
            columns = [
                _Column(e, list(e.columns)[at], binding) for e, at in found if at is not None
            ]
            if columns:
                self.used |= {(column.extras.file, column.heading) for column in columns}
                return columns
        return []

    def _named(self, heading: str | None) -> list[_Column]:
        return self._columns(lambda headings: find_named(headings, heading), named=True)

    def _role(self, role: str, convert: Convert) -> list[str]:
        def find(headings: list[str]) -> int | None:
            return find_roles(headings, (*SHEET_ROLES, "species"), self.reading).get(role)

        needed = role == "occasion" or (role == "date" and bool(self.study.occasions))
        columns = self._columns(find, named=needed or bool(getattr(self.study.columns, role)))
        if columns:
            self.headings[role] = columns[0].heading
            files = listed((column.extras.file for column in columns), 3)
            self.reading.note(f"{files}: {role} from {quoted(columns[0].heading)} (columns).")
        return self._gather(columns, convert, role)

    def _gather(self, columns: list[_Column], convert: Convert | None, role: str = "") -> list[str]:
        """One value for each sample, "" for none."""
        try:
            return self._agreed(columns, convert)
        except InputError as error:
            if all(column.binding for column in columns):
                self.reading.refuse(error.problems)
            elif role:
                self.reading.warn(notes.COLUMN_UNUSED(problem=error.problems[0], role=role))
            return [""] * len(self.index)

    def _agreed(self, columns: list[_Column], convert: Convert | None) -> list[str]:
        values, origins = [""] * len(self.index), {}
        clashes: list[str] = []
        for column in columns:
            cells, names = convert(column) if convert else column.cells, column.extras.names
            rows = np.sort(np.unique(group_ids(names.codes, cells.codes), return_index=True)[1])
            for row, name, text in zip(
                rows, names[rows].values(), cells[rows].values(), strict=True
            ):
                if not text or (sample := self.index.get(name)) is None:
                    continue
                if not values[sample]:
                    values[sample], origins[sample] = text, (column, row)
                elif values[sample] != text and len(clashes) < MOST_OF_A_KIND:
                    first, first_row = origins[sample]
                    clashes.append(
                        f"{column.place(row)}: sample {quoted(name)} has {quoted(text)} here, but "
                        f"{quoted(values[sample])} at {first.place(first_row)}. Correct one, or "
                        "give different samples different names."
                    )
        if clashes:
            raise InputError(*clashes)
        return values

    def _labels(self, column: _Column) -> Categorical:
        """`3.0` is 3, and labels that differ only in case or spacing are one."""
        cells = column.cells.map(lambda text: plain_number(" ".join(text.split())))
        spelling = commonest_spellings(cells.counts())
        where = {"file": column.extras.file, "column": quoted(column.heading)}
        written = column.extras.columns[column.heading].counts()
        words = sorted(text for text in written if text.casefold() in ("nd", "none"))
        if words and any(map(str.isalpha, spelling)):
            self.reading.warn(notes.LABEL_AS_MISSING(**where, labels=listed(words)))
        if joined := sorted(set(spelling) - set(spelling.values())):
            self.reading.warn(notes.LABELS_JOINED(**where, labels=listed(joined)))
        return cells.map(lambda text: spelling.get(text, ""))

    def _sexes(self, column: _Column) -> Categorical:
        cells = column.extras.columns[column.heading]
        sexes = {text: sex_of(text, self.study.sex_codes) for text in ("", *cells.counts())}
        words = sorted(f"{t} is {s}" for t, s in sexes.items() if s in ("F", "M") and t != s)
        if words:
            self.reading.note(f"{column.extras.file}: sex {listed(words)} (sex_codes).")
        if strange := sorted(text for text, sex in sexes.items() if sex is None):
            self.reading.warn(
                notes.UNKNOWN_SEX(
                    place=column.place_of(strange[0]),
                    codes=listed(strange),
                    example=listed(strange[:1]),
                )
            )
        cells = cells.map(lambda text: (sexes[text] or "").replace("unknown", ""))
        return cells if column.binding else self._one_sex_each(column, cells)

    def _one_sex_each(self, column: _Column, cells: Categorical) -> Categorical:
        """Among the calls each run has its own sex, and dropout makes some of them differ."""
        names = column.extras.names
        female, male = (names[cells.where(sex.__eq__)].counts().keys() for sex in "FM")
        if not (both := female & male & self.index.keys()):
            return cells
        self.reading.warn(
            notes.SEXES_DIFFER(
                file=column.extras.file,
                column=quoted(column.heading),
                samples=counted(len(both), "sample"),
                names=listed(sorted(both)),
            )
        )
        return Categorical(cells.codes * ~names.where(both.__contains__), cells.texts)

    def _dates(self, column: _Column) -> Categorical:
        dates = parse_dates(column.cells.counts(), self.study.date_order, column.place_of)
        if wrong := [text for text, day in dates.items() if not day]:
            cure = "is not a date like the others. Write it as 2024-06-30, or leave it empty."
            shown = wrong[: MOST_OF_A_KIND + 1]
            raise InputError(*(f"{column.place_of(text)}: {quoted(text)} {cure}" for text in shown))
        return column.cells.map(lambda text: str(dates[text]) if text else "")

    def _coordinates(self, column: _Column) -> Categorical:
        # Both axes are read together: only one may be long enough to show its thousands.
        headings = list(column.extras.columns)
        axes = (find_role(headings, role, self.study) for role in "xy")
        both = [replace(column, heading=headings[at]).cells for at in axes if at is not None]
        numbers = parse_numbers(Categorical.join(both).counts())
        if wrong := [text for text in column.cells.counts() if numbers[text] is None]:
            self.reading.warn(
                notes.BAD_COORDINATE(place=column.place_of(wrong[0]), texts=listed(wrong, 3))
            )
        in_metres = not names_degrees(column.heading) and metres_in_unit([column.heading])[0] == 1
        unclear = maybe_thousands(numbers) if in_metres else set()
        if first := next((text for text in column.cells.counts() if text in unclear), ""):
            where, read = column.place_of(first), numbers[first] or 0.0
            self.reading.warn(notes.MAYBE_THOUSANDS(place=where, text=first, read=read))
        return column.cells.map(
            lambda text: "" if numbers.get(text) is None else repr(numbers[text])
        )

    def _groups(self, sex_calls: Integers) -> list[str]:
        heading = self.study.group_by
        if not heading:
            return self._role("group", self._labels)
        if fold(heading) == fold(self.study.known_identity or ""):
            raise InputError(
                "group_by: known_identity is never used as evidence. Name another column."
            )
        columns = self._named(heading)
        sexed = [c for c in columns if find_role([c.heading], "sex", self.study) is not None]
        if fold(heading) != "sex" and not sexed:
            return self._gather(columns, self._labels)
        if not sex_calls.any():
            raise InputError("group_by: no sample has a sex. Add a sex column or a sex marker.")
        return likelier_sexes(sex_calls)

    def _covariates(self) -> pd.DataFrame:
        """The sheet's other columns; without a sheet, those of the calls that fit a sample."""
        identity = fold(self.study.known_identity or "")
        columns: dict[str, list[_Column]] = {}
        for extras in [self.sheet] if self.sheet else self.files:
            for heading in extras.columns:
                copy = fold(re.sub(r" \(\d+\)$", "", heading))
                if (extras.file, heading) not in self.used and copy != identity:
                    columns.setdefault(heading, []).append(_Column(extras, heading, False))
        table: dict[str, Sequence[object]] = {}
        convert = self._labels if self.sheet else None
        for heading, found in columns.items():
            if any(texts := self._gather(found, convert, listed([heading]) if self.sheet else "")):
                table[heading] = self._typed(texts, found[0])
        if table:
            self.reading.note(f"Covariates: {listed(table, 30)}.")
        return pd.DataFrame(table, index=pd.RangeIndex(len(self.index)))

    def _typed(self, texts: list[str], column: _Column) -> Sequence[object]:
        numbers = parse_numbers(filter(None, set(texts)))
        words = sorted(text for text, number in numbers.items() if number is None)
        if not words:
            return [numbers.get(text, np.nan) for text in texts]
        if column.extras is self.sheet and len(words) < len(numbers) / 4:
            self.reading.warn(
                notes.COVARIATE_AS_TEXT(place=column.place_of(words[0]), text=quoted(words[0]))
            )
        return texts

    def _warn_of_years(self, covariates: pd.DataFrame) -> None:
        for heading in covariates:
            values = set(covariates[heading].dropna()) - {""}
            if fold(str(heading)) in ("year", "season") and len(values) > 1:
                self.reading.warn(notes.SEVERAL_YEARS(column=str(heading)))

    def _warn_of_gaps(self, occasion: Sequence[int], group: Sequence[str]) -> None:
        if outside := [
            name for name, n in zip(self.index, occasion, strict=True) if n == NO_OCCASION
        ]:
            self.reading.warn(
                notes.OUTSIDE_OCCASIONS(
                    samples=counted(len(outside), "sample falls", "samples fall"),
                    names=listed(outside),
                )
            )
        if any(group) and (
            lone := [name for name, g in zip(self.index, group, strict=True) if not g]
        ):
            self.reading.note(
                f"{counted(len(lone), 'sample has', 'samples have')} no group: {listed(lone)}."
            )
