"""The sampler's arrays. Kernels take these tuples whole.

A *unit* is a sample, samples that an override puts together, or a reference.
Sex is a last locus, of two genotypes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genotally.genotypes.error_model import PanelCalls
from genotally.model.arrays import Booleans, Floats, Integers

NONE = -1
FAILURE, DROPOUT, MISPRINT, FOREIGN = range(4)  # the kinds of rate
# Positions in Partition.counts.
FREE, UNREFERENCED, MATCHED_REFERENCES = range(3)


class Layout(NamedTuple):
    """Where each unit's likelihoods lie. `*_start` arrays have one entry more than they index."""

    pattern: Integers  # units x loci, numbered across loci; NONE without a positive run
    row: Integers  # units x loci: the start of that pattern's row in the tables
    genotype_start: Integers  # by locus
    allele_start: Integers  # by locus, without sex
    first_allele: Integers  # by genotype, without sex; alleles are numbered across loci
    second_allele: Integers
    samples: int  # units from here on are references
    qualities: int  # the samples' quality classes; references have one more, of their own


class PatternRuns(NamedTuple):
    """The runs behind the patterns of the autosomal loci."""

    pattern_start: Integers  # by locus
    row: Integers  # by pattern
    run_start: Integers  # by pattern, in `call`
    call: Integers  # by run, in the panel's calls


class Candidates(NamedTuple):
    """For each unit, the units that it may plausibly join, and those that it must not."""

    partner_start: Integers
    partner: Integers
    apart_start: Integers
    apart: Integers
    information: Floats  # by unit


class Tables(NamedTuple):
    """Likelihoods at the present parameters, by quality class."""

    # P(runs | genotype) / P(runs), as classes x rows; then as many given a full sib's genotype.
    ratios: Floats
    log_class_weights: Floats  # units x classes: ln P(class, all of the unit's runs)
    prior: Floats  # by genotype
    frequencies: Floats  # by allele
    readings: Floats  # classes x the loci's misprint matrices, flat


class Partition(NamedTuple):
    """Animals are slots, each with a linked list of units; a reference's slot is its own number."""

    animal: Integers  # by unit; NONE until placed
    quality: Integers  # by unit
    following: Integers  # by unit
    head: Integers  # by slot
    size: Integers  # by slot, not counting a reference
    free: Integers  # a stack of empty slots
    counts: Integers

    @classmethod
    def empty(cls, layout: Layout) -> "Partition":
        samples, units = layout.samples, len(layout.row)
        references = np.where(np.arange(units) < samples, NONE, np.arange(units))
        return cls(
            references,
            np.where(references == NONE, 0, layout.qualities),
            np.full(units, NONE),
            references.copy(),
            np.zeros(units, dtype=np.int64),
            np.arange(samples)[::-1].copy(),
            np.array([samples, 0, 0]),
        )


class Watch(NamedTuple):
    """What the warm-up showed; both are empty after it."""

    doubt: Floats  # by sample: the largest probability of being elsewhere than where it went
    useful: Booleans  # by link: whether that partner's animal ever had a chance


NO_WATCH = Watch(np.zeros(0), np.zeros(0, dtype=bool))


class Population(NamedTuple):
    """The prior on partitions."""

    unreferenced: int  # animals that have no reference, seen or not
    references: int  # references that are in the population
    shape: float  # of the gamma distribution of deposition rates
    relatives: float  # the share of animals with a full sib among those seen


@dataclass(frozen=True, eq=False)
class Evidence:
    """All that the chains share."""

    layout: Layout
    runs: PatternRuns
    panel: PanelCalls
    candidates: Candidates
    qualities: dict[str, tuple[float, ...]]  # as priors.QUALITIES
    unit_of_sample: Integers  # NONE for a sample left out
    reference_names: tuple[str, ...]
    alleles: tuple[tuple[str, ...], ...]
    attempts: Floats  # units x loci
    failures: Floats
    sex_patterns: Integers  # patterns x (female calls, male calls)
    start_frequencies: Floats
    fixed_frequencies: Booleans  # by allele
    fixed_rates: Floats  # kinds x loci; NaN where learned
    fixed_stray: float | None
    relatives: float = 0.0

    @property
    def units(self) -> int:
        return len(self.attempts)

    @property
    def classes(self) -> int:
        return len(self.qualities) + bool(self.reference_names)
