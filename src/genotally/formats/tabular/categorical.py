"""Arrays of text stored as codes, so that work is done once for each distinct text."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, SupportsIndex

import numpy as np

from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.names import allele_size


@dataclass(frozen=True, eq=False)
class Categorical:
    """`codes`, of any shape, index the distinct `texts`; texts[0] is always ""."""

    codes: Integers
    texts: Sequence[str]

    @classmethod
    def of(cls, values: Iterable[str]) -> Self:
        index = {"": 0}
        codes = [index.setdefault(value, len(index)) for value in values]
        return cls(np.array(codes, dtype=np.int32), list(index))

    @classmethod
    def filled(cls, text: str, length: int) -> Self:
        one = cls.of([text])
        return cls(np.broadcast_to(one.codes, length), one.texts)

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[str]]) -> Self:
        """A grid at least two wide, padded with ""."""
        width = max([2, *map(len, rows)])
        flat = cls.of(text for row in rows for text in (*row, *[""] * (width - len(row))))
        return cls(flat.codes.reshape(len(rows), width), flat.texts)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """End to end. Grids are padded to the widest."""
        if len(parts) == 1:
            return parts[0]
        index = {"": 0}
        width = max(part.codes.shape[-1] for part in parts)
        shape = (sum(map(len, parts)), width)[: parts[0].codes.ndim]
        joined, start = np.zeros(shape, dtype=np.int32, order="F"), 0
        for part in parts:
            place = (slice(start, start + len(part)), *map(slice, part.codes.shape[1:]))
            joined[place] = part._recode(index, str)
            start += len(part)
        return cls(joined, list(index))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(self.codes[which], self.texts)

    def at(self, index: SupportsIndex) -> str:
        return self.texts[int(self.codes[index])]

    def tiled(self, times: int) -> Self:
        tiled = type(self)(np.tile(self.codes, times), self.texts)
        vars(tiled)["_tally"] = self._tally * times
        return tiled

    def compact(self) -> Self:
        """Without the texts that are not in use."""
        used = [0, *filter(None, self._used)]
        codes = np.zeros(len(self.texts), dtype=np.int32)
        codes[used] = np.arange(len(used))
        return type(self)(codes.take(self.codes), [self.texts[code] for code in used])

    def map(self, change: Callable[[str], str]) -> Self:
        """Changes each text that is in use, and drops the others."""
        index = {"": 0}
        codes = self._recode(index, change)
        return type(self)(codes, list(index))

    def where(self, test: Callable[[str], object]) -> Booleans:
        passed = np.zeros(len(self.texts), dtype=bool)
        used = self._used
        passed[used] = list(map(bool, map(test, map(self.texts.__getitem__, used))))
        if np.count_nonzero(passed) in (0, len(used)):
            return np.full_like(self.codes, passed.any(), dtype=bool)
        return passed[self.codes]

    def in_use(self) -> dict[int, str]:
        return {code: self.texts[code] for code in self._used}

    def counts(self) -> dict[str, int]:
        """How often each text but "" occurs."""
        return self._counts.copy()

    def put(self, which: Any, values: Self) -> Self:
        index = {text: code for code, text in enumerate(self.texts)}
        codes = self.codes.copy()
        codes[which] = values._recode(index, str)
        return type(self)(codes, list(index))

    def values(self) -> list[Any]:
        return list(np.array(self.texts, dtype=object)[self.codes].tolist())

    def sizes(self) -> Floats:
        """Each cell as an allele's size, NaN where it is none."""
        return np.array([allele_size(text) or np.nan for text in self.texts])[self.codes]

    @cached_property
    def _tally(self) -> Integers:
        if self.codes.size and not any(self.codes.strides):  # as `filled` makes them
            return np.bincount(self.codes.flat[:1]) * self.codes.size
        return np.bincount(self.codes.ravel(order="K"), minlength=1)

    @cached_property
    def _counts(self) -> dict[str, int]:
        tally = self._tally.tolist()
        return {self.texts[code]: tally[code] for code in self._used if code}

    @cached_property
    def _used(self) -> list[int]:
        return list(np.flatnonzero(self._tally).tolist())

    def _recode(self, index: dict[str, int], change: Callable[[str], str]) -> Integers:
        used = self._used
        codes = np.zeros(len(self.texts), dtype=np.int32)
        codes[used] = [index.setdefault(change(self.texts[code]), len(index)) for code in used]
        return self.codes if codes[used].tolist() == used else codes[self.codes]


def commonest_spellings(counts: Mapping[str, int]) -> dict[str, str]:
    """For each text, the commonest of those that differ from it only in case."""
    first: dict[str, str] = {}
    ordered = sorted(counts, key=lambda text: (-counts[text], text))
    return {text: first.setdefault(text.casefold(), text) for text in ordered}


def group_ids(*columns: Integers) -> Integers:
    """Equal, and ordered, where all the columns are."""
    ids = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        span = int(column.max(initial=0)) + 1
        if int(ids.max(initial=0)) * span > 2**62:
            ids = np.unique(ids, return_inverse=True)[1]
        ids *= span
        ids += column
    return ids


def all_differ(ids: Integers) -> bool:
    span = int(ids.max(initial=0)) + 1
    if span > 20 * len(ids):
        return bool(np.diff(np.sort(ids)).all())
    seen = np.zeros(span, dtype=bool)
    seen[ids] = True
    return int(np.count_nonzero(seen)) == len(ids)


def rank_within(groups: Integers) -> Integers:
    """0 for the first row of each group, 1 for its second, and so on."""
    if all_differ(groups):
        return np.zeros(len(groups), dtype=np.int64)
    order = np.argsort(groups, kind="stable")
    ordered, position = groups[order], np.arange(len(groups))
    starts = np.where(np.diff(ordered, prepend=ordered[:1]) != 0, position, 0)
    ranks = np.empty_like(position)
    ranks[order] = position - np.maximum.accumulate(starts)
    return ranks
