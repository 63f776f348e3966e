"""The likelihood models that have a method name."""

from collections.abc import Hashable

import numpy as np

from genotally.estimators.caveats import REMOVAL, Trait
from genotally.estimators.estimator import Estimator, Options, estimator
from genotally.estimators.likelihood.derived_parameters import abundance
from genotally.estimators.likelihood.fit import Fit
from genotally.estimators.likelihood.misidentification import require_alpha_data
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories
from genotally.model.settings.likelihood import parse_model


def closed_statistics(histories: Histories) -> Hashable:
    """Sufficient for every named model: without covariates, only these enter the likelihood."""
    if histories.lost is not None and histories.lost.any():
        return histories.caught.tobytes(), histories.lost.tobytes()
    parts = histories.caught_per_occasion, histories.new_per_occasion, histories.frequencies
    return np.concatenate([*parts, histories.caught_only_on]).tobytes()


def _named(
    text: str, title: str, assumes: str, min_occasions: int = 2, max_draws: int = 30
) -> Estimator:
    model = parse_model(text)
    misidentified = model.mentions("alpha")
    traits = Trait.ALLOWS_LOSSES if "time" in text else Trait.ALLOWS_LOSSES | Trait.STEADY_EFFORT
    traits |= REMOVAL if model.mentions("c") else Trait.NONE

    @estimator(title, assumes, closed_statistics, min_occasions, max_draws, misidentified, traits)
    def fit(histories: Histories, options: Options) -> Estimate:
        if misidentified:
            require_alpha_data(histories, options.settings.lab_trials)
        return abundance(Fit(model, histories, options.settings))

    return fit


ERRORS = "each error makes a new genotype, and animals do not otherwise differ in capture."

mh2 = _named(
    "full p(mixture)",
    "Mh, two classes (Pledger 2000)",
    "Animals fall into two classes, each with its own constant chance of capture.",
    min_occasions=4,
    max_draws=20,
)
huggins_m0 = _named(
    "huggins p(1)",
    "M0, conditional likelihood (Huggins 1989)",
    "Every animal has the same chance of capture on every occasion.",
)
huggins_mt = _named(
    "huggins p(time)",
    "Mt, conditional likelihood (Huggins 1989)",
    "The chance of capture varies between occasions, but not between animals.",
)
huggins_mb = _named(
    "huggins p(1) c(1)",
    "Mb, conditional likelihood (Huggins 1989)",
    "The chance of capture changes after an animal's first capture, and in no other way.",
)
lukacs_mb = _named(
    "full p(1) c(1) alpha(1)",
    "Mb with misidentification (Lukacs and Burnham 2005)",
    f"The chance of capture changes after the first capture, {ERRORS}",
)
lukacs_mt = _named(
    "full p(time) alpha(1)",
    "Mt with misidentification (Lukacs and Burnham 2005)",
    f"The chance of capture varies between occasions, {ERRORS}",
)
lukacs_mtb = _named(
    "full p(time + behaviour) alpha(1)",
    "Mtb with misidentification (Lukacs and Burnham 2005)",
    f"The chance of capture varies between occasions and after the first capture, {ERRORS}",
    min_occasions=3,
)
