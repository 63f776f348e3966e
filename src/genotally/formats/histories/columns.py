"""What each column of a history table holds, judged by its header."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from genotally.formats.histories.records import refuse
from genotally.formats.tabular.headings import fold
from genotally.formats.wording import listed, quoted
from genotally.model.errors import InputError

# Each role's names as `fold` spells them, best first.
_NAMES = {
    "id": "id animal animalid individual individualid ind indiv indid name tag",
    "freq": "freq frequency individuals noind animals numberofindividuals numberofanimals",
    "group": "group",
    "history": "ch history capturehistory encounterhistory",
    "total": "timescaught captureclass captures detections timesdetected count counts",
}
# These may be a frequency or an animal's own total.
UNCLEAR = ("n", "count", "counts")

_OCCASION_WORDS = (
    "o|occ|occasion|t|time|y|v|x|s|p|session|period|visit|survey|sample|day|night|week|wk|month"
    "|year|round|check|capture|cap|ch"
)
_MONTH = re.compile(
    r"(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?"
    r"|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)(?![a-z])"
)
_OCCASION_PATTERN = re.compile(rf"(({_OCCASION_WORDS})?#)+")
_DIGITS = re.compile(r"[0-9]{1,9}")
_EXPECTED = (
    "Head the columns id, o1, o2, ... for histories, or times_caught, individuals for counts."
)


@dataclass(frozen=True)
class HistoryColumns:
    """Positions in the table. `guessed` is set where the occasions' headers are not usual ones."""

    occasions: tuple[int, ...]
    history: int | None
    id: int | None
    freq: int | None
    group: int | None
    covariates: tuple[int, ...]
    guessed: bool


def is_reserved(header: str) -> bool:
    """Whether a covariate of this name, beside id and o1, would be read as something else."""
    taken = ("id", "group", *_NAMES["freq"].split(), *UNCLEAR)
    return fold(header) in taken or _pattern(header) == "o#"


def is_header(cells: Sequence[str]) -> bool:
    roles = (_named(cells, "history"), _named(cells, "total"))
    return bool(_families(cells)) or any(role is not None for role in roles)


def find_columns(header: Sequence[str], where: str) -> HistoryColumns:
    """`header` has "" for the columns to pass over."""
    repeated = [name for name, times in Counter(map(fold, header)).items() if name and times > 1]
    if not _only_dates_repeat(header, repeated):
        refuse([f"{where}: two columns are named {quoted(n)}. Rename one." for n in repeated])
    occasions, guessed = _occasions(header, where)
    history = None if occasions and not guessed else _named(header, "history")
    total = _named(header, "total")
    if history is not None:
        occasions, guessed = [], False
    elif not occasions and total is not None:
        occasions = [total]
    elif not occasions:
        names = listed(filter(None, header))
        raise InputError(f"{where}: no column of captures is among {names}. {_EXPECTED}")
    identity, freq, group = (_named(header, role) for role in ("id", "freq", "group"))
    if freq is None and identity is None and occasions == [total]:
        others = [i for i, name in enumerate(header) if fold(name) in UNCLEAR and i != total]
        freq = others[0] if others else None
    used = {*occasions, history, identity, freq, group}
    covariates = tuple(index for index, name in enumerate(header) if name and index not in used)
    return HistoryColumns(tuple(occasions), history, identity, freq, group, covariates, guessed)


def _only_dates_repeat(header: Sequence[str], repeated: Sequence[str]) -> bool:
    """1/11 and 11/1 fold alike, yet differ."""
    alike = [name for name in header if fold(name) in repeated]
    return len(set(alike)) == len(alike) and all(_pattern(name).count("#") > 1 for name in alike)


def _named(header: Sequence[str], role: str) -> int | None:
    folded = [fold(name) for name in header]
    return next((folded.index(name) for name in _NAMES[role].split() if name in folded), None)


def _pattern(header: str) -> str:
    """The header with # for each number or month: o#, week#, ###."""
    marked = _DIGITS.sub("\0", _MONTH.sub("\0", header.casefold().replace("#", "")))
    return re.sub(r"[^\w\0]+|_", "", marked).replace("\0", "#")


def _families(header: Sequence[str]) -> dict[str, list[int]]:
    """The sets of columns whose headers differ only in their numbers."""
    found = defaultdict(list)
    for index, name in enumerate(header):
        if "#" in (pattern := _pattern(name)):
            found[pattern].append(index)
    return {pattern: own for pattern, own in found.items() if len(own) > 1 or pattern == "o#"}


def _occasions(header: Sequence[str], where: str) -> tuple[list[int], bool]:
    families = _families(header)
    if "allele#" in families and "o#" not in families:
        raise InputError(f"{where}: these are genotypes, not captures. Use `genotally run`.")
    usual = [pattern for pattern in families if _OCCASION_PATTERN.fullmatch(pattern)]
    candidates = ["o#"] if "o#" in families else usual or list(families)
    if not candidates:
        return [], False
    if len(candidates) > 1:
        firsts = listed(header[families[pattern][0]] for pattern in candidates)
        raise InputError(
            f"{where}: the occasions could start at any of {firsts}. {_EXPECTED} "
            "For genotypes, use `genotally run`."
        )
    columns = families[candidates[0]]
    numbers = [_DIGITS.findall(header[column]) for column in columns]
    if candidates[0].count("#") == 1 and all(numbers):
        columns = _in_order(header, columns, [int(found[0]) for found in numbers], where)
    return columns, not usual


def _in_order(
    header: Sequence[str], columns: Sequence[int], numbers: Sequence[int], where: str
) -> list[int]:
    """A stray header inside the run is most likely an occasion, mistyped."""
    if len(set(numbers)) < len(numbers):
        raise InputError(f"{where}: two occasions have the same number. Renumber them.")
    gaps = max(numbers) - min(numbers) + 1 > len(numbers)
    strays = [header[i] for i in range(columns[0], columns[-1]) if i not in columns and header[i]]
    if gaps and strays:
        raise InputError(
            f"{where}: {listed(strays)} stands where an occasion is missing. "
            "Name it like the others, or move it after them."
        )
    return [column for _, column in sorted(zip(numbers, columns, strict=True))]
