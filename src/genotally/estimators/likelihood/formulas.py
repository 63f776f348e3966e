"""Formulas turned into design matrices."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from genotally.estimators.likelihood.checks import names_in, plain_name
from genotally.estimators.likelihood.covariates import Variable
from genotally.model.arrays import Floats
from genotally.model.estimate import NoEstimate
from genotally.model.settings.likelihood import formula_tokens

INTERCEPT = "Intercept"


def design_matrix(
    formula: str, variables: Mapping[str, Variable], rows: int
) -> tuple[Floats, list[str]]:
    """The matrix and the names of its columns. A factor's first level is its baseline."""
    if all(is_name or text in ("+", "1") for is_name, text in formula_tokens(formula)):
        return _additive(formula, variables, rows)
    return _through_formulaic(formula, variables, rows)


def _additive(
    formula: str, variables: Mapping[str, Variable], rows: int
) -> tuple[Floats, list[str]]:
    """Spares the built-in models the time that formulaic takes to import."""
    columns: list[Floats] = [np.ones(rows)]
    terms = [INTERCEPT]
    for name in names_in(formula):
        variable = variables[name]
        if variable.levels is None:
            columns.append(variable.values)
            terms.append(name)
        for code, level in list(enumerate(variable.levels or ()))[1:]:
            columns.append(1.0 * (variable.values == code))
            terms.append(f"{name}[{level}]")
    return np.column_stack(columns), terms


def _through_formulaic(
    formula: str, variables: Mapping[str, Variable], rows: int
) -> tuple[Floats, list[str]]:
    """Formulaic evaluates Python, so it sees only operators and names made up here."""
    from formulaic import model_matrix
    from formulaic.errors import FormulaicError

    names = names_in(formula)
    safe = " ".join(
        f"v{names.index(plain_name(text))}" if is_name else text
        for is_name, text in formula_tokens(formula)
    )
    columns = {f"v{index}": _column(variables[name]) for index, name in enumerate(names)}
    try:
        matrix = model_matrix(safe, pd.DataFrame(columns, index=range(rows)), context={})
    except FormulaicError:
        raise NoEstimate("bad formula", f'"{formula}" does not describe a model.') from None

    def restore(match: re.Match[str]) -> str:
        name = names[int(match[1])]
        levels = variables[name].levels
        return f"{name}[{levels[int(match[2])]}]" if levels and match[2] else name

    terms = [re.sub(r"v(\d+)(?:\[(?:T\.)?(\d+)\])?", restore, term) for term in matrix.columns]
    return np.array(matrix, dtype=float).reshape(rows, len(terms)), terms


def _column(variable: Variable) -> "Floats | pd.Categorical":
    if variable.levels is None:
        return variable.values
    return pd.Categorical(variable.values.astype(int), categories=range(len(variable.levels)))
