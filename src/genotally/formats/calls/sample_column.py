"""Which column names the samples, judged by the runs that each would put together."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genotally.formats.calls.agreement import Agreement, agreement, excerpt, recaptured_share
from genotally.formats.calls.plausibility import Fault, are_wells, judge_names
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs, Side
from genotally.formats.tabular.categorical import Categorical, group_ids, rank_within
from genotally.formats.tabular.headings import SHEET_ROLES, fold, is_measure, names_role
from genotally.formats.wording import listed, quoted
from genotally.model.arrays import Integers
from genotally.model.names import allele_size
from genotally.model.notes import Note
from genotally.model.notes import reading as notes

_MOST_RIVALS = 10


@dataclass(frozen=True)
class Naming:
    """`column` is None where the reader's own guess stands."""

    column: int | None = None
    faults: tuple[Fault, ...] = ()
    warnings: tuple[Note, ...] = ()
    problems: tuple[str, ...] = ()


@dataclass(eq=False)
class _Column:
    """A column as the samples' names. `cells` has one for each of the table's rows."""

    index: int
    heading: str
    cells: Categorical
    runs: Runs  # an excerpt, under these names
    reading: Reading

    @cached_property
    def names(self) -> dict[str, int]:
        return self.cells.counts()

    @cached_property
    def in_sheet(self) -> bool:
        listed = len(self.reading.sheet_names.intersection(self.names))
        return listed > len(self.names) / 2 and not all(map(allele_size, self.names))

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        return _faults(self.runs, self.reading)

    @cached_property
    def agreement(self) -> Agreement:
        return agreement(self.runs)

    @cached_property
    def depths(self) -> Integers:
        """For each name, its most runs of a locus."""
        names = self.runs.name.codes
        most = np.zeros(names.max() + 1, dtype=np.int64)
        np.maximum.at(most, names, rank_within(group_ids(names, self.runs.locus.codes)) + 1)
        return most[most > 0]

    @property
    def replicated(self) -> float:
        return float((self.depths > 1).mean())

    @property
    def regular(self) -> bool:
        """A lab runs its samples equally often, but animals are not found so."""
        return len(self.depths) >= 8 and np.bincount(self.depths).max() >= 0.75 * len(self.depths)

    @cached_property
    def recaptured(self) -> bool:
        """Whether names share genotypes, as those of animals don't."""
        return recaptured_share(self.runs) >= 0.1

    @property
    def counts_rows(self) -> bool:
        return all(map(str.isdigit, self.names)) and max(self.names.values()) == 1

    def groups_like(self, other: "_Column") -> bool:
        pairs = len(np.unique(group_ids(self.cells.codes, other.cells.codes)))
        return pairs <= 1.02 * min(len(self.names), len(other.names))

    def is_stem_of(self, other: "_Column") -> bool:
        return len(self.names) < len(other.names) and is_layer(self.cells, other.cells)


def is_layer(stems: Categorical, names: Categorical) -> bool:
    """Whether `names` go on from `stems`, as `P12.sw1` from `P12`."""
    step = len(stems) // 300 + 1
    pairs = zip(stems[::step].values(), names[::step].values(), strict=True)
    longer = [
        name != stem and stem in name for stem, name in pairs if stem and name and len(stem) > 1
    ]
    return len(longer) > 1 and np.mean(longer) >= 0.9


def choose_sample_column(runs: Runs, reading: Reading) -> Naming:
    """Judges the names of one file's `runs`, and its other columns if they are in doubt."""
    source = runs.sources[0]
    side, faults = source.side, _faults(excerpt(runs), reading)
    if not side or side.chosen:
        return Naming(faults=() if side else faults)
    unlisted = reading.sheet_names and reading.sheet_names.isdisjoint(runs.name.counts())
    if source.named_by_heading and not faults and not unlisted:
        return Naming()
    own = _column(side.sample, runs, side, reading)
    others = [_column(index, runs, side, reading) for index in _name_columns(side, reading)]
    others = [column for column in others if not column.faults]
    better = _better(own, others, source.named_by_heading)
    if not better:
        return Naming(None, faults, tuple(_doubts(own, others, runs)))
    best = _likeliest(better)
    if not best:
        headings = listed(column.heading for column in better)
        return Naming(
            problems=(
                f"{source.name}: the samples could be named by any of the columns {headings}. "
                f"Say which, as in columns: {{sample: {listed([better[0].heading])}}}.",
            )
        )
    changed = notes.SAMPLE_COLUMN_JUDGED(
        file=source.name, column=quoted(best.heading), first=quoted(own.heading)
    )
    return Naming(best.index, warnings=() if best.in_sheet else (changed,))


