"""Allele frequencies and error rates for the matchers, and the tables that report them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genotally.formats.wording import listed, quoted
from genotally.genotypes.animals import (
    likeliest_genotypes,
    number_animals,
    pattern_likelihoods,
    pool_runs,
)
from genotally.genotypes.error_model import neighbour_matrix, repeat_length
from genotally.genotypes.frequencies import (
    UNLISTED_FREQUENCY,
    count_copies,
    fit_frequencies,
    given_frequencies,
    positive_frequencies,
)
from genotally.genotypes.grouping import Grouping, group_samples
from genotally.genotypes.locus_tables import LocusCount, frequency_table, locus_table
from genotally.genotypes.patterns import Patterns, find_patterns
from genotally.genotypes.rate_likelihood import Replicates
from genotally.genotypes.rates import DEFAULT_DROPOUT, DEFAULT_MISPRINT, Rates, fit_rates
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.consensus import Consensus
from genotally.model.errors import InputError
from genotally.model.markers import Markers
from genotally.model.notes import Note
from genotally.model.notes.genotypes import ASSUMED_RATES, UNLISTED_ALLELES
from genotally.model.settings.genotyping import MarkerSettings


@dataclass(frozen=True, eq=False)
class MarkerStatistics:
    markers: Markers
    loci: pd.DataFrame
    allele_frequencies: pd.DataFrame
    warnings: tuple[Note, ...]


def estimate_markers(
    calls: Calls, consensus: Consensus, settings: MarkerSettings, animals: Integers | None = None
) -> MarkerStatistics:
    """`animals` is each sample's animal, negative where left out; by default a rough grouping."""
    check_marker_settings(calls, settings)
    copies = [
        count_copies(consensus.codes[~consensus.mixed, locus], len(labels))
        for locus, labels in enumerate(calls.alleles)
    ]
    start = tuple(positive_frequencies(counted) for counted in copies)
    snps, stray = calls.snps, settings.error_rates.stray
    repeats = tuple(
        None if snp else _repeat_length(labels, counted)
        for snp, labels, counted in zip(snps, calls.alleles, copies, strict=True)
    )
    patterns = find_patterns(calls.rows(~consensus.mixed[calls.sample]))
    rates = fit_rates(
        select_replicates(calls, patterns, start, repeats),
        given_rates(calls.loci, settings),
        0.0 if stray is None and snps.all() else stray,
    )
    markers = Markers(start, rates.dropout.used, rates.misprint.used, rates.stray, repeats)
    if animals is None:
        grouping = group_samples(consensus, start)
    else:
        numbers = number_animals(np.where(consensus.mixed, MISSING, animals))
        grouping = Grouping(numbers, np.ones(numbers.max(initial=MISSING) + 1))
    counts = _count_loci(calls, markers, grouping, settings)
    return MarkerStatistics(
        replace(
            markers,
            frequencies=tuple(count.model for count in counts),
            copies=tuple(0.0 if count.given else count.model_copies for count in counts),
        ),
        locus_table(calls, consensus, counts, rates, repeats),
        frequency_table(calls.loci, counts),
        tuple(_warnings(rates, calls.loci, counts)),
    )


def check_marker_settings(calls: Calls, settings: MarkerSettings) -> None:
    """A misspelt locus, or a table of other alleles, would otherwise be ignored in silence."""
    keys = {
        "error_rates: dropout": settings.error_rates.dropout,
        "error_rates: misprint": settings.error_rates.misprint,
        "allele_frequencies": settings.allele_frequencies,
    }
    problems = [
        f"{key}: {quoted(locus)} is not a locus of the calls. Correct or remove it; the loci are "
        f"{listed(calls.loci, 40)}."
        for key, given in keys.items()
        if isinstance(given, Mapping)
        for locus in given
        if locus not in calls.loci
    ]
    for locus, labels in zip(calls.loci, calls.alleles, strict=True):
        given = settings.allele_frequencies.get(locus)
        if given and labels and given_frequencies(labels, given)[1] == tuple(labels):
            problems.append(
                f"allele_frequencies: {locus} has none of the alleles in the calls "
                f"({listed(labels)}). Give them the sizes that the calls use."
            )
    if problems:
        raise InputError(*problems)


def select_replicates(
    calls: Calls,
    patterns: Sequence[Patterns],
    frequencies: Sequence[Floats],
    repeats: Sequence[float | None],
) -> list[Replicates]:
    neighbours = map(neighbour_matrix, calls.alleles, repeats)
    return list(map(Replicates.select, patterns, frequencies, neighbours))


def _repeat_length(labels: Sequence[str], copies: Integers) -> float | None:
    """Rare alleles get a say, or a few common ones two repeats apart would double the length."""
    length = repeat_length(labels, np.log1p(copies))
    return length if length != 1 else repeat_length(labels, copies)


def given_rates(loci: Sequence[str], settings: MarkerSettings) -> Floats:
    """The study file's rates, as loci x (dropout, misprint); NaN where it gives none."""
    kinds = settings.error_rates.dropout, settings.error_rates.misprint
    by_locus = [
        [given.get(locus) if isinstance(given, dict) else given for given in kinds]
        for locus in loci
    ]
    return np.array(by_locus, dtype=float).reshape(-1, 2)


def _count_loci(
    calls: Calls, markers: Markers, grouping: Grouping, settings: MarkerSettings
) -> list[LocusCount]:
    counts = []
    for locus, patterns in enumerate(pool_runs(calls, grouping.animals)):
        labels = calls.alleles[locus]
        likelihoods = pattern_likelihoods(patterns, labels, markers, locus)
        genotypes = likeliest_genotypes(patterns, likelihoods, len(labels))
        if given := settings.allele_frequencies.get(calls.loci[locus]):
            table, unlisted = given_frequencies(labels, given)
            model = np.array([table[label] for label in labels])
            counts.append(LocusCount(labels, genotypes, model, table, unlisted))
        else:
            weights = np.bincount(patterns.of_sample, grouping.weights, len(likelihoods)).astype(
                float
            )
            model = fit_frequencies(likelihoods[1:], weights[1:], markers.frequencies[locus])
            counts.append(LocusCount(labels, genotypes, model, model_copies=2 * weights[1:].sum()))
    return counts


def _warnings(rates: Rates, loci: Sequence[str], counts: Sequence[LocusCount]) -> Iterator[Note]:
    kinds = (
        (f"dropout {DEFAULT_DROPOUT}", rates.dropout),
        (f"false alleles {DEFAULT_MISPRINT}", rates.misprint),
    )
    if assumed := {text: rate for text, rate in kinds if "default" in rate.source}:
        replicated = any(rate.fitted.trials.any() for rate in assumed.values())
        yield ASSUMED_RATES(rates=", ".join(assumed), replicated=replicated)
    for locus, count in zip(loci, counts, strict=True):
        if count.unlisted:
            alleles = listed(count.unlisted)
            yield UNLISTED_ALLELES(alleles=alleles, locus=locus, frequency=UNLISTED_FREQUENCY)
