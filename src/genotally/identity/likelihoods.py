"""Genotype likelihoods at fixed error rates and allele frequencies."""

import numpy as np

from genotally.genotypes.animals import pattern_likelihoods
from genotally.genotypes.error_model import genotype_alleles, genotype_frequencies
from genotally.genotypes.patterns import find_patterns
from genotally.model.arrays import Floats
from genotally.model.calls import Calls
from genotally.model.likelihoods import Likelihoods, LocusLikelihoods
from genotally.model.markers import Markers

UNSEEN_ALLELE = "?"


def whole_locus(labels: tuple[str, ...], frequencies: Floats) -> tuple[tuple[str, ...], Floats]:
    """Adds one allele to stand for those that have a frequency but were never seen."""
    rest = 1 - frequencies.sum()
    if rest < 1e-9:
        return labels, frequencies
    return (*labels, UNSEEN_ALLELE), np.append(frequencies, rest)


def genotype_likelihoods(calls: Calls, markers: Markers) -> Likelihoods:
    """Equation 3 of Knapp and Craig (2007), by locus, with the product over a sample's runs."""
    loci = []
    for locus, patterns in enumerate(find_patterns(calls)):
        labels, frequencies = whole_locus(calls.alleles[locus], markers.frequencies[locus])
        if markers.copies and (copies := markers.copies[locus]):
            # Laplace's rule. Fitted as they are, rare alleles pass for misprints, matches on them
            # count for too little, and N runs high.
            frequencies = (frequencies * copies + 1) / (copies + len(frequencies))
        ratios = pattern_likelihoods(patterns, labels, markers, locus)
        # Runs that the given rates rule out altogether say nothing about the genotype.
        ratios[~ratios.any(axis=1)] = 1
        prior = genotype_frequencies(frequencies)
        ratios /= (ratios @ prior)[:, None]
        loci.append(LocusLikelihoods(frequencies, prior, ratios, patterns.of_sample))
    return tuple(loci)


def allele_ratios(locus: LocusLikelihoods) -> Floats:
    """P(runs | one allele is a) / P(runs), as patterns x alleles."""
    alleles = len(locus.frequencies)
    first, second = genotype_alleles(alleles)
    other = np.zeros((len(first), alleles))
    other[np.arange(len(first)), first] = locus.frequencies[second]
    other[np.arange(len(first)), second] = locus.frequencies[first]
    return locus.ratios @ other
