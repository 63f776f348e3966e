"""Detection functions, and their derivatives by the linear predictors of λ0 and σ.

Each is a function of v, the log of its peak less its fall with distance: v is the log hazard for
HHN and HEX, and the log probability for HN and EX.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from genotally.model.arrays import Floats

# Smaller hazards count for nothing in a sum, and would underflow in products.
_LEAST_LOG = -200.0
_SUREST = 1 - 1e-12

# A function of v, with its first and second derivatives.
_Curve = tuple[Floats, Floats | float, Floats | float]


class Derivatives(NamedTuple):
    """`first` is by (λ0, σ) and `second` by (λ0 twice, both, σ twice), along a leading axis."""

    value: Floats
    first: Floats
    second: Floats


@dataclass(frozen=True)
class Detection:
    """Below, `peak` is λ0 or g0 on the scale of its link, and `fall` comes from the method."""

    half_normal: bool
    of_probability: bool

    @property
    def peak_name(self) -> str:
        return "g0" if self.of_probability else "lambda0"

    @property
    def spread(self) -> float:
        """The standard deviation of an animal's detections along one axis, in units of σ."""
        return 1.0 if self.half_normal else math.sqrt(3)

    def reach(self, share: float) -> float:
        """The distance, in units of σ, beyond which this share of detections lie."""
        if self.half_normal:
            return math.sqrt(-2 * math.log(share))
        distance = 0.0
        for _ in range(10):  # solves (1 + distance) exp(-distance) = share
            distance = math.log((1 + distance) / share)
        return distance

    def peak(self, predictor: Floats) -> Floats:
        return np.asarray(expit(predictor) if self.of_probability else np.exp(predictor))

    def fall(self, distance: Floats, sigma: Floats) -> Floats:
        scaled = distance / sigma
        return scaled * scaled / 2 if self.half_normal else scaled

    def hazard(self, peak: Floats, fall: Floats) -> Floats:
        """For each unit of effort."""
        return _exp(self._log_hazard(peak, fall)[0])

    def hazard_derivatives(self, peak: Floats, fall: Floats) -> Derivatives:
        log, slope, bend = self._log_hazard(peak, fall)
        hazard = _exp(log)
        return self._by_predictors((hazard, hazard * slope, hazard * (bend + slope**2)), peak, fall)

    def log_odds(self, peak: Floats, fall: Floats, effort: Floats | None) -> Derivatives:
        """Of one detection against none, less the log of effort.

        Given `effort`, a detector records only whether the animal came, and not how often.
        """
        log, slope, bend = self._log_hazard(peak, fall)
        if effort is not None:
            expected = effort * _exp(log)
            given_any = expected / -np.expm1(-expected)
            log = log + expected - np.log(given_any)
            bend = given_any * (bend + slope**2 * (1 + expected - given_any))
            slope = given_any * slope
        return self._by_predictors((log, slope, bend), peak, fall)

    def _log_hazard(self, peak: Floats, fall: Floats) -> _Curve:
        if not self.of_probability:
            return peak - fall, 1.0, 0.0
        log_chance = -np.logaddexp(0.0, -peak) - fall
        chance = np.minimum(_exp(log_chance), _SUREST)
        hazard, odds = -np.log1p(-chance), chance / (1 - chance)
        slope = odds / hazard
        return log_chance + np.log(hazard / chance), slope, slope * (1 + odds - slope)

    def _by_predictors(self, curve: _Curve, peak: Floats, fall: Floats) -> Derivatives:
        value, slope, bend = curve
        power = 2 if self.half_normal else 1
        by_sigma = power * fall
        first, second = np.empty((2, *fall.shape)), np.empty((3, *fall.shape))
        first[0], first[1] = slope, slope * by_sigma
        second[0], second[1] = bend, bend * by_sigma
        second[2] = second[1] * by_sigma - power * first[1]
        if self.of_probability:
            by_peak = expit(-peak)
            first[0] *= by_peak
            second[:2] *= by_peak
            second[0] = second[0] * by_peak - first[0] * (1 - by_peak)
        return Derivatives(value, first, second)


def _exp(log: Floats) -> Floats:
    return np.asarray(np.exp(np.maximum(log, _LEAST_LOG)))


DETECTION = {
    "HHN": Detection(half_normal=True, of_probability=False),
    "HEX": Detection(half_normal=False, of_probability=False),
    "HN": Detection(half_normal=True, of_probability=True),
    "EX": Detection(half_normal=False, of_probability=True),
}
