"""Matching of consensus genotypes, as labs do it by hand."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from genotally.genotypes.grouping import genotype_keys
from genotally.genotypes.patterns import distinct_rows
from genotally.identity.clustering import link_samples
from genotally.identity.overrides import ResolvedOverrides
from genotally.model.arrays import Booleans, Integers
from genotally.model.calls import MISSING
from genotally.model.consensus import Consensus
from genotally.model.draws import Draws
from genotally.model.kernels import kernel
from genotally.model.notes.identity import STRICT_CONTRADICTIONS
from genotally.model.settings.identity import Strict

_BLOCK = 256


@dataclass(frozen=True, eq=False)
class StrictMatch:
    draws: Draws
    # Samples of animals that hold two genotypes which differ by more than the allowance.
    contradicted: Booleans
    min_shared_loci: int


def match_strictly(
    consensus: Consensus,
    settings: Strict,
    overrides: ResolvedOverrides,
    kept: Booleans | None = None,
    cores: int = 1,
) -> StrictMatch:
    """Links samples that share enough accepted loci and differ at few enough of them.

    `kept` stands in for the protocol's culling. A sample with fewer loci than must be shared could
    match nothing and would count as a new animal, so it is left out.
    """
    genotypes = np.where(consensus.accepted, genotype_keys(consensus.codes), MISSING)
    typed = (genotypes != MISSING).sum(axis=1)
    if kept is None:
        kept = (consensus.samples["decision"] != "cull").to_numpy()
    shared = settings.min_shared_loci or _default_shared(typed[kept], settings.mismatches)
    used = overrides.admit(kept & (typed >= shared))
    samples = np.flatnonzero(used)
    distinct, genotype = distinct_rows(genotypes[samples])
    _, example = np.unique(genotype, return_index=True)
    one, other = _matching_genotypes(distinct, settings.mismatches, shared, cores)
    enough = typed[samples] >= shared
    first = np.concatenate([samples[example[genotype]][enough], samples[example[one]]])
    second = np.concatenate([samples[enough], samples[example[other]]])
    labels = link_samples(first, second, used, overrides)
    contradicted = _contradicted(labels, genotypes, settings.mismatches)
    chained = len(np.unique(labels[contradicted]))
    cautions = (STRICT_CONTRADICTIONS(animals=chained),) if chained else ()
    return StrictMatch(
        Draws("strict", labels[None].astype(np.int32), cautions), contradicted, shared
    )


def _default_shared(typed: Integers, mismatches: int) -> int:
    """Six in ten of the loci that the best samples have, and more than may mismatch."""
    return max(-(-6 * int(typed.max(initial=0)) // 10), mismatches + 1)


def _matching_genotypes(
    genotypes: Integers, mismatches: int, shared: int, cores: int
) -> tuple[Integers, Integers]:
    by_locus = np.ascontiguousarray(genotypes.T, dtype=np.int32)

    def match_block(start: int) -> Integers:
        matches = np.zeros((min(_BLOCK, len(genotypes) - start), len(genotypes) - start), np.bool_)
        _compare(by_locus, start, mismatches, shared, matches)
        return np.asarray(
            np.column_stack(np.divmod(np.flatnonzero(matches), matches.shape[1])) + start
        )

    with ThreadPoolExecutor(cores) as pool:
        blocks = list(pool.map(match_block, range(0, len(genotypes), _BLOCK)))
    pairs = np.concatenate([np.zeros((0, 2), dtype=np.int64), *blocks])
    return pairs[:, 0], pairs[:, 1]


@kernel
def _compare(by_locus: Integers, start: int, allowed: int, needed: int, matches: Booleans) -> None:
    later = matches.shape[1]
    shared, different = np.empty(later, dtype=np.int32), np.empty(later, dtype=np.int32)
    for row in range(len(matches)):
        shared[:] = 0
        different[:] = 0
        for locus in range(len(by_locus)):
            own, others = by_locus[locus, start + row], by_locus[locus, start:]
            if own != MISSING:
                for column in range(later):
                    typed = np.int32(others[column] != MISSING)
                    shared[column] += typed
                    different[column] += typed & np.int32(others[column] != own)
        for column in range(later):
            agree = (shared[column] >= needed) & (different[column] <= allowed)
            matches[row, column] = agree & (column > row)


def _contradicted(labels: Integers, genotypes: Integers, mismatches: int) -> Booleans:
    members = np.flatnonzero(labels >= 0)
    rows, _ = distinct_rows(np.column_stack([labels[members], genotypes[members]]))
    bounds = np.flatnonzero(np.diff(rows[:, 0], prepend=-1, append=-1))
    faulty = []
    for start, end in itertools.pairwise(bounds):
        animal = rows[start:end, 1:]
        if end - start > 1 and any(
            (
                ((animal != own) & (animal != MISSING) & (own != MISSING)).sum(axis=1) > mismatches
            ).any()
            for own in animal
        ):
            faulty.append(rows[start, 0])
    return np.isin(labels, faulty)
