"""What a page is made of. Every string is plain text, apart from a figure's `svg`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

# The marks of the checks, most serious first.
RESULTS = ("fail", "warn", "pass", "not run")
# The mark of a section in which some checks passed and the rest could not be run.
PARTLY_TESTED = "partly tested"


def worst(results: Iterable[str]) -> str:
    return min(results, key=RESULTS.index, default="not run")


class Cell(NamedTuple):
    """`value` is what the cell sorts by, where that is not its text.

    `name` is the sample or individual that it opens, as JSON, where that is not its text.
    """

    text: str
    value: str = ""
    mark: str = ""
    link: str = ""
    name: str = ""


class Heading(NamedTuple):
    """`style` is name, number or prose. A cell `opens` a sample, an individual or a pair."""

    title: str
    style: str
    hint: str = ""
    opens: str = ""


@dataclass(frozen=True)
class PageTable:
    """`total` counts the rows before any were cut, and `file` holds them all."""

    kind: ClassVar[str] = "table"
    title: str
    headings: tuple[Heading, ...]
    rows: list[tuple[Cell, ...]]
    total: int
    file: str = ""
    note: str = ""
    closed: bool = False


class Key(NamedTuple):
    """One entry of a figure's legend."""

    symbol: str
    colour: str
    label: str


@dataclass(frozen=True)
class Figure:
    """`description` stands in for the picture where it can't be seen."""

    kind: ClassVar[str] = "figure"
    title: str
    svg: str
    description: str
    caption: str = ""
    keys: tuple[Key, ...] = ()
    wide: bool = False


@dataclass(frozen=True)
class Text:
    """`style` is plain, advice, quote or list."""

    kind: ClassVar[str] = "text"
    paragraphs: tuple[str, ...]
    title: str = ""
    style: str = "plain"


class LocusRuns(NamedTuple):
    locus: str
    disputed: bool
    runs: tuple[str, str]
    consensus: tuple[str, str]


class Pair(NamedTuple):
    samples: tuple[str, str]
    about: tuple[str, str]
    verdict: str
    evidence: str
    loci: list[LocusRuns]


@dataclass(frozen=True)
class Pairs:
    """The first few doubtful pairs. `invitation` is on the button that leads through all."""

    kind: ClassVar[str] = "pairs"
    title: str
    note: str
    invitation: str
    pairs: list[Pair]


@dataclass(frozen=True)
class Search:
    """A box that finds any individual or sample by name."""

    kind: ClassVar[str] = "search"
    label: str


@dataclass(frozen=True)
class SampleMap:
    """The page's script draws it."""

    kind: ClassVar[str] = "map"
    title: str
    description: str
    caption: str


Block = PageTable | Figure | Text | Pairs | Search | SampleMap


@dataclass(frozen=True)
class Section:
    """`meaning` is one line on this study, and `mark` is "" where there is nothing to judge.

    `concern` is a warning of the section's own, for the top of the report.
    """

    anchor: str
    title: str
    mark: str
    meaning: str
    help: tuple[str, ...]
    blocks: tuple[Block | None, ...]
    concern: str = ""
