import math

import numpy as np
import pytest
from scipy import optimize, special, stats

from genotally.capture.methods import METHODS
from genotally.estimators.closed.assumptions import check_assumptions
from genotally.estimators.closed.burnham import fit_burnham
from genotally.estimators.closed.chao import coverage_variants, fit_chao_mh
from genotally.estimators.closed.jackknife import coefficients
from genotally.estimators.closed.otis import fit_m0, fit_mb, fit_mt
from genotally.estimators.closed.removal import fit_removal
from genotally.estimators.estimator import Options
from genotally.estimators.registry import find_estimator
from genotally.model.estimate import NoEstimate
from genotally.model.histories import Histories
from genotally.model.seeds import generator
from genotally.simulate.trapping import Beta, Trapping, draw_histories

NAMES = [method.name for method in METHODS.values()]
DAYS = tuple((1, value) for value in (1, 0.6, 1.4, 0.8, 1.2, 1))
pytestmark = pytest.mark.filterwarnings("error")


def trapped(animals, occasions, p, seed=1, **effects):
    design = Trapping(animals, occasions, ((animals, p),), **effects)
    return draw_histories(design, generator(seed, "test"))


def outcome(name, histories):
    try:
        return find_estimator(name).fit(histories, Options())
    except NoEstimate as refusal:
        return refusal


@pytest.mark.parametrize(("animals", "p"), [(12, 0.2), (300, 0.1), (20_000, 0.02), (20_000, 0.4)])
def test_the_grid_search_agrees_with_plain_root_finding(animals, p):
    histories = trapped(animals, 6, p)
    caught, catches = histories.animals, histories.caught_per_occasion

    def plain(size):
        ways = math.lgamma(size + 1) - math.lgamma(size - caught + 1)
        cells = np.concatenate([catches, size - catches])
        return ways + special.xlogy(cells, cells / size).sum()

    best = optimize.minimize_scalar(lambda n: -plain(n), bounds=(caught, 10 * animals))
    upper = optimize.brentq(lambda n: plain(n) + best.fun + 1.92073, best.x, 100 * animals)
    fit = fit_mt(catches, caught)
    assert fit.estimate == pytest.approx(best.x, abs=0.002 * fit.se)
    assert fit.details["profile_upper"] == pytest.approx(upper, abs=0.002 * fit.se)
    assert fit.details["log_likelihood"] == pytest.approx(-best.fun, abs=1e-3)


@pytest.mark.parametrize("response", [0.5, 1.0, 1.6])
def test_burnham_agrees_with_a_general_optimiser(response):
    histories = trapped(600, 6, 0.35, behaviour=((600, response),), time=DAYS)
    catches, new = histories.caught_per_occasion, histories.new_per_occasion
    marked = np.cumsum(new) - new

    def plain(point):
        size, theta, p = new.sum() + np.exp(point[0]), np.exp(point[1]), special.expit(point[2:])
        c, again = p ** (1 / theta), catches - new
        terms = new * np.log(p) + (size - marked - new) * np.log1p(-p)
        terms += again * np.log(c) + (marked - again) * np.log1p(-c)
        return -(math.lgamma(size + 1) - math.lgamma(size - new.sum() + 1) + terms.sum())

    best = optimize.minimize(plain, [4.0, 0.0] + [-0.6] * 6)
    fit = fit_burnham(catches, new)
    assert fit.estimate.estimate == pytest.approx(new.sum() + np.exp(best.x[0]), abs=0.05)
    assert fit.theta == pytest.approx(np.exp(best.x[1]), rel=1e-3)
    assert fit.estimate.details["log_likelihood"] == pytest.approx(-best.fun, abs=1e-4)


def test_burnhams_fit_test_follows_chi_square_when_the_model_is_true():
    studies = (trapped(1000, 6, 0.35, seed, time=DAYS) for seed in range(60))
    tests = [fit_burnham(h.caught_per_occasion, h.new_per_occasion).goodness for h in studies]
    assert {test.df for test in tests} == {3}
    assert stats.kstest([test.p for test in tests], "uniform").pvalue > 0.01


def test_jackknife_coefficients_are_the_published_polynomials():
    t = 40
    fourth = [
        (4 * t - 10) / t,
        -(6 * t**2 - 36 * t + 55) / math.perm(t, 2),
        (4 * t**3 - 42 * t**2 + 148 * t - 175) / math.perm(t, 3),
        -((t - 4) ** 4) / math.perm(t, 4),
        0,
    ]
    assert coefficients(t)[3, :5] - 1 == pytest.approx(fourth)


def test_the_mth_variance_is_the_delta_method_on_each_animals_weight():
    histories = trapped(80, 6, Beta(1, 3))
    caught, times = histories.caught, histories.caught.sum(axis=1)

    def plain(weights):
        f1, f2, f3 = (weights[times == k].sum() for k in (1, 2, 3))
        total, catches = weights @ times, weights @ caught
        coverage = 1 - (f1 - 2 * f2 / 5 + 6 * f3 / 20) / total
        ratio = weights @ (times * (times - 1)) / (total**2 - catches @ catches)
        return (weights.sum() + f1 * max(weights.sum() / coverage * ratio - 1, 0)) / coverage

    ones = np.ones(histories.animals)
    slopes = optimize.approx_fprime(ones, plain)
    fit = coverage_variants(histories)[2]
    assert fit.variation > 0
    assert fit.variance == pytest.approx(
        slopes @ slopes - slopes.sum() ** 2 / plain(ones), rel=1e-4
    )


