"""Genotypes written in one cell: 152/156, 152156, 153.155, AG, or a count of one allele."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Literal

from genotally.formats.calls.alleles import label, plain_number
from genotally.formats.tabular.categorical import Categorical
from genotally.model import limits
from genotally.model.names import allele_size

Style = Literal["separated", "decimal", "six digits", "four digits", "two signs", "count"]

_SEPARATOR = re.compile(r"\s*[/:|;]\s*|(?<=[0-9*])\s*[-–,_ ]\s*(?=[0-9])|(?<=^[A-Z]) (?=[A-Z]$)")
_TWO_SIGNS = "[ACGTN0-]{2}|[acgtn]{2}|[XY]{2}|[AB]{2}|[DI]{2}"
_COUNTED = {"0": "AA", "1": "AB", "2": "BB", "9": ""}
_WIDEST_LOCUS = 250  # base pairs from the shortest allele to the longest
_SHORTEST_FRAGMENT = 40


def _separated(text: str) -> list[str]:
    decimal_commas = re.sub(r"(?<=\d),(?=\d\b)", ".", text)
    separator = re.compile("/") if "/" in text and "_" in text else _SEPARATOR
    parts = [part.strip("* ") for part in separator.split(decimal_commas, limits.ALLELES_PER_CALL)]
    if len(parts) == 1:
        return parts * 2
    return [part or "0" for part in parts]


def _decimal(text: str) -> list[str]:
    """A spreadsheet saves 153.150 as 153.15."""
    parts = re.fullmatch(r"([0-9]{1,3})(?:[.,]([0-9]{1,3}))?", text)
    return [parts[1], (parts[2] or "").ljust(3, "0")] if parts else [text, text]


def _digits(width: int, text: str) -> list[str]:
    digits = label(text)
    if not re.fullmatch(f"[0-9]{{1,{2 * width}}}", digits):
        # Marked, so that a number of the wrong length is refused as an allele.
        return [f"{text}?" if allele_size(digits) else text] * 2
    return [digits.zfill(2 * width)[:width], digits.zfill(2 * width)[width:]]


def _two_signs(text: str) -> list[str]:
    """A lone base is a homozygote. Anything else is marked, so that it is refused as an allele."""
    if re.fullmatch(_TWO_SIGNS, text) or re.fullmatch("[0-4]{2}|[ACGTN]", text):
        return [text[0].upper(), text[-1].upper()]
    return _separated(text) if re.fullmatch(r".[/:| ].", text) else [f"{text}?"] * 2


def _count(text: str) -> list[str]:
    return [*_COUNTED.get(plain_number(text), [f"{text}?"] * 2)]


_SPLITTERS: dict[Style, Callable[[str], list[str]]] = {
    "separated": _separated,
    "decimal": _decimal,
    "six digits": partial(_digits, 3),
    "four digits": partial(_digits, 2),
    "two signs": _two_signs,
    "count": _count,
}


def unpack(cells: Categorical, style: Style, missing: frozenset[str] = frozenset()) -> Categorical:
    """A column of genotypes as a grid of alleles."""
    cells = cells.compact()
    split = _SPLITTERS[style]
    zero = "0([.,]0+)?" if style == "count" else "0[/|]0"  # which may be alleles
    rows = [
        split(text) if label(text, missing) or re.fullmatch(zero, text) else [text]
        for text in cells.texts
    ]
    if style == "two signs" and _has_deletion(cells.texts):
        rows = [
            [sign.replace("-", "del") for sign in text] if re.fullmatch("[ACGT-]{2}", text) else row
            for text, row in zip(cells.texts, rows, strict=True)
        ]
    return Categorical.of_rows(rows)[cells.codes]


def _has_deletion(texts: Sequence[str]) -> bool:
    """GT-seq writes AA, A- and --. Elsewhere, -- is a failure."""
    bases = {sign for text in texts if re.fullmatch("[ACGT-]{2}", text) for sign in text}
    return len(bases) == 2 and any(re.fullmatch("[ACGT]-|-[ACGT]", text) for text in texts)


def style_of(counts: Mapping[str, int]) -> Style | None:
    """How a column's cells hold two alleles, if they plainly do.

    Dates, coordinates and codes can have the same shapes, but not two halves of like size.
    """
    if share(counts, _TWO_SIGNS) >= 0.3 and share(counts, f"{_TWO_SIGNS}|[ACGTN]") >= 0.8:
        return "two signs"
    if share(counts, r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|[0-2]?\d:[0-5]\d(:\d\d)?") > 0.8 and not any(
        re.search(r"\b\d{3}\b", text) for text in counts
    ):
        return None
    allele = r"(\d{1,3}([.,]\d\d?)?(_\d)?|-9+|[^\W\d]\w{0,9}|\?)\*?"
    slashed = rf"{allele}?(\s*[/|]\s*{allele}?)+"
    if share(counts, slashed) and share(counts, rf"{slashed}|\d{{2,3}}(\.\d)?\*?") >= 0.7:
        return "separated"
    if share(counts, slashed) >= 0.3 and share(counts, rf"{slashed}|{allele}") >= 0.9:
        return "separated"
    if share(counts, "[ACGTNXY] ?[: ] ?[ACGTNXY]") >= 0.8:
        return "separated"
    shapes: dict[Style, str] = {
        "six digits": r"\d{5,6}",
        "decimal": r"\d{2,3}\.\d{1,3}",
        "separated": r"(\d{2,3}|NA|0)\s*[-–:;_ ]\s*(\d{2,3}|NA|0)",
    }
    for style, shape in shapes.items():
        if share(counts, shape) >= 0.6 and _halves_agree(counts, style):
            return style
    return None


def halves_of(counts: Mapping[str, int], style: Style) -> set[str]:
    """The alleles that a column's cells hold."""
    return {label(part) for text in counts for part in _SPLITTERS[style](text)} - {""}


def share(counts: Mapping[str, int], pattern: str) -> float:
    matching = sum(
        n for text, n in counts.items() if len(text) < 80 and re.fullmatch(pattern, text)
    )
    return matching / max(sum(counts.values()), 1)


def _halves_agree(counts: Mapping[str, int], style: Style) -> bool:
    halves = [[allele_size(part) for part in _SPLITTERS[style](text)[:2]] for text in counts]
    pairs = [(first, second) for first, second in halves if first and second]
    near = [
        (first, second)
        for first, second in pairs
        if abs(first - second) <= _WIDEST_LOCUS and min(first, second) >= _SHORTEST_FRAGMENT
    ]
    if not near or len(near) < 0.9 * len(pairs):
        return False
    firsts, seconds = map(set, zip(*near, strict=True))
    if len(near) < 6:
        return all(abs(first - second) <= 100 for first, second in near)
    return len(firsts & seconds) >= 0.2 * len(firsts | seconds)
