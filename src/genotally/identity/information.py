"""Which samples say enough about their animal to be matched."""

import numpy as np

from genotally.model.arrays import Booleans, Floats
from genotally.model.calls import Calls
from genotally.model.likelihoods import Likelihoods


def sample_information(calls: Calls, likelihoods: Likelihoods) -> Floats:
    """The ln LR against a copy of itself that is usual for a sample with these positive runs.

    It depends on which runs worked and not on the alleles, so that leaving out the samples with
    least does not leave out the animals with common genotypes.
    """
    return np.asarray(locus_information(calls, likelihoods).sum(axis=1))


def locus_information(calls: Calls, likelihoods: Likelihoods) -> Floats:
    """The terms of `sample_information`, as samples x loci."""
    positive = calls.tally(calls.positive)
    information = np.zeros(positive.shape)
    for column, runs, locus in zip(information.T, positive.T, likelihoods, strict=True):
        totals = np.bincount(runs, locus.log_self_ratios[locus.of_sample])
        column[:] = np.where(runs > 0, (totals / np.maximum(np.bincount(runs), 1))[runs], 0)
    return information


def run_information(calls: Calls, likelihoods: Likelihoods) -> Floats:
    """The information that one run of each sample gives, on average over its runs.

    Labs rerun their weak samples, and often those that matched nothing, so a total over runs would
    overstate the first and depend on matching.
    """
    positive = calls.tally(calls.positive)
    typed = np.maximum((positive > 0).sum(axis=0), 1)
    usual = locus_information(calls, likelihoods).sum(axis=0) / typed
    return np.asarray((positive / np.maximum(calls.tally(), 1) * usual).sum(axis=1))


def informative(information: Floats, animals: float) -> Booleans:
    """Samples that could single out one of so many animals.

    Where the panel itself is too weak for that, half of the usual sample's information will do.
    """
    typed = information > 1e-9
    if not typed.any():
        return typed
    return np.asarray(
        typed & (information >= min(np.log(animals), np.median(information[typed]) / 2))
    )
