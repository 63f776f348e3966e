import numpy as np
import pandas as pd
import pytest

from genotally.estimators.spatial import estimate_density
from genotally.model.settings.spatial import DensityOptions
from genotally.model.spatial import Detectors, Mask, SpatialCaptures, Survey


def grid(low, high, step):
    return np.mgrid[low:high:step, low:high:step].reshape(2, -1).T.astype(float)


class Surveys:
    """Simulated here, apart from genotally's own simulator. Sigma is 100 m, and D 150 per km²."""

    grid = staticmethod(grid)

    @staticmethod
    def simulate(detector="proximity", seed=1, side=5, periods=1, rate=0.4, spread=0.0, again=1.0):
        """`spread` is that of the animals' log rates; `again` multiplies a rate after a visit."""
        rng = np.random.default_rng(seed)
        places, cells = grid(0, 150 * side, 150), grid(-400, 150 * side + 330, 70)
        effort = rng.choice([0, 0.5, 1, 2], (len(places), 4), p=[0.1, 0.3, 0.4, 0.2])
        centres = cells[rng.integers(len(cells), size=rng.poisson(150 * len(cells) * 0.07**2))]
        distance = np.linalg.norm(centres[:, None] - places, axis=2)
        hazard = rate * np.exp(-(distance**2) / 2e4 + spread * rng.normal(size=(len(centres), 1)))
        counts = np.zeros((len(centres), 4, len(places)), dtype=int)
        for occasion in range(4):
            mean = hazard * effort[:, occasion] * np.where(counts.any(axis=1), again, 1)
            if detector == "multi":
                waits = rng.exponential(size=mean.shape) / (mean + 1e-300)
                counts[:, occasion] = (waits == waits.min(axis=1, keepdims=True)) & (waits < 1)
            else:
                counts[:, occasion] = rng.poisson(mean).clip(0, 1 if detector != "count" else None)
        counts = counts[counts.any(axis=(1, 2))]
        visits = np.repeat(np.nonzero(counts), counts[counts > 0], axis=1)
        lures = {"lure": rng.choice(["blood", "fish"], len(places)), "height": places[:, 0] + 900}
        names = tuple(f"T{number}" for number in range(len(places)))
        survey = Survey(
            Detectors(names, places, effort, pd.DataFrame(lures)),
            Mask(cells, 70.0, pd.DataFrame({"forest": np.sin(cells[:, 0] / 200)})),
            None,
            *([("2023", "2024"), (0, 0, 1, 1)] if periods == 2 else []),
        )
        return survey, SpatialCaptures(*visits, rng.integers(-1, 2, len(counts)))

    @staticmethod
    def fit(survey, draws, *models, **options):
        options = DensityOptions(models=models, **{"simulations": 0} | options)
        draws = draws if isinstance(draws, list) else [draws]
        return estimate_density(survey, draws, options, 1, "given")


@pytest.fixture(scope="session")
def surveys():
    return Surveys
