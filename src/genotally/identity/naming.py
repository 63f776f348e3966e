"""Names for the animals: those they had, the lab's own, and new ones from a pattern."""

import itertools
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

import numpy as np
import pandas as pd

from genotally.identity.catalogue.known import Known
from genotally.identity.histories import animal_sex
from genotally.identity.partition import BestPartition
from genotally.model.arrays import Integers
from genotally.model.catalogue import REFERENCE
from genotally.model.draws import LEFT_OUT
from genotally.model.samples import Samples

_FIELD = re.compile(r"\{(\w+)[^{}]*\}")
_FIELD_TEXTS = {"number": "([0-9]{1,9})", "sex": "[FMU]", "year": "(?:[0-9]{4})?"}


def inherit_names(
    best: BestPartition, references: Sequence[str], earlier: Iterable[str]
) -> np.ndarray:
    """A reference keeps its name. An earlier name goes to the animal with most of its samples.

    `earlier` is by sample. An animal that had no name gets "".
    """
    names = np.array([references[r] if r >= 0 else "" for r in best.reference], dtype=object)
    _give_by_vote(names, best.animal, earlier, set(references))
    return names


def name_animals(
    inherited: np.ndarray, animal: Integers, samples: Samples, known: Known, pattern: str
) -> np.ndarray:
    """The lab's names take the place of those that genotally gave. No name is given twice.

    `animal` is that of each sample that is surely one's, and LEFT_OUT for the others.
    """
    records, given = known.catalogue.records, samples.table["known_name"].to_numpy()
    own = np.append(inherited, "")[animal]
    settled = {
        *records.loc[records["kind"] == REFERENCE, "individual"],
        *records.loc[records["known_name"] == records["individual"], "individual"],
        *own[own == given],
    }
    names = np.where(pd.Index(inherited).isin(settled), inherited, "")
    # The lab's name may be that of an animal which was not found, or of another which was.
    held = {*records["individual"], *inherited, *known.catalogue.retired}
    _give_by_vote(names, animal, given, held)
    names = np.where(names == "", inherited, names)
    placed, unnamed = animal != LEFT_OUT, names == ""
    sex = animal_sex(samples.sex_calls[placed], animal[placed], len(names))
    dates = samples.table["date"][placed & (samples.table["date"] != "")]
    year = dates.groupby(animal[dates.index]).min().str[:4].reindex(range(len(names))).fillna("")
    used = {*known.names_used(), *given, *names}
    names[unnamed] = new_names(pattern, sex[unnamed], year[unnamed], used)
    return names


def new_names(
    pattern: str, sexes: Iterable[str], years: Iterable[str], used: Collection[str]
) -> list[str]:
    """Numbered on from the highest number among the `used` names that fit the pattern."""
    parts = _FIELD.split(pattern)
    texts = (_FIELD_TEXTS[part] if at % 2 else re.escape(part) for at, part in enumerate(parts))
    fitting = filter(None, map(re.compile("".join(texts), re.IGNORECASE).fullmatch, used))
    numbers = itertools.count(max((int(name[1]) for name in fitting), default=0) + 1)
    taken, names = {name.casefold() for name in used}, []
    for sex, year in zip(sexes, years, strict=True):
        tried = (pattern.format(number=number, sex=sex or "U", year=year) for number in numbers)
        names.append(next(name for name in tried if name.casefold() not in taken))
        taken.add(names[-1].casefold())
    return names


def _give_by_vote(
    names: np.ndarray, animal: Integers, votes: Iterable[str], taken: set[str]
) -> None:
    pairs = zip(animal.tolist(), votes, strict=True)
    for (one, name), _ in Counter(p for p in pairs if p[0] != LEFT_OUT and p[1]).most_common():
        if not names[one] and name not in taken:
            names[one] = name
            taken.add(name)
