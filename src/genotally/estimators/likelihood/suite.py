"""Users' models and the default set, fitted to one group's histories."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from genotally.estimators.likelihood.checks import AVERAGE, OPEN_TYPES, check_models, covariates_of
from genotally.estimators.likelihood.misidentification import evenness
from genotally.estimators.likelihood.model_averaging import ModelSet
from genotally.estimators.likelihood.model_likelihood import FULL_TYPES
from genotally.estimators.likelihood.model_result import estimate_counts, failed_model
from genotally.estimators.likelihood.multistate import States
from genotally.estimators.likelihood.pradel import growth_spans
from genotally.estimators.likelihood.tables import model_table, parameter_table
from genotally.model.draws import thin
from genotally.model.estimate import ESTIMATE_COLUMNS, Estimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.likelihood import Model, parse_model

# The most identity draws that a set of models is fitted to.
_DRAWS_FOR_NAMED = 20
_DRAWS_FOR_CLOSED, _DRAWS_FOR_OPEN = 10, 6
# Movement is fitted unasked only where it is more than a wrong match or label, and is quick to fit.
_FEWEST_MOVERS, _MOST_DEFAULT_STATES = 5, 5

# With more, a mixture that also varies in time takes seconds for each identity draw.
_MOST_OCCASIONS_FOR_MIXTURES = 40
# Models that give the growth of every interval, since detection or recruitment is constant.
STEADY_PRADEL = ("p(1) recruitment(1)", "p(1) recruitment(period)", "p(period) recruitment(1)")
_parsed = cache(parse_model)


class ModelRow(NamedTuple):
    """For estimates.csv. `period` is "" without periods; `exact` is for exact-match histories."""

    period: str
    method: str
    exact: bool
    estimate: Estimate


class GrowthRow(NamedTuple):
    """For trend.csv: N in the period of index `end`, over N in that of `start`."""

    start: int
    end: int
    method: str
    estimate: Estimate


@dataclass(frozen=True, eq=False)
class ModelResults:
    """`tables` always holds `models`, `parameters` and `survival`, perhaps without rows."""

    rows: list[ModelRow]
    tables: dict[str, pd.DataFrame]
    growth: list[GrowthRow]


def fit_models(
    draws: Sequence[Histories],
    exact: Histories | None,
    settings: EstimationSettings,
    all_groups: bool = True,
) -> ModelResults:
    """Fits `settings.models` to one group's `draws`, and the defaults unless it names `methods`.

    Models with α get the `exact` histories, for which a lone draw stands in. Movement is
    fitted to `all_groups` only, since one group's animals are those that mostly stayed in it.
    """
    shape = draws[0]
    check_models(settings, shape.covariates.columns, shape.periods)
    if exact is None and len(draws) == 1:
        exact = shape
    same_data = len(draws) == 1 and exact is shape
    named = {model.type for model in settings.models}
    defaults = default_models(shape) if settings.methods is None else []
    sets: dict[str, list[Model]] = defaultdict(list)
    for model in (*settings.models, *(model for model in defaults if model.type not in named)):
        if all_groups or model.type != "multistate":
            sets[_set_name(model, same_data, settings)].append(model)
    comparisons: list[ModelSet] = []
    rows: list[ModelRow] = []
    survival: list[tuple[object, ...]] = []
    growth: list[GrowthRow] = []
    for name, models in sets.items():
        kind = models[0].type
        usual = _DRAWS_FOR_OPEN if kind in OPEN_TYPES else _DRAWS_FOR_CLOSED
        data = thin(draws, _DRAWS_FOR_NAMED if kind in named else usual)
        for comparison in _comparisons(name, models, data, exact, settings):
            comparisons.append(comparison)
            rows += _abundance_rows(comparison, data[0], each=kind in named)
            survival += _survival_rows(comparison, shape, each=kind in named)
            growth += _growth_rows(comparison, shape, each=kind in named)
    tables = {
        "models": model_table(comparisons),
        "parameters": parameter_table(comparisons),
        "survival": pd.DataFrame(
            survival, columns=["model", "from_period", "to_period", *ESTIMATE_COLUMNS]
        ),
    }
    return ModelResults(rows, tables, growth)


def _set_name(model: Model, same_data: bool, settings: EstimationSettings) -> str:
    """Equal for models whose likelihoods can be compared."""
    name: str = model.type
    if model.type in FULL_TYPES:
        # Each stratum has its own f0, and with it its own constant in the likelihood.
        name = "_by_".join([name, *covariates_of(model)])
    if not model.mentions("alpha"):
        return name
    if settings.lab_trials and None not in model.fixed_values("alpha"):
        return f"{name}_alpha_lab"
    return name if same_data else f"{name}_alpha"


def _comparisons(
    name: str,
    models: list[Model],
    draws: list[Histories],
    exact: Histories | None,
    settings: EstimationSettings,
) -> Iterator[ModelSet]:
    """One for an open model or a closed study, and otherwise one for each period."""
    if models[0].mentions("alpha") and exact:
        draws = [exact]
    whole = models[0].type in OPEN_TYPES or not draws[0].periods
    for index, period in enumerate([""] if whole else draws[0].periods):
        data = draws if whole else [histories.in_period(index) for histories in draws]
        if models[0].mentions("alpha") and exact is None:
            reason = "A model with α corrects errors itself, so it needs uncorrected histories."
            results = [[failed_model(m, data[0], "needs exact matches", reason)] for m in models]
            yield ModelSet(name, period, models, results, np.ones(1))
        else:
            yield ModelSet.fitted(name, period, models, data, settings)


def _estimates(
    comparison: ModelSet, quantity: int, each: bool
) -> Iterator[tuple[str, Sequence[Model], Estimate]]:
    """The average, and each model's own where asked; with the models behind each estimate."""
    if len(comparison.models) > 1:
        yield AVERAGE + comparison.name, comparison.models, comparison.averaged(quantity)
    if each:
        for index, model in enumerate(comparison.models):
            yield model.label, [model], comparison.pooled(index, quantity)


