"""How messages name places, lists and near misses."""

import difflib
import math
import sys
from collections.abc import Collection, Iterable


def place(file: str, row: int | None = None, column: str | int | None = None) -> str:
    """As in `plate3.txt, row 41, column "Allele 2"`. A column without a name goes by number."""
    parts = [file]
    if row is not None:
        parts.append(f"row {row}" if row >= 0 else "headings")  # of a DataFrame
    if column is not None:
        parts.append(f"column {quoted(column) if isinstance(column, str) else column}")
    return ", ".join(parts)


def quoted(text: str) -> str:
    """Users' text, shortened and with nothing that a terminal would act on."""
    short = text if len(text) <= 60 else text[:57] + "..."
    return '"' + "".join(sign if sign.isprintable() else " " for sign in short) + '"'


def listed(names: Iterable[object], most: int = 8) -> str:
    """The first `most` of `names`, cleaned as in `quoted`, and how many more there are."""
    texts = [quoted(str(name))[1:-1] for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """As in "1 locus" and "1,200 loci". Without `plural`, the noun takes an s."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def print_warning(warning: object) -> None:
    """Prints a note or a text on standard error."""
    print(f"Warning: {warning}", file=sys.stderr)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that starts with a space, or "" when nothing is close."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold()[:100], folded, n=1, cutoff=0.7)
    return f" Did you mean {quoted(folded[close[0]])}?" if close else ""


def no_locus(key: str, name: str, loci: Collection[str]) -> str:
    hint = did_you_mean(name, loci) or f" They have: {listed(loci, 30)}."
    return f"{key}: the calls have no locus {quoted(name)}.{hint}"


def significant(value: float) -> str:
    """Three significant digits or more, without an exponent; "" for NaN."""
    if not math.isfinite(value):
        return "" if math.isnan(value) else str(value)
    size = math.floor(math.log10(abs(float(f"{value:.2e}")))) if value else 2
    return f"{value:,.{max(2 - size, 0)}f}"
