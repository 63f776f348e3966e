"""All that matching found: the three matchers' draws, the best partition, and their tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genotally.identity import animal_tables
from genotally.identity.animal_checks import check_animals, flag_notes
from genotally.identity.animal_genotypes import call_animals, genotype_table
from genotally.identity.catalogue.known import Known
from genotally.identity.information import locus_information, run_information
from genotally.identity.joint.posterior import Posterior
from genotally.identity.likelihoods import genotype_likelihoods
from genotally.identity.naming import inherit_names, name_animals
from genotally.identity.pair_tables import PairEvidence, doubtful_table, pair_table
from genotally.identity.partition import BestPartition, best_partition
from genotally.identity.stage import PairwiseMatches, SamplePairs
from genotally.identity.status import (
    Listing,
    list_all,
    list_animals,
    sample_statuses,
)
from genotally.identity.suspect_alleles import suspect_allele_notes, suspect_allele_table
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.checks import Check
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.draws import ANIMAL, LEFT_OUT, Draws
from genotally.model.notes import Note
from genotally.model.notes import identity as notes
from genotally.model.status import RESOLVED, SET_ASIDE, Status
from genotally.model.study import Study

# The markers are too weak when the usual sample would match this many other animals by chance,
_CHANCE_MATCHES = 0.05
# or when samples are on average less sure of their animal than this.
_MEAN_PROBABILITY = 0.8
_LEFT_OUT_SHARE, _SET_ASIDE_SHARE = 0.1, 0.02


@dataclass(frozen=True, eq=False)
class Identity:
    """`best` and `names` are the listed animals of the study's matcher, `primary`.

    `tables` are keyed by file stem: pairs, assignments, individuals, individual_genotypes,
    doubtful_pairs, suspect_alleles, convergence, quality_classes, and known_identity where the
    study has it.
    """

    primary: str
    # Strict, guava and joint. `pipeline.sample_choice` may take weak samples out of these, of
    # `exact` and of `exported`.
    draws: dict[str, Draws]
    exact: Draws
    strict: Draws  # with all the samples that strict matching took
    best: BestPartition
    names: np.ndarray
    inherited: np.ndarray  # by animal: the name under which it was known, or ""
    likeliest: BestPartition  # the joint model's, with the animals that are too weak to list
    # Each sample's animal in exported histories (`status.Listing`), and those animals' names.
    exported: Integers
    exported_names: np.ndarray
    posterior: Posterior | None  # None where no sample could be matched
    guava_population: float
    min_shared_loci: int
    tables: dict[str, pd.DataFrame]
    warnings: tuple[Note, ...]
    checks: tuple[Check, ...] = ()

    @property
    def set_aside(self) -> Booleans:
        """The samples that are mixed or foreign."""
        return self.tables["assignments"]["status"].isin(SET_ASIDE).to_numpy()


def summarise_identity(
    dataset: Dataset,
    consensus: Consensus,
    comparison: SamplePairs,
    matches: PairwiseMatches,
    posterior: Posterior | None,
    study: Study,
    known_animals: Known,
) -> Identity:
    """Picks and names the best partition. `dataset` has the known animals as references."""
    samples, overrides = dataset.calls.samples, comparison.overrides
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
    likelihoods = genotype_likelihoods(dataset.calls, comparison.markers)
    information = locus_information(dataset.calls, likelihoods)
    listings = {
        matching: list_all(partition)
        if matching == "strict"
        else list_animals(partition, information, overrides.state == ANIMAL)
        for matching, partition in partitions.items()
    }
    listing = listings[study.matcher]
    best = listing.best
    statuses = sample_statuses(listing, posterior, comparison, consensus.mixed, study.matcher)
    inherited = _inherited(best, partitions["joint"], posterior, known_animals, study.matcher)
    assigned = np.where(listing.unresolved, LEFT_OUT, best.animal)
    names = name_animals(inherited, assigned, dataset.samples, known_animals, study.new_names)
    assignments = animal_tables.assignment_table(samples, best, names).assign(
        note=statuses.pop("note"),
        strict_contradiction=np.where(matches.strict.contradicted, "yes", "no"),
    )
    assignments = assignments.join(statuses)
    assignments["run_information"] = run_information(dataset.calls, likelihoods)
    pairs = PairEvidence(dataset, consensus, likelihoods, matches.guava.population)
    individuals = assignments["individual"].to_numpy()
    tables = {
        "pairs": pair_table(pairs, comparison.pairs, study.pair_floor, posterior),
        "assignments": assignments,
        "doubtful_pairs": doubtful_table(
            pairs, draws[study.matcher].labels, partitions[study.matcher], individuals
        ),
    }
    if posterior:
        tables |= _animal_tables(dataset, consensus, posterior, listing, names, statuses["status"])
    if (known != "").any():
        animals = {matching: one.best.animal for matching, one in listings.items()}
        tables["known_identity"] = animal_tables.known_identity_table(known, animals)
    unlisted = np.array([f"unresolved-{samples[one]}" for one in listing.unlisted], dtype=object)
    warnings = _warnings(dataset, tables, overrides.state, study)
    return Identity(
        study.matcher,
        draws,
        matches.exact,
        matches.strict.draws,
        best,
        names,
        inherited,
        partitions["joint"],
        listing.exported,
        np.append(names, unlisted),
        posterior,
        pairs.population,
        matches.strict.min_shared_loci,
        tables,
        (*draws[study.matcher].cautions, *warnings),
    )


def _inherited(
    best: BestPartition,
    joint: BestPartition,
    posterior: Posterior | None,
    known: Known,
    matcher: str,
) -> np.ndarray:
    """The other matchers see no references, so the joint model's say which animal is which."""
    references = posterior.reference_names if posterior else ()
    if matcher == "joint":
        return inherit_names(best, references, known.inherited)
    matched = np.array([*references, ""], dtype=object)[
        np.append(joint.reference, -1)[joint.animal]
    ]
    matched[~(joint.probability >= RESOLVED)] = ""
    return inherit_names(best, (), np.where(matched == "", known.inherited, matched))


