"""The results of `genotally estimate` and `genotally density`, laid out for a terminal."""

import math
import shutil
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from genotally.estimators.likelihood.tables import movement_table
from genotally.estimators.strata import ALL, labelled
from genotally.formats.results import density_words
from genotally.formats.wording import counted, significant
from genotally.model.histories import Histories
from genotally.model.spatial import RECOMMENDED

_Record = dict[Any, Any]
_ESTIMATE = ("estimate", "se", "95% interval")


def describe(tables: Mapping[str, pd.DataFrame], histories: Histories, name: str) -> str:
    sampling = counted(histories.occasions, "occasion") if histories.occasions > 1 else "counts"
    detections = counted(int(histories.counts.sum()), "detection")
    lines = [f"{name}: {counted(histories.animals, 'animal')}, {detections}, {sampling}"]
    for title, rows in _sections(tables["estimates"], ["group", "period"]):
        lines += ["", *_estimates(title, rows)]
    lines += _checks(tables["checks"].to_dict("records"))
    for title, rows in _sections(tables.get("models"), ["group", "period", "set"]):
        lines += ["", f"Models by AICc ({title})", *_models(rows)]
    for title, rows in _sections(tables.get("survival"), ["group", "model"]):
        lines += ["", f"Survival ({title})", *_survival(rows)]
    moves = movement_table(tables["models"], tables["parameters"]) if "models" in tables else None
    for title, rows in _sections(moves, ["model"]):
        lines += ["", f"Movement ({title})", *_movement(rows)]
    for title, rows in _sections(tables.get("trend"), ["group", "method"]):
        lines += ["", f"Growth ({title})", *_growth(rows)]
    return _printable(lines)


def describe_density(tables: Mapping[str, pd.DataFrame], notes: Sequence[str]) -> str:
    """`notes` say how the files were read."""
    lines = [line for note in notes for line in _wrapped(note, "", "  ")]
    for title, rows in _sections(tables["density"], ["group", "period"]):
        lines += ["", *_densities(title, rows)]
    if "density_models" in tables:
        lines += ["", "Models by AICc", *_models(tables["density_models"].to_dict("records"))]
    return _printable([*lines, *_checks(tables["checks"].to_dict("records"))])


def _densities(title: str, rows: list[_Record]) -> Iterator[str]:
    rows.sort(key=lambda row: row["model"] != RECOMMENDED)
    first = rows[0]
    yield f"Recommended{f' for {title}' * bool(title)}: {density_words(first)}"
    if not math.isnan(first["abundance"]):
        point, lower, upper = (
            _fixed(first[f"abundance{end}"], 0) for end in ("", "_lower", "_upper")
        )
        area = f"the {first['region']} of {significant(first['area_km2'])} km²"
        yield f"  {point} animals ({lower} to {upper}) are expected in {area}."
    yield from _wrapped(first["note"], "  ", "  ")
    keys = ("density", "se", "lower", "upper", "sigma", "lambda0")
    body = [[row["model"], *(significant(row[key]) for key in keys)] for row in rows]
    yield ""
    yield from _table(
        ("model", "per km²", *keys[1:4], "sigma (m)", "lambda0"), body, rows, rows[1:]
    )


def _printable(lines: list[str]) -> str:
    return "\n".join("".join(s if s.isprintable() else " " for s in line) for line in lines)


def _sections(table: pd.DataFrame | None, keys: list[str]) -> Iterator[tuple[str, list[_Record]]]:
    if table is None:
        return
    for values, rows in table.groupby(keys, sort=False):
        named = (
            labelled(key, str(value))
            for key, value in zip(keys, values, strict=True)
            if value != ALL
        )
        yield ", ".join(named), rows.to_dict("records")


