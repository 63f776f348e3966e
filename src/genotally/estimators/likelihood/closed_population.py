"""The probability of capture histories within a closed period.

Otis et al. 1978 with the mixtures of Pledger 2000 and the α of Lukacs and Burnham 2005.
"""

from dataclasses import dataclass

import numpy as np

from genotally.estimators.likelihood.autodiff import ONE, Graph
from genotally.estimators.likelihood.objective import Objective
from genotally.model.arrays import Booleans, Integers


@dataclass(frozen=True, eq=False)
class CaptureNodes:
    """`p` and `c` are (θ, 1 - θ) x patterns x classes x occasions; `alpha` is 2 x patterns.

    `shares` is patterns x classes, or None for one class.
    """

    p: Integers
    c: Integers
    shares: Integers | None
    alpha: Integers | None


def class_shares(graph: Graph, pi: Integers) -> Integers:
    """Each π is its class's share of the animals not in earlier classes; classes are axis 2."""
    taken, left = pi
    if taken.shape[1] == 1:
        return np.concatenate([taken, left], axis=1)
    shares, rest = [], np.full(taken[:, 0].shape, ONE)
    for index in range(taken.shape[1]):
        share, rest = graph.sum_of_products((rest, pi[:, :, index]))
        shares.append(share)
    return np.stack([*shares, rest], axis=1)


def never_caught(graph: Graph, nodes: CaptureNodes) -> Integers:
    """For each pattern."""
    return _over_classes(graph, nodes.p[1], nodes.shares)


def observe_histories(
    objective: Objective, nodes: CaptureNodes, caught: Booleans, pattern: Integers, lost: Booleans
) -> None:
    """Of animals that were all caught; those `lost` were not at risk after their last capture."""
    factors = _factors(objective.graph, nodes, caught, pattern, lost)
    if nodes.shares is None:
        objective.observe(factors)
        return
    # Histories with the same factors in any order are computed once.
    factors = np.sort(factors, axis=2)
    first, _, times = _distinct(np.column_stack([pattern, factors.reshape(len(pattern), -1)]))
    shares = nodes.shares[pattern[first]]
    objective.observe(_over_classes(objective.graph, factors[first], shares), times)


def _factors(
    graph: Graph, nodes: CaptureNodes, caught: Booleans, pattern: Integers, lost: Booleans
) -> Integers:
    """Animals x classes x the nodes whose product is the probability of the history."""
    so_far = caught.cumsum(axis=1)
    marked = so_far > caught
    ended = marked & ~caught & (so_far == so_far[:, -1:])
    results = np.concatenate([nodes.p, nodes.c])
    occasion = np.arange(caught.shape[1])
    factors = results[2 * marked + ~caught, pattern[:, None], :, occasion].transpose(0, 2, 1)
    factors = np.where((ended & lost[:, None])[:, None], ONE, factors)
    if nodes.alpha is None:
        return factors
    right, wrong = nodes.alpha[:, pattern, None]
    identified = np.repeat(right, factors.shape[1], axis=1)
    single = np.flatnonzero(so_far[:, -1] == 1)
    if len(single):
        # Seen once: read correctly and missed from then on, or misread.
        tail = np.where(ended[single, None], factors[single], ONE)
        first, kind, _ = _distinct(np.column_stack([pattern[single], tail.reshape(len(tail), -1)]))
        missed, chosen = graph.product(tail[first]), single[first]
        identified[single] = graph.sum_of_products((right[chosen], missed), (wrong[chosen],))[kind]
        factors[single] = np.where(ended[single, None], ONE, factors[single])
    return np.concatenate([factors, identified[..., None]], axis=2)


def _over_classes(graph: Graph, factors: Integers, shares: Integers | None) -> Integers:
    if shares is None:
        return graph.product(factors[:, 0])
    return graph.total(graph.product(np.concatenate([factors, shares[..., None]], axis=2)))


def _distinct(rows: Integers) -> tuple[Integers, Integers, Integers]:
    """The first row of each kind, each row's kind, and the number of each."""
    whole = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    return np.unique(whole, return_index=True, return_inverse=True, return_counts=True)[1:]
