import numpy as np
import pytest
from pydantic import ValidationError

from genotally.model.errors import InputError
from genotally.simulate.design import Design
from genotally.simulate.layout import visit_detectors
from genotally.simulate.study import simulate_study


def survey(seed=1, **layout):
    design = Design(layout={"rows": 20, "columns": 25, "density": 2, **layout}, effort=(1, 0, 3))
    return visit_detectors(design, design.layout, np.random.default_rng(seed))


@pytest.mark.parametrize(("detection", "mean_distance"), [("HHN", np.sqrt(np.pi / 2)), ("HEX", 2)])
def test_counts_and_distances_are_those_of_the_detection_function(detection, mean_distance):
    """Both functions enclose 2 pi sigma squared."""
    found = survey(detector="count", detection=detection, sigma=1000, lambda0=0.3)
    expected = 2 * 0.3 * 2 * np.pi * 500 * np.array([1, 0, 3])
    assert np.bincount(found.occasion) == pytest.approx(expected, rel=0.07)
    away = found.centres[found.animal] - found.detectors.places[found.detector]
    assert np.hypot(*away.T).mean() == pytest.approx(1000 * mean_distance, rel=0.03)


def test_a_hair_snag_is_visited_once_an_occasion_at_most():
    found = survey(lambda0=5)
    visits = np.array([found.animal, found.occasion, found.detector])
    assert np.unique(visits, axis=1).shape == visits.shape


def test_effort_varies_as_asked():
    effort = survey(effort_cv=0.5).detectors.effort[:, 2]
    assert (effort.mean(), effort.std()) == pytest.approx((3, 1.5), rel=0.12)


def test_samples_lie_at_their_detectors_and_empty_detectors_are_kept():
    study = simulate_study(Design(layout={"density": 0.05}, samples_per_visit=1.5), 1)
    detectors, table = study.dataset.detectors, study.dataset.samples.table
    assert len(detectors.names) == 64 > table["site"].nunique()
    assert table["site"].tolist() == [detectors.names[index] for index in study.detector]
    assert (table[["x", "y"]].to_numpy() == detectors.places[study.detector]).all()
    assert len(study.genotypes) == len(study.centres)


def test_a_layout_takes_the_place_of_the_other_keys_of_the_field():
    assert Design(layout={}).heterogeneity == "even"
    with pytest.raises(ValidationError, match="takes the place of animals"):
        Design(layout={}, animals=50)


@pytest.mark.parametrize(
    ("layout", "problem"), [({"density": 1e6}, "over the limit"), ({"lambda0": 1e-9}, "no animal")]
)
def test_hopeless_layouts_are_refused(layout, problem):
    with pytest.raises(InputError, match=problem):
        simulate_study(Design(layout=layout), 1)
