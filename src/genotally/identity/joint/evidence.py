"""Lays out samples, references and overrides as the sampler's arrays."""

from dataclasses import replace

import numpy as np

from genotally.genotypes.error_model import genotype_alleles, neighbour_matrix
from genotally.genotypes.patterns import Patterns, distinct_rows, find_patterns
from genotally.identity.information import sample_information
from genotally.identity.joint.state import NONE, Evidence, Layout, Links, PatternCalls
from genotally.identity.joint.units import Units, gather_units
from genotally.identity.likelihoods import genotype_likelihoods
from genotally.identity.overrides import ResolvedOverrides
from genotally.identity.pair_scan import effective_animals, flatten, scan_pairs, starts_of
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING
from genotally.model.dataset import Dataset
from genotally.model.likelihoods import Likelihoods
from genotally.model.markers import Markers
from genotally.model.settings.genotyping import MarkerSettings

# Partners are sought before the rates are known, so under rates worse than most samples have.
_LENIENT_DROPOUT, _LENIENT_MISPRINT, _LENIENT_STRAY, _LENIENT_FOREIGN = 0.3, 0.03, 0.3, 0.005
PARTNER_FLOOR = 0.001
MOST_PARTNERS = 200


def gather_evidence(
    dataset: Dataset,
    markers: Markers,
    used: Booleans,
    overrides: ResolvedOverrides,
    settings: MarkerSettings,
    cores: int = 1,
) -> Evidence:
    units = gather_units(dataset, markers, used, overrides)
    calls = units.calls
    patterns = find_patterns(calls)
    sex_patterns, sex_pattern = distinct_rows(np.vstack([units.sex_calls, [[0, 0]]]))
    runs = _runs(units, patterns)
    alleles = [len(labels) for labels in calls.alleles]
    attempts = calls.tally().astype(float)
    return Evidence(
        _layout(units, patterns, runs, sex_pattern[:-1]),
        runs,
        _links(_lenient_likelihoods(units), units, cores),
        units.of_sample,
        units.reference_names,
        calls.alleles,
        attempts,
        attempts - calls.tally(calls.positive),
        sex_patterns,
        np.concatenate(units.markers.frequencies),
        np.repeat([locus in settings.allele_frequencies for locus in calls.loci], alleles),
        _given_rates(calls.loci, settings),
        settings.error_rates.stray,
    )


def _given_rates(loci: tuple[str, ...], settings: MarkerSettings) -> Floats:
    kinds = None, settings.error_rates.dropout, settings.error_rates.misprint, None
    return np.array(
        [[rate.get(locus) if isinstance(rate, dict) else rate for locus in loci] for rate in kinds],
        dtype=float,
    )


def _runs(units: Units, patterns: tuple[Patterns, ...]) -> PatternCalls:
    alleles = np.array([len(labels) for labels in units.calls.alleles])
    counts = np.array([len(locus.runs) for locus in patterns])
    call_start = starts_of(np.array([len(locus.codes) for locus in patterns]))
    neighbours = map(neighbour_matrix, units.calls.alleles, units.markers.repeat_lengths)
    return PatternCalls(
        starts_of(counts),
        starts_of(np.repeat(alleles * (alleles + 1) // 2, counts)),
        starts_of(np.concatenate([(locus.runs != MISSING).sum(axis=1) for locus in patterns])),
        np.concatenate(
            [
                locus.runs[locus.runs != MISSING] + start
                for locus, start in zip(patterns, call_start, strict=False)
            ]
        ),
        call_start,
        np.concatenate([locus.codes for locus in patterns]).astype(np.int64),
        starts_of(alleles**2),
        np.concatenate([matrix.ravel() for matrix in neighbours]),
    )


def _layout(
    units: Units, patterns: tuple[Patterns, ...], runs: PatternCalls, sex: Integers
) -> Layout:
    alleles = np.array([len(labels) for labels in units.calls.alleles])
    allele_start = starts_of(alleles)
    widths = np.append(alleles * (alleles + 1) // 2, 2)
    within_locus = np.column_stack([*(locus.of_sample for locus in patterns), sex]).astype(np.int64)
    typed = within_locus > 0
    first, second = np.concatenate(
        [
            np.array(genotype_alleles(count)) + start
            for count, start in zip(alleles, allele_start, strict=False)
        ],
        axis=1,
    )
    return Layout(
        np.where(typed, within_locus + runs.pattern_start, NONE),
        np.where(typed, within_locus * widths + runs.row[runs.pattern_start], NONE),
        starts_of(widths),
        allele_start,
        first.copy(),
        second.copy(),
        units.samples,
    )


def _lenient_likelihoods(units: Units) -> Likelihoods:
    markers = replace(
        units.markers,
        dropout=np.maximum(units.markers.dropout, _LENIENT_DROPOUT),
        misprint=np.maximum(units.markers.misprint, _LENIENT_MISPRINT),
        stray=max(units.markers.stray, _LENIENT_STRAY),
    )
    return tuple(
        replace(locus, ratios=(1 - _LENIENT_FOREIGN) * locus.ratios + _LENIENT_FOREIGN)
        for locus in genotype_likelihoods(units.calls, markers)
    )


def _links(likelihoods: Likelihoods, units: Units, cores: int) -> Links:
    count = len(units.calls.samples)
    panel = flatten(likelihoods)
    floor = PARTNER_FLOOR * effective_animals(panel, np.arange(units.samples))
    pairs = scan_pairs(panel, np.arange(count), floor, cores)
    unit = np.concatenate([pairs.first, pairs.second])
    order = np.lexsort((-np.tile(pairs.log_ratio.round(6), 2), unit))
    unit, partner = unit[order], np.concatenate([pairs.second, pairs.first])[order]
    best = np.arange(len(unit)) - np.searchsorted(unit, unit) < MOST_PARTNERS
    apart = np.concatenate([units.apart, units.apart[:, ::-1]])
    apart = apart[np.argsort(apart[:, 0], kind="stable")]
    return Links(
        starts_of(np.bincount(unit[best], minlength=count)),
        partner[best].astype(np.int64),
        starts_of(np.bincount(apart[:, 0], minlength=count)),
        apart[:, 1].astype(np.int64),
        sample_information(units.calls, likelihoods),
    )
