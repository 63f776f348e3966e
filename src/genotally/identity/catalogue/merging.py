"""Known animals that prove to be one: from two sources, or once later samples match both."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genotally.identity.catalogue.genotypes import Animals, pool_animals
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.catalogue import REFERENCE, Catalogue
from genotally.model.fitted import FittedModel

_SURE_ODDS = np.log(99)
# ln LR below which a shared name is not believed, and more samples are not expected to help.
_CONTRADICTED = -5.0
_LEAST_RELATIVES = 0.05
_ROWS = 500


def duplicates(
    catalogue: Catalogue,
    fresh: Catalogue,
    model: FittedModel,
    resampled: Integers,
    namesakes: dict[str, str],
) -> dict[str, str]:
    """The animals that are surely another, each with that one's name.

    `fresh` are the samples about to be matched, and `resampled` the records to be matched again.
    `namesakes` are taken for one animal unless their genotypes contradict that. The name of a
    reference prevails, then the lab's own, and then the older.
    """
    names, animal = catalogue.animals()
    records = catalogue.records
    animals = pool_animals(catalogue.followed_by(fresh), model)
    reference, adopted = (
        records["kind"] == REFERENCE,
        records["known_name"] == records["individual"],
    )
    seen = _by_season(catalogue, records["sure"])
    settled = reference | adopted | records["apart"] | records.index.isin(resampled)
    marks = _by_season(catalogue, settled)  # two animals that are settled in one season stay two
    number = {name: index for index, name in enumerate(names)}
    pairs = [(number[one], number[other]) for one, other in namesakes.items()]
    pairs = [pair for pair in pairs if _log_ratio(animals, *pair) > _CONTRADICTED]
    samples = len(records) + np.arange(len(fresh.records))
    pairs += _sure_pairs(animals, list(_near_pairs(animals, marks)), samples, seen)
    rank = np.arange(len(names))
    rank[animal[(adopted & (animal >= 0)).to_numpy()]] -= len(names)
    rank[animal[reference.to_numpy()]] -= 2 * len(names)
    leader = np.arange(len(names))
    for pair in pairs:
        kept, lost = sorted(leader[list(pair)], key=rank.__getitem__)
        if kept != lost and not (marks[kept] & marks[lost]).any():
            leader[leader == lost] = kept
            marks[kept] |= marks[lost]
    return {names[own]: names[kept] for own, kept in enumerate(leader) if own != kept}


def _by_season(catalogue: Catalogue, marked: pd.Series) -> Booleans:
    """Animals x seasons: whether it has a sure record there that is marked."""
    (names, animal), records = catalogue.animals(), catalogue.records
    rows = (marked & records["sure"]).to_numpy()
    found = np.zeros((len(names), len(catalogue.seasons)), dtype=bool)
    found[animal[rows], records["season"].to_numpy()[rows]] = True
    return found


def _log_ratio(animals: Animals, one: int, other: int) -> float:
    ratios = animals.posteriors[[one]] / animals.genotypes.prior
    return float(animals.genotypes.log_ratios(ratios, animals.posteriors[[other]])[0, 0])


def _near_pairs(animals: Animals, marks: Booleans) -> Iterator[tuple[int, int]]:
    genotypes, posteriors = animals.genotypes, animals.posteriors
    typed = np.asarray(animals.typed.any(axis=1))
    for start in range(0, len(marks), _ROWS):
        own = slice(start, start + _ROWS)
        free = marks[own].astype(np.float32) @ marks.T.astype(np.float32) == 0
        free &= (
            typed[own, None] & typed & (np.arange(len(marks))[own, None] < np.arange(len(marks)))
        )
        others = np.flatnonzero(free.any(axis=0))
        logs = genotypes.log_ratios(posteriors[own] / genotypes.prior, posteriors[others])
        for row, column in np.argwhere((logs > _CONTRADICTED) & free[:, others]).tolist():
            yield start + row, int(others[column])


def _sure_pairs(
    animals: Animals, pairs: list[tuple[int, int]], samples: Integers, seen: Booleans
) -> list[tuple[int, int]]:
    """Surest first. One animal must beat every way of sharing the new samples between two."""
    genotypes, posteriors = animals.genotypes, animals.posteriors
    gained = _gains(animals, np.unique(pairs).astype(np.int64), samples)
    found = []
    for one, other in pairs:
        ours, theirs = (gained.get(animal, 0.0) for animal in (one, other))
        told_apart = (seen[one] & seen[other]).any() and (seen[one] | seen[other]).sum() == 1
        if told_apart and one not in gained and other not in gained:
            continue
        ways = ((ours + theirs, 0.0), (0.0, ours + theirs), (ours, theirs))
        sides = (
            (genotypes.updated(posteriors[one], a), genotypes.updated(posteriors[other], b))
            for a, b in ways
        )
        if all((odds := _log_odds(animals, *side)) > _SURE_ODDS for side in sides):
            found.append((-odds, one, other))
    return [(one, other) for _, one, other in sorted(found)]


def _gains(animals: Animals, near: Integers, samples: Integers) -> dict[int, Floats]:
    """For each of `near` that is the best match of some samples, their summed ln ratios."""
    genotypes, least = animals.genotypes, np.log(len(animals.names))
    gained: dict[int, Floats] = {}
    for start in range(0, len(samples) if len(near) else 0, _ROWS):
        ratios = genotypes.blended(samples[start : start + _ROWS])
        ratios = ratios[genotypes.log_ratios(ratios, animals.posteriors[near]).max(axis=1) > least]
        best = genotypes.log_ratios(ratios, animals.posteriors).argmax(axis=1)
        for animal, own in zip(best.tolist(), np.log(ratios), strict=True):
            gained[animal] = gained.get(animal, 0.0) + own
    return gained


def _log_odds(animals: Animals, one: Floats, other: Floats) -> float:
    """An animal is as likely as not to be some other known one, and may have a sib among them."""
    genotypes = animals.genotypes
    same = np.log(genotypes.by_locus(one * other / genotypes.prior) + 1e-300).sum()
    sibs = genotypes.log_sib_ratio(one, other) + np.log(max(animals.relatives, _LEAST_RELATIVES))
    return float(same - np.logaddexp(np.log(len(animals.names)), sibs))
