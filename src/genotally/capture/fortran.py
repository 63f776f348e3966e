"""Reads fixed columns by a Fortran format such as (T15,A3,3X,18F1.0)."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, cycle

from genotally.capture.cards import Line, Word, to_number
from genotally.formats.wording import quoted

_MOST_DESCRIPTORS = 100_000
_PIECE = re.compile(
    r"(?P<repeat>\d{1,6})?(?:(?P<sign>[()/X])|(?P<kind>T[LR]?|[AFIEDG])(?P<width>\d{1,6})"
    r"(?:\.(?P<decimals>\d{1,2}))?)|,|BN"
)


@dataclass(frozen=True)
class Descriptor:
    kind: str
    width: int = 0
    decimals: int = 0

    @property
    def is_number(self) -> bool:
        return self.kind in ("F", "I", "E", "D", "G")


@dataclass
class Record:
    """One animal's fields. `unread`: digits go on after the last. `short`: the last was blank."""

    line: Line
    name: str = ""
    numbers: list[float] = field(default_factory=list)
    unread: bool = False
    short: bool = False


@dataclass(frozen=True)
class FortranFormat:
    """`again` is what Fortran repeats on further lines when it runs out: the last group on."""

    descriptors: tuple[Descriptor, ...]
    again: tuple[Descriptor, ...]

    @property
    def numbers(self) -> int:
        return sum(descriptor.is_number for descriptor in self.descriptors)

    @property
    def can_repeat(self) -> bool:
        kinds = self.again
        return any(each.is_number for each in kinds) and all(each.kind != "A" for each in kinds)

    def read(self, first: Line, rest: Iterator[Line], count: int) -> Record:
        """Reads `count` numbers, taking further lines from `rest` where the format says so."""
        record, line, column = Record(first), first, 0
        for descriptor in chain(self.descriptors, cycle([Descriptor("/"), *self.again])):
            kind, width = descriptor.kind, descriptor.width
            done = len(record.numbers) == count
            if done and (record.name or descriptor.is_number or kind == "/"):
                break
            if kind == "/":
                line, column = _next_line(first, rest), 0
            elif kind in ("T", "TL"):
                column = max(width - 1 if kind == "T" else column - width, 0)
            elif kind == "A":
                record.name += line.text[column : column + width].strip()
                column += width
            elif descriptor.is_number:
                text, comma, _ = line.text[column : column + width].partition(",")
                record.numbers.append(_number(text, descriptor, line, column))
                column += len(text) + 1 if comma else width
                record.short = not text.strip()
                record.unread = line.text[column : column + width].strip().isdigit()
            else:
                column += width
        return record


def _next_line(first: Line, rest: Iterator[Line]) -> Line:
    line = next(rest, None)
    if line is None:
        raise first.error("the format needs another line for this animal. Check format=.")
    return line


def _number(text: str, descriptor: Descriptor, line: Line, column: int) -> float:
    """Blanks are ignored, an empty field is zero, and a missing decimal point is implied."""
    digits = "".join(text.split()) or "0"
    value = to_number(digits)
    if math.isnan(value):
        raise line.error(
            f"{quoted(text)} at column {column + 1} is not a number. Correct it, or check format=."
        )
    return value if "." in digits or descriptor.kind == "I" else value / 10.0**descriptor.decimals


def parse_format(word: Word) -> FortranFormat:
    text = "".join((word.value or "").split()).upper()
    if not (text.startswith("(") and text.endswith(")")):
        raise word.error("must be in brackets, as in '(a4,1x,10f1.0)'.")
    open_groups: list[tuple[int, list[Descriptor]]] = [(1, [])]
    last_group = 0
    for piece in _pieces(word, text[1:-1]):
        repeat, sign = int(piece["repeat"] or 1), piece["sign"]
        if sign == "(":
            last_group = len(open_groups[0][1]) if len(open_groups) == 1 else last_group
            open_groups.append((repeat, []))
            continue
        added: Sequence[Descriptor]
        if sign == ")":
            if len(open_groups) == 1:
                raise word.error("closes a bracket that it did not open.")
            repeat, added = open_groups.pop()
        elif sign:
            added = [Descriptor(sign, 1)]
        else:
            added = [Descriptor(piece["kind"], int(piece["width"]), int(piece["decimals"] or 0))]
        if sum(len(group) for _, group in open_groups) + repeat * len(added) > _MOST_DESCRIPTORS:
            raise word.error(f"has more than {_MOST_DESCRIPTORS:,} fields. Check its counts.")
        open_groups[-1][1].extend(list(added) * repeat)
    if len(open_groups) > 1:
        raise word.error("opens a bracket that it does not close.")
    descriptors = tuple(open_groups[0][1])
    return FortranFormat(descriptors, descriptors[last_group:])


def _pieces(word: Word, text: str) -> Iterator[re.Match[str]]:
    position = 0
    while position < len(text):
        piece = _PIECE.match(text, position)
        if piece is None or (piece["kind"] and not int(piece["width"])):
            raise word.error(
                f"can't be read from {quoted(text[position:])} on. Use A for the animal, F for "
                "numbers, and X, T or / to move, each with its width."
            )
        position = piece.end()
        if piece["sign"] or piece["kind"]:
            yield piece
