import itertools
import math

import numpy as np

from genotally.genotypes.error_model import (
    call_likelihoods,
    genotype_alleles,
    misprint_matrix,
    neighbour_matrix,
)
from genotally.identity.joint import parameters
from genotally.identity.joint.state import (
    FAILURE,
)
from verification.enumeration import (
    small_model,
)


def test_the_tables_equal_their_plain_twin(six_samples):
    calls, (evidence, tables) = six_samples.calls, small_model(six_samples)
    values = parameters.starting_parameters(evidence, np.random.default_rng(0))
    rates = values.rates(evidence)
    failure, failed = rates[FAILURE].T, evidence.failures
    weights = failed @ np.log(failure) + (evidence.attempts - failed) @ np.log1p(-failure)
    for locus, quality, unit in itertools.product(range(3), range(3), range(6)):
        labels, row = calls.alleles[locus], evidence.layout.row[unit, locus]
        if row < 0:
            continue
        _, dropout, misprint, foreign = rates[:, quality, locus]
        reading = misprint_matrix(neighbour_matrix(labels, 2.0), misprint, values.stray)
        codes = calls.codes[(calls.sample == unit) & (calls.locus == locus)]
        likelihood = call_likelihoods(codes, reading, dropout).prod(axis=0)
        first, second = genotype_alleles(len(labels))
        marginal = likelihood @ np.where(first == second, 1, 2) / len(labels) ** 2
        ratios = (1 - foreign) * likelihood / marginal + foreign
        square = np.zeros((len(labels),) * 2)
        square[first, second] = square[second, first] = ratios
        sib = 0.25 + 0.25 * (square.mean(axis=1)[first] + square.mean(axis=1)[second] + ratios)
        np.testing.assert_allclose(
            tables.ratios[quality, row : row + len(first)], ratios, rtol=1e-6
        )
        np.testing.assert_allclose(
            tables.ratios[3 + quality, row : row + len(first)], sib, rtol=1e-6
        )
        weights[unit, quality] += math.log(marginal)
    np.testing.assert_allclose(tables.log_class_weights, weights + math.log(1 / 3))
