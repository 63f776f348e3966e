"""Whether the runs under one name agree, and whether different names do."""

from dataclasses import dataclass, replace

import numpy as np

from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import Categorical, group_ids
from genotally.model.arrays import Booleans, Integers

# Replicates of even very poor DNA clash in under a third of pairs; unrelated animals in over half
# at microsatellites, but in only a tenth at SNPs.
STRANGERS = 0.45
_MOST_LOCI, _MOST_CALLS, _MOST_COMPARED = 96, 40_000, 300


@dataclass(frozen=True)
class Agreement:
    """The share of pairs of calls that differ by more than dropout: `within` names, of which there
    are `pairs`, and `between` them."""

    within: float
    between: float
    pairs: int

    @property
    def telling(self) -> bool:
        """Whether different animals would have clashed."""
        return self.pairs >= 4 and self.pairs * self.between >= 2

    @property
    def alike(self) -> bool:
        return self.telling and self.within <= 0.4 * self.between

    @property
    def strangers(self) -> bool:
        sure = self.between >= 0.04 and self.pairs * self.between >= 12
        return self.pairs >= 30 and (
            self.within > STRANGERS or (sure and self.within > 0.75 * self.between)
        )


def excerpt(runs: Runs, names: Categorical | None = None) -> Runs:
    """Enough of the runs to judge by: some loci, and all runs of some (other) `names`."""
    names = runs.name if names is None else names
    loci = len(runs.locus.texts) // _MOST_LOCI + 1
    samples = len(runs) // loci // _MOST_CALLS + 1
    keep = _one_in(loci, runs.locus) & _one_in(samples, names)
    return replace(runs, name=names).take(keep if keep.any() else np.arange(len(runs)) < 1000)


def _one_in(step: int, texts: Categorical) -> Booleans:
    if step == 1:
        return np.ones(len(texts), dtype=bool)
    chosen = np.zeros(len(texts.texts), dtype=bool)
    chosen[[*texts.in_use()][::step]] = True
    return np.asarray(chosen[texts.codes])


def agreement(runs: Runs, parts: Categorical | None = None) -> Agreement:
    """With `parts`, such as a sample's extracts, only runs of different parts are compared."""
    _, clashes, between = _compare(runs, parts)
    return Agreement(float(clashes.mean()) if len(clashes) else 0.0, between, len(clashes))


def discordant_names(runs: Runs, parts: Categorical) -> list[str]:
    """The names whose `parts` differ nearly as much as two animals do."""
    names, clashed, between = _compare(runs, parts)
    clashes, pairs = np.bincount(names, clashed), np.bincount(names)
    found = (clashes >= 3) & (clashes > 0.5 * between * pairs)
    return [runs.name.texts[code] for code in np.flatnonzero(found).tolist()]


def recaptured_share(runs: Runs) -> float:
    """The share of names whose genotype is another name's too. Among animals' names it is nil."""
    runs = runs.take(runs.alleles_shown == 2)
    if not len(runs):
        return 0.0
    name, locus = (np.unique(c.codes, return_inverse=True)[1] for c in (runs.name, runs.locus))
    genotypes = runs.genotypes[:, -2:]
    order = np.argsort(genotypes[:, 0] != genotypes[:, 1], kind="stable")  # heterozygotes win
    order = order[name[order] < 5 * _MOST_COMPARED]
    grid = np.zeros((name[order].max() + 1, locus.max() + 1), dtype=np.int64)
    grid[name[order], locus[order]] = group_ids(*genotypes.T)[order]
    some = grid[:_MOST_COMPARED]
    both = ((some > 0).astype(float) @ (grid > 0).T) * (1 - np.eye(len(some), len(grid)))
    equal = np.array([((row == grid) & (row > 0)).sum(axis=1) for row in some]) * (both > 0)
    chance = np.clip(equal.sum() / max(both.sum(), 1), 0.01, 0.99)
    share = np.clip(equal / np.maximum(both, 1), 1e-6, 1 - 1e-6)
    # Chernoff's bound on the chance of so many equal genotypes between strangers.
    surprise = share * np.log(share / chance) + (1 - share) * np.log((1 - share) / (1 - chance))
    twins = (share >= 0.75) & (share > chance) & (both * surprise > np.log(30 * len(grid)))
    return float(twins.any(axis=1).mean())


def _compare(runs: Runs, parts: Categorical | None) -> tuple[Integers, Booleans, float]:
    """For pairs of runs of one name and locus: the name, and whether they clash. Then the share
    of clashes between names."""
    whole, far = runs.alleles_shown == 2, parts is None
    part = np.arange(len(runs))[whole] if parts is None else parts.codes[whole]
    runs = runs.take(whole)
    cells = group_ids(runs.name.codes, runs.locus.codes)
    order = np.argsort(group_ids(cells, part), kind="stable")
    paired = (np.diff(cells[order]) == 0) & (np.diff(part[order]) != 0)
    places = np.flatnonzero(paired)
    # Under a place's name, neighbours are replicates all the same. Rows far apart are not.
    first, second = order[places], order[_round(cells[order], 2)[places] if far else places + 1]
    return runs.name.codes[first], _clash(runs, first, second), _between(excerpt(runs))


def _between(runs: Runs) -> float:
    """From each run and those a third and half of the way round its locus."""
    order = np.argsort(group_ids(runs.locus.codes, runs.name.codes), kind="stable")
    loci = runs.locus.codes[order]
    first = np.tile(order, 2)
    second = np.concatenate([order[_round(loci, n)] for n in (2, 3)])
    different = runs.name.codes[first] != runs.name.codes[second]
    clashes = _clash(runs, first[different], second[different])
    return float(clashes.mean()) if len(clashes) else 0.0


def _round(groups: Integers, parts: int) -> Integers:
    """For each of the ascending `groups`, the position one of `parts` of the way round its own."""
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    lengths = np.diff(starts, append=len(groups))
    start, length = np.repeat(starts, lengths), np.repeat(lengths, lengths)
    return np.asarray(start + (np.arange(len(groups)) - start + length // parts) % length)


def _clash(runs: Runs, first: Integers, second: Integers) -> Booleans:
    genotypes = runs.genotypes[:, -2:]
    (a, b), (c, d) = genotypes[first].T, genotypes[second].T
    inside = ((a == c) | (a == d)) & ((b == c) | (b == d))
    around = ((c == a) | (c == b)) & ((d == a) | (d == b))
    return np.asarray(~(inside | around))
