"""A shift in allele sizes between plates, by one base or by whole repeats.

A plate's alleles are scored against the other plates' frequencies as they stand and moved by each
shift. The likelihood ratio bounds the false-alarm rate, by Markov's inequality.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from genotally.formats.wording import counted, listed
from genotally.genotypes.checks.findings import FALSE_ALARMS, QualityReport, not_run, or_passed
from genotally.genotypes.votes import positive_rows
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.checks import Check
from genotally.model.names import allele_size

_SHIFTS = np.array(sorted(range(-8, 9), key=abs))
_UNSEEN_COPIES = 0.3
# Plates from different populations differ too, but a shift then leaves much of the difference.
_LEAST_EXPLAINED = 0.85


class PlateShift(NamedTuple):
    plate: str
    locus: str
    animals: int
    shift: int
    log10_lr: float  # of the likeliest shift against none


def check_plates(calls: Calls, animals: Integers) -> QualityReport:
    units, sized = plate_units(animals), np.flatnonzero(~calls.snps)
    tests = max(len(calls.plates) * len(sized), 1) * (len(_SHIFTS) - 1)
    threshold = float(np.log(tests / FALSE_ALARMS))
    rows = []
    if len(calls.plates) > 1 and len(sized):
        runs = positive_rows(calls)
        for locus in sized.tolist():
            rows += _locus_shifts(calls.rows(runs[locus]), locus, units, threshold)
    table = pd.DataFrame(rows, columns=list(PlateShift._fields))
    shifted = table[table["shift"] != 0]
    problems = [
        _problem(str(plate), found, table) for plate, found in shifted.groupby("plate", sort=False)
    ]
    passed = f"Sizes agree between {counted(table['plate'].nunique(), 'plate')}."
    checks = or_passed(problems, "plate_shift", passed)
    if table.empty:
        checks = not_run("plate_shift", "No locus has sized alleles on two plates.")
    return QualityReport(checks, {"plate_shift": table})


def plate_units(animals: Integers) -> Integers:
    """A sample that was left out, perhaps for its plate's fault, counts as an animal of its own."""
    return np.where(animals >= 0, animals, len(animals) + np.arange(len(animals)))


def _locus_shifts(runs: Calls, locus: int, units: Integers, threshold: float) -> list[PlateShift]:
    sizes = np.array([allele_size(label) for label in runs.alleles[locus]], dtype=float)
    sized = ~np.isnan(sizes)
    counts = copies_by_plate(runs, units, len(sizes))[:, sized]
    plates = np.flatnonzero(counts.any(axis=1))
    if len(plates) < 2:
        return []
    counts = counts[plates]
    # Where each allele lies once each shift is undone, on a grid that all shifts share.
    grid, undone = np.unique(np.round(sizes[sized] - _SHIFTS[:, None], 3), return_inverse=True)
    shifts, evidence = _align(counts, undone.reshape(len(_SHIFTS), -1), len(grid), threshold)
    return [
        PlateShift(runs.plates[plate], runs.loci[locus], round(copies / 2), shift, lr / np.log(10))
        for plate, copies, shift, lr in zip(plates, counts.sum(1), shifts, evidence, strict=True)
    ]


def copies_by_plate(runs: Calls, units: Integers, alleles: int) -> Floats:
    """Plates x alleles. An animal's runs on one plate share its two gene copies among them."""
    runs = runs.rows(runs.codes[:, 1] != MISSING)
    visits = units[runs.sample] * len(runs.plates) + runs.plate
    _, visit, repeats = np.unique(visits, return_inverse=True, return_counts=True)
    cells = runs.plate.astype(np.int64)[:, None] * alleles + runs.codes[:, :2]
    weights = np.repeat(1 / repeats[visit], 2)
    counts = np.bincount(cells.ravel(), weights, len(runs.plates) * alleles)
    return counts.reshape(len(runs.plates), alleles).astype(float)


def _align(
    counts: Floats, undone: Integers, grid: int, threshold: float
) -> tuple[Integers, Floats]:
    """Adds plates to a pool from the largest down, then judges each against all the others."""
    pool, chosen = np.zeros(grid), np.zeros(len(counts), dtype=np.int64)
    copies = counts.sum(axis=1)
    order = np.argsort(-copies, kind="stable")
    for plate in order:
        chosen[plate] = _best_shift(counts[plate], pool[undone], 0, threshold)[0]
        np.add.at(pool, undone[chosen[plate]], counts[plate])
    usual = int(np.bincount(chosen, copies).argmax())
    evidence = np.zeros(len(counts))
    for plate in order[::-1]:
        np.subtract.at(pool, undone[chosen[plate]], counts[plate])
        chosen[plate], evidence[plate] = _best_shift(counts[plate], pool[undone], usual, threshold)
        np.add.at(pool, undone[chosen[plate]], counts[plate])
    return _SHIFTS[chosen] - _SHIFTS[usual], evidence


def _best_shift(counts: Floats, pooled: Floats, usual: int, threshold: float) -> tuple[int, float]:
    """`pooled` is shifts x alleles. Gives the usual shift unless another is clearly better."""
    smoothed = pooled + _UNSEEN_COPIES
    fits = np.log(smoothed / smoothed.sum(axis=1).max()) @ counts
    gains = fits - fits[usual]
    gains[usual] = -np.inf
    best = int(gains.argmax())
    own = counts @ np.log(np.maximum(counts / counts.sum(), 1e-300)) - fits[usual]
    clear = gains[best] >= max(threshold, _LEAST_EXPLAINED * (own - np.count_nonzero(counts)))
    return best if clear else usual, float(gains[best])


def _problem(plate: str, found: pd.DataFrame, table: pd.DataFrame) -> Check:
    shifts = [f"{row['shift']:+d} at {row['locus']}" for row in found.to_dict("records")]
    others = table.loc[table["locus"].isin(found["locus"]) & (table["shift"] == 0), "plate"]
    return Check(
        "plate_shift",
        plate,
        "fail",
        f"Sizes on {plate} are shifted by {listed(shifts, 12)}, against "
        f"{listed(others.unique(), 3)}.",
        "Rescore the plate against its positive control, or correct its sizes. Until then its "
        "samples may be counted as new animals.",
    )