def test_removal_sets_aside_an_unusual_first_occasion():
    fit = fit_removal(np.array([600, 120, 84, 59, 41, 29]))
    assert fit.details["k"] == 2
    assert fit.estimate == pytest.approx(1000, abs=5)


@pytest.mark.parametrize("fit", [fit_mb, fit_removal])
@pytest.mark.parametrize("new", [[5, 6, 8, 9], [10, 10, 9, 9]])
def test_catches_that_hardly_fall_give_no_number(fit, new):
    with pytest.raises(NoEstimate, match="flat likelihood"):
        fit(np.array(new))


def test_one_recapture_among_many_animals_is_still_a_peak():
    fit = fit_m0(2, 20_001, 20_000)
    assert fit.estimate == pytest.approx(10_000.5**2, rel=0.01)


def test_chao_without_doubles_is_bias_corrected():
    fit = fit_chao_mh(6, 0, 10)
    assert fit.estimate == 10 + 6 * 5 / 2
    assert "bias-corrected" in fit.note


@pytest.mark.parametrize("name", NAMES)
def test_no_recaptures_give_a_reason(name):
    refusal = outcome(name, Histories(np.tile(np.eye(5, dtype=np.int64), (6, 1))))
    assert refusal.status in ("no recaptures", "flat likelihood")


@pytest.mark.parametrize("name", [name for name in NAMES if name != "mtb"])
def test_catching_every_animal_leaves_the_interval_open(name):
    fit = outcome(name, Histories(np.ones((30, 6), dtype=np.int64)))
    assert (fit.estimate, fit.lower) == (30, 30)
    assert fit.upper >= 31
    assert fit.se > 0
    assert np.quantile(fit.replicates, 0.975) == pytest.approx(fit.upper, rel=0.02)


@pytest.mark.parametrize("name", ["m0", "mt", "mb", "mbh", "mtb", "mh_chao", "mt_chao", "mth_chao"])
def test_a_hundred_occasions(name):
    fit = outcome(name, trapped(2000, 100, 0.025))
    assert fit.estimate == pytest.approx(2000, abs=3.5 * fit.se)


@pytest.mark.parametrize("name", ["mt", "mtb", "mt_chao"])
def test_empty_occasions_change_nothing_where_occasions_may_differ(name):
    histories = trapped(400, 6, 0.35)
    padded = Histories(np.insert(histories.counts, [0, 3, 6], 0, axis=1))
    fit, same = outcome(name, histories), outcome(name, padded)
    assert (same.estimate, same.se) == pytest.approx((fit.estimate, fit.se), rel=1e-5)


def test_any_study_gives_a_sound_interval_or_a_reason():
    rng, fitted = generator(2, "awkward studies"), 0
    for _ in range(80):
        animals, occasions = rng.choice([1, 3, 8, 40]), rng.choice([3, 4, 9])
        p = rng.choice([0.05, 0.3, 1.5]) * rng.choice([0, 0.5, 1, 1], occasions)
        counts = (rng.random((animals, occasions)) < p).astype(np.int64)
        histories = Histories(counts[counts.any(axis=1)])
        assert len(check_assumptions(histories)) == 9
        for fit in (outcome(name, histories) for name in NAMES):
            if not isinstance(fit, NoEstimate):
                assert histories.animals <= fit.lower <= fit.estimate < fit.upper < math.inf
                assert fit.upper - fit.lower > 0.5
                assert 0 < fit.se < math.inf
                fitted += 1
    assert fitted > 200


@pytest.mark.parametrize("name", NAMES)
def test_the_order_of_animals_changes_neither_statistics_nor_fit(name):
    histories = trapped(400, 6, Beta(8, 12), time=DAYS)
    backwards = Histories(histories.counts[::-1])
    statistics = find_estimator(name).statistics
    assert statistics(histories) == statistics(backwards) != statistics(trapped(200, 6, 0.3))
    assert outcome(name, backwards).se == pytest.approx(outcome(name, histories).se)


def test_the_checks_find_a_response_to_capture_and_an_open_population():
    def results(histories):
        return {check.check: check.result for check in check_assumptions(histories)}

    closed = trapped(300, 8, 0.3)
    assert {results(closed)[name] for name in ("closure", "behaviour")} == {"pass"}
    assert results(trapped(300, 8, 0.3, behaviour=((300, 2.0),)))["behaviour"] == "fail"
    early, late = trapped(150, 4, 0.4, seed=2).counts, trapped(150, 4, 0.4, seed=3).counts
    replaced = np.vstack([np.pad(early, ((0, 0), (0, 4))), np.pad(late, ((0, 0), (4, 0)))])
    assert results(Histories(replaced))["closure"] == "fail"
    assert set(results(Histories(np.ones((5, 1), dtype=np.int64))).values()) == {"not run"}
