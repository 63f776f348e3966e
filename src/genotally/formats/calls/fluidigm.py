"""Fluidigm's exports: the call map, and the detailed table with a row for each chamber."""

from dataclasses import replace

import numpy as np

from genotally.formats.calls import long, wide
from genotally.formats.calls.locus_columns import LocusColumns
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Control, Runs
from genotally.formats.tabular.header import TITLE_ROWS, HeaderTable
from genotally.formats.tabular.headings import fold
from genotally.formats.tabular.table import Table
from genotally.model.errors import InputError

# Both hold the same calls. X and Y are always there, and bases only if the lab entered them.
_BLOCKS = ("snpcalls", "snpconvertedcalls")
_DETAILS = ("name", "assay", "final")


def recognises(table: Table) -> bool:
    return _block(table) is not None or _detailed_header(table) is not None


def read(table: Table, reading: Reading) -> Runs:
    if (block := _block(table)) is not None:
        runs = _call_map(block, reading)
    elif (index := _detailed_header(table)) is not None:
        sheet = HeaderTable.at(table, index, reading)
        sample, locus, call = map([*map(fold, sheet.headings)].index, _DETAILS)
        runs = long.read_columns(
            sheet, "fluidigm", {"sample": sample, "locus": locus}, [call], reading
        )
    else:
        raise InputError(
            f'{table.name}: there is no block "SNP Calls". Export the call map, or change '
            "calls_format."
        )
    blanks = runs.name[runs.alleles[:, 0].where("NTC".__eq__)].counts()
    controls: dict[str, Control] = dict.fromkeys(blanks, "negative")
    return replace(runs, sources=(replace(runs.sources[0], controls=controls, side=None),))


def _block(table: Table) -> Table | None:
    """The rows from the first block's title to the next title."""
    start = table.categorical(0)[:TITLE_ROWS]
    if table.width < 3 or not start.where(lambda text: fold(text) in _BLOCKS).any():
        return None
    titles = np.flatnonzero(~table.codes[:, 1:].any(axis=1)).tolist()
    for title, end in zip(titles, [*titles[1:], len(table)], strict=False):
        if fold(table.row(title)[0]) in _BLOCKS:
            return table.take(slice(title + 1, end))
    return None


def _detailed_header(table: Table) -> int | None:
    for index in range(min(len(table), TITLE_ROWS) if table.width < 100 else 0):
        if {*_DETAILS, "allelex", "alleley"} <= set(map(fold, table.row(index))):
            return index
    return None


def _call_map(block: Table, reading: Reading) -> Runs:
    """A row of inlets' numbers and one of assays, then chamber, sample and calls."""
    heads = int(np.argmax(block.codes[:, 1] != 0)) if len(block) else 0
    if not heads:
        raise InputError(
            f"{block.name}: the block of calls lacks its row of assays, or its samples. "
            "Export the call map again."
        )
    assays = block.row(heads - 1)
    sheet = HeaderTable(["", "sample", *assays[2:]], block.take(slice(heads, None)))
    inlets: dict[str, list[int]] = {}
    for column, assay in enumerate(assays[2:], 2):
        if assay:
            inlets.setdefault(assay, []).append(column)
    if not inlets:
        raise InputError(f"{block.place(heads - 1)}: no assay has a name. Enter them, and export.")
    # An assay that was loaded into several inlets gives each sample as many runs.
    loci = [
        LocusColumns(f"{assay}_rep{n}" if len(columns) > 1 else assay, (column,), "two signs")
        for assay, columns in inlets.items()
        for n, column in enumerate(columns, 1)
    ]
    runs = wide.read_columns(sheet, "fluidigm", {"sample": 1}, loci, reading)
    assay_of = {locus.name: assays[locus.columns[0]] for locus in loci}
    return replace(runs, locus=runs.locus.map(assay_of.__getitem__))
