"""Loci whose allele sizes differ between two sets of samples, as between labs or sequencers.

The two sets' allele counts are Dirichlet-multinomial, with one set of frequencies once the right
shift is undone. A likelihood ratio against no shift bounds false alarms, by Markov's inequality.
"""

import math

import numpy as np

from genotally.formats.wording import listed
from genotally.model.arrays import Floats
from genotally.model.calls import MISSING, Calls
from genotally.model.errors import InputError
from genotally.model.names import allele_size
from genotally.model.notes import Note
from genotally.model.notes import catalogue as notes

_SHIFTS = sorted(range(-25, 26), key=abs)
_FALSE_ALARMS, _PRIOR_COPIES = 0.005, 0.3
# Populations differ too, but a shift then leaves much of the difference.
_LEAST_EXPLAINED = 0.8
_MOST_SAMPLES, _ALIKE = 600, 0.6
_LARGEST_CODE = 4  # up to here, numbers stand for a SNP's bases


def find_shifts(own: Calls, standard: Calls) -> dict[str, int]:
    """The bases to add to the sizes of `own`, at the loci where they clearly differ."""
    counts, known = _allele_counts(own), _allele_counts(standard)
    shared = [locus for locus in counts if locus in known]
    threshold = math.log(max(len(shared), 1) * len(_SHIFTS) / _FALSE_ALARMS)
    found = {}
    for locus in shared:
        tables = [_side_by_side(counts[locus], known[locus], shift) for shift in _SHIFTS]
        fits = [
            sum(math.lgamma(_PRIOR_COPIES + n) - math.lgamma(_PRIOR_COPIES) for n in table.sum(0))
            for table in tables
        ]
        best = int(np.argmax(fits))
        left = _difference(tables[best]) - tables[best].shape[1]
        if fits[best] - fits[0] > threshold and left < (1 - _LEAST_EXPLAINED) * _difference(
            tables[0]
        ):
            found[locus] = _SHIFTS[best]
    return found


def shift_notes(shifts: dict[str, int], shared: int, source: str, cure: str) -> list[Note]:
    """With half of the `shared` loci shifted or more, nothing can go on."""
    if not shifts:
        return []
    words = {
        "source": source,
        "shifts": listed((f"{-bases:+d} at {locus}" for locus, bases in shifts.items()), 200),
        "cure": cure,
    }
    if 2 * len(shifts) >= shared:
        raise InputError(notes.ALL_SHIFTED(**words).text)
    return [notes.SIZES_SHIFTED(**words)]


def _allele_counts(calls: Calls) -> dict[str, dict[float, float]]:
    """By size. Samples that look like one animal share its two gene copies among them."""
    runs = calls.rows(calls.codes[:, 1] != MISSING)
    first = np.full((len(calls.samples), len(calls.loci), 2), MISSING)
    first[runs.sample[::-1], runs.locus[::-1]] = runs.codes[::-1, :2]
    first = first[(first != MISSING).any(axis=(1, 2))]
    first = first[:: len(first) // _MOST_SAMPLES + 1]
    compared, agreeing = np.zeros((2, len(first), len(first)), dtype=np.int16)
    for smaller, larger in first.transpose(1, 2, 0):
        both = (smaller != MISSING) & (smaller != MISSING)[:, None]
        compared += both
        agreeing += both & (smaller == smaller[:, None]) & (larger == larger[:, None])
    weights = 1 / ((agreeing >= _ALIKE * compared) & (compared > 0)).sum(axis=1)
    found = {}
    for index, labels in enumerate(calls.alleles):
        copies = np.bincount(first[:, index].ravel() + 1, np.repeat(weights, 2), len(labels) + 1)
        sizes = zip(map(allele_size, labels), copies[1:].tolist(), strict=True)
        counts = {size: count for size, count in sizes if size is not None and count}
        if max(counts, default=0) > _LARGEST_CODE:
            found[calls.loci[index]] = counts
    return found


def _side_by_side(own: dict[float, float], known: dict[float, float], shift: int) -> Floats:
    moved = {round(size + shift, 3): count for size, count in own.items()}
    sizes = sorted({*moved, *known})
    return np.array([[side.get(size, 0.0) for size in sizes] for side in (moved, known)])


def _difference(table: Floats) -> float:
    """Half the G statistic for one set of frequencies in both rows."""
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    seen = table > 0
    return float(table[seen] @ np.log(table[seen] / expected[seen]))
