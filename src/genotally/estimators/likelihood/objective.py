"""A log-likelihood: how often the data show each node of a graph, and the animals never seen."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaln, digamma, gammaln, zeta

from genotally.estimators.likelihood.autodiff import Graph
from genotally.model.arrays import Floats, Integers
from genotally.numerics.optimise import Expansion

_IMPOSSIBLE = -600.0


@dataclass(frozen=True)
class Penalty:
    """Draws the logarithm of a node towards `target`."""

    node: int
    target: float
    stiffness: float


class Objective:
    """Call it only once everything has been observed."""

    def __init__(self) -> None:
        self.graph = Graph()
        self._nodes: list[Integers] = []
        self._times: list[Floats] = []
        self._unseen: list[tuple[Integers, Integers, Integers]] = []
        self._needed = 1

    def observe(self, nodes: Integers, times: ArrayLike = 1.0) -> None:
        """Multiplies the likelihood by each node to the power of `times`."""
        self._nodes.append(nodes.ravel())
        self._times.append(np.full(nodes.shape, times, float).ravel())
        self._needed = self.graph.nodes

    def add_unseen(self, never_caught: Integers, caught: Integers) -> Integers:
        """Multiplies by (f0 + M)! / f0! · Pr[never caught]^f0 in each stratum; gives each f0."""
        unseen = self.graph.positives(len(caught))
        self._unseen.append((unseen, never_caught, caught))
        self._needed = self.graph.nodes
        return unseen

    def is_possible(self, coefficients: Floats) -> bool:
        """False where the data show something that fixed parameters rule out."""
        logs = self.graph.evaluate(coefficients, self._needed).logs
        return not (logs[self._weights != 0] < _IMPOSSIBLE).any()

    @cached_property
    def _weights(self) -> Floats:
        nodes, times = np.concatenate(self._nodes), np.concatenate(self._times)
        return np.asarray(np.bincount(nodes, times, self._needed), dtype=float)

    @cached_property
    def _strata(self) -> list[Integers]:
        return [np.concatenate(part) for part in zip(*self._unseen, strict=True)]

    def __call__(self, coefficients: Floats, penalty: Penalty | None = None) -> Expansion:
        state = self.graph.evaluate(coefficients, None if penalty else self._needed)
        weights = np.zeros(len(state.logs))
        weights[: self._needed] = self._weights
        value = float(weights @ state.logs)
        direct: Floats | float = 0.0
        if self._unseen:
            gain, direct = self._unseen_terms(state.logs, state.slopes, weights)
            value += gain
        if penalty:
            gap, slope = state.logs[penalty.node] - penalty.target, state.slopes[penalty.node]
            value -= penalty.stiffness * gap**2 / 2
            weights[penalty.node] -= penalty.stiffness * gap
            direct = direct - penalty.stiffness * np.outer(slope, slope)
        return value, weights @ state.slopes, state.hessian(weights) + direct

    def _unseen_terms(self, logs: Floats, slopes: Floats, weights: Floats) -> tuple[float, Floats]:
        """Adds their derivatives to `weights`; gives their value and their own curvature."""
        unseen, never_caught, caught = self._strata
        f0, log_missed = np.exp(logs[unseen]), logs[never_caught]
        low = f0 + 1
        high = low + caught
        value = (gammaln(caught) - betaln(low, caught) + f0 * log_missed).sum()
        first = f0 * (digamma(high) - digamma(low) + log_missed)
        second = first + f0**2 * (zeta(2, high) - zeta(2, low))
        weights[unseen] += first
        np.add.at(weights, never_caught, f0)
        own = slopes[unseen]
        cross = (own.T * f0) @ slopes[never_caught]
        return float(value), (own.T * second) @ own + cross + cross.T
