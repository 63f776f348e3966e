"""Burnham's model Mtb, in which recapture has probability p^(1/θ) (Rexstad and Burnham 1991)."""

import math
from dataclasses import dataclass

import numpy as np

from genotally.estimators.caveats import require_recaptures
from genotally.estimators.chi_square import ChiSquare
from genotally.estimators.closed.otis import marked_before
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.profile import find_peak
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories

_LOG_POWER_LIMIT = 7.0
_TINY = 1e-12  # keeps p below 1 on an occasion that missed no animal


@dataclass(frozen=True, eq=False)
class BurnhamFit:
    """`covariance` is of p_1..p_t, θ and N; an empty occasion has p = 0 and no variance."""

    estimate: Estimate
    p: Floats
    theta: float
    covariance: Floats
    goodness: ChiSquare


class _Likelihood:
    """In rates -ln p_j and the power 1/θ, for many population sizes (rows) at once."""

    def __init__(self, per_occasion: Integers, new: Integers) -> None:
        self.new = new.astype(float)
        self.marked = marked_before(new).astype(float)
        self.recaught = per_occasion - self.new
        self.marked_missed = self.marked - self.recaught

    def __call__(self, sizes: Floats) -> Floats:
        rates, power = self.best(sizes)
        terms = self._unmarked_missed(sizes) * _log_complement(rates)
        terms += self.marked_missed * _log_complement(power * rates)
        return np.asarray((terms - (self.new + power * self.recaught) * rates).sum(axis=1))

    def _unmarked_missed(self, sizes: Floats) -> Floats:
        return np.asarray(sizes[:, None] - self.marked - self.new + _TINY)

    def best(self, sizes: Floats) -> tuple[Floats, Floats]:
        """Newton's method on ln power, kept inside a shrinking bracket, with the rates solved.

        Each N has its own maximum. `numerics.maximise` would find them one by one; this finds all
        at once, since given the power each occasion's rate stands alone.
        """
        missed = self._unmarked_missed(sizes)
        p = self.new.sum() / (missed + self.new).sum(axis=1, keepdims=True)
        c = self.recaught.sum() / (self.marked.sum() + 0.5)
        low, high = np.full_like(p, -_LOG_POWER_LIMIT), np.full_like(p, _LOG_POWER_LIMIT)
        guess = np.clip(np.log(math.log(c) / np.log(np.minimum(p, 0.99))), low, high)
        for _ in range(60):
            power = np.exp(guess)
            rates, bend = self._rates(missed, power)
            slope, curve = self._power_derivatives(power * rates, power, bend)
            low, high = np.where(slope > 0, guess, low), np.where(slope > 0, high, guess)
            newton = guess + np.clip(slope / np.maximum(-curve, _TINY), -1.5, 1.5)
            moved = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
            if np.abs((moved - guess) * slope).max() < 1e-10:
                break
            guess = moved
        return rates, power

    def _rates(self, missed: Floats, power: Floats) -> tuple[Floats, Floats]:
        """The score falls and is convex, so Newton's method rises to its root from below."""
        caught, marked_missed = self.new + power * self.recaught, power * self.marked_missed
        rates = np.maximum(np.log1p(missed / caught), np.log1p(marked_missed / caught) / power)
        for _ in range(50):
            first, again = _odds(rates), _odds(power * rates)
            bend = missed * first * (1 + first) + power * marked_missed * again * (1 + again)
            step = (missed * first + marked_missed * again - caught) / bend
            rates = rates + step
            if (step / rates).max() < 1e-5:
                break
        return rates, bend

    def _power_derivatives(
        self, rates: Floats, power: Floats, bend: Floats
    ) -> tuple[Floats, Floats]:
        """The profile's slope and curvature in ln power, given the rates of recapture."""
        odds = _odds(rates)
        score = self.marked_missed * odds - self.recaught
        mixed = score - self.marked_missed * odds * (1 + odds) * rates
        curve = mixed * rates + (power * mixed) ** 2 / bend
        return (score * rates).sum(axis=1, keepdims=True), curve.sum(axis=1, keepdims=True)


