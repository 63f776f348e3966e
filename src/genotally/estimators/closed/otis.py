"""Maximum likelihood under models M0, Mt and Mb (Otis et al. 1978)."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from genotally.estimators.caveats import REMOVAL, Trait, require_recaptures
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.profile import FEW_RECAPTURES, Peak, binomial_peak, find_peak
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories

NO_DECLINE = "the number of new animals does not fall clearly from one occasion to the next"


def fit_m0(occasions: int, captures: int, caught: int) -> Estimate:
    """From t, n. and M."""
    require_recaptures(captures, caught)
    peak = find_peak(lambda size: binomial_peak(captures, occasions * size), caught)
    peak.require_bounded(FEW_RECAPTURES)
    p = captures / (occasions * peak.size)
    return peak.estimate(_darroch_variance(peak.size, np.full(occasions, p)), p=p)


def fit_mt(per_occasion: Integers, caught: int) -> Estimate:
    """From n_j and M, with the variance of Darroch 1958."""
    require_recaptures(int(per_occasion.sum()), caught)
    peak = find_peak(lambda size: binomial_peak(per_occasion, size[:, None]).sum(axis=1), caught)
    peak.require_bounded(FEW_RECAPTURES)
    return peak.estimate(_darroch_variance(peak.size, per_occasion / peak.size))


def _darroch_variance(size: float, p: Floats) -> float:
    if p.max() >= 1:
        return 0.0
    ever_caught = min(-float(np.log1p(-p).sum()), 700.0)
    information = math.expm1(ever_caught) - float((p / (1 - p)).sum())
    return size / information if information > 0 else math.inf


def marked_before(new: Integers) -> Integers:
    """M_1..M_t from u_j."""
    return np.asarray(np.cumsum(new) - new)


def removal_peak(new: Integers, start: int = 0) -> Peak:
    """First captures alone: each occasion before `start` has its own p, and the rest share one."""
    if not new.any():
        require_recaptures(0, 0)
    return _removal_peak(tuple(new.tolist()), start)


@lru_cache(maxsize=512)  # three estimators and the tests ask for the same one
def _removal_peak(first_caught: tuple[int, ...], start: int) -> Peak:
    new = np.array(first_caught)
    marked = marked_before(new)
    late, late_marked = new[start:].sum(), marked[start:].sum()

    def log_likelihood(size: Floats) -> Floats:
        shared = binomial_peak(late, (len(new) - start) * size - late_marked)
        if not start:
            return shared
        own = binomial_peak(new[:start], size[:, None] - marked[:start])
        return np.asarray(shared + own.sum(axis=1))

    return find_peak(log_likelihood, int(new.sum()))


def removal_probability(new: Integers, size: float) -> float:
    """The constant probability of first capture, given the animals unmarked at the start."""
    return min(float(new.sum() / (len(new) * size - marked_before(new).sum())), 1.0)


def removal_variance(size: float, p: float, occasions: int) -> float:
    """Zippin 1956."""
    q = 1 - p
    missed = q**occasions
    information = (1 - missed) ** 2 - (occasions * p) ** 2 * q ** (occasions - 1)
    return size * missed * (1 - missed) / information if information > 0 else math.inf


def fit_mb(new: Integers, recaptures: int | None = None) -> Estimate:
    """From u_j (Zippin 1956); m. adds the recapture probability and changes nothing else."""
    peak = removal_peak(new)
    peak.require_bounded(NO_DECLINE)
    p = removal_probability(new, peak.size)
    details = {"p": p}
    if recaptures is not None and (chances := int(marked_before(new).sum())):
        details["c"] = recaptures / chances
        whole = peak.log_likelihood + float(binomial_peak(recaptures, chances))
        peak = replace(peak, log_likelihood=whole)
    return peak.estimate(removal_variance(peak.size, p, len(new)), **details)


def first_captures(histories: Histories) -> tuple[int, ...]:
    """u_j and n., all that the removal estimators see."""
    return (*histories.new_per_occasion.tolist(), histories.captures)


@estimator(
    "M0 (null)",
    "Every animal has the same chance of capture on every occasion.",
    lambda histories: (histories.occasions, histories.captures, histories.animals),
    traits=Trait.STEADY_EFFORT,
)
def m0(histories: Histories, options: Options) -> Estimate:
    return fit_m0(histories.occasions, histories.captures, histories.animals)


@estimator(
    "Mt (Darroch)",
    "The chance of capture differs between occasions, but not between animals.",
    lambda histories: (*histories.caught_per_occasion.tolist(), histories.animals),
)
def mt(histories: Histories, options: Options) -> Estimate:
    return fit_mt(histories.caught_per_occasion, histories.animals)


@estimator(
    "Mb (Zippin)",
    "The chance of capture changes after an animal's first capture, and in no other way.",
    first_captures,
    traits=REMOVAL,
)
def mb(histories: Histories, options: Options) -> Estimate:
    recaptures = histories.captures - histories.animals
    return fit_mb(histories.new_per_occasion, recaptures)
