import numpy as np
import pytest

from genotally.model.seeds import generator
from verification.scat_grid import COMPOSITIONS, home_centres, scat_places, simulate_grid


@pytest.mark.parametrize(("pull", "radius"), [(0.35, 66), (0.15, 300)])
def test_home_regions_are_those_of_the_papers_appendix(pull, radius):
    homes = np.tile(home_centres(25), (12, 1))
    places = scat_places(homes, np.full(300, pull), np.full(300, 200), 500, generator(1))
    assert 0 <= places.min() <= places.max() <= 500
    distances = np.linalg.norm(places.reshape(300, 200, 2) - homes[:, None], axis=2)
    assert np.quantile(distances, 0.9, axis=1).mean() == pytest.approx(radius, rel=0.1)


@pytest.mark.parametrize("name", COMPOSITIONS)
def test_a_study_has_the_samples_asked_for(name):
    histories = simulate_grid(COMPOSITIONS[name], 16, 35, generator(2))
    assert histories.counts.sum() == 35
    assert histories.animals <= 16


def test_animals_must_fill_a_square():
    with pytest.raises(ValueError, match="square"):
        simulate_grid(COMPOSITIONS["G1"], 20, 10, generator(3))
