"""The parts of a study that each get their own estimates: every group in every period."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from genotally.model.histories import Histories
from genotally.model.names import natural_order

ALL = "all"


@dataclass(frozen=True)
class Stratum:
    """`group` is None for all animals, and `index` None for a study without periods."""

    group: str | None
    period: str
    index: int | None

    @property
    def group_label(self) -> str:
        """A group that the user named `all` must not be taken for the whole study."""
        return ALL if self.group is None else f"{ALL} (group)" if self.group == ALL else self.group

    @property
    def subject(self) -> str:
        """As a check names it: "" for the whole study."""
        group = [] if self.group is None else [labelled("group", self.group)]
        return ", ".join(group + ([] if self.index is None else [labelled("period", self.period)]))

    def of(self, histories: Histories) -> Histories:
        if self.index is not None:
            histories = histories.in_period(self.index)
        if self.group is None:
            return histories
        if histories.groups is None:
            return histories.of_animals(np.zeros(histories.animals, dtype=bool))
        return histories.of_animals(np.asarray(histories.groups == self.group))


def labelled(kind: str, name: str) -> str:
    """As in "group F", but never "group group 1"."""
    return name if name.casefold().startswith(kind) else f"{kind} {name}"


def strata(draws: Sequence[Histories]) -> list[Stratum]:
    """The whole study first, then each group that any draw has."""
    named = (histories.groups.tolist() for histories in draws if histories.groups is not None)
    groups = [None, *natural_order(map(str, set().union(*named) - {""}))]
    periods: list[tuple[int | None, str]] = list(enumerate(draws[0].periods)) or [(None, ALL)]
    return [Stratum(group, period, index) for group in groups for index, period in periods]
