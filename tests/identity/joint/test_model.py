import itertools
import math

import numpy as np
import pytest

from genotally.genotypes.error_model import (
    call_likelihoods,
    genotype_alleles,
    misprint_matrix,
    neighbour_matrix,
)
from genotally.identity.joint.model import make_tables
from genotally.identity.joint.parameters import starting_parameters
from genotally.identity.joint.priors import error_rates
from genotally.identity.joint.rate_draws import shares_by_locus
from genotally.identity.joint.state import FAILURE
from genotally.model.draws import FOREIGN, MIXED
from verification.enumeration import small_model


def runs_given_extract(codes, labels, dropout, misprint, stray):
    """Runs x alleles x alleles."""
    reading = misprint_matrix(neighbour_matrix(labels, 2.0), misprint, stray)
    first, second = genotype_alleles(len(labels))
    square = np.zeros((len(codes), len(labels), len(labels)))
    square[:, first, second] = square[:, second, first] = call_likelihoods(codes, reading, dropout)
    return square


def given_animal(extract, lost, artefact, artefacts):
    table = np.zeros_like(extract)
    for a, b in np.ndindex(extract.shape):
        genuine = (1 - lost) * extract[a, b] + lost * (extract[a, a] + extract[b, b]) / 2
        false = artefacts @ (extract[a] + extract[b] + 2 * extract.diagonal()) / 4
        table[a, b] = (1 - artefact) * genuine + artefact * false
    return table


def given_mixture(runs):
    """With equal frequencies. Each run copies any two of the four alleles."""
    fours = itertools.product(range(runs.shape[1]), repeat=4)
    return np.mean(
        [
            np.mean([runs[:, a, b] for a, b in itertools.combinations(four, 2)], axis=0).prod()
            for four in fours
        ]
    )


def failure_term(evidence, failure):
    failed = evidence.failures
    return failed @ np.log(failure.T) + (evidence.attempts - failed) @ np.log1p(-failure.T)


def test_the_tables_equal_their_plain_twin(six_samples):
    calls, (evidence, _) = six_samples.calls, small_model(six_samples, aside=0.1)
    layout, rng = evidence.layout, np.random.default_rng(0)
    values = starting_parameters(evidence, rng)
    values.artefacts, values.foreign_frequencies = (
        shares_by_locus(layout, rng.random(len(values.artefacts))) for _ in range(2)
    )
    values.class_logits[3:] += 3
    values.mixed_share, values.foreign_share, values.foreign_failure = 0.1, 0.2, np.arange(3.0)
    tables, rates = make_tables(evidence, values), error_rates(evidence, values)
    weights = failure_term(evidence, rates[FAILURE]) + math.log(1 / 3)
    mixed = weights + math.log(0.1 / 0.9)
    odds = rates[FAILURE] / (1 - rates[FAILURE]) * np.exp(values.foreign_failure)
    foreign = failure_term(evidence, odds / (1 + odds)) + math.log(0.2 / 0.8 / 0.9 / 3)
    for locus, quality, unit in itertools.product(range(3), range(3), range(6)):
        labels, row = calls.alleles[locus], layout.row[unit, locus]
        if row < 0:
            continue
        _, dropout, misprint, unrelated, lost, artefact = rates[:, quality, locus]
        alleles = slice(*layout.allele_start[locus : locus + 2])
        codes = calls.codes[(calls.sample == unit) & (calls.locus == locus)]
        runs = runs_given_extract(codes, labels, dropout, misprint, values.stray)
        table = given_animal(runs.prod(axis=0), lost, artefact, values.artefacts[alleles])
        ratios = (1 - unrelated) * table / table.mean() + unrelated
        first, second = genotype_alleles(len(labels))
        one_shared = (ratios.mean(axis=1)[first] + ratios.mean(axis=1)[second]) / 2
        found = tables.ratios[[quality, 3 + quality], row : row + len(first)]
        np.testing.assert_allclose(found, [ratios[first, second], one_shared], rtol=1e-6)
        weights[unit, quality] += math.log(table.mean())
        mixed[unit, quality] += math.log(given_mixture(runs))
        other = values.foreign_frequencies[alleles]
        foreign[unit, quality] += math.log(
            (1 - unrelated) * other @ table @ other + unrelated * table.mean()
        )
    np.testing.assert_allclose(tables.log_class_weights, weights)
    np.testing.assert_allclose(tables.log_aside[:, FOREIGN], foreign)
    # One allele stands for all that a mixture's runs did not show.
    assert tables.log_aside[:, MIXED] == pytest.approx(mixed, abs=0.05)
