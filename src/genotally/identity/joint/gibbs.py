"""Collapsed Gibbs steps on the partition (Neal 2000, algorithm 3).

A sample joins an animal, starts one, or is set aside as a mixture or as foreign.
"""

import numpy as np

from genotally.identity.joint.animals import (
    absorb,
    as_itself,
    as_relative,
    locus_ratios,
    recall,
    unknown_animals,
)
from genotally.identity.joint.movement import joining_ratio, near_or_not
from genotally.identity.joint.partition import add, choose, from_logs, prior_weight, remove
from genotally.identity.joint.state import (
    MATCHED_REFERENCES,
    NONE,
    PLACED,
    UNREFERENCED,
    Candidates,
    Layout,
    Partition,
    Population,
    Tables,
    Watch,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.draws import ANIMAL, FOREIGN, MIXED
from genotally.model.kernels import kernel, lean_kernel

_IDLE_LINK = 1e-4
_REPRESENTATIVE = 0.7  # the share of an animal's best information that a partner must have
_MOST_REMEMBERED = 2**24  # genotype weights, within a sweep
_HOPELESS = 1e-8  # a likelihood ratio that no place could redeem


@lean_kernel
def _represents(links: Candidates, state: Partition, link: int) -> bool:
    """A poor sample resembles many others, so its animal's better samples must be partners too."""
    partner = links.partner[link]
    unit = state.head[state.animal[partner]]
    while unit != NONE:
        if links.information[partner] < _REPRESENTATIVE * links.information[unit]:
            return False
        unit = state.following[unit]
    return True


@lean_kernel
def _list_options(
    links: Candidates, state: Partition, unit: int, own: int, met: Integers, options: Integers
) -> int:
    """The animal that the unit has just left, and those that hold a plausible partner.

    Returns their number. `met` notes, by slot, the last unit that it was listed for or barred to.
    """
    for link in range(links.apart_start[unit], links.apart_start[unit + 1]):
        if state.animal[links.apart[link]] != NONE:
            met[state.animal[links.apart[link]]] = unit
    count = 0
    if own != NONE and state.head[own] != NONE:
        met[own], options[0], count = unit, own, 1
    for link in range(links.partner_start[unit], links.partner_start[unit + 1]):
        animal = state.animal[links.partner[link]]
        if animal != NONE and met[animal] != unit and _represents(links, state, link):
            met[animal], options[count] = unit, animal
            count += 1
    return count


@lean_kernel
def _watch(
    links: Candidates, state: Partition, watch: Watch, unit: int, options: Integers, odds: Floats
) -> None:
    """`odds` are classes for each of `options`, and then for each state without a known animal."""
    total = odds.sum()
    chosen = len(options) + state.state[unit]
    for option in range(len(options)):
        if options[option] == state.animal[unit]:
            chosen = option
        if odds[option].sum() > _IDLE_LINK * total:
            for link in range(links.partner_start[unit], links.partner_start[unit + 1]):
                watch.useful[link] |= options[option] == state.animal[links.partner[link]]
    watch.doubt[unit] = max(watch.doubt[unit], 1 - odds[chosen].sum() / total)


@kernel
def gibbs_sweep(
    layout: Layout,
    links: Candidates,
    tables: Tables,
    state: Partition,
    population: Population,
    order: Integers,
    watch: Watch,
    rng: np.random.Generator,
) -> None:
    """Draws the state, animal and quality class of each unit in `order`, which has no repeats.

    With relatives, a new animal may be the relative of one of those that are scored.
    """
    samples, units = layout.samples, len(state.animal)
    references, qualities = units - samples, layout.qualities
    remembered = min(units, _MOST_REMEMBERED // len(tables.prior) + 1)
    animals = unknown_animals(layout, tables, remembered)
    # A unit is scored in each class, and then as a relative in its present one.
    classes, found = np.arange(qualities + 1), np.empty((qualities + 1, layout.row.shape[1]))
    options, met = np.empty(units, dtype=np.int64), np.full(units, NONE)
    odds, shares = np.empty((units + FOREIGN + 1, qualities)), np.empty((FOREIGN + 1, qualities))
    every_odds, every_share = odds.ravel(), shares.ravel()
    for unit in order:
        own, present = state.animal[unit], state.quality[unit]
        if own != NONE:
            remove(state, unit, samples)
            animals.slot[own % remembered] = NONE
        count = _list_options(links, state, unit, own, met, options)
        for quality in range(qualities):
            shares[ANIMAL, quality] = tables.log_class_weights[unit, quality]
            for aside in (MIXED, FOREIGN):
                shares[aside, quality] = tables.log_aside[unit, aside, quality]
        from_logs(every_share)
        classes[qualities] = len(tables.ratios) // 2 + present
        matched, kin = state.counts[MATCHED_REFERENCES], 0.0
        for option in range(count):
            animal = options[option]
            shared = locus_ratios(animals, recall(animals, state, animal), unit, classes, found)
            best = relative = as_relative(found[present], found[qualities], shared, tables.kinship)
            for quality in range(qualities):
                odds[option, quality] = as_itself(found[quality], shared)
                best = max(best, odds[option, quality])
            place = 1.0
            if best > _HOPELESS:
                place = joining_ratio(layout.places, tables, state, animal, unit)
            prior = prior_weight(population, state.size[animal])
            # A reference that no sample matches yet may not be in the population.
            if state.size[animal] == 0:
                prior *= (population.references - matched) / (references - matched)
            for quality in range(qualities):
                odds[option, quality] *= prior * place * shares[ANIMAL, quality]
            kin += relative * near_or_not(place) - 1
        seen = state.counts[UNREFERENCED]
        new = (population.unreferenced - seen) * prior_weight(population, 0)
        new *= 1 + population.relatives * kin / (seen + references + 1)
        # The prior weights of all animals, seen or not, add up to this.
        whole = (population.unreferenced + population.references) * population.shape
        for kind in range(len(shares)):
            weight = new if kind == ANIMAL else whole + state.counts[PLACED]
            for quality in range(qualities):
                odds[count + kind, quality] = weight * shares[kind, quality]
        chosen = choose(every_odds[: (count + len(shares)) * qualities], rng.random())
        option, state.quality[unit] = divmod(chosen, qualities)
        state.state[unit] = max(option - count, ANIMAL)
        if state.state[unit] == ANIMAL:
            add(state, unit, options[option] if option < count else NONE, layout)
            if animals.slot[state.animal[unit] % remembered] == state.animal[unit]:
                absorb(animals, state.animal[unit] % remembered, unit, state.quality[unit])
        if len(watch.doubt):
            _watch(links, state, watch, unit, options[:count], odds[: count + len(shares)])
