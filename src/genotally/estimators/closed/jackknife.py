"""The interpolated jackknife for model Mh (Burnham and Overton 1978, 1979)."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from genotally.estimators.caveats import Trait, require_recaptures
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import above_caught
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import Z_95, Estimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes
from genotally.numerics.counting import chao_unseen

HIGHEST_ORDER = 5
_CRITICAL = 3.84


@dataclass(frozen=True, eq=False)
class Orders:
    """The jackknives of order 1, 2, ...; `chi_squares` tests each against the next."""

    sizes: Floats
    variances: Floats
    chi_squares: Floats


@cache
def coefficients(occasions: int) -> Floats:
    """Orders x capture frequencies, from the generalized jackknife's definition in exact integers.

    Order k is Σ_j (-1)^j C(k,j) (t-j)^k S_j / k!, where S_j is the mean number of animals left
    when j occasions are dropped; one caught i times is lost with probability C(j,i) / C(t,i).
    """

    def coefficient(order: int, times: int) -> float:
        lost = sum(
            (-1) ** j * math.comb(order, j) * (occasions - j) ** order * math.comb(j, times)
            for j in range(times, order + 1)
        )
        return 1 - lost / (math.factorial(order) * math.comb(occasions, times))

    orders = range(1, min(HIGHEST_ORDER, occasions) + 1)
    return np.array([[coefficient(k, i) for i in range(1, occasions + 1)] for k in orders])


def jackknife_orders(frequencies: Integers) -> Orders:
    """From f_1..f_t (Burnham and Overton 1978)."""
    weights, caught = coefficients(len(frequencies)), int(frequencies.sum())
    sizes = weights @ frequencies
    steps = np.diff(sizes)
    spread = np.diff(weights, axis=0) ** 2 @ frequencies - steps**2 / caught
    # Where all animals share a frequency, a step has no spread and cannot be tested.
    chi_squares = np.divide(
        steps**2 * (caught - 1) / caught, spread, out=np.zeros_like(steps), where=spread > 1e-12
    )
    return Orders(sizes, weights**2 @ frequencies - sizes, np.append(chi_squares, 0.0))


def _interpolate(orders: Orders, caught: int, singles: int) -> float:
    """Between the first order that the next does not improve on and the one before it."""
    first = float(orders.sizes[0])
    sizes = [caught, *orders.sizes]
    tests = [first * singles / (first - singles), *orders.chi_squares]
    order = next(k for k in range(1, len(tests)) if tests[k] < _CRITICAL)
    if tests[order - 1] <= _CRITICAL:
        return float(sizes[order])
    weight = (tests[order - 1] - _CRITICAL) / (tests[order - 1] - tests[order])
    return float(weight * sizes[order] + (1 - weight) * sizes[order - 1])


def _unconditional_variance(orders: Orders) -> float:
    """Allows for the choice of order (Rexstad and Burnham 1991)."""
    shift = np.sqrt(np.maximum(orders.chi_squares - 1, 0.0))
    stops = ndtr(Z_95 - shift) - ndtr(-Z_95 - shift)
    stops[-1] = 1.0
    chosen = stops * np.cumprod(np.append(1.0, 1 - stops[:-1]))
    return float(chosen @ (orders.variances + (orders.sizes - chosen @ orders.sizes) ** 2))


def captures_in(frequencies: Integers) -> int:
    """n. from f_1..f_t."""
    return int(frequencies @ np.arange(1, len(frequencies) + 1))


def fit_jackknife(frequencies: Integers) -> Estimate:
    """From f_1..f_t."""
    caught, captures = int(frequencies.sum()), captures_in(frequencies)
    require_recaptures(captures, caught)
    orders = jackknife_orders(frequencies)
    size, note = _interpolate(orders, caught, int(frequencies[0])), None
    if size < caught:
        size, note = float(orders.sizes[0]), notes.FIRST_ORDER()
    p = captures / (len(frequencies) * size)
    fit = above_caught(size, _unconditional_variance(orders), caught, p=p).with_notes(
        note, first=True
    )
    t = len(frequencies)  # Chao's lower bound, corrected for few occasions
    if fit.upper < caught + (t - 1) / t * chao_unseen(*frequencies[:2].tolist()):
        return fit.with_notes(notes.JACKKNIFE_LOW())
    return fit


def capture_frequencies(histories: Histories) -> tuple[int, ...]:
    return tuple(histories.frequencies.tolist())


@estimator(
    "Mh (jackknife)",
    "Each animal has its own chance of capture, the same on every occasion.",
    capture_frequencies,
    traits=Trait.STEADY_EFFORT,
)
def mh_jackknife(histories: Histories, options: Options) -> Estimate:
    return fit_jackknife(histories.frequencies)
