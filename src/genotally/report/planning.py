"""The short report of `genotally plan`."""

import pandas as pd

from genotally.decisions.planning.summary import Forecast
from genotally.decisions.planning.text import advice, assumed, decline_words
from genotally.report.blocks import Block, Figure, Key, Text
from genotally.report.numbers import hundredths, percent, whole
from genotally.report.page import render_page
from genotally.report.plots.canvas import BLUE, GREY, SERIES, drawing, few_ticks
from genotally.report.tables import Column, table


def render_plan(forecast: Forecast, name: str) -> str:
    """One HTML page that needs no network."""
    plan, designs, power = forecast.assumptions.plan, forecast.designs, forecast.power
    design = [Column(key, key.capitalize(), whole) for key in designs.loc[:, :"cost"].columns]
    status = Column("status", "Status")
    precision = [
        Column("bias", "Bias", percent),
        Column("cv", "CV", hundredths),
        Column("reported_cv", "Reported CV", hundredths),
        Column("coverage", "Coverage", percent),
        Column("reaches_target", "Reaches target"),
    ]
    chances = [Column("decline", "Decline", percent), Column("years", "Years", whole), *design]
    declines = {
        decline_words(rows): rows for _, rows in power.groupby(["decline", "years"], sort=False)
    }
    blocks: tuple[Block | None, ...] = (
        Text(tuple(advice(forecast))),
        _cost_figure("Precision", {"a design": designs}, "reported_cv", plan.target_cv),
        _spacing_figure(designs, plan.target_cv),
        _cost_figure("Power to detect a decline", declines, "power", plan.target_power),
        Text((assumed(forecast),)),
        table("Designs", designs, [*design, *precision, status], "designs.csv"),
        table("Power", power, [*chances, Column("power", "Power", percent), status], "power.csv"),
    )
    return render_page("plan.html", title=name, parts=blocks)


def _spacing_figure(designs: pd.DataFrame, target: float) -> Figure | None:
    fitted = designs.dropna(subset="reported_cv")
    if "spacing" not in fitted or fitted["spacing"].nunique() < 2:
        return None
    with drawing("spacing") as canvas:
        axes = canvas.axes
        for _, rows in fitted.sort_values("spacing").groupby(["occasions", "loci", "replicates"]):
            axes.plot(rows["spacing"], rows["reported_cv"], "o-", color=BLUE, ms=4, linewidth=1)
        axes.axhline(target, color=GREY, linestyle="--", linewidth=1)
        top = 1.1 * max(target, fitted["reported_cv"].max())
        axes.set(ylim=(0, top), xlabel="Spacing of the detectors (m)", ylabel="Reported CV")
        few_ticks(axes, "x")
        few_ticks(axes, "y", "{x:.2f}")
    description = "Reported CV against spacing. The table below has every value."
    caption = "A line joins the designs that differ only in spacing."
    return Figure("Spacing", canvas.svg, description, caption, (Key("╌", GREY, "target"),))


def _cost_figure(
    title: str, series: dict[str, pd.DataFrame], column: str, target: float
) -> Figure | None:
    """A point for each design, and a line through those that no cheaper one beats."""
    fitted = [(name, rows.dropna(subset=column)) for name, rows in series.items()]
    shown = [(name, rows) for name, rows in fitted if len(rows)][: len(SERIES)]
    if not shown:
        return None
    is_power, keys = column == "power", []
    quantity = "Power" if is_power else "Reported CV"
    with drawing(title) as canvas:
        axes = canvas.axes
        for (name, rows), (colour, marker, symbol) in zip(shown, SERIES, strict=False):
            values = rows[column]
            best = rows[values == (values.cummax() if is_power else values.cummin())]
            axes.plot(rows["cost"], values, marker, color=colour, markersize=4, clip_on=False)
            axes.plot(best["cost"], best[column], color=colour, linewidth=1)
            keys.append(Key(symbol, colour, name))
        axes.axhline(target, color=GREY, linestyle="--", linewidth=1)
        top = 1 if is_power else 1.1 * max(target, shown[0][1][column].max())
        axes.set(ylim=(0, top), xlabel="Cost of one survey", ylabel=quantity)
        axes.grid(axis="y")
        few_ticks(axes, "x")
        few_ticks(axes, "y", "{x:.2f}")
    caption = "A line joins the designs that no cheaper one beats."
    if len(series) > len(SERIES):
        caption += " The table has the other declines."
    description = f"{quantity} against cost. The table below has every value."
    return Figure(title, canvas.svg, description, caption, (*keys, Key("╌", GREY, "target")))
