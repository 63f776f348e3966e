"""One best partition from many draws, and how sure each sample's place in it is.

Labels mean nothing across draws, so each animal is followed through its *anchor*: its reference, or
else the sample that is most surely its own. In a draw, a sample belongs to the animal whose anchor
it is grouped with; where two anchors are together, to the larger animal. A sample that is no animal
in most draws is left out.
"""

from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.draws import LEFT_OUT

OWN_ANIMAL = -2  # a sample's place when it is with no anchor
_ROUNDS = 6
_ROWS = 2000


@dataclass(frozen=True, eq=False)
class BestPartition:
    """Animals are numbered from 0 in the order of their first sample."""

    animal: Integers  # by sample; LEFT_OUT for those not matched
    probability: Floats
    runner_up: Integers  # an animal, OWN_ANIMAL, or LEFT_OUT where no draw differs
    runner_up_probability: Floats
    reference: Integers  # by animal: its index among the references, or -1
    anchor: Integers  # by animal: its surest sample

    @property
    def animals(self) -> int:
        return len(self.anchor)

    def of_animals(self, kept: Booleans) -> "BestPartition":
        """The other animals' samples are left out, and as runners-up they are new animals."""
        # The last two entries are reached by OWN_ANIMAL and LEFT_OUT.
        number = np.append(np.where(kept, np.cumsum(kept) - 1, OWN_ANIMAL), [OWN_ANIMAL, LEFT_OUT])
        animal = np.maximum(number[self.animal], LEFT_OUT)
        return BestPartition(
            animal,
            np.where(animal == LEFT_OUT, np.nan, self.probability),
            number[self.runner_up],
            self.runner_up_probability,
            self.reference[kept],
            self.anchor[kept],
        )


def best_partition(
    labels: Integers, information: Floats, first_reference: int | None = None
) -> BestPartition:
    """Starts from a draw, and moves each sample to its likeliest animal until none moves.

    `labels` is draws x samples, and `information` is by sample. Labels from `first_reference` up
    are references.
    """
    used = np.flatnonzero(2 * np.count_nonzero(labels != LEFT_OUT, axis=0) > len(labels))
    draws = labels[:, used]
    first_reference = int(labels.max(initial=0)) + 1 if first_reference is None else first_reference
    known = np.unique(draws[draws >= first_reference])
    # Each matched reference joins the draws as one more sample, which outranks all others.
    draws = np.ascontiguousarray(np.hstack([draws, np.tile(known, (len(draws), 1))]))
    merit = np.append(information[used], np.full(len(known), np.inf))
    group = np.where(draws[-1] == LEFT_OUT, -1 - np.arange(len(merit)), draws[-1])
    sureness = np.ones(len(merit))
    for remaining in reversed(range(_ROUNDS)):
        anchors, group = _anchors(group, merit, sureness)
        places = _places(draws, anchors)
        likeliest = _commonest(places, np.full(len(group), LEFT_OUT))[0]
        sureness = (places == group[:, None]).mean(axis=1)
        if not remaining or np.array_equal(likeliest, group):
            break
        group = np.where(likeliest == OWN_ANIMAL, len(anchors) + np.arange(len(group)), likeliest)
    runner_up, chance = _commonest(places, group)
    samples = len(used)
    seen, first = np.unique(group[:samples], return_index=True)
    seen = seen[np.argsort(first)]
    number = np.full(len(anchors) + 2, OWN_ANIMAL)  # a reference with no sample counts as new
    number[seen], number[LEFT_OUT] = np.arange(len(seen)), LEFT_OUT
    is_reference = anchors[seen] >= samples
    reference = np.where(is_reference, draws[0, anchors[seen]] - first_reference, -1)
    surest = np.lexsort((-merit[:samples], -sureness[:samples].round(1), number[group[:samples]]))
    surest = surest[np.diff(number[group[surest]], prepend=-1) > 0]

    def spread(values: np.ndarray, missing: float) -> np.ndarray:
        every = np.full(labels.shape[1], missing, dtype=values.dtype)
        every[used] = values[:samples]
        return every

    return BestPartition(
        spread(number[group], LEFT_OUT),
        spread(sureness, np.nan),
        spread(number[runner_up], LEFT_OUT),
        spread(chance, np.nan),
        reference,
        used[surest],
    )


def share_together(labels: Integers, first: Integers, second: Integers) -> Floats:
    """The share of draws in which each pair is one animal; NaN if either is in no draw."""
    by_sample = np.ascontiguousarray(labels.T)
    placed = by_sample != LEFT_OUT
    shares = np.empty(len(first))
    for start in range(0, len(first), _ROWS):
        part = slice(start, start + _ROWS)
        together = (by_sample[first[part]] == by_sample[second[part]]) & placed[first[part]]
        shares[part] = np.count_nonzero(together, axis=1) / len(labels)
    ever = placed.any(axis=1)
    return np.where(ever[first] & ever[second], shares, np.nan)


def _anchors(group: Integers, merit: Floats, sureness: Floats) -> tuple[Integers, Integers]:
    """The groups' anchors, highest rank first, and each sample's group by that rank."""
    _, group, sizes = np.unique(group, return_inverse=True, return_counts=True)
    order = np.lexsort((-merit * (sureness + 0.01), group))
    anchors = order[np.diff(group[order], prepend=-1) > 0]
    ranking = np.lexsort((-merit[anchors], -sizes, ~np.isinf(merit[anchors])))
    return anchors[ranking], np.argsort(ranking)[group]


def _places(draws: Integers, anchors: Integers) -> Integers:
    """Samples x draws: the highest-ranking anchor that each sample is with, or LEFT_OUT."""
    places = np.empty(draws.shape, dtype=np.int32)
    ranks = np.arange(len(anchors))
    slots = int(draws.max(initial=0)) + 2  # the last is reached by LEFT_OUT
    for index, draw in enumerate(draws):
        owner = np.full(slots, len(anchors))
        np.minimum.at(owner, draw[anchors], ranks)
        owner[owner == len(anchors)], owner[LEFT_OUT] = OWN_ANIMAL, LEFT_OUT
        places[index] = owner[draw]
    return np.ascontiguousarray(places.T)


def _commonest(places: Integers, other_than: Integers) -> tuple[Integers, Floats]:
    """Each row's commonest animal but one, and its share; LEFT_OUT where there is no other."""
    steady = (places == places[:, :1]).all(axis=1)
    value = np.where(places[:, 0] == other_than, LEFT_OUT, places[:, 0]).astype(np.int64)
    share = (value != LEFT_OUT).astype(float)
    ordered = np.sort(places[~steady], axis=1)
    starts = np.flatnonzero(np.diff(ordered, axis=1, prepend=OWN_ANIMAL - 1))
    row, values = np.flatnonzero(~steady)[starts // places.shape[1]], ordered.ravel()[starts]
    passed_over = (values == other_than[row]) | (values == LEFT_OUT)
    counts = np.where(passed_over, 0, np.diff(starts, append=ordered.size))
    order = np.lexsort((-counts, row))
    top = order[np.diff(row[order], prepend=-1) > 0]
    value[~steady] = np.where(counts[top] > 0, values[top], LEFT_OUT)
    share[~steady] = counts[top] / places.shape[1]
    return value, share
