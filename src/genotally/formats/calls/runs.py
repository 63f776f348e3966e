"""Calls as they stand in the files: one row for each PCR of a locus, with where it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from genotally.formats.tabular.categorical import Categorical
from genotally.formats.tabular.table import Table
from genotally.formats.wording import place
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import Calls
from genotally.model.settings.reading import CallsFormat

Control = Literal["negative", "positive", "ladder"]


@dataclass(frozen=True, eq=False)
class Extras:
    """A file's columns besides the calls, by heading, with the name and row they belong to."""

    file: str
    names: Categorical
    rows: Integers
    columns: dict[str, Categorical]


@dataclass(frozen=True, eq=False)
class Side:
    """The columns of a `table` beside its calls, by index, of which `sample` named the runs.

    It was `chosen` by the study, or `headed` as the sample, or else guessed.
    """

    table: Table
    headings: dict[int, str]
    sample: int
    chosen: bool = False
    headed: bool = False

    def cells(self, column: int) -> Categorical:
        return self.table.categorical(column)

    def positions(self, runs: "Runs") -> Integers:
        """The table's row of each run."""
        return np.searchsorted(self.table.rows, runs.row)


@dataclass(frozen=True, eq=False)
class Source:
    """A file. `headings` holds each locus's allele columns, under "" where all share them.

    `unused` names the columns that look like genotypes and were not read, and `paired_rows` says
    that each genotype was put together from two rows.
    """

    name: str
    format: CallsFormat
    headings: Mapping[str, Sequence[str | int]] = field(default_factory=dict)
    extras: Extras | None = None
    controls: Mapping[str, Control] = field(default_factory=dict)  # as the file itself marks them
    side: Side | None = None
    unused: tuple[str, ...] = ()
    paired_rows: bool = False

    @property
    def named_by_heading(self) -> bool:
        """Whether the file or the study says what the samples are."""
        return not self.side or self.side.chosen or self.side.headed


@dataclass(frozen=True, eq=False)
class Runs:
    """`alleles` is runs x columns. A `replicate` of "" is still to be numbered.

    `unread` marks runs that had peaks which were not called, `sizes` holds the peaks' measured
    sizes (no columns where files give none), and `injection` names the sequencer's raw file.
    """

    sources: tuple[Source, ...]
    source: Integers
    row: Integers
    name: Categorical
    replicate: Categorical
    plate: Categorical
    locus: Categorical
    alleles: Categorical
    injection: Categorical
    sizes: Floats
    unread: Booleans

    @classmethod
    def of(
        cls,
        source: Source,
        row: Integers,
        name: Categorical,
        locus: Categorical,
        alleles: Categorical,
        **given: Any,
    ) -> Self:
        """The runs of one file. What is not given, or is None, gets its default."""
        count = len(row)
        rest: dict[str, Any] = {
            "replicate": Categorical.filled("", count),
            "plate": Categorical.filled(source.name, count),
            "injection": Categorical.filled("", count),
            "sizes": np.empty((count, 0), dtype=np.float32),
            "unread": np.zeros(count, dtype=bool),
        }
        rest |= {key: value for key, value in given.items() if value is not None}
        if given.get("plate") is not None:
            rest["plate"] = rest["plate"].map(lambda plate: plate or source.name)
        origin = np.zeros(count, dtype=np.int32)
        return cls((source,), origin, row, name, locus=locus, alleles=alleles, **rest)

    @classmethod
    def of_grid(
        cls,
        source: Source,
        rows: Integers,
        names: Categorical,
        loci: Mapping[str, Categorical],
        **per_row: Categorical | None,
    ) -> Self:
        """From a row for each run, and for each locus a grid of those rows' alleles."""
        locus, times = Categorical.of(loci), len(loci)
        locus = Categorical(locus.codes.repeat(len(rows)), locus.texts)
        given = {key: column.tiled(times) for key, column in per_row.items() if column is not None}
        alleles = Categorical.join([*loci.values()])
        return cls.of(source, np.tile(rows, times), names.tiled(times), locus, alleles, **given)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Joins the runs of single files."""
        if len(parts) == 1:
            return parts[0]
        width = max(part.sizes.shape[1] for part in parts)
        sizes = [
            np.pad(part.sizes, ((0, 0), (0, width - part.sizes.shape[1])), constant_values=np.nan)
            for part in parts
        ]
        texts = ("name", "replicate", "plate", "locus", "alleles", "injection")
        return cls(
            sources=tuple(part.sources[0] for part in parts),
            source=np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
            row=np.concatenate([part.row for part in parts]),
            sizes=np.concatenate(sizes),
            unread=np.concatenate([part.unread for part in parts]),
            **{key: Categorical.join([getattr(part, key) for part in parts]) for key in texts},
        )

    def __len__(self) -> int:
        return len(self.row)

    def take(self, keep: Booleans) -> Self:
        if keep.all():
            return self
        kept = np.flatnonzero(keep)
        columns = (getattr(self, column.name)[kept] for column in fields(self)[1:])
        return type(self)(self.sources, *columns)

    @property
    def positive(self) -> Booleans:
        return np.asarray(self.alleles_shown > 0)

    @cached_property
    def alleles_shown(self) -> Integers:
        return np.asarray(sum((column != 0).astype(np.int8) for column in self.alleles.codes.T))

    @cached_property
    def genotypes(self) -> Integers:
        """The alleles' codes, ascending in each run."""
        codes = self.alleles.codes
        if codes.shape[1] > 2:
            return np.sort(codes, axis=1)
        return np.array([np.minimum(*codes.T), np.maximum(*codes.T)]).T

    def from_format(self, *formats: CallsFormat) -> Booleans:
        return np.array([source.format in formats for source in self.sources])[self.source]

    def place(self, run: int, position: int | None = None) -> str:
        """Words where a run, or one of its alleles, stands."""
        source = self.sources[self.source[run]]
        locus = self.locus.at(run).casefold()
        found = (v for key, v in source.headings.items() if key.casefold() in (locus, ""))
        headings = next(found, ())
        column = None
        if headings and position is not None:
            column = headings[min(position, len(headings) - 1)]
        return place(source.name, int(self.row[run]), column)

    def to_calls(self) -> Calls:
        keys = (self.name, self.locus, self.replicate, self.plate)
        return Calls.from_codes(
            [(key.codes, key.in_use()) for key in keys],
            [(codes, self.alleles.in_use()) for codes in self.alleles.codes.T],
        )
