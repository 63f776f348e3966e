"""A cheap measure of what doubt about identity costs, in place of running the joint model.

By the missing-information principle (Orchard and Woodbury 1972), an estimate's variance is that
with known identities over 1 - m. Here m is the variance that the genotypes leave in the number of
animals seen, as a share of that number's variance between surveys. It is found from each sample's
chances of belonging to each animal, with all other samples rightly placed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from genotally.decisions.planning.lab import Lab
from genotally.genotypes.error_model import (
    call_likelihoods,
    genotype_alleles,
    genotype_frequencies,
    misprint_matrix,
    neighbour_matrix,
)
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.simulate.pcr import amplify_at

_JUDGED = 400  # samples of a survey, which stand for all
_STRAY = 0.05
_LEAST_RATE = 1e-4
_LEAST_VARIANCE = 0.5


@dataclass(frozen=True, eq=False)
class SimulatedSurvey:
    """The samples that can be matched."""

    animals: int
    rate_cv: float  # of the animals' rates of leaving samples
    animal: Integers
    quality: Integers  # each sample's class
    worked: Booleans  # samples x loci x runs


@dataclass(frozen=True)
class Doubt:
    left_variance: float  # of the animals seen, given the genotypes
    survey_variance: float  # of the animals seen, between surveys with as many samples
    wrong_share: float  # of the samples


def measure_doubt(survey: SimulatedSurvey, lab: Lab, rng: np.random.Generator) -> Doubt:
    """Types the survey's samples at the lab's loci, and judges each against all the others."""
    seen, animal, sizes = np.unique(survey.animal, return_inverse=True, return_counts=True)
    judged = rng.permutation(len(animal))[:_JUDGED]
    rows, own = np.arange(len(judged)), animal[judged]
    others = np.tile(sizes, (len(judged), 1))
    others[rows, own] -= 1
    logs = _log_ratios(survey, lab, animal, judged, rng)
    # The joint model's weights: n + a for an animal with n samples, and a for each one unseen.
    logs += np.log1p(others * survey.rate_cv**2)
    logs[others == 0] = -np.inf
    unseen = survey.animals - len(seen) + (sizes[own] == 1)
    logs = np.column_stack([logs, np.log(np.maximum(unseen, 1e-9))])
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    # A doubt between two lone samples is met once from each of them.
    joins = (chances[:, :-1] * np.where(others == 1, 0.5, 1)).sum(axis=1)
    return Doubt(
        float(np.mean(chances[:, -1] * joins)) * len(animal),
        _survey_variance(np.bincount(survey.animal, minlength=survey.animals)),
        float(1 - chances.max(axis=1).mean()),
    )


def _survey_variance(counts: Integers) -> float:
    (seen, shared), (_, total) = np.cov([counts > 0, counts], bias=True) * len(counts)
    return max(float(seen - shared**2 / max(total, 1e-9)), _LEAST_VARIANCE)


def _log_ratios(
    survey: SimulatedSurvey, lab: Lab, animal: Integers, judged: Integers, rng: np.random.Generator
) -> Floats:
    """The ln LR of each judged sample against each animal's other samples."""
    animals = int(animal.max()) + 1
    members = csr_array((np.ones(len(animal)), (animal, np.arange(len(animal)))))
    totals = np.zeros((len(judged), animals))
    for locus, frequencies in enumerate(lab.frequencies):
        frequencies = frequencies[frequencies > 0]
        truth = rng.choice(len(frequencies), size=(animals, 2), p=frequencies)[animal]
        logs = _type_locus(survey, locus, len(frequencies), lab.rates[..., locus], truth, rng)
        prior = genotype_frequencies(frequencies)
        of_animal = members @ logs
        sample = _scaled(logs[judged], prior)
        ratios = sample @ (prior * _scaled(of_animal, prior)).T
        rest = _scaled(of_animal[animal[judged]] - logs[judged], prior)
        ratios[np.arange(len(judged)), animal[judged]] = (sample * rest) @ prior
        totals += np.log(np.maximum(ratios, 1e-300))
    return totals


def _scaled(logs: Floats, prior: Floats) -> Floats:
    ratios = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray(ratios / (ratios @ prior)[:, None])


def _type_locus(
    survey: SimulatedSurvey,
    locus: int,
    alleles: int,
    rates: Floats,
    truth: Integers,
    rng: np.random.Generator,
) -> Floats:
    """Simulates the runs that worked, and gives their log likelihoods as samples x genotypes."""
    worked = survey.worked[:, locus]
    own_rates = rates[:, survey.quality, None] * np.array([0, 1, 1])[:, None, None]
    read = amplify_at(own_rates, np.repeat(truth[:, None], worked.shape[1], axis=1), rng)
    read = np.sort(read.clip(0, alleles - 1), axis=2)
    neighbours = neighbour_matrix([str(size) for size in range(alleles)], 1.0)
    logs = np.zeros((len(truth), len(genotype_alleles(alleles)[0])))
    for quality, (_, dropout, misprint) in enumerate(np.maximum(rates, _LEAST_RATE).T):
        sample, run = np.nonzero(worked & (survey.quality == quality)[:, None])
        calls, call = np.unique(read[sample, run] @ [alleles, 1], return_inverse=True)
        reading = misprint_matrix(neighbours, misprint, _STRAY)
        table = call_likelihoods(np.column_stack(np.divmod(calls, alleles)), reading, dropout)
        shown = csr_array((np.ones(len(call)), (sample, call)), shape=(len(truth), len(calls)))
        logs += shown @ np.log(np.maximum(table, 1e-300))
    return logs
