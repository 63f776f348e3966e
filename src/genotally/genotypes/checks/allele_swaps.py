"""SNPs whose alleles are named the other way round on a plate: by the other dye, or strand."""

import numpy as np
from scipy.special import xlogy

from genotally.formats.wording import counted, listed
from genotally.genotypes.checks.findings import FALSE_ALARMS, QualityReport, not_run, or_passed
from genotally.genotypes.checks.plates import copies_by_plate, plate_units
from genotally.genotypes.votes import positive_rows
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import Calls
from genotally.model.checks import Check

_NAME = "allele_swap"
_BASES = "ACGT"  # reversed, each gives its complement
# Once swapped back, a plate must fit the others to within this deviance.
_WORST_FIT = 12.0


def check_allele_swaps(calls: Calls, animals: Integers) -> QualityReport:
    counts = _copies(calls, animals)
    plates = np.flatnonzero(counts.any(axis=(1, 2)))
    if len(plates) < 2:
        return QualityReport(not_run(_NAME, "No SNP has calls on two plates."), {})
    loci = np.array(calls.loci, dtype=object)
    problems = [
        Check(
            _NAME,
            calls.plates[plate],
            "fail",
            f"On {calls.plates[plate]}, the alleles of {counted(int(swapped.sum()), 'SNP')} fit "
            f"the other plates only if swapped, or read from the other strand: "
            f"{listed(loci[swapped], 12)}.",
            "Check how that plate's alleles were named, against its positive control. Until then "
            "its samples may be counted as new individuals.",
        )
        for plate, swapped in zip(plates, _swapped(counts[plates]), strict=True)
        if swapped.any()
    ]
    passed = f"Alleles are named alike on {counted(len(plates), 'plate')}."
    return QualityReport(or_passed(problems, _NAME, passed), {})


def _copies(calls: Calls, animals: Integers) -> Floats:
    """Plates x loci x 4, laid out so that reversing the last axis undoes a swap."""
    counts = np.zeros((len(calls.plates), len(calls.loci), len(_BASES)))
    if len(calls.plates) < 2:
        return counts
    units, rows = plate_units(animals), positive_rows(calls)
    for locus in np.flatnonzero(calls.snps):
        labels = calls.alleles[locus]
        places = [0, 3][: len(labels)] if len(labels) <= 2 else list(map(_BASES.index, labels))
        counts[:, locus, places] = copies_by_plate(calls.rows(rows[locus]), units, len(labels))
    return counts


def _swapped(counts: Floats) -> Booleans:
    """Plates x loci. Plates join a pool from the largest down; the majority is taken as right."""
    copies = counts.sum(axis=2)
    threshold = 2 * np.log(np.count_nonzero(copies) / FALSE_ALARMS)
    pool, turned = np.zeros(counts.shape[1:]), np.zeros(copies.shape, dtype=bool)
    for plate in np.argsort(-copies.sum(axis=1), kind="stable"):
        turned[plate] = _fits_swapped(counts[plate], pool, threshold)
        pool += _turn(counts[plate], turned[plate])
    majority = 2 * (copies * turned).sum(axis=0) > copies.sum(axis=0)
    return np.array(
        [
            _fits_swapped(own, _turn(pool - _turn(own, how), majority), threshold)
            for own, how in zip(counts, turned, strict=True)
        ]
    )


def _turn(counts: Floats, loci: Booleans) -> Floats:
    return np.where(loci[:, None], counts[:, ::-1], counts)


def _fits_swapped(own: Floats, others: Floats, threshold: float) -> Booleans:
    """A plate of another population differs at all loci, so it must do so by more."""
    as_named, swapped = _deviance(own, others), _deviance(own[:, ::-1], others)
    compared = own.any(axis=1) & others.any(axis=1)
    # Taking the better of two fits understates that difference by up to half.
    better = np.minimum(as_named, swapped)[compared]
    inflation = max(2 * better.sum() / max(len(better), 1) - 1, 1)
    return np.asarray(
        (as_named - swapped >= threshold * inflation) & (swapped <= _WORST_FIT * inflation)
    )


def _deviance(one: Floats, other: Floats) -> Floats:
    """By locus: the G statistic for two sets of allele counts."""

    def fit(counts: Floats) -> Floats:
        counts = np.maximum(counts, 0)
        total = counts.sum(axis=1)
        return np.asarray(xlogy(counts, counts).sum(axis=1) - xlogy(total, total))

    return 2 * (fit(one) + fit(other) - fit(one + other))
