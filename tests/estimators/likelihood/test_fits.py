"""Fits against other programs, closed forms and simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from genotally.estimators.estimator import Options
from genotally.estimators.likelihood.misidentification import evenness
from genotally.estimators.likelihood.model_result import fit_model
from genotally.estimators.pooling import fit_once
from genotally.estimators.registry import find_estimator
from genotally.model.histories import Histories
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.likelihood import parse_model
from verification import misidentification, robust_design
from verification import simulated_histories as simulate


def fit(text, histories, **keys):
    return fit_model(parse_model(text), histories, EstimationSettings(**keys))


def named(method, histories, **keys):
    return fit_once(find_estimator(method), histories, Options(EstimationSettings(**keys)))


def value(outcome, parameter, term="", scale="probability"):
    return next(v for v in outcome.values if v[:3] == (parameter, scale, term))


def closed(animals=300, occasions=5, p=0.3, alpha=1.0):
    rng = np.random.default_rng(1)
    caught = simulate.draw_captures(animals, occasions, p, rng)
    return simulate.observed(simulate.misidentify(caught, alpha, rng))


def opened(turnover, animals=300, periods=4, occasions=4):
    rng = np.random.default_rng(1)
    present = simulate.draw_presence(animals, periods, turnover, rng)
    caught = simulate.draw_open_captures(present, occasions, 0.35, rng)
    return simulate.observed(caught, periods), present.sum(axis=0)


@pytest.mark.parametrize(
    "scenario", [misidentification.likelihood_peers, robust_design.robust_voles]
)
def test_other_programs_agree(shared, scenario):
    figures = list(scenario(True))
    assert figures
    assert [figure for figure in figures if not figure.holds] == []


def test_profile_interval_is_rcaptures(shared):
    size = fit("full profile=true", misidentification.public_histories("cottontail")).estimates[0]
    assert (size.lower, size.upper) == pytest.approx((85.1734, 112.7366), abs=0.03)


def test_two_occasions_give_lincoln_and_petersen():
    histories = Histories(np.repeat([[1, 1], [1, 0], [0, 1]], [20, 30, 40], axis=0))
    size = named("huggins_mt", histories)
    assert size.estimate == pytest.approx(50 * 60 / 20)
    assert size.se**2 == pytest.approx(50 * 60 * 30 * 40 / 20**3)


@pytest.mark.parametrize("link", ["log", "sine"])
def test_links_agree_where_they_cannot_matter(link):
    ours, logit = (fit(f"full p(time, {name})", closed()).estimates[0] for name in (link, "logit"))
    assert (ours.estimate, ours.se) == pytest.approx((logit.estimate, logit.se), rel=1e-5)


def test_a_covariates_units_do_not_matter():
    rng = np.random.default_rng(1)
    size = rng.normal(size=1000)
    caught = simulate.draw_captures(1000, 5, 1 / (1 + np.exp(1 - 0.7 * size[:, None])), rng)
    table = pd.DataFrame({"size": size, "far": 5e6 + 1000 * size})[caught.any(axis=1)]
    histories = replace(simulate.observed(caught), covariates=table.reset_index(drop=True))
    near, far = fit("p(size)", histories), fit("p(far)", histories)
    assert far.estimates[0].estimate == pytest.approx(near.estimates[0].estimate)
    assert near.estimates[0].lower < 1000 < near.estimates[0].upper
    slope = value(near, "p", "size", "logit")
    assert slope.estimate == pytest.approx(0.7, abs=3 * slope.variance**0.5)
    assert value(far, "p", "far", "logit").variance == pytest.approx(slope.variance / 1e6)
    assert fit("full p(size)", histories).failure.status == "needs huggins"


@pytest.mark.parametrize(
    ("text", "occasions"),
    [("full p(time) c(time)", 5), ("huggins p(time) c(time)", 5), ("full p(time + behaviour)", 2)],
)
def test_a_ridge_gives_no_number(text, occasions):
    size = fit(text, closed(occasions=occasions)).estimates[0]
    assert size.status == "not estimable"
    assert np.isnan(size.estimate)


def test_removal_without_a_decline_gives_no_number():
    histories = Histories(np.repeat(np.triu(np.ones((3, 3), int)), [10, 12, 15], axis=0))
    assert named("huggins_mb", histories).status == "not estimable"


def test_fixed_values_hold_or_are_refused():
    histories = closed()
    gap = Histories(np.insert(histories.counts, 2, 0, axis=1))
    expected = fit("full", histories).estimates[0].estimate
    assert fit("full p[3]=0", gap).estimates[0].estimate == pytest.approx(expected)
    assert fit("full alpha=1", histories).estimates[0].estimate == pytest.approx(expected)
    known = fit("huggins p=0.3", histories).estimates[0].estimate
    assert known == pytest.approx(histories.animals / (1 - 0.7**5))
    for text in ("full p[3]=0", "full p[9]=0"):
        assert fit(text, histories).failure.status == "bad fixed value"


@pytest.mark.parametrize("method", ["lukacs_mt", "mt_alpha"])
def test_lab_trials_pin_alpha_and_allow_two_occasions(method):
    histories = closed(occasions=2, p=0.5, alpha=0.9)
    assert named(method, histories).status == "too few occasions"
    size = named(method, histories, lab_trials={"samples": 1000, "correct": 900})
    assert size.details["alpha"] == pytest.approx(0.9, abs=0.005)
    assert "Warning" not in size.note


@pytest.mark.parametrize("method", ["lukacs_mb", "lukacs_mt", "lukacs_mtb", "mt_alpha"])
def test_misidentification_models_warn_only_of_uneven_capture(method):
    uneven = closed(600, p=np.repeat([[0.1], [0.6]], 300, axis=0))
    assert "heterogeneity" in named(method, uneven).note
    even = named(method, closed(600, p=0.4, alpha=0.95))
    assert even.ok
    assert "heterogeneity" not in even.note


def test_captures_that_contradict_the_lab_are_flagged():
    uneven = closed(1000, p=np.repeat([[0.1], [0.6]], 500, axis=0))
    size = named("mt_alpha", uneven, lab_trials={"samples": 100, "correct": 100})
    assert "more errors than the lab" in size.note


def test_evenness_holds_its_level_with_errors_and_varying_effort():
    rng = np.random.default_rng(1)
    draws = (simulate.draw_captures(300, 5, [0.1, 0.6, 0.3, 0.5, 0.2], rng) for _ in range(300))
    values = [evenness([simulate.observed(simulate.misidentify(d, 0.9, rng))]) for d in draws]
    assert 0.13 < np.mean(np.array(values) < 0.2) < 0.27


def test_mt_alpha_recovers_the_truth():
    size = named("mt_alpha", closed(1000, p=0.5, alpha=0.95))
    assert size.lower < 1000 < size.upper < 1.15 * size.lower
    assert size.details["alpha"] == pytest.approx(0.95, abs=0.015)


def test_markovian_emigration_is_recovered():
    histories, present = opened(simulate.Turnover(0.85, 0.2, 0.6, 500), 4000, periods=6)
    outcome = fit("robust_huggins emigration=markovian", histories)
    truths = [("phi", "", 0.85), ("gamma", "away=0", 0.2), ("gamma", "away=1", 0.6)]
    for parameter, term, truth in truths:
        found = value(outcome, parameter, term)
        assert abs(found.estimate - truth) < 3 * found.variance**0.5 < 0.15
    assert [size.estimate for size in outcome.estimates[:6]] == pytest.approx(present, rel=0.03)


def test_survival_is_per_unit_of_time():
    histories, _ = opened(simulate.Turnover(0.64))
    whole = fit("robust phi(period)", histories).estimates[4:]
    scaled = fit("robust phi(period)", histories, intervals=[1, 2, 0.5]).estimates[4:]
    expected = [phi.estimate ** (1 / gap) for phi, gap in zip(whole, [1, 2, 0.5], strict=True)]
    assert [phi.estimate for phi in scaled] == pytest.approx(expected, abs=1e-5)


def test_cjs_cannot_split_the_last_interval_until_telemetry_does():
    histories, _ = opened(simulate.Turnover(0.7), occasions=1)
    alone = fit("cjs p(period) phi(period)", histories)
    assert [phi.ok for phi in alone.estimates] == [True, True, False]
    assert alone.parameter_count == 5
    collars = {"period": 3, "collared": 40, "survived": 30}
    last = fit("cjs p(period) phi(period)", histories, telemetry=collars).estimates[2]
    assert (last.estimate, last.se**2) == pytest.approx((0.75, 0.75 * 0.25 / 40), rel=1e-4)


def test_survival_on_the_boundary_keeps_an_interval():
    histories = Histories(np.ones((10, 2), int), periods=("a", "b"), period=(0, 1))
    phi = fit("cjs p=1", histories).estimates[0]
    assert (phi.estimate, phi.upper) == (1, 1)
    assert phi.lower == pytest.approx(np.exp(-stats.chi2.ppf(0.95, 1) / 20), abs=1e-3)
