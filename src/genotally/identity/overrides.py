"""The user's overrides, as indices of samples."""

import difflib
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from genotally.model.arrays import Booleans, Integers
from genotally.model.draws import ANIMAL, FOREIGN, MIXED, UNSETTLED
from genotally.model.errors import InputError
from genotally.model.settings.identity import Override

_NO_ANIMAL = {"exclude": "excluded", "mixed": "mixed", "foreign": "foreign"}


@dataclass(frozen=True, eq=False)
class ResolvedOverrides:
    included: Booleans
    excluded: Booleans
    leader: Integers  # the first of the samples that each is forced together with, or itself
    apart: Integers  # pairs x 2
    state: Integers  # by sample: what overrides or the species column settle, see `model.draws`

    @property
    def barred(self) -> Booleans:
        """The samples that the user says are to be no animal."""
        return np.asarray(self.excluded | np.isin(self.state, (MIXED, FOREIGN)))

    def admit(self, suitable: Booleans) -> Booleans:
        """The samples to match. Putting samples together includes them."""
        joined = np.bincount(self.leader, minlength=len(self.leader))[self.leader] > 1
        return np.asarray((suitable | self.included | joined) & ~self.barred)


def resolve_overrides(
    overrides: Sequence[Override], samples: tuple[str, ...], stated: ArrayLike = UNSETTLED
) -> ResolvedOverrides:
    """`stated` is each sample's state by the species column, which an override outranks.

    Raises InputError for a name that is not in `samples`, or overrides that contradict.
    """
    index = {name: position for position, name in enumerate(samples)}
    _check_names(overrides, index)
    marked = {kind: np.zeros(len(samples), dtype=bool) for kind in ("include", *_NO_ANIMAL)}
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
    animal = marked["include"] | joined
    resolved = ResolvedOverrides(
        marked["include"],
        marked["exclude"],
        leader,
        np.array(apart, dtype=np.int64).reshape(-1, 2),
        np.select([animal, marked["mixed"], marked["foreign"]], [ANIMAL, MIXED, FOREIGN], stated),
    )
    _check_agreement(resolved, marked, samples)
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


def _check_agreement(
    overrides: ResolvedOverrides, marked: dict[str, Booleans], samples: tuple[str, ...]
) -> None:
    faults = [
        f'"{samples[sample]}" is {word}, but also included or put together with another'
        for kind, word in _NO_ANIMAL.items()
        for sample in np.flatnonzero(marked[kind] & (overrides.state == ANIMAL))
    ]
    faults += [
        f'"{samples[sample]}" is both mixed and foreign'
        for sample in np.flatnonzero(marked["mixed"] & marked["foreign"])
    ]
    faults += [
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
