"""The warnings, most serious first, and what to do next."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from genotally.formats.wording import listed, significant
from genotally.model.findings import Findings
from genotally.model.notes import Note, weak_samples
from genotally.model.notes.decisions import UNEVEN_CULLING
from genotally.model.notes.estimates import OPEN_ADVICE, OPEN_OR_RESPONSE, RESPONSE_ADVICE
from genotally.model.notes.genotypes import ASSUMED_RATES
from genotally.model.notes.identity import (
    ANIMALS_FLAGGED,
    FOREIGN_GROUP,
    NOT_CONVERGED,
    RECURRING_ARTEFACTS,
    SAMPLES_LEFT_OUT,
    SAMPLES_SET_ASIDE,
    SUSPECTS_COUNTED,
    WEAK_MARKERS,
)
from genotally.report.blocks import RESULTS, Section
from genotally.report.checks import described_checks
from genotally.report.headline import (
    SURE,
    Row,
    animals_found,
    answer_row,
    concerns_other_parts,
    density_row,
    is_unconverged,
    leading_row,
    part_name,
    placed_samples,
    recommended,
)
from genotally.report.numbers import interval, percent, whole
from genotally.report.sections.decisions import culling_concern
from genotally.report.tables import shortened

_MOST_ALERTS, _LONGEST = 200, 1500
_MOST_STEPS, _FEW_ENOUGH_TO_READ = 4, 30
# Above this share of the variance, work in the lab is worth as much as work in the field.
_IDENTITY_MATTERS = 0.2
# The usual aim for management (Lukacs 2005, chapter 4).
TARGET_CV = 0.2
_FEW_RECAPTURES = ("no recaptures", "too few recaptures")
# The title and section of a warning, by its code. Any other is shown as it is.
_CAUTIONS = {
    NOT_CONVERGED.code: ("Joint model", "matches"),
    WEAK_MARKERS.code: ("Weak markers", "matches"),
    SAMPLES_LEFT_OUT.code: ("Samples left out", "statuses"),
    SAMPLES_SET_ASIDE.code: ("Samples set aside", "statuses"),
    SUSPECTS_COUNTED.code: ("Mixed or foreign samples", "statuses"),
    FOREIGN_GROUP.code: ("Possible second species", "statuses"),
    RECURRING_ARTEFACTS.code: ("Artefact alleles", "statuses"),
    ANIMALS_FLAGGED.code: ("Flagged individuals", "animals"),
    ASSUMED_RATES.code: ("Error rates", "markers"),
    UNEVEN_CULLING.code: ("Uneven culling", "decisions"),
}
_OF_ESTIMATES = ("estimates", "density")
_FIRST_SECTIONS = ("record", "statuses", "matches")
# The check whose advice a note repeats. A note that repeats its finding has its name as code.
_ADVISES = {
    OPEN_ADVICE.code: "open_population",
    RESPONSE_ADVICE.code: "trap_response",
    OPEN_OR_RESPONSE.code: "trap_response",
    weak_samples.LEFT_OUT.code: weak_samples.DEPENDS.code,
    weak_samples.KEPT.code: weak_samples.DEPENDS.code,
}


@dataclass(frozen=True)
class Alert:
    """`section` is where to read more, and takes the alert's mark if that is worse than its own.

    One that is `elsewhere` concerns only groups or periods other than the first screen's.
    """

    mark: str
    title: str
    text: str
    section: str = ""
    elsewhere: bool = False


@dataclass(frozen=True)
class Step:
    text: str
    section: str = ""


def alerts(findings: Findings, sections: Iterable[Section] = ()) -> list[Alert]:
    raised = _raised_checks(findings)
    told = {NOT_CONVERGED.code, *raised["check"]}
    others = (warning for warning in findings.warnings if warning.code not in told)
    general = [_general_alert(findings, warning) for warning in others]
    found = [
        *_convergence_alert(findings),
        *_no_density_alert(findings),
        *_no_estimate_alert(findings),
        *(alert for alert in general if alert.section in _FIRST_SECTIONS),
        *_check_alerts(raised),
        *_note_alerts(findings, raised),
        *(
            Alert("warn", "", section.concern, section.anchor)
            for section in sections
            if section.concern
        ),
        *(alert for alert in general if alert.section not in _FIRST_SECTIONS),
    ]
    found.sort(key=lambda alert: (RESULTS.index(alert.mark), alert.elsewhere))
    if len(found) > _MOST_ALERTS:
        rest = f"{len(found) - _MOST_ALERTS:,} more are in provenance.json and checks.csv."
        found[_MOST_ALERTS:] = [Alert("warn", "", rest)]
    return found


def _raised_checks(findings: Findings) -> pd.DataFrame:
    checks = described_checks(findings)
    checks = checks.assign(elsewhere=concerns_other_parts(findings, checks))
    raised = checks[checks["result"].isin(["fail", "warn"]) & checks["headline"]]
    return raised.sort_values("elsewhere", kind="stable")


def _general_alert(findings: Findings, warning: Note) -> Alert:
    title, section = _CAUTIONS.get(warning.code, ("", ""))
    if warning in findings.dataset.warnings:
        title, section = "Input files", "record"
    mark = "fail" if warning.severity == "fail" else "warn"
    return Alert(mark, title, shortened(warning.text, _LONGEST), section)


def _convergence_alert(findings: Findings) -> Iterator[Alert]:
    """The warnings hold this only where the joint model is the study's matcher."""
    warned = [warning for warning in findings.warnings if warning.code == NOT_CONVERGED.code]
    yield from (_general_alert(findings, warning) for warning in warned)
    if is_unconverged(findings) and not warned:
        yield Alert(
            "fail" if findings.study.matcher == "joint" else "warn",
            "Joint model",
            "Not converged: its chains still disagree, so don't rely on its results. Raise "
            "max_sweeps under joint in the study file.",
            "matches",
        )


