"""Draws of the model's parameters, from replicates and recaptures together.

Samples that are set aside stay out of the population's rates and frequencies.
"""

from dataclasses import replace

import numpy as np

from genotally.identity.joint import priors
from genotally.identity.joint.error_counts import EVENTS, TRIALS, ErrorCounts, count_errors
from genotally.identity.joint.foreign import draw_foreign
from genotally.identity.joint.movement import draw_movement, starting_movement
from genotally.identity.joint.rate_draws import (
    draw_frequencies,
    draw_logits,
    draw_share,
    shares_by_locus,
)
from genotally.identity.joint.state import FAILURE, NONE, Evidence, Parameters, Partition, Tables
from genotally.model.arrays import Floats, Integers
from genotally.model.draws import FOREIGN, MIXED

_START_SHARE = 0.02
SCATTER = 0.3  # in logits


def starting_parameters(
    evidence: Evidence, rng: np.random.Generator, scatter: float = SCATTER
) -> Parameters:
    """The error rates are scattered around the pilot's or the priors, so chains start apart."""
    typical = evidence.pilot.class_logits if evidence.pilot else priors.typical_logits(evidence)
    scattered = typical + rng.normal(0, scatter, typical.shape)
    if evidence.pilot:
        return replace(evidence.pilot, class_logits=scattered)
    even = np.full(len(evidence.qualities), 1 / len(evidence.qualities))
    flat = shares_by_locus(evidence.layout, np.ones(len(evidence.start_frequencies)))
    levels, moves = starting_movement(evidence.layout.places)
    return Parameters(
        class_logits=scattered,
        locus_logits=np.zeros_like(evidence.fixed_rates),
        class_shares=even,
        frequencies=evidence.start_frequencies,
        stray=0.25 if evidence.fixed_stray is None else evidence.fixed_stray,
        inbreeding=0.0,
        male_share=0.5,
        sex_errors=np.full(2, priors.SEX_ERROR_PRIOR[0] / sum(priors.SEX_ERROR_PRIOR)),
        artefacts=flat,
        mixed_share=_START_SHARE,
        foreign_share=priors.LONE_FOREIGN_SHARE,
        foreign_class_shares=even,
        foreign_frequencies=flat,
        foreign_inbreeding=0.0,
        foreign_failure=np.zeros(len(evidence.alleles)),
        levels=levels,
        moves=moves,
    )


def draw_parameters(
    evidence: Evidence,
    old: Parameters,
    tables: Tables,
    state: Partition,
    genotypes: Integers,
    rng: np.random.Generator,
) -> Parameters:
    """New values given the samples' classes and `genotypes`, slots x loci. `tables` are `old`'s."""
    layout, states = evidence.layout, state.state[: evidence.layout.samples]
    new = _draw_errors(evidence, old, tables, state, genotypes, rng)
    frequencies, new.inbreeding = draw_frequencies(
        layout, genotypes[:, :-1], (old.frequencies, old.inbreeding), priors.INBREEDING_PRIOR, rng
    )
    new.frequencies = np.where(evidence.fixed_frequencies, evidence.start_frequencies, frequencies)
    new.male_share, new.sex_errors = _draw_sexing(evidence, state, genotypes[:, -1], rng)
    tested = evidence.possible[:, MIXED] & (states != FOREIGN)
    new.mixed_share = draw_share(priors.MIXED_PRIOR, (states == MIXED).sum(), tested.sum(), rng)
    classes = np.bincount(state.quality[: layout.samples], states != FOREIGN, layout.qualities)
    new.class_shares = rng.dirichlet(priors.CLASS_PRIOR + classes)
    new.levels, new.moves = draw_movement(layout.places, state, old, rng)
    if evidence.foreign_group:
        return draw_foreign(evidence, new, tables, state, rng)
    return replace(new, foreign_class_shares=new.class_shares)


def _draw_errors(
    evidence: Evidence,
    old: Parameters,
    tables: Tables,
    state: Partition,
    genotypes: Integers,
    rng: np.random.Generator,
) -> Parameters:
    layout, rates = evidence.layout, priors.error_rates(evidence, old)
    found = ErrorCounts(np.zeros((2, *rates.shape)), np.zeros(2), np.zeros(len(old.artefacts)))
    model = rates, float(old.stray), old.artefacts
    count_errors(layout, evidence.runs, evidence.panel, tables, state, genotypes, model, found, rng)
    counts, membership = found.errors, np.eye(evidence.classes)[state.quality]
    membership[state.animal == NONE] = 0
    # These are sums of whole numbers, so the order that BLAS adds them in cannot matter.
    counts[EVENTS, FAILURE] = membership.T @ evidence.failures
    counts[TRIALS, FAILURE] = membership.T @ evidence.attempts
    counts[:, :, : layout.qualities] *= np.isnan(evidence.fixed_rates)[:, None]
    class_logits, locus_logits = old.class_logits.copy(), old.locus_logits.copy()
    prior = priors.typical_logits(evidence), priors.CLASS_SD, priors.LOCUS_SD, evidence.bounds
    draw_logits(class_logits, locus_logits, counts, prior, rng)
    stray = draw_share(priors.STRAY_PRIOR, found.strays[EVENTS], found.strays[TRIALS], rng)
    artefacts = rng.gamma(priors.ARTEFACT_PRIOR + found.artefacts) + 1e-9
    return replace(
        old,
        class_logits=class_logits,
        locus_logits=locus_logits,
        stray=stray if evidence.fixed_stray is None else evidence.fixed_stray,
        artefacts=shares_by_locus(layout, artefacts),
    )


def _draw_sexing(
    evidence: Evidence, state: Partition, sexes: Integers, rng: np.random.Generator
) -> tuple[float, Floats]:
    pattern = evidence.layout.pattern[:, -1]
    sexed = (pattern != NONE) & (state.animal != NONE)
    calls = evidence.sex_patterns[pattern[sexed] - evidence.runs.pattern_start[-1]]
    male = sexes[state.animal[sexed]] == 1
    of_females, of_males = calls[~male].sum(axis=0), calls[male].sum(axis=0)
    wrong = (
        draw_share(priors.SEX_ERROR_PRIOR, of_females[1], of_females.sum(), rng),
        draw_share(priors.SEX_ERROR_PRIOR, of_males[0], of_males.sum(), rng),
    )
    return draw_share((1, 1), (sexes == 1).sum(), (sexes != NONE).sum(), rng), np.array(wrong)
