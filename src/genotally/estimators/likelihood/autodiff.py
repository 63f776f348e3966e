"""Sums and products of probabilities, with exact first and second derivatives.

Every cell probability of these models is built from the parameters by products, sums and
complements. A model states its own in those terms, on whole arrays of nodes at a time. Each node
holds the logarithm of its value. Slopes are carried forwards and curvature backwards.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from genotally.estimators.likelihood.links import LINKS, TINY
from genotally.model.arrays import Floats, Integers

ONE = 0  # the node whose value is 1

# Takes the derivatives by its own nodes, and adds to those by all nodes and to the Hessian.
_Backward = Callable[[Floats, Floats, Floats], None]
# Takes coefficients, and the logs and slopes of earlier nodes; gives those of its own nodes.
_Forward = Callable[[Floats, Floats, Floats], tuple[Floats, Floats, _Backward | None]]


@dataclass(frozen=True, eq=False)
class State:
    """The graph at some coefficients. `slopes` is nodes x coefficients."""

    logs: Floats
    slopes: Floats
    steps: list[tuple[slice, _Backward]]

    def hessian(self, weights: Floats) -> Floats:
        """The second derivatives of weights @ logs."""
        weights = weights.copy()
        hessian = np.zeros((self.slopes.shape[1],) * 2)
        for nodes, backward in reversed(self.steps):
            backward(weights[nodes], weights, hessian)
        return hessian


class Graph:
    def __init__(self) -> None:
        self.nodes = 1
        self.coefficients = 0
        self._layers: list[tuple[slice, _Forward]] = []

    def evaluate(self, coefficients: Floats, nodes: int | None = None) -> State:
        """Of the first so many nodes, or all."""
        nodes = nodes or self.nodes
        logs, slopes = np.zeros(nodes), np.zeros((nodes, self.coefficients))
        steps = []
        for own, forward in self._layers:
            if own.stop > nodes:
                break
            logs[own], slopes[own], backward = forward(coefficients, logs, slopes)
            if backward:
                steps.append((own, backward))
        return State(logs, slopes, steps)

    def probabilities(self, design: Floats, link: str, fixed: Floats) -> Integers:
        """Nodes for θ and 1 - θ (2 x rows), on new coefficients. `fixed` is NaN where free."""
        columns, inverse = self._new_coefficients(design.shape[1]), LINKS[link]
        held = np.flatnonzero(~np.isnan(fixed))
        held_logs = np.log(np.maximum([fixed[held], 1 - fixed[held]], TINY))
        twice = np.concatenate([design, design])
        # Held rows are all zero, and the log link has no value there.
        shift = np.where(np.isnan(fixed), 0.0, -1.0)

        def forward(beta: Floats, _: Floats, __: Floats) -> tuple[Floats, Floats, _Backward]:
            logs, first, second = inverse(design @ beta[columns] + shift)
            if len(held):
                logs[:, held] = held_logs
            slopes = np.zeros((len(twice), len(beta)))
            slopes[:, columns] = first.reshape(-1, 1) * twice

            def backward(own: Floats, _: Floats, hessian: Floats) -> None:
                hessian[columns, columns] += (twice.T * (own * second.ravel())) @ twice

            return logs.ravel(), slopes, backward

        return self._add_layer((2, len(design)), forward)

    def positives(self, count: int) -> Integers:
        """Nodes that may take any positive value, each on a new coefficient."""
        columns = self._new_coefficients(count)
        return self._add_layer(
            (count,),
            lambda beta, _, __: (beta[columns], np.eye(count, len(beta), columns.start), None),
        )

    def product(self, nodes: Integers, powers: ArrayLike = 1.0) -> Integers:
        """Over the last axis."""
        flat = nodes.reshape(-1, nodes.shape[-1])
        power = np.full(nodes.shape, powers, float).reshape(flat.shape)
        as_rows, listed = power[:, None, :], flat.ravel()

        def backward(own: Floats, weights: Floats, _: Floats) -> None:
            weights += np.bincount(listed, (own[:, None] * power).ravel(), len(weights))

        def forward(_: Floats, logs: Floats, slopes: Floats) -> tuple[Floats, Floats, _Backward]:
            return np.vecdot(logs[flat], power), (as_rows @ slopes.take(flat, 0))[:, 0], backward

        return self._add_layer(nodes.shape[:-1], forward)

    def total(self, nodes: Integers, factors: ArrayLike = 1.0) -> Integers:
        """Over the last axis, each node times its constant factor."""
        flat = nodes.reshape(-1, nodes.shape[-1])
        offset = np.log(np.maximum(np.full(nodes.shape, factors, float), TINY)).reshape(flat.shape)
        listed = flat.ravel()

        def forward(_: Floats, logs: Floats, slopes: Floats) -> tuple[Floats, Floats, _Backward]:
            terms = logs[flat] + offset
            sums = np.logaddexp.reduce(terms, axis=1)
            shares = np.exp(terms - sums[:, None])
            each = slopes.take(flat, 0)
            mean = shares[:, None, :] @ each

            def backward(own: Floats, weights: Floats, hessian: Floats) -> None:
                passed = (own[:, None] * shares).ravel()
                weights += np.bincount(listed, passed, len(weights))
                spread = (each - mean).reshape(len(listed), len(hessian))
                hessian += (spread.T * passed) @ spread

            return sums, mean[:, 0], backward

        return self._add_layer(nodes.shape[:-1], forward)

    def sum_of_products(self, *terms: Sequence[Integers]) -> Integers:
        """Element by element, with broadcasting: (a, b), (c,) is a·b + c."""
        shape = np.broadcast_shapes(*(np.shape(factor) for term in terms for factor in term))
        nodes = np.full((*shape, len(terms), max(map(len, terms))), ONE)
        for row, term in enumerate(terms):
            for column, factor in enumerate(term):
                nodes[..., row, column] = factor
        products = self.product(nodes)
        return self.total(products) if len(terms) > 1 else products[..., 0]

    def complement(self, nodes: Integers) -> Integers:
        """One minus each."""
        flat = nodes.ravel()

        def forward(_: Floats, logs: Floats, slopes: Floats) -> tuple[Floats, Floats, _Backward]:
            given = np.minimum(logs[flat], -1e-290)
            rest = -np.expm1(given)
            rate = -np.exp(given) / rest
            before = slopes.take(flat, 0)
            after = rate[:, None] * before

            def backward(own: Floats, weights: Floats, hessian: Floats) -> None:
                weights += np.bincount(flat, own * rate, len(weights))
                hessian += (after.T * own) @ (before - after)

            return np.log(rest), after, backward

        return self._add_layer(nodes.shape, forward)

    def _new_coefficients(self, count: int) -> slice:
        self.coefficients += count
        return slice(self.coefficients - count, self.coefficients)

    def _add_layer(self, shape: tuple[int, ...], forward: _Forward) -> Integers:
        own = slice(self.nodes, self.nodes + math.prod(shape))
        self.nodes = own.stop
        if own.stop > own.start:
            self._layers.append((own, forward))
        return np.arange(own.start, own.stop).reshape(shape)
