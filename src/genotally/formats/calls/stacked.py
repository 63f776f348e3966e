"""Long tables known by their content: with one allele in each row, or under unknown headings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from genotally.formats.calls import long, packed
from genotally.formats.calls.alleles import allele_counts, sized_share
from genotally.formats.calls.judge import Candidate, Standing
from genotally.formats.calls.locus_columns import overlap
from genotally.formats.calls.locus_headings import marked_pairs, marked_position
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import Categorical, group_ids, rank_within
from genotally.formats.tabular.header import HeaderTable, find_header
from genotally.formats.tabular.headings import SHEET_ROLES, find_role, find_roles, fold
from genotally.formats.tabular.table import Table
from genotally.model import limits
from genotally.model.arrays import Integers
from genotally.model.errors import InputError

_MOST_COLUMNS, _SAMPLED_ROWS = 16, 20_000
_NOT_ALLELES = ("height", "peak", "area", "read", "depth", "count", "qual")


@dataclass(frozen=True)
class _Layout:
    """`position` is a column that says which of a run's two alleles a row holds."""

    roles: dict[str, int]
    values: list[int]
    position: int | None = None


def has_headings(table: Table, reading: Reading) -> bool:
    """Whether a column headed as the locus repeats its names, as only a long table's does."""
    sheet = _sheet(table, reading.trial())
    column = find_role(sheet.headings, "locus", reading.study)
    return column is not None and 2 * len(sheet.body.distinct(column)) < len(sheet.body)


def candidates(table: Table, standing: Standing, reading: Reading) -> Iterator[Candidate]:
    sheet = _sheet(table, reading.trial())
    layouts = [*_layouts(sheet, reading.trial())] if table.width <= _MOST_COLUMNS else []
    if standing == "stated" and not layouts:
        raise InputError(
            f"{table.name}: no columns hold samples, loci and alleles. Name them under columns."
        )
    for layout in layouts:
        yield Candidate(partial(_read, table, layout), standing)


def _sheet(table: Table, reading: Reading) -> HeaderTable:
    """A first row whose cells recur below it is no header."""
    index = find_header(table, reading.study)
    below = table.codes[index + 1 : index + _SAMPLED_ROWS, :_MOST_COLUMNS]
    first = table.codes[index, :_MOST_COLUMNS]
    recur = ((below == first) & (first != 0)).sum(axis=0)
    if len({*recur[recur > 1]}) > 1 and find_role(table.row(index), "locus", reading.study) is None:
        return HeaderTable([""] * table.width, table.take(slice(index, None)))
    return HeaderTable.at(table, index, reading)


def _layouts(sheet: HeaderTable, reading: Reading) -> Iterator[_Layout]:
    roles = find_roles(sheet.headings, ("sample", "replicate", "locus", "plate"), reading)
    taken = {*roles.values(), *find_roles(sheet.headings, SHEET_ROLES, reading).values()}
    cells = {c: sheet.cells(c)[:_SAMPLED_ROWS] for c in range(sheet.body.width)}
    counts = {c: allele_counts(cells[c], reading) for c in cells if c not in taken}
    values = [c for c in counts if _like_alleles(counts[c], sheet.headings[c])]
    keys = [
        c for c in cells if c not in taken and cells[c].codes.all() and len(cells[c].counts()) > 1
    ]
    crossings = [
        (
            _dependence(cells[locus], cells[value], cells[sample]),
            len(cells[sample].counts()),
            -sample,
            locus,
            value,
        )
        for locus in ([roles["locus"]] if "locus" in roles else keys)
        for sample in ([roles["sample"]] if "sample" in roles else keys)
        if locus != sample and _cross(cells[locus], cells[sample])
        for value in values
        if value not in (locus, sample)
    ]
    if not crossings:
        return
    *_, locus, value = max(crossings)
    sample = -max(crossing[1:3] for crossing in crossings if crossing[3:] == (locus, value))[1]
    roles |= {"sample": sample, "locus": locus}
    partners = [c for c in values if abs(c - value) == 1 and c not in (locus, sample)]
    partners = [c for c in partners if overlap(counts[c], counts[value]) > 0.3]
    if partners or packed.style_of(counts[value]):
        yield _Layout(roles, sorted([value, *partners[:1]]))
        return
    for column in keys:
        if column not in (locus, sample, value) and len(cells[column].counts()) == 2:
            yield _Layout(roles, [value], column)
    yield _Layout(roles, [value])


def _like_alleles(counts: dict[str, int], heading: str) -> bool:
    if len(counts) < 2 or any(word in fold(heading) for word in _NOT_ALLELES):
        return False
    lettered = packed.share(counts, "[A-Z]") > 0.9
    return lettered or sized_share(counts) > 0.9 or bool(packed.style_of(counts))


def _cross(loci: Categorical, samples: Categorical) -> bool:
    """Whether most samples have most loci. The rows may be the first of a table in any order."""
    sizes = len(loci.counts()), len(samples.counts())
    met = len(np.unique(group_ids(loci.codes, samples.codes)))
    few = sizes[0] <= 2 * limits.LOCI
    return few and met > max(sizes) and met >= 0.4 * min(sizes[0] * sizes[1], _SAMPLED_ROWS)


