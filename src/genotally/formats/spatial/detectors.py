"""Reads detectors with their effort and covariates, from a sheet or from secr's trap file."""

import datetime
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from genotally.formats.calls.reading import Reading
from genotally.formats.spatial.calendar import Calendar, When
from genotally.formats.spatial.plane import Plane
from genotally.formats.spatial.sheets import PlaceSheet, read_place_sheet
from genotally.formats.tabular.dates import parse_dates
from genotally.formats.tabular.header import HeaderTable
from genotally.formats.tabular.headings import fold
from genotally.formats.tabular.table import table_from_text
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.arrays import Floats, Integers
from genotally.model.errors import InputError
from genotally.model.notes import places as notes
from genotally.model.spatial import Detectors

_EXPECTED = "site, x, y, and then effort1, effort2, ... or occasion, effort"
_EFFORT = re.compile(
    r"(?:effort|usage|eff|aufwand|insats|innsats|esfuerzo)(?:occasion|occ|o|week|session)?(\d{0,4})"
)
# Headings that are effort only when they are numbered, and no column is called effort.
_NUMBERED = re.compile(r"(?:occasion|occ|o|week|days|nights|trapnights|km|length|)(\d{1,4})")
_AMOUNT = re.compile(r"(?:days|nights|trapnights|trapdays|km|length|lengthkm|kmsearched)()")
# Metres between neighbours, below which the unit is surely wrong, or may be.
_IMPOSSIBLY_CLOSE, _CLOSE = 0.5, 4.0


@dataclass(frozen=True, eq=False)
class DetectorFile:
    """The effort of `detectors` has a column for each of `times`, as the file has them."""

    name: str
    detectors: Detectors
    times: tuple[When, ...]

    def on(self, calendar: Calendar, reading: Reading) -> Detectors:
        """With a column of effort for each of the calendar's occasions."""
        found = self._occasions(calendar)
        shares = np.zeros((len(self.times), len(calendar.slots)))
        for time, occasions in enumerate(found):
            shares[time, occasions] = 1
        # Rows are written where there was effort, but a column that is missing was forgotten.
        missing = np.flatnonzero(~shares.any(axis=0))
        lost = self.detectors.effort.any(axis=0) & ~shares.any(axis=1)
        unused = [str(self.times[time]) for time in np.flatnonzero(lost)]
        if len(missing) == len(calendar.slots) or (len(missing) and unused):
            raise InputError(
                f"{self.name}: it has effort for {listed(self.times)}, but none for the samples' "
                f"{listed(map(calendar.name, missing.tolist()))}. Name the occasions alike, and "
                "give a period column if their numbers start again in each period."
            )
        if unused:
            reading.warn(notes.EFFORT_UNUSED(file=self.name, occasions=listed(unused)))
        return replace(self.detectors, effort=self.detectors.effort @ shares)

    def _occasions(self, calendar: Calendar) -> list[list[int]]:
        """Numbers that run on through all periods count the occasions in order."""
        counting = [When(label=str(number + 1)) for number in range(len(calendar.slots))]
        restarts = len({label for _, label in calendar.slots}) < len(calendar.slots)
        if restarts and set(self.times) == set(counting):
            return [[counting.index(time)] for time in self.times]
        found = [calendar.occasions(time) for time in self.times]
        if restarts and not all(found) and not any(time.period or time.day for time in self.times):
            return [[] for _ in found]
        return found


