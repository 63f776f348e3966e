"""Puts samples into occasions, and occasions into periods, in the order of time."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

from genotally.formats.calls.reading import Reading
from genotally.formats.tabular.dates import MONTH_NUMBERS, parse_dates
from genotally.formats.tabular.headings import fold
from genotally.formats.wording import counted, listed, quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.names import natural_order
from genotally.model.notes import reading as notes
from genotally.model.samples import NO_OCCASION
from genotally.model.settings.reading import Occasions, Window

Days = Sequence[datetime.date | None]


@dataclass(frozen=True)
class Schedule:
    """`occasion` runs over the samples; the rest is as in `Samples`."""

    occasion: list[int]
    occasions: tuple[str, ...] = ("all",)
    periods: tuple[str, ...] = ()
    period: tuple[int, ...] = ()


def schedule(
    labels: Sequence[str], periods: Sequence[str], dates: Days, reading: Reading
) -> Schedule:
    """From each sample's occasion, period and date, with "" or None for unknown."""
    windows = reading.study.occasions
    if windows and not any(dates):
        raise InputError(
            "occasions: windows need dates, but no sample has one. Add a date column to the "
            "sample sheet, or name yours with columns: {date: ...}."
        )
    if windows and any(labels):
        reading.note("Occasions come from the dates, not from the occasion column (occasions).")
    if windows and windows.windows:
        slots, own = _listed_windows(windows.windows, periods, dates)
    elif windows:
        slots, own = _regular_windows(windows, periods, dates, reading)
    elif any(labels) or any(periods):
        slots, own = _labelled(
            labels if any(labels) else ["all"] * len(dates), periods, dates, reading
        )
    else:
        if any(dates):
            reading.note(
                "The samples have dates but no occasions, so each is one detection. "
                "Set occasions to a length in days or a list of windows."
            )
        return Schedule([0] * len(dates))
    _require_few(len(slots))
    return _numbered(slots, own, reading)


# An occasion is known by its period and its label.
Slot = tuple[str, str]
Slots = tuple[list[Slot], list[Slot | None]]


def _require_few(count: int) -> None:
    cure = "Use longer occasions, and look for a mistyped date or occasion."
    limits.require_within(count, limits.OCCASIONS, "occasions", "The samples", cure)


def _numbered(slots: list[Slot], own: list[Slot | None], reading: Reading) -> Schedule:
    index = {slot: number for number, slot in enumerate(slots)}
    occasion = [index.get(slot, NO_OCCASION) if slot else NO_OCCASION for slot in own]
    if not set(occasion) - {NO_OCCASION}:
        raise InputError("occasions: no sample falls in any occasion. Check the windows' dates.")
    periods = tuple(dict.fromkeys(period for period, _ in slots if period))
    restart = len({label for _, label in slots}) < len(slots)
    names = tuple(f"{period}/{label}" if restart else label for period, label in slots)
    within = f", in {counted(len(periods), 'period')}: {listed(periods)}" if periods else ""
    reading.note(f"{counted(len(names), 'occasion')}, in this order: {listed(names, 20)}{within}.")
    if empty := sorted(set(range(len(slots))) - set(occasion)):
        reading.warn(notes.EMPTY_OCCASIONS(occasions=listed(names[number] for number in empty)))
    period = tuple(periods.index(period) for period, _ in slots) if periods else ()
    return Schedule(occasion, names, periods, period)


def _members(labels: Sequence[str]) -> dict[str, list[int]]:
    members: dict[str, list[int]] = {}
    for sample, label in enumerate(labels):
        members.setdefault(label, []).append(sample)
    return members


def _by_period(periods: Sequence[str], dates: Days, reading: Reading) -> dict[str, list[int]]:
    members = _members(periods)
    ordered = _in_time(periods, dates, "period", reading) if any(periods) else [""]
    return {period: members[period] for period in ordered}


def _labelled(
    labels: Sequence[str], periods: Sequence[str], dates: Days, reading: Reading
) -> Slots:
    slots = []
    for period, samples in _by_period(periods, dates, reading).items():
        ordered = _in_time(
            [labels[i] for i in samples], [dates[i] for i in samples], "occasion", reading
        )
        slots += [(period, label) for label in _without_gaps(ordered, reading)]
    return slots, list(zip(periods, labels, strict=True))


def _counted_labels(labels: Sequence[str]) -> tuple[str, list[str]] | None:
    """The shared word and the numbers of labels such as `Week 3`."""
    found = [match for label in labels if (match := re.fullmatch(r"(\D*?)(\d{1,9})", label))]
    if len(found) < len(labels) or len({match[1] for match in found}) != 1:
        return None
    return found[0][1], [match[2] for match in found]