def _no_estimate_alert(findings: Findings) -> Iterator[Alert]:
    row = leading_row(findings)
    if "assignments" in findings.tables and not animals_found(findings):
        text = "No sample has enough alleles to match on."
        yield Alert("fail", "No usable sample", text, "quality")
    elif row and row["status"] != "ok":
        note = _untold(findings, row)
        yield Alert("fail", "No estimate", note or f"{row['status'].capitalize()}.", "estimates")


def _no_density_alert(findings: Findings) -> Iterator[Alert]:
    if (row := density_row(findings)) and row["status"] != "ok":
        yield Alert("fail", "No density", f"{row['status'].capitalize()}. {row['note']}", "density")


def _check_alerts(raised: pd.DataFrame) -> Iterator[Alert]:
    """One for each check, however many loci, plates or groups it concerns."""
    for _, rows in raised.groupby("title", sort=False):
        first, *others = rows.to_dict("records")
        subjects = [row["subject"] or "the whole study" for row in others]
        also = f" Also raised for {listed(subjects, 4)}." * bool(others)
        # What a failed assumption does to the estimate is part of the warning.
        advice = f" {first['advice']}" * (first["section"] in _OF_ESTIMATES)
        text = shortened(first["finding"] + advice, _LONGEST) + also
        yield Alert(
            first["result"], _check_title(first), text, first["section"], first["elsewhere"]
        )


def _check_title(check: Row) -> str:
    return f"{check['title']}" + f" ({shortened(check['subject'])})" * bool(check["subject"])


def _note_alerts(findings: Findings, raised: pd.DataFrame) -> Iterator[Alert]:
    """What the recommended estimates' notes add to the other warnings."""
    row = leading_row(findings)
    if row is None or row["status"] != "ok":
        return
    if note := _untold(findings, row, raised["check"]):
        yield Alert("warn", "About the estimate", note, "estimates")
    failed = [
        part_name(other["group"], other["period"])
        for other in recommended(findings).to_dict("records")
        if other["status"] != "ok"
    ]
    if failed:
        text = "; ".join(failed[:6]) + f" and {len(failed) - 6} more" * (len(failed) > 6)
        yield Alert("warn", "Parts without an estimate", f"There is none for {text}.", "estimates")


