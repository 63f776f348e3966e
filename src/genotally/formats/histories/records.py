"""What every history file comes down to: rows that each stand for some animals."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from genotally.formats.tabular.values import parse_numbers
from genotally.formats.wording import counted, quoted
from genotally.model import limits
from genotally.model.arrays import Floats, Integers
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import reading as notes

Warn = Callable[[Note], None]

MOST_PROBLEMS = 20

_HISTORY, _WITH_STATES = re.compile(r"[01]+"), re.compile(r"[0A-Za-z]+")
_CURE = "Check for a mistyped number."


@dataclass(frozen=True, eq=False)
class Records:
    """`animals` have each row's counts; it is negative for animals that were not released."""

    counts: Integers
    animals: Integers
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    groups: np.ndarray | None = None
    ids: np.ndarray | None = None
    states: np.ndarray | None = None

    def expand(self, name: str, warn: Warn) -> Histories:
        """One row for each animal that was caught."""
        detections = self.counts.sum(axis=1)
        repeats = np.abs(self.animals) * (detections > 0)
        self._require_within_limits(name, detections, repeats)
        if not repeats.any():
            raise InputError(f"{name}: no animal has a capture. Check that it is the right file.")
        if uncaught := int(np.abs(self.animals).sum() - repeats.sum()):
            warn(notes.NEVER_CAUGHT(file=name, animals=counted(uncaught, "animal")))
        rows = np.repeat(np.arange(len(repeats)), repeats)
        covariates = self.covariates
        if len(covariates.columns):
            covariates = covariates.iloc[rows].reset_index(drop=True)
        lost = self.animals[rows] < 0
        return Histories(
            self.counts[rows],
            covariates,
            groups=None if self.groups is None else self.groups[rows],
            ids=None if self.ids is None or repeats.max() > 1 else self.ids[rows],
            lost=lost if lost.any() else None,
            states=None if self.states is None else self.states[rows],
        )

    def _require_within_limits(self, name: str, detections: Integers, repeats: Integers) -> None:
        animals, most = int(repeats.sum()), int(detections.max(initial=0))
        for count, limit, what in (
            (animals, limits.ANIMALS, "animals"),
            (animals * self.counts.shape[1], limits.HISTORY_CELLS, "animals x occasions"),
            (animals * len(self.covariates.columns), limits.HISTORY_CELLS, "animals x covariates"),
            (most, limits.DETECTIONS_OF_ONE, "detections of one animal"),
            (int(detections @ repeats), limits.DETECTIONS, "detections"),
        ):
            limits.require_within(count, limit, what, name, _CURE)


def numbers(texts: Sequence[str]) -> Floats:
    """NaN for text that is not a number."""
    parsed = parse_numbers(set(texts))
    return np.array([parsed[text] for text in texts], dtype=float)


def have_states(histories: Sequence[str]) -> bool:
    """Whether most are like 0AB0. A few letters among 0s and 1s are typing errors."""
    lettered = sum(bool(_WITH_STATES.fullmatch(text) and text.strip("0")) for text in histories)
    return lettered > sum("1" in text for text in histories)


def history_states(histories: Sequence[str]) -> np.ndarray:
    """The letters of strings such as 0AB0, as rows x occasions, with "" for 0."""
    letters = np.array([list(history) for history in histories], dtype=object)
    return np.where(letters == "0", "", letters)


def history_counts(
    histories: Sequence[str], where: Callable[[int], str], states: bool = False
) -> Integers:
    """Strings such as 0110, or with `states` 0AB0, as rows x occasions; `where` places each."""
    lengths = np.array([len(history) for history in histories])
    usual = int(np.bincount(lengths).argmax())
    if all(history.startswith("1") for history in histories):
        usual = int(lengths.max())
    limits.require_within(usual, limits.OCCASIONS, "occasions", where(0), _CURE)
    refuse(
        [
            f"{where(index)}: {quoted(history)} {fault}"
            for index, history in enumerate(histories)
            if (fault := _history_fault(history, usual, states))
        ]
    )
    signs = np.frombuffer("".join(histories).encode(), dtype=np.uint8)
    return np.asarray(signs != ord("0"), dtype=np.int64).reshape(-1, usual)


def _history_fault(history: str, occasions: int, states: bool) -> str:
    if states and not _WITH_STATES.fullmatch(history):
        return "is not a history of 0s and letters for states, as the others are. Correct it."
    if not states and not _HISTORY.fullmatch(history):
        return (
            "is not a history of 0s and 1s. Histories that a spreadsheet turned into numbers can't "
            "be read, nor dots and states outside a MARK file; correct it."
        )
    if len(history) != occasions:
        return (
            f"has {counted(len(history), 'occasion')}, and others have {occasions}. Correct it. "
            "A spreadsheet drops leading zeros unless the column is formatted as text."
        )
    return ""


def refuse(problems: Sequence[str]) -> None:
    """Raises the problems, if there are any."""
    if problems:
        more = len(problems) - MOST_PROBLEMS
        rest = [f"... and {counted(more, 'more problem')}."] if more > 0 else []
        raise InputError(*problems[:MOST_PROBLEMS], *rest)
