"""GenAlEx: a row of counts, a row of titles, a header, then a row for each sample."""

import itertools
from dataclasses import replace

from genotally.formats.calls import wide
from genotally.formats.calls.alleles import presence_absence
from genotally.formats.calls.locus_columns import LocusColumns
from genotally.formats.calls.locus_headings import continued_name
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.header import HeaderTable, note_titles
from genotally.formats.tabular.table import Table
from genotally.formats.wording import counted
from genotally.model.errors import InputError
from genotally.model.names import allele_size
from genotally.model.notes import reading as notes


def _counts(row: list[str]) -> list[int]:
    sizes = itertools.takewhile(lambda size: size is not None, map(allele_size, row))
    return [int(size or 0) for size in sizes]


def find_header(table: Table) -> tuple[int, int] | None:
    """The row of counts and the header. The row of titles between them may be empty."""
    for start in range(min(len(table) - 2, 6)):
        counts = _counts(table.row(start))
        if len(counts) < 3 or table.width < 3:
            continue
        add_up = len(counts) > 3 and sum(counts[3 : 3 + counts[2]]) == counts[1]
        for header in (start + 2, start + 1):
            row = table.row(header)
            worded = row[2] and allele_size(row[0]) is None and allele_size(row[1]) is None
            titled = header == start + 1 or not table.row(start + 1)[2]
            paired = not any(row[3:4]) and all(row[2 : 2 + 2 * counts[0] : 2])
            if worded and titled and (add_up or paired):
                return start, header
    return None


def read(table: Table, reading: Reading) -> Runs:
    found = find_header(table)
    if not found:
        raise InputError(
            f"{table.name}: a GenAlEx file starts with the numbers of loci, samples and "
            "populations, and has its header on the third row. Add them, or change calls_format."
        )
    start, header = found
    note_titles(table, start, reading)
    locus_count, sample_count = _counts(table.row(start))[:2]
    sheet = HeaderTable(table.row(header), table.take(slice(header + 1, None)))
    reading.headings_seen.update(sheet.headings)
    loci = _loci(sheet, locus_count, table.place(start))
    if not reading.study.columns.group:
        sheet = replace(sheet, headings=[sheet.headings[0], "population", *sheet.headings[2:]])
    runs = wide.read_columns(sheet, "genalex", {"sample": 0}, loci, reading)
    if (rows := len(runs) // len(loci)) != sample_count:
        reading.warn(
            notes.SAMPLE_COUNT_DIFFERS(
                place=table.place(start), declared=counted(sample_count, "sample"), rows=rows
            )
        )
    return runs


def _loci(sheet: HeaderTable, count: int, where: str) -> list[LocusColumns]:
    headings, body = sheet.headings, sheet.body
    if {*body.distinct(*range(2, min(2 + count, body.width)))} <= {"0", "1", "-1"} and all(
        headings[2:4]
    ):
        raise presence_absence(body.name)
    loci: list[LocusColumns] = []
    column = 2
    while column < body.width and headings[column] and len(loci) < count:
        name = continued_name(headings[column], "".join(headings[column + 1 : column + 2]), 1)
        if not name:
            raise InputError(
                f"{body.name}: each locus has one column, so the data are haploid. "
                "genotally needs diploid genotypes, with two columns for each locus."
            )
        end = min(column + 2, body.width)
        while end < body.width and not headings[end] and body.codes[:, end].any():
            end += 1
        # A last locus that always failed may have lost its empty second column.
        loci.append(
            LocusColumns(name, tuple(range(column, end)), None if end > column + 1 else "separated")
        )
        column = end
    if len(loci) != count or not loci:
        raise InputError(
            f"{where}: declares {counted(count, 'locus', 'loci')}, but the header names "
            f"{len(loci)}. Correct the number or the header."
        )
    return loci
