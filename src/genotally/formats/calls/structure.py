"""Tables without a full header: STRUCTURE, with one or two rows an animal, and Cervus or COLONY."""

from dataclasses import replace

import numpy as np

from genotally.formats.calls import wide
from genotally.formats.calls.alleles import allele_counts, label, sized_share
from genotally.formats.calls.locus_columns import LocusColumns, continued_name
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Extras, Runs, Source
from genotally.formats.tabular.header import TITLE_ROWS, HeaderTable, find_header, note_titles
from genotally.formats.tabular.headings import fold, is_never_a_locus, names_role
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
_MOST_LEADING_COLUMNS = 6


def recognises(table: Table, reading: Reading) -> bool:
    """Whether there is no header, or one that gives each locus a single name."""
    start = _first_animal(table, reading)
    if start is None:
        return False
    header = table.row(index) if (index := find_header(table, reading.study)) < start else []
    names = [text for text in header if text]
    labelled = any(names_role(text, "sample", reading.study) for text in names)
    short = not labelled and len(names) < table.width and all(header[: len(names)])
    if not names or (short and 2 * len(names) < table.width):
        return True
    return _in_twos(table, start) and (short or not _has_pairs(header))


def _has_pairs(header: list[str]) -> bool:
    """`L1, L2` are one locus's two columns, unless `L3` follows."""
    triples = zip(header, header[1:], [*header[2:], ""], strict=False)
    return any(
        continued_name(first, second, 1) and not (third and continued_name(first, third, 2))
        for first, second, third in triples
    )


def read(table: Table, kind: CallsFormat | None, reading: Reading) -> Runs:
    start = _first_animal(table, reading)
    if start is None:
        raise InputError(
            f"{table.name}: no row has a sample's name and then its alleles as numbers. "
            "Check the file, or change calls_format."
        )
    sheet = HeaderTable([""] * table.width, table.take(slice(start, None)))
    sheet = sheet.samples_only(0, list(range(1, table.width)), reading)
    # A header that names more loci than there are pairs of columns leaves no doubt.
    named = start > 0 and 2 * np.count_nonzero(table.codes[start - 1]) > table.width
    two_rows = kind != "colony" and _has_two_rows(sheet, kind == "structure" or bool(named))
    names, leading, header = _locus_names(table, start, sheet, two_rows, reading)
    note_titles(table, header, reading)
    limits.require_few_loci(len(names), table.name)
    reading.note(
        f"{table.name}: {'two rows' if two_rows else 'one row'} for each sample, its name first"
        + (f", then {counted(leading - 1, 'column')} of other data" if leading > 1 else "")
        + " (calls_format)."
    )
    if two_rows and not kind and header == start and table.width == 3:
        reading.warn(notes.TWO_ROWS_A_SAMPLE(file=table.name))
    if leading > 1:
        reading.headings_seen.add("population")
        sheet = replace(sheet, headings=["", "population", *sheet.headings[2:]])
    _require_full_rows(sheet.body)
    if two_rows:
        return _read_two_rows(sheet, names, leading)
    loci = [LocusColumns(n, (leading + 2 * i, leading + 2 * i + 1)) for i, n in enumerate(names)]
    structure = leading > 1 or header < start or "-9" in table.texts
    kind = kind or ("structure" if structure else "colony")
    return wide.read_columns(sheet, kind, {"sample": 0}, loci, reading)


def _first_animal(table: Table, reading: Reading) -> int | None:
    """The first row that has a name, runs to the table's last column, and is mostly alleles."""
    ragged = not table.codes[1:TITLE_ROWS, -1].all()
    for index in range(min(len(table), TITLE_ROWS)):
        row = table.row(index)
        cells = [text for text in row[1:] if text]
        alleles = sum(
            label(text) in ("", "x", "X") or allele_size(label(text)) is not None for text in cells
        )
        full = row[-1] or (ragged and len(cells) > 0.6 * table.width and table.width > 6)
        heading = names_role(row[0], "sample", reading.study) or fold(row[0]) in _ANIMAL_HEADINGS
        named = row[0] not in ("", "-1") and not heading
        if named and full and alleles >= max(1, 0.6 * len(cells)):
            return index
    return None


