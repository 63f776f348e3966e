"""Moves on the partition, with the animals' true genotypes summed out.

Collapsed Gibbs steps (Neal 2000, algorithm 3) and sequentially allocated splits and merges
(Dahl 2003), under the gamma-multinomial prior on partitions. Indices in the inner loops are
unsigned, which lets them vectorise.

A partition's posterior is the product of the weights of adding its units one by one, and both moves
are built from that weight's terms: `_prior_weight` and `_likelihood_ratios`. Another kind of
evidence is one more term there, with whatever `_absorb` must remember of an animal's samples.
"""

import math
from typing import NamedTuple

import numpy as np

from genotally.identity.joint.state import (
    FREE,
    MATCHED_REFERENCES,
    NONE,
    UNREFERENCED,
    Candidates,
    Layout,
    Partition,
    Population,
    Tables,
    Watch,
)
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.kernels import kernel, lean_kernel

_SMALLEST = 1e-100  # keeps products clear of underflow
_LARGEST_LOG = 575.0  # and sums of odds clear of overflow
_FACTOR, _LOG = range(2)  # a likelihood ratio is a factor times e to a power, which is mostly 0
_RESCALE_EVERY = 6
_CLOSE_CALL = 5.0  # ln of the odds on a split or merge
_IDLE_LINK = 1e-4
_REPRESENTATIVE = 0.7  # the share of an animal's best information that a partner must have
_MOST_REMEMBERED = 2**24  # genotype weights, within a sweep
_MERGED = 2  # among the animals of a split or merge, after its halves


class Animals(NamedTuple):
    """What the units absorbed so far say of each of some animals."""

    layout: Layout
    tables: Tables
    weights: Floats  # animals x genotypes: the unscaled posterior, at the loci that were typed
    typed: Integers  # animals x loci: how many units were
    slot: Integers  # by animal: the slot of the partition that it stands for, or NONE


@kernel
def _unknown_animals(layout: Layout, tables: Tables, count: int) -> Animals:
    typed = np.empty((count, layout.row.shape[1]), dtype=np.int32)
    return Animals(
        layout, tables, np.empty((count, len(tables.prior))), typed, np.full(count, NONE)
    )


@lean_kernel
def _absorb(animals: Animals, animal: int, unit: int, quality: int) -> None:
    layout, tables = animals.layout, animals.tables
    weights, ratios = animals.weights[animal], tables.ratios[quality]
    for locus in range(layout.row.shape[1]):
        typed = animals.typed[animal, locus]
        if layout.row[unit, locus] == NONE:
            continue
        start, row = np.uint64(layout.genotype_start[locus]), np.uint64(layout.row[unit, locus])
        width = np.uint64(layout.genotype_start[locus + 1]) - start
        if typed == 0:
            for t in range(width):
                weights[start + t] = tables.prior[start + t] * ratios[row + t]
        else:
            for t in range(width):
                weights[start + t] *= ratios[row + t]
        animals.typed[animal, locus] = typed + 1
        if (typed + 1) % _RESCALE_EVERY == 0:
            scale = 1 / _total(weights[start : start + width])
            for t in range(width):
                weights[start + t] = weights[start + t] * scale + _SMALLEST


@lean_kernel
def _recall(animals: Animals, state: Partition, slot: int) -> int:
    """Which of `animals` stands for a slot; it is worked out unless it is remembered."""
    animal = slot % len(animals.slot)
    if animals.slot[animal] != slot:
        animals.slot[animal], animals.typed[animal], unit = slot, 0, state.head[slot]
        while unit != NONE:
            _absorb(animals, animal, unit, state.quality[unit])
            unit = state.following[unit]
    return animal


@lean_kernel
def _total(weights: Floats) -> float:
    total = 0.0
    for index in range(len(weights)):
        total += weights[index]
    return total


@lean_kernel
def _prior_weight(population: Population, size: int) -> float:
    """Of a sample's joining an animal that has `size` samples, or none."""
    return size + population.shape


@lean_kernel
def _likelihood_ratios(
    animals: Animals, animal: int, unit: int, classes: Integers, found: Floats
) -> None:
    """P(unit | it is that animal) / P(unit) for each of `classes`, into the rows of `found`."""
    for index in range(len(classes)):
        found[index, _FACTOR], found[index, _LOG] = 1.0, 0.0
    # Four classes take little longer than one, so they go in fours while that many are left.
    fours = len(classes) - len(classes) % 4
    for index in range(0, fours, 4):
        _allele_ratios(animals, animal, unit, classes[index:], found[index:], 4)
    for index in range(fours, len(classes)):
        _allele_ratios(animals, animal, unit, classes[index:], found[index:], 1)


