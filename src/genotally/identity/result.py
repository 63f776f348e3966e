"""All that matching found: the three matchers' draws, the best partition, and their tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genotally.identity import animal_tables
from genotally.identity.joint.posterior import Posterior
from genotally.identity.likelihoods import genotype_likelihoods
from genotally.identity.naming import name_animals
from genotally.identity.pair_tables import PairEvidence, doubtful_table, pair_table
from genotally.identity.partition import BestPartition, best_partition
from genotally.identity.stage import PairwiseMatches, SamplePairs
from genotally.model.arrays import Floats
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT, Draws
from genotally.model.notes import Note
from genotally.model.notes.identity import REFERENCES_UNUSED, SAMPLES_LEFT_OUT, WEAK_MARKERS
from genotally.model.study import Study

# The markers are too weak when the usual sample would match this many other animals by chance,
_CHANCE_MATCHES = 0.05
# or when samples are on average less sure of their animal than this.
_MEAN_PROBABILITY = 0.8
_LEFT_OUT_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Identity:
    """`best` and `names` are from the study's matcher, `primary`.

    `tables` are keyed by file stem: pairs, assignments, individuals, individual_genotypes,
    doubtful_pairs, convergence, quality_classes, and known_identity where the study has it.
    """

    primary: str
    draws: dict[str, Draws]  # strict, guava and joint
    exact: Draws
    best: BestPartition
    names: np.ndarray
    posterior: Posterior | None  # None where no sample could be matched
    guava_population: float
    min_shared_loci: int
    tables: dict[str, pd.DataFrame]
    warnings: tuple[Note, ...]


def summarise_identity(
    dataset: Dataset,
    consensus: Consensus,
    comparison: SamplePairs,
    matches: PairwiseMatches,
    posterior: Posterior | None,
    study: Study,
    previous: Mapping[str, str] | None = None,
) -> Identity:
    """Picks and names the best partition. `previous` maps samples to an earlier run's names."""
    samples = dataset.calls.samples
    nobody = Draws("joint", np.full((1, len(samples)), LEFT_OUT))
    draws = {
        "strict": matches.strict.draws,
        "guava": matches.guava.draws,
        "joint": posterior.draws if posterior else nobody,
    }
    known = dataset.samples.table["known_identity"]
    partitions = {
        matching: best_partition(
            one.labels,
            comparison.information,
            posterior.first_reference if posterior and matching == "joint" else None,
        )
        for matching, one in draws.items()
        if matching in (study.matcher, "joint") or (known != "").any()
    }
    weak = _weak_markers(comparison.information[comparison.used], partitions["joint"])
    draws = {name: replace(one, cautions=(*one.cautions, *weak)) for name, one in draws.items()}
    best = partitions[study.matcher]
    names = name_animals(
        best, samples, posterior.reference_names if posterior else (), previous or {}
    )
    likelihoods = genotype_likelihoods(dataset.calls, comparison.markers)
    pairs = PairEvidence(dataset, consensus, likelihoods, matches.guava.population)
    assignments = animal_tables.assignment_table(samples, best, names)
    assignments["note"] = _assignment_notes(consensus, comparison, best, study)
    assignments["strict_contradiction"] = np.where(matches.strict.contradicted, "yes", "no")
    tables = {
        "pairs": pair_table(pairs, comparison.pairs, study.pair_floor, posterior),
        "assignments": assignments,
        "doubtful_pairs": doubtful_table(pairs, draws[study.matcher].labels, best, names),
    }
    if posterior:
        genotypes = animal_tables.genotype_table(dataset.calls.loci, posterior, best, names)
        tables |= {
            "individuals": animal_tables.individual_table(dataset, best, names, genotypes),
            "individual_genotypes": genotypes,
            "convergence": posterior.convergence,
            "quality_classes": posterior.class_table(),
        }
    if (known != "").any():
        animals = {matching: partition.animal for matching, partition in partitions.items()}
        tables["known_identity"] = animal_tables.known_identity_table(known, animals)
    return Identity(
        study.matcher,
        draws,
        matches.exact,
        best,
        names,
        posterior,
        pairs.population,
        matches.strict.min_shared_loci,
        tables,
        (*draws[study.matcher].cautions, *_warnings(dataset, best, study)),
    )


def _weak_markers(information: Floats, best: BestPartition) -> tuple[Note, ...]:
    if best.animals < 2:
        return ()
    by_chance = (best.animals - 1) * np.exp(-np.median(information))
    sure = by_chance < _CHANCE_MATCHES and np.nanmean(best.probability) >= _MEAN_PROBABILITY
    return () if sure else (WEAK_MARKERS(),)


def _assignment_notes(
    consensus: Consensus, comparison: SamplePairs, best: BestPartition, study: Study
) -> np.ndarray:
    """Why a sample was left out."""
    causes = {
        "excluded in the study file": comparison.overrides.excluded,
        "no alleles": comparison.information <= 1e-9,
        "mixed sample": consensus.mixed,
        "culled, or too few accepted loci": np.full(len(best.animal), study.matcher == "strict"),
    }
    cause = np.select(list(causes.values()), list(causes), "too little information to match")
    return np.where(best.animal == LEFT_OUT, cause, "")


def _warnings(dataset: Dataset, best: BestPartition, study: Study) -> Iterator[Note]:
    left_out = best.animal == LEFT_OUT
    if left_out.mean() > _LEFT_OUT_SHARE:
        yield SAMPLES_LEFT_OUT(left_out=int(left_out.sum()), samples=len(left_out))
    if dataset.references and study.matcher != "joint":
        yield REFERENCES_UNUSED()
