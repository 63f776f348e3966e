"""Draws of the error rates and allele frequencies, from replicates and recaptures together."""

import math

import numpy as np

from genotally.genotypes.error_model import PanelCalls
from genotally.identity.joint import priors
from genotally.identity.joint.model import Parameters
from genotally.identity.joint.state import (
    DROPOUT,
    FAILURE,
    FOREIGN,
    MISPRINT,
    NONE,
    Evidence,
    Layout,
    Partition,
    PatternRuns,
    Tables,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING
from genotally.model.kernels import kernel, lean_kernel

EVENTS, TRIALS = range(2)
_ROUNDS = 3


def starting_parameters(evidence: Evidence, rng: np.random.Generator) -> Parameters:
    """Scattered around the priors, so that chains start apart."""
    typical = priors.typical_logits(evidence)
    return Parameters(
        typical + rng.normal(0, 0.4, typical.shape),
        np.zeros_like(evidence.fixed_rates),
        np.full(len(evidence.qualities), 1 / len(evidence.qualities)),
        evidence.start_frequencies,
        0.25 if evidence.fixed_stray is None else evidence.fixed_stray,
        0.0,
        0.5,
        np.full(2, priors.SEX_ERROR_PRIOR[0] / sum(priors.SEX_ERROR_PRIOR)),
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
    rates, qualities = old.rates(evidence), evidence.layout.qualities
    counts = np.zeros((2, *rates.shape))
    strays = np.zeros(2)
    model = evidence.layout, evidence.runs, evidence.panel, tables, state, genotypes
    count_errors(*model, rates, old.stray, counts, strays, rng)
    membership = np.eye(evidence.classes)[state.quality]
    # These are sums of whole numbers, so the order that BLAS adds them in cannot matter.
    counts[EVENTS, FAILURE] = membership.T @ evidence.failures
    counts[TRIALS, FAILURE] = membership.T @ evidence.attempts
    counts[:, :, :qualities] *= np.isnan(evidence.fixed_rates)[:, None]
    class_logits, locus_logits = old.class_logits.copy(), old.locus_logits.copy()
    prior = priors.typical_logits(evidence), priors.CLASS_SD, priors.LOCUS_SD
    _draw_logits(class_logits, locus_logits, counts, prior, rng)
    stray = _draw_share(priors.STRAY_PRIOR, strays[EVENTS], strays[TRIALS], rng)
    frequencies, inbreeding = _draw_frequencies(evidence, old, genotypes[:, :-1], rng)
    return Parameters(
        class_logits,
        locus_logits,
        rng.dirichlet(priors.CLASS_PRIOR + membership[:, :qualities].sum(axis=0)),
        frequencies,
        stray if evidence.fixed_stray is None else evidence.fixed_stray,
        inbreeding,
        *_draw_sexing(evidence, state, genotypes[:, -1], rng),
    )


def _draw_frequencies(
    evidence: Evidence, old: Parameters, genotypes: Integers, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Counts each animal once. A homozygote by descent carries one independent copy."""
    layout = evidence.layout
    first, second = layout.first_allele, layout.second_allele
    typed = (genotypes + layout.genotype_start[:-2])[genotypes != NONE]
    animals = np.bincount(typed, minlength=len(first))
    homozygotes = animals[first == second]
    by_descent = rng.binomial(
        homozygotes, old.inbreeding / (old.inbreeding + (1 - old.inbreeding) * old.frequencies)
    )
    copies = np.bincount(first, animals) + np.bincount(second, animals) - by_descent
    weights = rng.gamma(priors.ALLELE_PRIOR + copies) + 1e-9
    totals = np.add.reduceat(weights, layout.allele_start[:-1])
    frequencies = weights / np.repeat(totals, np.diff(layout.allele_start))
    return (
        np.where(evidence.fixed_frequencies, evidence.start_frequencies, frequencies),
        _draw_share(priors.INBREEDING_PRIOR, by_descent.sum(), len(typed), rng),
    )


def _draw_sexing(
    evidence: Evidence, state: Partition, sexes: Integers, rng: np.random.Generator
) -> tuple[float, Floats]:
    pattern = evidence.layout.pattern[:, -1]
    sexed = pattern != NONE
    calls = evidence.sex_patterns[pattern[sexed] - evidence.runs.pattern_start[-1]]
    male = sexes[state.animal[sexed]] == 1
    of_females, of_males = calls[~male].sum(axis=0), calls[male].sum(axis=0)
    wrong = (
        _draw_share(priors.SEX_ERROR_PRIOR, of_females[1], of_females.sum(), rng),
        _draw_share(priors.SEX_ERROR_PRIOR, of_males[0], of_males.sum(), rng),
    )
    return _draw_share((1, 1), (sexes == 1).sum(), (sexes != NONE).sum(), rng), np.array(wrong)


def _draw_share(
    prior: tuple[float, float], events: float, trials: float, rng: np.random.Generator
) -> float:
    return min(max(rng.beta(prior[0] + events, prior[1] + trials - events), 1e-9), 1 - 1e-9)


@lean_kernel
def count_errors(
    layout: Layout,
    runs: PatternRuns,
    panel: PanelCalls,
    tables: Tables,
    state: Partition,
    genotypes: Integers,
    rates: Floats,
    stray: float,
    counts: Floats,
    strays: Floats,
    rng: np.random.Generator,
) -> None:
    """Draws what happened in each run, given its animal's genotype.

    Adds to `counts`, which is (events, trials) x kinds x classes x loci, and to `strays`.
    """
    codes, neighbours = panel.codes, panel.neighbours
    for unit in range(len(state.animal)):
        quality = state.quality[unit]
        for locus in range(len(layout.allele_start) - 1):
            pattern = layout.pattern[unit, locus]
            if pattern == NONE:
                continue
            genotype = genotypes[state.animal[unit], locus]
            foreign = rates[FOREIGN, quality, locus]
            counts[TRIALS, FOREIGN, quality, locus] += 1
            if rng.random() * tables.ratios[quality, layout.row[unit, locus] + genotype] < foreign:
                counts[EVENTS, FOREIGN, quality, locus] += 1
                continue
            lowest, base = layout.allele_start[locus], panel.matrix_start[locus]
            alleles = layout.allele_start[locus + 1] - lowest
            a = layout.first_allele[layout.genotype_start[locus] + genotype] - lowest
            b = layout.second_allele[layout.genotype_start[locus] + genotype] - lowest
            dropout, reading = rates[DROPOUT, quality, locus], tables.readings[quality, base:]
            for run in range(runs.run_start[pattern], runs.run_start[pattern + 1]):
                call = runs.call[run]
                x, y = np.int64(codes[call, 0]), np.int64(codes[call, 1])
                for position in range(2, codes.shape[1]):
                    # Of three or more alleles, the animal's own are taken as the call.
                    extra = np.int64(codes[call, position])
                    if extra in (a, b):
                        x, y = (x, extra) if x in (a, b) else (y, extra)
                half_known = y == MISSING
                y = x if half_known else y
                ax, bx = reading[a * alleles + x], reading[b * alleles + x]
                # What each true allele was read as, MISSING if it was not seen.
                read_a, read_b = x, y
                if x != y:
                    ay, by = reading[a * alleles + y], reading[b * alleles + y]
                    if (a != x or b != y) and rng.random() * (ax * by + ay * bx) < ay * bx:
                        read_a, read_b = y, x
                else:
                    lost = 1.0 if half_known else dropout
                    rest = rng.random() * (lost / 2 * (ax + bx) + (1 - lost) * ax * bx)
                    if rest < lost / 2 * ax:
                        read_b = np.int64(MISSING)
                    elif rest < lost / 2 * (ax + bx):
                        read_a = np.int64(MISSING)
                if not half_known:
                    counts[TRIALS, DROPOUT, quality, locus] += 1
                    counts[EVENTS, DROPOUT, quality, locus] += min(read_a, read_b) == MISSING
                for true, read in ((a, read_a), (b, read_b)):
                    counts[TRIALS, MISPRINT, quality, locus] += read != MISSING
                    if read != MISSING and read != true:
                        counts[EVENTS, MISPRINT, quality, locus] += 1
                        slip = (1 - stray) * neighbours[base + true * alleles + read]
                        strays[TRIALS] += 1
                        strays[EVENTS] += rng.random() * (slip + stray / alleles) >= slip


@lean_kernel
def _step_logit(
    logit: float,
    mean: float,
    sd: float,
    offsets: Floats,
    events: Floats,
    trials: Floats,
    rng: np.random.Generator,
) -> float:
    """One Metropolis step for a term of a binomial logit, with a normal prior."""
    precision = sd**-2
    for cell in range(len(offsets)):
        precision += events[cell] * (1 - events[cell] / max(trials[cell], 1.0))
    new = logit + (rng.random() - 0.5) * 7 / math.sqrt(precision)
    gain = ((logit - mean) ** 2 - (new - mean) ** 2) / (2 * sd**2)
    for cell in range(len(offsets)):
        gain += events[cell] * (new - logit) - trials[cell] * math.log(
            (1 + math.exp(new + offsets[cell])) / (1 + math.exp(logit + offsets[cell]))
        )
    return new if math.log(rng.random()) < gain else logit


@kernel
def _draw_logits(
    class_logits: Floats,
    locus_logits: Floats,
    counts: Floats,
    prior: tuple[Floats, Floats, Floats],
    rng: np.random.Generator,
) -> None:
    """Updates the logits in place. `prior` is the classes' means, their sd and the loci's."""
    for kind in range(len(class_logits)):
        classes, loci = class_logits[kind], locus_logits[kind]
        events, trials = counts[EVENTS, kind], counts[TRIALS, kind]
        typical, class_sd, locus_sd = prior[0][kind], prior[1][kind], prior[2][kind]
        for _ in range(_ROUNDS):
            for c in range(len(classes)):
                classes[c] = _step_logit(
                    classes[c], typical[c], class_sd, loci, events[c], trials[c], rng
                )
            for i in range(len(loci)):
                loci[i] = _step_logit(
                    loci[i], 0.0, locus_sd, classes, events[:, i], trials[:, i], rng
                )
        # Adding to all class terms what is taken from all locus terms changes only the prior.
        precision = len(classes) / class_sd**2 + len(loci) / locus_sd**2
        pull = (typical.sum() - classes.sum()) / class_sd**2 + loci.sum() / locus_sd**2
        shift = pull / precision + rng.standard_normal() / math.sqrt(precision)
        for c in range(len(classes)):
            classes[c] += shift
        for i in range(len(loci)):
            loci[i] -= shift
