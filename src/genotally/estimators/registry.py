"""Every estimator by name. Modules are imported on first use."""

import importlib

from genotally.estimators.estimator import Estimator
from genotally.formats.wording import did_you_mean, listed, quoted
from genotally.model.errors import InputError
from genotally.model.settings.estimation import EstimationSettings

# The module, under genotally.estimators, that holds an Estimator of the same name.
METHODS = {
    "recommended": "recommended",
    "chapman": "closed.two_sample",
    "bailey": "closed.two_sample",
    "m0": "closed.otis",
    "mt": "closed.otis",
    "mb": "closed.otis",
    "mbh": "closed.removal",
    "mbh_pollock": "closed.removal",
    "mtb": "closed.burnham",
    "mh_jackknife": "closed.jackknife",
    "mh_chao": "closed.chao",
    "mt_chao": "closed.chao",
    "mth_chao": "closed.chao",
    "ecm": "counts.capwire",
    "tirm": "counts.capwire",
    "rarefaction_kohn": "counts.rarefaction",
    "rarefaction_eggert": "counts.rarefaction",
    "mh2": "likelihood.named",
    "huggins_m0": "likelihood.named",
    "huggins_mt": "likelihood.named",
    "huggins_mb": "likelihood.named",
    "lukacs_mb": "likelihood.named",
    "lukacs_mt": "likelihood.named",
    "lukacs_mtb": "likelihood.named",
    "mt_alpha": "likelihood.mt_alpha",
    "dung_poisson": "counts.dung",
    "dung_negbin": "counts.dung",
}

# These get a row in any study with occasions, if only to say why they have no estimate.
_ALWAYS = ("recommended", "chapman", "bailey", "m0", "mt", "mh_chao", "ecm")
_FOR_COUNTS = ("recommended", "mh_chao", "ecm", "tirm")
_WHERE_SUITED = (
    *("mb", "mbh", "mbh_pollock", "mtb", "mh_jackknife", "mt_chao", "mth_chao", "tirm"),
    *("mh2", "huggins_mt"),
)
# These are quick enough to run under every matcher.
CHEAP = frozenset((*_ALWAYS, "mb", "mbh_pollock", "mh_jackknife", "mt_chao", "mth_chao"))


def find_estimator(name: str) -> Estimator:
    """`name` is a key of METHODS."""
    module = importlib.import_module(f"genotally.estimators.{METHODS[name]}")
    found: Estimator = getattr(module, name)
    return found


def check_methods(settings: EstimationSettings) -> None:
    """Raises an InputError that lists every unknown name."""
    problems = [
        f"There is no method {quoted(name)}."
        + (did_you_mean(name, METHODS) or f" The methods are: {listed(METHODS, len(METHODS))}.")
        for name in dict.fromkeys(settings.methods or ())
        if name not in METHODS
    ]
    if problems:
        raise InputError(*problems)


def chosen_methods(settings: EstimationSettings, occasions: int) -> list[str]:
    """In the registry's order, and always with `recommended`."""
    if settings.methods is not None:
        chosen = {"recommended", *settings.methods}
    elif occasions == 1:
        chosen = set(_FOR_COUNTS)
    else:
        suited = (name for name in _WHERE_SUITED if find_estimator(name).min_occasions <= occasions)
        chosen = {*_ALWAYS, *suited}
    return [name for name in METHODS if name in chosen]