def _animal_tables(
    dataset: Dataset,
    consensus: Consensus,
    posterior: Posterior,
    listing: Listing,
    names: np.ndarray,
    status: pd.Series,
) -> dict[str, pd.DataFrame]:
    """An unresolved sample adds nothing to its animal's genotype, but is checked against it."""
    calls, best = dataset.calls, listing.best
    assigned = np.where(listing.unresolved, LEFT_OUT, best.animal)
    genotypes = call_animals(calls, posterior, assigned, best.reference)
    sexes = [dataset.reference_sex.get(name, "") for name in posterior.reference_names]
    sex = np.array([*sexes, ""], dtype=object)[best.reference]
    animals = animal_tables.individual_table(dataset, best, names, sex, genotypes.probability)
    checks = check_animals(dataset, consensus, posterior, best, genotypes.likeliest, sex)
    foreign = (status == Status.FOREIGN).to_numpy()
    return {
        "individuals": animals.join(checks),
        "individual_genotypes": genotype_table(calls.loci, posterior, genotypes, names),
        "suspect_alleles": suspect_allele_table(
            calls, posterior, assigned, genotypes.likeliest, foreign
        ),
        "convergence": posterior.convergence,
        "quality_classes": posterior.class_table(),
    }


def _weak_markers(information: Floats, best: BestPartition) -> tuple[Note, ...]:
    if best.animals < 2:
        return ()
    by_chance = (best.animals - 1) * np.exp(-np.median(information))
    sure = by_chance < _CHANCE_MATCHES and np.nanmean(best.probability) >= _MEAN_PROBABILITY
    return () if sure else (notes.WEAK_MARKERS(),)


def _warnings(
    dataset: Dataset, tables: Mapping[str, pd.DataFrame], settled: Integers, study: Study
) -> Iterator[Note]:
    """`settled` is each sample's state as the user gives it, which needs no warning."""
    assignments = tables["assignments"]
    status, samples = assignments["status"], len(assignments)
    if (left_out := int((status == Status.LEFT_OUT).sum())) > _LEFT_OUT_SHARE * samples:
        yield notes.SAMPLES_LEFT_OUT(left_out=left_out, samples=samples)
    mixed, foreign = (int(((status == one) & (settled < ANIMAL)).sum()) for one in SET_ASIDE)
    if mixed + foreign > _SET_ASIDE_SHARE * samples:
        yield notes.SAMPLES_SET_ASIDE(mixed=mixed, foreign=foreign, samples=samples)
    no_animal = assignments["p_mixed"] + assignments["p_foreign"] > 0.5
    if counted := int((no_animal & (status == Status.ASSIGNED)).sum()):
        yield notes.SUSPECTS_COUNTED(samples=counted)
    if "individuals" in tables:
        yield from suspect_allele_notes(tables["suspect_alleles"], foreign)
        yield from flag_notes(tables["individuals"])
