"""Capture histories and their summary statistics, named as in Otis et al. 1978."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from genotally.model.arrays import Booleans, Integers
from genotally.model.detections import Detections


@dataclass(frozen=True, eq=False)
class Histories:
    """`counts` is animals x occasions: the visits on which each animal was detected.

    Every animal has a capture. A single column holds plain counts, from a study without occasions.
    `covariates` has a row per animal, or no columns. `groups` names each animal's group ("" for
    unknown), `ids` the animal, and `lost` marks those not released after their last capture; each
    may be None. `period` gives each occasion's index into `periods`; both are empty in a closed
    study. `visits` has the place and date behind each count; histories read from a file have none.
    `states` has the letter of each capture in a multi-state file, as animals x occasions.
    `unsampled` are the occasions on which, as a MARK file says, no animal was sought.
    """

    counts: Integers
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    groups: np.ndarray | None = None
    ids: np.ndarray | None = None
    lost: Booleans | None = None
    periods: tuple[str, ...] = ()
    period: tuple[int, ...] = ()
    visits: Detections | None = None
    states: np.ndarray | None = None
    unsampled: tuple[int, ...] = ()

    @property
    def animals(self) -> int:
        """M: the number of different animals caught."""
        return int(self.counts.shape[0])

    @property
    def occasions(self) -> int:
        """t."""
        return int(self.counts.shape[1])

    @cached_property
    def caught(self) -> Booleans:
        return np.asarray(self.counts > 0)

    @cached_property
    def seen_in_period(self) -> Booleans:
        """Animals x periods."""
        return np.asarray(self.caught @ np.equal.outer(self.period, range(len(self.periods))))

    @cached_property
    def caught_per_occasion(self) -> Integers:
        """n_j."""
        return np.asarray(self.caught.sum(axis=0))

    @cached_property
    def captures(self) -> int:
        """n.: an animal counts once on each occasion."""
        return int(self.caught_per_occasion.sum())

    @cached_property
    def detections(self) -> int:
        """Every visit counts."""
        return int(self.counts.sum())

    @cached_property
    def caught_only_on(self) -> Integers:
        """z_j."""
        return np.asarray(self.caught[self.caught.sum(axis=1) == 1].sum(axis=0))

    @property
    def lost_early(self) -> int:
        """The animals that were not released while there were occasions to come."""
        return 0 if self.lost is None else int((self.lost & ~self.caught[:, -1]).sum())

    @cached_property
    def new_per_occasion(self) -> Integers:
        """u_j."""
        return np.bincount(self.caught.argmax(axis=1), minlength=self.occasions)

    @cached_property
    def frequencies(self) -> Integers:
        """f_1..f_t: the animals caught on exactly so many occasions."""
        return np.bincount(self.caught.sum(axis=1), minlength=self.occasions + 1)[1:]

    @cached_property
    def count_frequencies(self) -> Integers:
        """The animals detected once, twice, ..., counting every visit."""
        return np.bincount(self.counts.sum(axis=1), minlength=2)[1:]

    def fingerprint(self) -> bytes:
        """Equal where the counts are, whatever the order of the animals."""
        return self.counts[np.lexsort(self.counts.T)].tobytes()

    def of_animals(self, keep: Booleans) -> Self:
        """The histories of the animals marked in `keep`."""
        covariates = self.covariates
        if len(covariates.columns):
            covariates = covariates[keep].reset_index(drop=True)
        return replace(
            self,
            counts=self.counts[keep],
            covariates=covariates,
            groups=None if self.groups is None else self.groups[keep],
            ids=None if self.ids is None else self.ids[keep],
            lost=None if self.lost is None else self.lost[keep],
            visits=self.visits and self.visits.of_animals(keep),
            states=None if self.states is None else self.states[keep],
        )

    def on_occasions(self, occasions: Sequence[int]) -> Self:
        """A closed study of these occasions (from 0) and the animals caught on them.

        An animal that was caught after the last of them had not yet been lost.
        """
        counts, lost = self.counts[:, list(occasions)], self.lost
        if lost is not None:
            lost = lost & ~self.caught[:, max(occasions, default=-1) + 1 :].any(axis=1)
        visits = self.visits and self.visits.on_occasions(occasions)
        states = None if self.states is None else self.states[:, list(occasions)]
        closed = replace(
            self, counts=counts, lost=lost, periods=(), period=(), visits=visits, states=states
        )
        return closed.of_animals(np.asarray(counts.any(axis=1)))

    def in_period(self, index: int) -> Self:
        return self.on_occasions([j for j, period in enumerate(self.period) if period == index])
