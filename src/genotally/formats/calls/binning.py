"""Bins measured fragment sizes to alleles.

Sizes drift from the true length along a locus, so the ladder's spacing is fitted as well as its
offset. Peaks that the lab did call anchor the labels.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from genotally.formats.calls.alleles import UNREAD
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.wording import counted, did_you_mean, listed, quoted
from genotally.model.arrays import Floats, Integers

_SHORTEST_FRAGMENT = 50  # smaller numbers are repeat counts, such as 9.3
_GAP = 0.45  # between the sizes of two alleles, in bases
_OFF_LADDER = 0.7
_STRETCHES = 1 + np.array(sorted(np.linspace(-0.05, 0.05, 101), key=abs))


def bin_alleles(runs: Runs, reading: Reading) -> Runs:
    """Labels the alleles by their binned sizes, at the loci that the key bin_alleles asks for."""
    wanted = reading.study.bin_alleles
    if not wanted:
        return runs
    loci = runs.locus.counts()
    if isinstance(wanted, dict):
        repeats: Mapping[str, int | None] = _named(wanted, loci, reading)
    else:
        repeats = dict.fromkeys(loci, None if wanted is True else wanted)
    values = runs.alleles.sizes()
    measured = np.full(values.shape, np.nan)
    shared = min(values.shape[1], runs.sizes.shape[1])
    measured[:, :shared] = runs.sizes[:, :shared]
    # The second allele of a doubled homozygote has no size of its own.
    twice = np.isnan(measured[:, 1]) & (runs.alleles.codes[:, 0] == runs.alleles.codes[:, 1])
    measured[twice, 1] = measured[twice, 0]
    unread = runs.alleles.where(UNREAD.__eq__) & ~np.isnan(measured)
    measured = np.where(np.isnan(measured), values, measured).round(3)
    cells, labels = np.zeros(values.shape, dtype=bool), np.zeros(values.shape, dtype=np.int64)
    for locus, repeat in repeats.items():
        here = runs.locus.where(locus.__eq__)[:, None] & (measured >= _SHORTEST_FRAGMENT)
        fractional = here & (values % 1 > 0) & (values >= _SHORTEST_FRAGMENT)
        # Among raw sizes, a whole number is just another measurement.
        all_raw = fractional.sum() > 0.3 * (here & (values > 0)).sum()
        raw = here & (unread | fractional | (all_raw & (values > 0)))
        called = here & ~raw & (values % 1 == 0)
        if raw.any():
            labels[raw], used = bin_sizes(measured[raw], repeat, measured[called], values[called])
            cells |= raw & (labels > 0)
            reading.note(
                f"{listed([locus])}: binned {counted(int(raw.sum()), 'peak')} "
                f"in steps of {counted(used, 'base')} (bin_alleles)."
            )
    return replace(
        runs, alleles=runs.alleles.put(cells, Categorical.of(map(str, labels[cells].tolist())))
    )


def _named(wanted: dict[str, int], loci: Collection[str], reading: Reading) -> dict[str, int]:
    known = {locus.casefold(): locus for locus in loci}
    reading.refuse(
        [
            f"bin_alleles: the calls have no locus {quoted(name)}.{did_you_mean(name, loci)}"
            for name in wanted
            if name.casefold() not in known
        ]
    )
    return {known[name.casefold()]: n for name, n in wanted.items() if name.casefold() in known}


def bin_sizes(
    sizes: Floats, repeat: int | None, called_sizes: Floats, called_labels: Floats
) -> tuple[Integers, int]:
    """A whole-number label for each size (0 where there is none), and the repeat length used."""
    known = np.unique(called_labels)
    anchors = np.array([np.median(called_sizes[called_labels == label]) for label in known])
    centres = _cluster_centres(np.concatenate([sizes, anchors]))
    repeat = repeat or _likely_repeat(centres)
    offset, spacing, _ = _fit_ladder(centres, repeat)
    steps = np.round((centres - offset) / spacing)
    apart = centres - offset - steps * spacing
    bases = steps * repeat + np.where(np.abs(apart) > _OFF_LADDER, np.round(apart), 0)
    own, anchored = bases[: len(sizes)], bases[len(sizes) :]
    if not len(known):
        return (own + np.round(np.median(centres - bases))).astype(np.int64), repeat
    nearest = np.abs(sizes[:, None] - anchors).argmin(axis=1)
    labels = known[nearest] + own - anchored[nearest]
    if np.abs(known - anchors).max() > 20:  # The labels are not lengths, so none can be made up.
        labels = np.zeros(len(sizes))
    beside = np.abs(sizes - anchors[nearest]) <= 0.5
    return np.where(beside, known[nearest], labels).astype(np.int64), repeat


def _cluster_centres(sizes: Floats) -> Floats:
    """The median of each size's cluster, or the size itself in a smear wider than one allele."""
    order = np.argsort(sizes, kind="stable")
    centres = sizes.astype(float)
    for cluster in np.split(order, np.flatnonzero(np.diff(sizes[order]) > _GAP) + 1):
        if np.ptp(np.quantile(sizes[cluster], [0.05, 0.95])) < 0.9:
            centres[cluster] = np.median(sizes[cluster])
    return centres


def _fit_ladder(sizes: Floats, repeat: int) -> tuple[float, float, float]:
    """The offset and spacing that line the sizes up best, and how well, from 0 to 1."""
    values, counts = np.unique(sizes.round(2), return_counts=True)
    middle, spacings = float(np.median(sizes)), repeat * _STRETCHES
    turns = np.exp(2j * np.pi * (values - middle) / spacings[:, None]) @ counts / counts.sum()
    # A stretch must earn its place: with few alleles, some spacing fits anything.
    best = int(np.argmax(np.abs(turns) - np.abs(_STRETCHES - 1)))
    offset = middle + float(np.angle(turns[best])) / (2 * np.pi) * spacings[best]
    return offset, float(spacings[best]), float(np.abs(turns[best]))


def _likely_repeat(sizes: Floats) -> int:
    if np.ptp(sizes) < 3:
        return 1
    fits = {repeat: _fit_ladder(sizes, repeat)[2] for repeat in (4, 3, 2, 5, 6)}
    return next((repeat for repeat, fit in fits.items() if fit > 0.8), 1)
