"""What a reader must know where the data are not of the kind that an estimator was made for."""

from collections.abc import Iterator
from enum import Flag, auto

import numpy as np

from genotally.model.estimate import NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes

# Below this many recaptures, estimators are biased (Robson and Regier 1964).
_ENOUGH_RECAPTURES = 7
# With fewer recaptures for each animal seen, N comes out at hundreds of times the animals seen.
_LEAST_RECAPTURE_RATE = 0.001
# With this mean catch, chance alone empties under 2% of occasions.
_SURE_CATCH = 4.0
# Where this share of all pairs of detections is within an occasion, N is about as much too high.
_PAIRS_WITHIN = 0.1


class Trait(Flag):
    NONE = 0
    STEADY_EFFORT = auto()  # takes all occasions as equal
    BY_REMOVAL = auto()  # rests on the fall in new animals, not on recaptures
    EVERY_DETECTION = auto()  # expects repeats within an occasion
    ALLOWS_LOSSES = auto()  # knows that an animal that was not released can't be caught again
    OWN_CAVEATS = auto()


REMOVAL = Trait.STEADY_EFFORT | Trait.BY_REMOVAL | Trait.ALLOWS_LOSSES


def caveats(traits: Trait, histories: Histories) -> Iterator[Note | None]:
    """The notes for a fit that succeeded; NoEstimate where none would be enough."""
    if Trait.OWN_CAVEATS in traits:
        return
    by_visits = Trait.EVERY_DETECTION in traits or histories.occasions == 1
    recaptures = (histories.detections if by_visits else histories.captures) - histories.animals
    if Trait.BY_REMOVAL not in traits:
        require_recapture_rate(recaptures, histories.animals)
    yield few_recaptures(recaptures) if recaptures else without_recaptures(histories)
    catches, captures = histories.caught_per_occasion, histories.captures
    empty = int((catches == 0).sum())
    if Trait.STEADY_EFFORT in traits and empty and captures >= _SURE_CATCH * histories.occasions:
        yield notes.EMPTY_OCCASIONS(count=empty)
    pairs_within = (catches / captures) @ (catches / captures)
    if Trait.EVERY_DETECTION in traits and histories.detections == captures:
        yield notes.PRESENCE_ONLY() if pairs_within >= _PAIRS_WITHIN else None
    if Trait.ALLOWS_LOSSES not in traits:
        yield ignored_losses(histories)


def require_recaptures(captures: int, caught: int) -> None:
    """From n. and M; raises NoEstimate."""
    if captures <= caught:
        raise NoEstimate(
            "no recaptures",
            "No animal was recaptured, so nothing shows how many were missed."
            if caught
            else "No animal was caught.",
        )


def require_recapture_rate(recaptures: int, animals: int) -> None:
    if recaptures < _LEAST_RECAPTURE_RATE * animals:
        raise NoEstimate(
            "too few recaptures",
            f"There are too few recaptures ({recaptures} among {animals} animals).",
        )


def few_recaptures(recaptures: int) -> Note | None:
    few = recaptures < _ENOUGH_RECAPTURES
    return notes.FEW_RECAPTURES(enough=_ENOUGH_RECAPTURES) if few else None


def without_recaptures(histories: Histories) -> Note | None:
    """For an estimate from the fall in new animals. One occasion's catch shows no fall."""
    if np.count_nonzero(histories.caught_per_occasion) < 2:
        require_recaptures(histories.captures, histories.animals)
    return notes.REMOVAL_ONLY() if histories.captures == histories.animals else None


def ignored_losses(histories: Histories) -> Note | None:
    return notes.LOSSES_IGNORED(animals=histories.lost_early) if histories.lost_early else None
