"""The tables `models` and `parameters`, pooled over identity draws."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from genotally.estimators.intervals import from_logarithm, logit_limits
from genotally.estimators.likelihood.fit import EDGE
from genotally.estimators.likelihood.model_averaging import ComparedModels
from genotally.estimators.likelihood.model_result import PROBABILITY, RATE, ModelResult, Value
from genotally.estimators.pooling import MOST_FAILURES, rubin_rules
from genotally.model.arrays import Floats
from genotally.model.estimate import ESTIMATE_COLUMNS, Z_95

_FIT_COLUMNS = ["parameters", "log_likelihood", "aicc", "delta_aicc", "weight"]
# A standard error in logs beyond which a rate's limits would overflow.
_WIDEST_LOG = 100.0


def model_table(comparisons: Sequence[ComparedModels]) -> pd.DataFrame:
    """Within each set, the best model first."""
    rows = [row for comparison in comparisons for row in _model_rows(comparison)]
    return pd.DataFrame(rows, columns=["period", "set", "model", *_FIT_COLUMNS, "status", "note"])


def _model_rows(comparison: ComparedModels) -> Iterator[tuple[object, ...]]:
    summaries = [_mean_fit(results, comparison.counts) for results in comparison.results]
    aicc = np.nan_to_num([numbers[2] for numbers, _, _ in summaries], nan=np.inf)
    weights = comparison.mean_weights
    for index in np.argsort(aicc, kind="stable"):
        numbers, status, note = summaries[index]
        ranking = (aicc[index] - aicc.min(), weights[index]) if status == "ok" else (math.nan,) * 2
        label = comparison.models[index].label
        yield comparison.period, comparison.name, label, *numbers, *ranking, status, note


def _mean_fit(results: list[ModelResult], counts: Floats) -> tuple[list[float], str, str]:
    numbers = np.array([(o.parameter_count, o.log_likelihood, o.aicc) for o in results])
    fitted = np.isfinite(numbers[:, 2])
    if counts[~fitted].sum() / counts.sum() <= MOST_FAILURES + 1e-9:
        return np.average(numbers[fitted], axis=0, weights=counts[fitted]).tolist(), "ok", ""
    failure = next((result.failure for result in results if result.failure), None)
    if failure is None:
        return [math.nan] * 3, "too few data", "AICc needs more data than parameters."
    return [math.nan] * 3, failure.status, failure.note


def parameter_table(comparisons: Sequence[ComparedModels]) -> pd.DataFrame:
    rows = [
        (comparison.period, model.label, *row)
        for comparison in comparisons
        for model, results in zip(comparison.models, comparison.results, strict=True)
        for row in _parameter_rows(results, comparison.counts)
    ]
    columns = ["period", "model", "parameter", "scale", "term", *ESTIMATE_COLUMNS]
    return pd.DataFrame(rows, columns=columns)


def movement_table(models: pd.DataFrame, parameters: pd.DataFrame) -> pd.DataFrame:
    """The rows of `parameters` with the chances of moving, in the best multi-state model."""
    if parameters.empty:
        return parameters
    best = models.loc[(models["set"] == "multistate") & (models["status"] == "ok"), "model"][:1]
    chances = (parameters["parameter"] == "psi") & (parameters["scale"] == PROBABILITY)
    return parameters[chances & parameters["model"].isin(best)]


def _parameter_rows(results: list[ModelResult], counts: Floats) -> Iterator[tuple[object, ...]]:
    found: dict[tuple[str, str, str], list[tuple[float, Value]]] = {}
    for result, count in zip(results, counts.tolist(), strict=True):
        for value in result.values:
            usable = found.setdefault((value.parameter, value.scale, value.term), [])
            if value.determined:
                usable.append((count, value))
    for key, usable in found.items():
        yield *key, *_pooled_value(usable, counts.sum())


def _pooled_value(usable: list[tuple[float, Value]], draws: float) -> tuple[object, ...]:
    """By Rubin's rules. The interval is normal for a coefficient, and else in logs or logits."""
    if sum(count for count, _ in usable) / draws < 1 - MOST_FAILURES - 1e-9:
        reason = "It is confounded with others, or belongs to a probability of 0 or 1."
        return *(math.nan,) * 4, "not estimable", reason
    points, variances, counts = np.array([(v.estimate, v.variance, n) for n, v in usable]).T
    mean, variance, _ = rubin_rules(points, variances, counts)
    se = math.sqrt(variance)
    scale = usable[0][1].scale
    if scale not in (PROBABILITY, RATE):
        return mean, se, mean - Z_95 * se, mean + Z_95 * se, "ok", ""
    if not variances.any():
        return round(mean, 12), *(math.nan,) * 3, "ok", "Fixed."
    if scale == RATE and mean > EDGE:
        rate = from_logarithm(math.log(mean), min(variance / mean**2, _WIDEST_LOG**2))
        return mean, se, rate.lower, rate.upper, "ok", ""
    if not EDGE < mean < 1 - EDGE:
        note = "On the boundary, so without an interval."
        return float(round(mean)), *(math.nan,) * 3, "ok", note
    return mean, se, *logit_limits(mean, se), "ok", ""
