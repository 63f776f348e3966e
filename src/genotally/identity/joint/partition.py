"""Changes to a partition, and the weights and random choices that its moves share."""

import math

import numpy as np

from genotally.identity.joint.state import (
    FREE,
    MATCHED_REFERENCES,
    NONE,
    PLACED,
    UNREFERENCED,
    Layout,
    Partition,
    Population,
)
from genotally.model.arrays import Floats
from genotally.model.kernels import lean_kernel


@lean_kernel
def remove(state: Partition, unit: int, samples: int) -> None:
    animal = state.animal[unit]
    if state.head[animal] == unit:
        state.head[animal] = state.following[unit]
    else:
        before = state.head[animal]
        while state.following[before] != unit:
            before = state.following[before]
        state.following[before] = state.following[unit]
    state.animal[unit] = NONE
    state.size[animal] -= 1
    state.counts[PLACED] -= 1
    if state.size[animal] == 0 and animal >= samples:
        state.counts[MATCHED_REFERENCES] -= 1
    elif state.size[animal] == 0:
        state.counts[UNREFERENCED] -= 1
        state.free[state.counts[FREE]] = animal
        state.counts[FREE] += 1


@lean_kernel
def add(state: Partition, unit: int, animal: int, layout: Layout) -> None:
    """Adds the unit to an animal, or to a new one for NONE."""
    if animal == NONE:
        state.counts[FREE] -= 1
        state.counts[UNREFERENCED] += 1
        animal = state.free[state.counts[FREE]]
    elif state.size[animal] == 0 and animal >= layout.samples:
        state.counts[MATCHED_REFERENCES] += 1
    state.animal[unit] = animal
    rank, before, after = layout.places.rank, NONE, state.head[animal]
    while after != NONE and rank[after] < rank[unit]:
        before, after = after, state.following[after]
    state.following[unit] = after
    if before == NONE:
        state.head[animal] = unit
    else:
        state.following[before] = unit
    state.size[animal] += 1
    state.counts[PLACED] += 1


@lean_kernel
def prior_weight(population: Population, size: int) -> float:
    """Of a sample's joining an animal that has `size` samples, or none."""
    return size + population.shape


@lean_kernel
def sum_of(weights: Floats) -> float:
    total = 0.0
    for index in range(len(weights)):
        total += weights[index]
    return total


@lean_kernel
def choose(weights: Floats, uniform: float) -> int:
    rest = uniform * sum_of(weights)
    for index in range(len(weights) - 1):
        rest -= weights[index]
        if rest < 0:
            return index
    return len(weights) - 1


@lean_kernel
def from_logs(weights: Floats) -> None:
    """Turns logarithms into weights, of which the largest is 1."""
    largest = -np.inf
    for weight in weights:
        largest = max(largest, weight)
    for index in range(len(weights)):
        weights[index] = math.exp(weights[index] - largest)
