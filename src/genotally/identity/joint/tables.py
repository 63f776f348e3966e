"""The error model of `genotypes.error_model` as kernels: likelihoods, and the errors behind a call.

One thing is added. With a small chance, `foreign`, all of a sample's runs at a locus show another
genotype than its animal's: a contaminated extract, a null allele, a slip in a spreadsheet.
"""

import math

import numpy as np

from genotally.identity.joint.state import (
    DROPOUT,
    FOREIGN,
    MISPRINT,
    NONE,
    Layout,
    Partition,
    PatternCalls,
    Tables,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING
from genotally.model.kernels import kernel, lean_kernel

SMALLEST_RATIO = 1e-20
EVENTS, TRIALS = range(2)


@lean_kernel
def _read_as(neighbour: float, same: bool, alleles: int, misprint: float, stray: float) -> float:
    return 1 - misprint if same else misprint * ((1 - stray) * neighbour + stray / alleles)


@kernel
def fill_tables(
    layout: Layout, runs: PatternCalls, tables: Tables, rates: Floats, stray: float
) -> None:
    """The autosomal rows of `ratios`, `sib_ratios` and `log_marginals`."""
    ratios, sib_ratios, prior = tables.ratios, tables.sib_ratios, tables.prior
    frequencies = tables.frequencies
    for locus in range(len(layout.allele_start) - 1):
        lowest, start = layout.allele_start[locus], np.uint64(layout.genotype_start[locus])
        alleles = layout.allele_start[locus + 1] - lowest
        width = np.uint64(layout.genotype_start[locus + 1]) - start
        first_call = runs.call_start[locus]
        per_call = np.empty((runs.call_start[locus + 1] - first_call, np.int64(width)))
        from_first, from_second = (
            np.empty((alleles, np.int64(width))),
            np.empty((alleles, np.int64(width))),
        )
        reading, shared, product = np.empty(alleles), np.empty(alleles), np.empty(np.int64(width))
        first, second = np.empty(np.int64(width), np.uint64), np.empty(np.int64(width), np.uint64)
        for t in range(width):
            first[t] = layout.first_allele[start + t] - lowest
            second[t] = layout.second_allele[start + t] - lowest
        for quality in range(rates.shape[1]):
            dropout, misprint = rates[DROPOUT, quality, locus], rates[MISPRINT, quality, locus]
            foreign = rates[FOREIGN, quality, locus]
            for x in range(alleles):
                for true in range(alleles):
                    neighbour = runs.neighbours[runs.neighbour_start[locus] + true * alleles + x]
                    reading[true] = _read_as(neighbour, true == x, alleles, misprint, stray)
                for t in range(width):
                    from_first[x, t], from_second[x, t] = reading[first[t]], reading[second[t]]
            for call in range(len(per_call)):
                _fill_call(
                    runs.codes[first_call + call], from_first, from_second, dropout, per_call[call]
                )
            for pattern in range(runs.pattern_start[locus], runs.pattern_start[locus + 1]):
                for t in range(width):
                    product[t] = 1.0
                for run in range(runs.run_start[pattern], runs.run_start[pattern + 1]):
                    shown = np.uint64(runs.call[run] - first_call)
                    for t in range(width):
                        product[t] *= per_call[shown, t]
                marginal = 1e-300
                for t in range(width):
                    marginal += prior[start + t] * product[t]
                tables.log_marginals[quality, pattern] = math.log(marginal)
                row, scale = np.uint64(runs.row[pattern]), (1 - foreign) / marginal
                for t in range(width):
                    product[t] = product[t] * scale + foreign + SMALLEST_RATIO
                    ratios[quality, row + t] = product[t]
                for allele in range(alleles):
                    shared[allele] = 0.0
                for t in range(width):
                    shared[first[t]] += frequencies[np.uint64(lowest) + second[t]] * product[t]
                    if first[t] != second[t]:
                        shared[second[t]] += frequencies[np.uint64(lowest) + first[t]] * product[t]
                for t in range(width):
                    one_shared = shared[first[t]] + shared[second[t]]
                    sib_ratios[quality, row + t] = (1 + one_shared + product[t]) / 4


@lean_kernel
def _fill_call(
    codes: Integers, from_first: Floats, from_second: Floats, dropout: float, likelihoods: Floats
) -> None:
    for t in range(len(likelihoods)):
        likelihoods[t] = 0.0
    for larger in range(1, len(codes)):
        if larger > 1 and codes[larger] == MISSING:
            break
        for smaller in range(larger):
            x, y = codes[smaller], codes[larger]
            both, alone = 1 - dropout, 0.0
            if y == MISSING:
                y, both, alone = x, 0.0, 0.5
            elif x == y:
                both, alone = both / 2, dropout / 2
            for t in range(len(likelihoods)):
                likelihoods[t] += alone * (from_first[x, t] + from_second[x, t]) + both * (
                    from_first[x, t] * from_second[y, t] + from_first[y, t] * from_second[x, t]
                )


@lean_kernel
def add_log_marginals(layout: Layout, tables: Tables) -> None:
    for unit in range(len(layout.pattern)):
        for locus in range(layout.pattern.shape[1]):
            pattern = layout.pattern[unit, locus]
            if pattern != NONE:
                for quality in range(len(tables.log_marginals)):
                    tables.log_class_weights[unit, quality] += tables.log_marginals[
                        quality, pattern
                    ]


@lean_kernel
def count_errors(
    layout: Layout,
    runs: PatternCalls,
    tables: Tables,
    state: Partition,
    genotypes: Integers,
    rates: Floats,
    stray: float,
    counts: Floats,
    strays: Floats,
    rng: np.random.Generator,
) -> None:
    """Draws what happened in each run, given its animal's genotype.

    Adds to `counts`, which is (events, trials) x kinds x classes x loci, and to `strays`.
    """
    codes, neighbours = runs.codes, runs.neighbours
    for unit in range(len(state.animal)):
        quality = state.quality[unit]
        for locus in range(len(layout.allele_start) - 1):
            pattern = layout.pattern[unit, locus]
            if pattern == NONE:
                continue
            genotype = genotypes[state.animal[unit], locus]
            foreign = rates[FOREIGN, quality, locus]
            counts[TRIALS, FOREIGN, quality, locus] += 1
            if rng.random() * tables.ratios[quality, layout.row[unit, locus] + genotype] < foreign:
                counts[EVENTS, FOREIGN, quality, locus] += 1
                continue
            lowest, base = layout.allele_start[locus], runs.neighbour_start[locus]
            alleles = layout.allele_start[locus + 1] - lowest
            a = layout.first_allele[layout.genotype_start[locus] + genotype] - lowest
            b = layout.second_allele[layout.genotype_start[locus] + genotype] - lowest
            dropout, misprint = rates[DROPOUT, quality, locus], rates[MISPRINT, quality, locus]
            for run in range(runs.run_start[pattern], runs.run_start[pattern + 1]):
                call = runs.call[run]
                x, y = np.int64(codes[call, 0]), np.int64(codes[call, 1])
                for position in range(2, codes.shape[1]):
                    # Of three or more alleles, the animal's own are taken as the call.
                    extra = np.int64(codes[call, position])
                    if extra in (a, b):
                        x, y = (x, extra) if x in (a, b) else (y, extra)
                half_known = y == MISSING
                y = x if half_known else y
                ax = _read_as(neighbours[base + a * alleles + x], a == x, alleles, misprint, stray)
                bx = _read_as(neighbours[base + b * alleles + x], b == x, alleles, misprint, stray)
                # What each true allele was read as, MISSING if it was not seen.
                read_a, read_b = x, y
                if x != y:
                    ay = _read_as(
                        neighbours[base + a * alleles + y], a == y, alleles, misprint, stray
                    )
                    by = _read_as(
                        neighbours[base + b * alleles + y], b == y, alleles, misprint, stray
                    )
                    if (a != x or b != y) and rng.random() * (ax * by + ay * bx) < ay * bx:
                        read_a, read_b = y, x
                else:
                    lost = 1.0 if half_known else dropout
                    rest = rng.random() * (lost / 2 * (ax + bx) + (1 - lost) * ax * bx)
                    if rest < lost / 2 * ax:
                        read_b = np.int64(MISSING)
                    elif rest < lost / 2 * (ax + bx):
                        read_a = np.int64(MISSING)
                if not half_known:
                    counts[TRIALS, DROPOUT, quality, locus] += 1
                    counts[EVENTS, DROPOUT, quality, locus] += min(read_a, read_b) == MISSING
                for true, read in ((a, read_a), (b, read_b)):
                    counts[TRIALS, MISPRINT, quality, locus] += read != MISSING
                    if read != MISSING and read != true:
                        counts[EVENTS, MISPRINT, quality, locus] += 1
                        slip = (1 - stray) * neighbours[base + true * alleles + read]
                        strays[TRIALS] += 1
                        strays[EVENTS] += rng.random() * (slip + stray / alleles) >= slip
