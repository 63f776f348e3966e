"""How many of a sample's runs showed each allele."""

from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Booleans, Integers
from genotally.model.calls import MISSING, Calls


@dataclass(frozen=True, eq=False)
class Votes:
    """Arrays run over samples and loci, then over the three alleles seen most often."""

    alleles: Integers  # MISSING where fewer were seen
    seen: Integers  # runs that showed each of them
    alone: Integers  # runs that called the first a homozygote
    positive: Integers
    attempted: Integers
    crowded: Booleans  # one run showed three alleles or more


def count_votes(calls: Calls) -> Votes:
    samples = len(calls.samples)
    alleles = np.full((samples, len(calls.loci), 3), MISSING, dtype=np.int16)
    seen = np.zeros(alleles.shape, dtype=np.int32)
    everyone = np.arange(samples)
    for locus, rows in enumerate(positive_rows(calls)):
        table = _runs_by_allele(calls.sample[rows], calls.codes[rows], samples)
        for rank in range(3):
            best = table.argmax(axis=1)
            seen[:, locus, rank] = table[everyone, best]
            alleles[:, locus, rank] = best
            table[everyone, best] = 0
    alleles[seen == 0] = MISSING
    crowded = has_extra_alleles(calls)
    first = alleles[calls.sample, calls.locus, 0]
    alone = calls.positive & (calls.codes[:, 0] == first) & (calls.codes[:, 1] == first) & ~crowded
    return Votes(
        alleles,
        seen,
        calls.tally(alone),
        calls.tally(calls.positive),
        calls.tally(),
        calls.tally(crowded) > 0,
    )


def positive_rows(calls: Calls) -> list[Integers]:
    """The rows of each locus's positive runs."""
    positive = np.flatnonzero(calls.positive)
    by_locus = positive[np.argsort(calls.locus[positive], kind="stable")]
    return np.split(by_locus, np.searchsorted(calls.locus[by_locus], range(len(calls.loci))))[1:]


def has_extra_alleles(calls: Calls) -> Booleans:
    """The runs that showed three different alleles or more."""
    if calls.codes.shape[1] == 2:
        return np.zeros(len(calls.codes), dtype=bool)
    return np.asarray((np.diff(calls.codes, axis=1) > 0).sum(axis=1) >= 2)


def _runs_by_allele(sample: Integers, codes: Integers, samples: int) -> Integers:
    width = int(codes.max(initial=0)) + 1
    counted = codes != MISSING
    counted[:, 1:] &= codes[:, 1:] != codes[:, :-1]
    cells = (sample.astype(np.int64)[:, None] * width + codes)[counted]
    return np.bincount(cells, minlength=samples * width).reshape(samples, width)
