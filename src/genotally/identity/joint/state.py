"""The sampler's arrays. Kernels take these tuples whole.

A *unit* is a sample, samples that an override puts together, or a reference.
Sex is a last locus, of two genotypes.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from genotally.genotypes.error_model import PanelCalls
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.draws import ANIMAL

NONE = -1
# The kinds of rate: three of a run, and three of an extract, which all its runs at a locus share.
FAILURE, DROPOUT, MISPRINT, UNRELATED, LOST, ARTEFACT = range(6)
# Positions in Partition.counts.
FREE, UNREFERENCED, MATCHED_REFERENCES, PLACED = range(4)


class Places(NamedTuple):
    """Where and when each unit was found. `variances` is empty if place is no evidence."""

    rank: Integers  # by unit: its position in the order of time
    located: Booleans
    xy: Floats  # units x 2
    day: Floats  # NaN if unknown
    sex: Integers  # by its own calls: 0 female, 1 male, 2 unknown
    variances: Floats  # the *levels* that a kernel's scale may take
    crowding: Floats  # units x levels: the mean of that kernel between the unit and all others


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
    places: Places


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

    # P(runs | genotype) / P(runs), as classes x rows; then as many given the genotype of a
    # relative that shares one allele by descent.
    ratios: Floats
    log_class_weights: Floats  # units x classes: ln P(class, all of the unit's runs)
    prior: Floats  # by genotype
    frequencies: Floats  # by allele
    readings: Floats  # classes x the loci's misprint matrices, flat
    calls: Floats  # classes x the loci's P(call | the extract's genotype), flat
    log_marginals: Floats  # patterns x classes: ln P(alleles shown)
    # Samples x states x classes, as the class weights and times the odds on the state. The entries
    # for one animal are not used.
    log_aside: Floats
    kinship: Floats  # kinds of relative x (share, chances of 0, 1 and 2 alleles by descent)
    levels: Integers  # as in Parameters
    moves: Floats


class Partition(NamedTuple):
    """Animals are slots, each with a list of units in order of time.

    A reference's slot is its own number.
    """

    animal: Integers  # by unit; NONE until placed, and for a sample that is set aside
    state: Integers  # by unit: ANIMAL, MIXED or FOREIGN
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
            np.full(units, ANIMAL),
            np.where(references == NONE, 0, layout.qualities),
            np.full(units, NONE),
            references.copy(),
            np.zeros(units, dtype=np.int64),
            np.arange(samples)[::-1].copy(),
            np.array([samples, 0, 0, 0]),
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
    relatives: float  # the share of animals with a close relative among those seen


@dataclass(eq=False)
class Parameters:
    """A rate is its bound times the inverse logit of a class's term plus a locus's term."""

    class_logits: Floats  # kinds x classes
    locus_logits: Floats  # kinds x loci
    class_shares: Floats
    frequencies: Floats  # by allele, across loci
    stray: float
    inbreeding: float
    male_share: float
    sex_errors: Floats  # of a female, of a male
    artefacts: Floats  # by allele: its share of the artefacts at its locus
    mixed_share: float
    foreign_share: float
    foreign_class_shares: Floats
    foreign_frequencies: Floats
    foreign_inbreeding: float
    foreign_failure: Floats  # by locus, added to the logit
    levels: Floats  # of the home range for each value of `Places.sex`, then of a step for each lag
    moves: Floats  # lags x the chances of (at home, a step from the last place, away)


@dataclass(frozen=True, eq=False)
class Observations:
    """All of the data that the likelihoods need."""

    layout: Layout
    runs: PatternRuns
    panel: PanelCalls
    attempts: Floats  # units x loci
    failures: Floats
    sex_patterns: Integers  # patterns x (female calls, male calls)
    possible: Booleans  # samples x states
    suspects: Booleans  # by sample: whether its chance of being a mixture is worth working out


@dataclass(frozen=True, eq=False)
class Evidence(Observations):
    """All that the chains share."""

    candidates: Candidates
    qualities: dict[str, tuple[float, ...]]  # as priors.QUALITIES
    unit_of_sample: Integers  # NONE for a sample left out
    reference_names: tuple[str, ...]
    alleles: tuple[tuple[str, ...], ...]
    start_frequencies: Floats
    fixed_frequencies: Booleans  # by allele
    fixed_rates: Floats  # kinds x loci; NaN where learned
    fixed_stray: float | None
    bounds: Floats  # by kind of rate
    relatives: float = 0.0
    kin_shares: tuple[float, ...] = (0.6, 0.3, 0.1)  # of `priors.RELATIVES` among relatives
    foreign_group: bool = False  # whether foreign samples have parameters to learn
    pilot: Parameters | None = None  # where the pilot chain ended

    @property
    def units(self) -> int:
        return len(self.attempts)

    @property
    def classes(self) -> int:
        return len(self.qualities) + bool(self.reference_names)
