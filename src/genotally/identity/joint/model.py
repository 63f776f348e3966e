"""The likelihood of each unit's runs given a genotype and a quality class, a function a term.

To `genotypes.error_model` it adds failed runs, the sex calls, and errors of the extract, which all
its runs at a locus share: an allele is *lost*, as with few copies or a null allele; an *artefact*
of that locus replaces one allele or both; or the genotype is *unrelated* to the animal's, as after
contamination or a slip in a spreadsheet.
"""

import math

import numpy as np

from genotally.genotypes.error_model import PanelCalls, genotype_frequencies, panel_likelihoods
from genotally.identity.joint.mixtures import add_mixture_term
from genotally.identity.joint.priors import RELATIVES, UNRELATED_SEX, error_rates
from genotally.identity.joint.state import (
    ARTEFACT,
    DROPOUT,
    FAILURE,
    LOST,
    MISPRINT,
    NONE,
    UNRELATED,
    Evidence,
    Layout,
    Observations,
    Parameters,
    PatternRuns,
    Tables,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.draws import ANIMAL, FOREIGN, MIXED
from genotally.model.kernels import kernel, lean_kernel

_SMALLEST_RATIO = 1e-20
_CERTAIN = 1e4  # ln odds that no genotype outweighs


def make_tables(evidence: Evidence, parameters: Parameters, reuse: Tables | None = None) -> Tables:
    """The likelihoods at these parameters. They overwrite the ratios of `reuse`, if it is given."""
    rates = error_rates(evidence, parameters)
    return tables_at(evidence, parameters, rates, evidence.kin_shares, reuse)


def tables_at(
    evidence: Observations,
    parameters: Parameters,
    rates: Floats,
    kin_shares: tuple[float, ...] = Evidence.kin_shares,
    reuse: Tables | None = None,
) -> Tables:
    """`rates` are kinds x classes x loci, and stand in for the parameters' logits."""
    layout, runs, classes = evidence.layout, evidence.runs, rates.shape[1]
    alleles = layout.first_allele, layout.second_allele
    prior = genotype_frequencies(parameters.frequencies, parameters.inbreeding, alleles)
    sexes = np.array([1 - parameters.male_share, parameters.male_share])
    readings, calls = panel_likelihoods(
        evidence.panel, rates[DROPOUT], rates[MISPRINT], parameters.stray
    )
    sex_rows = runs.row[-1]
    shape = 2 * classes, sex_rows + evidence.sex_patterns.size
    weights = _failure_term(evidence, rates[FAILURE])
    weights[:, : layout.qualities] += np.log(parameters.class_shares)
    tables = Tables(
        reuse.ratios if reuse else np.ones(shape, dtype=np.float32),
        weights,
        np.concatenate([prior, sexes]),
        parameters.frequencies,
        readings,
        calls,
        np.empty((runs.pattern_start[-1], classes)),
        _aside_weights(evidence, parameters, weights, rates[FAILURE]),
        np.column_stack([kin_shares, list(RELATIVES.values())]),
        np.round(parameters.levels).astype(np.int64),
        parameters.moves,
    )
    foreign = foreign_genotypes(layout, parameters)
    _allele_term(layout, runs, evidence.panel, rates, parameters.artefacts, foreign, tables)
    add_mixture_term(layout, runs, evidence.panel, np.flatnonzero(evidence.suspects), tables)
    sex_ratios = _sex_term(evidence.sex_patterns, parameters.sex_errors, sexes)
    tables.ratios[:classes, sex_rows:] = sex_ratios.ravel()
    return tables


def foreign_genotypes(layout: Layout, parameters: Parameters) -> Floats:
    alleles = layout.first_allele, layout.second_allele
    frequencies, inbreeding = parameters.foreign_frequencies, parameters.foreign_inbreeding
    return genotype_frequencies(frequencies, inbreeding, alleles)


def foreign_failure(failure: Floats, parameters: Parameters) -> Floats:
    """The failure rates of foreign samples, from those of the population's, as classes x loci."""
    odds = failure / (1 - failure) * np.exp(parameters.foreign_failure)
    return np.asarray(np.minimum(odds / (1 + odds), 1 - 1e-9))


def _failure_term(evidence: Observations, failure: Floats) -> Floats:
    """ln P(which runs failed), as units x classes, from rates as classes x loci."""
    logs = np.einsum("ul,cl->uc", evidence.failures, np.log(failure / (1 - failure)))
    return np.ascontiguousarray(
        logs + np.einsum("ul,cl->uc", evidence.attempts, np.log1p(-failure))
    )


def _aside_weights(
    evidence: Observations, parameters: Parameters, weights: Floats, failure: Floats
) -> Floats:
    """`Tables.log_aside` without the alleles. A sample is foreign, or else mixed, or one animal."""
    samples, qualities = evidence.layout.samples, evidence.layout.qualities
    mixed, foreign = parameters.mixed_share, parameters.foreign_share
    aside = np.full((samples, FOREIGN + 1, qualities), -np.inf)
    suspects = np.flatnonzero(evidence.suspects)
    aside[suspects, MIXED] = weights[suspects, :qualities] + math.log(mixed / (1 - mixed))
    failed = _failure_term(evidence, foreign_failure(failure[:qualities], parameters))[:samples]
    odds = np.where(evidence.possible[:, FOREIGN], math.log(foreign / (1 - foreign)), -np.inf)
    odds -= evidence.possible[:, MIXED] * math.log1p(-mixed)
    odds[~evidence.possible[:, ANIMAL]] = _CERTAIN
    aside[:, FOREIGN] = failed + np.log(parameters.foreign_class_shares) + odds[:, None]
    return aside


def _sex_term(patterns: Integers, sex_errors: Floats, sexes: Floats) -> Floats:
    """P(sex calls | female, male) / P(sex calls), by pattern."""
    logs = patterns * np.log1p(-sex_errors) + patterns[:, ::-1] * np.log(sex_errors)
    likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
    ratios = likelihoods / (likelihoods * sexes).sum(axis=1, keepdims=True)
    return np.asarray((1 - UNRELATED_SEX) * ratios + UNRELATED_SEX)


@lean_kernel
def _with_any(table: Floats, shares: Floats, means: Floats) -> None:
    """For each allele, the mean of `table` over its genotypes with an allele drawn by `shares`."""
    alleles, t = np.uint64(len(shares)), np.uint64(0)
    for a in range(alleles):
        means[a] = 0.0
    for a in range(alleles):
        own = shares[a] * table[t]
        for b in range(a + np.uint64(1), alleles):
            own += shares[b] * table[t + b - a]
            means[b] += shares[a] * table[t + b - a]
        means[a] += own
        t += alleles - a


@lean_kernel
def _add_halves(table: Floats, weight: float, halves: Floats, alleles: int) -> None:
    """Multiplies `table` by `weight`, and adds the `halves` of each genotype's two alleles."""
    t, count = np.uint64(0), np.uint64(alleles)
    for a in range(count):
        for b in range(a, count):
            table[t + b - a] = weight * table[t + b - a] + (halves[a] + halves[b])
        t += count - a


@lean_kernel
def _extract_errors(
    table: Floats, lost: float, artefact: float, artefacts: Floats, halves: Floats
) -> None:
    """Turns P(runs | the extract's genotype) into P(runs | the animal's), in place.

    An artefact replaces both alleles as often as one.
    """
    _with_any(table, artefacts, halves)
    alleles, t, alone = len(artefacts), 0, 0.0
    for a in range(alleles):
        alone += artefacts[a] * table[t]
        halves[a] = artefact / 4 * halves[a] + (1 - artefact) * lost / 2 * table[t]
        t += alleles - a
    for a in range(alleles):
        halves[a] += artefact / 4 * alone
    _add_halves(table, (1 - artefact) * (1 - lost), halves, alleles)


@kernel
def _allele_term(
    layout: Layout,
    runs: PatternRuns,
    panel: PanelCalls,
    rates: Floats,
    artefacts: Floats,
    foreign: Floats,
    tables: Tables,
) -> None:
    """Fills the autosomal rows of `ratios`, and adds ln P(alleles shown) to the classes' weights.

    `foreign` are the genotype frequencies of foreign samples.
    """
    ratios, prior, calls = tables.ratios, tables.prior, tables.calls
    classes, loci = rates[UNRELATED].shape
    log_foreign = np.empty_like(tables.log_marginals)
    product, halves = np.empty(len(prior)), np.empty(len(artefacts))
    for locus, quality in np.ndindex((loci, classes)):
        start, chance = np.uint64(layout.genotype_start[locus]), rates[UNRELATED, quality, locus]
        width = np.uint64(layout.genotype_start[locus + 1]) - start
        lowest, end = layout.allele_start[locus], layout.allele_start[locus + 1]
        own_artefacts, frequencies = artefacts[lowest:end], tables.frequencies[lowest:end]
        lost, artefact = rates[LOST, quality, locus], rates[ARTEFACT, quality, locus]
        for pattern in range(runs.pattern_start[locus], runs.pattern_start[locus + 1]):
            for t in range(width):
                product[t] = 1.0
            for run in range(runs.run_start[pattern], runs.run_start[pattern + 1]):
                call = np.uint64(runs.call[run] - panel.call_start[locus])
                shown = np.uint64(panel.table_start[locus]) + call * width
                for t in range(width):
                    product[t] *= calls[np.uint64(quality), shown + t]
            _extract_errors(product, lost, artefact, own_artefacts, halves)
            marginal = if_foreign = 1e-300
            for t in range(width):
                marginal += prior[start + t] * product[t]
                if_foreign += foreign[start + t] * product[t]
            tables.log_marginals[pattern, quality] = math.log(marginal)
            log_foreign[pattern, quality] = math.log((1 - chance) * if_foreign + chance * marginal)
            row, scale = np.uint64(runs.row[pattern]), (1 - chance) / marginal
            for t in range(width):
                product[t] = product[t] * scale + chance + _SMALLEST_RATIO
                ratios[np.uint64(quality), row + t] = product[t]
            _with_any(product, frequencies, halves)
            _add_halves(product, 0.0, halves, end - lowest)
            for t in range(width):
                ratios[np.uint64(classes + quality), row + t] = product[t] / 2
    for unit, locus in np.ndindex((len(layout.pattern), loci)):
        own = layout.pattern[unit, locus]
        for quality in range(classes if own != NONE else 0):
            tables.log_class_weights[unit, quality] += tables.log_marginals[own, quality]
            if unit < layout.samples and quality < layout.qualities:
                tables.log_aside[unit, FOREIGN, quality] += log_foreign[own, quality]
