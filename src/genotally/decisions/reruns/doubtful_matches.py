"""The doubt in the joint model's draws, as doubtful matches that PCRs can resolve.

Each way in which a draw departs from the best partition is one doubtful match: some samples, the
*movers*, belong with the rest of their *home* animal or with a *rival*. Either may be nobody.
"""

from dataclasses import dataclass

import numpy as np

from genotally.identity.joint.posterior import Posterior
from genotally.identity.partition import OWN_ANIMAL, BestPartition
from genotally.model.arrays import Floats, Integers
from genotally.model.draws import LEFT_OUT
from genotally.model.seeds import generator

MOVERS, HOME, RIVAL = range(3)
SIDES = 3


@dataclass(frozen=True, eq=False)
class DoubtfulMatches:
    """`member` lists the samples on each side; `side` is match * SIDES + side, ascending.

    References are numbered after the samples.
    """

    share: Floats  # of the draws that put the movers with the rival
    doubt: Floats  # the wrong assignments to expect from each match
    side: Integers
    member: Integers
    total_doubt: float  # with that of the matches too slight to keep

    def __len__(self) -> int:
        return len(self.share)


def find_doubtful_matches(posterior: Posterior, best: BestPartition, most: int) -> DoubtfulMatches:
    """The `most` matches that hold most doubt."""
    labels = posterior.draws.labels
    animal, anchors = _with_references(best, len(posterior.reference_names))
    draw, label, sample, rival = _departures(posterior, animal, anchors)
    # Samples of one animal that a draw puts in one place move together.
    order = np.lexsort((sample, animal[sample], label, draw))
    sample, rival = sample[order], rival[order]
    keys = np.column_stack([draw[order], label[order], animal[sample]])
    starts = np.flatnonzero(np.diff(keys, axis=0, prepend=-1).any(axis=1))
    sizes = np.diff(starts, append=len(sample))
    # A sum of random tags identifies the movers and their rival.
    tags = generator(0, "tags").integers(2**63, size=(2, len(animal) + 2), dtype=np.uint64)
    identity = np.add.reduceat(tags[0, sample], starts) + tags[1, rival[starts]]
    _, first, counts = np.unique(identity, return_index=True, return_counts=True)
    kept = np.lexsort((first, -counts * sizes[first]))[:most]
    starts, sizes, share = starts[first[kept]], sizes[first[kept]], counts[kept] / len(labels)
    match, position = _ranges(starts, sizes)
    side, member = _sides(animal, match, sample[position], animal[sample[starts]], rival[starts])
    return DoubtfulMatches(share, share * sizes, side, member, len(sample) / len(labels))


def _with_references(best: BestPartition, references: int) -> tuple[Integers, Integers]:
    """The animal of each sample and reference, and each animal's anchor."""
    samples = len(best.animal)
    known = np.flatnonzero(best.reference >= 0)
    unmatched = np.setdiff1d(np.arange(references), best.reference)
    anchors = np.concatenate([best.anchor, samples + unmatched])
    anchors[known] = samples + best.reference[known]
    animal = np.concatenate([best.animal, np.zeros(references, dtype=np.int64)])
    animal[anchors] = np.arange(len(anchors))
    return animal, anchors


def _departures(posterior: Posterior, animal: Integers, anchors: Integers) -> Integers:
    """Rows of draw, label, sample and rival, for every sample that a draw puts elsewhere."""
    labels = posterior.draws.labels
    samples = labels.shape[1]
    references = posterior.first_reference + np.arange(len(animal) - samples)
    used = np.flatnonzero(animal[:samples] != LEFT_OUT)
    # Where two anchors are together, the reference or else the larger animal takes them both.
    ranking = np.lexsort((-np.bincount(animal[animal != LEFT_OUT]), anchors < samples))
    by_rank, ranks = np.append(ranking, OWN_ANIMAL), np.arange(len(ranking))
    found = []
    for index, draw in enumerate(labels):
        # The last slot is reached by LEFT_OUT.
        owner = np.full(posterior.first_reference + len(references) + 1, len(ranking))
        np.minimum.at(owner, np.append(draw, references)[anchors[ranking]], ranks)
        place = by_rank[owner[draw[used]]]
        # A draw in which the sample is mixed or foreign gives it no rival.
        moved = (place != animal[used]) & (draw[used] != LEFT_OUT)
        movers = used[moved]
        found.append([np.full(len(movers), index), draw[movers], movers, place[moved]])
    return np.concatenate(found, axis=1)


def _sides(
    animal: Integers, match: Integers, mover: Integers, home: Integers, rival: Integers
) -> tuple[Integers, Integers]:
    by_animal = np.argsort(animal, kind="stable")
    sides, members = [match * SIDES + MOVERS], [mover]
    for side, animals in ((HOME, home), (RIVAL, rival)):
        start, end = np.searchsorted(animal[by_animal], [animals, animals + 1])
        chosen, position = _ranges(start, end - start)
        member = by_animal[position]
        stays = ~np.isin(chosen * len(animal) + member, match * len(animal) + mover)
        sides.append(chosen[stays] * SIDES + side)
        members.append(member[stays])
    order = np.argsort(np.concatenate(sides), kind="stable")
    return np.concatenate(sides)[order], np.concatenate(members)[order]


def _ranges(starts: Integers, sizes: Integers) -> tuple[Integers, Integers]:
    """Every position in these ranges, with the number of its range."""
    number = np.repeat(np.arange(len(sizes)), sizes)
    return number, np.arange(len(number)) + (starts + sizes - sizes.cumsum())[number]
