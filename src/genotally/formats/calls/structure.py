"""Tables without a full header: STRUCTURE, with one or two rows an animal, and Cervus or COLONY."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from genotally.formats.calls import wide
from genotally.formats.calls.alleles import allele_counts, label, sized_share
from genotally.formats.calls.judge import Candidate
from genotally.formats.calls.locus_columns import LocusColumns, overlap
from genotally.formats.calls.locus_headings import continued_name, marked_pairs
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Extras, Runs, Source
from genotally.formats.tabular.header import TITLE_ROWS, HeaderTable, find_header, note_titles
from genotally.formats.tabular.headings import find_role, fold, is_never_a_locus, names_role
from genotally.formats.tabular.table import Table
from genotally.formats.wording import counted, listed
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.names import allele_size
from genotally.model.notes import reading as notes
from genotally.model.settings.reading import CallsFormat

_SHORTEST_FRAGMENT = 50
# Only its first word tells a header of numbered loci (201, 201, 208, 208) from a homozygote.
_ANIMAL_HEADINGS = {"animal", "animalid", "individual", "individualid", "ind", "indiv", "code"}
_MOST_LEADING_COLUMNS = 10


def recognises(table: Table, reading: Reading) -> bool:
    """Whether there is no header, or one that gives each locus a single name."""
    table = _without_phases(table)
    start = _first_animal(table, reading)
    if start is None:
        return False
    header = table.row(index) if (index := find_header(table, reading.study)) < start else []
    names = [text for text in header if text]
    labelled = any(names_role(text, "sample", reading.study) for text in names)
    short = not labelled and len(names) < table.width and all(header[: len(names)])
    if not names or (short and 2 * len(names) < table.width):
        return True
    return _twice_named(table, start) is not None and (short or not _has_pairs(header))


def candidates(table: Table, kind: CallsFormat | None, reading: Reading) -> Iterator[Candidate]:
    """Each name twice running means two rows an animal, or two replicates of one row."""
    table = _without_phases(table)
    start = _first_animal(table, reading)
    if start is None:
        raise InputError(
            f"{table.name}: no row has a sample's name and then its alleles as numbers. "
            "Check the file, or change calls_format."
        )
    twice = None if kind == "colony" else _twice_named(table, start)
    # A header that names more loci than there are pairs of columns leaves no doubt.
    named = start > 0 and 2 * np.count_nonzero(table.codes[start - 1]) > table.width
    body = table.take(slice(start, None))
    two_rows = twice is not None and bool(kind or named or not _side_by_side(body))
    yield Candidate(
        partial(_read, table, kind, start, twice if two_rows else None),
        "stated" if kind else "usual",
    )
    if twice is not None and not kind:
        yield Candidate(partial(_read, table, kind, start, None if two_rows else twice), "rival")


def rivals(table: Table, reading: Reading) -> Iterator[Candidate]:
    """Two rows an animal, under loci whose names only look like pairs."""
    start = _first_animal(table, reading)
    if start and (twice := _twice_named(table, start)) is not None:
        yield Candidate(partial(_read, table, None, start, twice), "rival")


def _has_pairs(header: list[str]) -> bool:
    """`L1, L2` are one locus's two columns, unless `L3` follows."""
    if any(len(pairs) > 0.3 * len(header) for pairs in marked_pairs(dict(enumerate(header)))):
        return True
    triples = zip(header, header[1:], [*header[2:], ""], strict=False)
    return any(
        continued_name(first, second, 1) and not (third and continued_name(first, third, 2))
        for first, second, third in triples
    )


def _read(
    table: Table,
    kind: CallsFormat | None,
    start: int,
    twice: int | None,
    reading: Reading,
    sample: int | None,
) -> Runs:
    """`twice` is the column that names both rows of an animal, or None for one row."""
    two_rows = twice is not None
    headings = [f"column {table.column_number(column)}" for column in range(table.width)]
    chosen = find_role(headings[:_MOST_LEADING_COLUMNS], "sample", reading.study)
    sample = next(column for column in (chosen, sample, twice, 0) if column is not None)
    reading.headings_seen.add(headings[sample])
    sheet = HeaderTable([""] * table.width, table.take(slice(start, None)))
    sheet = sheet.samples_only(sample, list(range(sample + 1, table.width)), reading)
    if two_rows:
        _require_two_rows(sheet.body, sample)
    names, leading, header = _locus_names(table, start, sheet, two_rows, sample, reading)
    note_titles(table, header, reading)
    limits.require_few_loci(len(names), table.name)
    reading.note(
        f"{table.name}: {'two rows' if two_rows else 'one row'} for each sample, its name in "
        + headings[sample]
        + (f", and {counted(leading - 1, 'column')} of other data" if leading > 1 else "")
        + " (calls_format)."
    )
    if two_rows and not kind and header == start and table.width == 3:
        reading.warn(notes.TWO_ROWS_A_SAMPLE(file=table.name))
    if leading > 1:
        reading.headings_seen.add("population")
        sheet = replace(
            sheet, headings=[*("", "population")[:: -1 if sample else 1], *sheet.headings[2:]]
        )
    _require_full_rows(sheet.body)
    if two_rows:
        return _read_two_rows(sheet, names, leading, sample)
    loci = [LocusColumns(n, (leading + 2 * i, leading + 2 * i + 1)) for i, n in enumerate(names)]
    structure = leading > 1 or header < start or "-9" in table.texts
    kind = kind or ("structure" if structure else "colony")
    return wide.read_columns(sheet, kind, {"sample": sample}, loci, reading)


