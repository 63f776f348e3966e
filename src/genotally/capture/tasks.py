"""The tasks that work on the captures last read: each checks its card and returns its work."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

from genotally.capture.cards import Line, Word, occasion_list, options, words
from genotally.capture.grid_pages import GridPlan, density_pages, uniformity_page
from genotally.capture.layout import heading
from genotally.capture.methods import (
    METHODS,
    Method,
    appropriate_model,
    estimate_page,
    no_estimate,
    suggested_method,
)
from genotally.capture.records import TrappingStudy
from genotally.capture.selection_pages import closure_page, selection_page
from genotally.capture.summary import Summary
from genotally.estimators.closed.trap_grid import Subgrid, TrapCaptures
from genotally.model.errors import InputError
from genotally.model.histories import Histories

_ESTIMATORS = (*METHODS, "all", "appropriate")
_LONGEST_SIDE = 1000
_HECTARE = 10_000.0

Work = Callable[[], list[str]]


@dataclass(frozen=True, eq=False)
class Task:
    """`card` has the words after the task's name, and `lines` the grid cards under it."""

    start: Line
    card: Sequence[Word]
    lines: Sequence[Line]
    study: TrappingStudy
    verbose: bool

    def chosen(self, named: dict[str, Word]) -> tuple[TrapCaptures, str]:
        """The captures on the occasions that the card lists, and a line that says which."""
        word = named.get("occasions")
        occasions = occasion_list(word, self.study.occasions)
        subject = f"Occasions {', '.join(str(j + 1) for j in occasions)} only." if word else ""
        return self.study.captures.on_occasions(occasions), subject

    def require_coordinates(self) -> None:
        if not self.study.layout.located:
            raise self.start.error(
                f"this task needs trap coordinates, which {self.study.layout.name} records lack. "
                "Read the captures as xy reduced or xy complete."
            )


def closure(task: Task) -> Work:
    captures, subject = task.chosen(options(task.card, ("test",), ("occasions",)))
    return lambda: closure_page(captures.histories, subject)


def selection(task: Task) -> Work:
    captures, subject = task.chosen(options(task.card, ("selection",), ("occasions",)))
    return lambda: selection_page(captures.histories, subject)


def uniformity(task: Task) -> Work:
    captures, subject = task.chosen(options(task.card, ("density", "test"), ("occasions",)))
    task.require_coordinates()
    columns, rows = task.study.captures.traps.max(axis=(0, 1)).tolist()
    if max(columns, rows) > _LONGEST_SIDE:
        raise task.start.error(
            f"the coordinates make a grid of {columns:,} by {rows:,} traps. Number its columns and "
            "rows from 1."
        )
    return lambda: uniformity_page(captures.per_trap(columns, rows), subject)


def population(task: Task) -> Work:
    named = options(task.card, ("estimate", *_ESTIMATORS), ("occasions",))
    captures, subject = task.chosen(named)

    def pages(method: Method) -> list[str]:
        data = Summary.of(captures.histories)
        return estimate_page(method, data, method.fit(data), subject, task.verbose)

    return lambda: _for_each_method(named, captures.histories, pages)


def density(task: Task) -> Work:
    # Starting values (density=, strip=) are accepted; the search here needs none.
    settings = "occasions", "interval", "conversion", "density", "strip"
    named = options(task.card, ("estimate", *_ESTIMATORS), settings)
    captures, subject = task.chosen(named)
    task.require_coordinates()
    if "interval" not in named:
        raise task.start.error("give the distance between traps, as in interval=15.")
    conversion = named["conversion"].positive() if "conversion" in named else _HECTARE
    plan = GridPlan(_subgrids(task), named["interval"].positive(), conversion)

    def pages(method: Method) -> list[str]:
        return density_pages(method, captures, plan, subject, task.verbose)

    return lambda: _for_each_method(named, captures.histories, pages)


def _for_each_method(
    named: dict[str, Word], histories: Histories, pages: Callable[[Method], list[str]]
) -> list[str]:
    """A card that names no estimator gets the appropriate one."""
    methods = [method for keyword, method in METHODS.items() if keyword in named or "all" in named]
    lines = []
    if "appropriate" in named or not methods:
        model = appropriate_model(histories)
        lines = heading(f"The appropriate model, by model selection, is {model}")
        if (method := suggested_method(model)) is None:
            lines += no_estimate("no estimator", "Name an estimator on the card, or use all.")
        elif method not in methods:
            methods.insert(0, method)
    return lines + [line for method in methods for line in pages(method)]


def _subgrids(task: Task) -> tuple[Subgrid, ...]:
    grids: dict[Line, Subgrid] = {}
    problems: list[str] = []
    for line in task.lines:
        if line.is_remark or re.match(r"\s*end\b", line.text, re.IGNORECASE):
            continue
        try:
            grids[line] = Subgrid(_span(line, "x"), _span(line, "y"))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    for (earlier, one), (line, other) in combinations(grids.items(), 2):
        if one.contains(other) == other.contains(one):
            raise line.error(
                f"this grid must lie inside or around that of line {earlier.number}, and differ."
            )
    if len(grids) < 2:
        raise task.start.error("two or more nested grids should follow, each as in x=4-6 y=4-8.")
    return tuple(grids.values())


def _span(line: Line, axis: str) -> tuple[int, int]:
    """Other words on a grid card are its label."""
    value = next(
        (word.value for word in words([line]) if word.key.lower() == axis and word.value), ""
    )
    span = re.fullmatch(r"(\d{1,9})\s*[-,]\s*(\d{1,9})", value)
    if not span or not 1 <= int(span[1]) < int(span[2]):
        raise line.error(f"a grid needs its first and a later last trap, as in {axis}=4-6.")
    return int(span[1]), int(span[2])
