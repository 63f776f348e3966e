"""What an animal's samples say of its genotype, and how well another sample fits that.

The true genotype is summed out. Indices in the inner loops are unsigned, which lets them vectorise.
"""

import math
from typing import NamedTuple

import numpy as np

from genotally.identity.joint.partition import choose, from_logs, sum_of
from genotally.identity.joint.state import NONE, Layout, Partition, Tables
from genotally.model.arrays import Floats, Integers
from genotally.model.kernels import kernel, lean_kernel

_SMALLEST = 1e-100  # keeps products clear of underflow
_LARGEST_LOG = 550.0  # and sums of odds clear of overflow
_RESCALE_EVERY = 6


class Animals(NamedTuple):
    """What the units absorbed so far say of each of some animals."""

    layout: Layout
    tables: Tables
    weights: Floats  # animals x genotypes: the unscaled posterior, at the loci that were typed
    typed: Integers  # animals x loci: how many units were
    slot: Integers  # by animal: the slot of the partition that it stands for, or NONE


@kernel
def unknown_animals(layout: Layout, tables: Tables, count: int) -> Animals:
    typed = np.empty((count, layout.row.shape[1]), dtype=np.int32)
    return Animals(
        layout, tables, np.empty((count, len(tables.prior))), typed, np.full(count, NONE)
    )


@lean_kernel
def absorb(animals: Animals, animal: int, unit: int, quality: int) -> None:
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
            scale = 1 / sum_of(weights[start : start + width])
            for t in range(width):
                weights[start + t] = weights[start + t] * scale + _SMALLEST


@lean_kernel
def recall(animals: Animals, state: Partition, slot: int) -> int:
    """Which of `animals` stands for a slot; it is worked out unless it is remembered."""
    animal = slot % len(animals.slot)
    if animals.slot[animal] != slot:
        animals.slot[animal], animals.typed[animal], unit = slot, 0, state.head[slot]
        while unit != NONE:
            absorb(animals, animal, unit, state.quality[unit])
            unit = state.following[unit]
    return animal


@lean_kernel
def locus_ratios(animals: Animals, animal: int, unit: int, classes: Integers, found: Floats) -> int:
    """P(unit's runs | it is that animal) / P(its runs), for each of `classes` of the tables.

    Fills a column of `found` for each autosomal locus that both were typed at, and returns their
    number. The last column is for sex.
    """
    # Four classes take little longer than one, so they go in fours while that many are left.
    fours, shared = len(classes) - len(classes) % 4, 0
    for index in range(0, fours, 4):
        shared = _mean_ratios(animals, animal, unit, classes[index:], found[index:], 4)
    for index in range(fours, len(classes)):
        shared = _mean_ratios(animals, animal, unit, classes[index:], found[index:], 1)
    return shared


@lean_kernel
def _mean_ratios(
    animals: Animals, animal: int, unit: int, classes: Integers, found: Floats, count: int
) -> int:
    layout, weights, ratios = animals.layout, animals.weights[animal], animals.tables.ratios
    one, two = ratios[classes[0]], ratios[classes[1 % count]]
    three, four = ratios[classes[2 % count]], ratios[classes[3 % count]]
    shared, sex = 0, layout.row.shape[1] - 1
    for index in range(count):
        found[index, sex] = 1.0
    for locus in range(sex + 1):
        if layout.row[unit, locus] == NONE or animals.typed[animal, locus] == 0:
            continue
        start, row = np.uint64(layout.genotype_start[locus]), np.uint64(layout.row[unit, locus])
        total = a = b = c = d = 0.0
        for t in range(np.uint64(layout.genotype_start[locus + 1]) - start):
            weight = weights[start + t]
            total, a, b = total + weight, a + weight * one[row + t], b + weight * two[row + t]
            c, d = c + weight * three[row + t], d + weight * four[row + t]
        scale, column = 1 / total, np.uint64(sex if locus == sex else shared)
        for index in range(count):
            found[index, column] = (a, b, c, d)[index] * scale
        shared += locus != sex
    return shared


@lean_kernel
def _product(same: Floats, one: Floats, count: int, chances: tuple[float, float, float]) -> float:
    """Over `count` loci, given the `chances` of sharing no, one and both alleles by descent."""
    product, log = 1.0, 0.0
    for first in range(0, count, 8):
        for locus in range(np.uint64(first), np.uint64(min(first + 8, count))):
            product *= chances[0] + chances[1] * one[locus] + chances[2] * same[locus]
        if not 1e-100 < product < 1e100:
            product, log = 1.0, log + math.log(product)
    return math.exp(min(math.log(product) + log, _LARGEST_LOG)) if log else product


@lean_kernel
def as_itself(same: Floats, count: int) -> float:
    """The ratio for being the animal, from a row of `locus_ratios`."""
    return float(_product(same, same, count, (0.0, 0.0, 1.0)) * same[-1])


@lean_kernel
def as_relative(same: Floats, one: Floats, count: int, kinship: Floats) -> float:
    """The ratio for being its close relative, from the ratios for sharing both alleles and one."""
    ratio = 0.0
    for kind in range(len(kinship)):
        chances = kinship[kind, 1], kinship[kind, 2], kinship[kind, 3]
        ratio += kinship[kind, 0] * _product(same, one, count, chances)
    return ratio


@kernel
def relatives_ratio(animals: Animals) -> float:
    """P(the units of animals 0 and 1 | they are close relatives) / P(the same | unrelated)."""
    layout, tables = animals.layout, animals.tables
    count, one, other = 0, animals.weights[0], animals.weights[1]
    copies, found = np.zeros((2, len(tables.frequencies))), np.empty((2, layout.row.shape[1]))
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
        found[0, count] = both_shared / (of_one * of_other)
        found[1, count] = one_shared / (4 * of_one * of_other)
        count += 1
    return as_relative(found[0], found[1], count, tables.kinship)


@kernel
def draw_genotypes(
    layout: Layout, tables: Tables, state: Partition, rng: np.random.Generator
) -> Integers:
    """A true genotype for each slot and typed locus; then each placed sample's class given it."""
    units, loci = layout.row.shape
    genotypes = np.full((units, loci), NONE, dtype=np.int32)
    animals, starts = unknown_animals(layout, tables, 1), layout.genotype_start
    for slot in range(units):
        if state.head[slot] != NONE:
            recall(animals, state, slot)
            for locus in range(loci):
                if animals.typed[0, locus]:
                    weights = animals.weights[0, starts[locus] : starts[locus + 1]]
                    genotypes[slot, locus] = choose(weights, rng.random())
    shares = np.empty(layout.qualities)
    for unit in range(layout.samples):
        if state.animal[unit] == NONE:
            continue
        for quality in range(layout.qualities):
            product = 1.0
            for locus in range(loci):
                if layout.row[unit, locus] != NONE:
                    entry = layout.row[unit, locus] + genotypes[state.animal[unit], locus]
                    product = min(max(product * tables.ratios[quality, entry], 1e-280), 1e280)
            shares[quality] = tables.log_class_weights[unit, quality] + math.log(product)
        from_logs(shares)
        state.quality[unit] = choose(shares, rng.random())
    return genotypes
