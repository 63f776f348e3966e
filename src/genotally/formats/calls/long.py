"""Tables with one row for each run of a locus: tidy calls, and GeneMapper's genotypes table."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from genotally.formats.calls import packed
from genotally.formats.calls.alleles import allele_counts, label, missing_codes
from genotally.formats.calls.reading import MOST_OF_A_KIND, Reading
from genotally.formats.calls.runs import Control, Runs, Source
from genotally.formats.tabular.categorical import Categorical, group_ids
from genotally.formats.tabular.header import TITLE_ROWS, HeaderTable, no_sample_column
from genotally.formats.tabular.headings import (
    SHEET_ROLES,
    describe_roles,
    find_named,
    find_role,
    find_roles,
    fold,
)
from genotally.formats.tabular.table import Table
from genotally.formats.wording import listed
from genotally.model import limits
from genotally.model.arrays import Floats
from genotally.model.errors import InputError
from genotally.model.names import allele_size
from genotally.model.notes import reading as notes
from genotally.model.settings.reading import CallsFormat
from genotally.model.study import Study

_ALLELE = r"(?:allele?|alelo|al|a)(\d{1,3}|[ab])"
_GENEMAPPER = {"samplefile", "panel", "dye", "size1", "height1"}
_SAMPLE_TYPES: dict[str, Control] = {
    "negativecontrol": "negative",
    "positivecontrol": "positive",
    "allelicladder": "ladder",
}


def find_header(table: Table, study: Study) -> int | None:
    for index in range(min(len(table), TITLE_ROWS)):
        row = table.row(index)
        if find_role(row, "locus", study) is not None and _allele_columns(row):
            return index
    return None


def recognises(table: Table, reading: Reading) -> bool:
    """Whether headings name the locus, and a whole genotype beside it."""
    if (index := find_header(table, reading.study)) is None:
        return False
    sheet = HeaderTable.at(table, index, reading.trial())
    columns = _allele_columns(sheet.headings)
    return len(columns) > 1 or bool(
        packed.style_of(allele_counts(sheet.cells(columns[0]), reading))
    )


def _format_of(headings: Sequence[str]) -> CallsFormat:
    folded = set(map(fold, headings))
    if {"sample", "replicate", "locus"} <= folded:
        return "tidy"
    return "genemapper" if folded & _GENEMAPPER or {"samplename", "marker"} <= folded else "tidy"


def read(table: Table, kind: CallsFormat | None, reading: Reading, sample: int | None) -> Runs:
    index = find_header(table, reading.study)
    if index is None:
        raise InputError(
            f"{table.name}: no row has the headings sample, locus, allele1 and allele2. "
            "Add them, or name yours under columns."
        )
    sheet = HeaderTable.at(table, index, reading)
    headings, columns = sheet.headings, _allele_columns(sheet.headings)
    roles = find_roles(headings, ("sample", "replicate", "locus", "plate"), reading)
    if sample is not None:
        roles["sample"] = sample
    elif "sample" not in roles:
        roles["sample"] = _first_free_column(sheet, [*columns, *roles.values()])
    return read_columns(sheet, kind or _format_of(headings), roles, columns, reading)


def read_columns(
    sheet: HeaderTable,
    kind: CallsFormat,
    roles: dict[str, int],
    columns: list[int],
    reading: Reading,
) -> Runs:
    """The runs of a table whose `columns` of alleles are known."""
    name, headings = sheet.body.name, sheet.headings
    reading.note(f"{name}: {describe_roles(headings, roles)} (columns).")
    sheet = _with_loci(sheet, roles["locus"], columns, reading)
    sheet = sheet.samples_only(roles["sample"], columns, reading, totals=False)
    _require_no_overflow(sheet, reading)
    controls = _typed_controls(sheet, roles["sample"], reading)
    controls |= _ladders(sheet, roles["sample"], columns, controls, reading)
    measured = _numbered(headings, r"(?:size|height|peakarea|datapoint)(\d{1,3})")
    others = set(range(sheet.body.width)) - {*columns, *measured, *roles.values()}
    source = Source(
        name,
        kind,
        {"": [sheet.label(column) for column in columns]},
        sheet.extras(roles["sample"], _sheet_columns(headings, reading)),
        controls,
        sheet.side(roles["sample"], others, reading.study),
    )
    return Runs.of(
        source,
        sheet.body.rows,
        sheet.names(roles["sample"]),
        sheet.cells(roles["locus"]).compact(),
        _alleles(sheet, columns, reading),
        replicate=sheet.optional(roles.get("replicate")),
        plate=sheet.optional(roles.get("plate")),
        sizes=_sizes(sheet),
        injection=_injections(sheet),
    )


def _numbered(headings: Sequence[str], pattern: str) -> list[int]:
    found = {fold(heading): column for column, heading in reversed(list(enumerate(headings)))}
    marks = [
        (mark[1], column) for text, column in found.items() if (mark := re.fullmatch(pattern, text))
    ]
    return [column for _, column in sorted(marks, key=lambda item: item[0].zfill(3))]


def _allele_columns(headings: Sequence[str]) -> list[int]:
    for pattern in (r"(?:allele?|alelo)(\d{1,3}|[a-h])", _ALLELE, "(genotype|alleles|call)"):
        if columns := _numbered(headings, pattern):
            return columns
    return _numbered(headings, r"size(\d{1,3})")


def _first_free_column(sheet: HeaderTable, taken: list[int]) -> int:
    free = [column for column in range(sheet.body.width) if column not in taken]
    if not free:
        raise no_sample_column(sheet.body.name)
    return next((column for column in free if sheet.headings[column]), free[0])


def _with_loci(sheet: HeaderTable, locus: int, columns: list[int], reading: Reading) -> HeaderTable:
    """Without a locus, a row is a remark or a total unless it has alleles."""
    bare = sheet.body.codes[:, locus] == 0
    rows = np.flatnonzero(bare)
    called = rows[sheet.body.codes[rows][:, columns].any(axis=1)]
    lost = [row for row in called[:10_000] if not sheet.is_summary(row)]
    cure = "these alleles have no locus. Fill it in on every row."
    if lost and bare.all():
        raise InputError(f"{sheet.body.place(lost[0], sheet.label(locus))}: {cure}")
    sheet.refuse_cells(lost, locus, cure, reading)
    return sheet.without(bare, reading)


def _require_no_overflow(sheet: HeaderTable, reading: Reading) -> None:
    """An allele past the last heading means that a stray delimiter shifted its row."""
    last = max((c for c, text in enumerate(sheet.headings) if text), default=sheet.body.width)
    if last + 1 < sheet.body.width:
        rows = np.flatnonzero(sheet.cells(last + 1).where(lambda text: allele_size(label(text))))
        reading.refuse([sheet.overflow(r, last + 1) for r in rows[:MOST_OF_A_KIND]], len(rows))


def _sheet_columns(headings: Sequence[str], reading: Reading) -> list[int]:
    study = reading.study
    named = (find_named(headings, name) for name in (*study.animal_columns, study.group_by))
    columns = {*find_roles(headings, SHEET_ROLES, reading).values(), *named}
    return sorted(column for column in columns if column is not None)


def _typed_controls(sheet: HeaderTable, sample: int, reading: Reading) -> dict[str, Control]:
    """From GeneMapper's Sample Type. "Sample" says nothing, being what labs leave it at."""
    column = find_named(sheet.headings, "Sample Type")
    if column is None:
        return {}
    names, kinds = sheet.names(sample), sheet.cells(column).map(fold)
    found: dict[str, Control] = {}
    for word, kind in _SAMPLE_TYPES.items():
        typed = kinds.where(word.__eq__)
        chosen, others = names[typed].counts().keys(), names[~typed].counts()
        found |= dict.fromkeys(chosen - others, kind)
        if both := sorted(chosen & others):
            reading.warn(notes.SAMPLE_TYPE_DIFFERS(file=sheet.body.name, names=listed(both)))
    return found


