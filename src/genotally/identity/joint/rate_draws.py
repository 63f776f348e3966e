"""Draws of rates, shares and allele frequencies from their counts."""

import math

import numpy as np

from genotally.identity.joint.error_counts import EVENTS, TRIALS
from genotally.identity.joint.priors import ALLELE_PRIOR
from genotally.identity.joint.state import NONE, Layout
from genotally.model.arrays import Floats, Integers
from genotally.model.kernels import kernel, lean_kernel

_ROUNDS = 3


def draw_share(
    prior: tuple[float, float], events: float, trials: float, rng: np.random.Generator
) -> float:
    return min(max(rng.beta(prior[0] + events, prior[1] + trials - events), 1e-9), 1 - 1e-9)


def shares_by_locus(layout: Layout, weights: Floats) -> Floats:
    """Scales the alleles' weights to add up to one at each locus."""
    totals = np.add.reduceat(weights, layout.allele_start[:-1])
    return np.asarray(weights / np.repeat(totals, np.diff(layout.allele_start)))


def draw_frequencies(
    layout: Layout,
    genotypes: Integers,
    old: tuple[Floats, float],
    inbreeding_prior: tuple[float, float],
    rng: np.random.Generator,
) -> tuple[Floats, float]:
    """Allele frequencies and inbreeding, from `genotypes` as animals x loci and the `old` two.

    A homozygote by descent carries one independent copy.
    """
    first, second = layout.first_allele, layout.second_allele
    frequencies, inbreeding = old
    typed = (genotypes + layout.genotype_start[:-2])[genotypes != NONE]
    animals = np.bincount(typed, minlength=len(first))
    chances = inbreeding / (inbreeding + (1 - inbreeding) * frequencies)
    by_descent = rng.binomial(animals[first == second], chances)
    copies = np.bincount(first, animals) + np.bincount(second, animals) - by_descent
    return (
        shares_by_locus(layout, rng.gamma(ALLELE_PRIOR + copies) + 1e-9),
        draw_share(inbreeding_prior, by_descent.sum(), len(typed), rng),
    )


@lean_kernel
def step_logit(
    logit: float,
    mean: float,
    sd: float,
    offsets: Floats,
    events: Floats,
    trials: Floats,
    bound: float,
    rng: np.random.Generator,
) -> float:
    """One Metropolis step for a term of the logit of a rate's share of its bound."""
    precision = sd**-2
    for cell in range(len(offsets)):
        precision += events[cell] * (1 - events[cell] / max(trials[cell], 1.0))
    new = logit + (rng.random() - 0.5) * 7 / math.sqrt(precision)
    gain = ((logit - mean) ** 2 - (new - mean) ** 2) / (2 * sd**2)
    for cell in range(len(offsets)):
        if trials[cell]:
            after, before = math.exp(new + offsets[cell]), math.exp(logit + offsets[cell])
            gain += events[cell] * (new - logit) - trials[cell] * math.log(
                (1 + after) / (1 + before)
            )
            spared = (1 + (1 - bound) * after) / (1 + (1 - bound) * before)
            gain += (trials[cell] - events[cell]) * math.log(spared)
    return new if math.log(rng.random()) < gain else logit


@kernel
def draw_logits(
    class_logits: Floats,
    locus_logits: Floats,
    counts: Floats,
    prior: tuple[Floats, Floats, Floats, Floats],
    rng: np.random.Generator,
) -> None:
    """Updates the logits in place.

    `prior` is the classes' means, their sd, the loci's sd and the bounds.
    """
    for kind in range(len(class_logits)):
        classes, loci = class_logits[kind], locus_logits[kind]
        events, trials = counts[EVENTS, kind], counts[TRIALS, kind]
        typical, class_sd, locus_sd = prior[0][kind], prior[1][kind], prior[2][kind]
        bound = prior[3][kind]
        for _ in range(_ROUNDS):
            for c in range(len(classes)):
                classes[c] = step_logit(
                    classes[c], typical[c], class_sd, loci, events[c], trials[c], bound, rng
                )
            for i in range(len(loci)):
                loci[i] = step_logit(
                    loci[i], 0.0, locus_sd, classes, events[:, i], trials[:, i], bound, rng
                )
        # Adding to all class terms what is taken from all locus terms changes only the prior.
        precision = len(classes) / class_sd**2 + len(loci) / locus_sd**2
        pull = (typical.sum() - classes.sum()) / class_sd**2 + loci.sum() / locus_sd**2
        shift = pull / precision + rng.standard_normal() / math.sqrt(precision)
        for c in range(len(classes)):
            classes[c] += shift
        for i in range(len(loci)):
            loci[i] -= shift
