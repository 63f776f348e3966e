"""A forecast, laid out for a terminal."""

import textwrap

import pandas as pd

from genotally.decisions.planning.summary import LEAST_COVERAGE, Forecast
from genotally.formats.wording import counted, listed

_WIDTH = 100
_FORMATS = {
    "cost": "{:,.0f}",
    "bias": "{:+.0%}",
    "cv": "{:.3f}",
    "reported_cv": "{:.3f}",
    "coverage": "{:.0%}",
}


def describe(forecast: Forecast) -> str:
    """What was assumed, a row for each design, and the advice on design, panel and power."""
    sentences = assumed(forecast), *advice(forecast)
    paragraphs = [textwrap.fill(text, _WIDTH) for text in sentences]
    return "\n\n".join([paragraphs[0], _table(forecast), *paragraphs[1:]])


def advice(forecast: Forecast) -> list[str]:
    """A paragraph on the design, one on the panel, and one on each decline."""
    declines = forecast.power.groupby(["decline", "years"])
    power = [_power_advice(rows, forecast.assumptions.plan.target_power) for _, rows in declines]
    return [_design_advice(forecast), _panel_advice(forecast), *power]


def decline_words(rows: pd.DataFrame) -> str:
    """Names the one decline of these rows of `Forecast.power`."""
    return f"{100 * rows['decline'].iloc[0]:g}% in {counted(rows['years'].iloc[0], 'year')}"


def assumed(forecast: Forecast) -> str:
    """A paragraph on what was assumed."""
    plan, lab = forecast.assumptions.plan, forecast.assumptions.lab
    animals = counted(forecast.assumptions.animals, "animal")
    estimate = f"{plan.method} estimate"
    if layout := plan.layout:
        where = layout.detectors.name if layout.detectors else f"{layout.rows} by {layout.columns}"
        estimate = "estimate of density"
        animals = (
            f"{layout.detector} detectors ({where}), {layout.detection} detection with sigma "
            f"{layout.sigma:g} m and lambda0 {layout.lambda0:g}, and {layout.density:g} animals "
            "per km²"
        )
    repeated = (
        " For power, the survey is made in the first year and the last, and yearly survival is "
        f"{plan.survival:g}, or less where the decline needs it."
    )
    failure, dropout, misprint = lab.rates.mean(axis=2) @ lab.class_shares
    source = " (with the pilot study's values)" if plan.pilot else ""
    return (
        f"Assumed{source}: {animals} with {plan.heterogeneity} capture "
        f"rates; {lab.success:.0%} of samples work, and in those a run averages {failure:.0%} "
        f"failure, {dropout:.0%} dropout and {misprint:.1%} false alleles. The {estimate} "
        f"was made in {plan.simulations:,} surveys of each design.{repeated * bool(plan.decline)}"
    )


def _table(forecast: Forecast) -> str:
    designs = forecast.designs
    shown = designs.loc[:, :"cost"].map("{:.7g}".format)
    for column, pattern in _FORMATS.items():
        shown[column] = designs[column].map(pattern.format).where(designs[column].notna(), "")
    shown["target"] = designs["reaches_target"].where(designs["status"] == "ok", designs["status"])
    for _, rows in forecast.power.groupby(["decline", "years"]):
        powers = rows["power"].map("{:.0%}".format).where(rows["power"].notna(), "")
        shown[decline_words(rows)] = powers.to_numpy()
    return shown.to_string(index=False)


def _named(design: pd.Series) -> str:
    spacing = f"a spacing of {design['spacing']:,.6g} m, for about " if "spacing" in design else ""
    return (
        f"{spacing}{counted(design['samples'], 'sample')} on "
        f"{counted(design['occasions'], 'occasion')}, at "
        f"{counted(design['loci'], 'locus', 'loci')} with {counted(design['replicates'], 'run')} "
        f"each, for {design['cost']:,.0f}"
    )


def _with_precision(design: pd.Series) -> str:
    return (
        f"{_named(design)} (CV {design['cv']:.2f}, reported as "
        f"{design['reported_cv']:.2f}; bias {design['bias']:+.0%}; "
        f"coverage {design['coverage']:.0%})"
    )


def _design_advice(forecast: Forecast) -> str:
    target = f"a CV of {forecast.assumptions.plan.target_cv:g}"
    if (cheapest := forecast.cheapest) is not None:
        few = cheapest["loci"] < (forecast.smallest_panel or len(forecast.panel))
        caution = " That is too few loci for the target PIDsib, so close relatives may be merged."
        return (
            f"The cheapest design that reaches {target} is {_with_precision(cheapest)}."
            f"{caution * bool(few)}"
        )
    fitted = forecast.designs[forecast.designs["status"] == "ok"]
    more = "detectors or occasions" if forecast.assumptions.plan.layout else "samples"
    if fitted.empty:
        return f"No design gives a reliable estimate. Try more {more}, loci or replicates."
    nearest = fitted.iloc[int(fitted[["cv", "reported_cv"]].max(axis=1).argmin())]
    return (
        f"No design reaches {target} with a bias no larger and coverage of {LEAST_COVERAGE:.0%}. "
        f"The most precise is {_with_precision(nearest)}. Try more {more}."
    )


def _power_advice(rows: pd.DataFrame, target: float) -> str:
    aim = f"a decline of {decline_words(rows)} with a power of {target:.0%}"
    fitted = rows.dropna(subset="power")
    if len(enough := fitted[fitted["power"] >= target]):
        best = enough.iloc[0]
        return f"The cheapest design that detects {aim} is {_named(best)} ({best['power']:.0%})."
    if fitted.empty:
        return f"No design detects {aim}."
    best = fitted.iloc[int(fitted["power"].argmax())]
    return f"No design detects {aim}. The best is {_named(best)} ({best['power']:.0%})."


def _panel_advice(forecast: Forecast) -> str:
    target = f"a PIDsib of {forecast.assumptions.plan.target_pid_sib:g}"
    names = [name for name in forecast.panel["locus"] if name]
    if (loci := forecast.smallest_panel) is None:
        return f"Not even {len(forecast.panel)} loci like these reach {target}."
    size = f"{counted(loci, 'locus', 'loci')} ({forecast.panel['pid_sib'].iloc[loci - 1]:.2g})"
    if loci > len(names) > 0:
        return (
            f"The loci given ({len(names)}) do not reach {target}; with more like them, it takes "
            f"{size}."
        )
    which = f": {listed(names[:loci], loci)}" if names else ""
    return f"The smallest panel that reaches {target} has {size}{which}."
