"""Reads the file of corrections: sample, locus, allele1, allele2, reason and perhaps replicate."""

from dataclasses import dataclass
from pathlib import Path

from genotally.formats.calls.calls_file import warn_of_code_page
from genotally.formats.calls.reading import Reading
from genotally.formats.tabular.header import find_header
from genotally.formats.tabular.headings import find_role, fold
from genotally.formats.tabular.table import Table, read_table
from genotally.formats.wording import listed, quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.notes import corrections as notes
from genotally.model.study import Study

_OWN_HEADINGS = {
    "allele1": ("allele1", "a1", "newallele1"),
    "allele2": ("allele2", "a2", "newallele2"),
    "reason": ("reason", "reasons", "why", "comment", "comments", "note", "notes"),
}
_REQUIRED = ("sample", "locus", *_OWN_HEADINGS)
_MOST_CORRECTIONS, _LARGEST_BYTES = 100_000, 2_000_000


@dataclass(frozen=True)
class Correction:
    """A row as it is written. An empty `replicate` means every run."""

    place: str
    sample: str
    locus: str
    allele1: str
    allele2: str
    reason: str
    replicate: str = ""


def read_corrections(path: Path, reading: Reading) -> list[Correction]:
    table = read_table(reading.frames.get(path, path), encoding=reading.study.encoding)
    if table.encoding:
        warn_of_code_page(table.name, " ".join(table.texts), table.encoding, reading)
    header = _header(table, reading.study)
    headings, body = table.row(header), table.take(slice(header + 1, None))
    columns = _columns(headings, reading.study)
    if missing := [name for name in _REQUIRED if name not in columns]:
        raise InputError(
            f"{table.place(header)}: corrections need the columns {listed(_REQUIRED)}, and "
            f"replicate if only one run is meant. Add {listed(missing)}."
        )
    cure = "Give the corrected calls under calls instead."
    limits.require_within(len(body), _MOST_CORRECTIONS, "corrections", table.name, cure)
    for column in sorted(set(range(table.width)) - set(columns.values())):
        texts = body.distinct(column)
        numbers_runs = texts and all(text.isdigit() and len(text) < 3 for text in texts)
        if numbers_runs and "replicate" not in columns:
            reading.warn(notes.UNUSED_NUMBERS(file=table.name, column=quoted(headings[column])))
    return [
        Correction(body.place(index), **{name: row[column] for name, column in columns.items()})
        for index, row in enumerate(map(body.row, range(len(body))))
    ]


def holds_corrections(path: Path) -> bool:
    """Such a file would pass for tidy calls, but for its reasons."""
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            return False
        table = read_table(path)
    except (InputError, OSError):
        return False
    headings = table.row(_header(table, Study()))
    columns = _columns(headings, Study())
    return set(_REQUIRED) <= set(columns) and (
        fold(headings[columns["reason"]]) == "reason" or "correction" in path.stem.lower()
    )


def _header(table: Table, study: Study) -> int:
    """Rows of removed calls are half empty, so the fullest row need not be the header."""
    rows = range(min(len(table), 20))
    found = (i for i in rows if set(_REQUIRED) <= set(_columns(table.row(i), study)))
    return next(found, find_header(table, study))


def _columns(headings: list[str], study: Study) -> dict[str, int]:
    """The usual headings, or failing those the ones that the study names for its calls."""
    folded, found = [fold(heading) for heading in headings], {}
    for role in ("sample", "locus", "replicate"):
        choices = (find_role(headings, role, keys) for keys in (Study(), study))
        if (column := next((one for one in choices if one is not None), None)) is not None:
            found[role] = column
    for role, names in _OWN_HEADINGS.items():
        if name := next((name for name in names if name in folded), None):
            found[role] = folded.index(name)
    return found
