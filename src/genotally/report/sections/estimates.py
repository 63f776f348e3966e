"""Abundance by every method and matcher, with the tests of their assumptions."""

import pandas as pd

from genotally.estimators.likelihood.checks import AVERAGE
from genotally.estimators.registry import METHODS, find_estimator
from genotally.estimators.strata import ALL
from genotally.model.findings import Findings
from genotally.model.notes.weak_samples import TOO_WEAK
from genotally.report.blocks import Figure, PageTable, Section
from genotally.report.checks import checks_table, section_checks, section_mark
from genotally.report.headline import MATCHERS, Row, leading_row, part_name, subject_of
from genotally.report.numbers import general, hundredths, interval, percent, tenths, whole
from genotally.report.plots.estimates import ForestRow, forest_figure
from genotally.report.tables import Column, estimate_columns, fits_table, result, table

_MOST_LINES = 40
_LIKELIHOODS = {
    "full": "closed models",
    "huggins": "Huggins models",
    "robust": "robust-design models",
    "robust_huggins": "robust-design (Huggins) models",
    "cjs": "Cormack–Jolly–Seber models",
}
_HELP = (
    "The recommended estimate is chosen by a fixed rule, not by looking at the results. The other "
    "methods make narrower assumptions, and are for comparison and for continuity with older "
    "studies. A narrow interval is not a better one if its assumptions fail.",
    "There are three matchers. The joint model weighs all PCRs of all samples at once. GUAVA "
    "weighs samples a pair at a time. Strict matching culls poor samples and joins those whose "
    "consensus genotypes agree; each error that it lets through adds a false animal.",
    "AICc ranks models that share a likelihood and data: lower is better, and the weight is a "
    "model's share of the support within its set.",
)
_TESTS_NOTE = (
    "The recommended estimate allows for unequal animals and occasions, and has its own tests of "
    "trap response and closure. CAPTURE's and capwire's tests bear on the other methods."
)
_RESULTS = [*estimate_columns(), Column("se", "SE", tenths)]
_PART = [Column("group", "Group"), Column("period", "Period")]


def method_title(method: str) -> str:
    if method in METHODS:
        return find_estimator(method).title
    if method.startswith(AVERAGE):
        kind = method.removeprefix(AVERAGE)
        return f"Average of {_LIKELIHOODS.get(kind, kind + ' models')}"
    return method


def estimates_section(findings: Findings) -> Section | None:
    row = leading_row(findings)
    if row is None:
        return None
    estimates, checks = result(findings, "estimates"), section_checks(findings, "estimates")
    matchers = result(findings, "matchers")
    own = _of_part(estimates, row)
    own = own[(own["matching"] == row["matching"]) | ~own.duplicated("method")]
    where = part_name(row["group"], row["period"])
    suffix = f" ({where})" * bool(where)
    leading = checks["subject"] == subject_of(row)
    own_tests = checks[leading].assign(subject="").sort_index()
    blocks = (
        _forest(row, own, _of_part(matchers, row), suffix),
        _matchers_table(matchers, row["period"]),
        _methods_table(own, suffix),
        checks_table(f"Tests of assumptions{suffix}", own_tests, _TESTS_NOTE),
        checks_table("Tests for the other groups and periods", checks[~leading], closed=True),
        _weak_table(result(findings, "assignments")),
        _models_table(result(findings, "models")),
        _parameters_table(result(findings, "parameters")),
        _everything_table(estimates),
    )
    mark = section_mark(checks) if row["status"] == "ok" else "fail"
    return Section("estimates", "Estimates", mark, _meaning(row, own, suffix), _HELP, blocks)


def _weak_table(assignments: pd.DataFrame) -> PageTable | None:
    if "in_estimates" not in assignments:
        return None
    columns = [
        Column("sample", "Sample"),
        Column("run_information", "Information in a run", tenths),
        Column("status", "Status"),
        Column("individual", "Individual"),
    ]
    weak = assignments[assignments["in_estimates"] == TOO_WEAK]
    note = "Chosen by how often their PCRs worked, and not by whether they matched."
    title = "Weak samples left out of the estimates"
    return table(title, weak, columns, "assignments.csv", note, closed=True)