@lean_kernel
def _allele_ratios(
    animals: Animals, animal: int, unit: int, classes: Integers, found: Floats, count: int
) -> None:
    """The term for the alleles and sex: the unit's mean ratio over the animal's genotypes."""
    layout, weights, ratios = animals.layout, animals.weights[animal], animals.tables.ratios
    one, two = ratios[classes[0]], ratios[classes[1 % count]]
    three, four = ratios[classes[2 % count]], ratios[classes[3 % count]]
    for locus in range(layout.row.shape[1]):
        if layout.row[unit, locus] == NONE or animals.typed[animal, locus] == 0:
            continue
        start, row = np.uint64(layout.genotype_start[locus]), np.uint64(layout.row[unit, locus])
        total = a = b = c = d = 0.0
        for t in range(np.uint64(layout.genotype_start[locus + 1]) - start):
            weight = weights[start + t]
            total, a, b = total + weight, a + weight * one[row + t], b + weight * two[row + t]
            c, d = c + weight * three[row + t], d + weight * four[row + t]
        scale = 1 / total
        for index in range(count):
            factor = found[index, _FACTOR] * ((a, b, c, d)[index] * scale)
            if not 1e-200 < factor < 1e200:
                found[index, _LOG], factor = found[index, _LOG] + math.log(factor), 1.0
            found[index, _FACTOR] = factor


@lean_kernel
def _ratio(found: Floats, index: int) -> float:
    factor, power = found[index, _FACTOR], found[index, _LOG]
    return math.exp(min(math.log(factor) + power, _LARGEST_LOG)) if power else float(factor)


@kernel
def _log_sib_ratio(animals: Animals) -> float:
    """ln P(the units of animals 0 and 1 | they are full sibs) / P(the same | unrelated)."""
    layout, tables = animals.layout, animals.tables
    log_ratio, one, other = 0.0, animals.weights[0], animals.weights[1]
    copies = np.zeros((2, len(tables.frequencies)))
    for locus in range(len(layout.allele_start) - 1):
        if min(animals.typed[0, locus], animals.typed[1, locus]) == 0:
            continue
        t, end = np.uint64(layout.genotype_start[locus]), np.uint64(layout.allele_start[locus + 1])
        both_shared = one_shared = of_one = of_other = 0.0
        for a in range(np.uint64(layout.allele_start[locus]), end):
            in_one = in_other = 0.0
            for b in range(a, end):
                both_shared += one[t] * other[t] / tables.prior[t]
                in_one, in_other = in_one + one[t], in_other + other[t]
                copies[0, b] += one[t]
                copies[1, b] += other[t]
                t += np.uint64(1)
            of_one, of_other = of_one + in_one, of_other + in_other
            one_shared += (
                (copies[0, a] + in_one) * (copies[1, a] + in_other) / tables.frequencies[a]
            )
        log_ratio += math.log(0.25 + (one_shared / 8 + both_shared / 4) / (of_one * of_other))
    return log_ratio


@lean_kernel
def _remove(state: Partition, unit: int, samples: int) -> None:
    animal = state.animal[unit]
    if state.head[animal] == unit:
        state.head[animal] = state.following[unit]
    else:
        before = state.head[animal]
        while state.following[before] != unit:
            before = state.following[before]
        state.following[before] = state.following[unit]
    state.animal[unit] = NONE
    state.size[animal] -= 1
    if state.size[animal] == 0 and animal >= samples:
        state.counts[MATCHED_REFERENCES] -= 1
    elif state.size[animal] == 0:
        state.counts[UNREFERENCED] -= 1
        state.free[state.counts[FREE]] = animal
        state.counts[FREE] += 1


@lean_kernel
def _place(state: Partition, unit: int, animal: int, samples: int) -> None:
    """Adds the unit to an animal, or to a new one for NONE."""
    if animal == NONE:
        state.counts[FREE] -= 1
        state.counts[UNREFERENCED] += 1
        animal = state.free[state.counts[FREE]]
    elif state.size[animal] == 0 and animal >= samples:
        state.counts[MATCHED_REFERENCES] += 1
    state.animal[unit] = animal
    state.following[unit] = state.head[animal]
    state.head[animal] = unit
    state.size[animal] += 1


@lean_kernel
def _choose(weights: Floats, uniform: float) -> int:
    rest = uniform * _total(weights)
    for index in range(len(weights) - 1):
        rest -= weights[index]
        if rest < 0:
            return index
    return len(weights) - 1


