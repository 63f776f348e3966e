"""How common close relatives are among the animals seen.

A new animal's genotype is taken to be, with some chance, that of a relative of one of the others
picked at random: a product of approximate conditionals, after Li and Stephens (2003).
"""

import numpy as np

from genotally.identity.joint.animals import draw_genotypes
from genotally.identity.joint.priors import RELATIVES
from genotally.identity.joint.state import NONE, Layout, Partition, Tables
from genotally.model.arrays import Floats, Integers

_FOCAL_ANIMALS = 100
_LEAST, _MOST = 0.05, 0.95
_PRIOR_ANIMALS = np.array([4.0, 3.0, 2.0, 1.0])  # unrelated, and then as RELATIVES
_STEPS = 50


def fit_relatives(
    layout: Layout, tables: Tables, state: Partition, rng: np.random.Generator
) -> tuple[float, tuple[float, ...]]:
    """The share of animals with a relative among those seen, and each kind's share of that."""
    genotypes = draw_genotypes(layout, tables, state, rng)[:, :-1]
    # Animals with most samples have the surest genotypes.
    seen = np.flatnonzero(state.size)
    seen = seen[np.argsort(-state.size[seen], kind="stable")]
    focal = min(_FOCAL_ANIMALS, len(seen) // 2 + 1) if len(seen) >= 3 else 0
    ratios = _kin_ratios(layout, tables, genotypes[seen[:focal]], genotypes[seen])
    ratios[:, range(focal), range(focal)] = 0
    means = np.vstack([np.ones(focal), ratios.sum(axis=2) / max(len(seen) - 1, 1)])
    shares = np.ones(len(means))
    for _ in range(_STEPS):  # of expectation and maximisation
        weights = shares[:, None] * means
        shares = _PRIOR_ANIMALS + (weights / weights.sum(axis=0)).sum(axis=1)
    related = np.clip(1 - shares[0] / shares.sum(), _LEAST, _MOST) if focal else _LEAST
    return round(float(related), 3), tuple((shares[1:] / shares[1:].sum()).tolist())


def _kin_ratios(layout: Layout, tables: Tables, focal: Integers, others: Integers) -> Floats:
    """P(two genotypes | relatives) / P(the same | unrelated), as kinds x focal x others."""
    logs = np.zeros((len(RELATIVES), len(focal), len(others)))
    for locus, start in enumerate(layout.genotype_start[:-2]):
        own = focal[:, locus, None] + start
        every = np.arange(start, layout.genotype_start[locus + 1])
        one_shared = sum(
            (alleles[own] == other[every]) / tables.frequencies[alleles[own]]
            for alleles in (layout.first_allele, layout.second_allele)
            for other in (layout.first_allele, layout.second_allele)
        )
        both_shared = (own == every) / tables.prior[own]
        for kind, (none, one, both) in enumerate(RELATIVES.values()):
            # A drawn genotype may be wrong, so no locus rules a relative out.
            table = np.log(max(none, 0.01) + one * one_shared / 4 + both * both_shared)
            table[focal[:, locus] == NONE] = 0
            logs[kind] += np.pad(table, ((0, 0), (0, 1)))[:, others[:, locus]]
    return np.exp(np.minimum(logs, 300))
