"""Looks among the animals for a group whose alleles are not the population's.

This is the mixture of Pritchard, Stephens and Donnelly (2000) with two groups and no admixture,
fitted by leaving each animal out of the frequencies that judge it (Asuncion et al. 2009, CVB0).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit
from scipy.stats import geom, mannwhitneyu

from genotally.identity.joint.priors import ALLELE_PRIOR
from genotally.identity.joint.state import NONE, Evidence, Layout
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING

_START_SHARES = (0.03, 0.1, 0.25)
_STEPS = 25
_LEAST_EVIDENCE, _LEAST_ANIMALS = 20.0, 3
# Divergence, in ln units an allele: from that of a second population to beyond an inbred pack's.
_SOME_DIVERGENCE, _SPECIES_DIVERGENCE = 0.4, 1.5


class Group(NamedTuple):
    membership: Floats  # by slot: the probability of being in it
    # How much better its own frequencies fit its animals, in ln units: in all, and for each allele.
    evidence: float
    divergence: float


def shown_alleles(evidence: Evidence, animal: Integers) -> sparse.coo_array:
    """Slots x alleles: at each locus, the two that most runs of that animal showed, or the one."""
    layout, runs, panel = evidence.layout, evidence.runs, evidence.panel
    loci, alleles = len(evidence.alleles), layout.allele_start[-1]
    patterns = len(runs.run_start) - 1
    of_run = np.repeat(np.arange(patterns), np.diff(runs.run_start))
    lowest = np.repeat(layout.allele_start[:-1], np.diff(panel.call_start))
    run, position = np.nonzero(panel.codes[runs.call] != MISSING)
    allele = panel.codes[runs.call[run], position] + lowest[runs.call[run]]
    by_pattern = sparse.csr_array((np.ones(len(run)), (of_run[run], allele)), (patterns, alleles))
    unit, locus = np.nonzero((layout.pattern[:, :loci] != NONE) & (animal != NONE)[:, None])
    entries = np.ones(len(unit)), (animal[unit], layout.pattern[unit, locus])
    counts = (sparse.csr_array(entries, (len(animal), patterns)) @ by_pattern).tocoo()
    cell = counts.row.astype(np.int64) * loci + _loci(layout)[counts.col]
    order = np.lexsort((counts.col, -counts.data, cell))
    first = np.searchsorted(cell[order], cell[order])
    # A second allele that few runs show is likelier false than true.
    kept = order[
        (np.arange(len(order)) - first < 2) & (counts.data[order] * 4 > counts.data[order[first]])
    ]
    return sparse.coo_array(
        (np.ones(len(kept)), (counts.row[kept], counts.col[kept])), counts.shape
    )


def foreign_membership(
    layout: Layout, shown: sparse.coo_array, sizes: Integers, barred: Booleans
) -> Floats:
    """By slot: the probability of being in a group that is not of the population; 0 without one.

    Families and a second population differ in their alleles too, and are real animals. So unless
    a group differs as much as a species, it must also be found again less often than the rest:
    much less often, where the rest hold another such group.
    """
    group = find_second_group(layout, shown, barred)
    inside = group.membership > 0.5
    others = ~inside & (sizes > 0)
    if not (_stands_out(group) and others.any()):
        return np.zeros(len(sizes))
    if group.divergence < _SPECIES_DIVERGENCE:
        kept = ~inside[shown.row]
        rest = sparse.coo_array((shown.data[kept], (shown.row[kept], shown.col[kept])), shown.shape)
        level = 0.001 if _stands_out(find_second_group(layout, rest, barred)) else 0.05
        if mannwhitneyu(sizes[inside], sizes[others], alternative="less").pvalue >= level:
            return np.zeros(len(sizes))
    # An animal that was found as often as the population's is the likelier to be one of them.
    means = np.array([sizes[part].mean() + 1 / part.sum() for part in (inside, others)])
    fits = geom.logpmf(np.maximum(sizes, 1)[:, None], 1 / means)
    return np.asarray(expit(logit(group.membership) + fits[:, 0] - fits[:, 1]))


def _stands_out(group: Group) -> bool:
    enough = group.evidence >= _LEAST_EVIDENCE and (group.membership > 0.5).sum() >= _LEAST_ANIMALS
    return bool(enough and group.divergence >= _SOME_DIVERGENCE)


def find_second_group(layout: Layout, shown: sparse.coo_array, barred: Booleans) -> Group:
    """The best of a few fits that start from the animals with the rarest alleles.

    The group is the one that shows fewer alleles. Slots in `barred` are of the population.
    """
    copies = np.bincount(shown.row, minlength=len(barred))
    seen = np.flatnonzero(copies)
    fit = _log_likelihoods(layout, shown, np.ones(len(barred)))
    oddest = seen[np.argsort(fit[seen] / copies[seen], kind="stable")]
    best = Group(np.zeros(len(barred)), 0.0, 0.0)
    for start in _START_SHARES:
        member = np.zeros(len(barred))
        member[oddest[: max(round(start * len(seen)), 3)]] = 1.0
        for _ in range(_STEPS):
            if member @ copies > copies.sum() / 2 and not barred[seen].any():
                member = (copies > 0) - member
            share = (member.sum() + 0.5) / (len(seen) + 1)
            inside, outside = (_log_likelihoods(layout, shown, w) for w in (member, 1 - member))
            odds = np.log(share / (1 - share)) + inside - outside
            member = np.where(barred | (copies == 0), 0.0, expit(odds))
        mixture = np.logaddexp(np.log(share) + inside, np.log1p(-share) + outside)
        gain = float((mixture - fit)[seen].sum())
        if gain > best.evidence:
            best = Group(member, gain, float(member @ (inside - outside) / max(member @ copies, 1)))
    return best


def _loci(layout: Layout) -> Integers:
    """By allele."""
    return np.repeat(np.arange(len(layout.allele_start) - 1), np.diff(layout.allele_start))


def _log_likelihoods(layout: Layout, shown: sparse.coo_array, weights: Floats) -> Floats:
    """By slot: ln P(its alleles | the frequencies among the other animals, so weighted)."""
    own, locus = weights[shown.row], _loci(layout)[shown.col]
    counts = np.bincount(shown.col, own, shown.shape[1]) + ALLELE_PRIOR
    totals = np.add.reduceat(counts, layout.allele_start[:-1])
    # The entries are in order of slot and locus, so a heterozygote's two are neighbours.
    paired = (np.diff(shown.row) == 0) & (np.diff(locus) == 0)
    at_locus = 1 + np.append(paired, False) + np.append(False, paired)
    shares = (counts[shown.col] - own) / (totals[locus] - own * at_locus)
    return np.asarray(np.bincount(shown.row, np.log(shares), len(weights)), dtype=float)
