"""Draws what went wrong in each extract and run, given its animal's genotype, and counts it."""

import math
from typing import NamedTuple

import numpy as np

from genotally.genotypes.error_model import PanelCalls
from genotally.identity.joint.mixtures import genotype_of
from genotally.identity.joint.state import (
    ARTEFACT,
    DROPOUT,
    LOST,
    MISPRINT,
    NONE,
    UNRELATED,
    Layout,
    Partition,
    PatternRuns,
    Tables,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING
from genotally.model.kernels import lean_kernel

EVENTS, TRIALS = range(2)


class ErrorCounts(NamedTuple):
    errors: Floats  # (events, trials) x kinds x classes x loci
    strays: Floats  # (events, trials), among misprints
    artefacts: Floats  # by allele


@lean_kernel
def count_errors(
    layout: Layout,
    runs: PatternRuns,
    panel: PanelCalls,
    tables: Tables,
    state: Partition,
    genotypes: Integers,
    model: tuple[Floats, float, Floats],
    found: ErrorCounts,
    rng: np.random.Generator,
) -> None:
    """Adds to `found`. `model` is the rates, the share of strays, and the artefacts' shares."""
    rates, stray, artefacts = model
    for locus in range(len(layout.allele_start) - 1):
        lowest, end = layout.allele_start[locus], layout.allele_start[locus + 1]
        start, base = layout.genotype_start[locus], panel.matrix_start[locus]
        width = layout.genotype_start[locus + 1] - start
        for unit in range(len(state.animal)):
            pattern, quality = layout.pattern[unit, locus], state.quality[unit]
            if pattern == NONE or state.animal[unit] == NONE:
                continue
            genotype = genotypes[state.animal[unit], locus]
            own, counts = rates[:, quality, locus], found.errors[:, :, quality, locus]
            rest = rng.random() * tables.ratios[quality, layout.row[unit, locus] + genotype]
            counts[TRIALS, UNRELATED] += 1
            if rest < own[UNRELATED]:
                counts[EVENTS, UNRELATED] += 1
                continue
            rest -= own[UNRELATED]
            rest *= math.exp(tables.log_marginals[pattern, quality]) / (1 - own[UNRELATED])
            calls = runs.call[runs.run_start[pattern] : runs.run_start[pattern + 1]]
            offset = panel.table_start[locus] - panel.call_start[locus] * width
            a = layout.first_allele[start + genotype] - lowest
            b = layout.second_allele[start + genotype] - lowest
            shown = tables.calls[quality], offset, calls, end - lowest
            x, y, artefact = _draw_extract(shown, a, b, own, artefacts[lowest:end], rest)
            counts[TRIALS, ARTEFACT] += 1
            if artefact:
                counts[EVENTS, ARTEFACT] += 1
                found.artefacts[lowest + y] += 1
            elif a != b:
                counts[TRIALS, LOST] += 1
                counts[EVENTS, LOST] += x == y
            matrices = tables.readings[quality, base:], panel.neighbours[base:], end - lowest
            run_rates = own[DROPOUT], stray
            extract = min(x, y), max(x, y)
            _count_runs(panel.codes, calls, extract, matrices, run_rates, counts, found.strays, rng)


@lean_kernel
def _chance(shown: tuple[Floats, int, Integers, int], a: int, b: int) -> float:
    """Of the runs, from an extract with these alleles."""
    table, offset, calls, alleles = shown
    entry, width = offset + genotype_of(a, b, alleles), alleles * (alleles + 1) // 2
    product = 1.0
    for call in calls:
        product *= table[entry + call * width]
    return product


@lean_kernel
def _draw_extract(
    shown: tuple[Floats, int, Integers, int],
    a: int,
    b: int,
    rates: Floats,
    artefacts: Floats,
    rest: float,
) -> tuple[int, int, bool]:
    """Its two alleles, and whether the second is an artefact. `rest` is uniform up to P(runs)."""
    lost, artefact = rates[LOST], rates[ARTEFACT]
    rest -= (1 - artefact) * (1 - lost) * _chance(shown, a, b)
    if rest < 0:
        return a, b, False
    for kept in (a, b):
        rest -= (1 - artefact) * lost / 2 * _chance(shown, kept, kept)
        if rest < 0:
            return kept, kept, False
    for allele in range(len(artefacts)):
        for other in (a, b, allele, allele):
            rest -= artefact / 4 * artefacts[allele] * _chance(shown, other, allele)
            if rest < 0:
                return other, allele, True
    return a, b, False  # only by rounding


@lean_kernel
def _count_runs(
    codes: Integers,
    calls: Integers,
    extract: tuple[int, int],
    matrices: tuple[Floats, Floats, int],
    rates: tuple[float, float],
    counts: Floats,
    strays: Floats,
    rng: np.random.Generator,
) -> None:
    (a, b), (reading, neighbours, alleles), (dropout, stray) = extract, matrices, rates
    for call in calls:
        x, y = np.int64(codes[call, 0]), np.int64(codes[call, 1])
        for position in range(2, codes.shape[1]):
            # Of three or more alleles, the animal's own are taken as the call.
            extra = np.int64(codes[call, position])
            if extra in (a, b):
                x, y = (x, extra) if x in (a, b) else (y, extra)
        half_known = y == MISSING
        y = x if half_known else y
        ax, bx = reading[a * alleles + x], reading[b * alleles + x]
        # What each true allele was read as, MISSING if it was not seen.
        read_a, read_b = x, y
        if x != y:
            ay, by = reading[a * alleles + y], reading[b * alleles + y]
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
            counts[TRIALS, DROPOUT] += 1
            counts[EVENTS, DROPOUT] += min(read_a, read_b) == MISSING
        for true, read in ((a, read_a), (b, read_b)):
            counts[TRIALS, MISPRINT] += read != MISSING
            if read != MISSING and read != true:
                counts[EVENTS, MISPRINT] += 1
                slip = (1 - stray) * neighbours[true * alleles + read]
                strays[TRIALS] += 1
                strays[EVENTS] += rng.random() * (slip + stray / alleles) >= slip
