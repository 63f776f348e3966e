"""Animals grouped by the covariates that a model uses, so that each group is computed once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.estimators.likelihood.checks import plain_name
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import NoEstimate
from genotally.model.histories import Histories
from genotally.model.names import natural_order

_MOST_LEVELS = 50


@dataclass(frozen=True, eq=False)
class Variable:
    """Numbers, or else indices into `levels`. NaN is missing."""

    values: Floats
    levels: tuple[str, ...] | None = None

    def at(self, rows: Integers) -> "Variable":
        return Variable(self.values[rows], self.levels)

    def text(self, row: int) -> str:
        value = self.values[row]
        if np.isnan(value):
            return "unknown"
        return f"{value:g}" if self.levels is None else self.levels[int(value)]


@dataclass(frozen=True, eq=False)
class CovariatePatterns:
    """`variables` has a value for each pattern, and `animals` how many share it."""

    variables: dict[str, Variable]
    of_animal: Integers
    animals: Integers

    def missing(self) -> dict[str, int]:
        """The number of animals without a value, for covariates that have any."""
        counts = {n: int(self.animals[np.isnan(v.values)].sum()) for n, v in self.variables.items()}
        return {name: count for name, count in counts.items() if count}

    def completed(self, names: Sequence[str]) -> tuple[dict[str, Variable], Integers, Floats]:
        """Rows without missing values, each with its pattern and its share of that pattern.

        A missing number becomes the mean, and a missing level each level in proportion.
        """
        origin, share = np.arange(len(self.animals)), np.ones(len(self.animals))
        rows: dict[str, Variable] = {}
        for name in names:
            variable = self.variables[name]
            known = ~np.isnan(variable.values)
            fill, weight = np.unique(variable.values[known], return_inverse=True)
            odds = np.bincount(weight, self.animals[known]) / self.animals[known].sum()
            if variable.levels is None:
                fill, odds = np.array([fill @ odds]), np.ones(1)
            copied = np.repeat(np.arange(len(origin)), np.where(known[origin], 1, len(fill)))
            origin, share = origin[copied], share[copied]
            values, gaps = variable.values[origin], ~known[origin]
            values[gaps] = np.resize(fill, gaps.sum())
            share[gaps] *= np.resize(odds, gaps.sum())
            rows = {other: rows[other].at(copied) for other in rows}
            rows[name] = Variable(values, variable.levels)
        return rows, origin, share


def find_patterns(histories: Histories, names: Sequence[str]) -> CovariatePatterns:
    """Groups the animals by these covariates; NoEstimate if one of them can't be used."""
    if not names:
        return CovariatePatterns(
            {}, np.zeros(histories.animals, np.int64), np.array([histories.animals])
        )
    variables = {name: _covariate(histories, name) for name in names}
    table = np.nan_to_num(np.column_stack([v.values for v in variables.values()]), nan=np.inf)
    _, first, of_animal, animals = np.unique(
        table, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    return CovariatePatterns(
        {name: v.at(first) for name, v in variables.items()}, of_animal, animals
    )


def _covariate(histories: Histories, name: str) -> Variable:
    columns = {plain_name(str(column)): column for column in histories.covariates.columns}
    if name == "group" and histories.groups is not None:
        column = pd.Series(histories.groups)
    elif name in columns:
        column = histories.covariates[columns[name]]
    else:
        column = pd.Series(np.nan, index=range(histories.animals))
    variable = as_variable(column)
    if np.isnan(variable.values).all():
        raise NoEstimate("covariate missing", f'None of these animals has a value for "{name}".')
    if len(variable.levels or ()) > _MOST_LEVELS:
        raise NoEstimate(
            "too many levels",
            f'"{name}" is text with over {_MOST_LEVELS} different values. If it is meant to be a '
            "number, remove the text from its column.",
        )
    return variable


def as_variable(column: "pd.Series[float]") -> Variable:
    if pd.api.types.is_numeric_dtype(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        return Variable(np.where(np.isfinite(numbers), numbers, np.nan))
    texts = [str(value) for value in column.astype(object).where(column.notna(), "")]
    levels = natural_order(filter(None, texts))
    codes = {level: float(code) for code, level in enumerate(levels)}
    return Variable(np.array([codes.get(text, np.nan) for text in texts]), levels)
