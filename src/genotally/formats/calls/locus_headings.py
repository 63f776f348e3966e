"""How labs head the two columns of a locus."""

import re
from collections import defaultdict
from collections.abc import Mapping

from genotally.formats.tabular.headings import fold

# What R, readr and pandas put for a heading that is empty.
FILLER = re.compile(r"|X(\.\d+)?|\.\.\.\d+|Unnamed: \d+|NA(\.\d+)?|Column\d+")
_SUFFIX = re.compile(
    r"(?P<locus>.+?)(?:[\s._\-–—#:]*[(\[]?(?:all[eè]le?|alelo)|[\s._\-–—]+(?:a|al)(?=\d))?"
    r"[\s._\-–—#:]*[(\[]?(?P<mark>[1-9a-h])[)\]]?",
    re.IGNORECASE,
)
_PREFIX = re.compile(r"(?:allele?|a)[ ._#]*(?P<mark>[1-9])[\s._\-–:]+(?P<locus>.+)", re.IGNORECASE)
_CUTS = (
    re.compile(r"(?P<mark>[^\W_]{1,8})[\W_]+(?P<locus>.+)"),
    re.compile(r"(?P<locus>.+?)[\W_]+(?P<mark>[^\W_]{1,8})\W?"),
    re.compile(r"(?P<locus>.+?)[\W_]+(?P<mark>[^\W_]{1,12}[\W_]+[^\W_]{1,12})\W?"),
    re.compile(r"(?P<mark>.)(?P<locus>[^\W_].+)"),
    re.compile(r"(?P<locus>.+[^\W_])(?P<mark>.)"),
)


def marked_position(heading: str) -> tuple[str, int] | None:
    """The locus and the allele's position, from headings such as `L_2`, `Lb` and `L Allele#2`."""
    found = len(heading) < 200 and (_PREFIX.fullmatch(heading) or _SUFFIX.fullmatch(heading))
    if not found:
        return None
    mark = found["mark"].lower()
    return found["locus"], int(mark) - 1 if mark.isdigit() else ord(mark) - ord("a")


def unnumbered(heading: str) -> str:
    return re.sub(r"\.\.\.\d+$", "", heading)


def continued_name(first: str, later: str, position: int) -> str | None:
    """The locus's name, if `later` can head the allele at `position` of what `first` began."""
    if FILLER.fullmatch(first):
        return None
    if unnumbered(later).casefold() == unnumbered(first).casefold() or FILLER.fullmatch(later):
        return unnumbered(first)
    own, other = marked_position(first), marked_position(later)
    if own and other and own[1] == 0 and (fold(own[0]), position) == (fold(other[0]), other[1]):
        return own[0]
    if other and other[0].casefold() == first.casefold() and other[1] in (position - 1, position):
        return first
    return None


def marked_pairs(headings: Mapping[int, str]) -> list[dict[str, tuple[int, int]]]:
    """For each two marks that `continued_name` doesn't know, the loci whose headings have them."""
    habits: dict[tuple[object, ...], dict[str, tuple[int, int]]] = defaultdict(dict)
    for cut in _CUTS:
        loci: dict[str, list[tuple[int, str]]] = defaultdict(list)
        for column, heading in headings.items():
            if len(heading) < 200 and (found := cut.fullmatch(heading)):
                loci[found["locus"]].append((column, found["mark"].casefold()))
        for locus, marked in loci.items():
            columns, marks = zip(*marked, strict=True)
            if len(marked) == 2 and not continued_name(
                headings[columns[0]], headings[columns[1]], 1
            ):
                habits[cut, *marks][locus] = columns[0], columns[1]
    return [pairs for pairs in habits.values() if len(pairs) > 1]
