"""Tests for trap response and turnover that unequal animals do not mislead.

Each is conditional on how often each animal was caught, which removes its own capture rate.
The scores are normal, and NaN where the data say nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from genotally.estimators.chi_square import cochran_q
from genotally.estimators.closed.closure import capture_spans
from genotally.model.arrays import Booleans, Floats
from genotally.model.checks import Check
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes

_LEAST_VARIANCE = 2.0
_MOST_CAPTURES = 30

# Normal scores: 3% in two tails, 0.5% in two tails, and 2.5% in one.
_FIRST_CAPTURE_LIMIT, _RESPONSE_LIMIT, _TURNOVER_LIMIT = 2.17, 2.81, -1.96
# The test that allows for any effort confirms the other at 5% in one tail.
_CONFIRMING = 1.645
# How much better than a trap response, in AIC, unequal effort must explain the catches.
_EFFORT_MARGIN = 4.0
_TOO_FEW = "This test needs three occasions and more recaptures."
_TOO_FEW_DATES = "This test needs three occasions or dates, and more recaptures."
# Dates are gathered into at most so many spans, so that visits a day apart are seldom a recapture.
_SPANS = 8


def relative_effort(caught: Booleans) -> Floats:
    """Each occasion's factor in the odds of capture (Rasch 1960), with a mean of one.

    Animals caught on j but not on l are to those caught on l but not j as the two efforts are,
    whatever their own rates; the equations that follow are linear. They are weighted so that each
    capture counts alike, as in the conditional likelihood, and half a capture is added to each.
    """
    occasions, values = caught.shape[1], caught.astype(float)
    missed = (1 - values) / np.maximum(occasions - values.sum(axis=1, keepdims=True), 1)
    only = values.T @ missed + 0.5 / max(occasions - 1, 1)
    balance = only - np.diag(only.sum(axis=0))
    balance[0] = 1
    return np.asarray(np.linalg.solve(balance, occasions * np.eye(occasions)[0]))


def effort_variance(caught: Booleans, effort: Floats) -> float:
    """What doubt about `effort` adds to the variance of the log of the animals unseen.

    By the delta method on Chao's (1992) bound for Mt. It is zero where efforts are equal.
    """
    shares = effort / effort.sum()
    unevenness = float(shares @ (1 - shares) ** 2 / (1 - shares @ shares) ** 2) - 1
    telling = int((~caught.all(axis=1)).sum())
    return math.log1p(4 * max(unevenness, 0.0) / (telling + 1))


def first_capture_score(caught: Booleans) -> float:
    """Positive where first captures come late for the number of captures, as lures make them.

    Under equal effort this is the most powerful conditional test of model Mh against Mbh.
    """
    t, k = caught.shape[1], caught.sum(axis=1)
    late = caught.argmax(axis=1) + 1 - (t + 1) / (k + 1)
    variance = k * (t - k) * (t + 1) / ((k + 1) ** 2 * (k + 2))
    return _score(late.sum(), variance.sum())


def response_score(caught: Booleans) -> float:
    """Positive where animals come back; weaker than the above, but valid under any effort.

    Of the animals caught on just one of two adjacent occasions, those marked earlier and those not
    should favour the later one alike. The tables are joined as by Mantel and Haenszel (1959), with
    the variance taken over animals since each may be in several.
    """
    marked = np.logical_or.accumulate(caught, axis=1)[:, :-2]
    later = caught[:, 2:]
    one_of_two = caught[:, 1:-1] != later
    totals = np.maximum(one_of_two.sum(axis=0), 1)
    marked_share = (marked & one_of_two).sum(axis=0) / totals
    later_share = (later & one_of_two).sum(axis=0) / totals
    terms = (one_of_two * (marked_share - marked) * (later - later_share)).sum(axis=1)
    return _score(terms.sum(), terms @ terms)


def turnover_score(caught: Booleans, effort: Floats) -> float:
    """Negative where an animal's first and last captures are too close, given the effort."""
    t, k = caught.shape[1], caught.sum(axis=1)
    used = (k > 1) & (k <= _MOST_CAPTURES)
    if not used.any():
        return math.nan
    caught, k = caught[used], k[used]
    spans = capture_spans(caught)
    chances = _span_chances(effort, int(k.max()))
    mean = chances @ np.arange(t)
    variance = chances @ np.arange(t) ** 2 - mean**2
    return _score((spans - mean[k - 2]).sum(), variance[k - 2].sum())


