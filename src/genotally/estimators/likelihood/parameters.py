"""One parameter of a model, laid out over animals, mixture classes, states and time."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from genotally.estimators.likelihood.autodiff import Graph
from genotally.estimators.likelihood.checks import names_in
from genotally.estimators.likelihood.covariates import CovariatePatterns, Variable
from genotally.estimators.likelihood.formulas import design_matrix
from genotally.estimators.likelihood.links import predictor_of
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.estimate import NoEstimate

_MOST_LISTED_PATTERNS = 12
_LARGEST_DESIGN = 2e7


@dataclass(frozen=True)
class ParameterAxes:
    """What a parameter can vary over, besides covariates.

    `times` and `periods` label each step in time. `state` names a variable that is 0 or 1. Nothing
    can be in its last state (or in any, if there is none) at the `unreached` steps. In a
    multi-state model the classes are its `places`, or with `routes` the moves between them.
    """

    times: tuple[str, ...] = ("",)
    periods: tuple[str, ...] = ()
    classes: int = 1
    state: str = ""
    unreached: tuple[int, ...] = ()
    places: tuple[str, ...] = ()
    routes: bool = False

    def variables(self) -> dict[str, tuple[int, Variable]]:
        """Each with its axis."""
        steps = np.arange(len(self.times), dtype=float)
        periods = tuple(dict.fromkeys(self.periods))
        classes = tuple(str(number + 1) for number in range(self.classes))
        return {
            "mixture": (1, Variable(np.arange(self.classes, dtype=float), classes)),
            self.state: (2, Variable(np.arange(2.0))),
            "time": (3, Variable(steps, self.times)),
            "trend": (3, Variable(steps)),
            "period": (3, Variable(np.array([*map(periods.index, self.periods)], float), periods)),
            **{name: (1, variable) for name, variable in self._of_places().items()},
        }

    def _of_places(self) -> dict[str, Variable]:
        each = np.arange(self.classes, dtype=float)
        if not self.routes:
            return {"state": Variable(each, self.places)} if self.places else {}
        start, end = np.array(np.nonzero(1 - np.eye(len(self.places))), dtype=float)
        names = tuple(f"{a} to {b}" for a, b in itertools.permutations(self.places, 2))
        return {
            "state": Variable(start, self.places),
            "to": Variable(end, self.places),
            "route": Variable(each, names),
        }


@dataclass(frozen=True, eq=False)
class DesignMatrix:
    """Cells are patterns x classes x states x times, with length 1 where nothing varies.

    `basis` spans the formula's free columns with orthogonal ones of unit mean square, so that no
    covariate's scale affects the search. `to_terms` turns its coefficients into those of `terms`.
    """

    shape: tuple[int, ...]
    basis: Floats
    to_terms: Floats
    terms: list[str]
    fixed: Floats  # NaN where free
    reached: Booleans
    variables: dict[str, Variable]

    @cached_property
    def labels(self) -> dict[str, int]:
        """A cell for each distinct value, such as "sex=F, time=2"; none if they are too many."""
        cells = np.flatnonzero(self.reached)
        per_pattern = len(self.reached) // self.shape[0]
        table = np.column_stack(
            [np.zeros(len(cells)), *(v.values[cells] for v in self.variables.values())]
        )
        first = np.unique(np.nan_to_num(table, nan=np.inf), axis=0, return_index=True)[1]
        if len(first) > _MOST_LISTED_PATTERNS * per_pattern:
            return {}
        return {
            ", ".join(f"{name}={v.text(cell)}" for name, v in self.variables.items()): cell
            for cell in cells[np.sort(first)].tolist()
        }


@dataclass(frozen=True, eq=False)
class Parameter:
    """`nodes` is (θ, 1 - θ) x patterns x classes x states x times, and `cells` is 2 x cells."""

    link: str
    design: DesignMatrix
    columns: slice
    cells: Integers
    nodes: Integers

    def start(self, guess: ArrayLike) -> Floats:
        """Coefficients that come near probabilities given as classes x states x times."""
        wanted = np.full((1, *self.nodes.shape[2:]), guess, float)
        same = tuple(axis for axis in (1, 2, 3) if self.design.shape[axis] == 1)
        cells = (wanted.mean(axis=same, keepdims=True) + np.zeros(self.design.shape)).ravel()
        cells = np.clip(cells, 1e-9, 0.98)
        # Weights keep an occasion without captures from dragging the others with it.
        weighted = self.design.basis.T * (cells * (1 - cells))
        target = weighted @ predictor_of(self.link, cells)
        return np.asarray(np.linalg.solve(weighted @ self.design.basis, target))


Fixed = tuple[tuple[int | None, float], ...]


def add_parameter(
    graph: Graph,
    name: str,
    formula: str,
    link: str,
    fixed: Fixed,
    layout: ParameterAxes,
    patterns: CovariatePatterns,
) -> Parameter:
    """Adds its coefficients and nodes to `graph`. `fixed` pairs a time (None: all) with a value."""
    for position, _ in fixed:
        if position is not None and position >= len(layout.times):
            raise NoEstimate(
                "bad fixed value",
                f"{name}[{position + 1}] is fixed, but {name} has {len(layout.times)} positions.",
            )
    individual = any(variable in patterns.variables for variable in names_in(formula))
    design = (
        _design(formula, layout, fixed, patterns) if individual else _shared(formula, layout, fixed)
    )
    first = graph.coefficients
    cells = graph.probabilities(design.basis, link, design.fixed)
    whole = (2, len(patterns.animals), layout.classes, 2 if layout.state else 1, len(layout.times))
    nodes = np.broadcast_to(cells.reshape(2, *design.shape), whole)
    return Parameter(link, design, slice(first, graph.coefficients), cells, nodes)


@lru_cache(maxsize=256)
def _shared(formula: str, layout: ParameterAxes, fixed: Fixed) -> DesignMatrix:
    one_animal = CovariatePatterns({}, np.zeros(1, np.int64), np.ones(1, np.int64))
    return _design(formula, layout, fixed, one_animal)


def _design(
    formula: str, layout: ParameterAxes, fixed: Fixed, patterns: CovariatePatterns
) -> DesignMatrix:
    known = layout.variables() | {name: (0, v) for name, v in patterns.variables.items()}
    names = list(names_in(formula))
    if any(position is not None for position, _ in fixed):
        names.append("time")
    if layout.routes:
        names.append("route")
    used = {name: known[name] for name in names}
    lengths = {axis: len(variable.values) for axis, variable in used.values()}
    shape = tuple(lengths.get(axis, 1) for axis in range(4))
    if math.prod(shape) * (shape[3] if "time" in used else 1) > _LARGEST_DESIGN:
        raise NoEstimate("model too large", "Round the covariates, or use period in place of time.")
    matrix, terms = _matrix(formula, used, shape, patterns)
    held, reached = np.full(shape, np.nan), np.ones(shape, bool)
    for position, value in sorted(fixed, key=lambda item: item[0] is not None):
        held[..., slice(None) if position is None else position] = value
    if shape[3] == len(layout.times) and shape[2] == (2 if layout.state else 1):
        reached[:, :, -1, list(layout.unreached)] = False
    held = np.where(reached, held, 0.5).ravel()
    basis, to_terms, kept = _orthogonal(matrix * np.isnan(held)[:, None])
    if not kept and np.isnan(held).any():
        raise NoEstimate("bad formula", f'"{formula}" leaves nothing to estimate.')
    terms = [terms[column] for column in kept]
    return DesignMatrix(shape, basis, to_terms, terms, held, reached.ravel(), _spread(used, shape))


def _spread(used: dict[str, tuple[int, Variable]], shape: tuple[int, ...]) -> dict[str, Variable]:
    position = np.indices(shape).reshape(len(shape), -1)
    return {name: variable.at(position[axis]) for name, (axis, variable) in used.items()}


def _matrix(
    formula: str,
    used: dict[str, tuple[int, Variable]],
    shape: tuple[int, ...],
    patterns: CovariatePatterns,
) -> tuple[Floats, list[str]]:
    """A row for each cell. One with a missing level is the mean of the rows it could have."""
    covariates = [name for name, (axis, _) in used.items() if axis == 0]
    completed, origin, share = patterns.completed(covariates)
    larger = (len(origin), *shape[1:])
    variables = _spread(used | {name: (0, v) for name, v in completed.items()}, larger)
    matrix, terms = design_matrix(formula, variables, math.prod(larger))
    weighted = matrix.reshape(len(origin), matrix.size // len(origin)) * share[:, None]
    merged = np.add.reduceat(weighted, np.searchsorted(origin, np.arange(shape[0])))
    return merged.reshape(math.prod(shape), len(terms)), terms


def _orthogonal(matrix: Floats) -> tuple[Floats, Floats, list[int]]:
    """Gram-Schmidt, leaving out each column that those before it already span."""
    rows = len(matrix)
    basis = np.zeros(matrix.shape, order="F")
    kept: list[int] = []
    for index, column in enumerate(matrix.T):
        rest, found = column, basis[:, : len(kept)]
        for _ in range(2):
            rest = rest - found @ (rest @ found) / rows
        if rest @ rest > 1e-18 * (column @ column):
            basis[:, len(kept)] = rest / math.sqrt(rest @ rest / rows)
            kept.append(index)
    found = np.ascontiguousarray(basis[:, : len(kept)])
    return found, np.linalg.inv(found.T @ matrix[:, kept] / rows), kept