def read_detectors(path: Path, plane: Plane, reading: Reading) -> DetectorFile:
    """The detectors in the order of the file, in metres on `plane`."""
    sheet = read_place_sheet(path, ("site", "x", "y"), reading)
    sheet = sheet if sheet.headed else _from_secr(sheet)
    x, y = (sheet.need(axis, _EXPECTED) for axis in "xy")
    site = sheet.find("id") if sheet.find("site") is None else sheet.find("site")
    if site is None:
        site = 0 if not sheet.sheet.headings[0] else sheet.need("site", _EXPECTED)
    sheet = sheet.only_data(site, [x, y])
    sites = sheet.labels(site)
    sheet.refuse(sites == "", site, "the detector has no name. Fill it in, or delete the row.")
    detector, names = pd.factorize(sites)
    limits.require_within(
        len(names), limits.DETECTORS, "detectors", sheet.name, "Use larger cells."
    )
    given, source = sheet.places(x, y)
    places = _one_place_each(sheet, given, detector, site)
    effort, times, used = _effort(sheet, detector, site)
    covariates = _covariates(sheet, detector, [site, x, y, *used])
    places = plane.take(places, source, sheet.name, reading)
    _check_spacing(places, sheet.name, reading)
    headings = listed((sheet.sheet.headings[column] for column in used), 4)
    reading.note(
        f"{sheet.name}: read as {counted(len(names), 'detector')}; "
        + (f"effort from {headings}" if used else "no effort is given, so all had the same")
        + (f"; covariates {listed(covariates, 30)}." if len(covariates.columns) else ".")
    )
    return DetectorFile(sheet.name, Detectors(tuple(names), places, effort, covariates), times)


def usual_spacing(places: Floats) -> float:
    """The median distance from a place to the nearest other one; infinite if there is none."""
    from scipy.spatial import KDTree

    distinct = np.unique(places, axis=0)
    return float(np.median(np.asarray(KDTree(distinct).query(distinct, 2)[0])[:, 1]))


def _check_spacing(places: Floats, file: str, reading: Reading) -> None:
    if (spacing := usual_spacing(places)) < _IMPOSSIBLY_CLOSE:
        raise InputError(
            f"{file}: as metres, these coordinates put the detectors {spacing:.2g} m apart. Head "
            'degrees longitude and latitude, and kilometres "x (km)" and "y (km)".'
        )
    if spacing < _CLOSE:
        reading.warn(notes.CLOSE_DETECTORS(file=file, spacing=spacing))


def _from_secr(sheet: PlaceSheet) -> PlaceSheet:
    """Lines of name, x, y, any usage, and any covariates after a slash (secr's read.traps)."""
    body = sheet.sheet.body
    parts = [
        re.split(r"(?<=[\s\d])/", " ".join(body.row(row)), maxsplit=1) for row in range(len(body))
    ]
    fields = [part[0].split() for part in parts]
    extras = ["".join(part[1:]).replace(",", " ").split() for part in parts]
    usage = [row[3:] for row in fields]
    if all(len(row) == 1 and re.fullmatch("[01]+", row[0]) for row in usage) and (
        len({len(row[0]) for row in usage}) == 1
    ):
        usage = [list(row[0]) for row in usage]
    for row, (own, used, extra) in enumerate(zip(fields, usage, extras, strict=True)):
        if len(own) < 3 or (len(used), len(extra)) != (len(usage[0]), len(extras[0])):
            raise InputError(
                f"{body.place(row)}: without a header, every line needs a name, x and y, and as "
                f"many further values as the first. Or add a header: {_EXPECTED}."
            )
    names = sheet.remark.partition("/")[2].replace(",", " ").split()
    if len(names) != len(extras[0]):
        names = [f"T{number + 1}" for number in range(len(extras[0]))]
    efforts = [f"effort{number + 1}" for number in range(len(usage[0]))]
    lines = ("\t".join([*a[:3], *b, *c]) for a, b, c in zip(fields, usage, extras, strict=True))
    table = replace(table_from_text("\n".join(lines), body.name, "\t"), rows=body.rows)
    return replace(sheet, sheet=HeaderTable(["site", "x", "y", *efforts, *names], table))


def _one_place_each(sheet: PlaceSheet, given: Floats, detector: Integers, site: int) -> Floats:
    """A detector with several rows needs its coordinates in only one."""
    known = np.isfinite(given).all(axis=1)
    places = np.full((detector.max() + 1, 2), np.nan)
    places[detector[known][::-1]] = given[known][::-1]
    sheet.refuse(np.isnan(places[detector, 0]), site, "{} needs both x and y. Fill them in.")
    moved = known & (given != places[detector]).any(axis=1)
    sheet.refuse(moved, site, "{} lies elsewhere in an earlier row. Give each place its own name.")
    sheet.reading.stop_on_problems()
    return places


