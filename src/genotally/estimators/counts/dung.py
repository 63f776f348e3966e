"""Abundance from the number of dung samples of each animal on each occasion (Lukacs 2005)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy.special import chdtrc, expit, log_expit, logit

from genotally.estimators.caveats import require_recaptures
from genotally.estimators.counts.dung_likelihood import (
    DungLikelihood,
    Piles,
    binomial_likelihood,
    printed_likelihood,
)
from genotally.estimators.counts.independence_sampler import run_chains
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import from_replicates
from genotally.model.arrays import Floats, Integers
from genotally.model.convergence import effective_sample_size, rank_rhat
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes
from genotally.model.settings.dung import DungSettings

# The priors. The dissertation's flat ones would put nearly all weight on endless piles that are
# never found, where the likelihood levels off.
TYPICAL_PILES = 10.0
LOG_PILES_SD = 2.0
EXTRA_VARIATION_SD = 1.0  # half-normal, of 1/√a
OCCASION_SD = 1.5

MOST_SAMPLES_OF_ONE = 300
MOST_VARYING_OCCASIONS = 30
WORST_RHAT = 1.05
FEWEST_EFFECTIVE = 100
_GOOD_RHAT = 1.01
_MOST_BLOCKS = 12
_BATCH = 2_000_000

_ASSUMES = "A closed population; an animal has the same number of piles on every occasion, and that"


def _count_patterns(histories: Histories) -> tuple[int, bytes]:
    return histories.occasions, histories.fingerprint()


@estimator("Dung counts, Poisson", f"{_ASSUMES} is Poisson.", _count_patterns, max_draws=10)
def dung_poisson(histories: Histories, options: Options) -> Estimate:
    """Model MDP of chapter 3."""
    return _estimate(histories, options, overdispersed=False)


@estimator(
    "Dung counts, negative binomial",
    f"{_ASSUMES} is negative binomial.",
    _count_patterns,
    max_draws=10,
)
def dung_negbin(histories: Histories, options: Options) -> Estimate:
    """Model MDB of chapter 3."""
    return _estimate(histories, options, overdispersed=True)


@dataclass(frozen=True, eq=False)
class DungPosterior:
    """Under the prior 1/N, N sums out, and given the rest the animals missed are negative binomial.

    A point is ln(λr), which the data fix best; logit r; ln a if `overdispersed`; and a weight for
    each of the `contrasts` between the occasions' logit r.
    """

    likelihood: DungLikelihood
    animals: int
    overdispersed: bool
    contrasts: Floats

    def piles(self, points: Floats) -> Piles:
        mean = np.exp(points[:, 0] - log_expit(points[:, 1]))
        dispersion = np.exp(-points[:, 2]) if self.overdispersed else np.zeros(len(points))
        return Piles(mean, dispersion, points[:, 1:2] + self._weights(points) @ self.contrasts)

    def log_density(self, points: Floats) -> Floats:
        batches = np.array_split(points, len(points) * self.likelihood.terms // _BATCH + 1)
        with np.errstate(all="ignore"):
            heights = np.concatenate([self._log_density(batch) for batch in batches])
        return np.where(np.isfinite(heights), heights, -np.inf)

    def draw_sizes(self, points: Floats, rng: np.random.Generator) -> Floats:
        seen = self.piles(points).chance_seen().clip(1e-10, 1)
        return np.asarray(self.animals + rng.negative_binomial(self.animals, seen), dtype=float)

    def _weights(self, points: Floats) -> Floats:
        return points[:, 2 + self.overdispersed :]

    def _log_density(self, points: Floats) -> Floats:
        piles = self.piles(points)
        height = self.likelihood.log_seen(piles) - self.animals * np.log(piles.chance_seen())
        height += log_expit(points[:, 1]) + log_expit(-points[:, 1])  # r is uniform
        height -= (np.log(piles.mean / TYPICAL_PILES) / LOG_PILES_SD) ** 2 / 2
        height -= ((self._weights(points) / OCCASION_SD) ** 2).sum(axis=1) / 2
        if self.overdispersed:
            height -= (points[:, 2] + piles.dispersion / EXTRA_VARIATION_SD**2) / 2
        return np.asarray(height)


def posterior_of(counts: Integers, settings: DungSettings, overdispersed: bool) -> DungPosterior:
    by_occasion = settings.dung_detection == "occasion"
    occasions = counts.shape[1]
    contrasts = np.linalg.svd(np.ones((1, occasions)))[2][1 : occasions if by_occasion else 1]
    if settings.dung_likelihood == "printed":
        likelihood = printed_likelihood(counts, by_occasion)
    else:
        likelihood = binomial_likelihood(counts)
    return DungPosterior(likelihood, len(counts), overdispersed, contrasts)


def _estimate(histories: Histories, options: Options, overdispersed: bool) -> Estimate:
    """The posterior's median, standard deviation and central interval."""
    settings, counts = options.settings, histories.counts
    if settings.dung_detection == "occasion":
        counts = counts[:, counts.any(axis=0)]
    require_recaptures(histories.captures, histories.animals)
    _require_suitable(counts, settings, overdispersed)
    posterior = posterior_of(counts, settings, overdispersed)
    start = np.zeros(2 + overdispersed + len(posterior.contrasts))
    start[:2] = math.log(counts.mean()), logit(0.2)
    points, sizes, rhat, effective = _sample(posterior, start, options)
    if not (rhat <= WORST_RHAT and effective >= FEWEST_EFFECTIVE):
        raise NoEstimate(
            "not converged",
            f"The chains did not settle (R-hat {rhat:.3f}, effective sample size {effective:.0f}): "
            "these data leave the model too loose.",
        )
    piles = posterior.piles(points)
    details = {
        "posterior_mean": float(sizes.mean()),
        "piles": float(np.median(piles.mean)),
        "pile_detection": float(np.median(expit(piles.logit_found).mean(axis=1))),
        "rhat": rhat,
        "effective_sample_size": effective,
    }
    if overdispersed:
        details["shape"] = float(1 / np.median(piles.dispersion))
    fit = from_replicates(float(np.median(sizes)), sizes, histories.animals, **details)
    mixing = notes.MIXING(rhat=rhat, effective=effective)
    return fit.with_notes(mixing, *_cautions(counts, settings), first=True)


