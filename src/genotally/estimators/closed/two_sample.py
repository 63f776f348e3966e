"""Petersen estimators, for one occasion of marking and one of recapture."""

from dataclasses import replace

from scipy.special import betaincinv

from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import above_caught, in_whole_animals
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes

_TAIL = 0.025


def _animal_counts(histories: Histories) -> tuple[int, ...]:
    return histories.animals, *map(int, histories.caught_per_occasion)


def _visit_counts(histories: Histories) -> tuple[int, ...]:
    """Animals seen and marked, later visits, and those of them that marked animals made."""
    marked = histories.caught[:, 0]
    later = histories.counts[:, 1:]
    return histories.animals, int(marked.sum()), int(later.sum()), int(later[marked].sum())


@estimator(
    "Chapman's two-sample estimator",
    "A closed population and two occasions; on each, all animals are equally likely to be caught.",
    _animal_counts,
)
def chapman(histories: Histories, options: Options) -> Estimate:
    """The limits are whole animals, or else they could never allow that all were caught."""
    _require_overlap(histories)
    animals, first, second = _animal_counts(histories)
    both = first + second - animals
    if both == min(first, second):
        # The N at which the smaller catch would lie wholly within the larger with chance _TAIL.
        middle = (both - 1) / 2
        return _at_animals_seen(animals, middle + (animals - middle) * _TAIL ** (-1 / both))
    return in_whole_animals(chapman_formula(histories))


def chapman_formula(histories: Histories) -> Estimate:
    """Chapman (1951), with the variance of Seber (1970)."""
    animals, first, second = _animal_counts(histories)
    both = first + second - animals
    product = (first + 1) * (second + 1)
    variance = product * (first - both) * (second - both) / ((both + 1) ** 2 * (both + 2))
    return Estimate.lognormal(product / (both + 1) - 1, variance, animals)


@estimator(
    "Bailey's two-sample estimator",
    "A closed population and two occasions; every visit on the second is an independent draw "
    "from the whole population.",
    _visit_counts,
)
def bailey(histories: Histories, options: Options) -> Estimate:
    """Bailey (1951), as Knapp and Craig (2007) use it: the second sample is with replacement."""
    _require_overlap(histories)
    animals, marked, visits, of_marked = _visit_counts(histories)
    size = marked * (visits + 1) / (of_marked + 1)
    if size <= animals:
        least_marked_share = float(betaincinv(of_marked, visits - of_marked + 1, _TAIL))
        return _at_animals_seen(animals, marked / least_marked_share)
    variance = size * marked * (visits - of_marked) / ((of_marked + 1) * (of_marked + 2))
    fit = Estimate.lognormal(size, variance, marked)
    return replace(fit, lower=max(fit.lower, animals))


def _require_overlap(histories: Histories) -> None:
    if histories.occasions != 2:
        raise NoEstimate(
            "needs two occasions",
            f"This estimator is for exactly two occasions, and the data have "
            f"{histories.occasions}; mt is its counterpart for more.",
        )
    if not histories.frequencies[1]:
        reason = "No animal from the first occasion was found again on the second."
        raise NoEstimate("no recaptures", reason)


def _at_animals_seen(animals: int, upper: float) -> Estimate:
    """Usual in a well-sampled study, where the formula's own variance is no guide."""
    fit = above_caught(float(animals), 0.0, animals, reach=upper - animals)
    return fit.with_notes(notes.AT_ANIMALS_SEEN(), first=True)
