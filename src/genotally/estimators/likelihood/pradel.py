"""When animals are first seen, which gives recruitment and growth (Pradel 1996).

With the Cormack-Jolly-Seber probability of what follows, this is the likelihood of whole histories,
given that each animal was seen at all.
"""

import numpy as np

from genotally.estimators.likelihood.autodiff import ONE
from genotally.estimators.likelihood.objective import Objective
from genotally.model.arrays import Booleans, Integers


def growth_spans(periods: int) -> list[tuple[int, int]]:
    """Each period with the next, and then the first with the last."""
    steps = [(start, start + 1) for start in range(periods - 1)]
    return [*steps, (0, periods - 1)] if periods > 2 else steps


def observe_entries(
    objective: Objective,
    detected: Integers,
    survived: Integers,
    grown: Integers,
    seen: Booleans,
    pattern: Integers,
) -> Integers:
    """Gives the nodes of N in each period, up to a common factor, summed over the patterns.

    `detected` is (p, 1 - p) x patterns x periods. `survived` and `grown` are patterns x intervals,
    each over its whole interval. `seen` is animals x periods, and `pattern` is each animal's.
    """
    graph = objective.graph
    seniority = graph.product(np.stack([survived, grown], axis=2), [1, -1])
    sizes, unmarked = [np.full(len(grown), ONE)], [np.full(len(grown), ONE)]
    for step in range(grown.shape[1]):
        marked = graph.complement(graph.sum_of_products((unmarked[-1], detected[1, :, step])))
        unmarked.append(graph.complement(graph.sum_of_products((marked, seniority[:, step]))))
        sizes.append(graph.sum_of_products((sizes[-1], grown[:, step])))
    size = np.column_stack(sizes)
    first_seen = graph.sum_of_products((size, np.column_stack(unmarked), detected[0]))
    ever_seen, animals = graph.total(first_seen), np.bincount(pattern)
    objective.observe(first_seen[pattern, seen.argmax(axis=1)])
    objective.observe(ever_seen, -animals)
    each = graph.product(np.stack(np.broadcast_arrays(size.T, ever_seen), axis=2), [1, -1])
    return graph.total(each, animals)