def _dependence(loci: Categorical, values: Categorical, samples: Categorical) -> float:
    """How much likelier rows are to hold one value if they share a locus. Nil for a column that
    merely goes with the locus, such as the dye."""

    def pairs(*columns: Categorical) -> float:
        sizes = np.unique(group_ids(*(c.codes for c in columns)), return_counts=True)[1]
        return float((sizes * (sizes - 1.0)).sum())

    within = pairs(loci, values) / max(pairs(loci), 1)
    overall = pairs(values) / max(len(values) * (len(values) - 1), 1)
    return 0.0 if within == 1 else within / max(overall, 1e-9)


def _read(table: Table, layout: _Layout, reading: Reading, sample: int | None) -> Runs:
    sheet = _sheet(table, reading)
    reading.headings_seen.update(filter(None, sheet.headings))
    roles = layout.roles if sample is None else layout.roles | {"sample": sample}
    value = layout.values[0]
    if len(layout.values) > 1 or packed.style_of(allele_counts(sheet.cells(value), reading)):
        return long.read_columns(sheet, "long", roles, layout.values, reading)
    sheet = sheet.samples_only(roles["sample"], [value], reading, totals=False)
    loci, positions = _marks(sheet.cells(roles["locus"]))
    if positions is None and layout.position is not None:
        positions = np.unique(sheet.cells(layout.position).codes, return_inverse=True)[1]
    keys = [sheet.cells(c).codes for role, c in roles.items() if role != "locus"]
    calls = np.unique(group_ids(*keys, loci.codes), return_inverse=True)[1]
    run, position = _in_order(sheet, calls) if positions is None else _by_mark(calls, positions)
    _, first, run = np.unique(group_ids(calls, run), return_index=True, return_inverse=True)
    alleles = np.zeros((len(first), max(2, int(position.max()) + 1)), dtype=np.int32)
    alleles[run, position] = sheet.cells(value).codes
    order = np.argsort(first)
    body = sheet.body.take(first[order])
    codes = np.column_stack([body.codes, alleles[order, 1:]])
    codes[:, value] = alleles[order, 0]
    locus = loci.codes[first[order]]
    codes[:, roles["locus"]] = np.where(locus == 0, 0, len(body.texts) + locus)
    more = [f"{sheet.headings[value]}, allele {n + 1}" for n in range(1, alleles.shape[1])]
    joined = HeaderTable(
        [*(text or f"column {c + 1}" for c, text in enumerate(sheet.headings)), *more],
        replace(body, codes=codes, texts=np.append(body.texts, loci.texts)),
    )
    runs = long.read_columns(
        joined, "long", roles, [value, *range(body.width, codes.shape[1])], reading
    )
    return replace(runs, sources=(replace(runs.sources[0], paired_rows=True),))


def _marks(loci: Categorical) -> tuple[Categorical, Integers | None]:
    """The loci and each row's position in its run, where all are named like `L_1` and `L_2`."""
    names = sorted(loci.counts())
    limits.require_few_loci(len(names) // 2, "The locus column")
    stems: dict[str, list[str]] = {}
    for name in names:
        if marked := marked_position(name):
            stems.setdefault(marked[0], []).append(name)
    usual = {stem: both for stem, both in stems.items() if len(both) == 2}
    usual |= {stem: [stem, *one] for stem, one in stems.items() if len(one) == 1 and stem in names}
    habits = marked_pairs(dict(enumerate(names)))
    for pairs in (usual, *({k: [names[i] for i in v] for k, v in h.items()} for h in habits)):
        parts = {name: (stem, i) for stem, both in pairs.items() for i, name in enumerate(both)}
        if len(parts) > 0.85 * len(names):
            stem_of = {text: parts.get(text, (text, 0))[0] for text in loci.texts}
            positions = np.array([parts.get(text, ("", 0))[1] for text in loci.texts])
            return loci.map(stem_of.__getitem__), positions[loci.codes]
    return loci, None


def _by_mark(calls: Integers, positions: Integers) -> tuple[Integers, Integers]:
    """Each row's run among those of its sample and locus, and its position. Where some rows were
    left out, a run lasts until a position recurs."""
    balanced = np.bincount(calls, 2.0 * positions - 1) == 0
    order = np.argsort(calls, kind="stable")
    starts = (np.diff(calls[order], prepend=-1) != 0) | (np.diff(positions[order], prepend=2) <= 0)
    stretch = np.empty_like(order)
    stretch[order] = np.cumsum(starts)
    return np.where(balanced[calls], rank_within(group_ids(calls, positions)), stretch), positions


def _in_order(sheet: HeaderTable, calls: Integers) -> tuple[Integers, Integers]:
    """Likewise where nothing says which allele a row holds. Rows pair off as they come."""
    ranks, sizes = rank_within(calls), np.bincount(calls)
    if (sizes > 2).mean() < 0.05 and sizes.max() <= limits.ALLELES_PER_CALL and 4 not in sizes:
        return np.zeros_like(ranks), ranks
    order = np.argsort(calls, kind="stable")
    apart = (ranks[order] % 2 == 1) & (np.diff(order, prepend=0) != 1)
    unclear = (sizes[calls] > 2) & (sizes[calls] % 2 == 1)
    unclear[order] |= apart & (sizes[calls[order]] > 2)
    if unclear.any():
        raise InputError(
            f"{sheet.body.place(int(unclear.argmax()))}: each row has one allele, and nothing says "
            "which rows of this sample and locus are one run. Add a column that does, or name it "
            "with columns: {replicate: ...}."
        )
    return ranks // 2, ranks % 2
