"""Every test of the estimators' assumptions, for one group in one period."""

from collections.abc import Sequence
from dataclasses import replace

from genotally.estimators.closed.assumptions import check_assumptions
from genotally.estimators.counts.capwire import check_equal_rates
from genotally.estimators.recommended.departures import check_departures
from genotally.model.checks import Check
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import estimates as notes
from genotally.model.seeds import generator

# CAPTURE's tests, and the test of the same thing that allows for unequal animals and effort.
_STURDIER = {"closure": "open_population", "behaviour": "trap_response"}


def typical_draw(draws: Sequence[Histories]) -> Histories:
    """The draw with the median number of animals."""
    return sorted(draws, key=lambda histories: histories.animals)[len(draws) // 2]


def check_stratum(
    draws: Sequence[Histories], headline: Estimate, seed: int, bootstraps: int
) -> list[Check]:
    """Tests a typical draw; with no `bootstraps`, capwire's test is left out."""
    histories = typical_draw(draws)
    if not histories.animals:
        return []
    sturdy = {check.check: check for check in _departures(draws, headline)}
    checks = [sturdy["open_population"]]
    if histories.occasions > 1:
        classic = (_in_light_of(sturdy, check) for check in check_assumptions(histories))
        checks = [*sturdy.values(), *classic]
    if bootstraps:
        checks.append(check_equal_rates(histories, generator(seed, "equal rates"), bootstraps))
    return checks


def unconfirmed_closure(checks: Sequence[Check]) -> Note | None:
    """For the recommended estimate's note, where only CAPTURE's test of closure fails."""
    results = {check.check: check.result for check in checks}
    if results.get("closure") != "warn":
        return None
    passed = results[_STURDIER["closure"]] == "pass"
    return notes.CLOSURE_UNCONFIRMED() if passed else notes.CLOSURE_UNTESTED()


def _departures(draws: Sequence[Histories], headline: Estimate) -> list[Check]:
    """Each from a draw that agrees with the notes, which give the verdict of most draws."""
    found = [check for check, _ in check_departures(typical_draw(draws))]
    for index, check in enumerate(found):
        note = next((note for note in headline.notes if note.code == check.check), None)
        noted = note is not None
        if headline.ok and noted != (check.result == "fail"):
            others = (check_departures(histories)[index].check for histories in draws)
            found[index] = next((c for c in others if noted == (c.result == "fail")), check)
        if note and found[index].result == "fail":  # so that both quote one score
            found[index] = replace(found[index], finding=note.text)
    return found


def _in_light_of(sturdy: dict[str, Check], check: Check) -> Check:
    """A failure is a warning unless the sturdier test, which the note reports, fails too."""
    second = sturdy.get(_STURDIER.get(check.check, ""))
    if check.result != "fail" or second is None or second.result == "fail":
        return check
    verdict = "does not bear this out" if second.result == "pass" else "could not be run"
    aside = f"The {second.check} test, which allows for unequal animals and effort, {verdict}."
    return replace(check, result="warn", advice=f"{aside} {check.advice}")
