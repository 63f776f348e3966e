"""The GUAVA chain of Knapp and Craig (2007), for any number of occasions."""

from dataclasses import dataclass

import numpy as np

from genotally.identity.clustering import link_samples
from genotally.identity.overrides import ResolvedOverrides
from genotally.identity.pair_scan import Scan
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.draws import LEFT_OUT, Draws
from genotally.model.kernels import kernel
from genotally.model.progress import track
from genotally.numerics.counting import chao_unseen

BURN_IN = 100
LAG = 2


@dataclass(frozen=True, eq=False)
class GuavaMatch:
    draws: Draws
    population: float  # the mean of the N that the chain fed back


def match_probability(log_ratio: Floats, population: float) -> Floats:
    """Equation 12: LR / (LR + N - 1)."""
    return np.asarray(1 / (1 + (population - 1) * np.exp(-np.maximum(log_ratio, -600))))


def match_by_guava(
    pairs: Scan,
    used: Booleans,
    occasion: Integers,
    overrides: ResolvedOverrides,
    draws: int,
    rng: np.random.Generator,
) -> GuavaMatch:
    """Permutes the samples, tests each against the earlier ones, estimates N and feeds it back."""
    among_used = used[pairs.first] & used[pairs.second]
    first, second = pairs.first[among_used], pairs.second[among_used]
    inverse_ratios = np.exp(-pairs.log_ratio[among_used])
    population = max(float(used.sum()), 2.0)
    labels = np.empty((draws, len(used)), dtype=np.int32)
    populations = []
    steps = range(-BURN_IN, draws * LAG)
    for step in track(steps, "GUAVA chain", len(steps)):
        partner = first_matches(
            first, second, inverse_ratios, population, rng.permutation(len(used)), rng
        )
        matched = np.flatnonzero(partner != LEFT_OUT)
        animals = link_samples(matched, partner[matched], used, overrides)
        population = max(running_estimate(animals[used], occasion[used]), 2.0)
        if step >= 0 and step % LAG == 0:
            labels[step // LAG] = animals
            populations.append(population)
    return GuavaMatch(Draws("guava", labels), float(np.mean(populations)))


def running_estimate(animals: Integers, occasion: Integers) -> float:
    """The N of the next step: Bailey's at two occasions, otherwise Chao's from the counts."""
    if occasion.min(initial=0) == 0 and occasion.max(initial=0) == 1 and (occasion == 0).any():
        marked = np.zeros(animals.max() + 1, dtype=bool)
        marked[animals[occasion == 0]] = True
        recaptured = marked[animals[occasion == 1]]
        return float(marked.sum() * (len(recaptured) + 1) / (recaptured.sum() + 1))
    frequencies = np.bincount(np.bincount(animals), minlength=3)
    once, twice = frequencies[1:3]
    return float(frequencies[1:].sum() + chao_unseen(once, twice))


@kernel
def first_matches(
    first: Integers,
    second: Integers,
    inverse_ratios: Floats,
    population: float,
    rank: Integers,
    rng: np.random.Generator,
) -> Integers:
    """For each sample, the earliest of those ranked before it that it is drawn to match.

    The tests are independent, so they can be made in the order of the list.
    """
    partner = np.full(len(rank), LEFT_OUT, dtype=np.int64)
    partner_rank = rank.copy()
    for pair in range(len(first)):
        earlier, later = first[pair], second[pair]
        if rank[earlier] > rank[later]:
            earlier, later = later, earlier
        if rank[earlier] < partner_rank[later] and (
            rng.random() * (1 + (population - 1) * inverse_ratios[pair]) < 1
        ):
            partner[later], partner_rank[later] = earlier, rank[earlier]
    return partner
