"""Recognises a calls file by its content, and hands it to its reader."""

import re
from dataclasses import replace
from pathlib import Path

from genotally.formats.calls import alleles, genalex, genepop, long, structure, wide
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.table import Table, read_table, table_from_text
from genotally.formats.tabular.text import code_page_warning, decode, read_bytes
from genotally.formats.tabular.workbook import is_workbook
from genotally.formats.wording import counted, listed, quoted
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes
from genotally.model.settings.reading import CallsFormat

FORMAT_NAMES: dict[CallsFormat, str] = {
    "tidy": "tidy calls",
    "genemapper": "a GeneMapper table",
    "geneious": "a Geneious table",
    "strand": "a STRand table",
    "wide": "a wide sheet",
    "genalex": "GenAlEx",
    "genepop": "Genepop",
    "structure": "STRUCTURE",
    "colony": "Cervus or COLONY",
}
_DELIMITERS = {"tab": "\t", "comma": ",", "semicolon": ";", "space": " "}


def read_calls_file(path: Path, name: str, reading: Reading, forced: bool = True) -> list[Runs]:
    """The runs of a file, or of each chosen worksheet. `forced` applies the keys for calls."""
    kind = reading.study.calls_format if forced else None
    if path in reading.frames:
        return [_read(read_table(reading.frames[path]), kind, reading)]
    data = read_bytes(path)
    if is_workbook(data):
        return [_read(table, kind, reading) for table in _worksheets(path, name, reading, forced)]
    text, encoding = decode(data, name, reading.study.encoding)
    warn_of_code_page(name, text, encoding, reading)
    if kind == "genepop" or (not kind and genepop.is_genepop(text)):
        start = len(reading.notes)
        return [_finish(genepop.read(text, name, reading), encoding, start, reading)]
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
    start = len(reading.notes)
    return _finish(_dispatch(table, kind, reading), table.description, start, reading)


def _dispatch(table: Table, kind: CallsFormat | None, reading: Reading) -> Runs:
    if table.worksheets and kind in (None, "genepop"):
        text = "\n".join("\t".join(table.row(index)) for index in range(min(len(table), 2000)))
        if kind or genepop.is_genepop(text):
            lines = dict(zip(table.rows.tolist(), map("\t".join, table.cells), strict=True))
            text = "\n".join(lines.get(row + 1, "") for row in range(table.rows[-1]))
            return genepop.read(text, table.name, reading)
    if kind in ("tidy", "genemapper"):
        return long.read(table, kind, reading)
    if not kind and (header := long.find_header(table, reading.study)) is not None:
        return long.read(table, long.format_of(table.row(header)), reading)
    if kind == "genalex" or (not kind and genalex.find_header(table)):
        return genalex.read(table, reading)
    if kind in ("structure", "colony") or (not kind and structure.recognises(table, reading)):
        return structure.read(table, kind, reading)
    return wide.read(table, kind, reading)


def _finish(runs: Runs, description: str, first_note: int, reading: Reading) -> Runs:
    source, loci = runs.sources[0], runs.locus.counts()
    reading.notes.insert(
        first_note,
        f"{source.name}: read as {FORMAT_NAMES[source.format]} (calls_format); {description}. "
        f"{counted(len(runs), 'call')}, {counted(len(runs.name.counts()), 'name')}, "
        f"{counted(len(loci), 'locus', 'loci')}: {listed(loci, 30)}.",
    )
    return alleles.clean(runs, reading)
