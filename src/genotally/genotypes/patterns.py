"""Samples share few distinct sets of replicate calls, so each set is worked out once."""

from dataclasses import dataclass

import numpy as np

from genotally.genotypes.error_model import call_likelihoods
from genotally.genotypes.votes import positive_rows
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING, Calls


@dataclass(frozen=True, eq=False)
class Patterns:
    """The distinct sets of positive runs at one locus. Pattern 0 has none."""

    codes: Integers  # distinct calls, as rows of Calls.codes
    runs: Integers  # patterns x most runs: rows of `codes`, padded with MISSING
    of_sample: Integers  # each sample's pattern

    def log_likelihoods(self, reading: Floats, dropout: float) -> Floats:
        """ln P(all runs | true genotype), as patterns x genotypes."""
        with np.errstate(divide="ignore"):
            per_call = np.log(call_likelihoods(self.codes, reading, dropout))
        padded = np.vstack([per_call, np.zeros(per_call.shape[1])])
        total = np.zeros((len(self.runs), padded.shape[1]))
        for column in self.runs.T:
            total += padded[column]
        return total


def find_patterns(calls: Calls) -> tuple[Patterns, ...]:
    """One for each locus."""
    return tuple(
        _patterns(calls.sample[rows], calls.codes[rows], len(calls.samples))
        for rows in positive_rows(calls)
    )


def distinct_rows(rows: Integers) -> tuple[Integers, Integers]:
    """As np.unique over rows of values from MISSING up, with the inverse, but faster."""
    index = np.zeros(len(rows), dtype=np.int64)
    first = np.zeros(min(len(rows), 1), dtype=np.int64)
    for column in rows.T:
        key = index * (int(column.max(initial=0)) + 2) + column + 1
        _, first, index = np.unique(key, return_index=True, return_inverse=True)
    return rows[first], index


def _patterns(sample: Integers, codes: Integers, samples: int) -> Patterns:
    distinct, call = distinct_rows(codes)
    order = np.lexsort((call, sample))
    sample, call = sample[order], call[order]
    position = np.arange(len(sample)) - np.searchsorted(sample, sample)
    # A last row with no runs makes sure that pattern 0 exists.
    table = np.full((samples + 1, int(position.max(initial=0)) + 1), MISSING, dtype=np.int32)
    table[sample, position] = call
    runs, of_sample = distinct_rows(table)
    return Patterns(distinct, runs, of_sample[:-1].astype(np.int32))
