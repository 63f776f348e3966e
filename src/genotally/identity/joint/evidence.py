"""Lays out samples, references and overrides as the sampler's arrays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from genotally.genotypes.error_model import PanelCalls, genotype_alleles, neighbour_matrix
from genotally.genotypes.markers import given_rates
from genotally.genotypes.patterns import Patterns, distinct_rows, find_patterns
from genotally.identity.joint.candidates import find_candidates
from genotally.identity.joint.mixtures import testable
from genotally.identity.joint.movement import lay_out_places
from genotally.identity.joint.priors import QUALITIES, rate_bounds
from genotally.identity.joint.state import (
    ARTEFACT,
    NONE,
    Evidence,
    Layout,
    Observations,
    PatternRuns,
    Places,
)
from genotally.identity.likelihoods import whole_locus
from genotally.identity.overrides import ResolvedOverrides
from genotally.identity.pair_scan import starts_of
from genotally.model.arrays import Booleans, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.dataset import Dataset
from genotally.model.draws import ANIMAL, FOREIGN, MIXED, UNSETTLED
from genotally.model.markers import Markers
from genotally.model.settings.genotyping import MarkerSettings

_RARE = 0.001  # the starting frequency of an allele that only references have
_REFERENCE_SEX_CALLS = 2  # a known animal's sex is surer than one run of a marker


def gather_evidence(
    dataset: Dataset,
    markers: Markers,
    used: Booleans,
    overrides: ResolvedOverrides,
    settings: MarkerSettings,
    cores: int = 1,
    qualities: dict[str, tuple[float, ...]] = QUALITIES,
    place: bool = True,
) -> Evidence:
    """The samples marked in `used`, then the references. `markers` give the starting values."""
    leaders, unit = np.unique(overrides.leader[used], return_inverse=True)
    of_sample = np.full(len(used), NONE)
    of_sample[used] = unit
    calls, markers = _unit_calls(dataset, markers, leaders, of_sample)
    names = calls.samples[len(leaders) :]
    sex_calls = np.zeros((len(calls.samples), 2), dtype=np.int64)
    np.add.at(sex_calls, unit, dataset.samples.sex_calls[used])
    for index, sex in enumerate(map(dataset.reference_sex.get, names), len(leaders)):
        sex_calls[index] = _REFERENCE_SEX_CALLS * np.array([sex == "F", sex == "M"])
    places = _places(dataset.samples.table.iloc[leaders], sex_calls, place)
    stated = overrides.state[leaders]
    seen = observe(calls, markers.repeat_lengths, sex_calls, stated, len(qualities), places)
    apart, alleles = of_sample[overrides.apart], np.diff(seen.layout.allele_start)
    apart = apart[(apart != NONE).all(axis=1)]
    given = np.pad(given_rates(calls.loci, settings).T, ((1, 3), (0, 0)), constant_values=np.nan)
    given[ARTEFACT, alleles <= 2] = 0  # where there are two alleles, it would be one of them
    fixed = [locus in settings.allele_frequencies for locus in calls.loci]
    return Evidence(
        **vars(seen),
        candidates=find_candidates(calls, markers, len(leaders), apart, cores),
        qualities=qualities,
        unit_of_sample=of_sample,
        reference_names=names,
        alleles=calls.alleles,
        start_frequencies=np.concatenate(markers.frequencies),
        fixed_frequencies=np.repeat(fixed, alleles),
        fixed_rates=np.ascontiguousarray(given),
        fixed_stray=settings.error_rates.stray,
        bounds=rate_bounds((seen.attempts - seen.failures)[: len(leaders)]),
    )


def observe(
    calls: Calls,
    repeat_lengths: Sequence[float | None],
    sex_calls: Integers,
    stated: Integers,
    qualities: int,
    places: Places,
) -> Observations:
    """`stated` has each sample's state as the user gives it; units beyond it are references."""
    # A last row without calls makes sure that pattern 0 is that of no calls.
    sex_patterns, sex_pattern = distinct_rows(np.vstack([sex_calls, [0, 0]]))
    patterns, alleles = find_patterns(calls), np.array([len(labels) for labels in calls.alleles])
    panel, runs = _runs(patterns, calls, repeat_lengths)
    within_locus = np.column_stack([*(locus.of_sample for locus in patterns), sex_pattern[:-1]])
    attempts, positive = calls.tally().astype(float), calls.tally(calls.positive)
    possible = _possible_states(stated, positive[: len(stated)])
    return Observations(
        _layout(alleles, within_locus.astype(np.int64), runs, len(stated), qualities, places),
        runs,
        panel,
        attempts,
        attempts - positive,
        sex_patterns,
        possible,
        possible[:, MIXED].copy(),
    )


def _possible_states(stated: Integers, positive_runs: Integers) -> Booleans:
    possible = np.ones((len(stated), FOREIGN + 1), dtype=bool)
    possible[:, MIXED] = (stated != ANIMAL) & testable(positive_runs)
    possible[:, FOREIGN] = stated == UNSETTLED
    return possible


