"""How well new runs tell the two readings of a doubtful match apart.

The measure is the overlap between the results to expect under each reading, Σ √(P·Q) (Bhattacharyya
1943): 1 where the runs say nothing, 0 where they leave no doubt, and a product over loci. It
is exact for one run, and for sides whose genotype is known. In between, a run counts as revealing
its side's genotype with the chance that makes the first run exact.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from genotally.decisions.reruns.doubtful_matches import SIDES, DoubtfulMatches
from genotally.genotypes.error_model import (
    genotype_alleles,
    misprint_matrix,
    neighbour_matrix,
    repeat_length,
)
from genotally.identity.joint.posterior import Posterior
from genotally.model.arrays import Floats
from genotally.model.likelihoods import LocusLikelihoods

_CELLS = 500_000  # of matches x alleles x alleles, at a time
_SLIGHT = 1e-3


@dataclass(frozen=True, eq=False)
class Overlaps:
    # Movers x home x rival, each unknown or known, x matches x loci.
    known: Floats
    # The chance that one run reveals its side, as sides x matches x loci.
    reveals: Floats


def measure_overlaps(matches: DoubtfulMatches, posterior: Posterior, rates: Floats) -> Overlaps:
    """`rates` are of the sample re-run for each side: kinds x sides x matches x loci."""
    known = np.ones((2, 2, 2, *rates.shape[2:]))
    reveals = np.zeros(rates.shape[1:])
    for index, locus in enumerate(posterior.likelihoods):
        labels = posterior.alleles[index]
        neighbours = neighbour_matrix(labels, repeat_length(labels, locus.frequencies))
        misprints = misprint_matrix(neighbours, 1.0, posterior.parameters.stray)
        patterns = csr_array(
            (np.ones(len(matches.side)), (matches.side, locus.of_sample[matches.member])),
            shape=(len(matches) * SIDES, len(locus.ratios)),
        )
        log_ratios = np.log(np.maximum(locus.ratios, 1e-30, dtype=float))
        step = max(_CELLS // max(len(labels), 1) ** 2, 1)
        for start in range(0, len(matches) if len(labels) > 1 else 0, step):
            part = slice(start, start + step)
            logs = patterns[start * SIDES : (start + step) * SIDES] @ log_ratios
            known[..., part, index], reveals[:, part, index] = locus_overlaps(
                locus, logs.reshape(-1, SIDES, logs.shape[1]), misprints, rates[..., part, index]
            )
    return Overlaps(known, reveals)


def locus_overlaps(
    locus: LocusLikelihoods, logs: Floats, misprints: Floats, rates: Floats
) -> tuple[Floats, Floats]:
    """`Overlaps` at one locus, from log likelihoods as matches x sides x genotypes."""

    def genotype(logs: Floats) -> Floats:
        weights = locus.prior * np.exp(logs - logs.max(axis=1, keepdims=True))
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    movers, at_home, at_rival = logs.transpose(1, 0, 2)
    home, rival = genotype(at_home), genotype(at_rival)
    stayed, moved = genotype(movers + at_home), genotype(movers + at_rival)
    # Each side's genotype if the movers stay, and if they move.
    answers = (stayed, moved), (stayed, home), (rival, moved)
    alone = np.array([_overlap(*answer) for answer in answers])
    known = np.ones((2, 2, 2, len(logs)))
    known[1, 0, 0], known[0, 1, 0], known[0, 0, 1] = alone
    known[0, 1, 1] = alone[1] * alone[2]
    known[1, 1, 0] = _overlap(stayed, moved * home)
    known[1, 0, 1] = _overlap(stayed * rival, moved)
    known[1, 1, 1] = _overlap(stayed * rival, moved * home)
    failure, dropout, misprint = rates
    reveals = np.empty_like(alone)
    for side, answer in enumerate(answers):
        results = [_results(one, misprints, dropout[side], misprint[side]) for one in answer]
        told = np.maximum(1 - _overlap(*results), 0)
        # A side that says nothing alone still reveals itself when neither allele drops out.
        reveals[side] = (told + _SLIGHT * (1 - dropout[side])) / (1 - alone[side] + _SLIGHT)
    return known, (1 - failure) * np.minimum(reveals, 1)


def overlap_given(known: Floats, revealed: Floats) -> Floats:
    """The overlap when each side (the first axis of `revealed`) is known with some chance."""
    for chance in revealed:
        known = known[0] + chance * (known[1] - known[0])
    return known


def _overlap(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.sqrt(one * other).sum(axis=1))


def _results(genotypes: Floats, misprints: Floats, dropout: Floats, misprint: Floats) -> Floats:
    """The chance of each call of a run that works; the last is any with an allele never seen."""
    alleles = len(misprints)
    first, second = genotype_alleles(alleles)
    pairs = np.zeros((len(genotypes), alleles, alleles))
    pairs[:, first, second] = genotypes
    pairs += pairs.transpose(0, 2, 1).copy()
    reading = np.eye(alleles) + misprint[:, None, None] * (misprints - np.eye(alleles))
    half_read = reading.transpose(0, 2, 1) @ pairs
    calls = (1 - dropout[:, None]) * (half_read @ reading)[:, first, second]
    homozygous = first == second
    calls[:, homozygous] = (calls[:, homozygous] + dropout[:, None] * half_read.sum(axis=2)) / 2
    return np.column_stack([calls, np.maximum(1 - calls.sum(axis=1), 0)])
