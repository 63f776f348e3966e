"""Reads spatial captures without genotypes: a sheet of id, occasion and site, or secr's file."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from genotally.formats.calls.reading import Reading
from genotally.formats.samples.occasions import Slot, schedule
from genotally.formats.spatial.calendar import Calendar, When
from genotally.formats.spatial.detectors import DetectorFile, read_detectors
from genotally.formats.spatial.plane import Plane
from genotally.formats.spatial.sheets import PlaceSheet, read_place_sheet, site_numbers
from genotally.formats.spatial.survey import Finds, place_finds, read_areas
from genotally.formats.tabular.headings import fold
from genotally.formats.tabular.values import parse_numbers, sex_of
from genotally.formats.wording import counted, listed
from genotally.model import limits
from genotally.model.arrays import Floats, Integers
from genotally.model.errors import InputError
from genotally.model.names import natural_order
from genotally.model.notes import places as notes
from genotally.model.notes.reading import EMPTY_OCCASIONS, UNKNOWN_SEX
from genotally.model.spatial import SEXES, Detectors, SpatialCaptures, Survey

_EXPECTED = "id, occasion and site, and then any of period, sex, group and count"
_NO_ANIMAL = "NONE"  # secr's line for a session without captures, with its number of occasions
_COUNTS = ("count", "detections", "visits")


def read_captures(path: Path, detectors: Path, reading: Reading) -> tuple[Survey, SpatialCaptures]:
    """Captures at the detectors of another file, in any habitat that `reading.study` has."""
    plane = Plane.unfixed()
    file = read_detectors(detectors, plane, reading)
    sheet = read_place_sheet(path, ("id", "occasion", "site", "x"), reading)
    sheet = sheet if sheet.headed else _from_secr(sheet, file.detectors)
    name = sheet.need("id", _EXPECTED)
    by_place = sheet.find("site") is None and None not in (sheet.find("x"), sheet.find("y"))
    where = [sheet.need(role, _EXPECTED) for role in (("x", "y") if by_place else ("site",))]
    sheet = sheet.only_data(name, where)
    calendar, occasion = _occasions(sheet, file)
    caught = np.array([text != _NO_ANIMAL for text in sheet.sheet.cells(name).values()])
    if not caught.any():
        raise InputError(f"{sheet.name}: there are no captures. Check that it is the right file.")
    sheet = replace(sheet, sheet=replace(sheet.sheet, body=sheet.sheet.body.take(caught)))
    sheet.refuse(sheet.labels(name) == "", name, "the animal has no name. Fill it in.")
    finds = _finds(sheet, where, occasion[caught], plane)
    found = file.on(calendar, reading)
    detector = place_finds(finds, found, calendar, file.name, reading)
    habitat, region = read_areas(replace(finds, places=found.places[detector]), plane, reading)
    periods = tuple(dict.fromkeys(period for period, _ in calendar.slots))
    survey = Survey(found, habitat, region)
    if len(periods) > 1:
        period = tuple(periods.index(period) for period, _ in calendar.slots)
        survey = replace(survey, periods=periods, period=period)
    return survey, _captures(sheet, name, finds.occasion, detector)


def _from_secr(sheet: PlaceSheet, detectors: Detectors) -> PlaceSheet:
    """Lines of session, animal, occasion, a detector or its x and y, and covariates."""
    width = sheet.sheet.body.width
    if width < 4:
        raise InputError(
            f"{sheet.name}: without a header, each line needs secr's session, animal, occasion "
            f"and detector. Or add a header: {_EXPECTED}."
        )
    known = np.mean(np.array(site_numbers(sheet.labels(3), detectors.names)) >= 0)
    at_places = 0.0
    if width > 4:
        numbers = parse_numbers(sheet.sheet.cells([3, 4]).counts())
        places = set(map(tuple, detectors.places.tolist()))
        pairs = zip(*(sheet.sheet.cells(column).values() for column in (3, 4)), strict=True)
        at_places = np.mean([(numbers.get(x), numbers.get(y)) in places for x, y in pairs]).item()
    headings = ["period", "id", "occasion", *(["x", "y"] if at_places > known else ["site"])]
    for column in range(len(headings), width):
        sexes = {sex_of(text, {}) for text in set(sheet.labels(column))}
        is_sex = None not in sexes and sexes & set(SEXES) and "sex" not in headings
        headings.append("sex" if is_sex else "")
    return sheet.with_headings(headings)


def _occasions(sheet: PlaceSheet, file: DetectorFile) -> tuple[Calendar, Integers]:
    """The occasions of the captures and of the effort, and that of each row."""
    column, period = sheet.find("occasion"), sheet.find("period")
    labels, periods = sheet.labels(column), sheet.labels(None if period == column else period)
    if column is None and sheet.find("date") is not None:
        raise InputError(f"{sheet.name}: it has dates but no occasions. Add a column occasion.")
    if column is not None:
        sheet.refuse(labels == "", column, "the occasion is empty. Fill it in.")
    if period is not None and period != column:
        sheet.refuse(periods == "", period, "the period is empty. Fill it in.")
    sheet.reading.stop_on_problems()
    if removed := sum(label[:1] == "-" for label in labels):
        have = counted(removed, "capture has", "captures have")
        sheet.reading.warn(notes.REMOVALS(file=sheet.name, captures=have))
    slots = [(own, label.lstrip("-") or "all") for own, label in zip(periods, labels, strict=True)]
    every = slots + _without_captures(set(slots), file)
    # Occasions without captures are no fault here, so that warning is dropped.
    quiet = Reading(sheet.reading.study)
    plan = schedule([s[1] for s in every], [s[0] for s in every], [None] * len(every), quiet)
    sheet.reading.warnings += [note for note in quiet.warnings if note.code != EMPTY_OCCASIONS.code]
    calendar = Calendar.named(plan.occasions, plan.periods, plan.period)
    return calendar, np.array(plan.occasion[: len(slots)])


def _without_captures(slots: set[Slot], file: DetectorFile) -> list[Slot]:
    """Numbered occasions are those with effort, or else start at 1 in each period, as in secr."""
    if not all(label.isdecimal() and len(label) < 4 for _, label in slots):
        return []
    last = {period: int(label) for period, label in sorted(slots, key=lambda slot: int(slot[1]))}
    times = [time for time in file.times if time.label.isdecimal()]
    if len(last) > 1 and not any(time.period for time in times):
        restarts = len({label for _, label in slots}) < len(slots)
        # Numbers that run on through the periods belong to no one of them.
        if not restarts or len(times) >= sum(last.values()):
            return []
    width = min(len(label) for _, label in slots)
    return [
        (period, time.label.zfill(width))
        for time in times or [When(label="1")]
        for period in ([time.period] if time.period and any(last) else sorted(last))
    ]


def _finds(sheet: PlaceSheet, where: list[int], occasion: Integers, plane: Plane) -> Finds:
    body = sheet.sheet.body
    sites, places = sheet.labels(None), np.full((len(body), 2), np.nan)
    if len(where) == 1:
        sites = sheet.labels(where[0])
        sheet.refuse(sites == "", where[0], "the site is empty. Fill it in.")
    else:
        places, source = sheet.places(*where)
        sheet.refuse(np.isnan(places.sum(axis=1)), where[0], "it needs both x and y. Fill them in.")
        sheet.reading.stop_on_problems()
        places = plane.take(places, source, sheet.name, sheet.reading)
    return Finds([body.place(row) for row in range(len(body))], sites.tolist(), places, occasion)


def _captures(
    sheet: PlaceSheet, name: int, occasion: Integers, detector: Integers
) -> SpatialCaptures:
    """Animals come in the order of their names, and visits in that of animals and time."""
    labels = sheet.labels(name)
    ids = np.array(natural_order(set(labels)), dtype=object)
    animal = pd.Index(ids).get_indexer(pd.Index(labels))
    sex, group = sheet.find("sex"), sheet.find("group")
    sexes = _of_animals(sheet, sex, _sexes(sheet, sex), animal)
    groups = _of_animals(sheet, group, sheet.labels(group), animal)
    rows = np.repeat(np.arange(len(animal)), _counts(sheet))
    rows = rows[np.lexsort((detector[rows], occasion[rows], animal[rows]))]
    return SpatialCaptures(
        animal[rows],
        occasion[rows],
        detector[rows],
        pd.Index(SEXES).get_indexer(pd.Index(sexes)),
        groups if any(groups) else None,
        ids,
    )


def _sexes(sheet: PlaceSheet, column: int | None) -> np.ndarray:
    texts = sheet.labels(column)
    sexes = {text: sex_of(text, sheet.reading.study.sex_codes) for text in set(texts)}
    if strange := sorted(text for text, sex in sexes.items() if sex is None):
        codes, example = listed(strange), listed(strange[:1])
        sheet.reading.warn(UNKNOWN_SEX(place=sheet.name, codes=codes, example=example))
    return np.array([sexes[text] if sexes[text] in SEXES else "" for text in texts], dtype=object)


def _of_animals(
    sheet: PlaceSheet, column: int | None, values: np.ndarray, animal: Integers
) -> np.ndarray:
    """An animal's rows may leave its value empty, but not disagree."""
    own, given = np.full(animal.max() + 1, "", dtype=object), values != ""
    own[animal[given][::-1]] = values[given][::-1]
    if column is not None:
        problem = "{} differs from an earlier row of this animal. Correct one, or empty both."
        sheet.refuse(given & (values != own[animal]), column, problem)
    return own


def _counts(sheet: PlaceSheet) -> Integers:
    """How many visits each row stands for."""
    counts: Floats = np.ones(len(sheet.sheet.body))
    for column in [i for i, text in enumerate(sheet.sheet.headings) if fold(text) in _COUNTS][:1]:
        counts = sheet.numbers([column])[:, 0]
        wrong = ~((counts >= 0) & (counts <= limits.DETECTIONS_OF_ONE) & (counts % 1 == 0))
        sheet.refuse(wrong, column, "{} is not a count. Write a whole number, 0 or more.")
    sheet.reading.stop_on_problems()
    limits.require_within(int(counts.sum()), limits.DETECTIONS, "visits", sheet.name, "Split it.")
    return counts.astype(np.int64)
