"""Figures of samples and loci."""

import numpy as np
import pandas as pd

from genotally.model.calls import Calls
from genotally.report.blocks import Figure, Key
from genotally.report.numbers import percent, power_of_ten, rate, small
from genotally.report.plots.canvas import (
    DARK,
    GREY,
    INK,
    SERIES,
    SKY,
    bars,
    drawing,
    few_ticks,
    name_rows,
)

_MOST_LOCI = 24
_BINS = 20
_NEGLIGIBLE = 1e-12
# From dark to light, so that the stack reads in grey too.
_DECISIONS = (("keep", DARK), ("rerun", SKY), ("cull", "#f3d9a4"))


def quality_figure(samples: pd.DataFrame) -> Figure:
    quality = samples["quality_index"].fillna(0).to_numpy(float)
    bins = np.minimum(quality * _BINS + 1e-9, _BINS - 1).astype(int)
    with drawing("quality") as canvas:
        below = np.zeros(_BINS)
        for decision, colour in _DECISIONS:
            counts = np.bincount(bins[samples["decision"] == decision], minlength=_BINS)
            bars(canvas.axes, (np.arange(_BINS) + 0.5) / _BINS, counts, 0.9 / _BINS, colour, below)
            below = below + counts
        canvas.axes.set(xlabel="Quality index", ylabel="Samples", xlim=(0, 1))
        canvas.axes.set_ylim(0, max(below.max(), 1) * 1.05)
        few_ticks(canvas.axes, "y")
    return Figure(
        "Quality index, and what the protocol decides",
        canvas.svg,
        f"Histogram of the samples' quality index. The median is {np.median(quality):.2f}, and "
        f"{percent(float(np.mean(quality < 0.5)))} of samples are below 0.5.",
        "At 1, every PCR gave the consensus genotype.",
        tuple(Key("■", colour, decision) for decision, colour in _DECISIONS),
    )


def mismatch_figure(distribution: pd.DataFrame) -> Figure | None:
    """On a logarithmic scale, since the pairs that matter are the few on the left."""
    if distribution.empty or not distribution["pairs"].any():
        return None
    distribution = distribution.loc[: distribution.index[distribution["pairs"] > 0][-1] + 2]
    apart = distribution["mismatches"].to_numpy(float)
    pairs = distribution["pairs"].to_numpy(float)
    floor = np.log10(0.5)
    heights = np.log10(np.maximum(pairs, 0.5)) - floor
    expected = np.log10(np.maximum(distribution["expected_unrelated"].to_numpy(float), 1e-3))
    with drawing("mismatches", left=0.8) as canvas:
        axes = canvas.axes
        bars(axes, apart, heights, 0.8, SKY, floor)
        axes.plot(apart, expected, color=INK, linewidth=1.2)
        top = max(int(np.ceil(np.log10(pairs.max()))), 1)
        axes.set_yticks(range(top + 1), [f"{10**power:,}" for power in range(top + 1)])
        axes.set(xlabel="Loci that differ", ylabel="Pairs of genotypes", ylim=(floor, top + 0.1))
        few_ticks(axes, "x", most=10)
    return Figure(
        "Near matches",
        canvas.svg,
        "Bar chart of pairs of different genotypes by the number of loci at which they differ. "
        f"{pairs[apart <= 2].sum():,.0f} of {pairs.sum():,.0f} pairs differ at one or two.",
        "Bars far above the line on the left are errors or close relatives.",
        (Key("■", SKY, "observed"), Key("—", INK, "expected of unrelated animals")),
    )


