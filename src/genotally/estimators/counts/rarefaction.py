"""The asymptote of the curve of animals against samples, as Miller et al. 2005 fit it."""

from collections.abc import Callable

import numpy as np

from genotally.estimators.caveats import Trait, require_recaptures
from genotally.estimators.counts.capwire import count_statistics
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import from_replicates
from genotally.model.arrays import Floats, Integers
from genotally.model.draws import evenly_spaced
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes
from genotally.numerics.counting import log_choose
from genotally.numerics.grid_search import bisect

_MOST_POINTS = 250
_REPLICATES_PER_ORDER = 5
_FEWEST_ORDERS = 10
_FARTHEST = 1e4  # an asymptote this many times the samples is as good as none

# A curve that rises to 1, and its derivative, at rate x samples.
Curve = Callable[[Floats], tuple[Floats, Floats]]


def hyperbolic(z: Floats) -> tuple[Floats, Floats]:
    return z / (1 + z), 1 / (1 + z) ** 2


def exponential(z: Floats) -> tuple[Floats, Floats]:
    return -np.expm1(-z), np.exp(-z)


@estimator(
    "Rarefaction, Kohn's hyperbola (not recommended)",
    "A closed population whose count of animals rises with the samples along a hyperbola.",
    count_statistics,
    min_occasions=1,
    traits=Trait.EVERY_DETECTION,
    max_draws=50,
)
def rarefaction_kohn(histories: Histories, options: Options) -> Estimate:
    """Kohn et al. 1999: y = αx / (β + x)."""
    return _estimate(hyperbolic, "it tends to run far too high", histories, options)


@estimator(
    "Rarefaction, Eggert's exponential (not recommended)",
    "A closed population in which every detection is equally likely to be of any animal.",
    count_statistics,
    min_occasions=1,
    traits=Trait.EVERY_DETECTION,
    max_draws=50,
)
def rarefaction_eggert(histories: Histories, options: Options) -> Estimate:
    """Eggert et al. 2003: y = α(1 - exp(-βx))."""
    return _estimate(exponential, "it runs low where animals differ", histories, options)


def expected_curve(frequencies: Integers, sizes: Integers) -> Floats:
    """The mean number of animals in subsamples of these sizes."""
    counts = np.flatnonzero(frequencies) + 1
    animals = frequencies[counts - 1]
    samples = int(animals @ counts)
    missed = np.exp(log_choose(samples - counts[:, None], sizes) - log_choose(samples, sizes))
    return np.asarray(animals @ (1 - missed))


def shuffled_curves(
    frequencies: Integers, sizes: Integers, orders: int, rng: np.random.Generator
) -> Floats:
    """Orders x sizes: the animals among the first so many samples of random orders."""
    counts = np.repeat(np.arange(1, len(frequencies) + 1), frequencies)
    curves = np.empty((orders, len(sizes)))
    for curve in curves:
        first = np.minimum.reduceat(rng.permutation(counts.sum()), counts.cumsum() - counts)
        curve[:] = np.searchsorted(np.sort(first), sizes)
    return curves


def asymptotes(curve: Curve, sizes: Integers, animals: Floats) -> Floats:
    """Least squares for each row; infinite where it does not bend.

    Given the rate the asymptote is linear, so only the rate is searched for, by bisection.
    """

    def fitted(log_rates: Floats) -> tuple[Floats, Floats]:
        """The asymptotes, and the gain in fit from a higher rate."""
        shape, slope = curve(np.exp(log_rates)[..., None] * sizes)
        height = np.vecdot(animals, shape) / np.vecdot(shape, shape)
        return height, np.vecdot(animals - height[..., None] * shape, slope * sizes)

    flat = np.full(len(animals), -np.log(_FARTHEST * sizes[-1]))
    low, _ = bisect(lambda points: fitted(points)[1] > 0, flat, np.full_like(flat, 3.0), 36)
    return np.where(low > flat, fitted(low)[0], np.inf)


def _estimate(curve: Curve, fault: str, histories: Histories, options: Options) -> Estimate:
    require_recaptures(histories.detections, histories.animals)
    frequencies, samples = histories.count_frequencies, histories.detections
    sizes = evenly_spaced(samples, _MOST_POINTS, centred=True) + 1
    orders = max(options.replicates // _REPLICATES_PER_ORDER, _FEWEST_ORDERS)
    shuffled = shuffled_curves(frequencies, sizes, orders, options.rng)
    fits = asymptotes(curve, sizes, np.vstack([expected_curve(frequencies, sizes), shuffled]))
    size, replicates = float(fits[0]), fits[1:]
    if np.isinf(size) or np.isinf(replicates).mean() > 0.025:
        raise NoEstimate(
            "curve does not level off", "Recaptures are too few to show where the curve ends."
        )
    if size < histories.animals - 0.5:
        raise NoEstimate(
            "below number caught",
            f"The fitted curve levels off below the {histories.animals} animals seen, so it does "
            "not suit these data.",
        )
    replicates = np.minimum(replicates, replicates[np.isfinite(replicates)].max())
    fit = from_replicates(max(size, histories.animals), replicates, histories.animals)
    return fit.with_notes(notes.RAREFACTION(fault=fault), first=True)
