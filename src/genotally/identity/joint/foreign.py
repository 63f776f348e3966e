"""Samples that are not of the population: a second species, or other DNA that recurs.

They have allele frequencies, an excess of homozygotes, failure rates and class shares of their own.
"""

from dataclasses import replace

import numpy as np

from genotally.identity.joint import priors
from genotally.identity.joint.model import foreign_genotypes
from genotally.identity.joint.partition import choose
from genotally.identity.joint.rate_draws import draw_frequencies, draw_share, step_logit
from genotally.identity.joint.state import (
    FAILURE,
    NONE,
    Evidence,
    Layout,
    Parameters,
    Partition,
    Tables,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.draws import FOREIGN
from genotally.model.kernels import kernel


def draw_foreign(
    evidence: Evidence, old: Parameters, tables: Tables, state: Partition, rng: np.random.Generator
) -> Parameters:
    """New values of the foreign samples' parameters, given which samples they are."""
    layout, units = evidence.layout, np.flatnonzero(state.state == FOREIGN)
    genotypes = _draw_genotypes(layout, tables, state, foreign_genotypes(layout, old), units, rng)
    before = old.foreign_frequencies, old.foreign_inbreeding
    frequencies, inbreeding = draw_frequencies(
        layout, genotypes, before, priors.FOREIGN_INBREEDING_PRIOR, rng
    )
    membership = np.eye(layout.qualities)[state.quality[units]]
    logits = old.class_logits[FAILURE, : layout.qualities] + old.locus_logits[FAILURE, :, None]
    counts = evidence.failures[units].T @ membership, evidence.attempts[units].T @ membership
    tested = layout.samples
    return replace(
        old,
        foreign_share=draw_share(priors.FOREIGN_PRIOR, len(units), tested, rng),
        foreign_class_shares=rng.dirichlet(priors.CLASS_PRIOR + membership.sum(axis=0)),
        foreign_frequencies=frequencies,
        foreign_inbreeding=inbreeding,
        foreign_failure=_draw_failure(
            old.foreign_failure, logits, *counts, priors.FOREIGN_FAILURE_SD, rng
        ),
    )


@kernel
def _draw_genotypes(
    layout: Layout,
    tables: Tables,
    state: Partition,
    prior: Floats,
    units: Integers,
    rng: np.random.Generator,
) -> Integers:
    genotypes = np.full((len(units), len(layout.allele_start) - 1), NONE, dtype=np.int32)
    weights = np.empty(len(prior))
    for index, locus in np.ndindex(genotypes.shape):
        row, ratios = layout.row[units[index], locus], tables.ratios[state.quality[units[index]]]
        start, end = layout.genotype_start[locus], layout.genotype_start[locus + 1]
        if row != NONE:
            for t in range(end - start):
                weights[t] = prior[start + t] * ratios[row + t]
            genotypes[index, locus] = choose(weights[: end - start], rng.random())
    return genotypes


@kernel
def _draw_failure(
    old: Floats, logits: Floats, failed: Floats, runs: Floats, sd: float, rng: np.random.Generator
) -> Floats:
    """`logits`, `failed` and `runs` are loci x classes."""
    new = old.copy()
    for locus, _ in np.ndindex((len(new), 3)):
        new[locus] = step_logit(
            float(new[locus]), 0.0, sd, logits[locus], failed[locus], runs[locus], 1.0, rng
        )
    return new
