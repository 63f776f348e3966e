"""A model's formulas as design matrices: of detection by detector, and of density by cell."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from genotally.estimators.likelihood.checks import names_in, plain_name
from genotally.estimators.likelihood.covariates import Variable, as_variable
from genotally.estimators.likelihood.formulas import design_matrix
from genotally.estimators.spatial.detection import DETECTION
from genotally.estimators.spatial.histories import Classes, SpatialHistories
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.errors import InputError
from genotally.model.settings.spatial import SPATIAL_PARAMETERS, DensityModel, DensityOptions
from genotally.model.spatial import RECOMMENDED, SEXES, Mask, Survey

# What an animal has been through in the period, as one detector sees it.
NEVER_CAUGHT, CAUGHT_ELSEWHERE, CAUGHT_HERE = range(3)

_OF_STRATA = ("sex", "group", "period")
_OF_DETECTION = (*_OF_STRATA, "t", "time", "trend", "b", "behaviour", "bk")
_MOST_LEVELS = 50


@dataclass(frozen=True, eq=False)
class Predictor:
    """`matrix` has orthogonal columns that reach 1, so a covariate's unit can't slow the search.

    `columns` places its coefficients among the model's, and `to_terms` turns them into those of
    `terms`. A term that the earlier ones already explain is left out.
    """

    matrix: Floats
    columns: slice
    terms: list[str]
    to_terms: Floats

    def values(self, coefficients: Floats) -> Floats:
        return np.asarray(self.matrix @ coefficients[self.columns])


class Design:
    """The coefficients are those of λ0, then σ, then D. A stratum is a class in a period.

    The rows of `peak` and `sigma` are the combinations of their variables. A source is one detector
    under one combination, and `source` finds it by class, state, detector and occasion. The rows of
    `density` are strata x cells: one cell for all unless D has mask covariates, and then those of
    the habitat followed by those of a region that is a mask.
    """

    def __init__(self, model: DensityModel, histories: SpatialHistories, classes: Classes) -> None:
        self.model, self.histories, self.classes = model, histories, classes
        self.detection = DETECTION[model.detection or "HHN"]
        self.strata = histories.periods * len(classes)
        self.effort = histories.survey.detectors.effort

        formulas = model.lambda0 or "1", model.sigma or "1"
        names = set(names_in(formulas[0]) + names_in(formulas[1]))
        self.by_site = "bk" in names
        self.responds = bool(names & {"b", "behaviour", "bk"})
        variables, shape = _on_one_grid(self._detection_variables(names))
        used = self._in_use(shape)
        self.peak = _predictor(formulas[0], variables, used, 0)
        self.sigma = _predictor(formulas[1], variables, used, self.peak.columns.stop)
        self.density = self._density(self.sigma.columns.stop)
        self.size = self.density.columns.stop

        both = np.hstack([self.peak.matrix, self.sigma.matrix])
        _, first, same = np.unique(both, axis=0, return_index=True, return_inverse=True)
        detectors = len(self.effort)
        keys = first[same].reshape(shape or (1,) * 4) * detectors + np.arange(detectors)[:, None]
        distinct, source = np.unique(keys, return_inverse=True)
        self.source_row, self.source_detector = np.divmod(distinct, detectors)
        self.source_matrix = both[self.source_row]
        self.source = np.broadcast_to(source, (len(classes), 3, *self.effort.shape))

    def of_sources(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Each source's λ0 or g0 on the scale of its link, and its σ in metres."""
        peak, sigma = (
            part.values(coefficients)[self.source_row] for part in (self.peak, self.sigma)
        )
        return peak, np.exp(sigma)

    @cached_property
    def typical(self) -> Floats:
        """Strata x detection coefficients: the mean design for animals not yet caught."""
        means = np.zeros((self.histories.periods, len(self.classes), self.sigma.columns.stop))
        for period, index in np.ndindex(*means.shape[:2]):
            working = (self.effort > 0) & (self.histories.occasion_period == period)
            times = np.bincount(self.source[index, NEVER_CAUGHT][working])
            means[period, index] = times @ self.source_matrix[: len(times)] / max(times.sum(), 1)
        return means.reshape(self.strata, -1)

    def _stratum_variables(self, period: Integers, index: Integers) -> dict[str, Variable]:
        histories, classes = self.histories, self.classes
        return {
            "period": Variable(1.0 * period, histories.survey.periods or ("",)),
            "group": Variable(np.maximum(classes.group[index], 0.0), histories.groups or ("",)),
            "sex": Variable(np.maximum(classes.sex[index], 0.0), SEXES),
        }

    def _detection_variables(self, names: set[str]) -> dict[str, Variable]:
        """Their values broadcast to classes x states x detectors x occasions."""
        period = self.histories.occasion_period.reshape(1, 1, 1, -1)
        within = 1.0 * np.arange(period.size) - self.histories.period_starts[period]
        state = np.arange(3).reshape(1, -1, 1, 1)
        time = Variable(within, tuple(str(n + 1) for n in range(int(within.max()) + 1)))
        before = Variable(1.0 * (state != NEVER_CAUGHT))
        known = {"t": time, "time": time, "trend": Variable(within), "b": before}
        known |= {"behaviour": before, "bk": Variable(1.0 * (state == CAUGHT_HERE))}
        known |= self._stratum_variables(period, np.arange(len(self.classes)).reshape(-1, 1, 1, 1))
        for name in names - known.keys():
            own = as_variable(_columns(self.histories.survey.detectors.covariates)[name])
            known[name] = Variable(own.values.reshape(1, 1, -1, 1), own.levels)
        return {name: known[name] for name in names}

    def _in_use(self, shape: tuple[int, ...]) -> Booleans:
        """The rows of a grid of this shape that an animal could meet."""
        used = np.tile(self.effort > 0, (1, 3, 1, 1))
        used[:, CAUGHT_ELSEWHERE:, :, self.histories.period_starts[:-1]] = False
        alike = tuple(axis for axis in range(4) if not shape or shape[axis] == 1)
        return np.broadcast_to(used.any(axis=alike, keepdims=True), shape or (1,) * 4).ravel()

    def _density(self, start: int) -> Predictor:
        histories, survey = self.histories, self.histories.survey
        apart = {"period": histories.periods, "group": len(histories.groups)}
        formula = self.model.D or "*".join(name for name in apart if apart[name] > 1) or "1"
        if len(self.classes) > max(apart["group"], 1) and "sex" not in names_in(formula):
            formula += " + sex" + " + group:sex" * (apart["group"] > 1)
        period, index = np.divmod(np.arange(self.strata)[:, None], len(self.classes))
        known = self._stratum_variables(period, index)
        masks = [area for area in (survey.habitat, survey.region) if isinstance(area, Mask)]
        for name in set(names_in(formula)) - known.keys():
            known[name] = as_variable(pd.concat([_columns(m.covariates)[name] for m in masks]))
        variables, shape = _on_one_grid(known)
        flat = _predictor(formula, variables, np.ones(math.prod(shape), dtype=bool), start)
        return Predictor(flat.matrix.reshape(*shape, -1), flat.columns, flat.terms, flat.to_terms)


