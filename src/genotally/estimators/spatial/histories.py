"""The distinct spatial histories of all identity draws, so that each is computed once."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.names import natural_order
from genotally.model.settings.spatial import DetectorType
from genotally.model.spatial import SEXES, UNKNOWN_SEX, SpatialCaptures, Survey

UNKNOWN_GROUP = -1


class Visits(NamedTuple):
    """A row for each detection, in order of history, occasion and detector."""

    history: Integers
    occasion: Integers
    detector: Integers

    def moves(self, places: Floats) -> tuple[Integers, Floats]:
        """The history and the length of each step from one detection to the next."""
        again = np.flatnonzero(self.history[1:] == self.history[:-1])
        steps = places[self.detector[again + 1]] - places[self.detector[again]]
        return self.history[again], np.hypot(*steps.T)


@dataclass(frozen=True, eq=False)
class Classes:
    """The combinations of group and sex that have a density each. Either may be left unknown."""

    group: Integers
    sex: Integers
    possible: Booleans  # histories x classes

    def __len__(self) -> int:
        return len(self.group)


@dataclass(frozen=True, eq=False)
class SpatialHistories:
    """A history is one animal's detections in one period, with its group and sex.

    `period`, `group` (an index into `groups`) and `sex` are by history. `animals` has, for each
    draw, rows of an animal and its history.
    """

    survey: Survey
    detector: DetectorType
    visits: Visits
    period: Integers
    group: Integers
    sex: Integers
    groups: tuple[str, ...]
    animals: list[Integers]

    def __len__(self) -> int:
        return len(self.period)

    @cached_property
    def counts(self) -> Floats:
        """Draws x histories: how many animals have each."""
        counts = [np.bincount(rows[:, 1], minlength=len(self)) for rows in self.animals]
        return np.array(counts, dtype=float)

    @cached_property
    def occasion_period(self) -> Integers:
        return _occasion_period(self.survey)

    @cached_property
    def period_starts(self) -> Integers:
        """The first occasion of each period, and then the number of occasions."""
        periods = max(len(self.survey.periods), 1)
        return np.searchsorted(self.occasion_period, np.arange(periods + 1))

    @property
    def periods(self) -> int:
        return len(self.period_starts) - 1

    @cached_property
    def detections(self) -> Integers:
        """By history."""
        return np.bincount(self.visits.history, minlength=len(self))

    @cached_property
    def moves(self) -> Integers:
        """By history: recaptures at another place than the last."""
        history, length = self.visits.moves(self.survey.detectors.places)
        return np.bincount(history[length > 0], minlength=len(self))

    @cached_property
    def centroids(self) -> Floats:
        """Histories x 2: the mean place of the detections."""
        places = self.survey.detectors.places[self.visits.detector]
        sums = [np.bincount(self.visits.history, axis) for axis in places.T]
        return np.asarray(np.column_stack(sums) / self.detections[:, None])

    @cached_property
    def spread(self) -> float:
        """The root pooled spatial variance of Calhoun and Casby (1958), over all draws."""
        history, _, detector = self.visits
        away = self.survey.detectors.places[detector] - self.centroids[history]
        animals = self.counts.sum(axis=0)
        squares = animals[history] @ (away**2).sum(axis=1)
        return float(np.sqrt(squares / (2 * animals @ (self.detections - 1))))

    def classes(self, by_sex: bool) -> Classes:
        """Those that were seen, and any others that a history of partly known class needs."""
        sex = self.sex if by_sex else np.full(len(self), UNKNOWN_SEX)
        groups = list(range(len(self.groups))) or [UNKNOWN_GROUP]
        sexes = list(range(len(SEXES))) if by_sex else [UNKNOWN_SEX]
        every = np.array(list(itertools.product(groups, sexes)))
        own = np.column_stack([self.group, sex])[:, None]
        possible = ((own == every) | (own == (UNKNOWN_GROUP, UNKNOWN_SEX))).all(axis=2)
        kept = possible[possible.sum(axis=1) == 1].any(axis=0)
        kept |= possible[~possible[:, kept].any(axis=1)].any(axis=0)
        return Classes(every[kept, 0], every[kept, 1], possible[:, kept])


def distinct_histories(
    survey: Survey, draws: Sequence[SpatialCaptures], detector: DetectorType
) -> SpatialHistories:
    """Detections beyond the most that this type of detector allows on an occasion are dropped."""
    named = (draw.groups[draw.animal].tolist() for draw in draws if draw.groups is not None)
    groups = natural_order(set().union(*named) - {""})
    keyed = [_history_keys(survey, draw, groups, detector) for draw in draws]
    distinct = sorted(set().union(*(keys for _, keys in keyed)))
    number = {key: index for index, key in enumerate(distinct)}
    animals = [
        np.column_stack([animal, np.array([number[key] for key in keys], dtype=np.int64)])
        for animal, keys in keyed
    ]
    rows = np.frombuffer(b"".join(distinct), dtype=np.int32).reshape(-1, 4).astype(np.int64)
    lengths = np.array([len(key) // 16 for key in distinct], dtype=np.int64)
    visits = Visits(np.repeat(np.arange(len(distinct)), lengths), rows[:, 0], rows[:, 1])
    occasion, _, group, sex = rows[np.cumsum(lengths) - lengths].T
    period = _occasion_period(survey)[occasion]
    return SpatialHistories(survey, detector, visits, period, group, sex, groups, animals)


def _history_keys(
    survey: Survey, draw: SpatialCaptures, groups: tuple[str, ...], detector_type: DetectorType
) -> tuple[Integers, list[bytes]]:
    """Each history's animal, and its rows of occasion, detector, group and sex as bytes."""
    shape = (len(draw.sex), *survey.detectors.effort.T.shape)
    codes = np.ravel_multi_index((draw.animal, draw.occasion, draw.detector), shape)
    codes = np.sort(codes) if detector_type == "count" else np.unique(codes)
    animal, occasion, detector = np.unravel_index(codes, shape)
    if detector_type == "multi":
        once = (np.diff(animal, prepend=-1) | np.diff(occasion, prepend=-1)) != 0
        animal, occasion, detector = animal[once], occasion[once], detector[once]
    group = np.full(len(draw.sex), UNKNOWN_GROUP)
    for index, name in enumerate(groups):
        group[draw.groups == name] = index
    rows = np.column_stack([occasion, detector, group[animal], draw.sex[animal]]).astype(np.int32)
    period = _occasion_period(survey)[occasion]
    starts = np.flatnonzero(np.diff(animal, prepend=-1) | np.diff(period, prepend=-1))
    data, bounds = rows.tobytes(), (16 * np.append(starts, len(rows))).tolist()
    return animal[starts], [data[start:end] for start, end in itertools.pairwise(bounds)]


def _occasion_period(survey: Survey) -> Integers:
    return np.array(survey.period or [0] * survey.detectors.effort.shape[1], dtype=np.int64)


def simplest_detector(survey: Survey, draws: Sequence[SpatialCaptures]) -> DetectorType:
    """The type that allows the fewest detections, of those that could have given these."""
    detectors, occasions = survey.detectors.effort.shape
    found: DetectorType = "multi"
    for draw in draws:
        day = draw.animal.astype(np.int64) * occasions + draw.occasion
        if len(np.unique(day * detectors + draw.detector)) < len(day):
            return "count"
        if len(np.unique(day)) < len(day):
            found = "proximity"
    return found


def members(labels: Integers, wanted: Integers) -> tuple[Integers, Integers]:
    """All pairs of an index into `wanted` and an index into the sorted `labels` that agree."""
    starts, ends = (np.searchsorted(labels, wanted, side) for side in ("left", "right"))
    owner = np.repeat(np.arange(len(wanted)), ends - starts)
    return owner, np.arange(len(owner)) + (ends - np.cumsum(ends - starts))[owner]
