"""The exact test of Hardy-Weinberg proportions, by Monte Carlo (Guo and Thompson 1992).

Tables of genotypes are drawn cell by cell from hypergeometric distributions (Huber et al. 2006), so
the cost does not grow with the number of animals. Those of two alleles are few enough to list
(Wigginton et al. 2005).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax

from genotally.model.arrays import Floats, Integers

_FIRST_DRAWS = 1000
# Drawing goes on until this many tables are as extreme as the observed one.
_ENOUGH_EXTREMES = 10
_MOST_ALLELES = 24
_TIES = 1e-7


@dataclass(frozen=True)
class ExactTest:
    p_value: float  # tables no likelier than the observed one
    p_deficit: float  # tables with no more heterozygotes
    departure: float  # beyond chance, on the scale of an inbreeding coefficient


def exact_test(genotypes: Integers, most_draws: int, rng: np.random.Generator) -> ExactTest:
    """`genotypes` is animals x 2, with at least two alleles among them."""
    genotypes = _pool_rarest(genotypes)
    copies = np.bincount(genotypes.ravel())
    table = np.zeros((len(copies), len(copies), 1), dtype=np.int64)
    np.add.at(table.reshape(-1), genotypes[:, 0] * len(copies) + genotypes[:, 1], 1)
    observed = _statistics(table)
    tails, usual = (
        _by_listing(copies, observed)
        if len(copies) == 2
        else _by_drawing(copies, observed, most_draws, rng)
    )
    # Inbreeding F adds about n F² (k - 1) to the deviance; k is the effective number of alleles.
    deviance = 2 * max(usual - observed[0, 0], 0)
    alleles = max(copies.sum() ** 2 / (copies**2).sum(), 2)
    p_value, p_deficit = tails.tolist()
    return ExactTest(p_value, p_deficit, float(np.sqrt(deviance / len(genotypes) / (alleles - 1))))


def _by_listing(copies: Integers, observed: Floats) -> tuple[Floats, float]:
    """The tail of each statistic, and the mean of the first."""
    heterozygotes = np.arange(copies[1] % 2, copies[1] + 1, 2)
    tables = np.zeros((2, 2, len(heterozygotes)), dtype=np.int64)
    tables[0, 1], tables[[0, 1], [0, 1]] = heterozygotes, (copies[:, None] - heterozygotes) // 2
    listed = _statistics(tables)
    chances = softmax(listed[0])
    return np.minimum((listed <= observed + _TIES) @ chances, 1), float(listed[0] @ chances)


def _by_drawing(
    copies: Integers, observed: Floats, most_draws: int, rng: np.random.Generator
) -> tuple[Floats, float]:
    drawn = _statistics(_draw_tables(copies, _FIRST_DRAWS, rng))
    while True:
        extremes, draws = (drawn <= observed + _TIES).sum(axis=1), drawn.shape[1]
        if extremes.min() >= _ENOUGH_EXTREMES or draws >= most_draws:
            return (extremes + 1) / (draws + 1), float(drawn[0].mean())
        more = _draw_tables(copies, min(4 * _FIRST_DRAWS, most_draws - draws), rng)
        drawn = np.hstack([drawn, _statistics(more)])


def _pool_rarest(genotypes: Integers) -> Integers:
    """Renumbers alleles from the commonest, which also empties the tables' last cells early."""
    rank = np.argsort(np.argsort(-np.bincount(genotypes.ravel()), kind="stable"))
    return np.asarray(np.minimum(rank, _MOST_ALLELES - 1)[genotypes])


def _draw_tables(copies: Integers, draws: int, rng: np.random.Generator) -> Integers:
    """Deals the gene copies into two gametes an animal: first x second x draws."""
    first = rng.multivariate_hypergeometric(copies, int(copies.sum()) // 2, draws).T
    second = copies[:, None] - first
    tables = np.zeros((len(copies), len(copies), draws), dtype=np.int32)
    for row, unpaired in zip(tables, first.copy(), strict=True):
        remaining = second.sum(axis=0)
        for cell, partners in zip(row, second, strict=True):
            if not unpaired.any():
                break
            remaining -= partners
            cell[:] = rng.hypergeometric(partners, remaining, unpaired)
            partners -= cell
            unpaired -= cell
    return tables


def _statistics(tables: Integers) -> Floats:
    """Levene's log probability, up to a constant, and the number of heterozygotes; 2 x draws."""
    diagonal = np.arange(len(tables))
    first, second = np.triu_indices(len(tables), 1)
    homozygotes = tables[diagonal, diagonal]
    heterozygotes = tables[first, second] + tables[second, first]
    log_factorials = gammaln(np.arange(2 * tables.max() + 1) + 1)
    orderings = log_factorials[homozygotes].sum(axis=0) + log_factorials[heterozygotes].sum(axis=0)
    total = heterozygotes.sum(axis=0)
    return np.stack([total * np.log(2) - orderings, total])
