"""One model fitted to every identity draw, on a mask that suits its σ."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from genotally.estimators.spatial.design import Design
from genotally.estimators.spatial.likelihood import Likelihood
from genotally.estimators.spatial.many_draws import LEAST_CURVATURE, LEVEL, fit_draws
from genotally.estimators.spatial.mask import (
    Extent,
    Needs,
    build_mask,
    choose_extent,
    working_places,
)
from genotally.estimators.spatial.terms import Terms
from genotally.model.arrays import Floats
from genotally.model.draws import evenly_spaced
from genotally.model.estimate import NoEstimate
from genotally.model.settings.spatial import DensityOptions
from genotally.numerics.optimise import Maximum, maximise

# A standard error of log σ above this means that the data do not fix σ.
VAGUEST_SIGMA = 1.0
_MOST_MASKS = 5
_PILOT_HISTORIES = 200


@dataclass(frozen=True, eq=False)
class SpatialFit:
    """`maxima` is by draw, for those with recaptures at different places.

    `needs` is None where no draw fixes σ.
    """

    likelihood: Likelihood
    maxima: dict[int, Maximum]
    extent: Extent
    needs: Needs | None

    @property
    def surveyed_km2(self) -> float:
        """The part of the mask whose animals had more than a remote chance of detection."""
        mask, survey = self.likelihood.mask, self.likelihood.design.histories.survey
        reach = self.needs.tolerable.buffer if self.needs else self.extent.buffer
        near = KDTree(working_places(survey)).query(mask.places)[0] <= reach
        return max(int(np.count_nonzero(near)), 1) * mask.cell_km2


def fit_design(design: Design, options: DensityOptions) -> SpatialFit:
    """Refits on a wider or finer mask until that is ample for σ, as far as the user left it open.

    At least one draw must have recaptures at different places.
    """
    histories, survey, terms = design.histories, design.histories.survey, Terms(design)
    first, *others = np.flatnonzero(histories.counts @ histories.moves).tolist()
    sigma = histories.spread / design.detection.spread
    extent = choose_extent(_needs(design, sigma, sigma), survey, options)
    start = None
    for _ in range(_MOST_MASKS):
        likelihood = Likelihood(terms, build_mask(survey, extent, refine=not options.spacing))
        start = _starting_point(likelihood, first, sigma) if start is None else start
        maxima = {first: maximise(likelihood.of_draw(first), start, LEVEL)}
        start = maxima[first].coefficients if maxima[first].converged else start
        # The other draws wait until the mask suits the first.
        for waiting in ([], others) if others else ([],):
            maxima |= fit_draws(likelihood, np.array(waiting, dtype=np.int64), first, maxima[first])
            needs = _fitted_needs(design, maxima)
            better = choose_extent(needs, survey, options, extent) if needs else extent
            if better != extent:
                break
        else:
            return SpatialFit(likelihood, maxima, extent, needs)
        extent = better
    raise NoEstimate(
        "not identified",
        "Sigma changes with every mask, so these data do not show how far the animals range.",
    )


def variances(maximum: Maximum, slopes: Floats, columns: slice) -> Floats:
    """By the delta method, of quantities with these slopes by the coefficients in `columns`.

    One that the data do not determine gets a vast variance.
    """
    along = slopes @ maximum.directions[columns]
    return np.asarray(along**2 @ (1 / np.maximum(maximum.curvatures, LEAST_CURVATURE)))


def _needs(design: Design, least_sigma: float, most_sigma: float) -> Needs:
    histories = design.histories
    detections = np.average(histories.detections, weights=histories.counts.sum(axis=0))
    return Needs(design.detection, least_sigma, most_sigma, float(detections))


def _fitted_needs(design: Design, maxima: Mapping[int, Maximum]) -> Needs | None:
    """For every σ that the data fix, in all but the most extreme draws."""
    sigma, ranges = design.sigma, []
    rows = sigma.matrix[np.unique(design.source_row)]
    for maximum in maxima.values():
        fixed = rows[variances(maximum, rows, sigma.columns) < VAGUEST_SIGMA**2]
        if maximum.converged and len(fixed):
            values = np.exp(fixed @ maximum.coefficients[sigma.columns])
            ranges.append((values.min(), values.max()))
    if not ranges:
        return None
    least, most = np.array(ranges).T
    return _needs(design, float(np.quantile(least, 0.1)), float(np.quantile(most, 0.9)))


def _starting_point(likelihood: Likelihood, draw: int, sigma: float) -> Floats:
    """λ0 would give the recaptures seen if animals lived amid their detections; D gives n."""
    design, histories = likelihood.design, likelihood.design.histories
    counts = histories.counts[draw]
    some = np.flatnonzero(counts)
    some = some[evenly_spaced(len(some), _PILOT_HISTORIES)]
    distance = cdist(histories.centroids[some], likelihood.places)
    shape = np.exp(-design.detection.fall(distance, np.array(sigma)))
    effort = design.effort @ (histories.occasion_period[:, None] == histories.period[some])
    exposure = np.average((shape * effort.T).sum(axis=1), weights=counts[some])
    peak = np.average(histories.detections - 1, weights=counts) / max(exposure, 1e-100)
    if design.detection.of_probability:
        peak = math.expm1(min(peak, 2.0))
    start = np.zeros(design.size)
    for part, value in ((design.peak, peak), (design.sigma, sigma)):
        wanted = np.full(len(part.matrix), math.log(value))
        start[part.columns] = np.linalg.lstsq(part.matrix, wanted)[0]

    possible = design.classes.possible
    shares = counts[:, None] * possible / possible.sum(axis=1, keepdims=True)
    animals = (histories.period == np.arange(histories.periods)[:, None]) @ shares
    density = np.maximum(animals.ravel(), 0.1) / likelihood.expected_animals(start)
    surveyed = np.repeat(animals.any(axis=1), len(design.classes))
    mean_rows = design.density.matrix.mean(axis=1)
    # A period without animals may have had no effort, and then says nothing of D.
    log_density = np.log(np.where(surveyed, density, density[surveyed].min()))
    start[design.density.columns] = np.linalg.lstsq(mean_rows, log_density, rcond=1e-8)[0]
    return start
