"""The likelihood of each unit's runs given a genotype and a quality class, a function a term.

To `genotypes.error_model` it adds failed runs, the sex calls, and *foreign* genotypes: with a small
chance all of a sample's runs at a locus show another genotype than its animal's, as after
contamination, a null allele or a slip in a spreadsheet. `kernels` joins the units into animals.
"""

import math
from dataclasses import dataclass

import numpy as np

from genotally.genotypes.error_model import PanelCalls, genotype_frequencies, panel_likelihoods
from genotally.identity.joint.priors import FOREIGN_SEX
from genotally.identity.joint.state import (
    DROPOUT,
    FAILURE,
    FOREIGN,
    MISPRINT,
    NONE,
    Evidence,
    Layout,
    PatternRuns,
    Tables,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.kernels import kernel

_SMALLEST_RATIO = 1e-20


@dataclass(eq=False)
class Parameters:
    """The logit of each kind of rate is a term for the quality class plus a term for the locus."""

    class_logits: Floats  # kinds x classes
    locus_logits: Floats  # kinds x loci
    class_shares: Floats
    frequencies: Floats  # by allele, across loci
    stray: float
    inbreeding: float
    male_share: float
    sex_errors: Floats  # of a female, of a male

    def rates(self, evidence: Evidence) -> Floats:
        """Kinds x classes x loci. Rates given in the study file hold for all samples."""
        rates = 1 / (1 + np.exp(-self.class_logits[:, :, None] - self.locus_logits[:, None]))
        given = evidence.fixed_rates[:, None]
        np.copyto(rates[:, : len(self.class_shares)], given, where=~np.isnan(given))
        return np.asarray(np.clip(rates, 1e-12, 1 - 1e-9))


def make_tables(evidence: Evidence, parameters: Parameters, reuse: Tables | None = None) -> Tables:
    """The likelihoods at these parameters. They overwrite the ratios of `reuse`, if it is given."""
    layout, runs, rates = evidence.layout, evidence.runs, parameters.rates(evidence)
    alleles = layout.first_allele, layout.second_allele
    prior = genotype_frequencies(parameters.frequencies, parameters.inbreeding, alleles)
    sexes = np.array([1 - parameters.male_share, parameters.male_share])
    readings, calls = panel_likelihoods(
        evidence.panel, rates[DROPOUT], rates[MISPRINT], parameters.stray
    )
    sex_rows = runs.row[-1]
    shape = 2 * evidence.classes, sex_rows + evidence.sex_patterns.size
    tables = Tables(
        reuse.ratios if reuse else np.ones(shape, dtype=np.float32),
        _failure_term(evidence, rates[FAILURE].T),
        np.concatenate([prior, sexes]),
        parameters.frequencies,
        readings,
    )
    tables.log_class_weights[:, : layout.qualities] += np.log(parameters.class_shares)
    _allele_term(layout, runs, evidence.panel, calls, rates[FOREIGN], tables)
    sex_ratios = _sex_term(evidence.sex_patterns, parameters.sex_errors, sexes)
    tables.ratios[: evidence.classes, sex_rows:] = sex_ratios.ravel()
    return tables


def _failure_term(evidence: Evidence, failure: Floats) -> Floats:
    """ln P(which runs failed), as units x classes, from rates as loci x classes."""
    logs = np.einsum("ul,lc->uc", evidence.failures, np.log(failure / (1 - failure)))
    return np.ascontiguousarray(
        logs + np.einsum("ul,lc->uc", evidence.attempts, np.log1p(-failure))
    )


def _sex_term(patterns: Integers, sex_errors: Floats, sexes: Floats) -> Floats:
    """P(sex calls | female, male) / P(sex calls), by pattern."""
    logs = patterns * np.log1p(-sex_errors) + patterns[:, ::-1] * np.log(sex_errors)
    likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
    ratios = likelihoods / (likelihoods * sexes).sum(axis=1, keepdims=True)
    return np.asarray((1 - FOREIGN_SEX) * ratios + FOREIGN_SEX)


@kernel
def _allele_term(
    layout: Layout,
    runs: PatternRuns,
    panel: PanelCalls,
    calls: Floats,
    foreign: Floats,
    tables: Tables,
) -> None:
    """Fills the autosomal rows of `ratios`, and adds ln P(alleles shown) to the class weights."""
    ratios, prior, frequencies = tables.ratios, tables.prior, tables.frequencies
    first, second = layout.first_allele, layout.second_allele
    classes, loci = foreign.shape
    log_marginals = np.empty((runs.pattern_start[-1], classes))
    product, shared = np.empty(len(prior)), np.empty(len(frequencies))
    for locus, quality in np.ndindex((loci, classes)):
        start, chance = np.uint64(layout.genotype_start[locus]), foreign[quality, locus]
        width = np.uint64(layout.genotype_start[locus + 1]) - start
        for pattern in range(runs.pattern_start[locus], runs.pattern_start[locus + 1]):
            for t in range(width):
                product[t] = 1.0
            for run in range(runs.run_start[pattern], runs.run_start[pattern + 1]):
                call = np.uint64(runs.call[run] - panel.call_start[locus])
                shown = np.uint64(panel.table_start[locus]) + call * width
                for t in range(width):
                    product[t] *= calls[np.uint64(quality), shown + t]
            marginal = 1e-300
            for t in range(width):
                marginal += prior[start + t] * product[t]
            log_marginals[pattern, quality] = math.log(marginal)
            row, scale = np.uint64(runs.row[pattern]), (1 - chance) / marginal
            for t in range(width):
                product[t] = product[t] * scale + chance + _SMALLEST_RATIO
                ratios[np.uint64(quality), row + t] = product[t]
            # Full sibs share no allele by descent, one or both, with chances 1/4, 1/2 and 1/4.
            for allele in range(layout.allele_start[locus], layout.allele_start[locus + 1]):
                shared[np.uint64(allele)] = 0.0
            for t in range(width):
                a, b = np.uint64(first[start + t]), np.uint64(second[start + t])
                shared[a] += frequencies[b] * product[t]
                if a != b:
                    shared[b] += frequencies[a] * product[t]
            for t in range(width):
                one = shared[np.uint64(first[start + t])] + shared[np.uint64(second[start + t])]
                ratios[np.uint64(classes + quality), row + t] = (1 + one + product[t]) / 4
    for unit, locus in np.ndindex((len(layout.pattern), loci)):
        own = layout.pattern[unit, locus]
        for quality in range(classes if own != NONE else 0):
            tables.log_class_weights[unit, quality] += log_marginals[own, quality]
