"""The one order for users' names, so that results do not depend on the order of rows."""

import re
from collections.abc import Iterable

_DIGITS = re.compile(r"([0-9]{1,30})")
_SIZE = re.compile(r"[0-9]{1,9}(\.[0-9]{1,9})?")


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts S2 before S10."""
    parts = _DIGITS.split(name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def natural_order(names: Iterable[str]) -> tuple[str, ...]:
    """Each name once, in the order of `natural_key`, whose keys are made here all at once."""
    plain = sorted(dict.fromkeys(names))
    text = "\1".join(plain)
    if "\0" in text or text.count("\1") >= len(plain):
        return tuple(sorted(plain, key=natural_key))
    parts = _DIGITS.split(text.casefold())
    parts[1::2] = ["\0" + digits.zfill(30) for digits in parts[1::2]]
    keys = "".join(parts).split("\1")
    return tuple(plain[index] for index in sorted(range(len(plain)), key=keys.__getitem__))


def allele_size(label: str) -> float | None:
    """The number that an allele's label spells, if it does."""
    return float(label) if _SIZE.fullmatch(label) else None


def allele_order(labels: Iterable[str]) -> tuple[str, ...]:
    """Sized alleles by size, then the others by name."""

    def key(label: str) -> tuple[bool, float, object]:
        size = allele_size(label)
        return size is None, size or 0.0, natural_key(label)

    return tuple(sorted(set(labels), key=key))
