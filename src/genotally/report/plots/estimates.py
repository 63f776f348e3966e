"""The forest plot, and estimates by period."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from genotally.model.arrays import Floats
from genotally.report.blocks import Figure, Key
from genotally.report.numbers import Format, interval, whole
from genotally.report.plots.canvas import (
    BLUE,
    GREY,
    INK,
    PALE,
    SERIES,
    WIDE,
    beside,
    drawing,
    few_ticks,
    label,
    name_rows,
    name_steps,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# An interval is cut short at this many times the middle upper limit, lest it squash the rest.
_REACH = 2.5
_BACKING = {"facecolor": "white", "linewidth": 0, "pad": 0.5}


class ForestRow(NamedTuple):
    """A row of a forest plot; a heading where `status` is ""."""

    name: str
    status: str = ""
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    chosen: bool = False


def forest_figure(
    title: str, lines: Sequence[ForestRow], caption: str, seen: float
) -> Figure | None:
    """The chosen line's interval runs behind all as a band."""
    fitted = [(row, line) for row, line in enumerate(lines) if line.status == "ok"]
    if not fitted:
        return None
    chosen = next((line for _, line in fitted if line.chosen), None)
    values = np.array([(line.estimate, line.lower, line.upper) for _, line in fitted], float).T
    low, high = scale_limits(*values)
    low, high = min(low, 0.98 * seen), max(high, 1.02 * chosen.upper if chosen else 0)
    keys = [Key("●", INK, "estimate and 95% interval")]
    with drawing("forest", WIDE, 0.7 + 0.215 * len(lines), left=3.0, right=1.75) as canvas:
        axes = canvas.axes
        name_rows(axes, [""] * len(lines))
        for row, line in enumerate(lines):
            _write_line(axes, row, line)
        cut = draw_intervals(axes, np.array([row for row, _ in fitted]), values, high, INK)
        if chosen:
            axes.axvspan(chosen.lower, chosen.upper, color=PALE, zorder=0, linewidth=0)
            axes.plot(chosen.estimate, lines.index(chosen), "D", color=BLUE, markersize=7.5)
            keys += [Key("◆", BLUE, "the estimate reported"), Key("■", PALE, "its interval")]
        if seen > 0:
            axes.axvline(seen, color=GREY, linestyle="--", linewidth=1)
            keys.append(Key("╎", GREY, f"animals found ({whole(seen)})"))
        if cut:
            keys.append(Key("▶", INK, "runs off the scale"))
        axes.set(xlim=(low, high), xlabel="Animals")
        few_ticks(axes, "x", most=6)
    description = (
        f"Forest plot of {len(fitted)} estimates, from {whole(values[0].min())} to "
        f"{whole(values[0].max())} animals. The table below has every value."
    )
    return Figure(title, canvas.svg, description, caption, tuple(keys), wide=True)


def scale_limits(estimate: Floats, lower: Floats, upper: Floats) -> tuple[float, float]:
    tops = np.where(np.isfinite(upper), upper, estimate)
    low, high = np.fmin(lower, estimate).min(), tops.max()
    if np.isfinite(upper).any():
        reach = _REACH * np.median(tops)
        high = max(tops[tops <= reach].max(), estimate[estimate <= reach].max())
    margin = max(0.04 * (high - low), 1.0)
    return max(float(low - margin), 0.0), float(high + margin)


def draw_intervals(
    axes: Axes, rows: Floats, values: Floats, high: float, colour: str, marker: str = "o"
) -> bool:
    """`values` are the estimates and their limits. Says whether any ran beyond `high`."""
    estimate, lower, upper = values
    axes.hlines(rows, np.minimum(lower, high), np.minimum(upper, high), colour, linewidth=1.2)
    within = estimate <= high
    axes.plot(estimate[within], rows[within], marker, color=colour, markersize=4.5, clip_on=False)
    beyond = rows[np.fmax(upper, estimate) > high]
    if len(beyond):
        axes.plot(
            np.full(len(beyond), high), beyond, ">", color=colour, markersize=5, clip_on=False
        )
    for row, value in zip(rows[~within], estimate[~within], strict=True):
        beside(axes, 0.98, row, whole(value), ha="right", color=colour, fontsize=8, bbox=_BACKING)
    return bool(len(beyond))


def _write_line(axes: Axes, row: int, line: ForestRow) -> None:
    weight = "bold" if line.chosen else "normal"
    if not line.status:
        beside(axes, -0.695, row, label(line.name, 48), weight="bold", color=GREY, fontsize=8.5)
        return
    beside(axes, -0.665, row, label(line.name, 44), weight=weight)
    if line.status == "ok":
        limits = interval(line.lower, line.upper)
        beside(
            axes, 1.03, row, whole(line.estimate) + f"  ({limits})" * bool(limits), weight=weight
        )
    else:
        beside(axes, 1.03, row, label(line.status, 26), color=GREY, style="italic")


def period_figure(
    title: str,
    series: Mapping[str, pd.DataFrame],
    steps: Sequence[str],
    quantity: str,
    written: Format,
    top: float | None = None,
    level: float | None = None,
) -> Figure | None:
    """Each series has step, estimate, lower and upper; a failed fit leaves a gap.

    A dashed line marks any `level`.
    """
    fitted = {name: rows[rows["estimate"].notna()] for name, rows in series.items()}
    fitted = dict([(name, rows) for name, rows in fitted.items() if len(rows)][: len(SERIES)])
    if not fitted:
        return None
    everything = pd.concat(fitted.values())
    highest = everything[["estimate", "upper"]].max(axis=1)
    top = top or 1.05 * max(
        min(highest.max(), _REACH * highest.median()), everything["estimate"].max()
    )
    keys = []
    with drawing(title) as canvas:
        axes = canvas.axes
        for index, (name, rows) in enumerate(fitted.items()):
            colour, marker, symbol = SERIES[index]
            places = rows["step"].map(list(steps).index) + 0.14 * (index - (len(fitted) - 1) / 2)
            axes.vlines(places, rows["lower"], rows["upper"].clip(upper=top), colour, lw=1.3)
            axes.plot(places, rows["estimate"], marker, color=colour, clip_on=False)
            keys.append(Key(symbol, colour, name))
        if level:
            axes.axhline(level, color=GREY, linestyle="--", linewidth=1)
        name_steps(axes, steps)
        axes.set(ylim=(0, top), ylabel=quantity, xlabel="Period")
        axes.grid(axis="y")
        few_ticks(axes, "y", "{x:,.0f}" if written is whole else "{x:.1f}")
    first = next(iter(fitted.values())).head(12)
    values = "; ".join(
        f"{step}: {written(value)}"
        for step, value in zip(first["step"], first["estimate"], strict=True)
    )
    caption = "Lines are 95% intervals; a gap is a fit that failed."
    if (highest > top).any():
        caption += " Some run off the top."
    return Figure(title, canvas.svg, f"{title}, with intervals. {values}.", caption, tuple(keys))
