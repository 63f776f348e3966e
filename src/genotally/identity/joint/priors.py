"""The priors on the error rates and on the partition, and the draw of the population behind it.

For S samples in K animals of sizes n_k, with rates that are gamma with shape a,
P(partition) = N!/(N-K)! * G(Na)/G(Na+S) * prod G(a+n_k)/G(a). N has the prior 1/N up to a cap, the
rates' CV a half-normal one, and every number of references in the population is equally likely.
These only weigh "a new animal" against "one already seen"; abundance comes from the histories.
"""

import math

import numpy as np
from scipy.special import expit, logit

from genotally.identity.joint.state import (
    DROPOUT,
    MATCHED_REFERENCES,
    MISPRINT,
    PLACED,
    UNREFERENCED,
    UNRELATED,
    Evidence,
    Parameters,
    Partition,
    Population,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.kernels import lean_kernel

# The quality classes of samples, best first, with the prior medians of their rates, in the order of
# the kinds in `state`. The model takes any number of classes.
QUALITIES: dict[str, tuple[float, ...]] = {
    "good": (0.03, 0.02, 0.002, 0.0005, 0.002, 0.0002),
    "fair": (0.20, 0.12, 0.008, 0.002, 0.005, 0.0005),
    "poor": (0.50, 0.35, 0.020, 0.005, 0.010, 0.002),
}
REFERENCE_RATES = (0.03, 0.005, 0.001, 0.0005, 0.001, 0.0001)
# No rate passes these. Errors that could explain any pair would explain relatives too, and with
# many loci a prior is no bound.
BOUNDS = np.array([1.0, 0.7, 0.06, 0.05, 0.25, 0.15])
_FEW_LOCI, _TIGHTEST = 12, 0.125
# The spread of the logits of the rates' shares of their bounds, between classes and between loci.
CLASS_SD = np.array([2.0, 1.2, 0.9, 0.8, 1.5, 1.5])
LOCUS_SD = np.array([1.0, 0.6, 0.6, 1.2, 0.8, 1.5])
# Beta priors, as (events, others).
STRAY_PRIOR = (1.0, 3.0)
INBREEDING_PRIOR = (1.0, 50.0)
SEX_ERROR_PRIOR = (1.0, 50.0)
MIXED_PRIOR = (0.3, 20.0)
FOREIGN_PRIOR = (0.5, 15.0)
FOREIGN_INBREEDING_PRIOR = (1.0, 5.0)
FOREIGN_FAILURE_SD = 1.5
# Where foreign samples make no group, one is set aside only for odds above the inverse of this.
LONE_FOREIGN_SHARE = 1e-4
UNRELATED_SEX = 0.002  # all of a sample's sex calls are wrong together
# Dirichlet priors, for each allele or class.
ALLELE_PRIOR = 0.5
ARTEFACT_PRIOR = 0.25
CLASS_PRIOR = 2.0
# The chances of sharing no, one and both alleles by descent. The inbred sibs' parents are sibs.
RELATIVES = {
    "full sib": (0.25, 0.5, 0.25),
    "parent or offspring": (0.0, 1.0, 0.0),
    "inbred sib": (0.1, 0.45, 0.45),
}

CV_SCALE = 0.6
CAP_PER_SAMPLE = 50
_SMALLEST_CV = 0.02
_PROPOSALS = 60


def rate_bounds(positive_runs: Floats) -> Floats:
    """By kind, from the number of positive runs as units x loci.

    Errors of the extract show only as differences within an animal, as relatives merged into one
    would, and each locus adds to that temptation. So their bounds shrink on a large panel. Without
    replicates the same holds for the errors of a run, and dropout passes for inbreeding as well:
    it is then believed as far as the poorest samples also lack loci.
    """
    scale = np.clip(_FEW_LOCI / positive_runs.shape[1], _TIGHTEST, 1)
    scales = np.where(np.arange(len(BOUNDS)) >= UNRELATED, scale, 1.0)
    if 2 * np.count_nonzero(positive_runs > 1) < np.count_nonzero(positive_runs):
        lacking = np.quantile((positive_runs == 0).mean(axis=1), 0.95)
        scales[[DROPOUT, MISPRINT]] = np.clip(2 * lacking, scale, 1), scale
    return np.asarray(BOUNDS * scales)


def typical_logits(evidence: Evidence) -> Floats:
    """The prior means of the rates' logits, as kinds x classes."""
    rates = np.column_stack([*evidence.qualities.values(), REFERENCE_RATES][: evidence.classes])
    return np.asarray(logit(np.minimum(rates / evidence.bounds[:, None], 0.5)))


def error_rates(evidence: Evidence, parameters: Parameters) -> Floats:
    """Kinds x classes x loci. Rates given in the study file hold for all samples."""
    logits = parameters.class_logits[:, :, None] + parameters.locus_logits[:, None]
    rates, given = evidence.bounds[:, None, None] * expit(logits), evidence.fixed_rates[:, None]
    np.copyto(rates[:, : evidence.layout.qualities], given, where=~np.isnan(given))
    return np.asarray(np.clip(rates, 1e-12, 1 - 1e-9))


def draw_population(
    state: Partition, samples: int, population: Population, rng: np.random.Generator
) -> Population:
    """The next N, references present and shape, given a partition of so many `samples`."""
    animals_of_size = np.bincount(state.size)
    sizes = np.flatnonzero(animals_of_size[1:]) + 1
    unreferenced, references, shape = _walk(
        population, sizes, animals_of_size[sizes], state.counts, samples, len(state.animal), rng
    )
    return Population(int(unreferenced), int(references), shape, population.relatives)


@lean_kernel
def _log_density(
    unreferenced: int,
    references: int,
    cv: float,
    sizes: Integers,
    animals: Integers,
    counts: Integers,
) -> float:
    shape = cv**-2
    total = (unreferenced + references) * shape
    density = math.lgamma(total) - math.lgamma(total + counts[PLACED]) if counts[PLACED] else 0.0
    for present, seen in (
        (unreferenced, counts[UNREFERENCED]),
        (references, counts[MATCHED_REFERENCES]),
    ):
        density += math.lgamma(present + 1) - math.lgamma(present - seen + 1)
    for index in range(len(sizes)):
        density += animals[index] * (math.lgamma(shape + sizes[index]) - math.lgamma(shape))
    return density - math.log(max(unreferenced, 1)) - (cv / CV_SCALE) ** 2 / 2


@lean_kernel
def _walk(
    population: Population,
    sizes: Integers,
    animals: Integers,
    counts: Integers,
    samples: int,
    units: int,
    rng: np.random.Generator,
) -> tuple[int, int, float]:
    """Metropolis steps of many lengths; some move N and the CV together, along their ridge."""
    unreferenced, references = population.unreferenced, population.references
    cv, cap = population.shape**-0.5, CAP_PER_SAMPLE * samples
    density = _log_density(unreferenced, references, cv, sizes, animals, counts)
    for step in range(_PROPOSALS):
        sign = 1 if rng.random() < 0.5 else -1
        new_unreferenced, new_references, new_cv = unreferenced, references, cv
        if step % 4 < 2:
            new_unreferenced += sign * int(math.exp(rng.random() * math.log(cap / 5)))
        if step % 4 in (1, 2):
            new_cv += sign * 0.5 * rng.random() ** 3
        if step % 4 == 3:
            new_references += sign * int(math.exp(rng.random() * math.log(units - samples + 1)))
        if not (
            counts[UNREFERENCED] <= new_unreferenced <= cap
            and new_unreferenced + new_references > 0
            and counts[MATCHED_REFERENCES] <= new_references <= units - samples
            and new_cv >= _SMALLEST_CV
        ):
            continue
        new = _log_density(new_unreferenced, new_references, new_cv, sizes, animals, counts)
        if math.log(rng.random()) < new - density:
            unreferenced, references, cv, density = new_unreferenced, new_references, new_cv, new
    return unreferenced, references, cv**-2