def _span_chances(effort: Floats, most: int) -> Floats:
    """P(span | k captures), for k from 2 down the rows.

    `between` sums the products of efforts over the ways to place captures after each first one.
    """
    t = len(effort)
    weights, between = np.zeros((most - 1, t)), np.zeros((most - 1, t))
    between[0] = effort
    for span in range(1, t):
        ending = between[:, : t - span] * effort[span:]
        weights[:, span] = ending.sum(axis=1)
        between[1:, : t - span] += ending[:-1]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _score(excess: float, variance: float) -> float:
    return float(excess / math.sqrt(variance)) if variance >= _LEAST_VARIANCE else math.nan


class Departure(NamedTuple):
    """A test and, if it fails, its finding and advice. The finding's code is the check's name."""

    check: Check
    notes: tuple[Note, ...] = ()


def check_departures(histories: Histories) -> tuple[Departure, Departure]:
    """An open population and trap response, on the occasions that had a capture.

    With under three of those, the dates of the visits test closure.
    """
    caught = histories.caught[:, histories.caught_per_occasion > 0]
    if caught.shape[1] < 3:
        return _open_population(caught_by_date(histories), by_date=True), _not_run("trap_response")
    if caught.sum() == len(caught):
        return _not_run("open_population"), _not_run("trap_response")
    turnover, response = _open_population(caught, by_date=False), _trap_response(caught)
    if turnover.notes and response.notes:
        response = _failed(response.notes[0], notes.OPEN_OR_RESPONSE())
    return turnover, response


def caught_by_date(histories: Histories) -> Booleans:
    """Dated animals x spans of whole days, which hold about equally many visits."""
    visits = histories.visits
    if visits is None:
        return np.zeros((0, 0), dtype=bool)
    dates = np.asarray(visits.samples.table["date"].to_numpy()[visits.sample], "datetime64[D]")
    dated = ~np.isnat(dates)
    _, day, per_day = np.unique(dates[dated], return_inverse=True, return_counts=True)
    span = np.arange(len(per_day))
    if len(span) > _SPANS:
        span = (_SPANS * (per_day.cumsum() - per_day / 2) / per_day.sum()).astype(np.int64)
    caught = np.zeros((histories.animals, _SPANS), dtype=bool)
    caught[visits.animal[dated], span[day]] = True
    return np.asarray(caught[caught.any(axis=1)][:, caught.any(axis=0)])


def _not_run(check: str) -> Departure:
    reason = _TOO_FEW_DATES if check == "open_population" else _TOO_FEW
    return Departure(Check(check, "", "not run", reason))


def _failed(finding: Note, advice: Note) -> Departure:
    return Departure(Check(finding.code, "", "fail", finding.text, advice.text), (finding, advice))


def _trap_response(caught: Booleans) -> Departure:
    first, any_effort = first_capture_score(caught), response_score(caught)
    effort_lead = cochran_q(caught).statistic - first**2 - 2 * (caught.shape[1] - 2)
    if abs(first) > _FIRST_CAPTURE_LIMIT and effort_lead < _EFFORT_MARGIN:
        confirmed = any_effort * math.copysign(1, first) > _CONFIRMING
        return _response_found(first, "mb and mbh", confirmed)
    if abs(any_effort) > _RESPONSE_LIMIT:
        return _response_found(any_effort, "mtb", confirmed=True)
    if math.isnan(first):
        return _not_run("trap_response")
    finding = "No sign of a trap response, allowing for unequal animals and effort."
    return Departure(Check("trap_response", "", "pass", finding))


def _response_found(score: float, methods: str, confirmed: bool) -> Departure:
    """A steady trend in effort leaves nearly the same mark, and only the field team can tell."""
    habit, bias, trend = ("return", "low", "rose") if score > 0 else ("stay away", "high", "fell")
    unless = "" if confirmed else trend
    finding = notes.TRAP_RESPONSE(unless=unless, habit=habit, z=abs(score))
    return _failed(finding, notes.RESPONSE_ADVICE(unless=unless, bias=bias, methods=methods))


def _open_population(caught: Booleans, by_date: bool) -> Departure:
    score = turnover_score(caught, relative_effort(caught)) if caught.shape[1] > 2 else math.nan
    if math.isnan(score):
        return _not_run("open_population")
    basis = ", from the dates" * by_date
    if score <= _TURNOVER_LIMIT:
        return _failed(notes.LOOKS_OPEN(z=score, basis=basis), notes.OPEN_ADVICE())
    finding = f"No sign that animals came or went, allowing for effort (z = {score:.1f}{basis})."
    return Departure(Check("open_population", "", "pass", finding))
