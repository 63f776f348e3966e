"""The chance of a run's call given the true genotype.

Knapp and Craig (2007): each allele is misprinted with some probability, one repeat up or down, and
then one of the two is dropped with some probability. Here a share of misprints, `stray`, lands on
any allele instead, so that no call is impossible; with a share of zero the model is theirs.
The fit of the rates, every matcher and the advice on reruns all take their likelihoods from here.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING
from genotally.model.kernels import exact_kernel
from genotally.model.names import allele_size

DEFAULT_STRAY = 0.2
_REPEAT_LENGTHS = (6, 5, 4, 3, 2)
_ON_LADDER = 0.8


class PanelCalls(NamedTuple):
    """The distinct calls of all loci, end to end. `*_start` arrays say where each locus begins."""

    codes: Integers  # as in Calls.codes
    call_start: Integers  # in `codes`
    neighbours: Floats  # each locus's neighbour matrix, flat
    matrix_start: Integers  # in `neighbours`
    table_start: Integers  # in the likelihoods, which are calls x genotypes for each locus


def genotype_alleles(alleles: int) -> tuple[Integers, Integers]:
    """The smaller and the larger allele of every genotype; this fixes the genotypes' order."""
    first, second = np.triu_indices(alleles)
    return first, second


def genotype_frequencies(
    frequencies: Floats, inbreeding: float = 0.0, alleles: tuple[Integers, Integers] | None = None
) -> Floats:
    """Hardy-Weinberg proportions, with Wright's excess of homozygotes, from allele frequencies.

    `alleles` are each genotype's two, for frequencies that run over more than one locus.
    """
    first, second = alleles or genotype_alleles(len(frequencies))
    outbred = (1 - inbreeding) * frequencies[first] * frequencies[second]
    return np.where(first == second, outbred + inbreeding * frequencies[first], 2 * outbred)


def repeat_length(labels: Sequence[str], counts: Floats | Integers) -> float | None:
    """The longest step whose ladder holds most of the other alleles' copies, from the commonest."""
    sizes = np.array([allele_size(label) for label in labels], dtype=float)
    sized = ~np.isnan(sizes)
    if not sized.any():
        return None
    sizes, weights = sizes[sized], counts[sized] + 1e-9
    gaps = np.abs(sizes - sizes[weights.argmax()])
    others = gaps > 0
    for length in _REPEAT_LENGTHS:
        on_ladder = weights[others & np.isclose(gaps % length, 0)].sum()
        if on_ladder > _ON_LADDER * weights[others].sum():
            return float(length)
    return 1.0


def neighbour_matrix(labels: Sequence[str], repeat: float | None) -> Floats:
    """Where a slip of one repeat takes each allele (rows); without a size, anywhere."""
    sizes = np.array([allele_size(label) for label in labels], dtype=float)
    matrix = 0.5 * np.isclose(np.abs(sizes[:, None] - sizes), repeat or np.nan)
    unsized = np.isnan(sizes) | (repeat is None)
    # Most loci have alleles that no run showed, but a SNP's two are all that it has.
    others = 1 if len(labels) == 2 and unsized.all() else len(labels)
    matrix[unsized] = (1 - np.eye(len(labels)))[unsized] / others
    return np.asarray(matrix)


@exact_kernel
def misprint_matrix(neighbours: Floats, misprint: float, stray: float) -> Floats:
    """P(read as column | truly row). Rows fall short of one by the alleles that no run showed."""
    reading = np.empty(neighbours.shape)
    for true, read in np.ndindex(neighbours.shape):
        wrong = (1 - stray) * neighbours[true, read] + stray * (1 / len(neighbours))
        reading[true, read] = 1 - misprint if true == read else misprint * wrong
    return reading


def call_likelihoods(codes: Integers, reading: Floats, dropout: float) -> Floats:
    """P(call | true genotype), as calls x genotypes, for rows of `Calls.codes`.

    `reading` is a misprint matrix. A half-known call is one of the two alleles as read. A call
    with extra alleles is any two of them, up to a factor that is the same for all genotypes.
    """
    likelihoods = np.zeros((len(codes), len(reading) * (len(reading) + 1) // 2))
    _add_calls(np.ascontiguousarray(codes, dtype=np.int64), reading, float(dropout), likelihoods)
    return likelihoods


@exact_kernel
def panel_likelihoods(
    panel: PanelCalls, dropout: Floats, misprint: Floats, stray: float
) -> tuple[Floats, Floats]:
    """Every locus's misprint matrix and call likelihoods, for rates given as classes x loci.

    Each result has a row for each class, in which the loci lie flat, end to end.
    """
    readings = np.empty((len(dropout), len(panel.neighbours)))
    likelihoods = np.zeros((len(dropout), panel.table_start[-1]))
    for quality, locus in np.ndindex(dropout.shape):
        start, end = panel.matrix_start[locus], panel.matrix_start[locus + 1]
        alleles = round((end - start) ** 0.5)
        neighbours = panel.neighbours[start:end].reshape(alleles, alleles)
        reading = misprint_matrix(neighbours, float(misprint[quality, locus]), stray)
        for entry, chance in enumerate(reading.ravel()):
            readings[quality, start + entry] = chance
        codes = panel.codes[panel.call_start[locus] : panel.call_start[locus + 1]]
        table = likelihoods[quality, panel.table_start[locus] : panel.table_start[locus + 1]]
        shape = len(codes), alleles * (alleles + 1) // 2
        _add_calls(codes, reading, float(dropout[quality, locus]), table.reshape(shape))
    return readings, likelihoods


@exact_kernel
def _add_calls(codes: Integers, reading: Floats, dropout: float, likelihoods: Floats) -> None:
    alleles, genotypes = len(reading), likelihoods.shape[1]
    # The chance that each genotype's smaller allele, and its larger, is read as the row's.
    first, second = np.empty((alleles, genotypes)), np.empty((alleles, genotypes))
    for x in range(alleles):
        t = 0
        for a in range(alleles):
            for b in range(a, alleles):
                first[x, t], second[x, t] = reading[a, x], reading[b, x]
                t += 1
    for call in range(len(codes)):
        if codes[call, 0] == MISSING:
            likelihoods[call] = 1.0
            continue
        for larger in range(1, codes.shape[1]):
            for smaller in range(larger if larger == 1 or codes[call, larger] != MISSING else 0):
                x, y = codes[call, smaller], codes[call, larger]
                both, alone = 1 - dropout, 0.0
                if y == MISSING:
                    y, both, alone = x, 0.0, 0.5
                elif x == y:
                    both, alone = both / 2, dropout / 2
                for t in range(genotypes):
                    likelihoods[call, t] += alone * (first[x, t] + second[x, t]) + both * (
                        first[x, t] * second[y, t] + first[y, t] * second[x, t]
                    )
