"""Lists the ways in which a calls file could be read, for `judge` to choose from."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from genotally.formats.calls import (
    fluidigm,
    fstat,
    genalex,
    genepop,
    long,
    plink,
    sheets,
    structure,
    vcf,
)
from genotally.formats.calls.judge import Candidate, choose
from genotally.formats.calls.lab_rows import check_extracts, without_consensus_rows
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.table import Table, read_table, table_from_text
from genotally.formats.tabular.text import code_page_warning, decode, read_bytes, unzipped
from genotally.formats.tabular.workbook import is_workbook
from genotally.formats.wording import listed, quoted
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes
from genotally.model.settings.reading import CallsFormat

# Formats with a signature of their own: modules with `recognises` and `read`, in order of trial.
_TEXT_FORMATS = {"vcf": vcf, "genepop": genepop, "fstat": fstat}
_BINARY_STARTS = (b"\x6c\x1b\x01", b"BCF\x02")
_DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " "}


def read_calls_file(path: Path, name: str, reading: Reading, forced: bool = True) -> list[Runs]:
    """The runs of a file, or of each chosen worksheet. `forced` applies the keys for calls."""
    kind = reading.study.calls_format if forced else None
    if path in reading.frames:
        return [_read(read_table(reading.frames[path]), kind, reading)]
    data = unzipped(read_bytes(path), name)
    if is_workbook(data):
        return [_read(table, kind, reading) for table in _worksheets(path, name, reading, forced)]
    if data.startswith(_BINARY_STARTS):
        raise InputError(
            f"{name}: this is PLINK's binary file, or BCF. Export it as text (--recode) or VCF."
        )
    text, encoding = decode(data, name, reading.study.encoding)
    warn_of_code_page(name, text, encoding, reading)
    if kind == "plink" or (not kind and plink.recognises(text, path)):
        stated = Candidate(lambda own, _: plink.read(text, name, path, own), "stated")
        return [_chosen([stated], encoding, reading)]
    if signed := _signed_text(text, name, kind):
        return [_chosen([signed], encoding, reading)]
    delimiter = _DELIMITERS.get(reading.study.delimiter or "") if forced else None
    table = table_from_text(text, name, delimiter)
    if not delimiter and _is_loosely_spaced(table):
        table = table_from_text(text, name, " ")
    return [_read(replace(table, encoding=encoding), kind, reading)]


def warn_of_code_page(name: str, text: str, encoding: str, reading: Reading) -> None:
    cure = "set encoding or save the file as UTF-8"
    if not reading.study.encoding and (warning := code_page_warning(name, text, encoding, cure)):
        reading.warn(warning)


def _is_loosely_spaced(table: Table) -> bool:
    """Programs that split at any white space get files that mix tabs with spaces."""
    rows = [table.row(index) for index in range(1, min(len(table), 20))]
    spaced = [any(re.fullmatch(r"(-?\d+ +){2,}-?\d+", text) for text in row) for row in rows]
    return table.delimiter == "\t" and bool(rows) and all(spaced)


def _worksheets(path: Path, name: str, reading: Reading, forced: bool) -> list[Table]:
    """Those named under `worksheets`, or else the first that holds calls."""
    first = read_table(path)
    if len(first.worksheets) == 1:
        return [replace(first, name=name)]
    wanted = reading.study.worksheets if forced else ()
    chosen = [sheet for sheet in first.worksheets if sheet in wanted or "*" in wanted]
    if wanted and not chosen:
        raise InputError(
            f"{name}: none of the worksheets {listed(wanted)} is here. "
            f"It has: {listed(first.worksheets)}."
        )
    if not wanted:
        usable = [sheet for sheet in first.worksheets if _holds_calls(path, sheet, reading)]
        chosen = usable[:1] or [first.worksheets[0]]
        others = [sheet for sheet in first.worksheets if sheet not in chosen]
        reading.warn(
            notes.WORKSHEETS_LEFT_OUT(file=name, chosen=quoted(chosen[0]), others=listed(others)),
            doubtful=len(usable) > 1,
        )
    label = "{} [{}]" if len(chosen) > 1 else "{}"
    return [replace(read_table(path, worksheet=s), name=label.format(name, s)) for s in chosen]


def _holds_calls(path: Path, worksheet: str, reading: Reading) -> bool:
    try:
        _read(read_table(path, worksheet=worksheet), None, Reading(reading.study))
    except InputError:
        return False
    return True


def _read(table: Table, kind: CallsFormat | None, reading: Reading) -> Runs:
    return _chosen(_candidates(table, kind, reading), table.description, reading)


def _chosen(candidates: Iterable[Candidate], description: str, reading: Reading) -> Runs:
    runs = without_consensus_rows(choose(candidates, description, reading), reading)
    check_extracts(runs, reading)
    return runs


def _signed_text(text: str, name: str, kind: CallsFormat | None) -> Candidate | None:
    for own, module in _TEXT_FORMATS.items():
        if kind == own or (not kind and module.recognises(text)):
            return Candidate(lambda reading, _: module.read(text, name, reading), "stated")  # noqa: B023
    return None


def _candidates(table: Table, kind: CallsFormat | None, reading: Reading) -> Iterator[Candidate]:
    if table.worksheets and (signed := _signed_cells(table, kind)):
        yield signed
    elif kind == "fluidigm" or (not kind and fluidigm.recognises(table)):
        yield Candidate(lambda own, _: fluidigm.read(table, own), "stated")
    elif kind in ("tidy", "genemapper") or (not kind and long.recognises(table, reading)):
        yield Candidate(partial(long.read, table, kind), "stated")
    elif kind == "genalex" or (not kind and genalex.find_header(table)):
        yield Candidate(lambda own, _: genalex.read(table, own), "stated")
    elif kind in ("structure", "colony"):
        yield from structure.candidates(table, kind, reading)
    else:
        yield from sheets.candidates(table, kind, reading)


def _signed_cells(table: Table, kind: CallsFormat | None) -> Candidate | None:
    """A text format that was saved as a worksheet."""
    start = "\n".join("\t".join(table.row(index)) for index in range(min(len(table), 2000)))
    if not _signed_text(start, table.name, kind):
        return None
    lines = dict(zip(table.rows.tolist(), map("\t".join, table.cells), strict=True))
    text = "\n".join(lines.get(row + 1, "") for row in range(table.rows[-1]))
    return _signed_text(text, table.name, kind)
