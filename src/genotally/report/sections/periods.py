"""Abundance and survival from period to period."""

import pandas as pd

from genotally.estimators.likelihood.checks import AVERAGE
from genotally.estimators.strata import ALL
from genotally.model.findings import Findings
from genotally.report.blocks import Figure, PageTable, Section
from genotally.report.headline import part_name, recommended
from genotally.report.numbers import hundredths, whole
from genotally.report.plots.estimates import period_figure
from genotally.report.sections.estimates import method_title
from genotally.report.tables import Column, estimate_columns, fits_table, result, shortened

_HELP = (
    "Animals are matched across all periods. Each period then gets its own recommended estimate, "
    "while the robust design fits all periods together. Where two periods' intervals overlap "
    "widely, the difference between their estimates may be chance.",
    "Survival is apparent survival: an animal that left the area for good counts as dead. It is "
    "per unit of time, which is the step between periods unless the study file gives intervals.",
)


def periods_section(findings: Findings) -> Section | None:
    periods, rows = findings.dataset.samples.periods, recommended(findings)
    if len(periods) < 2 or rows.empty or not findings.study.abundance:
        return None
    survival = result(findings, "survival")
    blocks = (
        _abundance_figure(result(findings, "estimates"), rows, periods),
        _survival_figure(survival),
        _abundance_table(rows),
        _survival_table(survival),
    )
    together = rows[rows["group"] == ALL]
    fitted = together["status"] == "ok"
    mark = "pass" if fitted.all() else "warn" if fitted.any() else "fail"
    meaning = _meaning(together[fitted], survival, len(periods))
    return Section("periods", "Periods and survival", mark, meaning, _HELP, blocks)


def _meaning(fitted: pd.DataFrame, survival: pd.DataFrame, periods: int) -> str:
    if len(fitted) < 2:
        return f"{'Only one' if len(fitted) else 'None'} of the {periods} periods has an estimate."
    first, last = (
        f"{whole(row['estimate'])} in {part_name(ALL, row['period'])}"
        for row in fitted.iloc[[0, -1]].to_dict("records")
    )
    overlap = fitted["lower"].iloc[[0, -1]].max() <= fitted["upper"].iloc[[0, -1]].min()
    verdict = "their intervals overlap" if overlap else "their intervals do not overlap"
    return f"The estimate was {first} and {last}; {verdict}.{_survival_range(survival)}"


def _survival_range(survival: pd.DataFrame) -> str:
    for rows in _by_model(survival).values():
        if len(values := rows["estimate"].dropna()):
            ends = dict.fromkeys((hundredths(values.min()), hundredths(values.max())))
            return f" Survival was {' to '.join(ends)}."
    return ""


def _abundance_figure(
    estimates: pd.DataFrame, rows: pd.DataFrame, periods: tuple[str, ...]
) -> Figure | None:
    """The groups where there are any, and otherwise the robust design, beside the whole."""
    series = {
        part_name(str(group), ALL) or "all animals": own
        for group, own in rows.groupby("group", sort=False)
    }
    if len(series) == 1:
        robust = estimates[estimates["method"].str.startswith(AVERAGE + "robust")]
        series = {"recommended": rows} | {
            method_title(str(method)): own for method, own in robust.groupby("method", sort=False)
        }
    stepped = {name: own.assign(step=own["period"]) for name, own in series.items()}
    return period_figure("Abundance by period", stepped, periods, "Animals", whole)


def _by_model(survival: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For all animals together."""
    if survival.empty:
        return {}
    rows = survival[survival["group"] == ALL]
    steps = zip(rows["from_period"], rows["to_period"], strict=True)
    rows = rows.assign(step=[f"{start}–{end}" for start, end in steps])
    return {
        shortened(method_title(str(model))): own for model, own in rows.groupby("model", sort=False)
    }


def _survival_figure(survival: pd.DataFrame) -> Figure | None:
    series = _by_model(survival)
    steps = list(dict.fromkeys(step for rows in series.values() for step in rows["step"]))
    return period_figure("Survival between periods", series, steps, "Survival", hundredths, 1.0)


def _abundance_table(rows: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("group", "Group"),
        Column("period", "Period"),
        Column("animals", "Animals found", whole),
        *estimate_columns(),
    ]
    return fits_table("Recommended estimates", rows, columns, "estimates.csv")


def _survival_table(survival: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("group", "Group"),
        Column("model", "Model"),
        Column("from_period", "From"),
        Column("to_period", "To"),
        *estimate_columns(hundredths, "Survival"),
    ]
    return fits_table("Survival", survival, columns, "survival.csv")
