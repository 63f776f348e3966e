"""Capture histories with known truth, closed or open, with or without misidentification."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from genotally.model.arrays import Booleans
from genotally.model.histories import Histories


@dataclass(frozen=True)
class Turnover:
    """From each period to the next. `leaves` is γ'', and `stays_away` is γ'."""

    survival: float
    leaves: float = 0.0
    stays_away: float = 0.0
    recruits: int = 0


def draw_captures(
    animals: int,
    occasions: int,
    p: ArrayLike,
    rng: np.random.Generator,
    c: ArrayLike | None = None,
) -> Booleans:
    """Animals x occasions, those never caught included; `p` and `c` broadcast to that shape."""
    luck = rng.random((animals, occasions))
    caught = luck < np.asarray(p)
    if c is None:
        return caught
    marked = caught.cumsum(axis=1) > caught
    return np.where(marked, luck < np.asarray(c), caught)


def draw_presence(
    animals: int, periods: int, turnover: Turnover, rng: np.random.Generator
) -> Booleans:
    """Animals x periods: alive and in the study area. Recruits follow the first `animals`."""
    entry = np.repeat(np.arange(periods), [animals, *[turnover.recruits] * (periods - 1)])
    alive, away = entry == 0, np.zeros(len(entry), bool)
    present = [alive]
    for period in range(1, periods):
        alive = alive & (rng.random(len(entry)) < turnover.survival)
        away = alive & (
            rng.random(len(entry)) < np.where(away, turnover.stays_away, turnover.leaves)
        )
        alive = alive | (entry == period)
        present.append(alive & ~away)
    return np.column_stack(present)


def draw_open_captures(
    present: Booleans, occasions: int, p: ArrayLike, rng: np.random.Generator
) -> Booleans:
    """With so many occasions in each period."""
    at_risk = np.repeat(present, occasions, axis=1)
    return at_risk & draw_captures(len(at_risk), at_risk.shape[1], p, rng)


def misidentify(caught: Booleans, alpha: float, rng: np.random.Generator) -> Booleans:
    """Each capture is misread with probability 1 - α, and then makes a history of its own."""
    misread = caught & (rng.random(caught.shape) >= alpha)
    ghosts = np.eye(caught.shape[1], dtype=bool)[np.nonzero(misread)[1]]
    return np.concatenate([caught & ~misread, ghosts])


def observed(caught: Booleans, periods: int = 0) -> Histories:
    """The animals caught, with the occasions split evenly between any periods."""
    counts = caught[caught.any(axis=1)].astype(np.int64)
    if not periods:
        return Histories(counts)
    period = np.repeat(np.arange(periods), caught.shape[1] // periods)
    labels = tuple(str(index + 1) for index in range(periods))
    return Histories(counts, periods=labels, period=tuple(period.tolist()))
