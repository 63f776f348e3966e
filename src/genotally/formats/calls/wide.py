"""Sheets with one row for each run and columns for each locus: labs' own, Geneious's, STRand's."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from genotally.formats.calls import packed
from genotally.formats.calls.alleles import (
    allele_counts,
    label,
    missing_codes,
    presence_absence,
    sized_share,
)
from genotally.formats.calls.locus_columns import LocusColumns, find_loci
from genotally.formats.calls.locus_headings import continued_name
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs, Source
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.tabular.header import HeaderTable, find_header, no_sample_column
from genotally.formats.tabular.headings import (
    SHEET_ROLES,
    describe_roles,
    find_named,
    find_roles,
    fold,
    is_never_a_locus,
)
from genotally.formats.tabular.table import Table
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.names import allele_size
from genotally.model.notes import reading as notes
from genotally.model.settings.reading import CallsFormat

_ALLELE_MARK = re.compile(r"(all[eè]le?|al|a)?[ _.#]*[12ab]", re.IGNORECASE)
_COUNTER = {"", "x", "no", "nr", "n", "#", "row", "index", "number", "unnamed0", "1"}


Finder = Callable[[HeaderTable, Collection[int], Reading], list[LocusColumns]]


def read(
    table: Table,
    kind: CallsFormat | None,
    reading: Reading,
    sample: int | None = None,
    *,
    find: Finder = find_loci,
    shifted: bool | None = None,
) -> Runs:
    """`find` picks the loci's columns, and `shifted` is as in `HeaderTable.at`."""
    sheet = _headed(table, reading, shifted)
    study, headings = reading.study, sheet.headings
    roles = find_roles(headings, ("sample", "replicate", "plate", *SHEET_ROLES), reading)
    roles = {role: c for role, c in roles.items() if role == "sample" or not _in_locus(sheet, c)}
    named = {find_named(headings, name) for name in (*study.animal_columns, study.group_by)}
    taken = {*roles.values(), *(column for column in (*named, sample) if column is not None)}
    opens_locus = len(headings) > 1 and continued_name(headings[0], headings[1], 1)
    first = set() if "sample" in roles or opens_locus else {0}
    loci = find(sheet, taken | first, reading)
    if not loci:
        raise _no_loci(sheet)
    taken |= {column for locus in loci for column in locus.columns}
    if sample is None:
        sample = _sample_column(sheet, roles.get("sample"), taken, reading)
    roles["sample"] = sample
    own = {role: column for role, column in roles.items() if role not in SHEET_ROLES}
    reading.note(f"{table.name}: {describe_roles(headings, own)} (columns).")
    return read_columns(sheet, kind or _kind(sheet, loci), own, loci, reading)


def read_columns(
    sheet: HeaderTable,
    kind: CallsFormat,
    roles: dict[str, int],
    loci: Sequence[LocusColumns],
    reading: Reading,
) -> Runs:
    """The runs of a table whose columns are known."""
    name = sheet.body.name
    limits.require_few_loci(len(loci), name)
    require_distinct_loci([locus.name for locus in loci], name)
    columns = [column for locus in loci for column in locus.columns]
    sheet = sheet.samples_only(roles["sample"], columns, reading)
    others = sorted(set(range(sheet.body.width)) - {*columns, *roles.values()})
    unused = _report_others(sheet, others, loci, reading)
    source = Source(
        name,
        kind,
        {locus.name: [sheet.label(column) for column in locus.columns] for locus in loci},
        sheet.extras(roles["sample"], others),
        side=None if kind == "genalex" else sheet.side(roles["sample"], others, reading.study),
        unused=unused,
    )
    return Runs.of_grid(
        source,
        sheet.body.rows,
        sheet.names(roles["sample"]),
        {locus.name: _alleles(sheet, locus, reading) for locus in loci},
        replicate=sheet.optional(roles.get("replicate")),
        plate=sheet.optional(roles.get("plate")),
    )


def require_distinct_loci(names: Sequence[str], file: str) -> None:
    folded = [name.casefold() for name in names]
    if twice := {name for name in names if folded.count(name.casefold()) > 1}:
        raise InputError(
            *(
                f"{file}: two loci are named {quoted(name)}. Rename one; or, if they are "
                "replicates, give each replicate its own row."
                for name in sorted(twice)
            )
        )


