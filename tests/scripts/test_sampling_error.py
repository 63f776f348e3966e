import math

import numpy as np
import pytest

from verification.sampling_error import around, least_share, most_share, spread_ratio


@pytest.mark.parametrize(("share", "trials"), [(0.95, 10), (0.95, 100), (0.8, 40), (0.5, 12)])
def test_the_least_share_cuts_off_the_binomial_tail(share, trials):
    def below(count):
        return sum(
            math.comb(trials, k) * share**k * (1 - share) ** (trials - k) for k in range(count)
        )

    least = round(least_share(share, trials) * trials)
    assert below(least) < 0.005 <= below(least + 1)
    assert least / trials >= least_share(share, trials) > (least - 1) / trials
    assert most_share(1 - share, trials) == pytest.approx(1 - least / trials)


@pytest.mark.parametrize(("share", "trials"), [(0.95, 4), (0.1, 20)])
def test_a_bound_that_could_hardly_fail_is_refused(share, trials):
    with pytest.raises(ValueError, match="trials"):
        least_share(share, trials)


def test_the_bounds_of_a_mean_lie_around_the_centre_given():
    # A standard deviation of 2 over four values is a standard error of 1.
    assert around(10, np.array([101, 101, 101, 105]), room=0.5) == pytest.approx((6.5, 13.5))


def test_the_ratio_of_spreads_follows_the_table_of_f():
    # The upper 0.5% points of F(10, 5) and F(5, 10).
    assert spread_ratio(11, 6) == pytest.approx((6.87**-0.5, 13.62**0.5), rel=1e-3)
