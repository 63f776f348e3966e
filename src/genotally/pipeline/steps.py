"""One function for each stage. Each takes the study, the cores, and earlier results by name.

Imports are inside the functions, so that a job loads only the libraries that its stage needs.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

    from genotally.decisions.stage import Decisions
    from genotally.estimators.table import Estimation
    from genotally.formats.earlier_results import EarlierResults
    from genotally.formats.spatial.survey import FieldSurvey
    from genotally.genotypes.checks.findings import QualityReport
    from genotally.genotypes.markers import MarkerStatistics
    from genotally.identity.catalogue.known import Known
    from genotally.identity.catalogue.update import UpdatedCatalogue
    from genotally.identity.joint.sampler import Chain
    from genotally.identity.joint.state import Evidence
    from genotally.identity.result import Identity
    from genotally.identity.stage import PairwiseMatches, SamplePairs
    from genotally.model.checks import Check
    from genotally.model.consensus import Consensus
    from genotally.model.dataset import Dataset
    from genotally.model.study import Study
    from genotally.pipeline.captures import Captures
    from genotally.pipeline.density import Density


def previous(study: Study, cores: int) -> tuple[EarlierResults, ...]:
    """What the runs that the study follows hand on."""
    from genotally.formats.earlier_results import read_earlier
    from genotally.pipeline.provenance import relative

    return tuple(read_earlier(one, relative(one, study.folder)) for one in study.previous_folders)


def read(study: Study, cores: int) -> Dataset:
    from genotally.formats.dataset import read_dataset

    return read_dataset(study)


def survey(study: Study, cores: int, read: Dataset) -> FieldSurvey | None:
    from genotally.formats.calls.reading import Reading
    from genotally.formats.spatial.survey import read_survey

    return read_survey(Reading(study), read)


def check_settings(study: Study, read: Dataset) -> None:
    """Finds the faults that show only when the study file meets the data, before any long work."""
    from genotally.decisions.reruns.reactions import group_loci
    from genotally.estimators.likelihood.checks import check_models
    from genotally.estimators.registry import check_methods
    from genotally.genotypes.markers import check_marker_settings
    from genotally.genotypes.protocol import choose_protocol
    from genotally.identity.overrides import resolve_overrides
    from genotally.model.errors import gather

    covariates = [
        *read.samples.covariates,
        "quality",
        *["sex"] * bool(read.samples.sex_calls.any()),
    ]
    gather(
        lambda: choose_protocol(study, read.calls),
        lambda: check_marker_settings(read.calls, study),
        lambda: resolve_overrides(study.overrides, read.calls.samples),
        lambda: group_loci(study, read.calls),
        lambda: check_methods(study),
        lambda: check_models(study, covariates, read.samples.periods),
    )


def consensus(study: Study, cores: int, read: Dataset) -> Consensus:
    from genotally.genotypes.consensus import call_consensus
    from genotally.genotypes.protocol import choose_protocol

    return call_consensus(read.calls, *choose_protocol(study, read.calls))


def loci(study: Study, cores: int, read: Dataset, consensus: Consensus) -> MarkerStatistics:
    from genotally.genotypes.markers import estimate_markers

    return estimate_markers(read.calls, consensus, study)


def pairs(
    study: Study, cores: int, read: Dataset, consensus: Consensus, loci: MarkerStatistics
) -> SamplePairs:
    from genotally.identity.stage import compare_samples

    return compare_samples(read, consensus, loci.markers, study, cores)


def matches(
    study: Study, cores: int, read: Dataset, consensus: Consensus, pairs: SamplePairs
) -> PairwiseMatches:
    from genotally.identity.stage import match_pairwise

    return match_pairwise(read, consensus, pairs, study, cores)


def known(
    study: Study,
    cores: int,
    read: Dataset,
    loci: MarkerStatistics,
    previous: Sequence[EarlierResults],
) -> Known:
    from genotally.identity.catalogue.known import gather_known

    return gather_known(read, loci.markers, previous, study)


def evidence(
    study: Study,
    cores: int,
    read: Dataset,
    loci: MarkerStatistics,
    pairs: SamplePairs,
    known: Known,
) -> Evidence | None:
    from genotally.identity.stage import prepare_joint

    return prepare_joint(known.added_to(read), loci.markers, pairs, study, cores)


def chain(study: Study, number: int, evidence: Evidence | None) -> Chain | None:
    """One of `study.joint.chains`, on one core."""
    from genotally.identity.joint.posterior import run_chain

    return run_chain(evidence, study.joint, study.seed, number) if evidence else None


def chains(study: Study, cores: int, evidence: Evidence | None) -> list[Chain]:
    """All chains in this process; the workflow runs each as a job, to the same result."""
    from genotally.identity.joint.posterior import run_chains

    return run_chains(evidence, study.joint, study.seed, cores) if evidence else []


def identity(
    study: Study,
    cores: int,
    read: Dataset,
    consensus: Consensus,
    pairs: SamplePairs,
    matches: PairwiseMatches,
    evidence: Evidence | None,
    chains: Sequence[Chain | None],
    known: Known,
) -> Identity:
    from genotally.identity.joint.posterior import pool_chains
    from genotally.identity.result import summarise_identity
    from genotally.pipeline.sample_choice import count_sound_samples

    started = [one for one in chains if one]
    posterior = pool_chains(evidence, started, study.joint, cores) if evidence else None
    found = summarise_identity(
        known.added_to(read), consensus, pairs, matches, posterior, study, known
    )
    return count_sound_samples(found, read.samples, study)


def catalogue(
    study: Study,
    cores: int,
    read: Dataset,
    loci: MarkerStatistics,
    known: Known,
    identity: Identity,
) -> UpdatedCatalogue:
    from genotally.identity.catalogue.update import update_catalogue

    return update_catalogue(read, loci.markers, known, identity, study)


def statistics(
    study: Study,
    cores: int,
    read: Dataset,
    consensus: Consensus,
    loci: MarkerStatistics,
    identity: Identity,
) -> MarkerStatistics:
    from genotally.pipeline.locus_statistics import count_by_animal

    return count_by_animal(study, read, consensus, loci, identity)


def checks(
    study: Study,
    cores: int,
    read: Dataset,
    consensus: Consensus,
    identity: Identity,
    statistics: MarkerStatistics,
) -> QualityReport:
    from genotally.genotypes.checks.suite import check_quality

    animals, aside = identity.best.animal, identity.set_aside
    found = check_quality(read, consensus, statistics.markers, animals, study, study.seed, aside)
    return replace(found, checks=(*found.checks, *identity.checks))


def histories(
    study: Study, cores: int, read: Dataset, consensus: Consensus, identity: Identity
) -> Captures:
    from genotally.pipeline.captures import build_captures

    return build_captures(study, read, consensus, identity)


def estimates(study: Study, cores: int, histories: Captures) -> Estimation:
    from genotally.estimators.table import estimate_abundance

    return estimate_abundance(
        histories.draws,
        histories.primary,
        study,
        study.seed,
        histories.cautions,
        histories.exact,
    )


def density(
    study: Study, cores: int, read: Dataset, survey: FieldSurvey | None, identity: Identity
) -> Density:
    from genotally.pipeline.density import study_density

    return study_density(study, read, survey, identity)


def check_list(
    study: Study, cores: int, checks: QualityReport, estimates: Estimation, density: Density
) -> dict[str, tuple[Check, ...]]:
    return {"quality": checks.checks, "assumption": estimates.checks, "density": density.checks}


def decisions(
    study: Study, cores: int, read: Dataset, consensus: Consensus, identity: Identity
) -> Decisions:
    from genotally.decisions.stage import decide

    return decide(study, read, consensus, identity, cores)
