import itertools
import math

import numpy as np
import pytest

from genotally.numerics.counting import chao_unseen, log_choose


def test_binomial_coefficients():
    assert np.exp(log_choose(6, np.arange(9))) == pytest.approx([math.comb(6, k) for k in range(9)])


def test_chaos_bound_counts_pairs_of_animals_seen_once():
    occasion_of_each = [0, 0, 0, 1, 2, 2]
    pairs = list(itertools.combinations(occasion_of_each, 2))
    assert chao_unseen(6, 4) == len(pairs) / 5
    assert chao_unseen(np.bincount(occasion_of_each), 4) == sum(a != b for a, b in pairs) / 5
