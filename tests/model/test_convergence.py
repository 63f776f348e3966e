import math

import numpy as np
import pytest

from genotally.model.convergence import effective_sample_size, rank_rhat


def autoregressive(seed, chains, draws, memory):
    values = np.random.default_rng(seed).normal(size=(chains, draws))
    for step in range(1, draws):
        values[:, step] += memory * values[:, step - 1]
    return values


@pytest.mark.parametrize(
    "chains",
    [
        autoregressive(1, 4, 500, 0.0),
        autoregressive(2, 4, 501, 0.9),
        autoregressive(3, 2, 200, -0.5),
        autoregressive(4, 3, 300, 0.7).round(),
        autoregressive(5, 4, 100, 0.5) + np.arange(4)[:, None],
        autoregressive(6, 4, 400, 0.2) * np.array([[1], [1], [1], [5]]),
    ],
)
def test_equal_to_arviz(chains):
    arviz = pytest.importorskip("arviz_stats.base").array_stats
    assert rank_rhat(chains) == pytest.approx(float(arviz.rhat(chains)), rel=1e-9)
    assert effective_sample_size(chains) == pytest.approx(float(arviz.ess(chains)), rel=1e-6)


def test_one_value_throughout_has_converged():
    assert rank_rhat(np.full((4, 50), 7)) == 1
    assert effective_sample_size(np.full((4, 50), 7)) == 200


def test_chains_stuck_apart_have_not():
    stuck = np.repeat([[7], [8]], 50, axis=1)
    assert rank_rhat(stuck) == math.inf
    assert effective_sample_size(stuck) < 5


def test_two_values_that_fold_onto_one():
    assert rank_rhat(np.tile([3, 4], (2, 50))) < 1.01


def test_a_single_drifting_chain_has_not_converged():
    assert rank_rhat(np.arange(100)) > 1.5


@pytest.mark.parametrize("chains", [np.ones((2, 3)), np.ones((0, 9)), [[1, 2, math.nan, 4]]])
def test_too_little_to_judge(chains):
    assert math.isnan(rank_rhat(chains))
    assert math.isnan(effective_sample_size(chains))
