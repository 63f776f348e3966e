"""The recommended density, its mask, pooling and checks, on surveys whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.spatial import Polygons, SpatialCaptures


def warned(result):
    return {check.check for check in result.checks if check.result == "warn"}


def only(captures, kept):
    visits = (column[kept] for column in (captures.animal, captures.occasion, captures.detector))
    return SpatialCaptures(*visits, captures.sex)


def square(low, high):
    return Polygons(((np.array([(low, low), (low, high), (high, high), (high, low)], float),),))


@pytest.mark.parametrize("again", [1, 4])
def test_the_rule_finds_a_response_to_bait_and_the_density(surveys, again):
    result = surveys.fit(*surveys.simulate(side=8, rate=0.25, again=again), simulations=199)
    row = result.density.iloc[0]
    assert row["model"] == "recommended"
    assert row["lower"] < 150 < row["upper"] < 1.5 * row["lower"]
    assert row["sigma"] == pytest.approx(100, rel=0.15)
    assert ("bk" in result.best.label) == (again > 1)
    assert not warned(result)


def test_the_recommended_density_is_the_average_by_aicc(surveys):
    survey, captures = surveys.simulate()
    result = surveys.fit(survey, captures, "HHN", "lambda0(b)", "lambda0(t)")
    models, densities = result.models.set_index("model"), result.density.set_index("model")
    n, k = len(captures.sex), models["parameters"]
    aicc = -2 * models["log_likelihood"] + 2 * k + 2 * k * (k + 1) / (n - k - 1)
    weights = np.exp((aicc.min() - aicc) / 2)
    assert models["aicc"].tolist() == pytest.approx(aicc.tolist())
    average = (weights * densities["density"]).sum() / weights.sum()
    assert densities.loc["recommended", "density"] == pytest.approx(average)


@pytest.mark.parametrize("model", ["HHN", "HEX"])
def test_the_chosen_mask_is_as_good_as_a_vast_one(surveys, model):
    survey, captures = surveys.simulate()
    survey = replace(survey, habitat=None)
    chosen, vast = (
        surveys.fit(survey, captures, model, **mask).density.iloc[0]
        for mask in ({}, {"buffer": 1200, "spacing": 25})
    )
    assert chosen["density"] == pytest.approx(vast["density"], rel=0.003)
    assert np.isnan(chosen["abundance"])


def test_a_poor_mask_of_the_users_is_warned_of(surveys):
    survey, captures = surveys.simulate()
    result = surveys.fit(replace(survey, habitat=None), captures, "HHN", buffer=170, spacing=160)
    assert warned(result) == {"mask_buffer", "mask_spacing"}
    assert "widen the mask" in result.density["note"][0]


def test_abundance_is_for_the_habitat_within_the_region(surveys):
    survey, captures = surveys.simulate()
    survey = replace(survey, habitat=square(-400, 1000), region=square(0, 2000))
    row = surveys.fit(survey, captures, "HHN").density.iloc[0]
    assert (row["region"], row["area_km2"]) == ("region", pytest.approx(1.0))
    assert row["abundance_upper"] == pytest.approx(row["upper"])


def test_pooling_agrees_with_fitting_each_draw_alone(surveys):
    """Rubin's rules by hand, on draws in which a few samples change animal, near or far."""
    survey, captures = surveys.simulate()
    rng, draws = np.random.default_rng(2), []
    for changed in (0, 0, 1, 1, 2, 4, 8):
        animal = captures.animal.copy()
        animal[rng.integers(len(animal), size=changed)] = rng.integers(animal.max(), size=changed)
        draws.append(replace(captures, animal=animal))
    pooled, *alone = (
        surveys.fit(survey, some, "HHN", detector="proximity").density.iloc[0]
        for some in (draws, *draws)
    )
    points, errors = np.array([(row["density"], row["se"]) for row in alone]).T
    between = (1 + 1 / len(draws)) * points.var(ddof=1)
    assert pooled["density"] == pytest.approx(points.mean(), rel=0.002)
    assert pooled["se"] ** 2 == pytest.approx((errors**2).mean() + between, rel=0.05)
    assert pooled["identity_share"] == pytest.approx(between / pooled["se"] ** 2, rel=0.1)


def test_goodness_of_fit_sees_unequal_animals(surveys):
    result = surveys.fit(*surveys.simulate("count", side=7, spread=0.9), "HHN", simulations=99)
    assert "unequal_individuals" in warned(result)


def test_goodness_of_fit_sees_a_false_match_across_the_grid(surveys):
    survey, captures = surveys.simulate(side=7)
    animal = captures.animal.copy()
    animal[captures.detector.argmax()] = animal[captures.detector.argmin()]
    result = surveys.fit(survey, replace(captures, animal=animal), "HHN", simulations=99)
    assert "long_moves" in warned(result)


@pytest.mark.parametrize("detector", ["proximity", "multi", "count"])
def test_simulated_surveys_have_as_many_moves_as_the_real_one(surveys, detector):
    survey, captures = surveys.simulate(detector, side=7, again=2)
    moves = surveys.fit(survey, captures, "lambda0(bk)", simulations=99).distances
    assert moves["expected"].sum() == pytest.approx(moves["observed"].sum(), rel=0.06)


def test_activity_centres_lie_by_the_detections(surveys):
    survey, captures = surveys.simulate(side=7, rate=1.5)
    centres = surveys.fit(survey, captures, "HHN").centres
    places = survey.detectors.places[captures.detector]
    means = np.column_stack([np.bincount(captures.animal, axis) for axis in places.T])
    means /= centres[["detections"]].to_numpy()
    often = centres["detections"] >= 6
    assert np.median(np.hypot(*(centres[["x", "y"]].to_numpy() - means)[often].T)) < 25
    assert centres["spread"][often].max() < centres["spread"].max()


def test_recaptures_at_one_place_give_no_number(surveys):
    survey, captures = surveys.simulate()
    first = captures.detector[np.searchsorted(captures.animal, captures.animal)]
    table = surveys.fit(survey, only(captures, captures.detector == first)).density
    assert set(table["status"]) == {"no spatial recaptures"}
    assert table[["density", "se", "lower", "upper", "abundance"]].isna().all(axis=None)


def test_a_period_without_animals_gives_no_number(surveys):
    survey, captures = surveys.simulate(periods=2)
    table = surveys.fit(survey, only(captures, captures.occasion < 2), "HHN").density
    assert table[["period", "status"]].to_numpy().tolist() == [
        ["2023", "ok"],
        ["2024", "no animals"],
    ]


@pytest.mark.parametrize("habitat", [True, False])
def test_a_mask_past_the_limit_gives_no_number(surveys, monkeypatch, habitat):
    monkeypatch.setattr(limits, "MASK_CELLS", 100)
    survey, captures = surveys.simulate()
    survey = survey if habitat else replace(survey, habitat=None)
    row = surveys.fit(survey, captures).density.iloc[0]
    assert (row["status"], np.isnan(row["density"])) == ("mask too large", True)


@pytest.mark.parametrize(
    ("model", "said"),
    [
        ("D(lure)", 'D cannot vary by "lure".*forest'),
        ("sigma(forest)", 'sigma cannot vary by "forest".*lure'),
        ("lambda0(0)", "nothing to estimate"),
    ],
)
def test_a_model_that_the_survey_cannot_have_is_refused(surveys, model, said):
    with pytest.raises(InputError, match=said):
        surveys.fit(*surveys.simulate(), model)


def test_traps_cannot_catch_an_animal_twice_at_once(surveys):
    with pytest.raises(InputError, match="at two detectors on occasion"):
        surveys.fit(*surveys.simulate(), detector="multi")
