"""Animals that wander a grid and leave scats (Miller, Joyce and Waits 2005, appendix II)."""

import math
from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Floats, Integers
from genotally.model.histories import Histories
from genotally.model.kernels import kernel
from verification.simulated_counts import seen_only

STEPS = 4000
HOME_SPACING = 100
_MEAN_RUN = 5
_MOST_RESTARTS = 200

# The six types: sedentary and transient, of seldom, moderate and often depositors.
PULL_HOME = np.array([0.35, 0.15] * 3)
STEPS_PER_SCAT = np.repeat([160, 80, 40], 2)


@dataclass(frozen=True)
class Composition:
    """The share of each type, and the steps between transects."""

    shares: tuple[float, ...]
    transect_spacing: int = 30


COMPOSITIONS = {
    "G1": Composition((0, 0, 1, 0, 0, 0), 40),
    "G2": Composition((0, 0, 0, 1, 0, 0)),
    "G3": Composition((0, 0, 0.5, 0.5, 0, 0)),
    "G4": Composition((0, 0, 0.8, 0.2, 0, 0)),
    "G5": Composition((0.5, 0, 0, 0, 0.5, 0)),
    "G6": Composition((0.33, 0, 0.34, 0, 0.33, 0)),
    "G7": Composition((0, 0.5, 0, 0, 0, 0.5)),
    "G8": Composition((0, 0.34, 0, 0.33, 0, 0.33)),
    "G9": Composition((0.5, 0, 0, 0, 0, 0.5)),
    "G10": Composition((0.8, 0, 0, 0, 0, 0.2), 20),
    "G11": Composition((0.25, 0.25, 0, 0, 0.25, 0.25)),
    "G12": Composition((0.167, 0.166, 0.167, 0.166, 0.167, 0.167)),
}


def simulate_grid(
    composition: Composition, animals: int, samples: int, rng: np.random.Generator
) -> Histories:
    """So many of the scats within a step of a transect; `animals` is a square number.

    Scats on the lines alone would be too few for the paper's larger samples.
    """
    homes = home_centres(animals)
    side, spacing = math.isqrt(animals) * HOME_SPACING, composition.transect_spacing
    for _ in range(_MOST_RESTARTS):
        types = rng.choice(len(PULL_HOME), animals, p=composition.shares)
        scats = rng.poisson(STEPS / STEPS_PER_SCAT[types])
        places = scat_places(homes, PULL_HOME[types], scats, side, rng)
        on_transect = np.abs(places[:, 0] % spacing - spacing // 2) <= 1
        owners = np.repeat(np.arange(animals), scats)[on_transect]
        if len(owners) >= samples:
            return seen_only(np.bincount(rng.choice(owners, samples, replace=False)))
    raise ValueError(f"the transects do not yield {samples} scats; set them closer")


def home_centres(animals: int) -> Integers:
    across = math.isqrt(animals)
    if across**2 != animals or not animals:
        raise ValueError("the number of animals must be a square, such as 25 or 49")
    squares: Integers = np.column_stack(np.divmod(np.arange(animals), across))
    return squares * HOME_SPACING + HOME_SPACING // 2


def scat_places(
    homes: Integers, pulls: Floats, scats: Integers, side: int, rng: np.random.Generator
) -> Integers:
    """The x and y of every scat, animal by animal."""
    owners = np.repeat(np.arange(len(homes)), scats)
    due = np.sort(owners * STEPS + rng.integers(STEPS, size=len(owners))) % STEPS + 1
    places = np.empty((len(owners), 2), dtype=np.int64)
    _walk(homes, pulls, owners, due, side, rng, places)
    return places


@kernel
def _walk(
    homes: Integers,
    pulls: Floats,
    owners: Integers,
    due: Integers,
    side: int,
    rng: np.random.Generator,
    places: Integers,
) -> None:
    """Fills in where each scat's owner is at the step when it is due. A run ends at the edge."""
    x = y = step = run = east = north = 0
    for scat, animal in enumerate(owners):
        if not scat or animal != owners[scat - 1]:
            x, y, step, run = homes[animal, 0], homes[animal, 1], 0, 0
        while step < due[scat]:
            if not run:
                east, north = _heading(x, y, homes[animal], pulls[animal], side, rng)
                room = (side - x if east > 0 else x) if east else (side - y if north > 0 else y)
                run = min(1 + int(math.log(1 - rng.random()) / math.log(1 - 1 / _MEAN_RUN)), room)
            moved = min(run, due[scat] - step)
            x, y, step, run = x + east * moved, y + north * moved, step + moved, run - moved
        places[scat, 0], places[scat, 1] = x, y


@kernel
def _heading(
    x: int, y: int, home: Integers, pull: float, side: int, rng: np.random.Generator
) -> tuple[int, int]:
    """The way most directly home has probability `pull`, shared on a tie; none leaves the grid."""
    away_x, away_y = home[0] - x, home[1] - y
    farthest = max(abs(away_x), abs(away_y))
    homeward = (abs(away_x) == farthest) + (abs(away_y) == farthest)
    while True:
        chance = rng.random()
        for east, north in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            if not farthest:
                chance -= 0.25
            elif east * away_x + north * away_y == farthest:
                chance -= pull / homeward
            else:
                chance -= (1 - pull) / (4 - homeward)
            if chance < 0:
                break
        if 0 <= x + east <= side and 0 <= y + north <= side:
            return east, north