def _estimates(title: str, rows: list[_Record]) -> Iterator[str]:
    headline = rows[0]
    answer = f"no estimate ({headline['status']})"
    if headline["status"] == "ok":
        point, lower, upper = (f"{headline[key]:,.0f}" for key in ("estimate", "lower", "upper"))
        answer = f"{point} animals (95% interval {lower} to {upper})"
    where = f" for {title}" if title else ""
    yield f"Recommended{where}: {answer}; {headline['animals']:,.0f} seen"
    yield from _wrapped(headline["note"], "  ", "  ")
    if len(rows) == 1:
        return
    yield ""
    body = [[row["method"], *_numbers(row, 1)] for row in rows]
    yield from _table(("method", *_ESTIMATE), body, rows, footnoted=rows[1:])


def _survival(rows: list[_Record]) -> Iterator[str]:
    body = [[f"{row['from_period']} to {row['to_period']}", *_numbers(row, 3)] for row in rows]
    return _table(("periods", *_ESTIMATE), body, rows, footnoted=rows)


def _movement(rows: list[_Record]) -> Iterator[str]:
    body = [[row["term"], *_numbers(row, 3)] for row in rows]
    return _table(("move", *_ESTIMATE), body, rows, footnoted=rows)


def _growth(rows: list[_Record]) -> Iterator[str]:
    body = []
    for row in rows:
        growth, lower, upper, rate = (
            _fixed(row[k], 3) for k in ("growth", "lower", "upper", "rate")
        )
        span = f"{row['from_period']} to {row['to_period']}"
        body.append([span, growth, lower and f"{lower} to {upper}", rate])
    return _table(("periods", "growth", "95% interval", "per unit time"), body, rows, rows)


def _models(rows: list[_Record]) -> Iterator[str]:
    places = {"parameters": 0, "log_likelihood": 2, "aicc": 2, "delta_aicc": 2, "weight": 3}
    body = [[row["model"], *(_fixed(row[key], n) for key, n in places.items())] for row in rows]
    return _table(("model", "K", "log L", "AICc", "delta", "weight"), body, rows, footnoted=rows)


def _checks(checks: list[_Record]) -> Iterator[str]:
    """For a group or period, only the tests that found something."""
    for subject in dict.fromkeys(check["subject"] for check in checks):
        own = [check for check in checks if check["subject"] == subject]
        shown = [check for check in own if not subject or check["result"] in ("warn", "fail")]
        rest = f"; {len(own) - len(shown)} others passed or were not run" if subject else ""
        yield from ("", f"Tests of assumptions{f' ({subject}{rest})' if subject else ''}")
        for check in shown:
            advice = check["advice"] if check["result"] != "pass" else ""
            text = f"{check['check']}: {check['finding']} {advice}"
            yield from _wrapped(text, f"  {check['result']:<9}", " " * 11)


def _numbers(row: _Record, places: int) -> list[str]:
    point, se, lower, upper = (_fixed(row[k], places) for k in ("estimate", "se", "lower", "upper"))
    return [point, se, f"{lower} to {upper}" if lower else ""]


def _fixed(value: float, places: int) -> str:
    return "" if math.isnan(value) else f"{value:,.{places}f}"


def _mark(row: _Record, notes: list[str]) -> str:
    status = "" if row["status"] == "ok" else row["status"]
    return f"{status} [{notes.index(row['note']) + 1}]".strip() if row["note"] in notes else status


def _table(
    header: Sequence[str], body: list[list[str]], rows: list[_Record], footnoted: list[_Record]
) -> Iterator[str]:
    """A name and numbers for each row, then its status and the number of its footnote."""
    notes = list(dict.fromkeys(row["note"] for row in footnoted if row["note"]))
    widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
    marks = ["", *(_mark(row, notes) for row in rows)]
    for (first, *numbers), mark in zip([header, *body], marks, strict=True):
        aligned = map(str.rjust, numbers, widths[1:])
        yield "  ".join(["", first.ljust(widths[0]), *aligned, mark]).rstrip()
    for number, note in enumerate(notes, 1):
        yield from _wrapped(note, f"  [{number}] ", " " * 6)


def _wrapped(text: str, first: str, later: str) -> list[str]:
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 110)
    return textwrap.wrap(text, width, initial_indent=first, subsequent_indent=later)
