"""Metropolis-Hastings chains whose proposals ignore the current point (Tierney 1994).

Proposals are known in advance, so a smooth posterior of a few parameters is evaluated in bulk.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Floats
from genotally.numerics.optimise import approximate_mode

CHAINS = 4
_BLOCK = 400
_WARM_UP = 50
_TUNING_ROUNDS = 2
_TUNING_POINTS = 500
_DEGREES_OF_FREEDOM = 5
_WIDEST = 3.0

# Takes points x parameters; -inf where the density can't be computed.
LogDensity = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A multivariate t distribution, whose tails are heavier than the posterior's."""

    centre: Floats
    covariance: Floats

    def draw(
        self, log_density: LogDensity, count: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Points, and the logs of their importance weights."""
        size, freedom = len(self.centre), _DEGREES_OF_FREEDOM
        scores = rng.normal(size=(count, size))
        scores *= np.sqrt(freedom / rng.chisquare(freedom, (count, 1)))
        points = self.centre + scores @ np.linalg.cholesky(self.covariance).T
        own = -(freedom + size) / 2 * np.log1p(np.vecdot(scores, scores) / freedom)
        return points, log_density(points) - own

    def tuned(self, points: Floats, log_weights: Floats) -> "_Proposal":
        """Moves towards the weighted points' moments, as far as their number supports."""
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        trust = 1 / (1 + 2 * len(self.centre) ** 2 * (weights @ weights))
        centre = self.centre + trust * (weights @ points - self.centre)
        spread = (weights[:, None] * (points - centre)).T @ (points - centre)
        return _Proposal(centre, trust * spread + (1 - trust) * self.covariance)


def run_chains(
    log_density: LogDensity, start: Floats, rng: np.random.Generator
) -> Iterator[Floats]:
    """Endless blocks of chains x draws x parameters, each going on from the last."""
    proposal = _Proposal(*approximate_mode(log_density, start, flattest=_WIDEST**-2))
    for _ in range(_TUNING_ROUNDS):
        proposal = proposal.tuned(*proposal.draw(log_density, _TUNING_POINTS, rng))
    points, weights = proposal.draw(log_density, CHAINS, rng)
    skip = _WARM_UP
    while True:
        offered, offered_weights = proposal.draw(log_density, CHAINS * (_BLOCK + skip), rng)
        points, weights = np.vstack([points, offered]), np.append(weights, offered_weights)
        held = np.array([_walk(weights, chain, rng) for chain in range(CHAINS)])
        yield points[held[:, skip:]]
        points, weights, skip = points[held[:, -1]], weights[held[:, -1]], 0


def _walk(log_weights: Floats, chain: int, rng: np.random.Generator) -> list[int]:
    """The point held after each offer. The chains take the points in turn, their starts first."""
    offers = range(chain + CHAINS, len(log_weights), CHAINS)
    weights, current, held = log_weights.tolist(), chain, []
    for offer, slack in zip(offers, rng.exponential(size=len(offers)).tolist(), strict=True):
        if weights[offer] + slack > weights[current]:
            current = offer
        held.append(current)
    return held