def _abundance_rows(comparison: ModelSet, typical: Histories, each: bool) -> Iterator[ModelRow]:
    first = comparison.models[0]
    sizes = estimate_counts(first, typical)[0]
    periods = typical.periods if first.type in OPEN_TYPES else [comparison.period]
    uneven = first.type in OPEN_TYPES and sizes > 0
    uneven = uneven and evenness([*map(typical.in_period, range(sizes))]) < 0.05
    for index in range(sizes):
        for method, models, estimate in _estimates(comparison, index, each):
            exact = all(model.mentions("alpha") for model in models)
            allowed_for = exact or any(m.classes > 1 or covariates_of(m) for m in models)
            ignored = uneven and estimate.ok and not allowed_for
            note = notes.HETEROGENEITY_IGNORED() if ignored else None
            yield ModelRow(periods[index], method, exact, estimate.with_notes(note, first=True))


def _survival_rows(
    comparison: ModelSet, shape: Histories, each: bool
) -> Iterator[tuple[object, ...]]:
    """The average's intervals first, then each model's."""
    sizes, steps, _ = estimate_counts(comparison.models[0], shape)
    each = each or len(comparison.models) == 1
    by_step = [list(_estimates(comparison, sizes + step, each)) for step in range(steps)]
    for estimates in zip(*by_step, strict=True):
        for step, (label, _, phi) in enumerate(estimates):
            phi = replace(phi, upper=min(phi.upper, 1.0))
            numbers = (getattr(phi, column) for column in ESTIMATE_COLUMNS)
            yield label, shape.periods[step], shape.periods[step + 1], *numbers


def _growth_rows(comparison: ModelSet, shape: Histories, each: bool) -> Iterator[GrowthRow]:
    sizes, steps, spans = estimate_counts(comparison.models[0], shape)
    for index, span in enumerate(growth_spans(len(shape.periods))[:spans]):
        for method, _, estimate in _estimates(comparison, sizes + steps + index, each):
            yield GrowthRow(*span, method, estimate)


def default_models(histories: Histories) -> list[Model]:
    """Only those that the numbers of periods and occasions can support."""
    texts = (
        _open_defaults(histories)
        if len(histories.periods) > 1
        else _closed_defaults(histories.occasions)
    )
    return [_parsed(text) for text in texts]


def _closed_defaults(occasions: int) -> list[str]:
    needs = {"1": 2, "time": 2, "behaviour": 3, "mixture": 4}
    if occasions <= _MOST_OCCASIONS_FOR_MIXTURES:
        needs["time + mixture"] = 4
    return [f"full p({formula})" for formula, fewest in needs.items() if occasions >= fewest]


def _open_defaults(histories: Histories) -> list[str]:
    """By conditional likelihood, which shows plainly what a thin period cannot estimate."""
    several = len(histories.periods) > 2
    survival = ["1", "period"] if several else ["1"]
    texts = []
    if max(Counter(histories.period).values()) > 1:
        texts += [
            f"robust_huggins p({p}) phi({phi}){emigration}"
            for emigration in ["", " emigration=random"][: 1 + several]
            for p in ("period", "time")
            for phi in survival
        ]
    if several:
        texts += ["cjs p(1) phi(1)", "cjs p(1) phi(period)", "cjs p(period) phi(1)"]
        texts += [f"pradel {terms}" for terms in STEADY_PRADEL]
        states = States.of(histories)
        if states.movers >= _FEWEST_MOVERS and len(states.names) <= _MOST_DEFAULT_STATES:
            texts += [
                "multistate p(1) phi(1) psi(1)",
                "multistate p(1) phi(1) psi(route)",
                "multistate p(state) phi(state) psi(route)",
                "multistate p(state + period) phi(state) psi(route)",
            ]
    return texts