def _in_time(labels: Sequence[str], dates: Days, role: str, reading: Reading) -> list[str]:
    members = _members(labels)
    names = list(natural_order(label for label in members if label))
    _require_few(len(names))
    if len(names) < 2 or _counted_labels(names):
        return names
    if all(re.fullmatch(r"\d+\.\d+|\d+", name) for name in names):
        return sorted(names, key=float)
    days = {name: sorted(day for i in members[name] if (day := dates[i])) for name in names}
    if all(days.values()):
        return sorted(names, key=lambda name: days[name][len(days[name]) // 2])
    spelled = parse_dates(names, reading.study.date_order, lambda _: f"The {role} column")
    if all(spelled.values()):
        return sorted(names, key=lambda name: spelled[name] or datetime.date.min)
    if by_month := _by_month(names):
        return by_month
    if len({re.sub(r"\d+", "", name) for name in names}) > 1:
        reading.warn(notes.ALPHABETICAL_ORDER(role=role, names=listed(names)))
    return names


def _by_month(names: list[str]) -> list[str] | None:
    """Months by name. Without years, the season starts after the longest break."""
    keys = {}
    for name in names:
        found = re.fullmatch(r"([^\W\d_]+)\W*(\d{4}|\d\d|)", name)
        if not found or fold(found[1]) not in MONTH_NUMBERS:
            return None
        keys[name] = 12 * int(found[2] or 0) + MONTH_NUMBERS[fold(found[1])]
    ordered = sorted(names, key=keys.__getitem__)
    if max(keys.values()) > 12:
        return ordered
    breaks = [(keys[name] - keys[ordered[i - 1]]) % 12 for i, name in enumerate(ordered)]
    start = breaks.index(max(breaks))
    return ordered[start:] + ordered[:start]


def _without_gaps(labels: list[str], reading: Reading) -> list[str]:
    if len(labels) < 2 or not (found := _counted_labels(labels)):
        return labels
    word, digits = found
    if min(map(len, digits)) > 4:  # dates, such as 20240601
        return labels
    known = dict(zip(map(int, digits), labels, strict=True))
    if len(known) < len(labels):
        raise InputError(f"The occasions {listed(labels)} spell one number two ways. Choose one.")
    numbers = range(min(known), max(known) + 1)
    if len(numbers) > max(4 * len(labels), 20):
        reading.warn(notes.DISTANT_OCCASIONS(occasions=listed(labels)))
        return labels
    return [known.get(n, word + str(n).zfill(min(map(len, digits)))) for n in numbers]


def _regular_windows(
    given: Occasions, periods: Sequence[str], dates: Days, reading: Reading
) -> Slots:
    """Without a start, each period's windows begin at its first sample."""
    slots: list[Slot] = []
    own: list[Slot | None] = [None] * len(dates)
    length = given.days or 1
    for period, samples in _by_period(periods, dates, reading).items():
        earliest = given.start or datetime.date.min
        days = {i: day for i in samples if (day := dates[i]) and day >= earliest}
        if not days:
            continue
        start = given.start or min(days.values())
        steps = {i: (day - start).days // length for i, day in days.items()}
        span = range(min(steps.values()) if period else 0, max(steps.values()) + 1)
        _require_few(len(slots) + len(span))
        named = {n: (period, str(start + datetime.timedelta(n * length))) for n in span}
        slots += named.values()
        for sample, step in steps.items():
            own[sample] = named[step]
    return slots, own


def _listed_windows(given: Sequence[Window], periods: Sequence[str], dates: Days) -> Slots:
    """A window without a period of its own takes that of its samples, or of the window before."""
    windows = sorted(given, key=lambda window: window.start)
    labels = [window.name or str(window.start) for window in windows]
    place = {
        day: next((n for n, w in enumerate(windows) if w.start <= day <= w.end), None)
        for day in set(dates)
        if day
    }
    inside = [place[day] if day else None for day in dates]
    found: dict[int | None, set[str]] = {}
    for number, period in zip(inside, periods, strict=True):
        found.setdefault(number, set()).update([period] if period else [])
    slots: list[Slot] = []
    last = next((min(found[n]) for n in range(len(windows)) if found.get(n)), "")
    for number, (window, label) in enumerate(zip(windows, labels, strict=True)):
        names = [window.period] if window.period else sorted(found.get(number, ()))
        if len(names) > 1:
            raise InputError(
                f"occasions: the window {quoted(label)} holds samples of the periods "
                f"{listed(names)}. An occasion must lie within one period."
            )
        if names and names[0] != last and any(names[0] == period for period, _ in slots):
            raise InputError(
                f"occasions: the windows of period {quoted(names[0])} must be adjacent."
            )
        last = names[0] if names else last
        slots.append((last, label))
    if len(set(slots)) < len(slots):
        raise InputError("occasions: two windows of one period have the same name. Rename one.")
    return slots, [None if number is None else slots[number] for number in inside]
