"""Reads the sample sheet, and matches its names to those of the calls."""

import difflib
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from genotally.formats.calls.alleles import plain_number
from genotally.formats.calls.calls_file import warn_of_code_page
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Extras
from genotally.formats.tabular.header import HeaderTable, find_header
from genotally.formats.tabular.headings import SHEET_ROLES, describe_roles, find_roles, fold
from genotally.formats.tabular.table import Table, read_table
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.names import natural_order
from genotally.model.notes import reading as notes

_MOST_LISTED = 20


def read_sheet(path: Path, reading: Reading) -> Extras:
    """Every column of the sheet as text, under the names as it spells them."""
    table = _table(path, reading)
    if table.encoding:
        warn_of_code_page(table.name, " ".join(table.texts), table.encoding, reading)
    sheet = HeaderTable.at(table, find_header(table, reading.study), reading)
    roles = find_roles(sheet.headings, ("sample", *SHEET_ROLES), reading)
    free = (c for c, heading in enumerate(sheet.headings) if c not in roles.values())
    sample = roles.get("sample", next(free, 0))
    sheet = sheet.samples_only(sample, [c for c in roles.values() if c != sample], reading)
    reading.note(
        f"{table.name}: read as the sample sheet; {table.description}. "
        f"{counted(len(sheet.body), 'row')}; "
        f"{describe_roles(sheet.headings, {'sample': sample})} (columns)."
    )
    for role, column in roles.items():
        twins = [
            c for c, text in enumerate(sheet.headings) if fold(text) == fold(sheet.headings[column])
        ]
        if (sheet.body.codes[:, twins] != sheet.body.codes[:, [column]]).any():
            reading.refuse([f"{table.name}: two different columns give the {role}. Rename one."])
    extras = sheet.extras(sample, range(table.width))
    names = len(extras.names.counts())
    limits.require_within(names, limits.SAMPLES, "samples", table.name, "Split the study.")
    return extras


def _table(path: Path, reading: Reading) -> Table:
    """Of several worksheets, the first with a sample column and the most other known columns."""
    first = read_table(reading.frames.get(path, path), encoding=reading.study.encoding)
    tables = [first, *(read_table(path, worksheet=name) for name in first.worksheets[1:20])]

    def known_columns(table: Table) -> tuple[bool, int]:
        headings = table.row(find_header(table, reading.study))
        roles = find_roles(headings, ("sample", *SHEET_ROLES), Reading(reading.study))
        return "sample" in roles, len(roles)

    return max(tables, key=known_columns)


def loosely(name: str) -> str:
    """The same whatever the case and spacing, or a spreadsheet's way with numbers."""
    return re.sub(r"^0+(?=[0-9]+$)", "", " ".join(plain_number(name).casefold().split()))


def match_names(sheet: Extras, called: Collection[str], reading: Reading) -> Extras:
    """Gives the sheet's samples their names in the calls, and lists those in only one of them."""
    names = sheet.names.counts()
    spare = [name for name in names if name not in called]
    unlisted = [name for name in called if name not in names]
    in_sheet, in_calls = Counter(map(loosely, names)), Counter(map(loosely, called))
    loose = {loosely(name): name for name in unlisted}
    renamed = {
        name: loose[key]
        for name in spare
        if (key := loosely(name)) in loose and in_sheet[key] == in_calls[key] == 1
    }
    if renamed:
        name = min(renamed)
        reading.warn(
            notes.LOOSE_NAMES(
                file=sheet.file,
                count=counted(len(renamed), "name"),
                listed=quoted(name),
                called=quoted(renamed[name]),
            )
        )
    spare = list(natural_order(set(spare) - set(renamed)))
    unlisted = list(natural_order(set(unlisted) - set(renamed.values())))
    if len(unlisted) == len(called):
        raise InputError(
            f"{sheet.file}: none of its samples ({listed(spare, 3)}) is in the calls "
            f"({listed(unlisted, 3)}). Name the right columns with columns: {{sample: [...]}}, or "
            "say how the calls' names are built with name_pattern."
        )
    _list_unmatched(sheet.file, spare, unlisted, reading)
    return replace(sheet, names=sheet.names.map(lambda name: renamed.get(name, name)))


def _list_unmatched(file: str, spare: list[str], unlisted: list[str], reading: Reading) -> None:
    for kind, names in ((notes.NOT_IN_SHEET, unlisted), (notes.NOT_IN_CALLS, spare)):
        if names:
            samples = counted(len(names), "sample is", "samples are")
            reading.warn(kind(samples=samples, file=file, names=listed(names, _MOST_LISTED)))
    choices = {fold(name)[:60]: name for name in spare[:2000]}
    for name in unlisted[:_MOST_LISTED]:
        if close := difflib.get_close_matches(fold(name)[:60], choices, n=1, cutoff=0.65):
            reading.warn(
                notes.MISSPELT_NAME(
                    listed=quoted(choices[close[0]]), file=file, called=quoted(name)
                )
            )
