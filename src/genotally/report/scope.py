"""What was surveyed, where and when: the line under the report's title."""

import datetime
from typing import NamedTuple

from genotally.formats.wording import listed
from genotally.model.draws import NOT_FOREIGN
from genotally.model.findings import Findings
from genotally.report.numbers import extent
from genotally.report.places import map_places
from genotally.report.tables import shortened


class Fact(NamedTuple):
    """`hint` says how to give a fact that is missing."""

    label: str
    text: str
    hint: str = ""


def scope(findings: Findings) -> list[Fact]:
    facts = (
        ("Species", _species(findings), "Write report: {species: NAME} in the study file"),
        ("Area", _area(findings), "Write report: {area: NAME} in the study file"),
        ("Dates", _dates(findings), "Add a date column to the sample sheet"),
    )
    return [Fact(label, text or "not given", hint * (not text)) for label, text, hint in facts]


def _species(findings: Findings) -> str:
    study, sheet = findings.study, findings.dataset.samples.table
    if study.report.species:
        return shortened(study.report.species)
    # The commonest spelling stands for the others, unless each species is a group of its own.
    studied = sheet[sheet["state"] == NOT_FOREIGN]
    names = (
        studied["species"].value_counts().sort_index().sort_values(ascending=False, kind="stable")
    )
    several = (studied["species"] == studied["group"]).all()
    return listed(names.index if several else names.index[:1], 4)


def _area(findings: Findings) -> str:
    places = map_places(findings)
    width, height = places.samples.max() - places.samples.min()
    spread = (
        f"samples span {extent(width, height)}" if places.in_metres and width + height > 0 else ""
    )
    name = shortened(findings.study.report.area or "", 160)
    return f"{name} ({spread})" if name and spread else name or spread


def _dates(findings: Findings) -> str:
    samples = findings.dataset.samples
    dates = sorted(set(samples.table["date"]) - {""})
    ends = (
        map(_day, dates[:1] + dates[-1:]) if dates else samples.periods[:1] + samples.periods[-1:]
    )
    return " to ".join(map(shortened, dict.fromkeys(ends)))


def _day(date: str) -> str:
    day = datetime.date.fromisoformat(date)
    return f"{day.day} {day:%B %Y}"