def minor_allele_figure(frequencies: pd.DataFrame) -> Figure | None:
    """Of a SNP panel. `frequencies` is allele_frequencies.csv."""
    if frequencies.empty:
        return None
    minor = 1 - frequencies.groupby("locus")["frequency"].max().to_numpy(float)
    counts, edges = np.histogram(minor.clip(0, 0.5), _BINS // 2, (0, 0.5))
    with drawing("minor_alleles") as canvas:
        bars(canvas.axes, (edges[:-1] + edges[1:]) / 2, counts, 0.9 * edges[1], DARK)
        canvas.axes.set(xlabel="Minor allele frequency", ylabel="SNPs", xlim=(0, 0.5))
        canvas.axes.set_ylim(0, counts.max() * 1.05)
        few_ticks(canvas.axes, "y")
    return Figure(
        "Minor allele frequencies",
        canvas.svg,
        f"Histogram of the SNPs' minor allele frequencies. The median is {np.median(minor):.2f}, "
        f"and {counts[0]:,} of {len(minor):,} are below {edges[1]:g}.",
        "A SNP tells individuals apart best at 0.5, and hardly at all near 0.",
    )


def call_rate_figure(calls: Calls) -> Figure | None:
    """Of a SNP panel: the plot by which labs spot failed and mixed samples."""
    runs = calls.tally(calls.positive)[:, calls.snps]
    if not (called := runs.any(axis=1)).any():
        return None
    heterozygous = calls.tally(calls.codes[:, 1] > calls.codes[:, 0])[:, calls.snps]
    call_rate = runs[called].sum(axis=1) / calls.tally()[called][:, calls.snps].sum(axis=1)
    share = heterozygous[called].sum(axis=1) / runs[called].sum(axis=1)
    # Points that would coincide are drawn once, which keeps the page small.
    points = np.unique(np.round(np.column_stack([call_rate, share]) * 60) / 60, axis=0)
    with drawing("call_rates") as canvas:
        canvas.axes.plot(*points.T, "o", color=DARK, markersize=2.5, clip_on=False)
        canvas.axes.set(xlabel="Call rate", ylabel="Heterozygous calls", xlim=(0, 1), ylim=(0, 1))
        few_ticks(canvas.axes, "x", "{x:.0%}")
        few_ticks(canvas.axes, "y", "{x:.0%}")
    return Figure(
        "Call rate and heterozygosity",
        canvas.svg,
        f"Scatter plot of the samples. The median call rate is {percent(np.median(call_rate))}, "
        f"and the median share of heterozygous calls {percent(np.median(share))}.",
        "Samples far above the rest may be mixtures. Allelic dropout lowers the poor ones.",
    )


def error_figure(loci: pd.DataFrame) -> Figure | None:
    kinds = {"failure": "failed PCRs", "dropout": "dropout", "false_allele": "false alleles"}
    rates = loci.assign(failure=1 - loci["success"]).reset_index(drop=True)
    rates = rates[rates["success"] > 0]
    if rates.empty:
        return None
    shown = rates.nlargest(_MOST_LOCI, "dropout").sort_index()
    keys = []
    with drawing("errors", height=max(2.7, 0.7 + 0.19 * len(shown)), left=1.1) as canvas:
        name_rows(canvas.axes, shown["locus"].tolist(), 13)
        canvas.axes.hlines(range(len(shown)), 0, shown[list(kinds)].max(axis=1), "#c9d0d6", lw=0.7)
        for column, (colour, marker, symbol) in zip(kinds, SERIES, strict=False):
            canvas.axes.plot(shown[column], range(len(shown)), marker, color=colour, clip_on=False)
            keys.append(Key(symbol, colour, kinds[column]))
        canvas.axes.set(xlabel="Rate per PCR", xlim=(0, None))
        few_ticks(canvas.axes, "x", "{x:.0%}")
    highest = shown.iloc[int(shown["dropout"].argmax())]
    return Figure(
        "Errors by locus",
        canvas.svg,
        f"Dot plot of error rates by locus. Dropout is highest at {highest['locus']} "
        f"({rate(float(shown['dropout'].max()))}). The table of loci has every value.",
        f"The {len(shown)} loci with most dropout." if len(shown) < len(rates) else "",
        tuple(keys),
    )


def identity_figure(loci: pd.DataFrame) -> Figure | None:
    typed = loci[loci["pid_sib"].notna()].sort_values("pid_sib", kind="stable")
    if typed.empty:
        return None
    # Among hundreds of SNPs, the first few dozen decide.
    every, typed = typed, typed[typed["pid_sib"].cumprod().shift(fill_value=1) > _NEGLIGIBLE]
    kinds = {"pid": "unrelated animals (PID)", "pid_sib": "full sibs (PIDsib)"}
    count = np.arange(1, len(typed) + 1)
    keys = []
    with drawing("identity", left=0.75) as canvas:
        axes = canvas.axes
        for column, (colour, marker, symbol) in zip(kinds, SERIES, strict=False):
            powers = np.log10(typed[column].to_numpy(float)).cumsum()
            axes.plot(count, powers, color=colour, marker=marker, markevery=len(typed) // 25 + 1)
            keys.append(Key(symbol, colour, kinds[column]))
        axes.axhline(-2, color=GREY, linestyle="--", linewidth=1)
        axes.set(xlabel="Loci, best first", ylabel="Chance of the same genotype")
        axes.set_ylim(min(axes.get_ylim()[0], -2.3), 0)
        few_ticks(axes, "x", most=8)
        few_ticks(axes, "y")
        axes.yaxis.set_major_formatter(lambda power, _: _tick(round(power)))
    return Figure(
        "Power to tell animals apart",
        canvas.svg,
        "Line chart of the probability of identity as loci are added. With all of them it is "
        f"{small(float(np.prod(every['pid_sib'].to_numpy(float))))} for full sibs.",
        f"The best {len(typed)} of {len(every)} loci." * (len(typed) < len(every)),
        keys=(*keys, Key("╌", GREY, "1 in 100")),
    )


def _tick(power: int) -> str:
    return f"{10.0**power:g}" if power > -3 else power_of_ten(power)
