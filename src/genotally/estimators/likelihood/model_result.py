"""What is kept of one model's fit to one set of histories."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from genotally.estimators.likelihood.checks import OPEN_TYPES
from genotally.estimators.likelihood.derived_parameters import abundance, growth, survival
from genotally.estimators.likelihood.fit import Fit
from genotally.estimators.likelihood.misidentification import require_alpha_data
from genotally.estimators.likelihood.pradel import growth_spans
from genotally.model.arrays import Floats
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.settings.likelihood import RATES, LikelihoodSettings, Model

PROBABILITY, RATE = "probability", "rate"


class Value(NamedTuple):
    """A coefficient, whose `scale` is its link, or else a probability or rate."""

    parameter: str
    scale: str
    term: str
    estimate: float
    variance: float
    determined: bool


@dataclass(frozen=True, eq=False)
class ModelResult:
    """`estimates` has those of N, of φ and of growth, as many as `estimate_counts` says."""

    estimates: list[Estimate]
    failure: Estimate | None = None
    log_likelihood: float = math.nan
    parameter_count: float = math.nan
    aicc: float = math.inf
    values: list[Value] = field(default_factory=list)


def estimate_counts(model: Model, histories: Histories) -> tuple[int, int, int]:
    """How many estimates of N (by period), of φ (by interval) and of growth (by span)."""
    periods = len(histories.periods) if model.type in OPEN_TYPES else 1
    spans = len(growth_spans(periods)) if model.has_growth else 0
    return (periods if model.uses_occasions else 0), max(periods - 1, 0), spans


def failed_model(model: Model, histories: Histories, status: str, reason: str) -> ModelResult:
    failure = Estimate.failed(status, reason)
    return ModelResult([failure] * sum(estimate_counts(model, histories)), failure)


def fit_model(model: Model, histories: Histories, settings: LikelihoodSettings) -> ModelResult:
    """Fits one model to one set of histories. Data that give no fit give a result that says why."""
    sizes, steps, spans = estimate_counts(model, histories)
    try:
        with np.errstate(all="ignore"):
            if model.mentions("alpha") and None not in model.fixed_values("alpha"):
                require_alpha_data(histories, settings.lab_trials)
            fit = Fit(model, histories, settings)
            estimates = [_attempt(abundance, fit, index) for index in range(sizes)]
            estimates += [_attempt(survival, fit, step) for step in range(steps)]
            estimates += [_attempt(growth, fit, span) for span in range(spans)]
            values = list(_values(fit))
    except NoEstimate as refusal:
        return failed_model(model, histories, refusal.status, refusal.reason)
    return ModelResult(estimates, None, fit.log_likelihood, fit.parameter_count, fit.aicc, values)


def _attempt(quantity: Callable[[Fit, int], Estimate], fit: Fit, index: int) -> Estimate:
    try:
        return quantity(fit, index)
    except NoEstimate as refusal:
        return Estimate.failed(refusal.status, refusal.reason)


def _values(fit: Fit) -> Iterator[Value]:
    for name, parameter in fit.likelihood.parameters.items():
        design = parameter.design
        slopes = _slopes(fit, name)
        determined = fit.determines(slopes)
        if fit.conditional:
            determined &= fit.conditional.determines(_slopes(fit.conditional, name))
        lengths = np.append(np.linalg.norm(design.to_terms, axis=1), np.ones(len(design.labels)))
        coefficients = design.to_terms @ fit.maximum.coefficients[parameter.columns]
        probabilities = fit.values(parameter.cells[0, list(design.labels.values())])
        scales = [parameter.link] * len(design.terms)
        scales += [RATE if name in RATES else PROBABILITY] * len(design.labels)
        for row in zip(
            scales,
            [*design.terms, *design.labels],
            np.append(coefficients, probabilities).tolist(),
            (fit.variance(slopes) * lengths**2).tolist(),
            determined.tolist(),
            strict=True,
        ):
            yield Value(name, *row)


def _slopes(fit: Fit, name: str) -> Floats:
    """Of the coefficients, each scaled to unit length, and then of the probabilities listed."""
    parameter = fit.likelihood.parameters[name]
    to_terms = parameter.design.to_terms
    slopes = np.zeros((len(to_terms), len(fit.maximum.coefficients)))
    slopes[:, parameter.columns] = to_terms / np.linalg.norm(to_terms, axis=1, keepdims=True)
    listed = parameter.cells[0, list(parameter.design.labels.values())]
    return np.concatenate([slopes, fit.value_slopes(listed)])