def _in_twos(table: Table, start: int) -> bool:
    names = table.codes[start:, 0][np.count_nonzero(table.codes[start:], axis=1) > 1]
    lengths = np.diff(np.flatnonzero(np.diff(names, prepend=-1, append=-1)))
    return bool(len(lengths) and (lengths == 2).mean() > 0.6)


def _has_two_rows(sheet: HeaderTable, certain: bool) -> bool:
    """Each name twice running means two rows an animal, or two replicates of one row."""
    body = sheet.body
    if not _in_twos(body, 0):
        return False
    names = body.codes[:, 0]
    odd = np.flatnonzero(names[::2] != np.append(names, -1)[1::2][: len(names[::2])])
    sizes = _sizes(sheet)[:, 1:]
    middles = np.array(
        [np.median(column[column > 0]) if (column > 0).any() else 0 for column in sizes.T]
    )
    gaps = np.abs(np.diff(middles[len(middles) % 2 :]))
    side_by_side = (
        len(gaps) > 2 and gaps[::2].max() < 40 and gaps[1::2].mean() > 3 * gaps[::2].mean() + 8
    )
    if side_by_side and not certain:
        return False
    if len(odd):
        raise InputError(
            f"{body.place(2 * int(odd[0]))}: this sample has one row where the others have two. "
            "Add its second row; or, if rows are replicates, set calls_format: colony."
        )
    return True


def _sizes(sheet: HeaderTable) -> np.ndarray:
    return np.nan_to_num(sheet.body.categorical(slice(None))[:2000].map(label).sizes())


def _locus_names(
    table: Table, start: int, sheet: HeaderTable, two_rows: bool, reading: Reading
) -> tuple[list[str], int, int]:
    """The loci, the number of columns before them, and the row on which the table proper begins."""
    span = 1 if two_rows else 2
    guessed = _leading_columns(sheet, two_rows, reading)
    for index in reversed(range(max(start - 3, 0), start)):
        names = [text for text in table.row(index) if text]
        while len(names) > (table.width - guessed) // span and (
            is_never_a_locus(names[0]) or names_role(names[0], "sample", reading.study)
        ):
            names = names[1:]
        if len(names) == table.width:
            names = names[guessed:]
        leading = table.width - span * len(names)
        if names and names[0] != "-1" and 1 <= leading <= guessed:
            return names, leading, index
    if not two_rows:
        guessed = _before_small_alleles(sheet, guessed)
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


def _leading_columns(sheet: HeaderTable, two_rows: bool, reading: Reading) -> int:
    """The name, and then population, flags and the like: words, or numbers too small for sizes."""
    sizes, codes = _sizes(sheet), sheet.body.codes
    found = sizes[:, 1:][sizes[:, 1:] > 0]
    sized = found.size > 0 and np.median(found) >= _SHORTEST_FRAGMENT
    leading = 1
    while leading < min(sheet.body.width - 1, _MOST_LEADING_COLUMNS + 1):
        counts = allele_counts(sheet.cells(leading)[:2000], reading)
        complete = not sheet.cells(leading).where(lambda text: text in ("", "-9")).any()
        small = complete and sizes[:, leading].max() < _SHORTEST_FRAGMENT
        if two_rows:
            other = small and (codes[::2, leading] == codes[1::2, leading]).all()
        else:
            other = small and (sized or (sheet.body.width - leading) % 2 == 1)
        if not (other or (counts and sized_share(counts) < 0.5)):
            break
        leading += 1
    return leading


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


def _read_two_rows(sheet: HeaderTable, names: list[str], leading: int) -> Runs:
    body = sheet.body
    wide.require_distinct_loci(names, body.name)
    samples, rows = sheet.names(0)[::2], body.rows[::2]
    columns = {name: column for column, name in enumerate(names, leading)}
    pairs = np.arange(len(body)).reshape(-1, 2)
    grids = {name: sheet.cells(column)[pairs] for name, column in columns.items()}
    populations = {"population": sheet.cells(1)[::2].map()} if leading > 1 else {}
    source = Source(
        body.name,
        "structure",
        {name: [body.column_number(column)] for name, column in columns.items()},
        Extras(body.name, samples, rows, populations),
    )
    return Runs.of_grid(source, rows, samples, grids)
