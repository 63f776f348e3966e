"""Program MARK's encounter-history files (White and Burnham 1999).

A record is a history, a frequency for each group, covariates, and a semicolon. The file need not
say where frequencies end and covariates begin: MARK asks its user.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from genotally.formats.histories.records import (
    Records,
    Warn,
    have_states,
    history_counts,
    history_states,
    numbers,
    refuse,
)
from genotally.formats.wording import counted, listed, place, quoted
from genotally.model import limits
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.notes import reading as notes

UNKNOWN_GROUP = "(unknown)"

_FLAGS = re.IGNORECASE | re.MULTILINE
_START = re.compile(
    r"\s*(/\*|glabel\s*\(|[01.]+[ \t]*([ \t][-+\d. \teE]*)?(;\s*)?(/\*|\n|\Z))", _FLAGS
)
_LATER_RECORD = re.compile(r"^[ \t]*(/\*.{0,200}\*/[ \t]*)?[01.]{2,}[ \t]+-?\d[-\d. \t]*;", _FLAGS)
_STATES_RECORD = re.compile(
    r"^[ \t]*(?=[\w.]*0)[0A-Za-z.]{2,}[ \t]+-?\d[-\d. \t]*;\s*(/\*|$)", _FLAGS
)
_TOKEN = re.compile(
    r"/\*(?P<comment>.*?)(?P<closed>\*/|\Z)"
    r"|glabel\s*\(\s*(?P<group>\d{1,4})\s*\)\s*=(?P<label>[^;\n]*);?"
    r"|;|\n|(?:[^\s;/]|/(?!\*))+",
    re.IGNORECASE | re.DOTALL,
)
_GROUPS = re.compile(r"\bgroups\s*[=:]\s*(\d{1,4})\b", _FLAGS)
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_GROUPS_IN_WORDS = re.compile(
    rf"\b(\d{{1,4}}|{'|'.join(_NUMBERS)})[ -](?:[a-z]+ )??groups?\b(?! *[=:]? *\d)", _FLAGS
)
_LABEL = re.compile(
    r"\bgroup *(\d{1,4}) *(?:[=:]|is\b|are\b) *(.{1,80}?)"
    r"(?= *(?:[,;]|\. |\.?$|(?:and )?group *\d))",
    _FLAGS,
)
_LABEL_LIST = re.compile(r"\bgroups *(?:[(:=-]|are\b) *([^\W\d][^().;\n]{0,200})", _FLAGS)
_NAME = re.compile(r"^ *(group|covariate) (\d{1,4}): *(\S.*)$", _FLAGS)
_INTERVALS = re.compile(r"intervals *= *0 ", _FLAGS)
_DECLARE = "A first comment such as /* groups=2 */ settles how many are groups."


@dataclass
class _Statement:
    row: int
    words: list[str] = field(default_factory=list)
    comment: str = ""


@dataclass
class _File:
    """`heading` holds the comments on the lines above the first record."""

    statements: list[_Statement] = field(default_factory=list)
    heading: list[str] = field(default_factory=list)
    labels: dict[int, str] = field(default_factory=dict)


def is_mark(text: str) -> bool:
    if any(record.search(text[:100_000]) for record in (_LATER_RECORD, _STATES_RECORD)):
        return True
    start = _START.match(text)
    # Single digits between blanks are the cells of a matrix.
    return bool(start) and not re.match(r"\s*\d[ \t][^;]*\Z", text)


def read_mark(text: str, name: str, warn: Warn) -> Histories:
    """The text of a MARK .inp file, called `name` in messages, as one row for each animal."""
    file = _parse(text, name)
    statements, heading = file.statements, "\n".join(file.heading)
    if not statements:
        raise InputError(f"{name}: there are no histories outside the comments. Add them.")
    values = _values(statements, name)
    histories = [statement.words[0].replace(".", "0") for statement in statements]
    lettered = have_states(histories)
    counts = history_counts(histories, lambda index: place(name, statements[index].row), lettered)
    kinds = np.unique(histories, return_inverse=True)[1]
    groups = _count_groups(file, kinds, values, name, warn)
    unsampled = _dotted_occasions(statements, values[:, :groups] != 0, name, warn)
    if _INTERVALS.search(heading):
        warn(notes.INTERVALS_UNREAD(file=name))
    rows, group = np.nonzero(values[:, :groups])
    if empty := int((~values[:, :groups].any(axis=1) & values.any(axis=1)).sum()):
        warn(notes.ZERO_FREQUENCIES(file=name, records=counted(empty, "record")))
    labels = _names(heading, "group", groups, "group ", _worded_labels(heading), file.labels)
    labels = ["" if label == UNKNOWN_GROUP else label for label in labels]
    is_named = labels[0] not in ("", "group 1")
    covariates = _names(heading, "covariate", values.shape[1] - groups, "cov", {}, {})
    ids = np.array([statement.comment for statement in statements], dtype=object)[rows]
    records = Records(
        counts[rows],
        values[rows, group].clip(-1e9, 1e9).astype(np.int64),
        pd.DataFrame(dict(zip(covariates, values[rows, groups:].T, strict=True))),
        np.array(labels, dtype=object)[group] if groups > 1 or is_named else None,
        ids if all(ids) and len(set(ids)) == len(ids) else None,
        history_states(histories)[rows] if lettered else None,
    )
    return replace(records.expand(name, warn), unsampled=unsampled)


def _parse(text: str, name: str) -> _File:
    """In a file without any semicolon, each line is a record."""
    end = ";" if any(token[0] == ";" for token in _TOKEN.finditer(text)) else "\n"
    file, row, is_open = _File(), 1, False
    comments: list[str] = []  # of this line
    for token in _TOKEN.finditer(text):
        if token["comment"] is not None:
            if not token["closed"]:
                raise InputError(f"{place(name, row)}: this comment never ends. Close it with */.")
            comments.append(token["comment"].strip())
        elif token["group"]:
            file.labels[int(token["group"])] = token["label"].strip(" \t'\"")
        elif token[0] in ";\n":
            is_open &= token[0] != end
            if token[0] == "\n":
                file.heading += [] if file.statements else comments
                comments = []
        else:
            if not is_open:
                file.heading += [] if file.statements else list(filter(_GROUPS.search, comments))
                file.statements.append(_Statement(row, [], comments[-1] if comments else ""))
                is_open, comments = True, []
            file.statements[-1].words.append(token[0])
        row += token[0].count("\n")
    return file


def _values(statements: Sequence[_Statement], name: str) -> Floats:
    """Records x the numbers after the history; a history on its own is one animal."""
    width = int(np.bincount([len(statement.words) for statement in statements]).argmax())
    limits.require_within(width, limits.TABLE_COLUMNS, "columns", name, "Check the semicolons.")
    refuse(
        [
            f"{place(name, statement.row)}: this record has {counted(fields, 'field')}, and most "
            f"have {width}. Look for a missing value or semicolon, and put remarks in /* */."
            for statement in statements
            if (fields := len(statement.words)) != width
        ]
        or _run_together(statements, name)
    )
    if width == 1:
        return np.ones((len(statements), 1))
    values = numbers([word for s in statements for word in s.words[1:]]).reshape(-1, width - 1)
    refuse(
        [
            f"{place(name, statements[row].row)}: {quoted(statements[row].words[column + 1])} is "
            "not a number. Correct it."
            for row, column in np.argwhere(np.isnan(values))
        ]
    )
    return values


def _run_together(statements: Sequence[_Statement], name: str) -> list[str]:
    """Where most semicolons are missing, histories turn up among the numbers."""
    return [
        f"{place(name, statement.row)}: this record runs on into the next. End each with ;"
        for statement in statements
        if any(
            len(word) == len(statement.words[0]) > 2 and re.fullmatch("0[01]+|[01]{5,}", word)
            for word in statement.words[2:]
        )
    ]


def _count_groups(file: _File, kinds: Integers, values: Floats, name: str, warn: Warn) -> int:
    """`kinds` numbers the records' distinct histories."""
    broken = values != np.round(values)
    whole = int(np.argmax(np.append(broken.any(axis=0), True)))
    if not whole:
        row = file.statements[int(broken[:, 0].argmax())].row
        raise InputError(f"{place(name, row)}: the frequency is not a whole number. Correct it.")
    nonzero = values[:, :whole] != 0
    needed = int(nonzero.argmax(axis=1).max()) + 1
    heading = "\n".join(file.heading)
    if declared := _GROUPS.search(heading):
        if not 1 <= int(declared[1]) <= whole:
            raise InputError(
                f"{name}: the comment says {quoted(declared[0])}, but the records have "
                f"{counted(whole, 'column')} of whole numbers. Correct the comment."
            )
        return int(declared[1])
    worded = [number.lower() for number in _GROUPS_IN_WORDS.findall(heading)]
    hints = [int(word) if word.isdigit() else _NUMBERS.index(word) + 1 for word in worded]
    for hinted in (max(file.labels, default=0), *hints, max(_worded_labels(heading), default=0)):
        if needed <= hinted <= whole:
            return hinted
    groups = _infer_groups(kinds, values[:, :whole], needed, name)
    if whole > 1:
        covariates = counted(values.shape[1] - groups, "covariate")
        warn(
            notes.GROUPS_GUESSED(file=name, groups=counted(groups, "group"), covariates=covariates)
        )
    return groups