def _require_suitable(counts: Integers, settings: DungSettings, overdispersed: bool) -> None:
    if counts.sum(axis=1).max() > MOST_SAMPLES_OF_ONE:
        raise NoEstimate(
            "too many detections",
            f"This model takes up to {MOST_SAMPLES_OF_ONE} detections of one animal.",
        )
    if settings.dung_detection == "occasion" and counts.shape[1] > MOST_VARYING_OCCASIONS:
        raise NoEstimate(
            "too many occasions",
            f"Detection can differ between up to {MOST_VARYING_OCCASIONS} occasions; pool some.",
        )
    if settings.dung_likelihood == "printed" and overdispersed and counts.shape[1] < 3:
        raise NoEstimate(
            "too few occasions", "The printed negative binomial model needs three occasions."
        )


def _sample(
    posterior: DungPosterior, start: Floats, options: Options
) -> tuple[Floats, Floats, float, float]:
    """Runs on until N and every parameter have converged. Gives the worst diagnostics of them."""
    wanted = min(max(0.4 * options.replicates, 1.5 * FEWEST_EFFECTIVE), 4000)
    blocks = []
    for block in islice(run_chains(posterior.log_density, start, options.rng), _MOST_BLOCKS):
        sizes = posterior.draw_sizes(block.reshape(-1, len(start)), options.rng)
        blocks.append(np.dstack([sizes.reshape(block.shape[:2]), block]))
        traces = np.concatenate(blocks, axis=1).transpose(2, 0, 1)
        rhat, effective = max(map(rank_rhat, traces)), min(map(effective_sample_size, traces))
        if rhat <= _GOOD_RHAT and effective >= wanted:
            break
    draws = traces.reshape(len(traces), -1)
    return draws[1:].T, draws[0], rhat, effective


def _cautions(counts: Integers, settings: DungSettings) -> Iterator[Note]:
    if counts.max() == 1:
        yield notes.NO_DUNG_REPEATS()
    totals = counts.sum(axis=0)
    uneven = chdtrc(len(totals) - 1, len(totals) * totals.var() / totals.mean()) < 0.001
    if uneven and settings.dung_detection == "constant":
        yield notes.UNEVEN_DUNG()
    if settings.dung_likelihood == "printed":
        yield notes.PRINTED_DUNG()