def _first_animal(table: Table, reading: Reading) -> int | None:
    """The first row that has a name, runs to the table's last column, and is mostly alleles."""
    full_rows = table.codes[:TITLE_ROWS, -1] != 0
    # Up to three short rows of locus names, recessive alleles and distances may come first.
    ragged = not full_rows[3 if len(table) > 8 else 1 :].all()
    for index in range(min(len(table), TITLE_ROWS)):
        row = table.row(index)
        cells = [text for text in row[1:] if text]
        letters = ("", "x", "X", *("ACGTNY" if len(cells) > 7 else ""))
        alleles = sum(
            label(text) in letters or allele_size(label(text)) is not None for text in cells
        )
        full = row[-1] or (ragged and len(cells) > 0.6 * table.width and table.width > 6)
        heading = names_role(row[0], "sample", reading.study) or fold(row[0]) in _ANIMAL_HEADINGS
        named = row[0] not in ("", "-1") and not heading
        if named and full and alleles >= max(1, 0.6 * len(cells)):
            return index
    return None


def _without_phases(table: Table) -> Table:
    """Each animal's genotypes may be followed by a row of probabilities, without its name."""
    if table.width > 4 * limits.LOCI or not any(
        re.fullmatch(r"0?\.\d+|1\.0+", text)
        for row in range(min(len(table), 8))
        for text in table.row(row)
    ):
        return table
    cells = table.categorical(slice(None))
    phases = cells.where(lambda text: re.fullmatch(r"|0?\.\d+|0|1(\.0+)?", text)).all(axis=1)
    steps = set(np.diff(np.flatnonzero(phases)[1:]))
    return table.take(np.flatnonzero(~phases)) if steps in ({2}, {3}) else table


def _twice_named(table: Table, start: int) -> int | None:
    """The first column, or the second after the population, if its names come in twos."""
    rows = table.codes[start:, :2][np.count_nonzero(table.codes[start:], axis=1) > 1]
    for column, names in enumerate(rows.T):
        lengths = np.diff(np.flatnonzero(np.diff(names, prepend=-1, append=-1)))
        unique = len(lengths) == len(np.unique(names)) > 3
        if len(lengths) and (lengths == 2).mean() > 0.6 and (unique or not column):
            return column
    return None


def _side_by_side(body: Table) -> bool:
    """Whether the sizes in columns are near each other two by two."""
    middles = np.array(
        [np.median(sizes[sizes > 0]) if (sizes > 0).any() else 0 for sizes in _sizes(body).T[1:]]
    )
    gaps = np.abs(np.diff(middles[len(middles) % 2 :]))
    return bool(
        len(gaps) > 2 and gaps[::2].max() < 40 and gaps[1::2].mean() > 3 * gaps[::2].mean() + 8
    )


def _require_two_rows(body: Table, sample: int) -> None:
    names = body.codes[:, sample]
    odd = np.flatnonzero(names[::2] != np.append(names, -1)[1::2][: len(names[::2])])
    if len(odd):
        raise InputError(
            f"{body.place(2 * int(odd[0]))}: this sample has one row where the others have two. "
            "Add its second row; or, if rows are replicates, set calls_format: colony."
        )


def _sizes(body: Table) -> np.ndarray:
    return np.nan_to_num(body.categorical(slice(None))[:2000].map(label).sizes())


def _locus_names(
    table: Table, start: int, sheet: HeaderTable, two_rows: bool, sample: int, reading: Reading
) -> tuple[list[str], int, int]:
    """The loci, the number of columns before them, and the row on which the table proper begins."""
    span = 1 if two_rows else 2
    guessed = _leading_columns(sheet, two_rows, sample, reading)
    for index in reversed(range(max(start - 3, 0), start)):
        names = [text for text in table.row(index) if text]
        while len(names) > (table.width - guessed) // span and (
            is_never_a_locus(names[0]) or names_role(names[0], "sample", reading.study)
        ):
            names = names[1:]
        if len(names) == table.width:
            names = names[guessed:]
        leading = table.width - span * len(names)
        # Distances and recessive alleles are numbers, under a row of as many names.
        above = index and np.count_nonzero(table.codes[index - 1]) == len(names)
        numbers = all(re.fullmatch(r"-?[\d.]+", name) for name in names)
        figures = numbers and (above or names[:1] == ["-1"] or len({*names}) < len(names))
        most = max(guessed, _MOST_LEADING_COLUMNS if len(names) > 3 and len(table) > 10 else 0)
        if not figures and sample < leading <= most:
            return names, leading, index
    if not two_rows:
        guessed = max(_before_small_alleles(sheet, guessed), sample + 1)
    guessed = max(guessed, _after_other_data(sheet, two_rows, reading))
    if (table.width - guessed) % span or guessed == table.width:
        raise InputError(
            f"{table.name}: there is no header, and the {table.width - guessed} columns of alleles "
            "do not make pairs. Add a header, with two columns for each locus (L_1, L_2)."
        )
    count = (table.width - guessed) // span
    if len(reading.study.loci) == count:
        return list(reading.study.loci), guessed, start
    names = [f"Locus{number + 1}" for number in range(count)]
    reading.warn(
        notes.UNNAMED_LOCI(file=table.name, loci=listed(names, 2)),
        doubtful=len(reading.study.calls) > 1,
    )
    return names, guessed, start