def _columns(table: pd.DataFrame) -> "dict[str, pd.Series[float]]":
    return {plain_name(str(name)): column for name, column in table.items()}


def _on_one_grid(variables: Mapping[str, Variable]) -> tuple[dict[str, Variable], tuple[int, ...]]:
    """The variables as columns of one table, and the shape that they broadcast to."""
    shape = np.broadcast_shapes(*(variable.values.shape for variable in variables.values()))
    flat = {
        n: Variable(np.broadcast_to(v.values, shape).ravel(), v.levels)
        for n, v in variables.items()
    }
    return flat, shape


def _predictor(
    formula: str, variables: Mapping[str, Variable], used: Booleans, start: int
) -> Predictor:
    """By Gram-Schmidt over the rows `used`."""
    matrix, terms = design_matrix(formula, variables, len(used))
    seen = matrix[used]
    kept: list[int] = []
    to_terms, basis = np.zeros((len(terms), 0)), np.zeros((len(seen), 0))
    for index, column in enumerate(seen.T):
        explained = column @ basis / (basis**2).sum(axis=0)
        rest = column - basis @ explained
        if (largest := np.abs(rest).max()) > 1e-9 * np.abs(column).max():
            kept.append(index)
            weights = np.eye(len(terms))[index] - to_terms @ explained
            to_terms = np.column_stack([to_terms, weights / largest])
            basis = np.column_stack([basis, rest / largest])
    columns = slice(start, start + len(kept))
    return Predictor(matrix @ to_terms, columns, [terms[index] for index in kept], to_terms[kept])


def check_density_models(survey: Survey, options: DensityOptions) -> None:
    """Raises InputError for all faults in the user's models that show before any is fitted."""
    problems = [
        f'Density model "{model.label}": {problem}'
        for model in options.models
        for problem in _model_problems(model, survey)
    ]
    for label, count in Counter(model.label for model in options.asked).items():
        if count > 1:
            problems.append(f'Density model "{label}" is listed {count} times. List it once.')
    if problems:
        raise InputError(*problems)


def _model_problems(model: DensityModel, survey: Survey) -> Iterator[str]:
    if model.name == RECOMMENDED:
        yield "that name belongs to the recommended density. Choose another."
    of_cells = {
        name: area.covariates
        for name, area in (("habitat", survey.habitat), ("region", survey.region))
        if isinstance(area, Mask) and isinstance(survey.habitat, Mask)
    }
    for parameter in SPATIAL_PARAMETERS:
        formula = getattr(model, parameter) or "1"
        built_in, tables = (
            (_OF_STRATA, of_cells or {"habitat": pd.DataFrame()})
            if parameter == "D"
            else (_OF_DETECTION, {"detectors": survey.detectors.covariates})
        )
        if not names_in(formula) and formula.strip("~ ") not in ("1", "."):
            yield f'"{formula}" leaves {parameter} nothing to estimate. Write {parameter}(1).'
        for name in names_in(formula):
            if name not in built_in:
                yield from _covariate_problems(parameter, name, built_in, tables)


def _covariate_problems(
    parameter: str, name: str, built_in: tuple[str, ...], tables: Mapping[str, pd.DataFrame]
) -> Iterator[str]:
    for where, table in tables.items():
        columns = _columns(table)
        if name not in columns:
            known = ", ".join(dict.fromkeys([*built_in, *columns]))
            yield (
                f'{parameter} cannot vary by "{name}", which is no column of the {where}. It can '
                f"by: {known}."
            )
            return
        variable = as_variable(columns[name])
        if gaps := int(np.isnan(variable.values).sum()):
            yield f'"{name}" is missing in {gaps:,} of the rows of the {where}. Fill them in.'
        if len(variable.levels or ()) > _MOST_LEVELS:
            yield (
                f'"{name}" of the {where} is text with over {_MOST_LEVELS} different values. If it '
                "is meant to be a number, remove the text from its column."
            )
