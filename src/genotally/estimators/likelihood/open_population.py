"""The probability of the periods in which an animal is seen, given the first.

Cormack-Jolly-Seber, with the temporary emigration of Kendall et al. 1997 and the α of Lukacs 2005,
chapter 2.
"""

from dataclasses import dataclass

import numpy as np

from genotally.estimators.likelihood.autodiff import ONE, Graph
from genotally.estimators.likelihood.objective import Objective
from genotally.model.arrays import Booleans, Integers


@dataclass(frozen=True, eq=False)
class OpenNodes:
    """The first axes of each are (θ, 1 - θ) x patterns.

    `detected` (p*) and `alpha` go on by period, and `survived` by interval. `away` goes on by
    state (γ'' for an animal that was present, γ' for one that was away) and interval.
    """

    detected: Integers
    survived: Integers
    away: Integers | None
    alpha: Integers | None


def observe_periods(
    objective: Objective, nodes: OpenNodes, seen: Booleans, pattern: Integers, lost: Booleans
) -> None:
    """`seen` is animals x periods."""
    graph, periods = objective.graph, seen.shape[1]
    first, last = seen.argmax(axis=1), periods - 1 - seen[:, ::-1].argmax(axis=1)
    steps = np.arange(periods - 1)
    animal, step = np.nonzero((steps >= first[:, None]) & (steps < last[:, None]))
    objective.observe(nodes.survived[0, pattern[animal], step])
    found = seen[animal, step + 1]
    if nodes.away is None:
        objective.observe(nodes.detected[1 - found, pattern[animal], step + 1])
    else:
        objective.observe(nodes.detected[0, pattern[animal[found]], step[found] + 1])
        _observe_returns(objective, nodes.away, nodes.detected[1], seen, pattern)
    ending = np.where(lost, ONE, _never_again(graph, nodes)[pattern, last])
    if nodes.alpha is None:
        objective.observe(ending)
        return
    right, wrong = nodes.alpha[:, pattern, first]
    single = first == last
    objective.observe(np.concatenate([right[~single], ending[~single]]))
    kinds, times = np.unique(
        np.array([right, ending, wrong])[:, single], axis=1, return_counts=True
    )
    objective.observe(graph.sum_of_products((kinds[0], kinds[1]), (kinds[2],)), times)


def _observe_returns(
    objective: Objective, away: Integers, missed: Integers, seen: Booleans, pattern: Integers
) -> None:
    """Of a survivor being present at its next detection, and undetected until then."""
    animal, period = np.nonzero(seen)
    again = np.flatnonzero(animal[1:] == animal[:-1])
    kind, release, gap = pattern[animal[again]], period[again], np.diff(period)[again]
    # (away, present) x patterns x the period of release, `span` periods later.
    place = away[:, :, 0]
    for span in range(1, gap.max(initial=0) + 1):
        if span > 1:
            was_away, was_present = place[:, :, :-1]
            moves = away[..., span - 1 :]
            place = objective.graph.sum_of_products(
                (was_present, missed[:, span - 1 : -1], moves[:, :, 0]), (was_away, moves[:, :, 1])
            )
        objective.observe(place[1, kind[gap == span], release[gap == span]])


def _never_again(graph: Graph, nodes: OpenNodes) -> Integers:
    """χ, as patterns x periods, for an animal present in the period."""
    _, patterns, periods = nodes.detected.shape
    # Patterns x (present, away), or present alone.
    later = [np.full((patterns, 1), ONE)]
    for step in reversed(range(periods - 1)):
        lived, died = nodes.survived[:, :, step, None]
        stays = (lived, nodes.detected[1, :, step + 1, None], later[-1][:, :1])
        if nodes.away is None:
            later.append(graph.sum_of_products((died,), stays))
        else:
            away, present = nodes.away[..., step]
            leaves = (lived, away, later[-1][:, -1:])
            later.append(graph.sum_of_products((died,), (*stays, present), leaves))
    return np.column_stack([states[:, 0] for states in reversed(later)])
