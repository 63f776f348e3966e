"""Alleles whose size does not fit the locus's repeat."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from genotally.formats.wording import counted, listed
from genotally.genotypes.checks.findings import QualityReport, not_run, or_passed
from genotally.genotypes.frequencies import count_copies
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import Calls
from genotally.model.checks import Check
from genotally.model.markers import Markers
from genotally.model.names import allele_size

# Smaller numbers count repeats, or just name the alleles.
_SMALLEST_FRAGMENT = 60
# Fewer alleles than this can lie two or three repeats apart by chance.
_RUNGS_FOR_LONG_REPEAT = 5
# A rare allele this many bases from all others is more likely a typing error or another locus.
_FARTHEST = 40
_RARE_COPIES = 2


class OddAllele(NamedTuple):
    locus: str
    allele: str
    problem: str
    repeat_length: int
    runs: int
    copies: int
    samples: str


def check_ladders(calls: Calls, markers: Markers, genotypes: Integers) -> QualityReport:
    found = [
        _odd_alleles(calls, locus, repeat, genotypes[:, locus])
        for locus, repeat in enumerate(markers.repeat_lengths)
        if repeat
    ]
    problems = [_problem(odd) for odd in found if odd]
    checks = or_passed(
        problems, "allele_ladder", f"Alleles fit at {counted(len(found), 'locus', 'loci')}."
    )
    if not found:
        checks = not_run("allele_ladder", "No allele has a size.")
    table = pd.DataFrame([row for odd in found for row in odd], columns=list(OddAllele._fields))
    return QualityReport(checks, {"allele_ladder": table})


def _odd_alleles(calls: Calls, locus: int, repeat: float, genotypes: Integers) -> list[OddAllele]:
    name, labels = calls.loci[locus], calls.alleles[locus]
    sizes = np.array([allele_size(label) for label in labels], dtype=float)
    copies = count_copies(genotypes, len(labels))
    length, off = _off_ladder(sizes, copies, repeat)
    runs = calls.rows(calls.locus == locus)
    odd = []
    shown = np.isin(np.arange(len(labels)), runs.codes)
    for code in np.flatnonzero(shown & (off | (_far_away(sizes) & (copies <= _RARE_COPIES)))):
        showing = runs.sample[(runs.codes == code).any(axis=1)]
        samples = listed([calls.samples[sample] for sample in np.unique(showing)], 5)
        problem = "off the ladder" if off[code] else "far from the others"
        odd.append(
            OddAllele(name, labels[code], problem, length, len(showing), copies[code], samples)
        )
    return odd


def _off_ladder(sizes: Floats, copies: Integers, repeat: float) -> tuple[int, Booleans]:
    """The ladder is the one that holds the most gene copies."""
    sized = ~np.isnan(sizes)

    def off(length: int) -> Booleans:
        phases, phase = np.unique(np.round(sizes[sized] % length, 3), return_inverse=True)
        usual = phases[np.bincount(phase, copies[sized] + 0.01).argmax()]
        return np.asarray(sized & ~np.isclose(sizes % length, usual, atol=1e-3))

    if repeat == 1:
        # Fragments one base apart have no ladder at all; measure them against the shortest repeat.
        length = 2 if np.nanmedian(sizes) >= _SMALLEST_FRAGMENT else 1
        return length, off(length)
    length = int(repeat)
    if (sized & ~off(length) & (copies > _RARE_COPIES)).sum() < _RUNGS_FOR_LONG_REPEAT:
        divisors = [part for part in range(length, 1, -1) if length % part == 0]
        length = min(divisors, key=lambda part: off(part).sum())
    return length, off(length)


def _far_away(sizes: Floats) -> Booleans:
    """Sizes are ascending, with any NaN last."""
    gaps = np.nan_to_num(np.diff(sizes, prepend=np.nan, append=np.nan), nan=np.inf)
    nearest = np.minimum(gaps[:-1], gaps[1:])
    return np.asarray(np.isfinite(nearest) & (nearest > _FARTHEST))


# The table keeps its values, since scripts read them.
_WORDS = {"off the ladder": "between repeats"}


def _problem(odd: list[OddAllele]) -> Check:
    words = [_WORDS.get(row.problem, row.problem) for row in odd]
    alleles = [
        f"{row.allele} ({problem}, {counted(row.runs, 'run')})"
        for row, problem in zip(odd, words, strict=True)
    ]
    return Check(
        "allele_ladder",
        odd[0].locus,
        "warn",
        f"Taking its repeat as {odd[0].repeat_length}, {odd[0].locus} has odd alleles: "
        f"{listed(alleles)}.",
        "Check these calls against the traces and the bins. One allele under two sizes splits "
        "animals; a real variant that is always scored alike does no harm.",
    )
