import itertools
import math
from types import SimpleNamespace

import numpy as np

from genotally.identity.joint.priors import draw_population
from genotally.identity.joint.state import (
    Partition,
    Population,
)
from verification.enumeration import (
    partition_prior,
)


def test_the_population_walk_matches_a_grid():
    sizes, samples = [4, 3, 3, 2, 2, 1, 1], 16
    state = Partition.empty(SimpleNamespace(samples=samples, row=range(samples + 3), qualities=3))
    state.size[: len(sizes)], state.counts[1:] = sizes, (6, 1, samples)
    grid = list(itertools.product(range(6, 120), range(1, 4), np.linspace(0.03, 2.5, 60)))
    weights = [
        partition_prior(sizes, 1, 3, Population(n, r, cv**-2, 0))
        * math.perm(3, 1)
        / n
        * math.exp(-((cv / 0.6) ** 2) / 2)
        for n, r, cv in grid
    ]
    population, rng, drawn = Population(10, 2, 2.0, 0.0), np.random.default_rng(3), []
    for _ in range(3000):
        population = draw_population(state, samples, population, rng)
        drawn.append((population.unreferenced, population.references, population.shape**-0.5))
    np.testing.assert_allclose(np.mean(drawn, axis=0), np.average(grid, 0, weights), rtol=0.04)