def _faults(runs: Runs, reading: Reading) -> tuple[Fault, ...]:
    faults = judge_names(runs, may_clash=bool(reading.study.repeated_names))
    names = runs.name.counts()
    listed = len(reading.sheet_names.intersection(names)) > len(names) / 2
    return () if listed and not agreement(runs).strangers else faults


def _column(index: int, runs: Runs, side: Side, reading: Reading) -> _Column:
    cells = side.cells(index)
    named = excerpt(runs, cells[side.positions(runs)])
    if (named.name.codes != 0).any():
        named = named.take(named.name.codes != 0)
    return _Column(index, side.headings[index], cells, named, reading)


def _name_columns(side: Side, reading: Reading) -> list[int]:
    """Those that are nearly always filled, with words or whole numbers, and play no other role."""
    found = []
    for index, heading in list(side.headings.items())[:60]:
        roles = (*SHEET_ROLES, "replicate", "plate")
        if index == side.sample or any(names_role(heading, r, reading.study) for r in roles):
            continue
        if fold(heading) == fold(reading.study.known_identity or ""):
            continue
        names = side.cells(index).counts()
        measured = any("." in name and allele_size(name) for name in names) or is_measure(heading)
        if len(names) > 1 and sum(names.values()) >= 0.9 * len(side.table) and not measured:
            found.append((-len(names), index))
    return sorted(index for _, index in sorted(found)[:_MOST_RIVALS])


def _better(own: _Column, others: list[_Column], by_heading: bool) -> list[_Column]:
    """The columns that clearly beat the reader's guess."""
    if not own.reading.sheet_names.isdisjoint(own.names) and not own.faults:
        return []
    if listed := [column for column in others if column.in_sheet]:
        return listed
    if by_heading and not own.faults:
        return []
    designed = [column for column in others if _holds_runs(column, own)]
    if designed or not own.faults:
        return designed
    if by_heading and not own.agreement.strangers:
        return []
    # Names that recur must show that they belong together. Numbers may be anything.
    shown = [c for c in others if c.agreement.alike or c.replicated < 0.2]
    worded = [column for column in shown if not all(map(allele_size, column.names))]
    return worded or [column for column in shown if not column.counts_rows or column.index < 2]


def _holds_runs(column: _Column, own: _Column) -> bool:
    """Whether most of its names have several runs that agree, and are yet no animals' names."""
    if column.replicated < 0.75 or not column.agreement.alike:
        return False
    if own.faults and not own.runs.sources[0].named_by_heading:
        return True
    if own.replicated > 0.2 and not own.faults:
        return column.is_stem_of(own) and column.recaptured
    return column.regular or column.recaptured


def _likeliest(columns: list[_Column]) -> _Column | None:
    """Of layers the scat's, and of other groupings the one with recaptures; None if in doubt."""
    columns = [column for column in columns if column.cells.codes.all()] or columns
    outer = [c for c in columns if not any(other.is_stem_of(c) for other in columns)]
    if any(column.agreement.alike for column in outer) and len(outer) > 1:
        outer = [column for column in outer if column.recaptured] or outer
    return outer[0] if all(outer[0].groups_like(column) for column in outer) else None


def _doubts(own: _Column, others: list[_Column], runs: Runs) -> Iterator[Note]:
    """A column of animals would make one sample of all an animal's samples, and a column of
    runs a recapture of each run."""
    if runs.sources[0].named_by_heading or runs.replicate.codes.any():
        return
    finer = [c for c in others if len(c.names) > len(own.names) and not c.counts_rows]
    coarser = [c for c in others if len(c.names) < len(own.names) and c.replicated > 0.5]
    coarser = [column for column in coarser if column.agreement.alike]
    if rivals := [c.heading for c in (*finer, *coarser) if not are_wells(c.names)]:
        yield notes.SAMPLE_COLUMN_GUESSED(
            file=runs.sources[0].name, column=listed([own.heading]), others=listed(rivals, 4)
        )
