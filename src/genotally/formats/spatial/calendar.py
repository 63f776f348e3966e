"""Finds the study's occasions for effort that is given by label, by number or by date."""

import datetime
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from genotally.formats.samples.occasions import Slot
from genotally.formats.tabular.headings import fold
from genotally.model.samples import Samples
from genotally.model.settings.reading import Occasions

EVERY = "all"
_LEAST_SLACK = 7  # days

Span = tuple[datetime.date, datetime.date]


class When(NamedTuple):
    """What a column or row of effort says of its time; each part may be missing."""

    period: str = ""
    label: str = ""
    day: datetime.date | None = None

    def __str__(self) -> str:
        return "/".join(filter(None, [self.period, self.label or str(self.day or "")]))


@dataclass(frozen=True)
class Calendar:
    """Each occasion's period ("" for none) and label, and its first and last day if known.

    A date up to `slack` days outside the spans goes to the nearest.
    """

    slots: tuple[Slot, ...]
    spans: tuple[Span | None, ...] = ()
    slack: int = 0

    @classmethod
    def named(cls, occasions: Sequence[str], periods: Sequence[str], period: Sequence[int]) -> Self:
        """Without dates. The arguments are as in `Samples`."""
        own = [periods[index] for index in period] or [""] * len(occasions)
        pairs = zip(own, occasions, strict=True)
        return cls(tuple((one, name.removeprefix(f"{one}/")) for one, name in pairs))

    @classmethod
    def of(cls, samples: Samples, windows: Occasions | None) -> Self:
        """Without `windows`, an occasion lasts from its first sample to its last."""
        slots = cls.named(samples.occasions, samples.periods, samples.period).slots
        if windows and windows.windows:
            return cls(slots, tuple(sorted((one.start, one.end) for one in windows.windows)))
        if windows and windows.days:
            starts = (datetime.date.fromisoformat(label) for _, label in slots)
            length = datetime.timedelta(windows.days - 1)
            return cls(slots, tuple((start, start + length) for start in starts))
        dated = samples.table[samples.table["date"] != ""]
        found = {
            occasion: (
                datetime.date.fromisoformat(min(days)),
                datetime.date.fromisoformat(max(days)),
            )
            for occasion, days in dated.groupby("occasion")["date"]
        }
        spans = tuple(found.get(index) for index in range(len(slots)))
        lengths = ((last - first).days for first, last in filter(None, spans))
        return cls(slots, spans, max(_LEAST_SLACK, *lengths, 0))

    @property
    def undivided(self) -> bool:
        """Whether each period is one occasion, to which all of its effort belongs."""
        return all(label == EVERY for _, label in self.slots)

    def name(self, occasion: int) -> str:
        return "/".join(filter(None, self.slots[occasion]))

    def occasions(self, when: When) -> list[int]:
        """All that `when` may mean: none, one, or several where it leaves something unsaid."""
        if when.day and not when.label:
            return self._on_day(when.day)
        return self._labelled(when.period, when.label)

    def _on_day(self, day: datetime.date) -> list[int]:
        if self.slots == (("", EVERY),):
            return [0]
        outside = [
            (max((span[0] - day).days, (day - span[1]).days, 0), index)
            for index, span in enumerate(self.spans)
            if span
        ]
        return [index for days, index in sorted(outside)[:1] if days <= self.slack]

    def _labelled(self, period: str, label: str) -> list[int]:
        """Without a period, all periods have it; without a label, all occasions of the period.

        `Week 3` and `3` are one label. Where labels are not numbers, a number counts the occasions.
        """
        within = [
            index
            for index, (own, _) in enumerate(self.slots)
            if not (period and own) or fold(own) == fold(period)
        ]
        if fold(label) in ("", EVERY) or self.undivided:
            return within
        if same := [
            index for index in within if label in (self.name(index), self.slots[index][1])
        ] or [index for index in within if _key(self.slots[index][1]) == _key(label)]:
            return same
        if isinstance(number := _key(label), int) and not self._numbered(within):
            return within[number - 1 : number] if number else []
        return []

    def _numbered(self, occasions: Iterable[int]) -> bool:
        """By counting, that is: 2019 is a name."""
        keys = [_key(self.slots[index][1]) for index in occasions]
        return all(isinstance(key, int) and key < 1000 for key in keys)


def _key(label: str) -> int | str:
    number = re.fullmatch(r"\D*(\d{1,9})", label)
    return int(number[1]) if number else fold(label)