def _places(samples: pd.DataFrame, sex_calls: Integers, place: bool) -> Places:
    """`samples` has a row for each unit but the references, which have no place."""
    xy, day = np.full((len(sex_calls), 2), np.nan), np.full(len(sex_calls), np.nan)
    if place:
        xy[: len(samples)] = samples[["x", "y"]].to_numpy(dtype=float)
        dates = pd.to_datetime(samples["date"], format="ISO8601", errors="coerce")
        day[: len(samples)] = (dates - dates.min()).dt.days.to_numpy(dtype=float)
    females, males = sex_calls.T
    return lay_out_places(xy, day, np.select([females > males, males > females], [0, 1], 2))


def _unit_calls(
    dataset: Dataset, markers: Markers, leaders: Integers, of_sample: Integers
) -> tuple[Calls, Markers]:
    """Samples that an override puts together become replicates of one unit."""
    field = dataset.calls.rows(of_sample[dataset.calls.sample] != NONE)
    alleles, frequencies = zip(*map(whole_locus, field.alleles, markers.frequencies), strict=True)
    samples = tuple(field.samples[leader] for leader in leaders)
    calls = replace(field, samples=samples, alleles=alleles, sample=of_sample[field.sample])
    if dataset.references:
        calls = _append(calls, dataset.references)
        padded = [
            np.append(known, np.full(len(labels) - len(known), _RARE))
            for known, labels in zip(frequencies, calls.alleles, strict=True)
        ]
        frequencies = tuple(locus / locus.sum() for locus in padded)
    return calls, replace(markers, frequencies=frequencies)


def _append(calls: Calls, references: Calls) -> Calls:
    """Alleles that only references have come last. Their other loci are of no use, and go."""
    alleles = list(calls.alleles)
    locus = np.array(
        [calls.loci.index(name) if name in calls.loci else NONE for name in references.loci]
    )
    codes = references.codes.copy()
    for own, shared in enumerate(locus):
        if shared != NONE:
            labels = references.alleles[own]
            alleles[shared] += tuple(label for label in labels if label not in alleles[shared])
            recoded = np.array([*map(alleles[shared].index, labels), MISSING])
            codes[references.locus == own] = recoded[codes[references.locus == own]]
    added = replace(references, locus=locus[references.locus], codes=codes)
    added = added.rows(added.locus != NONE)
    width = max(calls.codes.shape[1], codes.shape[1])
    both = [
        np.pad(part.codes, ((0, 0), (0, width - part.codes.shape[1])), constant_values=MISSING)
        for part in (calls, added)
    ]
    rows = len(calls.sample) + len(added.sample)
    return replace(
        calls,
        samples=calls.samples + references.samples,
        alleles=tuple(alleles),
        sample=np.concatenate([calls.sample, added.sample + len(calls.samples)]),
        locus=np.concatenate([calls.locus, added.locus]),
        replicate=np.zeros(rows, dtype=np.int32),
        plate=np.zeros(rows, dtype=np.int32),
        codes=np.concatenate(both),
    )


def _runs(
    patterns: tuple[Patterns, ...], calls: Calls, repeat_lengths: Sequence[float | None]
) -> tuple[PanelCalls, PatternRuns]:
    alleles = np.array([len(labels) for labels in calls.alleles])
    genotypes = alleles * (alleles + 1) // 2
    distinct, counts = np.array([(len(locus.codes), len(locus.runs)) for locus in patterns]).T
    neighbours = map(neighbour_matrix, calls.alleles, repeat_lengths)
    panel = PanelCalls(
        np.concatenate([locus.codes for locus in patterns]).astype(np.int64),
        starts_of(distinct),
        np.concatenate([matrix.ravel() for matrix in neighbours]),
        starts_of(alleles**2),
        starts_of(distinct * genotypes),
    )
    starts = zip(patterns, panel.call_start, strict=False)
    return panel, PatternRuns(
        starts_of(counts),
        starts_of(np.repeat(genotypes, counts)),
        starts_of(np.concatenate([(locus.runs != MISSING).sum(axis=1) for locus in patterns])),
        np.concatenate([locus.runs[locus.runs != MISSING] + start for locus, start in starts]),
    )


def _layout(
    alleles: Integers,
    within_locus: Integers,
    runs: PatternRuns,
    samples: int,
    qualities: int,
    places: Places,
) -> Layout:
    allele_start, typed = starts_of(alleles), within_locus > 0
    widths = np.append(alleles * (alleles + 1) // 2, 2)
    loci = zip(alleles, allele_start, strict=False)
    first, second = np.hstack([np.array(genotype_alleles(count)) + start for count, start in loci])
    return Layout(
        np.where(typed, within_locus + runs.pattern_start, NONE),
        np.where(typed, within_locus * widths + runs.row[runs.pattern_start], NONE),
        starts_of(widths),
        allele_start,
        first.copy(),
        second.copy(),
        samples,
        qualities,
        places,
    )