def _worded_labels(heading: str) -> dict[int, str]:
    """From "Group 1=Males Group 2=Females", or "two groups (males and females)"."""
    if numbered := {int(number): label for number, label in _LABEL.findall(heading)}:
        return numbered
    found = _LABEL_LIST.search(heading)
    labels = re.split(r" *(?:,? and |[,/&]) *", found[1].strip()) if found else []
    return dict(enumerate(labels, 1)) if len(labels) > 1 else {}


def _dotted_occasions(
    statements: Sequence[_Statement], members: Booleans, name: str, warn: Warn
) -> tuple[int, ...]:
    """Those that were not sampled at all. The models allow a dot only for a whole group."""
    if not any("." in statement.words[0] for statement in statements):
        return ()
    dots = np.array([[sign == "." for sign in statement.words[0]] for statement in statements])
    sampled = members.T @ ~dots  # groups x occasions
    refuse(
        [
            f"{place(name, statements[row].row)}: occasion {occasion + 1} has a dot here, but not "
            "for all of the group. Dots can only mark an occasion on which no animal of a group "
            "was sought. Write 0, or make these animals a group of their own."
            for row, occasion in np.argwhere(dots & (members @ sampled))
        ]
    )
    occasions = listed(str(index + 1) for index in np.flatnonzero(dots.any(axis=0)))
    warn(notes.OCCASIONS_NOT_SAMPLED(file=name, occasions=occasions))
    return tuple(np.flatnonzero(~sampled.any(axis=0)).tolist())