@lean_kernel
def _from_logs(weights: Floats) -> None:
    """Turns logarithms into weights, of which the largest is 1."""
    largest = -np.inf
    for weight in weights:
        largest = max(largest, weight)
    for index in range(len(weights)):
        weights[index] = math.exp(weights[index] - largest)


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
def _watch(
    links: Candidates, state: Partition, watch: Watch, unit: int, options: Integers, odds: Floats
) -> None:
    """`odds` are options x classes, and the last option is a new animal."""
    total = odds.sum()
    chosen = len(odds) - 1
    for option in range(len(odds) - 1):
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
    """Draws the animal and quality class of each unit in `order`.

    Only its own animal and those that hold a plausible partner are scored. With relatives, a new
    animal may be the sib of one of these.
    """
    samples, units = layout.samples, len(state.animal)
    references, qualities = units - samples, layout.qualities
    remembered = min(units, _MOST_REMEMBERED // len(tables.prior) + 1)
    animals = _unknown_animals(layout, tables, remembered)
    # A unit is scored in each class, and then as a sib in its present one.
    classes = np.arange(qualities + 1)
    found, shares = np.empty((qualities + 1, 2)), np.empty(qualities)
    options, odds = np.empty(units + 1, dtype=np.int64), np.empty((units + 1, qualities))
    every_odds = odds.ravel()
    met = np.full(units, NONE)
    for step in range(len(order)):
        unit = order[step]
        own = state.animal[unit]
        if own != NONE:
            _remove(state, unit, samples)
            animals.slot[own % remembered] = NONE
        for link in range(links.apart_start[unit], links.apart_start[unit + 1]):
            if state.animal[links.apart[link]] != NONE:
                met[state.animal[links.apart[link]]] = step
        count = 0
        if own != NONE and state.head[own] != NONE:
            met[own], options[0], count = step, own, 1
        for link in range(links.partner_start[unit], links.partner_start[unit + 1]):
            animal = state.animal[links.partner[link]]
            if animal != NONE and met[animal] != step and _represents(links, state, link):
                met[animal], options[count] = step, animal
                count += 1
        for quality in range(qualities):
            shares[quality] = tables.log_class_weights[unit, quality]
        _from_logs(shares)
        classes[qualities] = len(tables.ratios) // 2 + state.quality[unit]
        matched, sibs = state.counts[MATCHED_REFERENCES], 0.0
        for option in range(count):
            size = state.size[options[option]]
            _likelihood_ratios(
                animals, _recall(animals, state, options[option]), unit, classes, found
            )
            prior = _prior_weight(population, size)
            if size == 0:  # a reference that no sample matches yet may not be in the population
                prior *= (population.references - matched) / (references - matched)
            for quality in range(qualities):
                odds[option, quality] = prior * shares[quality] * _ratio(found, quality)
            sibs += _ratio(found, qualities) - 1
        seen = state.counts[UNREFERENCED]
        new = (population.unreferenced - seen) * _prior_weight(population, 0)
        new *= 1 + population.relatives * sibs / (seen + references + 1)
        options[count] = NONE
        for quality in range(qualities):
            odds[count, quality] = new * shares[quality]
        chosen = _choose(every_odds[: (count + 1) * qualities], rng.random())
        state.quality[unit] = chosen % qualities
        _place(state, unit, options[chosen // qualities], samples)
        if animals.slot[state.animal[unit] % remembered] == state.animal[unit]:
            _absorb(animals, state.animal[unit] % remembered, unit, state.quality[unit])
        if len(watch.doubt):
            _watch(links, state, watch, unit, options, odds[: count + 1])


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
    animals, sizes = _unknown_animals(layout, tables, 3), np.empty(3, dtype=np.int64)
    found, joins = np.empty((1, 2)), np.empty(3)
    for pair in range(len(pairs)):
        anchor, partner = pairs[pair, 0], pairs[pair, 1]
        one, other = state.animal[anchor], state.animal[partner]
        splitting = one == other
        unseen = population.unreferenced - state.counts[UNREFERENCED] + (0 if splitting else 1)
        if unseen == 0:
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
                _likelihood_ratios(animals, animal, unit, classes, found)
                prior = _prior_weight(population, sizes[animal])
                joins[animal] = math.log(prior * found[0, _FACTOR]) + found[0, _LOG]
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
                    log_split -= sign * math.log(_prior_weight(population, sizes[animal]))
                sizes[animal] += unit < samples
                _absorb(animals, animal, unit, classes[0])
        sib_chance = population.relatives / (population.unreferenced - unseen + units - samples + 1)
        log_sibs = min(_log_sib_ratio(animals), 600.0)
        log_split += math.log1p(sib_chance * math.expm1(log_sibs))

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
                _remove(state, members[index], samples)
                _place(state, members[index], target, samples)
                target = state.animal[members[index]]
    return close


@kernel
def draw_genotypes(
    layout: Layout, tables: Tables, state: Partition, rng: np.random.Generator
) -> Integers:
    """A true genotype for each slot and typed locus; then each sample's quality class given it."""
    units, loci = layout.row.shape
    genotypes = np.full((units, loci), NONE, dtype=np.int32)
    animals, starts = _unknown_animals(layout, tables, 1), layout.genotype_start
    for slot in range(units):
        if state.head[slot] != NONE:
            _recall(animals, state, slot)
            for locus in range(loci):
                if animals.typed[0, locus]:
                    weights = animals.weights[0, starts[locus] : starts[locus + 1]]
                    genotypes[slot, locus] = _choose(weights, rng.random())
    shares = np.empty(layout.qualities)
    for unit in range(layout.samples):
        for quality in range(layout.qualities):
            product = 1.0
            for locus in range(loci):
                if layout.row[unit, locus] != NONE:
                    entry = layout.row[unit, locus] + genotypes[state.animal[unit], locus]
                    product = min(max(product * tables.ratios[quality, entry], 1e-280), 1e280)
            shares[quality] = tables.log_class_weights[unit, quality] + math.log(product)
        _from_logs(shares)
        state.quality[unit] = _choose(shares, rng.random())
    return genotypes
