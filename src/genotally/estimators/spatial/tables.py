"""The tables of density, models and coefficients, pooled over identity draws."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from genotally.estimators.likelihood.model_averaging import ComparedModels
from genotally.estimators.likelihood.tables import model_table, parameter_table
from genotally.estimators.spatial.checks import mask_findings
from genotally.estimators.spatial.derived import in_stratum
from genotally.estimators.spatial.histories import SpatialHistories
from genotally.estimators.spatial.mask import Region
from genotally.estimators.spatial.model_set import FittedModel, best_of
from genotally.estimators.strata import ALL, Stratum
from genotally.model.estimate import Estimate
from genotally.model.notes import Note
from genotally.model.notes import spatial as notes
from genotally.model.notes.estimates import IDENTITY_DOUBT
from genotally.model.spatial import RECOMMENDED

_NUMBERS = ("se", "lower", "upper")
_DENSITY_COLUMNS = [
    *("group", "period", "model", "matching", "density", *_NUMBERS, "sigma", "lambda0"),
    *("status", "note", "detection", "animals", "detections", "identity_share"),
    *("region", "area_km2", "abundance", *(f"abundance_{name}" for name in _NUMBERS)),
]
_ENOUGH_MOVES = 10
_MUCH_DOUBT = 0.5


@dataclass(frozen=True, eq=False)
class Comparison:
    """Every model's fit to every draw."""

    fitted: Sequence[FittedModel]
    histories: SpatialHistories
    strata: Sequence[Stratum]
    region: Region | None

    @cached_property
    def _set(self) -> ComparedModels:
        models, results = zip(*((one.model, one.results) for one in self.fitted), strict=True)
        return ComparedModels("density", ALL, models, list(results), np.ones(len(results[0])))

    def models(self) -> pd.DataFrame:
        table = model_table([self._set]).drop(columns=["period", "set"])
        shapes = {one.model.label: one.model.detection for one in self.fitted}
        table.insert(1, "detection", table["model"].map(shapes))
        return table

    def coefficients(self) -> pd.DataFrame:
        return parameter_table([self._set]).drop(columns=["period", "scale"])

    def density(self, matching: str, cautions: Sequence[Note]) -> pd.DataFrame:
        """Each stratum's recommended row, which gets the `cautions`, and then its models' rows."""
        rows = [
            (stratum.group_label, stratum.period, model, matching, *rest)
            for index, stratum in enumerate(self.strata)
            for model, *rest in self._rows(index, cautions)
        ]
        return pd.DataFrame(rows, columns=_DENSITY_COLUMNS)

    def _rows(self, index: int, cautions: Sequence[Note]) -> Iterator[tuple[object, ...]]:
        quantities = [index, index + len(self.strata)][: 2 if self.region else 1]
        pooled = [
            [self._set.pooled(model, quantity) for quantity in quantities]
            for model in range(len(self.fitted))
        ]
        best = best_of(self.fitted)
        chosen = pooled[self.fitted.index(best)]
        if len(pooled) > 1:
            averages = [self._set.averaged(quantity) for quantity in quantities]
            # The meaning of σ and λ0 depends on the model, so they can't be averaged.
            chosen = [replace(averages[0], details=chosen[0].details), *averages[1:]]
        yield self._row(RECOMMENDED, best, index, chosen, cautions)
        if len(pooled) > 1:
            for one, estimates in zip(self.fitted, pooled, strict=True):
                yield self._row(one.model.label, one, index, estimates, ())

    def _row(
        self,
        name: str,
        one: FittedModel,
        index: int,
        estimates: Sequence[Estimate],
        cautions: Sequence[Note],
    ) -> tuple[object, ...]:
        histories, region, density = self.histories, self.region, estimates[0]
        counts = histories.counts.mean(axis=0)
        own = counts * in_stratum(histories, self.strata[index])
        sigma, peak, share = (
            density.details.get(key, math.nan) for key in ("sigma", "lambda0", "identity_share")
        )
        if density.ok:
            few = counts @ histories.moves < _ENOUGH_MOVES
            density = density.with_notes(
                notes.FEW_MOVES(enough=_ENOUGH_MOVES) if few else None,
                IDENTITY_DOUBT(share=share) if share > _MUCH_DOUBT else None,
                *(note for _, note in (mask_findings(one.fit) if one.fit else ())),
                *cautions,
            )
        return (
            *(name, *_numbers(density), sigma, peak, density.status, density.note),
            *(one.model.detection, own.sum(), own @ histories.detections, share),
            *((region.name, region.km2) if region else ("", math.nan)),
            *_numbers(estimates[1] if region and density.ok else Estimate()),
        )


def _numbers(estimate: Estimate) -> tuple[float, float, float, float]:
    return estimate.estimate, estimate.se, estimate.lower, estimate.upper
