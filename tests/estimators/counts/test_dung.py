import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, gammaln, logit, logsumexp

from genotally.estimators.counts import dung
from genotally.estimators.counts.dung_likelihood import (
    Piles,
    binomial_likelihood,
    printed_likelihood,
)
from genotally.estimators.counts.independence_sampler import run_chains
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once
from genotally.model.seeds import generator
from genotally.model.settings.estimation import EstimationSettings
from verification.simulated_counts import seen_only, simulate_dung

FOUND = np.array([0.1, 0.3, 0.2])


def piles_of(mean, shape, found):
    return Piles(np.array([mean]), np.array([1 / shape if shape else 0.0]), logit(found)[None])


def pile_chances(mean, shape, most):
    law = stats.nbinom(shape, shape / (shape + mean)) if shape else stats.poisson(mean)
    numbers = np.arange(1, most + 1)
    return numbers, law.pmf(numbers) / law.sf(0)


def plain_chance(history, mean, shape, found):
    numbers, chances = pile_chances(mean, shape, 1500)
    return chances @ stats.binom.pmf(history, numbers[:, None], found).prod(axis=1)


@pytest.mark.parametrize("shape", [None, 0.7, 7])
def test_cells_equal_the_sum_over_piles(shape):
    piles = piles_of(7.0, shape, FOUND)
    counts = np.array([[0, 0, 1], [1, 0, 0], [3, 2, 0], [1, 1, 1], [1, 1, 1], [9, 20, 14]])
    expected = sum(np.log(plain_chance(history, 7, shape, FOUND)) for history in counts)
    assert binomial_likelihood(counts).log_seen(piles)[0] == pytest.approx(expected, rel=1e-10)
    assert 1 - piles.chance_seen()[0] == pytest.approx(plain_chance([0] * 3, 7, shape, FOUND))


@pytest.mark.parametrize("shape", [None, 3])
def test_cells_sum_to_one(shape):
    piles = piles_of(1.5, shape, FOUND[:2])
    cells = list(itertools.product(range(17), repeat=2))[1:]
    seen = sum(np.exp(binomial_likelihood(np.array([cell])).log_seen(piles)[0]) for cell in cells)
    assert seen + (1 - piles.chance_seen()[0]) == pytest.approx(1, abs=1e-9)


def test_far_apart_parameters_do_not_underflow():
    likelihood = binomial_likelihood(np.array([[100, 100, 90], [1, 0, 0]]))
    means, found = np.array([200.0, 210, 1e6]), np.array([0.5, 0.5, 1e-4])
    together = likelihood.log_seen(Piles(means, np.zeros(3), np.tile(logit(found), (3, 1)).T))
    alone = likelihood.log_seen(piles_of(1e6, None, np.full(3, 1e-4)))
    assert together[2] == pytest.approx(alone[0])


@pytest.mark.parametrize("shape", [None, 2])
@pytest.mark.parametrize("found", [FOUND, np.full(3, 0.2)])
def test_the_printed_form(shape, found):
    counts = np.array([[3, 2, 0], [0, 0, 1], [1, 0, 0]])
    numbers, chances = pile_chances(7, shape, 50)
    missed = (1 - found) ** numbers[:, None]
    cells = [
        (chances * np.where(history > 0, 1 - missed, missed).prod(axis=1))[
            history.max() - 1 :
        ].sum()
        for history in counts
    ]
    likelihood = printed_likelihood(counts, by_occasion=np.ptp(found) > 0)
    assert likelihood.log_seen(piles_of(7.0, shape, found))[0] == pytest.approx(np.log(cells).sum())


def test_the_posterior_of_n_equals_integration_on_a_grid():
    histories = simulate_dung(30, 4, np.full(3, 0.12), generator(1))
    seen = histories.animals
    means, found = np.exp(np.linspace(-6, 5.5, 50)), expit(np.linspace(-7, 2, 70))
    numbers, sizes = np.arange(1, 400), np.arange(seen, 400)
    chances = stats.poisson.pmf(numbers, means[:, None]) / -np.expm1(-means[:, None])
    rows = np.vstack([histories.counts, [0, 0, 0]])
    pmf = stats.binom.pmf(np.arange(rows.max() + 1)[:, None, None], numbers[:, None], found)
    cells = np.log(chances @ pmf[rows].prod(axis=1))
    prior = stats.norm.logpdf(np.log(means / 10), scale=2)[:, None] + np.log(found * (1 - found))
    joint = prior + cells[:-1].sum(axis=0) + (sizes - seen)[:, None, None] * cells[-1]
    heights = logsumexp(joint, axis=(1, 2)) + gammaln(sizes) - gammaln(sizes - seen + 1)
    exact = np.exp(heights - logsumexp(heights)).cumsum()
    fit = dung.dung_poisson.fit(histories, Options(replicates=10_000))
    sampled = (fit.replicates[:, None] <= sizes).mean(axis=0)
    assert np.abs(sampled - exact).max() < 0.025


def test_the_sampler_on_a_skewed_correlated_density():
    def log_density(points):
        return 2 * points[:, 0] - np.exp(points[:, 0]) - 8 * (points[:, 1] - points[:, 0]) ** 2

    blocks = run_chains(log_density, np.array([3.0, -4.0]), generator(2))
    draws = np.concatenate(list(itertools.islice(blocks, 8)), axis=1).reshape(-1, 2)
    assert stats.kstest(np.exp(draws[:, 0]), stats.gamma(2).cdf).statistic < 0.025
    assert np.std(draws[:, 1] - draws[:, 0]) == pytest.approx(0.25, rel=0.04)


def test_the_negative_binomial_recovers_the_truth_where_poisson_runs_low():
    found = np.array([0.05, 0.3, 0, 0.1, 0.2])
    histories = simulate_dung(1500, 5, found, generator(3), shape=1.5)
    options = Options(EstimationSettings(dung_detection="occasion"))
    fit = dung.dung_negbin.fit(histories, options)
    assert abs(fit.estimate - 1500) < 3 * fit.se < 100
    assert fit.details["shape"] == pytest.approx(1.5, rel=0.4)
    assert fit.details["rhat"] < 1.02
    plain = dung.dung_poisson.fit(histories, Options())
    assert plain.upper < 1500
    assert "dung_detection" in plain.note


def test_chains_that_do_not_settle_give_no_number(monkeypatch):
    def stuck(*arguments):
        return (block[:, :1].repeat(50, axis=1) for block in [next(run_chains(*arguments))] * 20)

    monkeypatch.setattr(dung, "run_chains", stuck)
    fit = fit_once(dung.dung_poisson, simulate_dung(50, 7, FOUND, generator(4)), Options())
    assert fit.status == "not converged"
    assert np.isnan(fit.estimate)


@pytest.mark.parametrize(
    ("counts", "status"),
    [
        ([[3], [1]], "too few occasions"),
        ([[3, 0], [0, 1]], "no recaptures"),
        ([[300, 5], [0, 1]], "too many detections"),
        ([[1, 1]], "ok"),
        ([[9, 8, 9]] * 20, "ok"),
    ],
)
def test_edges(counts, status):
    assert fit_once(dung.dung_negbin, seen_only(np.array(counts)), Options()).status == status