def _of_part(rows: pd.DataFrame, row: Row) -> pd.DataFrame:
    if rows.empty:
        return rows
    return rows[(rows["group"] == ALL) & (rows["period"] == str(row["period"]))]


def _meaning(row: Row, own: pd.DataFrame, suffix: str) -> str:
    if row["status"] != "ok":
        return f"There is no recommended estimate{suffix}: {row['status']}."
    others = own.loc[own["method"] != "recommended", "estimate"].dropna()
    spread = f" The other methods give {interval(others.min(), others.max())}." * (len(others) > 1)
    return (
        f"The recommended estimate{suffix} is {whole(row['estimate'])} "
        f"(95% interval {interval(row['lower'], row['upper'])}).{spread}"
    )


def _line(name: str, row: Row, chosen: bool = False) -> ForestRow:
    return ForestRow(name, row["status"], row["estimate"], row["lower"], row["upper"], chosen)


def _forest(row: Row, own: pd.DataFrame, matchers: pd.DataFrame, suffix: str) -> Figure | None:
    by_matcher = [
        _line(MATCHERS[one["matching"]], one, one["matching"] == row["matching"])
        for one in matchers.to_dict("records") or [row]
    ]
    by_method = [
        _line(
            method_title(one["method"]) + ", exact matches" * (one["matching"] != row["matching"]),
            one,
        )
        for one in own.to_dict("records")
        # A method made for another design has not failed, and would only lengthen the plot.
        if one["method"] != "recommended" and not one["status"].startswith("needs")
    ]
    lines = [ForestRow("Recommended estimate, by matcher"), *by_matcher]
    if by_method:
        lines += [ForestRow(f"Other methods ({MATCHERS[row['matching']]})"), *by_method]
    caption = f"Only the first {_MOST_LINES} rows are drawn." * (len(lines) > _MOST_LINES)
    title = f"Abundance by matcher and method{suffix}"
    return forest_figure(title, lines[:_MOST_LINES], caption, row["animals"])


def _matchers_table(matchers: pd.DataFrame, period: str) -> PageTable | None:
    """The period of the headline comes first."""
    if matchers.empty:
        return None
    columns = [
        *_PART,
        Column("matching", "Matcher"),
        Column("animals", "Animals found", whole),
        *_RESULTS,
    ]
    rows = matchers.replace({"matching": MATCHERS})
    rows = rows.sort_values("period", key=lambda periods: periods != period, kind="stable")
    return fits_table("The recommended estimate under each matcher", rows, columns, "matchers.csv")


def _methods_table(own: pd.DataFrame, suffix: str) -> PageTable | None:
    columns = [
        Column("method", "Method"),
        *_RESULTS,
        Column("assumes", "What it is, and assumes", prose=True),
    ]
    assumes = [
        f"{method_title(name)}. {find_estimator(name).assumes if name in METHODS else ''}"
        for name in own["method"]
    ]
    title, rows = f"Each method and its assumptions{suffix}", own.assign(assumes=assumes)
    return fits_table(title, rows, columns, "estimates.csv", closed=True)


def _models_table(models: pd.DataFrame) -> PageTable | None:
    columns = [
        *_PART,
        Column("set", "Set"),
        Column("model", "Model", prose=True),
        Column("parameters", "Parameters", whole),
        Column("aicc", "AICc", hundredths),
        Column("delta_aicc", "ΔAICc", hundredths),
        Column("weight", "Weight", percent),
    ]
    note = "Compare models only within one set, group and period."
    return fits_table("Models by AICc", models, columns, "models.csv", note)


def _parameters_table(parameters: pd.DataFrame) -> PageTable | None:
    columns = [
        *_PART,
        Column("model", "Model", prose=True),
        Column("parameter", "Parameter"),
        Column("term", "Term"),
        Column("scale", "Scale"),
        *estimate_columns(general),
    ]
    return fits_table("Fitted parameters", parameters, columns, "parameters.csv", "", True)


def _everything_table(estimates: pd.DataFrame) -> PageTable | None:
    columns = [
        *_PART,
        Column("method", "Method"),
        Column("matching", "Matcher"),
        *_RESULTS,
        Column("identity_share", "From identity", percent, hint="Its share of the variance"),
    ]
    return fits_table("Every estimate", estimates, columns, "estimates.csv", closed=True)
