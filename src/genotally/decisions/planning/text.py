"""A forecast, laid out for a terminal."""

import textwrap

import pandas as pd

from genotally.decisions.planning.batches import DESIGN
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
    """What was assumed, a row for each design, and the advice on design and panel."""
    sentences = _assumed(forecast), _design_advice(forecast), _panel_advice(forecast)
    paragraphs = [textwrap.fill(text, _WIDTH) for text in sentences]
    return "\n\n".join([paragraphs[0], _table(forecast.designs), *paragraphs[1:]])


def _assumed(forecast: Forecast) -> str:
    assumed = forecast.assumptions
    plan, lab = assumed.plan, assumed.lab
    failure, dropout, misprint = lab.rates.mean(axis=2) @ lab.class_shares
    source = " (with the pilot study's values)" if plan.pilot else ""
    return (
        f"Assumed{source}: {counted(assumed.animals, 'animal')} with {plan.heterogeneity} capture "
        f"rates; {lab.success:.0%} of samples work, and in those a run averages {failure:.0%} "
        f"failure, {dropout:.0%} dropout and {misprint:.1%} misprints. The {plan.method} estimate "
        f"was made in {plan.simulations:,} surveys of each design."
    )


def _table(designs: pd.DataFrame) -> str:
    shown = designs[DESIGN].astype(str)
    for column, pattern in _FORMATS.items():
        shown[column] = designs[column].map(pattern.format).where(designs[column].notna(), "")
    shown["target"] = designs["reaches_target"].where(designs["status"] == "ok", designs["status"])
    return shown.to_string(index=False)


def _named(design: pd.Series) -> str:
    return (
        f"{counted(design['samples'], 'sample')} on {counted(design['occasions'], 'occasion')}, at "
        f"{counted(design['loci'], 'locus', 'loci')} with {counted(design['replicates'], 'run')} "
        f"each, for {design['cost']:,.0f} (CV {design['cv']:.2f}, reported as "
        f"{design['reported_cv']:.2f}; bias {design['bias']:+.0%}; "
        f"coverage {design['coverage']:.0%})"
    )


def _design_advice(forecast: Forecast) -> str:
    target = f"a CV of {forecast.assumptions.plan.target_cv:g}"
    if (cheapest := forecast.cheapest) is not None:
        few = cheapest["loci"] < (forecast.smallest_panel or len(forecast.panel))
        caution = " That is too few loci for the target PIDsib, so close relatives may be merged."
        return (
            f"The cheapest design that reaches {target} is {_named(cheapest)}.{caution * bool(few)}"
        )
    fitted = forecast.designs[forecast.designs["status"] == "ok"]
    if fitted.empty:
        return "No design gives a reliable estimate. Try more samples, loci or replicates."
    nearest = fitted.iloc[int(fitted[["cv", "reported_cv"]].max(axis=1).argmin())]
    return (
        f"No design reaches {target} with a bias no larger and coverage of {LEAST_COVERAGE:.0%}. "
        f"The most precise is {_named(nearest)}. Try more samples."
    )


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
