"""How common full sibs are among the animals seen.

A new animal's genotype is taken to be, with some chance, that of a full sib of one of the others
picked at random: a product of approximate conditionals, after Li and Stephens (2003). That chance
is fitted once, on a short pilot chain.
"""

import numpy as np

from genotally.identity.joint import kernels
from genotally.identity.joint.model import make_tables
from genotally.identity.joint.sampler import start_chain
from genotally.identity.joint.state import NONE, Evidence, Layout, Tables
from genotally.model.arrays import Floats, Integers

_PILOT_SWEEPS = 5
_FOCAL_ANIMALS = 100
_LEAST, _MOST = 0.05, 0.95


def fit_relatives(evidence: Evidence, rng: np.random.Generator) -> float:
    """The posterior mean share of animals that have a full sib among those seen."""
    chain = start_chain(evidence, rng, _PILOT_SWEEPS)
    tables = make_tables(evidence, chain.parameters)
    genotypes = kernels.draw_genotypes(evidence.layout, tables, chain.state, rng)[:, :-1]
    seen = np.flatnonzero(chain.state.size)
    if len(seen) < 3:
        return _LEAST
    # Animals with most samples have the surest genotypes.
    seen = seen[np.argsort(-chain.state.size[seen], kind="stable")]
    focal = min(_FOCAL_ANIMALS, len(seen) // 2 + 1)
    ratios = _sib_ratios(evidence.layout, tables, genotypes[seen[:focal]], genotypes[seen])
    np.fill_diagonal(ratios, 0)
    means = ratios.sum(axis=1) / (len(seen) - 1)
    shares = np.linspace(_LEAST, _MOST, 19)
    log_likelihood = np.log1p(np.outer(shares, means - 1)).sum(axis=1)
    weights = np.exp(log_likelihood - log_likelihood.max())
    return round(float(np.average(shares, weights=weights)), 3)


def _sib_ratios(layout: Layout, tables: Tables, focal: Integers, others: Integers) -> Floats:
    """P(two genotypes | full sibs) / P(the same | unrelated), as focal x others."""
    logs = np.zeros((len(focal), len(others)))
    for locus, start in enumerate(layout.genotype_start[:-2]):
        own = focal[:, locus, None] + start
        every = np.arange(start, layout.genotype_start[locus + 1])
        one_shared = sum(
            (alleles[own] == other[every]) / tables.frequencies[alleles[own]]
            for alleles in (layout.first_allele, layout.second_allele)
            for other in (layout.first_allele, layout.second_allele)
        )
        table = np.log(0.25 + one_shared / 8 + 0.25 * (own == every) / tables.prior[own])
        table[focal[:, locus] == NONE] = 0
        logs += np.pad(table, ((0, 0), (0, 1)))[:, others[:, locus]]
    return np.exp(np.minimum(logs, 300))
