"""Models that share a likelihood and data: their AICc weights and their average.

Burnham and Anderson 2002. Each identity draw is a data set of its own, so weights are found within
each draw, and estimates are then pooled over models and draws together.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np

from genotally.estimators.likelihood.checks import covariates_of
from genotally.estimators.likelihood.model_result import ModelResult, fit_model
from genotally.estimators.pooling import alike_draws, pool
from genotally.model.arrays import Floats
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes
from genotally.model.settings.likelihood import LikelihoodSettings, Model

# Models without an estimate are mostly those that allow a very large N, so the rest average low.
_MOST_WEIGHT_LOST = 0.5
_NOTABLE_WEIGHT_LOST = 0.1


class Labelled(Protocol):
    @property
    def label(self) -> str: ...


@dataclass(frozen=True, eq=False)
class ComparedModels:
    """`results` is models x distinct draws, and `counts` says how many draws gave each."""

    name: str
    period: str
    models: Sequence[Labelled]
    results: list[list[ModelResult]]
    counts: Floats

    @cached_property
    def weights(self) -> Floats:
        """Akaike weights, models x draws; all zero in a draw where no model has an AICc."""
        aicc = np.array([[result.aicc for result in row] for row in self.results])
        best = np.nan_to_num(aicc.min(axis=0), posinf=0.0)
        relative = np.exp((best - aicc) / 2)
        return np.asarray(relative / np.maximum(relative.sum(axis=0), 1.0))

    @property
    def mean_weights(self) -> Floats:
        return np.asarray(self.weights @ self.counts / self.counts.sum())

    def pooled(self, model: int, quantity: int) -> Estimate:
        estimates = [result.estimates[quantity] for result in self.results[model]]
        return pool(estimates, self.counts)

    def averaged(self, quantity: int) -> Estimate:
        """Its variance is unconditional: within models, plus between them and between draws."""
        parts: list[tuple[Estimate, float, int]] = []
        lost = 0.0
        for draw, count in enumerate(self.counts):
            own = [row[draw].estimates[quantity] for row in self.results]
            kept = self.weights[:, draw] * [estimate.ok for estimate in own]
            if kept.sum() < 1 - _MOST_WEIGHT_LOST:
                parts.append((self._no_average(own, draw), count, draw))
                continue
            lost += count * (1 - kept.sum()) / self.counts.sum()
            counted = np.flatnonzero(kept > 1e-9)
            parts += [(own[model], count * kept[model] / kept.sum(), draw) for model in counted]
        estimates, weights, draws = zip(*parts, strict=True)
        average = replace(pool(estimates, weights, np.array(draws)), details={})
        if not average.ok:
            return average
        best, weight = self.models[int(self.mean_weights.argmax())].label, self.mean_weights.max()
        summary = notes.AVERAGED(models=len(self.models), best=best, weight=weight)
        left_out = notes.WEIGHT_LOST(weight=lost) if lost >= _NOTABLE_WEIGHT_LOST else None
        return average.with_notes(summary, first=True).with_notes(left_out)

    def _no_average(self, own: list[Estimate], draw: int) -> Estimate:
        weight = self.weights[:, draw]
        if not weight.any():
            sparse = Estimate.failed(
                "too few data", "The data are too few to compare these models."
            )
            return sparse if own[0].ok else own[0]
        failed = int(np.argmax(weight * [not estimate.ok for estimate in own]))
        reason = "The models that fit best give no estimate, and the rest alone would mislead."
        return Estimate.failed(own[failed].status, reason)


@dataclass(frozen=True, eq=False)
class ModelSet(ComparedModels):
    """Models of capture histories."""

    models: Sequence[Model]

    @classmethod
    def fitted(
        cls,
        name: str,
        period: str,
        models: Sequence[Model],
        draws: Sequence[Histories],
        settings: LikelihoodSettings,
    ) -> Self:
        reads_more = any(covariates_of(model) or model.type == "multistate" for model in models)
        alike = alike_draws(draws, id if reads_more else _key)
        results = [[fit_model(model, same[0], settings) for same in alike] for model in models]
        return cls(name, period, models, results, np.array([*map(len, alike)], dtype=float))


def _key(histories: Histories) -> Hashable:
    rows = histories.caught
    if histories.lost is not None:
        rows = np.column_stack([rows, histories.lost])
    return tuple(sorted(map(bytes, np.packbits(rows, axis=1))))
