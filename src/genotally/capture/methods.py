"""CAPTURE's estimator keywords, and each estimate's page of the listing."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from genotally.capture import summary, workings
from genotally.capture.layout import figure, heading, histogram, series, wrapped
from genotally.capture.summary import Counts, Summary
from genotally.estimators.caveats import few_recaptures, require_recapture_rate
from genotally.estimators.closed import burnham, chao, jackknife, otis, removal
from genotally.estimators.closed.model_tests import model_tests
from genotally.estimators.closed.selection import SUGGESTED, selected_model, selection_criteria
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once
from genotally.estimators.registry import find_estimator
from genotally.model.estimate import Estimate, NoEstimate
from genotally.model.histories import Histories


@dataclass(frozen=True)
class Method:
    """`name` is the estimator's in the registry; `shows` are the statistics that its page lists.

    `read` takes its statistics from a `task read population` card, where they suffice.
    """

    name: str
    model: str
    shows: str
    workings: Callable[[Summary, Estimate], list[str]]
    read: Callable[[Counts], Summary] | None

    @property
    def title(self) -> str:
        return find_estimator(self.name).title

    def fit(self, data: Summary) -> Estimate:
        if data.histories is not None:
            return fit_once(find_estimator(self.name), data.histories, Options())
        try:
            fit = _FROM_SUMMARY[self.name](data)
            if data.captures is None:
                return fit
            require_recapture_rate(data.captures - data.caught, data.caught)
            return fit.with_notes(few_recaptures(data.captures - data.caught), first=True)
        except NoEstimate as refusal:
            return Estimate.failed(refusal.status, refusal.reason)


_FROM_SUMMARY: dict[str, Callable[[Summary], Estimate]] = {
    "m0": lambda data: otis.fit_m0(data.occasions, data.captures or 0, data.caught),
    "mh_jackknife": lambda data: jackknife.fit_jackknife(data.frequencies),
    "mb": lambda data: otis.fit_mb(data.new),
    "mbh": lambda data: removal.fit_removal(data.new),
    "mbh_pollock": lambda data: removal.fit_pollock_otto(data.new),
    "mt": lambda data: otis.fit_mt(data.per_occasion, data.caught),
    "mt_chao": lambda data: chao.fit_chao_mt(data.only, int(data.frequencies[1]), data.caught),
    "mh_chao": lambda data: chao.fit_chao_mh(data.frequencies[0], data.frequencies[1], data.caught),
    "mtb": lambda data: burnham.fit_burnham(data.per_occasion, data.new).estimate,
}
# In the order in which CAPTURE lists them.
METHODS = {
    "null": Method("m0", "M0", "", workings.mean_probability, summary.read_totals),
    "jackknife": Method("mh_jackknife", "Mh", "f", workings.jackknife, summary.read_frequencies),
    "zippin": Method("mb", "Mb", "Mu", workings.zippin, summary.read_first_captures),
    "removal": Method("mbh", "Mbh", "Mu", workings.removal, summary.read_first_captures),
    "mbh-pollock": Method("mbh_pollock", "Mbh", "Mu", lambda *_: [], summary.read_first_captures),
    "darroch": Method("mt", "Mt", "n", workings.darroch, summary.read_catches),
    "mt-chao": Method("mt_chao", "Mt", "fz", workings.occasion_probabilities, summary.read_singles),
    "mh-chao": Method("mh_chao", "Mh", "f", workings.mean_probability, summary.read_frequencies),
    "mth-chao": Method("mth_chao", "Mth", "f", workings.coverage, None),
    "mtb-burnham": Method("mtb", "Mtb", "nMu", workings.burnham, summary.read_catches_and_marked),
}
_HISTOGRAMS = {"mh_jackknife": "f", "mb": "u", "mbh": "u", "mbh_pollock": "u", "mt": "n"}


def suggested_method(model: str) -> Method | None:
    return next((method for method in METHODS.values() if method.name == SUGGESTED[model]), None)


def appropriate_model(histories: Histories) -> str:
    return selected_model(selection_criteria(model_tests(histories)))


def _statistics(data: Summary) -> dict[str, tuple[str, Iterable[int]]]:
    return {
        "n": ("Caught, n(j)", data.per_occasion),
        "M": ("Marked before, M(j)", np.append(0, np.cumsum(data.new))),
        "u": ("New, u(j)", data.new),
        "f": ("Caught j times, f(j)", data.frequencies),
        "z": ("Caught only then, z(j)", data.only),
    }


def statistics_table(data: Summary, shows: str) -> list[str]:
    rows = [_statistics(data)[letter] for letter in shows]
    return series(("j", range(1, data.occasions + 1)), *rows) if rows else []


def whole_animals(size: float) -> int:
    return math.floor(size + 0.5)


def _limits(fit: Estimate, lower: float, upper: float) -> str:
    """The whole numbers inside an interval, always with the rounded estimate among them."""
    size = whole_animals(fit.estimate)
    first = min(math.ceil(lower - 1e-6), size)
    return f"{first} to {max(math.floor(upper + 1e-6), size, first + 1)}"


def no_estimate(status: str, reason: str) -> list[str]:
    return wrapped(f"No estimate ({status}). {reason}")


def _result(fit: Estimate) -> list[str]:
    lines = [
        f"Population estimate {whole_animals(fit.estimate)}, standard error {fit.se:.4f}",
        f"95% confidence interval {_limits(fit, fit.lower, fit.upper)}",
    ]
    if "profile_lower" in fit.details:
        limits = _limits(fit, fit.details["profile_lower"], fit.details["profile_upper"])
        lines.append(f"Profile likelihood interval {limits}")
    return lines + wrapped(fit.note)


def estimate_page(
    method: Method, data: Summary, fit: Estimate, subject: str = "", verbose: bool = False
) -> list[str]:
    assumes = find_estimator(method.name).assumes
    lines = heading(f"Population size: {method.title}", assumes, subject)
    lines += [figure("Occasions, t", data.occasions), figure("Animals caught, M(t+1)", data.caught)]
    if data.captures is not None:
        lines.append(figure("Captures, n.", data.captures))
    lines += ["", *statistics_table(data, method.shows)]
    if not fit.ok:
        return lines + no_estimate(fit.status, fit.note)
    lines += method.workings(data, fit)
    if verbose and method.name == "mtb":
        lines += workings.burnham_covariance(data)
    lines += ["", *_result(fit)]
    if letter := _HISTOGRAMS.get(method.name):
        lines += histogram(f"{letter}(j)", np.asarray(_statistics(data)[letter][1]))
    return lines
