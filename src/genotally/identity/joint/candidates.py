"""The animals that each sample is tried against: those that hold one of its plausible partners."""

from dataclasses import replace

import numpy as np

from genotally.identity.information import sample_information
from genotally.identity.joint.state import NONE, Candidates, Evidence
from genotally.identity.likelihoods import genotype_likelihoods
from genotally.identity.pair_scan import effective_animals, flatten, scan_pairs, starts_of
from genotally.model.arrays import Booleans, Integers
from genotally.model.calls import Calls
from genotally.model.markers import Markers

# Partners are sought before the rates are known, so under rates worse than most samples have.
_LENIENT_DROPOUT, _LENIENT_MISPRINT, _LENIENT_STRAY, _LENIENT_UNRELATED = 0.3, 0.03, 0.3, 0.02
PARTNER_FLOOR = 0.001
MOST_PARTNERS = 200
_CLOSEST_LINKS = 12


def find_candidates(
    calls: Calls, markers: Markers, samples: int, apart: Integers, cores: int
) -> Candidates:
    """Each unit's partners, best first. `calls` are by unit, and `apart` is pairs of units x 2."""
    lenient = replace(
        markers,
        dropout=np.maximum(markers.dropout, _LENIENT_DROPOUT),
        misprint=np.maximum(markers.misprint, _LENIENT_MISPRINT),
        stray=max(markers.stray, _LENIENT_STRAY),
    )
    likelihoods = tuple(
        replace(locus, ratios=(1 - _LENIENT_UNRELATED) * locus.ratios + _LENIENT_UNRELATED)
        for locus in genotype_likelihoods(calls, lenient)
    )
    count = len(calls.samples)
    panel = flatten(likelihoods)
    floor = PARTNER_FLOOR * effective_animals(panel, np.arange(samples))
    pairs = scan_pairs(panel, np.arange(count), floor, cores)
    unit = np.concatenate([pairs.first, pairs.second])
    order = np.lexsort((-np.tile(pairs.log_ratio.round(6), 2), unit))
    unit, partner = unit[order], np.concatenate([pairs.second, pairs.first])[order]
    best = np.arange(len(unit)) - np.searchsorted(unit, unit) < MOST_PARTNERS
    apart = np.concatenate([apart, apart[:, ::-1]])
    apart = apart[np.argsort(apart[:, 0], kind="stable")]
    return Candidates(
        starts_of(np.bincount(unit[best], minlength=count)),
        partner[best].astype(np.int64),
        starts_of(np.bincount(apart[:, 0], minlength=count)),
        apart[:, 1].astype(np.int64),
        sample_information(calls, likelihoods),
    )


def worth_trying(
    candidates: Candidates, useful: Booleans, closest: int = _CLOSEST_LINKS
) -> Booleans:
    """By link: those that were `useful` in the warm-up, and each unit's closest."""
    starts = candidates.partner_start
    rank = np.arange(len(useful)) - np.repeat(starts[:-1], np.diff(starts))
    return np.asarray(useful | (rank < closest))


def with_links(evidence: Evidence, kept: Booleans) -> Evidence:
    """The evidence with only some of its candidates' links."""
    every = evidence.candidates
    starts = np.append(0, np.cumsum(kept))[every.partner_start]
    fewer = every._replace(partner_start=starts, partner=every.partner[kept])
    return replace(evidence, candidates=fewer)


def candidate_pairs(evidence: Evidence) -> Integers:
    """Pairs x 2: the samples that are partners, in both orders."""
    links = evidence.candidates
    units, sample = np.unique(evidence.unit_of_sample, return_index=True)
    sample = sample[units != NONE]
    unit = np.repeat(np.arange(evidence.units), np.diff(links.partner_start))
    between_samples = np.maximum(unit, links.partner) < evidence.layout.samples
    return np.column_stack([sample[unit[between_samples]], sample[links.partner[between_samples]]])
