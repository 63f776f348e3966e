"""Checks every card of a job, and only then runs it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from genotally import __version__
from genotally.capture import tasks
from genotally.capture.cards import Line, Word, blocks, lines_of, options, uncontinued, words
from genotally.capture.grid_pages import movement_page
from genotally.capture.layout import WIDTH, figure, wrapped
from genotally.capture.methods import METHODS, Method, estimate_page
from genotally.capture.records import TrappingStudy, read_study
from genotally.capture.simulation import read_simulation, simulation_pages
from genotally.capture.summary import Counts
from genotally.capture.tasks import Task, Work
from genotally.formats.tabular.text import read_text
from genotally.formats.wording import did_you_mean, quoted
from genotally.model.errors import InputError

_READ_DATA = re.compile(r"\s*read\s+inpu", re.IGNORECASE)
_GRID_CARD = re.compile(r"(?!\s*task\s).*\b[xy]\s*=|\s*end\b", re.IGNORECASE)
_NUMBER_CARD = re.compile(r"\s*[-+.\d]")
_FILE = re.compile(r"\bfile\w*\s*=", re.IGNORECASE)
_TITLE = re.compile(r"titl[a-z]*\s*=\s*(.*)", re.IGNORECASE)
_ON_CAPTURES: dict[str, Callable[[Task], Work]] = {
    "closure test": tasks.closure,
    "model selection": tasks.selection,
    "uniform density test": tasks.uniformity,
    "population estimate": tasks.population,
    "density estimate": tasks.density,
}
_TASKS = ("read captures", "read population", *_ON_CAPTURES, "simulate")


@dataclass
class Job:
    """`inputs` are the files read, `echo` the cards as the listing shows them."""

    path: Path
    verbose: bool
    inputs: list[Path]
    echo: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    work: list[Work] = field(default_factory=list)
    tasks: int = 0
    study: TrappingStudy | None = None
    reading_failed: bool = False

    def listing(self) -> str:
        lines = [f"genotally {__version__}: the CAPTURE job {self.path.name}", "", *self.echo]
        for work in self.work:
            lines += work()
        text = "\n".join([*lines, "", "End of the job."])
        text = "".join(sign if sign == "\n" or sign.isprintable() else " " for sign in text)
        return re.sub(r"\n{3,}", "\n\n", text) + "\n"


def read_job(path: Path, verbose: bool = False) -> Job:
    """Raises one InputError for all faulty cards. `verbose` adds Mtb's covariance matrix."""
    job, problems = Job(path, verbose, [path]), list[str]()
    for block in blocks(lines_of(read_text(path), path.name)):
        try:
            _read_block(job, block)
        except InputError as error:
            problems += error.problems
    if not problems and not job.tasks:
        problems.append(f"{path.name}: there is no task card. Check that this is a CAPTURE job.")
    if problems:
        raise InputError(*problems)
    return job


def _echo(job: Job, lines: Sequence[Line]) -> None:
    for line in lines:
        if line.text.strip():
            first, *rest = wrapped(line.text.strip(), indent=7)
            job.echo += [f"{line.number:>5}  {first.lstrip()}", *rest]


def _split(block: Sequence[Line], pattern: re.Pattern[str]) -> tuple[list[Line], list[Line]]:
    """The task card with its continuations, and the lines from the first that fits the pattern."""
    end = next((i for i, line in enumerate(block) if i and pattern.match(line.text)), len(block))
    return list(block[:end]), list(block[end:])


def _read_block(job: Job, block: list[Line]) -> None:
    if _TITLE.match(block[0].text.strip()):
        return _read_title(job, block)
    name, skipped = _task_name(block)
    job.tasks += 1
    if name == "read captures":
        return _read_captures(job, block, skipped)
    _echo(job, block)
    follows = {"read population": _NUMBER_CARD, "density estimate": _GRID_CARD}.get(name)
    head, rest = _split(block, follows) if follows else (block, [])
    card = words(head)[skipped:]
    if name == "read population":
        _read_population(job, block[0], card, rest)
    elif name == "simulate":
        simulation = read_simulation(block[0], card)
        job.work.append(lambda: simulation_pages(simulation))
    elif job.study:
        job.work.append(_ON_CAPTURES[name](Task(block[0], card, rest, job.study, job.verbose)))
    elif not job.reading_failed:
        raise block[0].error("no captures have been read. Put task read captures before this card.")


