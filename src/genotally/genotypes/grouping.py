"""A rough grouping of samples into animals, so that frequencies can be had before matching.

Samples are sorted on one set of loci after another, each set just large enough to tell animals
apart, and only those that agree on a whole set are compared. The cost is near-linear.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from genotally.genotypes.patterns import distinct_rows
from genotally.genotypes.pid import pid
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING
from genotally.model.consensus import Consensus
from genotally.model.seeds import generator

_LOCUS_SETS = 24
# How many strangers a sample may expect to agree with on one set of loci.
_CHANCE_AGREEMENTS = 0.02
# Beyond the set, samples of one animal may differ at this share of loci; a dropout counts a third.
_MOST_DIFFERENT = 0.15
_DROPOUT_COST = 1 / 3


@dataclass(frozen=True, eq=False)
class Grouping:
    animals: Integers  # each sample's group, MISSING where left out
    weights: Floats  # the number of animals that each group stands for


def group_samples(consensus: Consensus, frequencies: Sequence[Floats]) -> Grouping:
    """`frequencies` are counted over samples."""
    whole = (consensus.codes[..., 1] != MISSING) & ~consensus.mixed[:, None]
    usable = np.flatnonzero(whole.any(axis=1))
    quality = consensus.samples["quality_index"].to_numpy()
    # The best samples come first, and so lead their groups.
    usable = usable[np.lexsort((-quality[usable], -whole[usable].sum(axis=1)))]
    codes, whole = consensus.codes[usable], whole[usable]
    leader, compared = np.arange(len(usable)), np.zeros(len(usable), dtype=bool)
    for loci in _locus_sets(frequencies, whole):
        members = np.flatnonzero(whole[:, loci].all(axis=1))
        compared[members] = True
        _follow_leaders(leader, members, codes, loci)
    first = first_connected(np.arange(len(leader)), leader, len(leader))
    leaders, group = np.unique(first, return_inverse=True)
    animals = np.full(len(consensus.mixed), MISSING, dtype=np.int64)
    animals[usable] = group
    weights = np.ones(len(leaders))
    if (known := compared[leaders]).any():
        chances = _observed_chances(genotype_keys(codes))[leaders[known]]
        weights[known] = _animals_per_genotype(chances, int(compared.sum()))
        # A sample too poor to compare is one of the several that an animal leaves.
        weights[~known] = min(weights[known].sum() / compared.sum(), 1.0)
    return Grouping(animals, weights)


def genotype_keys(codes: Integers) -> Integers:
    """One number for each genotype; MISSING unless it is whole."""
    first, second = codes[..., 0].astype(np.int64), codes[..., 1].astype(np.int64)
    return np.where(second == MISSING, MISSING, second * (second + 1) // 2 + first)


def locus_evidence(frequencies: Sequence[Floats]) -> Floats:
    """-ln PID, which adds over loci."""
    return np.array([-np.log(pid(shares)) if len(shares) else 0.0 for shares in frequencies])


def first_alike(rows: Integers) -> Integers:
    """For each row, the first that equals it."""
    _, bucket = distinct_rows(rows)
    return np.unique(bucket, return_index=True)[1][bucket]


def first_connected(one: Integers, other: Integers, count: int) -> Integers:
    """For each of `count` samples, the first that links between `one` and `other` connect it to."""
    graph = csr_array((np.ones(len(one)), (one, other)), shape=(count, count))
    components, component = connected_components(graph, directed=False)
    first = np.full(components, count)
    np.minimum.at(first, component, np.arange(count))
    return first[component]


def _locus_sets(frequencies: Sequence[Floats], whole: Booleans) -> Iterator[Integers]:
    if not whole.any():
        return
    evidence = locus_evidence(frequencies)
    needed = np.log(len(whole) / _CHANCE_AGREEMENTS)
    # The stream only spreads the sets over the panel, so it need not follow the study's seed.
    rng = generator(0, "locus sets")
    common = whole.mean(axis=0) >= 0.5 * whole.mean(axis=0).max()
    seen = set()
    for example in rng.integers(len(whole), size=_LOCUS_SETS):
        # Taking the loci of a real sample suits studies whose multiplexes differ between samples.
        loci = np.flatnonzero(whole[example])
        if evidence[loci].sum() < needed:
            loci = np.flatnonzero(common | whole[example])
        loci = rng.permutation(loci)
        loci = np.sort(loci[: np.searchsorted(np.cumsum(evidence[loci]), needed) + 1])
        if tuple(loci) not in seen:
            seen.add(tuple(loci))
            yield loci


def _follow_leaders(leader: Integers, members: Integers, codes: Integers, loci: Integers) -> None:
    """Points each member to the best one that agrees with it at `loci`, if the rest is close."""
    best = members[first_alike(genotype_keys(codes[members][:, loci]))]
    better = best < leader[members]
    members, best = members[better], best[better]
    shared, dropouts, others = _compare(codes[members], codes[best])
    close = others + _DROPOUT_COST * dropouts <= _MOST_DIFFERENT * shared
    leader[members[close]] = best[close]


def _compare(one: Integers, other: Integers) -> tuple[Integers, Integers, Integers]:
    """Counts the loci that both have, that differ as by dropout, and that differ otherwise."""
    a, b, c, d = one[..., 0], one[..., 1], other[..., 0], other[..., 1]
    shared = (b != MISSING) & (d != MISSING)
    differ = shared & ((a != c) | (b != d))
    dropout = differ & ((a == b) | (c == d)) & ((a == c) | (b == d))
    return shared.sum(axis=-1), dropout.sum(axis=-1), (differ & ~dropout).sum(axis=-1)


def _observed_chances(keys: Integers) -> Floats:
    """How common each sample's genotype is as called, errors and all, with independent loci."""
    chances = np.ones(len(keys))
    for column in keys.T:
        typed = column[column != MISSING]
        chances[column != MISSING] *= np.bincount(typed)[typed] / max(len(typed), 1)
    return chances


def _animals_per_genotype(chances: Floats, samples: int) -> Floats:
    """With few loci, animals share the common genotypes: the mean of a Poisson count above zero."""
    weights = np.ones(len(chances))
    for _ in range(20):
        expected = np.maximum(min(weights.sum(), samples) * chances, 1e-12)
        weights = expected / -np.expm1(-expected)
    return weights
