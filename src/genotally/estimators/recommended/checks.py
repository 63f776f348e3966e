"""When the recommended estimate's assumptions of closure and of no trap response are in doubt."""

import math
from typing import NamedTuple

from genotally.estimators.chi_square import cochran_q
from genotally.estimators.recommended.departures import (
    first_capture_score,
    relative_effort,
    response_score,
    turnover_score,
)
from genotally.model.arrays import Booleans
from genotally.model.checks import Check
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes

# Normal scores: 3% in two tails, 0.5% in two tails, and 2.5% in one.
_FIRST_CAPTURE_LIMIT, _RESPONSE_LIMIT, _TURNOVER_LIMIT = 2.17, 2.81, -1.96
# The test that allows for any effort confirms the other at 5% in one tail.
_CONFIRMING = 1.645
# How much better than a trap response, in AIC, unequal effort must explain the catches.
_EFFORT_MARGIN = 4.0
_TOO_FEW = "This test needs three occasions and more recaptures."


class Departure(NamedTuple):
    """A test and, if it fails, its finding and advice. The finding's code is the check's name."""

    check: Check
    notes: tuple[Note, ...] = ()


def check_departures(histories: Histories) -> tuple[Departure, Departure]:
    """An open population and trap response, on the occasions that had a capture."""
    used = histories.caught_per_occasion > 0
    if used.sum() < 3 or histories.frequencies[0] == histories.animals:
        return _not_run("open_population"), _not_run("trap_response")
    caught = histories.caught[:, used]
    turnover, response = _open_population(caught), _trap_response(caught)
    if turnover.notes and response.notes:
        response = _failed(response.notes[0], notes.OPEN_OR_RESPONSE())
    return turnover, response


def _not_run(check: str) -> Departure:
    return Departure(Check(check, "", "not run", _TOO_FEW))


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


def _open_population(caught: Booleans) -> Departure:
    score = turnover_score(caught, relative_effort(caught))
    if math.isnan(score):
        return _not_run("open_population")
    if score <= _TURNOVER_LIMIT:
        return _failed(notes.LOOKS_OPEN(z=score), notes.OPEN_ADVICE())
    finding = f"No sign that animals came or went, allowing for effort (z = {score:.1f})."
    return Departure(Check("open_population", "", "pass", finding))
