"""Whether to trust the result, and why: from the warnings, and from what could be tested."""

from dataclasses import dataclass

import pandas as pd

from genotally.formats.wording import counted
from genotally.model.findings import Findings
from genotally.report.advice import TARGET_CV, Alert
from genotally.report.checks import described_checks
from genotally.report.headline import answer_row, concerns_other_parts
from genotally.report.numbers import percent
from genotally.report.tables import result

# Checks of what the estimate assumes. Without them it can't be given a plain yes.
_ASSUMPTIONS = {"open_population": "a closed population", "trap_response": "a trap response"}
_MOST_NAMED = 3


@dataclass(frozen=True)
class Trust:
    """`level` is pass, warn or fail. `passed` and `untested` are the titles of checks."""

    level: str
    verdict: str
    why: str
    passed: list[str]
    untested: list[str]


def trust(findings: Findings, warnings: list[Alert]) -> Trust:
    checks = described_checks(findings)
    checks = checks[checks["headline"] & ~concerns_other_parts(findings, checks)]
    # They come most serious first, so a check passes only if it does for every locus or plate.
    checks = checks.drop_duplicates("title")
    passed, untested = (
        checks.loc[checks["result"] == mark, "title"].tolist() for mark in ("pass", "not run")
    )
    row = answer_row(findings)
    if row and row["status"] != "ok":
        return Trust("fail", "There is no estimate to use.", "", passed, untested)
    if failed := [alert for alert in warnings if alert.mark == "fail" and not alert.elsewhere]:
        why = f"It may be wrong, since {counted(len(failed), 'check')} failed{_named(failed)}."
        return Trust("fail", "Not as it stands.", why, passed, untested)
    doubts = _doubts(findings, warnings, checks)
    if doubts or not passed:
        why = " ".join(doubts) or "No check could be run."
        return Trust("warn", "With care.", why, passed, untested)
    why = "No check casts doubt on it, but none can see individuals that could not be detected."
    return Trust("pass", "Yes, as far as it was tested.", why, passed, untested)


def _named(alerts: list[Alert]) -> str:
    titles = list(dict.fromkeys(alert.title for alert in alerts))
    return f": {'; '.join(titles)}" if all(titles) and len(titles) <= _MOST_NAMED else ""


def _doubts(findings: Findings, warnings: list[Alert], checks: pd.DataFrame) -> list[str]:
    doubts = []
    if row := answer_row(findings):
        if (variation := row["se"] / row["estimate"]) > TARGET_CV:
            doubts.append(f"It is imprecise (CV {percent(variation)}), so use the whole interval.")
        tested = set(checks.loc[checks["result"] != "not run", "check"])
        if missing := [words for check, words in _ASSUMPTIONS.items() if check not in tested]:
            doubts.append(f"The data allow no test of {' or of '.join(missing)}.")
    if findings.study.matcher == "strict" and len(result(findings, "assignments")):
        doubts.append("Strict matching takes every match as certain.")
    if warnings:
        doubts.append(f"Read the {counted(len(warnings), 'warning').removeprefix('1 ')} below.")
    return doubts
