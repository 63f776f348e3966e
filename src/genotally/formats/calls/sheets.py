"""The layouts of a table that has no signature, which compete as readings."""

import itertools
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from genotally.formats.calls import stacked, structure, wide
from genotally.formats.calls.alleles import allele_counts, label, plain_number, sized_share
from genotally.formats.calls.judge import Candidate, Standing
from genotally.formats.calls.locus_columns import LocusColumns, overlap
from genotally.formats.calls.locus_headings import continued_name, marked_pairs
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.header import HeaderTable, find_header
from genotally.formats.tabular.headings import fold, is_never_a_locus, names_role
from genotally.formats.tabular.table import Table
from genotally.formats.wording import quoted
from genotally.model import limits
from genotally.model.notes import reading as notes
from genotally.model.settings.reading import CallsFormat

_SAMPLED_ROWS = 1000
_ANNOTATION = re.compile(r"chr(om(osome)?)?|pos(ition)?|ref|alt|alleles?|scaffold|contig|dye|panel")


def candidates(table: Table, kind: CallsFormat | None, reading: Reading) -> Iterator[Candidate]:
    """Those that the headings suggest, then their rivals, which are worked out only if needed."""
    if kind == "long":
        yield from stacked.candidates(table, "stated", reading)
    elif kind == "transposed":
        yield from _turned(table, "stated", reading)
    elif kind:
        yield from _wide(table, kind, "stated", reading)
    else:
        by_locus = names_role(
            table.row(find_header(table, reading.study))[0], "locus", reading.study
        )
        if by_locus and not stacked.has_headings(table, reading):
            yield from _turned(table, "usual", reading)
        if stacked.has_headings(table, reading):
            yield from stacked.candidates(table, "usual", reading)
        yield from _row_for_each_run(table, reading)
        yield from stacked.candidates(table, "rival", reading)
        yield from _turned(table, "rival", reading)


def _row_for_each_run(table: Table, reading: Reading) -> Iterator[Candidate]:
    headless = structure.recognises(table, reading)
    counted = _holds_counts(table, reading)
    if headless:
        yield from structure.candidates(table, None, reading)
    if counted:
        yield from _wide(_with_header(table), "counts", "rival" if headless else "usual", reading)
    else:
        yield from _wide(table, None, "rival" if headless else "usual", reading)
        yield Candidate(partial(wide.read, table, None, find=_neighbours), "rival")
    if not headless:
        yield from structure.rivals(table, reading)


def _wide(
    table: Table, kind: CallsFormat | None, standing: Standing, reading: Reading
) -> Iterator[Candidate]:
    read = partial(wide.read, table, kind)
    for shifted in wide.header_shifts(table, reading):
        if kind == "counts":
            yield Candidate(partial(read, shifted=shifted, find=_count_columns), standing)
        else:
            yield Candidate(partial(read, shifted=shifted), standing)


def _turned(table: Table, standing: Standing, reading: Reading) -> Iterator[Candidate]:
    """A row for each locus, and a column for each run."""
    start = find_header(table, reading.study)
    fits = 2 < len(table) - start <= 2 * limits.LOCI + 20 and table.width > 2
    if not fits and standing != "stated":
        return
    headings = table.row(start)
    kept = [c for c, text in enumerate(headings) if not c or not _ANNOTATION.fullmatch(fold(text))]
    codes = table.codes[start:, kept].T.copy(order="F")
    codes[0, 0] = len(table.texts)
    for column in np.flatnonzero(codes[1:, 0] == 0) + 1:  # a name over two columns
        codes[column, 0] = codes[column - 1, 0] if column > 1 else 0
    turned = replace(
        table,
        name=f"{table.name} (rows and columns exchanged)",
        texts=np.append(table.texts, "sample"),
        codes=codes,
        rows=np.array([table.column_number(column) for column in kept]),
        margin=int(table.rows[start]) - 1,
    )

    def read(inner: Candidate, own: Reading, sample: int | None) -> Runs:
        runs = inner.read(own, sample)
        source = replace(runs.sources[0], format="transposed", side=None)
        return replace(runs, sources=(source,))

    for inner in _row_for_each_run(turned, reading):
        if inner.standing != "rival" or standing != "usual":
            yield Candidate(partial(read, inner), standing)


