import numpy as np
import pytest

from genotally.model.seeds import generator
from genotally.simulate.trapping import Beta, Trapping, draw_histories, mean_with_limits

MANY = 40_000


def test_time_and_behaviour_multiply_the_chance_of_capture():
    design = Trapping(MANY, 2, ((MANY, 0.4),), ((MANY, 1.5),), ((1, 1.0), (1, 0.5)))
    first, second = draw_histories(design, generator(1)).caught.T
    shares = first.sum(), (first & second).sum(), (~first & second).sum()
    assert np.array(shares) / MANY == pytest.approx([0.4, 0.4 * 0.3, 0.6 * 0.2], abs=0.008)


@pytest.mark.parametrize(("varying", "twice"), [(False, 0.25 + 0.64 / 12), (True, 0.25)])
def test_a_beta_is_drawn_for_each_animal_or_afresh_each_time(varying, twice):
    design = Trapping(MANY, 2, ((MANY, Beta(1, 1, 0.1, 0.9)),), time_varying=varying)
    assert draw_histories(design, generator(1)).frequencies[1] / MANY == pytest.approx(
        twice, abs=0.008
    )


@pytest.mark.parametrize("varying", [False, True])
def test_animal_varying_evens_out_the_occasions(varying):
    design = Trapping(4000, 10, time=((10, Beta(2, 2)),), animal_varying=varying)
    assert (np.std(draw_histories(design, generator(1)).caught_per_occasion) < 80) == varying


def test_limits_of_a_mean_are_those_of_the_guides_table_4():
    values = np.arange(9) - 4.0
    values = 72.48 + values * 14.987 / values.std(ddof=1)
    assert mean_with_limits(values.tolist()) == pytest.approx(
        (72.48, 14.987, 60.96, 84.0), abs=0.01
    )
