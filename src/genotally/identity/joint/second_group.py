"""Looks among the animals for a group whose alleles are not the population's.

This is the mixture of Pritchard, Stephens and Donnelly (2000) with two groups and no admixture,
fitted by leaving each animal out of the frequencies that judge it (Asuncion et al. 2009, CVB0).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit, ndtr

from genotally.identity.joint.priors import ALLELE_PRIOR
from genotally.identity.joint.state import NONE, Evidence, Layout
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING

_START_SHARE, _SIZE_CLASSES = 0.12, 4
_STEPS, _SETTLED = 25, 0.02
_COMPONENTS = 2
_LEAST_ANIMALS = 3
# As (evidence, divergence): a group worth a look, a plain one, and one as distinct as a species.
_FAINT, _PLAIN, _SPECIES = (10.0, 0.3), (20.0, 0.4), (20.0, 1.5)


class Group(NamedTuple):
    membership: Floats  # by slot: the probability of being in it
    # How much better its own frequencies fit its animals, in ln units: in all, and for each allele.
    evidence: float
    divergence: float

    def reaches(self, least: tuple[float, float]) -> bool:
        return self.evidence >= least[0] and self.divergence >= least[1]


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
    a group differs as a species does, and far more than any other, it must also be found again
    less often than the rest: much less often, if it is faint or the rest hold families.
    """
    group = find_second_group(layout, shown, sizes, barred)
    inside = group.membership > 0.5
    others = ~inside & (sizes > 0)
    if not (group.reaches(_FAINT) and inside.sum() >= _LEAST_ANIMALS and others.any()):
        return np.zeros(len(sizes))
    seldom = rank_sum_tail(sizes[inside], sizes[others])
    if seldom >= 0.05 and not group.reaches(_SPECIES):
        return np.zeros(len(sizes))
    kept = ~inside[shown.row]
    rest = sparse.coo_array((shown.data[kept], (shown.row[kept], shown.col[kept])), shown.shape)
    runner_up = find_second_group(layout, rest, sizes, barred)
    families = runner_up.evidence >= _PLAIN[0]
    species = group.reaches(_SPECIES) and group.divergence >= 2 * families * runner_up.divergence
    # A faint group counts only where there are no families.
    level = (0.0, 0.001, 0.05)[group.reaches(_PLAIN) + (not families)]
    if not (species or seldom < level):
        return np.zeros(len(sizes))
    return group.membership


def rank_sum_tail(lower: Integers, higher: Integers) -> float:
    """Mann and Whitney's (1947) one-sided test, by the normal approximation with ties."""
    _, value, ties = np.unique(np.append(lower, higher), return_inverse=True, return_counts=True)
    count, ranks = len(value), (np.cumsum(ties) - (ties - 1) / 2)[value[: len(lower)]]
    variance = len(lower) * len(higher) * (count**3 - (ties**3).sum()) / (12 * count * (count - 1))
    excess = ranks.sum() - len(lower) * (count + 1) / 2 + 0.5
    return float(ndtr(excess / variance**0.5)) if variance else 1.0


def find_second_group(
    layout: Layout, shown: sparse.coo_array, sizes: Integers, barred: Booleans
) -> Group:
    """The best of a few fits that start from the animals that stand out most.

    The group is the one that shows fewer alleles. An animal's number of samples counts as one more
    locus. Slots in `barred` are of the population.
    """
    copies = np.bincount(shown.row, minlength=len(barred))
    seen, size_class = copies > 0, np.clip(sizes, 1, _SIZE_CLASSES) - 1

    def fits(member: Floats) -> Floats:
        """Of the alleles, and of the size."""
        counts = np.bincount(size_class, member, _SIZE_CLASSES) + 1
        by_size = np.log((counts[size_class] - member) / (counts.sum() - member))
        return np.array([_log_likelihoods(layout, shown, member), by_size])

    as_one = fits(seen.astype(float))
    scores = [as_one[0] / np.maximum(copies, 1), *_components(layout, shown)]
    orders = [np.flatnonzero(seen)[np.argsort(score[seen], kind="stable")] for score in scores]
    starts = [order[: max(round(_START_SHARE * len(order)), _LEAST_ANIMALS)] for order in orders]
    starts += [orders[0][:_LEAST_ANIMALS], orders[0][sizes[orders[0]] == 1][: len(orders[0]) // 3]]
    best = Group(np.zeros(len(barred)), 0.0, 0.0)
    for start in starts:
        member = np.zeros(len(barred))
        member[start] = 1.0
        for _ in range(_STEPS):
            if member @ copies > copies.sum() / 2 and not barred[seen].any():
                member = seen - member
            share = (member.sum() + 0.5) / (seen.sum() + 1)
            inside, outside = fits(member), fits(seen - member)
            odds = logit(share) + (inside - outside).sum(axis=0)
            before, member = member, np.where(barred | ~seen, 0.0, expit(odds))
            if np.abs(member - before).max() < _SETTLED:
                break
        mixture = np.log1p(-share) + outside.sum(axis=0) + np.logaddexp(0, odds)
        gain = float((mixture - as_one.sum(axis=0))[seen].sum())
        if gain > best.evidence:
            divergence = member @ (inside - outside)[0] / max(member @ copies, 1)
            best = Group(member, gain, float(divergence))
    return best


def _components(layout: Layout, shown: sparse.coo_array) -> list[Floats]:
    """The slots' first principal components (Patterson et al. 2006), with the long tail lowest."""
    locus, table = _loci(layout), shown.tocsr()
    typed = sparse.csr_array(
        (shown.data, (shown.row, locus[shown.col])), (shown.shape[0], locus[-1] + 1)
    )
    counts = np.bincount(shown.col, minlength=len(locus))
    shares = counts / np.maximum(np.bincount(locus, counts), 1)[locus]
    # Alleles of one or two animals would make components of their own.
    weights = (counts + 3.0) ** -0.5
    by_locus = sparse.csr_array((shares * weights, (locus, np.arange(len(locus)))))
    table = table @ sparse.diags_array(weights)
    # A fixed start, since the components don't depend on it.
    scores = np.sin(np.outer(np.arange(shown.shape[0]), np.arange(1, _COMPONENTS + 1)) ** 1.5)
    for _ in range(_STEPS):
        loadings = table.T @ scores - by_locus.T @ (typed.T @ scores)
        scores = np.linalg.qr(table @ loadings - typed @ (by_locus @ loadings)).Q
    return [score * np.sign(-(score**3).sum()) for score in scores.T]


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