def _effort_columns(headings: list[str]) -> dict[int, str]:
    """Each column of effort, with its occasion's number if it has one."""
    bare = [fold(re.sub(r"(?<=.)[(\[][^\d]*[)\]]", "", heading)) for heading in headings]
    for pattern in (_EFFORT, _NUMBERED, _AMOUNT):
        found = {i: match[1] for i, text in enumerate(bare) if (match := pattern.fullmatch(text))}
        # Beside numbered columns, a plain one is their total.
        numbered = {column: str(int(number)) for column, number in found.items() if number}
        if numbered or found:
            return numbered or dict([next(iter(found.items()))])
    return {}


def _effort(
    sheet: PlaceSheet, detector: Integers, site: int
) -> tuple[Floats, tuple[When, ...], list[int]]:
    """Detectors x times, those times, and the columns that gave them."""
    columns = _effort_columns(sheet.sheet.headings)
    if len(set(columns.values())) < len(columns):
        raise InputError(f"{sheet.name}: two columns give one occasion's effort. Remove one.")
    occasion, period = sheet.find("occasion"), sheet.find("period")
    if any(columns.values()):
        occasion = None
    elif occasion == period:
        period = None
    # A date on a detector's only row is the day it was set, and not a round of effort.
    dated = occasion is None and not any(columns.values()) and len(detector) > detector.max() + 1
    date = sheet.find("date") if dated else None
    for column in (occasion, period, date):
        if column is not None:
            sheet.refuse(sheet.labels(column) == "", column, "this is empty. Fill it in.")
    rows = list(map(When, sheet.labels(period), sheet.labels(occasion), _days(sheet, date)))
    repeated = pd.MultiIndex.from_arrays([detector, list(map(str, rows))]).duplicated()
    sheet.refuse(repeated, site, "{} has an earlier row for the same time. Keep one of them.")
    values = _amounts(sheet, list(columns)) if columns else np.ones((len(rows), 1))
    sheet.reading.stop_on_problems()
    times: dict[When, int] = {}
    labels = list(columns.values()) or [""]
    time = [
        [times.setdefault(row._replace(label=label or row.label), len(times)) for label in labels]
        for row in rows
    ]
    limits.require_within(len(times), limits.OCCASIONS, "occasions", sheet.name, "Join some.")
    effort = np.zeros((detector.max() + 1, len(times)))
    effort[detector[:, None], time] = values
    if not effort.any():
        raise InputError(f"{sheet.name}: no detector has any effort. Fill it in.")
    return effort, tuple(times), [*columns, *(c for c in (occasion, period, date) if c is not None)]


def _days(sheet: PlaceSheet, column: int | None) -> list[datetime.date | None]:
    texts = sheet.labels(column)
    days = parse_dates(set(texts) - {""}, sheet.reading.study.date_order, lambda _: sheet.name)
    if column is not None:
        wrong = np.array([bool(text) and not days[text] for text in texts])
        sheet.refuse(wrong, column, "{} is not a date like the others. Write it as 2024-06-30.")
    return [days.get(text) for text in texts]


def _amounts(sheet: PlaceSheet, columns: list[int]) -> Floats:
    values = sheet.numbers(columns)
    for column, own in zip(columns, values.T, strict=True):
        sheet.refuse(own < 0, column, "effort can't be {}. Write 0 where there was none.")
    if len(blank := np.argwhere(np.isnan(values))):
        place = sheet.sheet.body.place(blank[0, 0], sheet.sheet.label(columns[blank[0, 1]]))
        cells = counted(len(blank), "cell of effort is", "cells of effort are")
        sheet.reading.warn(notes.BLANK_EFFORT(place=place, cells=cells))
    return np.nan_to_num(values)


def _covariates(sheet: PlaceSheet, detector: Integers, used: list[int]) -> pd.DataFrame:
    rows = sheet.covariates(used)
    if rows.columns.empty:
        return pd.DataFrame()
    grouped = rows.mask(rows == "").groupby(detector)
    if varying := [name for name, most in grouped.nunique().max().items() if most > 1]:
        note = notes.COVARIATE_VARIES(
            file=sheet.name, columns=listed(map(quoted, map(str, varying)))
        )
        sheet.reading.warn(note, doubtful=False)
    first = grouped.first().drop(columns=varying).reset_index(drop=True)
    return first.fillna(dict.fromkeys(first.select_dtypes(exclude="number"), ""))
