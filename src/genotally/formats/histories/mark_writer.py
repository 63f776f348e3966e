"""Histories as an .inp file for program MARK, with comments that say what each column is."""

import re
import textwrap
from itertools import groupby

import numpy as np
import pandas as pd

from genotally.formats.histories.mark_reader import UNKNOWN_GROUP
from genotally.formats.wording import counted
from genotally.model.arrays import Floats
from genotally.model.histories import Histories
from genotally.model.names import natural_order

_LINE = 240  # the longest that MARK reads
_MOST_LEVELS = 20


def animal_names(histories: Histories) -> list[str]:
    ids = range(1, histories.animals + 1) if histories.ids is None else histories.ids
    return [str(name) for name in ids]


def history_strings(histories: Histories) -> list[str]:
    """As in 0110: whether each animal was detected, not how often."""
    signs = histories.caught.astype(np.uint8) + ord("0")
    return [row.tobytes().decode() for row in signs]


def mark_text(histories: Histories, title: str) -> str:
    """A record for each animal, so that its group and covariates stay on its own line."""
    labels, frequencies = _frequencies(histories)
    covariates, remarks = _covariates(histories.covariates)
    sizes = " ".join(str(len(list(same))) for _, same in groupby(histories.period))
    robust = f"Robust design, with these numbers of occasions in its periods: {sizes}"
    heading = [
        f"occasions={histories.occasions} groups={frequencies.shape[1]} "
        f"covariates={len(covariates)}",
        f"Study {title}",
        *([robust] if len(histories.periods) > 1 else []),
        *(f"group {n}: {label or UNKNOWN_GROUP}" for n, label in enumerate(labels, 1)),
        *(f"covariate {n}: {name}" for n, (name, _) in enumerate(covariates, 1)),
        *remarks,
    ]
    lines = [_comment(line) for line in heading]
    wrapper = textwrap.TextWrapper(_LINE, break_long_words=False, break_on_hyphens=False)
    numbers = np.column_stack([frequencies, *(values for _, values in covariates)]).tolist()
    for name, history, own in zip(
        animal_names(histories), history_strings(histories), numbers, strict=True
    ):
        line = " ".join([_comment(name), history, *(f"{value:.10g}" for value in own)]) + ";"
        lines += wrapper.wrap(line) if len(line) > _LINE else [line]
    return "\n".join(lines) + "\n"


def _comment(text: str) -> str:
    """Text that can neither end the comment, start another, nor end a record."""
    plain = " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())
    return f"/* {re.sub(r'(?<=[*])(?=/)|(?<=/)(?=[*])', ' ', plain[:200]).replace(';', ',')} */"


def _frequencies(histories: Histories) -> tuple[tuple[str, ...], Floats]:
    """The groups' names, and animals x groups with -1 for an animal not released."""
    signs = np.ones(histories.animals) if histories.lost is None else 1.0 - 2 * histories.lost
    if histories.groups is None or not any(histories.groups):
        return (), signs[:, None]
    groups = [str(group) for group in histories.groups]
    labels = tuple(sorted(natural_order(groups), key=lambda label: not label))
    member = np.array(groups, dtype=object)[:, None] == np.array(labels, dtype=object)
    return labels, np.where(member, signs[:, None], 0.0)


def _covariates(table: pd.DataFrame) -> tuple[list[tuple[str, Floats]], list[str]]:
    """MARK takes only numbers, and no missing ones. Gives named columns and what was done."""
    columns: list[tuple[str, Floats]] = []
    remarks: list[str] = []
    for name, column in table.items():
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(dtype=float, na_value=np.nan)
            missing = ~np.isfinite(values)
            numeric = [] if missing.all() else [(str(name), values)]
        else:
            texts = column.astype(object).fillna("").astype(str).to_numpy(dtype=object)
            missing = texts == ""
            numeric = _indicators(str(name), texts, remarks)
        if not numeric:
            remarks.append(f"Left out {name}: it has no values, one text, or over {_MOST_LEVELS}")
            continue
        columns += [(own, np.where(missing, v[~missing].mean(), v)) for own, v in numeric]
        if missing.any():
            columns.append((f"{name}_missing", missing.astype(float)))
            animals = counted(int(missing.sum()), "animal")
            remarks.append(f"The mean stands in for {name} in {animals}, marked in {name}_missing")
    return columns, remarks


def _indicators(name: str, texts: np.ndarray, remarks: list[str]) -> list[tuple[str, Floats]]:
    """A 0/1 column for each value but the first; codes 1, 2, 3 would be fitted as a trend."""
    levels = natural_order(filter(None, texts))
    if not 1 < len(levels) <= _MOST_LEVELS:
        return []
    remarks.append(f"Each {name}_value is 1 for that value and 0 otherwise. All 0 is {levels[0]}")
    return [(f"{name}_{level}", (texts == level).astype(float)) for level in levels[1:]]