def _leading_columns(sheet: HeaderTable, two_rows: bool, sample: int, reading: Reading) -> int:
    """The name, and then population, flags and the like: words, or numbers too small for sizes."""
    sizes, codes = _sizes(sheet.body), sheet.body.codes
    found = sizes[:, 1:][sizes[:, 1:] > 0]
    sized = found.size > 0 and np.median(found) >= _SHORTEST_FRAGMENT
    leading = sample + 1
    while leading < min(sheet.body.width - 1, _MOST_LEADING_COLUMNS + 1):
        counts = allele_counts(sheet.cells(leading)[:2000], reading)
        complete = not sheet.cells(leading).where(lambda text: text in ("", "-9")).any()
        small = complete and sizes[:, leading].max() < _SHORTEST_FRAGMENT
        if two_rows:
            other = small and (codes[::2, leading] == codes[1::2, leading]).all()
        else:
            other = small and (sized or (sheet.body.width - leading) % 2 == 1)
        worded = counts and sized_share(counts) < 0.5 and not counts.keys() <= {*"ACGTNY"}
        if not (other or worded):
            break
        leading += 1
    return leading


def _after_other_data(sheet: HeaderTable, two_rows: bool, reading: Reading) -> int:
    """Places, years and phenotypes may be any numbers. But they are the same in an animal's two
    rows, and unlike their neighbours in one."""
    body, end = sheet.body, 0
    for column in range(1, min(body.width - 4, _MOST_LEADING_COLUMNS) if len(body) > 11 else 0):
        own, other = (allele_counts(sheet.cells(c)[:2000], reading) for c in (column, column + 1))
        sizes = [allele_size(text) or 0 for text in (*own, *(() if two_rows else other))]
        if two_rows:
            same = (body.codes[::2, column] == body.codes[1::2, column]).all()
            varied = max(own.values(), default=0) < 0.7 * sum(own.values()) and len(body) > 30
            if not same:
                break
            end = column + 1 if varied or max(sizes, default=0) > 999 else end
        elif (body.width - column) % 2 == 0 and own and other:
            if overlap(own, other) > 0.2 and _SHORTEST_FRAGMENT <= min(sizes) <= max(sizes) < 1000:
                break
            unlike = not overlap(own, other) and max(sizes) - min(sizes) > 40
            end = column + 2 if unlike or max(sizes) > 999 > min(sizes) else end
    sized = end and sized_share(allele_counts(sheet.cells(body.width - 1)[:2000], reading)) > 0.5
    return end if sized and (two_rows or end < min(body.width - 4, _MOST_LEADING_COLUMNS)) else 0


def _before_small_alleles(sheet: HeaderTable, leading: int) -> int:
    """Two columns of small numbers are a locus, unless one of them is a flag or holds words."""
    while leading > 2:
        pair = [sheet.body.distinct(column) for column in (leading - 2, leading - 1)]
        if any({*texts} <= {"0", "1"} or not all(map(str.isdigit, texts)) for texts in pair):
            break
        leading -= 2
    return leading


def _require_full_rows(body: Table) -> None:
    """Between spaces, a missing allele that is left out shifts all that follow it."""
    short = np.flatnonzero(body.codes[:, -1] == 0)
    if len(short) and body.delimiter == " ":
        raise InputError(
            f"{body.place(int(short[0]))}: this row has fewer cells than the longest. "
            "Write 0 or -9 for each missing allele, and no spaces in names."
        )


def _read_two_rows(sheet: HeaderTable, names: list[str], leading: int, sample: int) -> Runs:
    body = sheet.body
    wide.require_distinct_loci(names, body.name)
    samples, rows = sheet.names(sample)[::2], body.rows[::2]
    columns = {name: column for column, name in enumerate(names, leading)}
    pairs = np.arange(len(body)).reshape(-1, 2)
    grids = {name: sheet.cells(column)[pairs] for name, column in columns.items()}
    populations = (
        {"population": sheet.cells(0 if sample else 1)[::2].compact()} if leading > 1 else {}
    )
    source = Source(
        body.name,
        "structure",
        {name: [body.column_number(column)] for name, column in columns.items()},
        Extras(body.name, samples, rows, populations),
        paired_rows=True,
    )
    return Runs.of_grid(source, rows, samples, grids)
