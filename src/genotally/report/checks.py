"""Each check's title, its question, and the section that shows it."""

from typing import NamedTuple

import pandas as pd

from genotally.model.findings import Findings
from genotally.report.blocks import PARTLY_TESTED, RESULTS, PageTable, worst
from genotally.report.tables import Column, result, table


class About(NamedTuple):
    """`headline` is false for a test whose rejection the recommended estimate allows for."""

    section: str
    title: str
    question: str = ""
    headline: bool = True


def _classic(title: str, question: str) -> About:
    return About("estimates", title, question, headline=False)


CHECKS = {
    "negative_controls": About("quality", "Negative controls"),
    "positive_controls": About("quality", "Positive controls"),
    "mixed_samples": About("quality", "Mixed samples"),
    "plate_shift": About("quality", "Size shift between plates"),
    "allele_swap": About("quality", "Alleles swapped between plates"),
    "mismatch_distribution": About("quality", "Near matches"),
    "allele_ladder": About("markers", "Odd allele sizes"),
    "locus_errors": About("markers", "Errors by locus"),
    "capture_history_test": About("markers", "Loci that add animals"),
    "hardy_weinberg": About("markers", "Hardy–Weinberg proportions"),
    "null_alleles": About("markers", "Null alleles"),
    "linkage": About("markers", "Linkage"),
    "shadow_matches": About("markers", "Animals sharing a genotype"),
    "match_probabilities": About("markers", "Telling sibs apart"),
    "detector_type": About("density", "Type of detector"),
    "mask_buffer": About("density", "Reach of the mask"),
    "mask_spacing": About("density", "Cells of the mask"),
    "array_size": About("density", "Size of the layout"),
    "unequal_individuals": About("density", "Unequal individuals"),
    "unequal_detectors": About("density", "Unequal detectors"),
    "long_moves": About("density", "Long moves"),
    "few_moves": About("density", "Recaptures at other places"),
    "extrapolated": About("density", "Area beyond the survey"),
    "empty_region": About("density", "Region"),
    "weak_samples": About(
        "estimates", "Weak samples", "Does the estimate depend on the weaker samples?"
    ),
    "trap_response": About(
        "estimates", "Trap response", "Do animals come back, or stay away, once they are found?"
    ),
    "open_population": About(
        "estimates", "Open population", "Did animals arrive or leave during the survey?"
    ),
    "closure": _classic("CAPTURE: closure", "Are each animal's captures bunched in time?"),
    "heterogeneity": _classic("CAPTURE 1: heterogeneity", "Are some animals easier to find?"),
    "behaviour": _classic("CAPTURE 2: behaviour", "Is recapture as likely as first capture?"),
    "time": _classic("CAPTURE 3: time", "Are some occasions better than others?"),
    "fit_mh": _classic("CAPTURE 4: fit of Mh", "Are unequal animals the whole story?"),
    "fit_mb": _classic("CAPTURE 5: fit of Mb", "Is a trap response the whole story?"),
    "fit_mt": _classic("CAPTURE 6: fit of Mt", "Are unequal occasions the whole story?"),
    "behaviour_given_heterogeneity": _classic(
        "CAPTURE 7: behaviour, given Mh", "Is there a trap response beyond unequal animals?"
    ),
    "model_selection": _classic("CAPTURE: choice of model", "Which model would CAPTURE pick?"),
    "equal_detection_rates": _classic(
        "capwire: equal rates", "Do some animals leave more samples than others?"
    ),
}


def about(check: str) -> About:
    """A check that is not listed is still shown."""
    unlisted = "decisions" if check.startswith(("culling", "rerun")) else "quality"
    title = check.replace("_", " ").capitalize()
    return CHECKS.get(check.replace(" ", "_"), About(unlisted, title))


def described_checks(findings: Findings) -> pd.DataFrame:
    """checks.csv with the columns of `About`, most serious first."""
    columns = ["check", "subject", "result", "finding", "advice"]
    checks = result(findings, "checks").reindex(columns=columns).fillna("").reset_index(drop=True)
    described = pd.DataFrame([about(check) for check in checks["check"]], columns=About._fields)
    joined = checks.join(described).astype({"headline": bool})
    return joined.sort_values("result", key=lambda marks: marks.map(RESULTS.index), kind="stable")


def section_checks(findings: Findings, section: str) -> pd.DataFrame:
    checks = described_checks(findings)
    return checks[checks["section"] == section]


def section_mark(checks: pd.DataFrame, *others: str) -> str:
    """It passes only if every check in it was run."""
    marks = [*checks.loc[checks["headline"], "result"], *others]
    return PARTLY_TESTED if set(marks) == {"pass", "not run"} else worst(marks)


def checks_table(
    title: str, checks: pd.DataFrame, note: str = "", closed: bool = False
) -> PageTable | None:
    columns = [
        Column("result", "Result", mark=True),
        Column("title", "Check"),
        Column("subject", "Concerns"),
        Column("question", "What it asks", prose=True),
        Column("finding", "Finding", prose=True),
        Column("advice", "What to do", prose=True),
    ]
    advice = checks["advice"].where(checks["result"] != "pass", "")
    return table(title, checks.assign(advice=advice), columns, "checks.csv", note, closed)