def _coded(table: Table) -> list[int]:
    """The columns that hold little but 0, 1, 2 and missing codes."""
    cells = table.categorical(slice(None))[:: len(table) // _SAMPLED_ROWS + 1]
    fits = cells.where(lambda text: plain_number(text) in ("1", "2", "9") or not label(text))
    slips = (~fits).sum(axis=0)
    return np.flatnonzero(
        (slips <= 0.02 * len(cells) + (len(cells) > 9)) & cells.codes.any(axis=0)
    ).tolist()


def _holds_counts(table: Table, reading: Reading) -> bool:
    """Not if the headings pair the columns, or 0 takes both of a pair as a failure does."""
    start = find_header(table, reading.study)
    headings, body = table.row(start), table.take(slice(start + 1, None))
    columns = _coded(body) if len(body) else []
    if len(columns) < max(3, (table.width - 12) / 2):
        return False
    cells = body.categorical(columns)[:_SAMPLED_ROWS].map(plain_number)
    if not {"0", "1", "2"} <= cells.counts().keys():
        return False
    zeros = cells.where("0".__eq__)
    for pairs in (zeros, zeros[:, 1:]):
        first, second = pairs[:, : pairs.shape[1] // 2 * 2 : 2], pairs[:, 1::2]
        if (first != second).sum() < 0.1 * (first & second).sum():
            return False
    own = [headings[column] for column in columns]
    paired = sum(
        bool(continued_name(first, second, 1)) and not (third and continued_name(first, third, 2))
        for first, second, third in zip(own, own[1:], [*own[2:], ""], strict=False)
    )
    paired = max(paired, *map(len, marked_pairs(dict(enumerate(own)))), 0)
    return paired < 0.4 * len(columns) or set(own) <= {"0", "1", "2", "9", "-9", "-1", "NA"}


def _with_header(table: Table) -> Table:
    """Numbers the loci of a table of counts that has no header."""
    if not all(len(text) < 2 or not label(text) for text in table.row(0)[1:]):
        return table
    names = ["sample", *(f"Locus{number}" for number in range(1, table.width))]
    codes = np.vstack([len(table.texts) + np.arange(table.width), table.codes])
    texts = np.append(table.texts, names)
    return replace(table, texts=texts, codes=codes, rows=np.append(0, table.rows))


def _count_columns(
    sheet: HeaderTable, taken: Collection[int], reading: Reading
) -> list[LocusColumns]:
    """Flags and codes beside the loci can hold 0, 1 and 2 too, but are headed by plain words."""
    headings, named = sheet.headings, {fold(name) for name in reading.study.loci}
    columns = [c for c in _coded(sheet.body) if c not in taken and headings[c]]
    columns = [
        c for c in columns if fold(headings[c]) in named or not is_never_a_locus(headings[c])
    ]
    numbered = [c for c in columns if re.search(r"\d", headings[c]) or fold(headings[c]) in named]
    if len(numbered) > len(columns) / 2:
        columns = [column for column in columns if numbered[0] <= column <= numbered[-1]]
    return [LocusColumns(headings[column], (column,), "count") for column in columns]


def _neighbours(sheet: HeaderTable, taken: Collection[int], reading: Reading) -> list[LocusColumns]:
    """Whatever their headings, columns of sizes that are more alike than their other neighbours."""
    width, headings = min(sheet.body.width, 2 * limits.LOCI), sheet.headings
    counts = [allele_counts(sheet.cells(c)[:_SAMPLED_ROWS], reading) for c in range(width)]
    counts = [{} if c in taken or sized_share(n) < 0.9 else n for c, n in enumerate(counts)]
    alike = [0.0, *itertools.starmap(overlap, itertools.pairwise(counts)), 0.0]
    firsts = [
        column
        for column in range(width - 1)
        if alike[column + 1] > max(0.1, 1.5 * alike[column], 1.5 * alike[column + 2])
    ]
    # Polyploids, and loci that take one column each, leave columns over.
    if len(firsts) < 3 or 2 * len(firsts) != firsts[-1] + 2 - firsts[0]:
        return []
    if any(
        counts[column] and alike[edge] > 0.1
        for column, edge in ((firsts[0], firsts[0]), (firsts[-1], firsts[-1] + 2))
    ):
        return []
    # Headings that pair off across the loci have slipped, and would give them others' names.
    slipped = [c for c in firsts if c and continued_name(headings[c - 1], headings[c], 1)]
    if sum(bool(headings[column]) for column in slipped) > len(firsts) / 2:
        return []
    first, second = (quoted(str(sheet.label(firsts[0] + step))) for step in (0, 1))
    reading.warn(notes.PAIRED_BY_CONTENT(file=sheet.body.name, first=first, second=second))
    return [
        LocusColumns(headings[c] or headings[c + 1], (c, c + 1))
        for c in firsts
        if headings[c] or headings[c + 1]
    ]
