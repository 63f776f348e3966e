"""Joins linked samples into animals, within the user's overrides."""

import numpy as np

from genotally.genotypes.grouping import first_connected
from genotally.identity.overrides import ResolvedOverrides
from genotally.model.arrays import Booleans, Integers
from genotally.model.draws import LEFT_OUT


def link_samples(
    first: Integers, second: Integers, used: Booleans, overrides: ResolvedOverrides
) -> Integers:
    """Labels each sample with the first sample of its chain of links; LEFT_OUT unless `used`.

    Link i joins `first[i]` and `second[i]`. Where a chain would join two samples that an override
    keeps apart, the later link is dropped.
    """
    together = np.flatnonzero(overrides.leader != np.arange(len(used)))
    ends = np.append(first, together), np.append(second, overrides.leader[together])
    labels = first_connected(*ends, len(used))
    if (labels[overrides.apart[:, 0]] == labels[overrides.apart[:, 1]]).any():
        _relink(labels, first, second, overrides)
    return np.where(used, labels, LEFT_OUT)


def _relink(
    labels: Integers, first: Integers, second: Integers, overrides: ResolvedOverrides
) -> None:
    """Builds the animals that break an override again, one link at a time."""
    apart = overrides.apart.T
    broken = np.isin(labels, labels[apart[0]][labels[apart[0]] == labels[apart[1]]])
    members = np.flatnonzero(broken)
    labels[members] = overrides.leader[members]
    for one, other in zip(first[broken[first]], second[broken[first]], strict=True):
        kept, gone = sorted((labels[one], labels[other]))
        ends = np.sort(labels[apart], axis=0)
        if not ((ends[0] == kept) & (ends[1] == gone)).any():
            labels[members[labels[members] == gone]] = kept
