"""Genotype likelihoods of any samples under the model that a study fitted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from genotally.genotypes.error_model import genotype_frequencies, misprint_matrix, neighbour_matrix
from genotally.genotypes.patterns import find_patterns
from genotally.identity.joint.posterior import Posterior
from genotally.identity.joint.priors import UNRELATED_SEX, QUALITIES, REFERENCE_RATES
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import Calls
from genotally.model.fitted import FittedLocus, FittedModel
from genotally.model.markers import Markers
from genotally.model.names import allele_order

_UNSEEN = 0.002  # the frequency of an allele that the study never saw


@dataclass(frozen=True, eq=False)
class Ratios:
    """Lists run over the loci of `calls`, and all but `frequencies` then over sex.

    A table is P(runs | genotype) / P(runs), as classes x patterns x genotypes. The last class is
    that of references, and pattern 0 has no runs.
    """

    calls: Calls
    frequencies: list[Floats]
    priors: list[Floats]
    tables: list[Floats]
    pattern: Integers  # samples x loci
    log_class_weights: Floats  # samples x classes

    def log_odds_aside(self, samples: Integers) -> Floats:
        """ln of the odds on a mixture and on a foreign sample, against one unrelated animal."""
        return np.full((len(samples), 2), -50.0)


def sample_ratios(model: FittedModel, calls: Calls, sex_calls: Integers) -> Ratios:
    """At the loci that both have."""
    calls = calls.recoded(
        {
            name: allele_order((*labels, *model.loci[name].alleles))
            for name, labels in zip(calls.loci, calls.alleles, strict=True)
            if name in model.loci
        }
    )
    attempts, positive = calls.tally(), calls.tally(calls.positive)
    weights = np.tile(np.log(model.class_shares), (len(calls.samples), 1))
    frequencies, priors, tables, pattern = [], [], [], []
    for index, patterns in enumerate(find_patterns(calls)):
        labels, locus = calls.alleles[index], model.loci[calls.loci[index]]
        known = dict(zip(locus.alleles, locus.frequencies, strict=True))
        own = np.array([known.get(label, _UNSEEN) for label in labels])
        frequencies.append(own / own.sum())
        priors.append(genotype_frequencies(frequencies[-1], model.inbreeding))
        neighbours, table = neighbour_matrix(labels, locus.repeat_length), []
        for kind, (failure, dropout, misprint, foreign) in enumerate(
            [*locus.rates.T, REFERENCE_RATES[:4]]
        ):
            logs = patterns.log_likelihoods(
                misprint_matrix(neighbours, misprint, model.stray), dropout
            )
            top = np.nan_to_num(logs.max(axis=1), neginf=-600)
            ratios = np.exp(logs - top[:, None]) + 1e-30
            marginal = ratios @ priors[-1]
            table.append((1 - foreign) * ratios / marginal[:, None] + foreign)
            if kind < weights.shape[1]:
                weights[:, kind] += (top + np.log(marginal))[patterns.of_sample]
                weights[:, kind] += (attempts - positive)[:, index] * np.log(failure)
                weights[:, kind] += positive[:, index] * np.log1p(-failure)
        tables.append(np.array(table))
        pattern.append(patterns.of_sample)
    sexes = np.array([1 - model.male_share, model.male_share])
    logs = sex_calls * np.log1p(-model.sex_errors) + sex_calls[:, ::-1] * np.log(model.sex_errors)
    ratios = np.exp(logs - logs.max(axis=1, keepdims=True, initial=-np.inf))
    ratios = (1 - UNRELATED_SEX) * ratios / (ratios @ sexes)[:, None] + UNRELATED_SEX
    tables.append(np.tile(ratios, (weights.shape[1] + 1, 1, 1)))
    pattern.append(np.arange(len(ratios)))
    return Ratios(calls, frequencies, [*priors, sexes], tables, np.column_stack(pattern), weights)


def fitted_model(posterior: Posterior, loci: tuple[str, ...], markers: Markers) -> FittedModel:
    rates, mean = (
        np.vstack([posterior.class_rates, [posterior.foreign_rates]]),
        posterior.parameters,
    )
    parts = zip(posterior.alleles, posterior.frequencies, markers.repeat_lengths, strict=True)
    return FittedModel(
        {
            name: FittedLocus(*part, rates[..., index])
            for index, (name, part) in enumerate(zip(loci, parts, strict=True))
        },
        mean.class_shares,
        float(mean.stray),
        float(mean.inbreeding),
        float(mean.male_share),
        mean.sex_errors,
        float(posterior.relatives),
    )


def approximate_model(
    alleles: Mapping[str, tuple[str, ...]],
    markers: Markers,
    classes: Floats | None = None,
    relatives: float = 0.5,
) -> FittedModel:
    """From rates over all samples. `classes` has rows of a share and the four kinds of rate."""
    if classes is None:
        classes = np.array([(1 / len(QUALITIES), *rates[:4]) for rates in QUALITIES.values()])
    ones = np.ones(len(alleles))
    factors = [
        (rates + 1e-9) / (rates.mean() + 1e-9) for rates in (markers.dropout, markers.misprint)
    ]
    rates = np.clip(classes.T[1:, :, None] * np.array([ones, *factors, ones])[:, None], 1e-6, 0.9)
    parts = zip(alleles.values(), markers.frequencies, markers.repeat_lengths, strict=True)
    loci = {
        name: FittedLocus(*part, rates[..., index])
        for index, (name, part) in enumerate(zip(alleles, parts, strict=True))
    }
    shares = np.maximum(classes[:, 0], 0.01)
    return FittedModel(
        loci, shares / shares.sum(), markers.stray, 0.02, 0.5, np.full(2, 0.02), relatives
    )
