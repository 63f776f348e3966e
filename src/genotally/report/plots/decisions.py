"""Figures of what culling costs, and of what more PCRs would gain."""

import numpy as np
import pandas as pd

from genotally.model.draws import evenly_spaced
from genotally.report.blocks import Figure, Key
from genotally.report.headline import MATCHERS
from genotally.report.numbers import tenths, whole
from genotally.report.plots.canvas import (
    BLUE,
    GREY,
    PALE,
    SERIES,
    WIDE,
    beside,
    drawing,
    few_ticks,
    name_rows,
)
from genotally.report.plots.estimates import draw_intervals, scale_limits

_MOST_POINTS = 300


def culling_figure(culling: pd.DataFrame, suffix: str) -> Figure | None:
    """Of one period: the estimates under each rule, or without any, the misassignments."""
    if culling.empty or not culling["samples"].any():
        return None
    rules = list(dict.fromkeys(culling["rule"]))
    fitted = culling[culling["status"] == "ok"]
    column, quantity = ("estimate", "Animals") if len(fitted) else ("misassignments", "Samples")
    drawn = fitted if len(fitted) else culling.assign(lower=np.nan, upper=np.nan)
    low, high = scale_limits(*(drawn[name].to_numpy(float) for name in (column, "lower", "upper")))
    keys = []
    with drawing("culling", WIDE, 0.95 + 0.25 * len(rules), left=2.1, right=2.0) as canvas:
        axes = canvas.axes
        name_rows(axes, rules, 30)
        axes.set_ylim(len(rules) - 0.4, -1.5)
        axes.hlines(np.arange(len(rules)) - 0.5, low, high, PALE, linewidth=0.7, zorder=0)
        for index, matching in enumerate(("joint", "strict")):
            colour, marker, symbol = SERIES[index]
            own = drawn[drawn["matching"] == matching]
            rows = own["rule"].map(rules.index).to_numpy(float) + 0.36 * (index - 0.5)
            values = own[[column, "lower", "upper"]].to_numpy(float).T
            draw_intervals(axes, rows, values, high, colour, marker)
            keys.append(Key(symbol, colour, MATCHERS[matching]))
            share = 1.19 + 0.19 * index
            beside(axes, share, -1, f"Kept, {matching}", ha="right", color=GREY)
            for row in culling[culling["matching"] == matching].to_dict("records"):
                beside(axes, share, rules.index(row["rule"]), whole(row["samples"]), ha="right")
        axes.set(xlim=(low, high), xlabel=quantity)
        few_ticks(axes, "x", most=6)
    what = "The estimate" if len(fitted) else "Expected misassignments"
    return Figure(
        f"{what} under each culling rule{suffix}",
        canvas.svg,
        f"Dot plot of {len(rules)} culling rules under two matchers, with values from "
        f"{whole(drawn[column].min())} to {whole(drawn[column].max())}. The table has them all.",
        "On the right are the samples that each rule keeps."
        + " Lines are 95% intervals; an arrow runs off the scale, and a gap is a failed fit."
        * bool(len(fitted)),
        tuple(keys),
        wide=True,
    )


def gain_figure(gain: pd.DataFrame, listed: int) -> Figure | None:
    """`listed` is the number of PCRs on the bench list."""
    if not listed:
        return None
    picked = evenly_spaced(len(gain), _MOST_POINTS)
    pcrs, left = gain[["pcrs", "doubt_left"]].to_numpy(float)[picked].T
    with drawing("gain", height=2.3, left=0.7) as canvas:
        axes = canvas.axes
        axes.plot(pcrs, left, color=BLUE, linewidth=1.8)
        axes.axvline(listed, color=GREY, linestyle="--", linewidth=1)
        axes.set(xlabel="PCRs repeated, best first", ylabel="Wrong assignments left")
        axes.set(xlim=(0, pcrs[-1]), ylim=(0, 1.05 * left[0] or 1))
        axes.grid(axis="y")
        few_ticks(axes, "x")
        few_ticks(axes, "y", "{x:,g}", most=4)
    return Figure(
        "What more PCRs would gain",
        canvas.svg,
        f"Line chart of the expected wrong assignments, which fall from {tenths(left[0])} now to "
        f"{tenths(gain['doubt_left'].iloc[listed])} after the bench list's {whole(listed)} PCRs.",
        keys=(Key("╎", GREY, "the end of the bench list"),),
    )
