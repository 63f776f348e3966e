"""capwire (Miller, Joyce and Waits 2005): abundance from each animal's number of detections."""

from collections.abc import Callable, Iterator

import numpy as np

from genotally.estimators.caveats import Trait, require_recaptures
from genotally.estimators.counts.urn import (
    Tallies,
    Urns,
    draw_tallies,
    fit_equal_rates,
    fit_two_rates,
)
from genotally.estimators.estimator import Options, estimator
from genotally.estimators.intervals import from_replicates
from genotally.estimators.profile import find_peak
from genotally.model.arrays import Floats
from genotally.model.checks import Check
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories
from genotally.model.notes import estimates as notes

TEST_LEVEL = 0.1  # the paper's, since the test is weak
TIE = 1e-9
_TIRM_HOLDS_UP_TO = 200
_BATCH = 1000

Fitter = Callable[[Tallies], Urns]


def count_statistics(histories: Histories) -> bytes:
    return histories.count_frequencies.tobytes()


@estimator(
    "capwire, equal rates (ECM)",
    "A closed population in which every detection is equally likely to be of any animal.",
    lambda histories: (histories.animals, histories.detections),
    min_occasions=1,
    traits=Trait.EVERY_DETECTION,
)
def ecm(histories: Histories, options: Options) -> Estimate:
    """Equation 1, with the parametric bootstrap."""
    return _estimate(fit_equal_rates, histories, options)


@estimator(
    "capwire, two rates (TIRM)",
    "A closed population of two classes of animal, one easier to detect than the other.",
    count_statistics,
    min_occasions=1,
    traits=Trait.EVERY_DETECTION,
    max_draws=100,
)
def tirm(histories: Histories, options: Options) -> Estimate:
    """Appendix I, with the parametric bootstrap."""
    fit = _estimate(fit_two_rates, histories, options)
    if np.count_nonzero(histories.count_frequencies) == 1:
        fit = fit.with_notes(notes.EQUAL_COUNTS())
    large = fit.estimate > _TIRM_HOLDS_UP_TO
    return fit.with_notes(notes.LARGE_FOR_TIRM(animals=_TIRM_HOLDS_UP_TO) if large else None)


def log_ratios(
    histories: Histories, rng: np.random.Generator, replicates: int
) -> tuple[float, Floats]:
    """The log of the likelihood ratio of TIRM to ECM, and its values in studies drawn from ECM."""
    require_recaptures(histories.detections, histories.animals)
    tallies = Tallies.of(histories.count_frequencies)
    studies = _resampled(fit_equal_rates(tallies), histories, replicates, rng)
    return float(_log_ratio(tallies)[0]), np.concatenate([*map(_log_ratio, studies)])


def equal_rates_test(
    histories: Histories, rng: np.random.Generator, replicates: int
) -> tuple[float, float]:
    """The log likelihood ratio and its P value.

    Ties, which are common in small studies, count as hits; the paper's test rejects too often
    without them.
    """
    observed, simulated = log_ratios(histories, rng, replicates)
    return observed, (1 + int((simulated >= observed - TIE).sum())) / (1 + replicates)


def check_equal_rates(
    histories: Histories, rng: np.random.Generator, replicates: int = 1000
) -> Check:
    """`equal_rates_test` on one closed period, in plain words."""
    name = "equal detection rates"
    try:
        log_ratio, p_value = equal_rates_test(histories, rng, replicates)
    except NoEstimate as refusal:
        return Check(name, "", "not run", refusal.reason)
    figures = f"capwire's log likelihood ratio {log_ratio:.1f}, P = {p_value:.2g}"
    if p_value < TEST_LEVEL:
        finding = f"Some animals are detected more often than others ({figures})."
        return Check(name, "", "warn", finding, "Expect ecm and m0 to run low.")
    finding = (
        f"No sign that animals differ in how often they are detected ({figures}); "
        "small studies often miss a difference."
    )
    return Check(name, "", "pass", finding)


def bootstrap_sizes(
    fit: Fitter, urns: Urns, histories: Histories, replicates: int, rng: np.random.Generator
) -> Floats:
    """Step 10. A resample without recaptures gives infinity."""
    batches = _resampled(urns, histories, replicates, rng)
    return np.concatenate([fit(batch).size for batch in batches])


def _estimate(fit: Fitter, histories: Histories, options: Options) -> Estimate:
    require_recaptures(histories.detections, histories.animals)
    urns = fit(Tallies.of(histories.count_frequencies))
    size, note = float(urns.size[0]), None
    sizes = bootstrap_sizes(fit, urns, histories, options.replicates, options.rng)
    if (endless := np.isinf(sizes)).any():
        # As far above the estimate, in proportion, as ECM's upper profile limit.
        peak = find_peak(lambda n: -histories.detections * np.log(n), histories.animals)
        stand_in = size * (peak.upper / peak.size)
        sizes[endless] = sizes[~endless].max(initial=stand_in)
        note = notes.NO_BOOTSTRAP_LIMIT() if endless.mean() > 0.025 else None
    details = {"log_likelihood": float(urns.log_likelihood[0])}
    if urns.easy[0]:
        details |= {"easy_animals": float(urns.easy[0]), "rate_ratio": float(urns.ratio[0])}
    return from_replicates(size, sizes, histories.animals, **details).with_notes(note, first=True)


def _log_ratio(tallies: Tallies) -> Floats:
    return fit_two_rates(tallies).log_likelihood - fit_equal_rates(tallies).log_likelihood


def _resampled(
    urns: Urns, histories: Histories, replicates: int, rng: np.random.Generator
) -> Iterator[Tallies]:
    urn = int(urns.easy[0]), int(urns.hard[0]), float(urns.ratio[0])
    for start in range(0, replicates, _BATCH):
        yield draw_tallies(*urn, histories.detections, min(_BATCH, replicates - start), rng)
