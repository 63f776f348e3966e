import math

import numpy as np
import pytest
from scipy import optimize, stats

from genotally.estimators.estimator import estimator
from genotally.estimators.pooling import fit_over_draws, pool, rubin_rules
from genotally.model.draws import thin
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import NoteKind
from genotally.model.settings.estimation import EstimationSettings

SETTINGS = EstimationSettings()


def of_size(animals):
    return Histories(np.ones((animals, 2), dtype=np.int64))


def fitted_by(fit, draws, *purpose, **keys):
    described = estimator("Trial", "", lambda histories: histories.animals, **keys)(fit)
    return fit_over_draws(described, draws, SETTINGS, 1, *purpose)


def test_variance_follows_rubins_rules():
    """Draws of 100, 100, 100 and 120 have a sample variance of (3·25 + 225) / 3 = 100."""
    fits = [Estimate.lognormal(100, 25, 80, p=0.2), Estimate.lognormal(120, 49, 85, p=0.6)]
    within, between = (3 * 25 + 49) / 4, (1 + 1 / 4) * 100
    for pooled in pool(fits, [3, 1]), pool([fits[0]] * 3 + [fits[1]]):
        assert pooled.estimate == pytest.approx(105)
        assert pooled.se**2 == pytest.approx(within + between)
        assert pooled.details == pytest.approx({"p": 0.3, "identity_share": 125 / 156})
    assert pool(fits[:1]).se == pool(fits[:1], [6]).se == 5


def test_draws_without_a_fit_do_not_count_towards_m():
    """Twenty draws, half at 100 and half at 102, have a sample variance of 20/19."""
    fits = [
        Estimate.lognormal(100, 4, 80),
        Estimate.lognormal(102, 4, 80),
        Estimate.failed("a", ""),
    ]
    assert pool(fits, [10, 10, 1]).se ** 2 == pytest.approx(4 + 21 / 19)


def test_spread_between_models_is_within_a_draw():
    """The draws' averages, 15 and 35, each have a variance of 1 + 25 and together one of 200."""
    points, halves = np.array([10.0, 20, 30, 40]), np.full(4, 0.5)
    assert rubin_rules(points, np.ones(4), halves, np.array([0, 0, 5, 5])) == (25, 326, 300)
    assert rubin_rules(points[:2], np.ones(2), halves[:2], np.array([0, 0])) == (15, 26, 0)


def test_interval_is_that_of_the_lognormal_mixture():
    given = [(100, 90, 80), (140, 400, 85), (111, 30, 70)]
    parts = [stats.lognorm(math.log1p(v / (n - m) ** 2) ** 0.5, m, n - m) for n, v, m in given]
    limits = [
        optimize.brentq(lambda x, q=q: np.mean([part.cdf(x) for part in parts]) - q, 0, 1000)
        for q in (0.025, 0.975)
    ]
    pooled = pool([Estimate.lognormal(*numbers) for numbers in given])
    assert [pooled.lower, pooled.upper] == pytest.approx(limits)


def test_a_draw_weighs_the_same_however_many_replicates_it_has():
    many = Estimate(50, 1, 48, 52, replicates=np.linspace(0, 100, 5001))
    few = Estimate(150, 1, 148, 152, replicates=np.linspace(100, 200, 501))
    pooled = pool([many, few])
    assert [pooled.lower, pooled.upper] == pytest.approx([5, 195], abs=0.3)


def test_draws_with_every_animal_caught_pool_to_their_range():
    pooled = pool([Estimate.lognormal(size, 0, size) for size in (40, 41, 44)])
    assert [pooled.lower, pooled.upper] == pytest.approx([40, 44])


def test_few_failures_are_noted_and_many_give_a_status():
    fits = [Estimate.lognormal(100, 25, 80), Estimate.failed("no recaptures", "None.")]
    assert pool(fits, [95, 5]).estimate == 100
    assert "5.0% of identity draws" in pool(fits, [95, 5]).note
    refused = pool(fits, [94, 6])
    assert refused.status == "no recaptures"
    assert math.isnan(refused.estimate)


def test_a_note_survives_if_most_draws_have_it_whatever_its_figures():
    odd, rare = NoteKind("odd", "Too {way} (z = {z})."), NoteKind("rare", "Rare.")
    notes = [[odd(way="high", z=2.5), rare()], [odd(way="high", z=3.1)], [odd(way="low", z=9)], []]
    sizes = (90, 99, 120, 101)
    fits = [Estimate.lognormal(n, 9, 50).with_notes(*t) for n, t in zip(sizes, notes, strict=True)]
    assert pool(fits).note == "Too high (z = 3.1)."


def test_equal_draws_are_fitted_once_and_share_the_bootstraps():
    calls = []

    def fit(histories, options):
        calls.append((histories.animals, options.replicates))
        return Estimate.lognormal(2 * histories.animals, 4, histories.animals)

    pooled = fitted_by(fit, [of_size(10), of_size(20), of_size(10), of_size(10)])
    assert calls == [(10, 750), (20, 250)]
    assert pooled.estimate == 25


def test_thinning_spans_all_chains():
    assert thin(range(200), 4) == [25, 75, 125, 175]
    assert thin(range(3), 4) == [0, 1, 2]


def test_random_numbers_follow_the_purpose_alone():
    def fit(histories, options):
        return Estimate.lognormal(20 + options.rng.random(), 4, 10)

    first, other, again = (fitted_by(fit, [of_size(10)], name).estimate for name in "aba")
    assert first == again != other


def refuses(histories, options):
    raise NoEstimate("flat likelihood", "Flat.")


@pytest.mark.parametrize(
    ("fit", "status"),
    [
        (refuses, "flat likelihood"),
        (lambda *_: Estimate(10, 1, 9, math.inf), "fit failed"),
    ],
)
def test_a_failed_fit_has_a_status_and_no_number(fit, status):
    failed = fitted_by(fit, [of_size(5)])
    assert failed.status == status
    assert np.isnan([failed.estimate, failed.se, failed.lower, failed.upper]).all()


@pytest.mark.parametrize("fault", [ValueError, ZeroDivisionError, np.linalg.LinAlgError])
def test_a_fault_in_the_code_is_no_verdict_on_the_data(fault):
    def fit(histories, options):
        raise fault

    with pytest.raises(fault):
        fitted_by(fit, [of_size(5)])


def test_data_that_are_too_thin_never_reach_the_estimator():
    assert fitted_by(refuses, [of_size(0)]).status == "no animals"
    assert fitted_by(refuses, [of_size(5)], min_occasions=3).status == "too few occasions"
