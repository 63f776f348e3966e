"""Figures of a spatial survey: detectors, the detection curve and activity centres."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from genotally.formats.wording import counted
from genotally.model.arrays import Floats
from genotally.report.blocks import Figure, Key
from genotally.report.numbers import distance, general
from genotally.report.plots.animals import SEX_STYLES
from genotally.report.plots.canvas import (
    DARK,
    GREY,
    PALE,
    SKY,
    VERMILION,
    bars,
    drawing,
    few_ticks,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAP_HEIGHT = 4.0  # inches
# Bounds on what is drawn, and so on the size of the page.
_MOST_POINTS, _SQUARES_ACROSS = 1500, 120
_SHADES = (PALE, "#b5d6ec", "#8cc0e2")


def effort_figure(detectors: pd.DataFrame, searched: bool) -> Figure:
    """`detectors` is detector_effort.csv."""
    kind, effort = "cell" if searched else "detector", detectors.filter(like="effort").sum(axis=1)
    shown = _thinned(detectors.assign(effort=effort)[effort > 0])
    size = min(60, 6000 / len(shown)) * np.maximum(shown["effort"] / effort.max(), 0.05)
    styles = (True, DARK, DARK), (False, GREY, "none")
    with drawing("effort", height=_MAP_HEIGHT) as canvas:
        corner, unit = _lay_map(canvas.axes, detectors)
        for found, edge, face in styles:
            own = (shown["detections"] > 0) == found
            x, y = (shown.loc[own, ["x", "y"]].to_numpy() - corner).T / unit
            canvas.axes.scatter(x, y, size[own], edgecolors=edge, facecolors=face, lw=0.7)
    empty = int(((detectors["detections"] == 0) & (effort > 0)).sum())
    return Figure(
        "Where was searched" if searched else "Detectors and effort",
        canvas.svg,
        f"Map of {counted(int((effort > 0).sum()), kind)}, of which {empty:,} found nothing.",
        f"A circle's area is the {kind}'s effort, up to {general(effort.max())}{' km' * searched}."
        + _thinning(shown, int((effort > 0).sum())),
        (Key("●", DARK, "with detections"), Key("○", GREY, "without")),
    )


def curve_figure(curve: pd.DataFrame, moves: pd.DataFrame) -> Figure | None:
    """From detection_curve.csv and detection_distances.csv."""
    if curve.empty or moves.empty:
        return None
    unit, name = _unit(curve["distance"].max())
    middles, width = (moves["lower"] + moves["upper"]) / 2 / unit, moves["upper"] - moves["lower"]
    keys = [Key("■", SKY, "moves observed")]
    with drawing("detection", right=0.6) as canvas:
        axes, top = canvas.axes, 1.1 * max(moves[["observed", "expected"]].max().max(), 1)
        height = 1.1 * curve["probability"].max()
        scale = height / top
        bars(axes, middles, scale * moves["observed"], 0.9 * width.min() / unit, SKY)
        if moves["expected"].notna().any():
            axes.plot(middles, scale * moves["expected"], "D", color=GREY, ms=3.5)
            keys.append(Key("◆", GREY, "moves expected"))
        for sex, own in curve.groupby("sex", sort=False):
            label, colour, *_ = SEX_STYLES.get(str(sex), ("detection", DARK))
            style = "--" if sex == "F" else "-"
            axes.plot(own["distance"] / unit, own["probability"], style, color=colour)
            keys.append(Key("╌" if sex == "F" else "─", colour, label))
        axes.set(xlabel=f"Distance ({name})", ylabel="Chance of detection", ylim=(0, height))
        axes.set_xlim(0, curve["distance"].max() / unit)
        few_ticks(axes, "x", "{x:,.10g}")
        few_ticks(axes, "y", "{x:.3g}", 4)
        counts = axes.secondary_yaxis("right", (lambda p: p / scale, lambda n: n * scale))
        counts.set_ylabel("Moves")
        counts.locator_params(integer=True, nbins=4)
    return Figure(
        "Detection and distance",
        canvas.svg,
        f"The chance of detection falls from {general(curve['probability'].max())} at the activity "
        f"centre. The longest move was under {distance(moves['upper'].max())}.",
        "The line is one detector's chance on one occasion, at mean effort, by distance from the "
        "activity centre. Bars count the distances between an individual's successive detections, "
        "which are longer, since both ends lie off centre.",
        tuple(keys),
    )


def centres_figure(
    centres: pd.DataFrame, detectors: pd.DataFrame, surface: pd.DataFrame
) -> Figure | None:
    """From activity_centres.csv, detector_effort.csv and density_surface.csv."""
    if centres.empty:
        return None
    shown, keys = _thinned(centres), []
    styles = SEX_STYLES | {
        "": ("sex unknown" if centres["sex"].any() else "centre", DARK, "s", "■")
    }
    with drawing("centres", height=_MAP_HEIGHT) as canvas:
        axes = canvas.axes
        corner, unit = _lay_map(axes, detectors)
        keys += _shade(axes, surface, corner, unit)
        places = (_thinned(detectors)[["x", "y"]].to_numpy() - corner) / unit
        axes.plot(*places.T, "+", color=GREY, ms=3 if len(places) < 300 else 1.5, mew=0.6)
        for sex, (name, colour, marker, symbol) in styles.items():
            if len(own := (shown.loc[shown["sex"] == sex, ["x", "y"]].to_numpy() - corner) / unit):
                face = "none" if colour == VERMILION else colour
                size = 4 if len(shown) < 300 else 2
                axes.plot(*own.T, marker, color=colour, mfc=face, ms=size, mew=0.9)
                keys.append(Key(symbol, colour, name))
    return Figure(
        "Activity centres",
        canvas.svg,
        f"Map of {counted(len(centres), 'activity centre')} among the detectors.",
        "Those of the individuals found, each uncertain by about "
        f"{distance(centres['spread'].median())}.{_thinning(shown, len(centres))}",
        (*keys, Key("+", GREY, "detector")),
    )


def _shade(axes: Axes, surface: pd.DataFrame, corner: Floats, unit: float) -> list[Key]:
    """The mask, in bands of density where that varies."""
    if surface.empty:
        return []
    places, density = surface[["x", "y"]].to_numpy(), surface["density"].to_numpy()
    cell = 1000 * np.sqrt(surface["area_km2"].iloc[0])
    # Whole cells to a square, or stripes would show.
    side = cell * np.ceil(np.ptp(places, axis=0).max() / cell / _SQUARES_ACROSS + 1e-9)
    low = places.min(axis=0) - cell / 2 - side
    square = ((places - low) // side).astype(int)
    sums, counts = np.zeros((2, *square.max(axis=0) + 2))
    np.add.at(sums, tuple(square.T), density)
    np.add.at(counts, tuple(square.T), 1)
    edges = np.linspace(density.min(), density.max(), len(_SHADES) + 1)
    varies = not np.isclose(edges[0], edges[-1])
    bands = np.digitize(sums / np.maximum(counts, 1), edges[1:-1]) * varies + (counts > 0)
    x, y = (
        (low[i] + side * (np.arange(n) + 0.5) - corner[i]) / unit for i, n in enumerate(sums.shape)
    )
    axes.contourf(x, y, bands.T, np.arange(len(_SHADES) + 1) + 0.5, colors=_SHADES)
    if not varies:
        return [Key("■", PALE, "mask")]
    return [
        Key("■", colour, f"{general(least)} to {general(most)} per km²")
        for colour, least, most in zip(_SHADES, edges, edges[1:], strict=False)
    ]


def _lay_map(axes: Axes, detectors: pd.DataFrame) -> tuple[Floats, float]:
    """Gives the origin, which is the detectors' south-west corner, and the metres in a unit."""
    places = detectors[["x", "y"]].to_numpy()
    unit, name = _unit(np.ptp(places, axis=0).max())
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"East ({name})", ylabel=f"North ({name})")
    for axis in ("x", "y"):
        few_ticks(axes, axis, "{x:,.10g}")
    return places.min(axis=0), unit


def _unit(span: float) -> tuple[float, str]:
    return (1000.0, "km") if span >= 2000 else (1.0, "m")


def _thinned(points: pd.DataFrame) -> pd.DataFrame:
    return points.iloc[:: -(-len(points) // _MOST_POINTS)]


def _thinning(shown: pd.DataFrame, total: int) -> str:
    return f" The map has {len(shown):,} of the {total:,}." * (len(shown) < total)
