"""The steps of matching, in the order in which the pipeline takes them."""

from dataclasses import dataclass

import numpy as np

from genotally.identity.frequencies import recount_frequencies
from genotally.identity.guava import GuavaMatch, match_by_guava
from genotally.identity.information import informative, sample_information
from genotally.identity.joint.evidence import gather_evidence
from genotally.identity.joint.pilot import run_pilot
from genotally.identity.joint.posterior import Posterior, pool_chains, run_chains
from genotally.identity.joint.state import Evidence
from genotally.identity.likelihoods import genotype_likelihoods
from genotally.identity.overrides import ResolvedOverrides, resolve_overrides
from genotally.identity.pair_scan import Scan, effective_animals, flatten, scan_pairs
from genotally.identity.strict import StrictMatch, match_strictly
from genotally.model.arrays import Booleans, Floats
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.draws import Draws
from genotally.model.markers import Markers
from genotally.model.seeds import generator
from genotally.model.settings.identity import Strict
from genotally.model.study import Study

# In a larger study, no one animal has weight enough to move the allele frequencies.
_RECOUNTED_SAMPLES = 2000


@dataclass(frozen=True, eq=False)
class SamplePairs:
    """The pairs above the floor, and the samples that the probabilistic matchers use."""

    pairs: Scan
    floor: float  # the least likelihood ratio kept
    information: Floats
    used: Booleans
    overrides: ResolvedOverrides
    markers: Markers  # as the pairs were worked out with them


@dataclass(frozen=True, eq=False)
class PairwiseMatches:
    strict: StrictMatch
    exact: Draws  # with no mismatch allowed, for the models that correct for error themselves
    guava: GuavaMatch


def compare_samples(
    dataset: Dataset, consensus: Consensus, markers: Markers, study: Study, cores: int = 1
) -> SamplePairs:
    """Picks the samples that can be matched, and finds their pairs above `study.pair_floor`."""
    overrides = resolve_overrides(
        study.overrides, dataset.calls.samples, dataset.samples.table["state"]
    )
    likelihoods = genotype_likelihoods(dataset.calls, markers)
    information = sample_information(dataset.calls, likelihoods)
    panel = flatten(likelihoods)
    animals = effective_animals(panel, np.flatnonzero(information > 1e-9))
    used = overrides.admit(informative(information, animals) & ~consensus.mixed)
    # N is not known yet; half of a rough value keeps the pairs that will reach the floor.
    floor = study.pair_floor / (1 - study.pair_floor) * max(animals / 2 - 1, 1)
    pairs = scan_pairs(panel, np.flatnonzero(used), floor, cores)
    if used.sum() <= _RECOUNTED_SAMPLES:
        markers = recount_frequencies(markers, likelihoods, pairs, used, animals)
        panel = flatten(genotype_likelihoods(dataset.calls, markers))
        pairs = scan_pairs(panel, np.flatnonzero(used), floor, cores)
    return SamplePairs(pairs, floor, information, used, overrides, markers)


def match_pairwise(
    dataset: Dataset, consensus: Consensus, comparison: SamplePairs, study: Study, cores: int = 1
) -> PairwiseMatches:
    """The draws of strict matching, of exact matching, and of GUAVA (Knapp and Craig 2007)."""
    strict = exact = match_strictly(consensus, study.strict, comparison.overrides, cores=cores)
    if study.strict.mismatches:
        no_allowance = Strict(min_shared_loci=strict.min_shared_loci)
        exact = match_strictly(consensus, no_allowance, comparison.overrides, cores=cores)
    guava = match_by_guava(
        comparison.pairs,
        comparison.used,
        dataset.samples.table["occasion"].to_numpy(),
        comparison.overrides,
        study.guava.draws,
        generator(study.seed, "guava"),
    )
    return PairwiseMatches(strict, exact.draws, guava)


def prepare_joint(
    dataset: Dataset, markers: Markers, comparison: SamplePairs, study: Study, cores: int = 1
) -> Evidence | None:
    """What the joint model's chains share; None where no sample has anything to match on."""
    if not comparison.used.any():
        return None
    used, overrides = comparison.used, comparison.overrides
    evidence = gather_evidence(
        dataset, markers, used, overrides, study, cores, place=study.joint.place
    )
    return run_pilot(evidence, study.joint.relatives, generator(study.seed, "pilot"))


def fit_joint(evidence: Evidence, study: Study, cores: int = 1) -> Posterior:
    """Runs all chains in this process, until they converge."""
    chains = run_chains(evidence, study.joint, study.seed, cores)
    return pool_chains(evidence, chains, study.joint, cores)
