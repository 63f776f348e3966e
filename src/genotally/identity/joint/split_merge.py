"""Sequentially allocated splits and merges of animals (Dahl 2003)."""

import math

import numpy as np

from genotally.identity.joint.animals import (
    absorb,
    as_itself,
    locus_ratios,
    relatives_ratio,
    unknown_animals,
)
from genotally.identity.joint.movement import log_merging_ratio, near_or_not
from genotally.identity.joint.partition import add, prior_weight, remove
from genotally.identity.joint.state import (
    NONE,
    UNREFERENCED,
    Candidates,
    Layout,
    Partition,
    Population,
    Tables,
)
from genotally.model.arrays import Booleans, Integers
from genotally.model.kernels import kernel, lean_kernel

_CLOSE_CALL = 5.0  # ln of the odds on a split or merge
_MERGED = 2  # among the animals of a split or merge, after its halves


@lean_kernel
def _kept_apart(links: Candidates, state: Partition, animal: int, other: int) -> bool:
    unit = state.head[animal]
    while unit != NONE:
        for link in range(links.apart_start[unit], links.apart_start[unit + 1]):
            if state.animal[links.apart[link]] == other:
                return True
        unit = state.following[unit]
    return False


@kernel
def split_or_merge(
    layout: Layout,
    links: Candidates,
    tables: Tables,
    state: Partition,
    population: Population,
    pairs: Integers,
    rng: np.random.Generator,
) -> Booleans:
    """Proposes to split each pair of samples if they are together, and else to merge their animals.

    Marks the close calls that single moves could not have made.
    """
    close = np.zeros(len(pairs), dtype=np.bool_)
    samples, units = layout.samples, len(state.animal)
    members, side = np.empty(units, dtype=np.int64), np.empty(units, dtype=np.int64)
    animals, sizes = unknown_animals(layout, tables, 3), np.empty(3, dtype=np.int64)
    found, joins = np.empty((1, layout.row.shape[1])), np.empty(3)
    for pair in range(len(pairs)):
        anchor, partner = pairs[pair, 0], pairs[pair, 1]
        one, other = state.animal[anchor], state.animal[partner]
        splitting = one == other
        unseen = population.unreferenced - state.counts[UNREFERENCED] + (0 if splitting else 1)
        if unseen == 0 or NONE in (one, other):
            continue
        if not splitting and (min(one, other) >= samples or _kept_apart(links, state, one, other)):
            continue
        members[0], members[1], count = anchor, partner, 2
        for animal in (one, NONE if splitting else other):
            unit = NONE if animal == NONE else state.head[animal]
            while unit != NONE:
                if unit != anchor and unit != partner:
                    swap = 2 + int(rng.random() * (count - 1))
                    members[count] = members[swap]
                    members[swap] = unit
                    count += 1
                unit = state.following[unit]

        # The members join a half one by one, and the merged animal too. This gives the odds on
        # the split, over the chance of proposing it.
        animals.typed[:], sizes[:], log_split = 0, 0, math.log(unseen)
        for index in range(count):
            unit, half = members[index], index
            classes = state.quality[unit : unit + 1]
            for animal in range(3):
                ratio = as_itself(found[0], locus_ratios(animals, animal, unit, classes, found))
                joins[animal] = math.log(prior_weight(population, sizes[animal]) * ratio + 1e-300)
            if index >= 2:
                log_odds = joins[1] - joins[0]
                if splitting:
                    half = int(rng.random() * (1 + math.exp(-log_odds)) < 1)
                else:
                    half = int(state.animal[unit] == other)
                log_split += math.log1p(math.exp(-log_odds if half else log_odds))
            side[index] = half
            for animal, sign in ((half, 1), (_MERGED, -1)):
                log_split += sign * joins[animal]
                if unit >= samples:  # a reference is no capture
                    log_split -= sign * math.log(prior_weight(population, sizes[animal]))
                sizes[animal] += unit < samples
                absorb(animals, animal, unit, classes[0])
        log_place = log_merging_ratio(layout.places, tables, members[:count], side[:count])
        kin = relatives_ratio(animals) * near_or_not(math.exp(min(log_place, 50.0))) - 1
        others = population.unreferenced - unseen + units - samples + 1
        log_split += math.log1p(population.relatives / others * kin) - log_place

        close[pair] = abs(log_split) < _CLOSE_CALL and min(sizes[0], sizes[1]) > 1
        if math.log(rng.random()) >= (log_split if splitting else -log_split):
            continue
        # The half that holds a reference stays in its slot.
        moving = 1
        for index in range(count):
            if members[index] >= samples:
                moving = 1 - side[index]
        target = NONE if splitting else state.animal[members[1 - moving]]
        for index in range(count):
            if side[index] == moving:
                remove(state, members[index], samples)
                add(state, members[index], target, layout)
                target = state.animal[members[index]]
    return close