def _odds(rates: Floats) -> Floats:
    return np.asarray(1 / np.expm1(np.minimum(rates, 300.0)))


def _log_complement(rates: Floats) -> Floats:
    return np.asarray(-np.log1p(_odds(rates)))


def _covariance(size: float, p: Floats, theta: float) -> Floats:
    """The inverse of the expected information on p_j, θ and N."""
    t, q, c = len(p), 1 - p, p ** (1 / theta)
    unmarked = size * np.cumprod(np.append(1.0, q))
    weight = (size - unmarked[:-1]) * c / (1 - c)
    by_p, by_theta = 1 / (theta * p), -np.log(p) / theta**2
    information = np.zeros((t + 2, t + 2))
    information[range(t), range(t)] = unmarked[:-1] / (p * q) + weight * by_p**2
    information[t, :t] = information[:t, t] = weight * by_p * by_theta
    information[t, t] = weight @ by_theta**2
    information[-1, :t] = information[:t, -1] = 1 / q
    information[-1, -1] = 1 / max(unmarked[-1], 1e-100) - 1 / size
    scale = np.outer(*[np.diag(information) ** -0.5] * 2)
    if not np.linalg.slogdet(information * scale).sign:
        return np.full_like(information, math.inf)
    return np.asarray(np.linalg.inv(information * scale) * scale)


def _goodness(model: _Likelihood, size: float, p: Floats, theta: float) -> ChiSquare:
    """Pearson's statistic on each occasion's catch of unmarked and of marked animals."""
    trials = np.concatenate([size - model.marked, model.marked])
    chance = np.concatenate([p, p ** (1 / theta)])
    errors = np.concatenate([model.new, model.recaught]) - trials * chance
    spread = trials * chance * (1 - chance)
    used = spread > 1e-6
    df = int(used.sum()) - len(p) - 2
    return ChiSquare(float((errors[used] ** 2 / spread[used]).sum()), df) if df > 0 else ChiSquare()


def fit_burnham(per_occasion: Integers, new: Integers) -> BurnhamFit:
    """From n_j and u_j."""
    caught, used = int(new.sum()), per_occasion > 0
    require_recaptures(int(per_occasion.sum()), caught)
    if used.sum() < 3:
        raise NoEstimate("too few occasions", "Mtb needs three occasions with captures.")
    model = _Likelihood(per_occasion[used], new[used])
    peak = find_peak(model, caught)
    peak.require_bounded("they cannot tell a response to capture from changes between occasions")
    rates, power = model.best(np.array([peak.size]))
    fitted, theta = np.clip(np.exp(-rates[0]), 1e-100, 1 - 1e-9), 1 / float(power[0, 0])
    p, covariance = np.zeros(len(new)), np.zeros((len(new) + 2,) * 2)
    p[used] = fitted
    kept = np.append(used, [True, True])
    covariance[np.ix_(kept, kept)] = _covariance(peak.size, fitted, theta)
    goodness = _goodness(model, peak.size, fitted, theta)
    variance = float(covariance[-1, -1])
    if peak.size < caught + 1 and not 0 <= variance <= (peak.upper - caught) ** 2:
        variance = 0.0  # singular on the boundary, where the profile sets the interval instead
    estimate = peak.estimate(variance if variance >= 0 else math.inf, theta=theta)
    return BurnhamFit(estimate, p, theta, covariance, goodness)


@estimator(
    "Mtb (Burnham)",
    "The chance of capture differs between occasions and changes after an animal's first capture.",
    lambda histories: (
        *histories.caught_per_occasion.tolist(),
        *histories.new_per_occasion.tolist(),
    ),
    min_occasions=3,
    max_draws=25,
)
def mtb(histories: Histories, options: Options) -> Estimate:
    return fit_burnham(histories.caught_per_occasion, histories.new_per_occasion).estimate