def _infer_groups(kinds: Integers, whole: Floats, needed: int, name: str) -> int:
    """`needed` columns give every record an animal. Those after them are groups only in a summary,
    which lists each history once and has frequencies above 1."""
    leading = np.abs(whole[:, :needed])
    if leading.sum(axis=1).max() <= 1:
        return needed
    lost = (whole < 0).any(axis=1)
    if len(np.unique(np.column_stack([kinds, lost]), axis=0)) == len(kinds):
        if needed > 1 and leading[:, 0].max() <= 1 < leading[:, 1:].max() / 10:
            raise InputError(f"{name}: groups and covariates can't be told apart. {_DECLARE}")
        return int(whole.shape[1])
    if np.count_nonzero(leading, axis=1).max() > 1:
        raise InputError(f"{name}: groups and covariates can't be told apart. {_DECLARE}")
    return needed


def _names(
    heading: str, kind: str, count: int, stem: str, worded: dict[int, str], given: dict[int, str]
) -> list[str]:
    """From comments such as "covariate 2: weight"; numbered where two would share a name."""
    found = {int(n): name.strip() for k, n, name in _NAME.findall(heading) if k.lower() == kind}
    if len(found) < len(worded) == count:
        found = worded
    numbered = [f"{stem}{index + 1}" for index in range(count)]
    names = [(found | given).get(index + 1) or name for index, name in enumerate(numbered)]
    return names if len(set(names)) == count else numbered
