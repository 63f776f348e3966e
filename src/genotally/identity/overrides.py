"""The user's overrides, as indices of samples."""

import difflib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Booleans, Integers
from genotally.model.draws import ANIMAL, UNSETTLED
from genotally.model.errors import InputError
from genotally.model.settings.identity import Override


@dataclass(frozen=True, eq=False)
class ResolvedOverrides:
    included: Booleans
    excluded: Booleans
    leader: Integers  # the first of the samples that each is forced together with, or itself
    apart: Integers  # pairs x 2
    state: Integers  # by sample: ANIMAL, MIXED or FOREIGN where the user says so, else UNSETTLED

    def admit(self, suitable: Booleans) -> Booleans:
        """The samples to match. Putting samples together includes them."""
        joined = np.bincount(self.leader, minlength=len(self.leader))[self.leader] > 1
        return np.asarray((suitable | self.included | joined) & ~self.excluded)


def resolve_overrides(overrides: Sequence[Override], samples: tuple[str, ...]) -> ResolvedOverrides:
    """Raises InputError for a name that is not in `samples`, or overrides that contradict."""
    index = {name: position for position, name in enumerate(samples)}
    _check_names(overrides, index)
    marked = {kind: np.zeros(len(samples), dtype=bool) for kind in ("include", "exclude")}
    leader = np.arange(len(samples))
    apart: list[tuple[int, int]] = []
    for override in overrides:
        kind, names = override.ruling
        members = sorted({index[name] for name in names})
        if kind == "together":
            leader[np.isin(leader, leader[members])] = leader[members].min()
        elif kind == "apart":
            apart.extend(itertools.combinations(members, 2))
        else:
            marked[kind][members] = True
    joined = np.bincount(leader, minlength=len(leader))[leader] > 1
    resolved = ResolvedOverrides(
        marked["include"],
        marked["exclude"],
        leader,
        np.array(apart, dtype=np.int64).reshape(-1, 2),
        np.where(marked["include"] | joined, ANIMAL, UNSETTLED),
    )
    _check_agreement(resolved, samples)
    return resolved


def _check_names(overrides: Sequence[Override], known: dict[str, int]) -> None:
    problems = []
    for number, override in enumerate(overrides, 1):
        for name in override.ruling[1]:
            if name not in known:
                close = difflib.get_close_matches(name, known, n=1)
                cure = f'Did you mean "{close[0]}"?' if close else "Correct or remove it."
                problems.append(
                    f'The study file, override {number}: there is no sample "{name}". {cure}'
                )
    if problems:
        raise InputError(*problems)


def _check_agreement(overrides: ResolvedOverrides, samples: tuple[str, ...]) -> None:
    joined = np.bincount(overrides.leader)[overrides.leader] > 1
    faults = [
        f'"{samples[sample]}" is excluded, but also included or put together with another'
        for sample in np.flatnonzero(overrides.excluded & (overrides.included | joined))
    ] + [
        f'"{samples[one]}" and "{samples[other]}" are both together and apart'
        for one, other in overrides.apart
        if overrides.leader[one] == overrides.leader[other]
    ]
    if faults:
        raise InputError(
            *(
                f"The study file, overrides: {fault}. Remove one of the overrides."
                for fault in faults
            )
        )
