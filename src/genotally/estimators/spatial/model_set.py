"""The models behind a density: the user's, or those of the default rule."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from genotally.estimators.likelihood.checks import names_in
from genotally.estimators.likelihood.model_result import ModelResult
from genotally.estimators.pooling import MOST_FAILURES
from genotally.estimators.spatial.derived import NO_ANIMALS, NO_MOVES, failed_result, model_results
from genotally.estimators.spatial.design import Design
from genotally.estimators.spatial.fit import SpatialFit, fit_design
from genotally.estimators.spatial.histories import SpatialHistories
from genotally.estimators.spatial.mask import Region
from genotally.estimators.strata import Stratum
from genotally.model.arrays import Integers
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.settings.spatial import SPATIAL_PARAMETERS, DensityModel, DensityOptions
from genotally.model.spatial import SEXES

# A sex, group or period gets its own detection only with so many recaptures at another place.
_FEWEST_MOVES = 5


@dataclass(frozen=True, eq=False)
class FittedModel:
    """`results` is by draw. There is no `fit` where none could be tried."""

    model: DensityModel
    results: list[ModelResult]
    fit: SpatialFit | None = None

    @property
    def aicc(self) -> float:
        """The mean over draws; infinite unless nearly all have one."""
        finite = [result.aicc for result in self.results if math.isfinite(result.aicc)]
        enough = len(finite) >= (1 - MOST_FAILURES - 1e-9) * len(self.results)
        return float(np.mean(finite)) if enough else math.inf


def best_of(fitted: Sequence[FittedModel]) -> FittedModel:
    return min(fitted, key=lambda one: one.aicc)


def fit_models(
    histories: SpatialHistories,
    options: DensityOptions,
    strata: Sequence[Stratum],
    region: Region | None,
) -> list[FittedModel]:
    """The user's models, or else a forward selection by AICc.

    That starts from the better detection function, and tries each effect once, keeping those that
    lower AICc. If it keeps any, it tries the other detection function again.
    """
    effects = [] if options.models else list(_effects(histories))
    formulas = [getattr(model, name) for model in options.models for name in SPATIAL_PARAMETERS]
    formulas += [formula for effect in effects for formula in effect.values()]
    # AICc can compare models only if sex is data in all of them or in none.
    by_sex = any("sex" in names_in(formula or "1") for formula in formulas)
    fitted: dict[DensityModel, FittedModel] = {}

    def best_with(*models: DensityModel) -> DensityModel:
        for model in models:
            if model not in fitted:
                fitted[model] = _fit(model, histories, by_sex, options, strata, region)
        return best_of(list(fitted.values())).model

    if options.models:
        best_with(*options.asked)
        return list(fitted.values())
    shapes = [options.detection] if options.detection else ["HHN", "HEX"]
    best = best_with(*(DensityModel.model_validate({"detection": shape}) for shape in shapes))
    if math.isfinite(fitted[best].aicc):
        for effect in effects:
            wider = {
                name: " + ".join(filter(None, [getattr(best, name), term]))
                for name, term in effect.items()
            }
            best = best_with(best.model_copy(update=wider))
        best_with(*(best.model_copy(update={"detection": shape}) for shape in shapes))
    return list(fitted.values())


def _effects(histories: SpatialHistories) -> Iterator[dict[str, str]]:
    """Those that the first draw has the data for, as a term to add to each parameter."""
    moves = histories.counts[0] * histories.moves

    def informed(level: Integers, levels: int) -> bool:
        return levels > 1 and all(
            moves[level == own].sum() >= _FEWEST_MOVES for own in range(levels)
        )

    # Searches leave no bait or trap to respond to.
    if histories.detector != "count" and np.diff(histories.period_starts).max() > 1:
        yield {"lambda0": "b" if histories.detector == "multi" else "bk"}
    if informed(histories.sex, len(SEXES)):
        yield {"lambda0": "sex", "sigma": "sex"}
    elif informed(histories.group, len(histories.groups)):
        yield {"lambda0": "group", "sigma": "group"}
    if informed(histories.period, histories.periods):
        yield {"lambda0": "period"}


def _fit(
    model: DensityModel,
    histories: SpatialHistories,
    by_sex: bool,
    options: DensityOptions,
    strata: Sequence[Stratum],
    region: Region | None,
) -> FittedModel:
    failure = NO_MOVES if len(histories) else NO_ANIMALS
    if histories.moves.any():
        try:
            with np.errstate(all="ignore"):
                fit = fit_design(Design(model, histories, histories.classes(by_sex)), options)
                return FittedModel(model, model_results(fit, strata, region), fit)
        except NoEstimate as refusal:
            failure = Estimate.failed(refusal.status, refusal.reason)
    return FittedModel(model, [failed_result(failure, strata)] * len(histories.animals))
