"""Abundance, growth, survival and movement from period to period."""

import pandas as pd

from genotally.estimators.likelihood.checks import AVERAGE
from genotally.estimators.likelihood.tables import movement_table
from genotally.estimators.strata import ALL
from genotally.model.findings import Findings
from genotally.report.blocks import Figure, PageTable, Section
from genotally.report.headline import part_name, recommended
from genotally.report.numbers import hundredths, interval, whole
from genotally.report.plots.estimates import period_figure
from genotally.report.sections.estimates import method_title
from genotally.report.tables import Column, estimate_columns, fits_table, result, shortened

_HELP = (
    "Animals are matched across all periods. Each period then gets its own recommended estimate, "
    "while the robust design fits all periods together.",
    "Growth is the number of animals in the later period over that in the earlier: 1 is no change, "
    "and 0.8 a fall of a fifth. Judge a change by its interval, which allows for animals found in "
    "both periods and for doubt about identities. The recommended growth takes animals to differ "
    "in the same way in every period, so it need not equal the ratio of the two estimates.",
    "Survival is apparent survival: an animal that left the area for good counts as dead. It is "
    "per unit of time, which is the step between periods unless the study file gives intervals.",
)


def periods_section(findings: Findings) -> Section | None:
    periods, rows = findings.dataset.samples.periods, recommended(findings)
    if len(periods) < 2 or rows.empty or not findings.study.abundance:
        return None
    survival, trend = result(findings, "survival"), result(findings, "trend")
    growth = trend[trend["method"] == "recommended"] if len(trend) else trend
    blocks = (
        _abundance_figure(result(findings, "estimates"), rows, periods),
        _growth_figure(growth),
        _survival_figure(survival),
        _growth_table("Growth", growth),
        _abundance_table(rows),
        _survival_table(survival),
        _movement_table(movement_table(result(findings, "models"), result(findings, "parameters"))),
        _growth_table("Growth by Pradel's model", trend.drop(growth.index), of_models=True),
    )
    together = rows[rows["group"] == ALL]
    fitted = together["status"] == "ok"
    mark = "" if fitted.all() else "warn" if fitted.any() else "fail"
    meaning = _sizes(together[fitted], len(periods)) + _change(growth) + _survival_range(survival)
    return Section("periods", "Periods and survival", mark, meaning, _HELP, blocks)


def _sizes(fitted: pd.DataFrame, periods: int) -> str:
    if len(fitted) < 2:
        return f"{'Only one' if len(fitted) else 'None'} of the {periods} periods has an estimate."
    first, last = (
        f"{whole(row['estimate'])} in {part_name(ALL, row['period'])}"
        for row in fitted.iloc[[0, -1]].to_dict("records")
    )
    return f"The estimate was {first} and {last}."


def _change(growth: pd.DataFrame) -> str:
    """Of all animals, over the longest span that has an estimate."""
    rows = [r for r in growth.to_dict("records") if r["group"] == ALL and r["status"] == "ok"]
    if not rows:
        return ""
    row = max(rows, key=lambda row: row["elapsed"])
    verdict = "a rise" if row["lower"] > 1 else "a fall" if row["upper"] < 1 else "no clear change"
    return (
        f" Growth from {row['from_period']} to {row['to_period']} was {hundredths(row['growth'])} "
        f"(95% interval {interval(row['lower'], row['upper'], hundredths)}): {verdict}."
    )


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


def _with_steps(rows: pd.DataFrame) -> pd.DataFrame:
    steps = zip(rows["from_period"], rows["to_period"], strict=True)
    return rows.assign(step=[f"{start}–{end}" for start, end in steps])


def _growth_figure(growth: pd.DataFrame) -> Figure | None:
    if growth.empty:
        return None
    rows = _with_steps(growth).rename(columns={"growth": "estimate"})
    series = {
        part_name(str(group), ALL) or "all animals": own
        for group, own in rows.groupby("group", sort=False)
    }
    steps = list(dict.fromkeys(rows["step"]))
    return period_figure("Growth between periods", series, steps, "Growth", hundredths, level=1.0)


def _growth_table(title: str, rows: pd.DataFrame, of_models: bool = False) -> PageTable | None:
    columns = [
        Column("group", "Group"),
        *[Column("method", "Model")] * of_models,
        Column("from_period", "From"),
        Column("to_period", "To"),
        Column("growth", "Growth", hundredths),
        Column("lower", "95% interval", hundredths, "upper"),
        Column("rate", "Per unit of time", hundredths),
    ]
    return fits_table(title, rows, columns, "trend.csv", closed=of_models)


def _movement_table(moves: pd.DataFrame) -> PageTable | None:
    columns = [Column("model", "Model"), Column("term", "Move"), *estimate_columns(hundredths)]
    note = "The chance that a survivor moves between two periods, in the best multi-state model."
    return fits_table("Movement", moves, columns, "parameters.csv", note)


def _by_model(survival: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For all animals together."""
    if survival.empty:
        return {}
    rows = _with_steps(survival[survival["group"] == ALL])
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
