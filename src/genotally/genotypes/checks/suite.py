"""Runs every check."""

import numpy as np

from genotally.genotypes.animals import number_animals
from genotally.genotypes.checks.allele_swaps import check_allele_swaps
from genotally.genotypes.checks.bad_loci import check_capture_histories, check_locus_rates
from genotally.genotypes.checks.controls import check_negatives, check_positives
from genotally.genotypes.checks.findings import QualityReport
from genotally.genotypes.checks.hardy_weinberg import check_hardy_weinberg
from genotally.genotypes.checks.hidden_alleles import animal_genotypes, restore_dropouts
from genotally.genotypes.checks.ladder import check_ladders
from genotally.genotypes.checks.linkage import check_linkage
from genotally.genotypes.checks.mismatches import check_mismatches
from genotally.genotypes.checks.mixtures import check_mixtures
from genotally.genotypes.checks.plates import check_plates
from genotally.genotypes.checks.shadows import check_match_probabilities, check_shadows
from genotally.genotypes.set_aside import without_samples
from genotally.model.arrays import Booleans, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.markers import Markers
from genotally.model.seeds import generator
from genotally.model.settings.genotyping import QualitySettings


def check_quality(
    dataset: Dataset,
    consensus: Consensus,
    markers: Markers,
    animals: Integers,
    settings: QualitySettings,
    seed: int,
    set_aside: Booleans | None = None,
) -> QualityReport:
    """`animals` is each sample's animal, negative where left out. Every table is always there.

    Samples that are `set_aside`, by default the protocol's mixtures, are checked only as mixtures.
    """
    aside, coancestry = consensus.mixed if set_aside is None else set_aside, settings.coancestry
    mixtures = check_mixtures(dataset.calls, consensus, aside)
    calls, consensus = without_samples(dataset.calls, consensus, aside)
    animals = number_animals(np.where(consensus.mixed, MISSING, animals))
    observed = animal_genotypes(calls, markers, animals)
    restored = restore_dropouts(calls, markers, animals, observed, generator(seed, "dropouts"))
    parts = (
        check_negatives(dataset),
        check_positives(dataset),
        mixtures,
        *_allele_names(calls, markers, animals, observed),
        check_locus_rates(calls, animals, observed),
        check_capture_histories(calls, consensus, markers, generator(seed, "capture histories")),
        check_mismatches(
            calls, consensus, markers, animals, observed, generator(seed, "mismatches")
        ),
        check_hardy_weinberg(calls.loci, observed, restored, seed),
        check_linkage(calls.loci, restored, calls.is_snp_panel),
        check_shadows(observed, markers, coancestry),
        check_match_probabilities(calls, consensus, markers, coancestry),
    )
    return QualityReport(
        tuple(check for part in parts for check in part.checks),
        {stem: table for part in parts for stem, table in part.tables.items()},
    )


def _allele_names(
    calls: Calls, markers: Markers, animals: Integers, genotypes: Integers
) -> list[QualityReport]:
    """Whether alleles are scored alike throughout. SNPs have no sizes to check."""
    parts = [check_ladders(calls, markers, genotypes), check_plates(calls, animals)]
    if not calls.is_snp_panel:
        return parts
    ran = [tuple(one for one in part.checks if one.result != "not run") for part in parts]
    sized = [QualityReport(checks, part.tables) for checks, part in zip(ran, parts, strict=True)]
    return [*sized, check_allele_swaps(calls, animals)]