def _ladders(
    sheet: HeaderTable, sample: int, columns: list[int], typed: Collection[str], reading: Reading
) -> dict[str, Control]:
    """No animal has more alleles than a call can hold, but an allelic ladder does."""
    beyond = sheet.cells(columns[limits.ALLELES_PER_CALL :]).where(label).any(axis=1)
    if not beyond.any():
        return {}
    names = sheet.names(sample)
    crowded = names[beyond].counts()
    if unnamed := [n for n in crowded if n not in typed and "ladder" not in n.casefold()]:
        if len(unnamed) > max(1, len(names.counts()) / 5):
            where, cure = sheet.body.place(int(beyond.argmax())), "Export fewer allele columns."
            limits.require_within(len(columns), limits.ALLELES_PER_CALL, "alleles", where, cure)
        reading.warn(
            notes.TAKEN_FOR_LADDER(
                file=sheet.body.name, names=listed(unnamed), most=limits.ALLELES_PER_CALL
            )
        )
    return dict.fromkeys(crowded, "ladder")


def _alleles(sheet: HeaderTable, columns: list[int], reading: Reading) -> Categorical:
    name = sheet.body.name
    if len(columns) > 1:
        used = [*columns[:2], *(c for c in columns[2:] if sheet.body.codes[:, c].any())]
        return sheet.cells(used[: limits.ALLELES_PER_CALL])
    cells = sheet.cells(columns[0])
    style = packed.style_of(allele_counts(cells, reading))
    if not style:
        raise InputError(f"{name}: there is only one column of alleles. Add a column allele2.")
    return packed.unpack(cells, style, missing_codes(reading))


def _sizes(sheet: HeaderTable) -> Floats | None:
    columns = _numbered(sheet.headings, r"size(\d{1,3})")[: limits.ALLELES_PER_CALL]
    return sheet.cells(columns).map(label).sizes().astype(np.float32) if columns else None


def _injections(sheet: HeaderTable) -> Categorical | None:
    """Raw files' names recur from run to run, but not together with a peak's size and height."""
    names = ("Sample File", "Size 1", "Height 1", "Run Name")
    found = [find_named(sheet.headings, name) for name in names]
    if found[0] is None or found[1] is None:
        return None
    cells = sheet.cells([column for column in found if column is not None]).map(label)
    _, first, index = np.unique(group_ids(*cells.codes.T), return_index=True, return_inverse=True)
    return Categorical.of("\t".join(row) if row[1] else "" for row in cells[first].values())[index]
