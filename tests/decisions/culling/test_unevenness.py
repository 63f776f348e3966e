import numpy as np
import pandas as pd

from genotally.decisions.culling.unevenness import LEVEL, uneven_culling, unevenness_p
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study


def test_the_test_of_unevenness_holds_its_level_in_sparse_tables():
    rng = np.random.default_rng(1)
    sizes = 1 + rng.poisson(1.5, 30)
    found = np.array([unevenness_p(sizes, rng.binomial(sizes, 0.1), rng) for _ in range(1500)])
    assert 0 < (found <= LEVEL).mean() < 1.6 * LEVEL


def test_uneven_culling_names_the_occasion_but_not_clumps_of_one_visit():
    simulated = simulate_study(Design(visits=300, samples_per_visit=4), 1)
    samples, animal = simulated.dataset.samples, simulated.animal
    visit = pd.MultiIndex.from_frame(
        samples.table[["occasion", "site"]].assign(a=animal)
    ).factorize()[0]
    luck = np.random.default_rng(1).random(len(animal))[visit]

    def warnings(share):
        return list(uneven_culling(samples, animal, luck < share, animal >= 0, "own", 1))

    assert warnings(0.3) == []
    (warning,) = warnings(np.where(samples.table["occasion"] == 2, 0.7, 0.2))
    assert "some occasions" in warning.text
    assert '"3" loses' in warning.text
    assert warnings(np.where(animal % 3, 0.1, 0.8))[0].values["factor"] == "animals"
