"""Movement between states: the Arnason-Schwarz model (Schwarz et al. 1993).

An animal survives an interval in the state that it was in, and then moves.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from genotally.estimators.likelihood.autodiff import ONE, Graph
from genotally.estimators.likelihood.objective import Objective
from genotally.estimators.likelihood.parameters import Parameter
from genotally.model.arrays import Booleans, Integers
from genotally.model.histories import Histories
from genotally.model.names import natural_order

# What a period may show besides a state. The last is for a period outside a stretch of history.
UNSEEN, UNKNOWN, _OUTSIDE = -1, -2, -3


@dataclass(frozen=True, eq=False)
class States:
    """`codes` is animals x periods: an index into `names`, UNSEEN, or UNKNOWN."""

    names: tuple[str, ...]
    codes: Integers

    @classmethod
    def of(cls, histories: Histories) -> Self:
        """A file's letters, or else the groups of the samples.

        Within a period the commonest state counts, and of those that tie, the latest.
        """
        animal, occasion, state = _sightings(histories)
        names = natural_order(filter(None, state.tolist()))
        period_of, seen = np.array(histories.period), histories.seen_in_period
        codes, best = np.where(seen, UNKNOWN, UNSEEN), np.zeros(seen.shape)
        for code, name in enumerate(names):
            here = state == name
            cells = animal[here], period_of[occasion[here]]
            votes = np.zeros(seen.shape)
            np.maximum.at(votes, cells, occasion[here] / histories.occasions)
            np.add.at(votes, cells, 1)
            codes[votes > best] = code
            best = np.maximum(best, votes)
        return cls(names, codes)

    @property
    def movers(self) -> int:
        """The animals that were in more than one state."""
        lowest = np.where(self.codes < 0, len(self.names), self.codes).min(axis=1)
        return int((self.codes.max(axis=1) > lowest).sum())


def _sightings(histories: Histories) -> tuple[Integers, Integers, np.ndarray]:
    """Animal, occasion and state."""
    if histories.states is None and (visits := histories.visits):
        groups = visits.samples.table["group"].to_numpy(dtype=object)
        return visits.animal, visits.occasion, groups[visits.sample]
    animal, occasion = np.nonzero(histories.caught)
    if histories.states is None:
        return animal, occasion, np.full(len(animal), "")
    return animal, occasion, histories.states[animal, occasion]


def transitions(graph: Graph, odds: Parameter, states: int) -> tuple[Parameter, Integers]:
    """From the odds of each route against staying, by the multinomial logit.

    Gives ψ as a parameter, and its nodes as patterns x from x to x intervals.
    """
    patterns, _, _, times = odds.design.shape
    moves = ~np.eye(states, dtype=bool)
    relative = np.full((patterns, times, states, states), ONE)
    relative[:, :, moves] = odds.cells[0].reshape(patterns, -1, times).transpose(0, 2, 1)
    pairs = np.broadcast_arrays(relative, graph.total(relative)[..., None])
    matrix = graph.product(np.stack(pairs, axis=4), [1, -1]).transpose(0, 2, 3, 1)
    moved = matrix[:, moves].ravel()
    cells = np.array([moved, graph.complement(moved)])
    nodes = np.broadcast_to(cells.reshape(2, *odds.design.shape), odds.nodes.shape)
    whole = (nodes.shape[1], states, states, nodes.shape[4])
    return replace(odds, cells=cells, nodes=nodes), np.broadcast_to(matrix, whole)


@dataclass(frozen=True, eq=False)
class StateNodes:
    """`detected` is (p, 1 - p) x patterns x states x periods, and `survived` likewise by interval.

    `moved` is patterns x from x to x intervals.
    """

    detected: Integers
    survived: Integers
    moved: Integers


def observe_states(
    objective: Objective, nodes: StateNodes, codes: Integers, pattern: Integers, lost: Booleans
) -> None:
    """The probability of each history, given the first period in which its state is known."""
    graph, states = objective.graph, np.arange(nodes.moved.shape[1])
    stretches, times = _stretches(codes, pattern, lost)
    kind, shown = stretches[:, 0], stretches[:, 1:]
    release = (shown != _OUTSIDE).argmax(axis=1)
    never = int(graph.total(np.array([ONE]), 0.0))
    # The probability of the stretch so far, with the animal in each state or dead.
    alive = np.where(shown[np.arange(len(kind)), release, None] == states, ONE, never)
    dead = np.full(len(kind), never)
    for step in range(codes.shape[1] - 1):
        rows = np.flatnonzero((release <= step) & (shown[:, step + 1] != _OUTSIDE))
        if not len(rows):
            continue
        found = shown[rows, step + 1, None]
        lived, died = graph.sum_of_products((alive[rows], nodes.survived[..., step][:, kind[rows]]))
        moves = nodes.moved[..., step][kind[rows]].transpose(0, 2, 1)
        arrived = graph.total(graph.sum_of_products((lived[:, None], moves)))
        caught, missed = nodes.detected[..., step + 1][:, kind[rows]]
        fits = (found == states) | (found == UNKNOWN)
        shows = np.where(found == UNSEEN, missed, np.where(fits, caught, never))
        alive[rows] = graph.sum_of_products((arrived, shows))
        gone = graph.total(np.column_stack([died, dead[rows]]))
        dead[rows] = np.where(found[:, 0] == UNSEEN, gone, never)
    objective.observe(graph.total(np.column_stack([alive, dead])), times)


def _stretches(codes: Integers, pattern: Integers, lost: Booleans) -> tuple[Integers, Integers]:
    """The distinct parts of histories, from one known state to the next or the end; their numbers.

    A row holds the pattern, and then what each period showed.
    """
    periods = np.arange(codes.shape[1])
    last_seen = periods[-1] - (codes != UNSEEN)[:, ::-1].argmax(axis=1)
    animal, start = np.nonzero(codes >= 0)
    again = np.append(animal[1:] == animal[:-1], False)
    end = np.where(again, np.roll(start, -1), np.where(lost, last_seen, periods[-1])[animal])
    inside = (periods >= start[:, None]) & (periods <= end[:, None])
    rows = np.column_stack([pattern[animal], np.where(inside, codes[animal], _OUTSIDE)])
    return np.unique(rows, axis=0, return_counts=True)
