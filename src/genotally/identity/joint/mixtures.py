"""The likelihood of a sample that holds two animals' DNA.

Each run copies two of the four alleles at a locus, and then errs as any run does. One run of a
mixture looks like one animal, so only runs that disagree can show it.
"""

import math

import numpy as np

from genotally.genotypes.error_model import PanelCalls
from genotally.identity.joint.state import NONE, Layout, PatternRuns, Tables
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING
from genotally.model.draws import MIXED
from genotally.model.kernels import kernel, lean_kernel

_LEAST_REPLICATED = 3  # loci with two positive runs or more


def testable(positive_runs: Integers) -> Booleans:
    """By sample, from samples x loci: whether its runs could show a mixture."""
    return np.asarray((positive_runs >= 2).sum(axis=1) >= _LEAST_REPLICATED)


@lean_kernel
def genotype_of(a: int, b: int, alleles: int) -> int:
    """The position among a locus's genotypes, in the order of `genotype_alleles`."""
    low, high = min(a, b), max(a, b)
    return low * alleles - low * (low - 1) // 2 + high - low


@lean_kernel
def _list_alleles(
    codes: Integers, calls: Integers, frequencies: Floats, listed: Integers, shares: Floats
) -> int:
    """The alleles that the calls show, and then the commonest other, which stands for them all."""
    for allele in range(len(frequencies)):
        shares[allele] = 0.0
    for call in calls:
        for position in range(codes.shape[1]):
            if codes[call, position] != MISSING:
                shares[codes[call, position]] = 1.0
    count, commonest, rest = 0, NONE, 0.0
    for allele in range(len(frequencies)):
        if shares[allele]:
            listed[count], shares[count] = allele, frequencies[allele]
            count += 1
        else:
            rest += frequencies[allele]
            if commonest == NONE or frequencies[allele] > frequencies[commonest]:
                commonest = allele
    if commonest != NONE:
        listed[count], shares[count] = commonest, rest
    return count + int(commonest != NONE)


@lean_kernel
def _sum_over_fours(pairs: Floats, runs: int, shares: Floats, count: int) -> float:
    """`pairs` is alleles x alleles x runs: the chance of each run's call from those two alleles."""
    total = 1e-300
    for a in range(count):
        for b in range(a, count):
            tie_b = 2 if a == b else 1
            for c in range(b, count):
                tie_c = tie_b + 1 if b == c else 1
                for d in range(c, count):
                    orders = 24 / (tie_b * tie_c * (tie_c + 1 if c == d else 1))
                    term = orders * shares[a] * shares[b] * shares[c] * shares[d]
                    for run in range(runs):
                        with_a = pairs[a, b, run] + pairs[a, c, run] + pairs[a, d, run]
                        others = pairs[b, c, run] + pairs[b, d, run] + pairs[c, d, run]
                        term *= (with_a + others) * (1 / 6)
                    total += term
    return total


@kernel
def add_mixture_term(
    layout: Layout, runs: PatternRuns, panel: PanelCalls, suspects: Integers, tables: Tables
) -> None:
    """Adds ln P(alleles shown | a mixture) to the weights of the units in `suspects`."""
    if len(suspects) == 0:
        return
    most, most_runs = np.diff(layout.allele_start).max(), np.diff(runs.run_start).max()
    listed, shares = np.empty(most, dtype=np.int64), np.empty(most)
    pairs = np.empty((most, most, most_runs))
    logs = np.full((runs.pattern_start[-1], layout.qualities), np.nan)
    for locus in range(len(layout.allele_start) - 1):
        frequencies = tables.frequencies[
            layout.allele_start[locus] : layout.allele_start[locus + 1]
        ]
        width = layout.genotype_start[locus + 1] - layout.genotype_start[locus]
        base = panel.table_start[locus] - panel.call_start[locus] * width
        for unit in suspects:
            pattern = layout.pattern[unit, locus]
            if pattern == NONE:
                continue
            if math.isnan(logs[pattern, 0]):
                calls = runs.call[runs.run_start[pattern] : runs.run_start[pattern + 1]]
                count = _list_alleles(panel.codes, calls, frequencies, listed, shares)
                for quality in range(layout.qualities):
                    for a in range(count):
                        for b in range(a, count):
                            entry = base + genotype_of(listed[a], listed[b], len(frequencies))
                            for run in range(len(calls)):
                                pairs[a, b, run] = tables.calls[quality, entry + calls[run] * width]
                    total = _sum_over_fours(pairs, len(calls), shares, count)
                    logs[pattern, quality] = math.log(total)
            for quality in range(layout.qualities):
                tables.log_aside[unit, MIXED, quality] += logs[pattern, quality]
