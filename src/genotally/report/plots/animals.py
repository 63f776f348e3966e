"""Figures of matches and individuals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from genotally.formats.wording import counted
from genotally.model.arrays import Booleans, Floats
from genotally.report.blocks import Figure, Key
from genotally.report.plots.canvas import (
    BLUE,
    DARK,
    SKY,
    VERMILION,
    bars,
    drawing,
    few_ticks,
    name_steps,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BANDS = {"below 0.5": 0.0, "0.5–0.8": 0.5, "0.8–0.95": 0.8, "0.95–0.99": 0.95, "0.99–1": 0.99}
_MOST_COUNT = 20
SEX_STYLES = {"F": ("female", VERMILION, "o", "○"), "M": ("male", BLUE, "^", "▲")}


def certainty_figure(probability: Floats) -> Figure:
    counts = np.histogram(probability, [*_BANDS.values(), 2.0])[0]
    with drawing("certainty", height=2.3) as canvas:
        _counted_bars(canvas.axes, list(_BANDS), counts)
        canvas.axes.set(xlabel="Probability of the sample's animal", ylabel="Samples")
    bands = "; ".join(f"{band}: {count:,}" for band, count in zip(_BANDS, counts, strict=True))
    return Figure(
        "How sure each sample is",
        canvas.svg,
        f"Bar chart of samples by the probability of their animal. {bands}.",
    )


def frequency_figure(samples_of_animal: pd.Series) -> Figure:
    counts = np.bincount(np.minimum(samples_of_animal, _MOST_COUNT), minlength=4)[1:]
    names = [f"{n}+" if n == _MOST_COUNT else str(n) for n in range(1, len(counts) + 1)]
    with drawing("frequencies", height=2.3) as canvas:
        _counted_bars(canvas.axes, names, counts)
        canvas.axes.set(xlabel="Samples from the animal", ylabel="Animals")
    return Figure(
        "Samples per animal",
        canvas.svg,
        f"Bar chart of animals by their number of samples. {counted(int(counts[0]), 'animal')} "
        f"left one, and the most from one animal is {samples_of_animal.max():,}.",
        "The more animals were found just once, the more were missed.",
    )


def occasion_figure(caught: Booleans, occasions: Sequence[str]) -> Figure | None:
    """`caught` is animals x occasions."""
    if len(occasions) < 2 or not caught.any():
        return None
    new = np.bincount(caught.argmax(axis=1)[caught.any(axis=1)], minlength=len(occasions))
    again, places = caught.sum(axis=0) - new, np.arange(len(occasions))
    with drawing("occasions", height=2.3) as canvas:
        bars(canvas.axes, places, new, 0.75, DARK)
        bars(canvas.axes, places, again, 0.75, SKY, new)
        name_steps(canvas.axes, occasions)
        canvas.axes.set(xlabel="Occasion", ylabel="Animals", ylim=(0, 1.1 * (new + again).max()))
        few_ticks(canvas.axes, "y", most=4)
    return Figure(
        "Animals on each occasion",
        canvas.svg,
        f"Bar chart of the animals found on each occasion. The last had {new[-1]:,} new, and "
        f"{again[-1]:,} found before.",
        "New animals dwindle as the survey nears a full count.",
        (Key("■", DARK, "new"), Key("■", SKY, "found before")),
    )


def _counted_bars(axes: Axes, names: list[str], counts: np.ndarray) -> None:
    bars(axes, np.arange(len(counts)), counts, 0.75, BLUE)
    step = 1 if len(counts) <= 12 else 2
    places = range((len(counts) - 1) % step, len(counts), step)
    axes.set_xticks(places, [names[place] for place in places])
    axes.set(ylim=(0, max(counts.max(), 1) * 1.14), xlim=(-0.6, len(counts) - 0.4))
    few_ticks(axes, "y", most=4)
    for place, count in enumerate(counts if step == 1 else ()):
        axes.text(place, count, f"{count:,}", ha="center", va="bottom", fontsize=8)