def _headed(table: Table, reading: Reading, shifted: bool | None) -> HeaderTable:
    """Joins a header of two rows: the loci above, `Allele 1` and `Allele 2` below."""
    index = find_header(table, reading.study)
    for lower in (index, index + 1):
        if 0 < lower < len(table) and _marks_alleles(table.row(lower), table.row(lower - 1)):
            sheet = HeaderTable.at(table.take(np.arange(len(table)) != lower), lower - 1, reading)
            pairs = zip(table.row(lower - 1), table.row(lower), strict=True)
            joined = [top if _ALLELE_MARK.fullmatch(low) else low or top for top, low in pairs]
            return replace(sheet, headings=joined)
    return HeaderTable.at(table, index, reading, shifted)


def header_shifts(table: Table, reading: Reading) -> tuple[bool, ...]:
    """The values of `shifted` to try, the likelier first. R leaves its row names unheaded."""
    index = find_header(table, reading.study)
    headings = table.row(index)
    if len(headings) < 3 or headings[-1] or not all(headings[:-1]):
        return (False,)
    if _paired(headings, 0):
        return (True,)
    body = table.codes[index + 1 :]
    if not len(body) or np.count_nonzero(body[:, -1]) < 0.3 * len(body):
        return (False,)
    if len(np.unique(body[:, 0])) < len(body):
        return (False,)
    likelier = len(body) > 1 and bool(body[:, -1].all())
    return likelier, not likelier