def _untold(findings: Findings, row: Row, raised: Iterable[str] = ()) -> str:
    """The estimate's notes that neither a warning nor a `raised` check gives already."""
    told = {*raised, *(warning.code for warning in findings.warnings)}
    notes = findings.headline_notes[row["period"]]
    return " ".join(note.text for note in notes if _ADVISES.get(note.code, note.code) not in told)


def next_steps(findings: Findings, warnings: list[Alert]) -> list[Step]:
    """The most pressing first, and never none."""
    row = answer_row(findings)
    written = significant if row and "density" in row else whole
    culling = [Step("Act on the advice on culling.", "decisions")] * bool(culling_concern(findings))
    steps = [*_repairs(findings), *culling, *_improvements(findings, row)][:_MOST_STEPS]
    in_doubt = culling or any(alert.mark == "fail" and not alert.elsewhere for alert in warnings)
    if row and row["status"] == "ok" and not in_doubt:
        where = part_name(row["group"], row["period"])
        figures = f"{written(row['estimate'])} ({interval(row['lower'], row['upper'], written)})"
        figures += " animals per km²" * ("density" in row)
        quote = (
            f"Quote the estimate{f' for {where}' * bool(where)} with its interval, as {figures}"
            f"{', and mind the warnings' * bool(warnings)}."
        )
        steps.insert(len(steps) if warnings else 0, Step(quote, "methods"))
    return steps or [Step("Read any warnings; a methods paragraph is ready.", "methods")]


def _repairs(findings: Findings) -> Iterator[Step]:
    if is_unconverged(findings) and findings.study.matcher == "joint":
        yield Step("Raise max_sweeps under joint in the study file, and run again.", "matches")
    if "assignments" in findings.tables and not animals_found(findings):
        yield Step("Check that the files were read as you meant, then repeat the PCRs.", "record")
    raised = _raised_checks(findings)
    raised = raised[(raised["advice"] != "") & ~raised["section"].isin(_OF_ESTIMATES)]
    for check in raised.drop_duplicates("title").head(2).to_dict("records"):
        yield Step(
            f"{_check_title(check)}: {shortened(check['advice'], _LONGEST)}", check["section"]
        )


def _improvements(findings: Findings, row: Row | None) -> Iterator[Step]:
    if row and row["status"] != "ok" and animals_found(findings):
        more = "Collect more samples: an estimate needs animals that are found again."
        why = "See why the estimate failed, and whether another method suits these data."
        yield Step(more if row["status"] in _FEW_RECAPTURES else why, "estimates")
    elif row and row["status"] == "ok":
        yield from _precision(row)
    checks = _raised_checks(findings)
    if (checks["section"] == "estimates").any():
        yield Step("An assumption is in doubt: compare the estimators before quoting.", "estimates")
    if advice := findings.facts.get("rerun_advice"):
        yield Step(str(advice), "decisions")
    placed = placed_samples(findings)
    doubtful = int((placed["probability"] < SURE).sum()) if len(placed) else 0
    if 0 < doubtful <= _FEW_ENOUGH_TO_READ:
        samples = "one sample" if doubtful == 1 else f"{doubtful} samples"
        yield Step(f"Look over the {samples} whose animal is in doubt.", "matches")


def _precision(row: Row) -> Iterator[Step]:
    variation = row["se"] / row["estimate"]
    if row.get("identity_share", 0) > _IDENTITY_MATTERS:
        yield Step(
            "Much of the uncertainty can be removed in the lab, by more PCRs or more loci.",
            "decisions",
        )
    if variation > TARGET_CV:
        yield Step(
            f"The estimate is loose (CV {percent(variation)}): collect more samples. "
            "The command genotally plan says how many.",
            "estimates",
        )
