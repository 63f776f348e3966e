"""Studies of counts with known truth: capwire's urn, and dung piles."""

import numpy as np

from genotally.model.arrays import Floats, Integers
from genotally.model.histories import Histories


def seen_only(counts: Integers) -> Histories:
    """From every animal's count, or from animals x occasions."""
    counts = counts.reshape(len(counts), -1)
    return Histories(counts[counts.any(axis=1)])


def simulate_urn(
    easy: int, hard: int, ratio: float, samples: int, rng: np.random.Generator
) -> Histories:
    """Draws with replacement; an easy animal weighs `ratio` hard ones (Miller et al. 2005)."""
    weights = np.repeat([float(ratio), 1.0], [easy, hard])
    return seen_only(rng.multinomial(samples, weights / weights.sum()))


def simulate_dung(
    animals: int,
    mean_piles: float,
    found: Floats,
    rng: np.random.Generator,
    shape: float | None = None,
) -> Histories:
    """Lukacs 2005, chapter 3. `found` is each occasion's chance of finding a pile.

    Piles are Poisson, or with a `shape` negative binomial, and every animal has at least one.
    """
    if mean_piles <= 0:
        raise ValueError("the mean number of piles must be positive")
    piles = np.zeros(animals, dtype=np.int64)
    while none := int((piles == 0).sum()):
        rates = mean_piles if shape is None else rng.gamma(shape, mean_piles / shape, none)
        piles[piles == 0] = rng.poisson(rates, none)
    return seen_only(rng.binomial(piles[:, None], found))