def _marks_alleles(row: list[str], above: list[str]) -> bool:
    marks = [fold(text) for text in row[1:] if _ALLELE_MARK.fullmatch(text)]
    alternating = len({*marks}) == 2 and marks == sorted(marks[:2]) * (len(marks) // 2)
    worded = alternating and (marks[0].startswith("al") or not row[0] or not above[0])
    return worded and not any(allele_size(text) for text in row if len(text) > 1)


def _paired(headings: Sequence[str], column: int) -> bool:
    """Whether a heading such as `Sex` or `Y` is one of a locus's two."""
    following = headings[column + 1 : column + 2]
    return any(text and continued_name(headings[column], text, 1) for text in following)


def _in_locus(sheet: HeaderTable, column: int) -> bool:
    """Whether a heading such as `x` or `Site` opens a locus, whose second heading may be blank."""
    if fold(sheet.headings[column]) in ("x", "y") and _like_genotypes(sheet.cells(column).counts()):
        return True
    if sheet.headings[column + 1 : column + 2] != [""]:
        return _paired(sheet.headings, column)
    first, second = (dict.fromkeys(sheet.body.distinct(c), 1) for c in (column, column + 1))
    return bool(first.keys() & second) or min(sized_share(first), sized_share(second)) > 0.5


def _sample_column(sheet: HeaderTable, found: int | None, taken: set[int], reading: Reading) -> int:
    """The one named; else the one that best matches the sample sheet; else the first."""
    headings, named = sheet.headings, reading.study.columns.sample or ()
    if found is not None and fold(headings[found]) in map(fold, named):
        return found
    columns = [c for c in range(len(headings)) if c not in taken or c == found][:60]
    texts = {column: sheet.body.distinct(column) for column in columns}
    free = [column for column in columns if texts[column] or column == found]
    if not free or (found is None and all(allele_size(text) for text in headings if text)):
        raise no_sample_column(sheet.body.name)
    if found is None:
        found = next((c for c in free if _may_name(sheet.cells(c))), free[0])
        counter = texts[found] == [str(row + 1) for row in range(len(texts[found]))]
        following = [column for column in free if column > found][:1]
        worded = [c for c in following if not any(map(allele_size, texts[c])) and texts[c]]
        if worded and counter and fold(headings[found]) in _COUNTER:
            found = worded[0]
    matches = {c: len(reading.sheet_names.intersection(texts[c])) for c in free}
    best = max(free, key=matches.__getitem__)
    worded_best = not all(map(allele_size, texts[best]))
    return (
        best
        if not matches[found] and worded_best and matches[best] > len(texts[best]) / 2
        else found
    )


def _may_name(cells: Categorical) -> bool:
    """Not remarks, which are mostly empty or alike, nor measurements, which go up and down."""
    counts = cells.counts()
    filled = sum(counts.values())
    if filled < 0.9 * len(cells) and len(counts) < filled / 3:
        return False
    if packed.share(counts, r"-?\d+[.,]\d*[1-9]\d*") < 0.5:
        return True
    return bool(np.mean(np.diff(cells[:200].map(label).sizes(), prepend=0) < 0) < 0.25)


def _kind(sheet: HeaderTable, loci: Sequence[LocusColumns]) -> CallsFormat:
    if loci[0].style == "count":
        return "counts"
    firsts = [sheet.headings[locus.columns[0]] for locus in loci]
    if all(re.search(r" [-–—] 1$", heading) for heading in firsts):
        return "geneious"
    slashed = all(locus.style == "separated" for locus in loci)
    texts = sheet.body.distinct(*(locus.columns[0] for locus in loci)) if slashed else []
    return "strand" if any(re.fullmatch(r"\d{2,3}|.*\d\*", text) for text in texts) else "wide"


def _alleles(sheet: HeaderTable, locus: LocusColumns, reading: Reading) -> Categorical:
    if not locus.style:
        return sheet.cells(list(locus.columns))
    cells = sheet.cells(locus.columns[0])
    starred = np.flatnonzero(cells.where(lambda text: re.search(r"\d\*|\*\d", text)))
    if len(starred):
        reading.warn(
            notes.STARRED_ALLELES(
                place=sheet.body.place(starred[0], locus.name), calls=counted(len(starred), "call")
            )
        )
    return packed.unpack(cells, locus.style, missing_codes(reading))


def _report_others(
    sheet: HeaderTable, others: list[int], loci: Sequence[LocusColumns], reading: Reading
) -> tuple[str, ...]:
    """Lists what was not taken for a locus. Warns of, and returns, what might have been one."""
    name, headings, unused = sheet.body.name, sheet.headings, []
    if styles := sorted({locus.style for locus in loci if locus.style}):
        reading.note(f"{name}: both alleles of a locus are in one cell ({listed(styles)}).")
    used = [column for column in others if sheet.body.codes[:, column].any()]
    if used:
        labels = listed((headings[c] or f"column {sheet.label(c)}" for c in used), 30)
        reading.note(f"{name}: not loci: {labels} (loci, exclude_loci).")
    study = reading.study
    known = {*find_roles(headings, SHEET_ROLES, reading).values()}
    excluded = {find_named(headings, n) or 0 for n in (*study.animal_columns, *study.exclude_loci)}
    known |= excluded
    for column in used:
        counts = allele_counts(sheet.cells(column), reading)
        if not study.loci and column not in excluded and _like_genotypes(counts):
            reading.warn(notes.GENOTYPES_UNREAD(file=name, column=quoted(headings[column])))
            unused.append(headings[column])
        sized = sized_share({text: n for text, n in counts.items() if len(text) > 1}) > 0.8
        if not sized or column in known or column < loci[0].columns[0] - 1:
            continue
        if not any(headings[column:]) and sum(counts.values()) < len(sheet.body) / 2:
            row = int(np.argmax(sheet.body.codes[:, column] != 0))
            reading.refuse([sheet.overflow(row, column)])
        elif not (study.loci or is_never_a_locus(headings[column])) and _like_sizes(counts):
            reading.warn(notes.UNPAIRED_COLUMN(file=name, column=quoted(str(sheet.label(column)))))
            unused.append(str(sheet.label(column)))
    return tuple(unused)


def _like_genotypes(counts: dict[str, int]) -> bool:
    pair = r"([5-9]\d|[1-9]\d\d) ?[/:|] ?([5-9]\d|[1-9]\d\d)"
    return packed.share(counts, pair) > 1 / 3


def _like_sizes(counts: dict[str, int]) -> bool:
    sizes = [size for text in counts if (size := allele_size(text))]
    return min(sizes) >= 50 and max(sizes) - min(sizes) < 250


def _no_loci(sheet: HeaderTable) -> InputError:
    name, body = sheet.body.name, sheet.body
    binary = sum({*body.distinct(column)} == {"0", "1"} for column in range(min(body.width, 200)))
    if binary >= max(3, min(body.width, 200) / 2):
        problem = presence_absence(name)
        return InputError(f"{problem} If these are capture histories, use genotally estimate.")
    if not len(body):
        return InputError(f"{name}: there are no samples under the header.")
    headings = listed(filter(None, sheet.headings))
    return InputError(
        f"{name}: no genotypes were found under the headings {headings}. "
        "A calls file has the columns sample, locus, allele1 and allele2; or two columns for each "
        "locus (L_1, L_2); or one (152/156). Name other layouts with calls_format, columns or loci."
    )
