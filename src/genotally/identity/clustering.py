"""Joins linked samples into animals, within the user's overrides."""

import numpy as np

from genotally.identity.overrides import ResolvedOverrides
from genotally.model.arrays import Booleans, Integers
from genotally.model.draws import LEFT_OUT


def link_samples(
    first: Integers, second: Integers, used: Booleans, overrides: ResolvedOverrides
) -> Integers:
    """Labels each sample with the first sample of its chain of links.

    Where a chain would join two samples that were ruled apart, the later link is dropped.
    """
    labels = _components(first, second, overrides.leader)
    if (labels[overrides.apart[:, 0]] == labels[overrides.apart[:, 1]]).any():
        _relink(labels, first, second, overrides)
    return np.where(used, labels, LEFT_OUT)


def _components(first: Integers, second: Integers, start: Integers) -> Integers:
    labels = start.copy()
    while (open_links := labels[first] != labels[second]).any():
        first, second = first[open_links], second[open_links]
        one, other = labels[first], labels[second]
        np.minimum.at(labels, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(roots := labels[labels], labels):
            labels = roots
    return labels


def _relink(
    labels: Integers, first: Integers, second: Integers, overrides: ResolvedOverrides
) -> None:
    """Builds the animals that break a ruling again, one link at a time."""
    apart = overrides.apart.T
    broken = np.isin(labels, labels[apart[0]][labels[apart[0]] == labels[apart[1]]])
    members = np.flatnonzero(broken)
    labels[members] = overrides.leader[members]
    for one, other in zip(first[broken[first]], second[broken[first]], strict=True):
        kept, gone = sorted((labels[one], labels[other]))
        ends = np.sort(labels[apart], axis=0)
        if not ((ends[0] == kept) & (ends[1] == gone)).any():
            labels[members[labels[members] == gone]] = kept