def _task_name(block: Sequence[Line]) -> tuple[str, int]:
    """The task, and how many words it took to tell."""
    start = block[0]
    first, *rest = " ".join(map(uncontinued, block[:3])).replace(",", " ").split() or [""]
    if first.lower() != "task":
        raise start.error(
            f"{quoted(start.text.strip())} is not a card. A job starts with title= or task."
        )
    for name in _TASKS:
        needed = name.split()[: 2 if name.startswith("read") else 1]
        given = [Word(start, text) for text in rest[: len(needed)]]
        if len(given) == len(needed) and all(map(Word.means, given, needed)):
            return name, 1 + len(needed)
    written = " ".join(rest[:2])
    cure = did_you_mean(written, _TASKS) or f" The tasks are: {', '.join(_TASKS)}."
    raise start.error(f"{quoted(written)} is not a task.{cure}")


def _read_title(job: Job, block: Sequence[Line]) -> None:
    """A title goes on over further lines only while its quotation mark is open."""
    _echo(job, block)
    title = _TITLE.sub(r"\1", uncontinued(block[0]))
    for line in block[1:]:
        still_open = title[:1] in ("'", '"') and not title[1:].endswith(title[0])
        if not (line.is_remark or still_open):
            raise line.error(f"{quoted(line.text.strip())} is not a card. Start it with task.")
        title = f"{title} {uncontinued(line)}".strip()
    job.work.append(lambda: ["", "#" * WIDTH, *wrapped(title.strip("'\""))])


def _read_captures(job: Job, block: Sequence[Line], skipped: int) -> None:
    head, rest = _split(block, _READ_DATA)
    job.study, job.reading_failed = None, True
    if not rest and not any(_FILE.search(line.text) for line in head):
        raise block[0].error("put a line `read input data` before the records, or give file=.")
    study = read_study(block[0], words(head)[skipped:], rest[1:], job.path.parent)
    job.study, job.reading_failed = study, False
    job.inputs += [study.source] if study.source else []
    warnings = list(study.warnings)
    if study.summary and study.layout.located:
        job.work.append(lambda: movement_page(study.captures))
    elif study.summary:
        warnings.append(f"{block[0].place}: summary needs trap coordinates, and is skipped.")
    job.warnings += warnings
    _echo(job, head + rest[:1])
    job.echo += [" " * 9 + line for line in _captures_read(study)]
    job.echo += [line for warning in warnings for line in wrapped(f"Warning: {warning}", 9)]


def _captures_read(study: TrappingStudy) -> list[str]:
    lines = [figure("Occasions", study.occasions), figure("Animals", len(study.captures.places))]
    if study.layout.located:
        x, y = study.captures.places.max(axis=(0, 1))
        lines += [figure("Largest x", f"{x:.1f}"), figure("Largest y", f"{y:.1f}")]
    return [f"Captures read as {study.layout.name}", *lines]


def _read_population(job: Job, start: Line, card: Sequence[Word], lines: Sequence[Line]) -> None:
    named = options(card, tuple(METHODS))
    methods = [method for keyword, method in METHODS.items() if keyword in named]
    readers = {method.read for method in methods if method.read}
    if "mth-chao" in named:
        raise start.error("mth-chao needs capture histories. Use task read captures.")
    if len(readers) != 1:
        raise start.error("name the one estimator whose statistics follow, such as removal.")
    counts = Counts(start, lines)
    data = readers.pop()(counts)
    counts.finish()

    def pages(method: Method) -> list[str]:
        return estimate_page(method, data, method.fit(data), verbose=job.verbose)

    job.work += [partial(pages, method) for method in methods]
