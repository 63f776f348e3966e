"""A model fitted by maximum likelihood, and what can and cannot be estimated from it."""

import itertools
import math
from functools import cached_property

import numpy as np

from genotally.estimators.caveats import require_recapture_rate, require_recaptures
from genotally.estimators.likelihood.checks import formula_of, names_in
from genotally.estimators.likelihood.model_likelihood import FULL_TYPES, Likelihood
from genotally.estimators.likelihood.starting_values import starting_points
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.estimate import NoEstimate
from genotally.model.histories import Histories
from genotally.model.settings.likelihood import LikelihoodSettings, Model
from genotally.numerics.optimise import FLAT, Maximum, maximise

# A probability this close to 0 or 1 is on the boundary.
EDGE = 1e-4
# A quantity that moves by more than this along a flat direction is not determined by the data.
_DRIFT = 1e-3


class Fit:
    """Raises NoEstimate where there is no maximum to report."""

    def __init__(self, model: Model, histories: Histories, settings: LikelihoodSettings) -> None:
        self.model = model
        _require_data(model, histories)
        self.likelihood = Likelihood(model, histories, settings)
        with np.errstate(all="ignore"):
            self.start, self.maximum = _search(self.likelihood)
            self.state = self.likelihood.graph.evaluate(self.maximum.coefficients)
        self.log_likelihood = self.maximum.value
        curved = self.maximum.curvatures > FLAT
        self._flat = self.maximum.directions[:, ~curved]
        self._root = self.maximum.directions[:, curved] / np.sqrt(self.maximum.curvatures[curved])

    @cached_property
    def parameter_count(self) -> int:
        """K. Parameters on a boundary count; of a confounded set, only what can be estimated.

        Where one parameter's value can hide another (equal classes, no emigrants), all count.
        """
        count = self.likelihood.graph.coefficients
        if not self._flat.size or self.model.classes > 1 or self.model.movement == "markovian":
            return count
        moves = self.value_slopes(self._free_cells) @ self._flat
        return count - int((np.linalg.svd(moves, compute_uv=False) > 10 * _DRIFT).sum())

    @property
    def aicc(self) -> float:
        count, size = self.parameter_count, self.likelihood.sample_size
        if size <= count + 1:
            return math.inf
        return -2 * self.log_likelihood + 2 * count * size / (size - count - 1)

    def values(self, nodes: Integers | int) -> Floats:
        return np.asarray(np.exp(self.state.logs[nodes]))

    def value_slopes(self, nodes: Integers | int) -> Floats:
        return np.asarray(self.values(nodes)[..., None] * self.state.slopes[nodes])

    def variance(self, slopes: Floats) -> Floats:
        """By the delta method, of quantities with these derivatives by the coefficients."""
        return np.asarray(((slopes @ self._root) ** 2).sum(axis=-1))

    def determines(self, slopes: Floats) -> Booleans:
        return np.asarray(((slopes @ self._flat) ** 2).sum(axis=-1) < _DRIFT**2)

    @cached_property
    def conditional(self) -> "Fit | None":
        """The same model by conditional likelihood, where this fit may hide a ridge.

        A full likelihood tilts a ridge slightly, so the search runs to its end and finds a
        confident N that the data do not support. Conditional likelihood leaves the ridge flat.
        """
        if self.model.type not in FULL_TYPES:
            return None
        cells = self.values(self._free_cells)
        unseen = [period.unseen for period in self.likelihood.periods if period.unseen is not None]
        at_end = (
            (cells > 1 - EDGE).any()
            or (self.model.classes > 1 and (cells < EDGE).any())
            or (self.values(np.concatenate(unseen)) < 0.5).any()
        )
        if not at_end:
            return None
        kind = "huggins" if self.model.type == "full" else "robust_huggins"
        twin = self.model.model_copy(update={"type": kind, "profile": False})
        return Fit(twin, self.likelihood.histories, self.likelihood.settings)

    @cached_property
    def _free_cells(self) -> Integers:
        parameters = self.likelihood.parameters.values()
        return np.concatenate([p.cells[0, np.isnan(p.design.fixed)] for p in parameters])


def _require_data(model: Model, histories: Histories) -> None:
    if not histories.animals:
        raise NoEstimate("no animals", "No animal was detected.")
    if histories.occasions < 2:
        raise NoEstimate("too few occasions", "This model needs at least 2 occasions.")
    by_removal = model.mentions("c") or "behaviour" in names_in(formula_of(model, "p"))
    if not (by_removal or model.fixed_values("p")):
        require_recaptures(histories.captures, histories.animals)
        require_recapture_rate(histories.captures - histories.animals, histories.animals)


def _search(likelihood: Likelihood) -> tuple[Floats, Maximum]:
    """The start and the best maximum. Further starts are for models with several, or a failure."""
    model, objective = likelihood.model, likelihood.objective
    points = starting_points(likelihood)
    first = next(points)
    if model.fixed and not objective.is_possible(first):
        raise NoEstimate(
            "bad fixed value", "The data could not have arisen with these fixed values."
        )
    rugged = model.classes > 1 or model.movement == "markovian" or "sine" in model.links.values()
    best: tuple[Floats, Maximum] | None = None
    for start in itertools.chain([first], points):
        maximum = maximise(objective, start, known=best[1] if best else None)
        if maximum.converged and (best is None or maximum.value > best[1].value + 1e-5):
            best = start, maximum
        if best and not rugged:
            break
    if best is None:
        raise NoEstimate(
            "no convergence",
            "The search for the best fit did not settle. Try a simpler model or the logit link.",
        )
    return best
