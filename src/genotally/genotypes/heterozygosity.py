"""Mixtures at SNPs, which have no third allele to show: two individuals are too heterozygous."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from genotally.genotypes.votes import Votes
from genotally.model.arrays import Booleans, Floats, Integers

# Fewer samples with calls don't show what is usual at a locus.
FEWEST_SAMPLES = 10
# Many runs give a false allele more chances.
_SHARE_OF_RUNS = 0.3
_FALSE_ALARMS = 0.005  # in a study
_HYBRID_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class Heterozygosity:
    """By sample, over its SNPs with a call."""

    loci: Integers
    observed: Floats
    expected: Floats  # of one individual
    excessive: Booleans

    @property
    def mixtures(self) -> Booleans:
        """Offspring of immigrants look the same, so a very few in a large study are kept."""
        return self.excessive & bool(self.excessive.mean() > _HYBRID_SHARE)


def sample_heterozygosity(votes: Votes, snps: Booleans) -> Heterozygosity:
    """Excessive is beyond chance for one individual, and nearer to what two would show."""
    second = votes.seen[:, snps, 1]
    heterozygous = (second > 0) & (second >= _SHARE_OF_RUNS * votes.positive[:, snps])
    called = heterozygous | (votes.alone[:, snps] > 0)
    called &= called.sum(axis=0) >= FEWEST_SAMPLES
    heterozygous &= called
    shares = _allele_shares(votes.alleles[:, snps], called, heterozygous)
    # Paralogous loci, and crosses, are more heterozygous than their frequencies say.
    usual = heterozygous.sum(axis=0) / np.maximum(called.sum(axis=0), 1)
    of_one = np.maximum(1 - (shares**2).sum(axis=0), usual)
    of_two = np.maximum(1 - (shares**4).sum(axis=0), of_one)
    loci, count = called.sum(axis=1), heterozygous.sum(axis=1)
    observed, one, two = (
        total / np.maximum(loci, 1) for total in (count, called @ of_one, called @ of_two)
    )
    unlikely = bdtrc(count - 1, loci, one.clip(0, 1)) <= _FALSE_ALARMS / max(len(loci), 1)
    return Heterozygosity(loci, observed, one, unlikely & (2 * observed > one + two))


def _allele_shares(alleles: Integers, called: Booleans, heterozygous: Booleans) -> Floats:
    """Alleles x loci."""
    first = alleles[..., 0]
    second = np.where(heterozygous, alleles[..., 1], first)
    copies = [
        ((first == code) & called).sum(axis=0) + ((second == code) & called).sum(axis=0)
        for code in range(int(alleles.max(initial=0)) + 1)
    ]
    return np.asarray(copies / np.maximum(2 * called.sum(axis=0), 1))
