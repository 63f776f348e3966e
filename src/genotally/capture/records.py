"""`task read captures`: the four layouts of capture records."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import numpy as np

from genotally.capture.cards import Line, Word, lines_of, options, to_number
from genotally.capture.fortran import FortranFormat, Record, parse_format
from genotally.estimators.closed.trap_grid import TrapCaptures
from genotally.formats.tabular.text import read_text
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.errors import InputError

_MOST_PROBLEMS = 20
_NO_PLACE = (1.0, 1.0)
_SETTINGS = ("occasions", "captures", "file", "format", "data")

# The occasion, from 0, and the trap's coordinates.
Capture = tuple[int, tuple[float, float]]


@dataclass(frozen=True)
class RecordLayout:
    """A record has `width` numbers for each capture if `listed`, or else for each occasion."""

    name: str
    width: int
    listed: bool

    @property
    def located(self) -> bool:
        return self.width > 1


X_MATRIX = RecordLayout("x matrix", 1, False)
NON_XY = RecordLayout("non xy", 1, True)
XY_COMPLETE = RecordLayout("xy complete", 2, False)
XY_REDUCED = RecordLayout("xy reduced", 3, True)
_LAYOUTS = {
    **dict.fromkeys(("matrix", "x-matrix", "xmatrix"), X_MATRIX),
    **dict.fromkeys(("non", "non-xy", "nonxy"), NON_XY),
    **dict.fromkeys(("complete", "xy-complete"), XY_COMPLETE),
    **dict.fromkeys(("reduced", "xy-reduced"), XY_REDUCED),
}


@dataclass(frozen=True, eq=False)
class TrappingStudy:
    """`source` is the data file, if the records were not in the job; `summary` asks for moves."""

    captures: TrapCaptures
    layout: RecordLayout
    summary: bool
    source: Path | None
    warnings: tuple[str, ...]

    @property
    def occasions(self) -> int:
        return int(self.captures.places.shape[1])


def read_study(
    start: Line, card: Sequence[Word], lines: Sequence[Line], folder: Path
) -> TrappingStudy:
    """`lines` are those after `read input data`."""
    named = options(card, (*_LAYOUTS, "x", "xy", "summary"), _SETTINGS)
    layouts = {_LAYOUTS[name] for name in named if name in _LAYOUTS} or {XY_REDUCED}
    if len(layouts) > 1:
        raise start.error("this card names more than one layout. Keep one.")
    if "occasions" not in named:
        raise start.error("say how many occasions there were, as in occasions=6.")
    (layout,), occasions = layouts, named["occasions"].whole(1, limits.OCCASIONS)
    source = _find_file(named["file"], folder) if "file" in named else None
    if source:
        if extra := next((line for line in lines if not line.is_remark), None):
            raise extra.error("records are given both here and by file=. Keep one of them.")
        lines = lines_of(read_text(source), source.name)
    cure = "Check occasions=, or split the study."
    limits.require_within(len(lines) * occasions, limits.SAMPLE_LOCI, "cells", start.place, cure)
    read = _read_animals(lines, layout, occasions, named)
    captures, warnings = _gather(read, layout, occasions)
    if not len(captures.places):
        raise start.error("no capture was read. Check the records and format=.")
    return TrappingStudy(captures, layout, "summary" in named, source, warnings)


def _find_file(word: Word, folder: Path) -> Path:
    """Jobs were written for DOS, so a name may have any case, or a drive that is long gone."""
    written = (word.value or "").strip()
    for base in (folder, Path()):
        if written and _is_file(path := base / written.replace("\\", "/")):
            return path
    name = PureWindowsPath(written).name.casefold()
    for path in sorted(folder.iterdir()):
        if path.name.casefold() == name and _is_file(path):
            return path
    raise word.error("names no file. Put the file beside the job, or correct its name.")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _read_animals(
    lines: Sequence[Line], layout: RecordLayout, occasions: int, named: dict[str, Word]
) -> list[tuple[Record, list[Capture]]]:
    fixed = "format" in named and (named["format"].value or "").strip("() ") != "*"
    form = parse_format(named["format"]) if fixed else None
    count = _numbers_wanted(form, layout, occasions, named) if form else 0
    remaining, read, problems = iter(lines), [], list[str]()
    for line in remaining:
        if not line.text.strip():
            continue
        try:
            record = form.read(line, remaining, count) if form else _free(line, layout, occasions)
            read.append((record, list(_captures(record, layout, occasions))))
        except InputError as error:
            problems += error.problems
    if len(problems) > _MOST_PROBLEMS:
        more = counted(len(problems) - _MOST_PROBLEMS, "more record")
        problems[_MOST_PROBLEMS:] = [f"{lines[0].file}: {more} can't be read."]
    if problems:
        raise InputError(*problems)
    return read


def _numbers_wanted(
    form: FortranFormat, layout: RecordLayout, occasions: int, named: dict[str, Word]
) -> int:
    slots = occasions
    if layout.listed:
        slots = max(min(form.numbers // layout.width, occasions), 1)
        if "captures" in named:
            slots = named["captures"].whole(1, limits.OCCASIONS)
    if form.numbers < slots * layout.width and not form.can_repeat:
        raise named["format"].error(
            f"reads {counted(form.numbers, 'number')}, but each {layout.name} record has "
            f"{slots * layout.width} here. Correct it, or the task card."
        )
    return slots * layout.width


def _free(line: Line, layout: RecordLayout, occasions: int) -> Record:
    """Without a format, blanks or commas part the fields; an x matrix may run its digits on."""
    name, *fields = re.split(r"[\s,]+", line.text.strip())
    if layout is X_MATRIX:
        fields = list("".join(fields))
    numbers = [to_number(field) for field in fields]
    slots, spare = divmod(len(fields), layout.width)
    whole = slots > 0 if layout.listed else slots == occasions
    if spare or not whole or any(map(math.isnan, numbers)):
        raise line.error(
            f"{quoted(line.text.strip())} is no {layout.name} record of {occasions} occasions. "
            "Correct it, or describe its columns with format=."
        )
    return Record(line, name, numbers)


def _captures(record: Record, layout: RecordLayout, occasions: int) -> Iterator[Capture]:
    def wrong(problem: str) -> InputError:
        return record.line.error(f"{problem}. Correct it, or check format= and the layout.")

    for slot, start in enumerate(range(0, len(record.numbers), layout.width)):
        numbers = record.numbers[start : start + layout.width]
        if not any(numbers):
            continue
        occasion = numbers[0] if layout.listed else float(slot + 1)
        if not (1 <= occasion <= occasions and occasion.is_integer()):
            raise wrong(f"{occasion:g} is not an occasion from 1 to {occasions}")
        if layout is X_MATRIX and numbers[0] != 1:
            raise wrong(f"occasion {slot + 1} has {numbers[0]:g}, where 0 or 1 belongs")
        x, y = numbers[-2:] if layout.located else _NO_PLACE
        if not (0.5 <= x < 1e9 and 0.5 <= y < 1e9):
            raise wrong(f"({x:g}, {y:g}) on occasion {occasion:g} is off a grid that starts at 1")
        yield int(occasion) - 1, (x, y)


def _gather(
    read: Sequence[tuple[Record, list[Capture]]], layout: RecordLayout, occasions: int
) -> tuple[TrapCaptures, tuple[str, ...]]:
    """Where captures are listed, an animal may go on over several records."""
    places = np.zeros((len(read), occasions, 2))
    rows: dict[str, int] = {}
    twice = []
    for index, (record, captures) in enumerate(read):
        row = rows.setdefault(record.name, index) if layout.listed and record.name else index
        for occasion, place in captures:
            if places[row, occasion, 0]:
                twice.append(record)
            else:
                places[row, occasion] = place
    names = Counter(record.name for record, _ in read if record.name)
    taken = "one animal" if layout.listed else "different animals"
    overshot = layout is X_MATRIX and all(record.short for record, _ in read)
    doubts = {
        "the last occasion is blank on every record; check format= and occasions=": [
            record for record, _ in read if overshot
        ],
        "digits go on after the last field read; check format= and the task card": [
            record for record, _ in read if record.unread
        ],
        "no capture, so left out": [record for record, captures in read if not captures],
        f"the same name on several records, taken as {taken}": [
            record for record, _ in read if names[record.name] > 1
        ],
        "caught twice on one occasion; the first capture is used": twice,
    }
    warnings = tuple(f"{_places(found)}: {doubt}." for doubt, found in doubts.items() if found)
    return TrapCaptures(places[places.any(axis=(1, 2))]), warnings


def _places(records: Sequence[Record]) -> str:
    numbers = dict.fromkeys(record.line.number for record in records)
    return f"{records[0].line.file}, line{'s' * (len(numbers) > 1)} {listed(numbers)}"
