"""A plan's surveys on a layout of detectors, and their densities."""

from dataclasses import replace

import numpy as np

from genotally.decisions.planning.assumptions import Assumptions
from genotally.estimators.spatial import estimate_density
from genotally.formats.spatial.detectors import usual_spacing
from genotally.model.arrays import Integers
from genotally.model.estimate import Estimate
from genotally.model.settings.spatial import DensityModel, DensityOptions
from genotally.model.spatial import UNKNOWN_SEX, SpatialCaptures, Survey
from genotally.simulate.design import Design
from genotally.simulate.layout import DetectorVisits, visit_detectors


def survey_layout(
    assumptions: Assumptions, spacing: float, occasions: int, rng: np.random.Generator
) -> DetectorVisits:
    """The user's own detectors are spread or drawn together until their spacing is `spacing`."""
    plan, given = assumptions.plan, assumptions.detectors
    assert plan.layout
    if given:
        given = replace(given, places=given.places * spacing / usual_spacing(given.places))
    design = Design(
        occasions=occasions,
        heterogeneity=plan.heterogeneity,
        samples_per_visit=plan.samples_per_visit,
    )
    return visit_detectors(design, plan.layout.model_copy(update={"spacing": spacing}), rng, given)


def fit_layout(assumptions: Assumptions, found: DetectorVisits, used: Integers) -> Estimate:
    """The density from the visits `used`, by the constant model of the true detection function."""
    plan = assumptions.plan
    assert plan.layout
    # Where a visit may leave several samples, visits to one detector can't be told apart.
    detector = plan.layout.detector if plan.samples_per_visit == 1 else "proximity"
    model = DensityModel(detection=plan.layout.detection)
    options = DensityOptions(detector=detector, models=(model,), simulations=0)
    used = np.unique(used)
    seen, animal = np.unique(found.animal[used], return_inverse=True)
    sex = np.full(len(seen), UNKNOWN_SEX)
    captures = SpatialCaptures(animal, found.occasion[used], found.detector[used], sex)
    result = estimate_density(Survey(found.detectors), [captures], options, plan.seed, "true")
    row = result.density.iloc[0]
    return Estimate(row["density"], row["se"], row["lower"], row["upper"], status=row["status"])
