"""Puts the samples to be matched and the references into one table of calls."""

from dataclasses import dataclass, replace

import numpy as np

from genotally.identity.joint.state import NONE
from genotally.identity.likelihoods import whole_locus
from genotally.identity.overrides import ResolvedOverrides
from genotally.model.arrays import Booleans, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.dataset import Dataset
from genotally.model.markers import Markers

_RARE = 0.001  # the starting frequency of an allele that only references have
_REFERENCE_SEX_CALLS = 2  # a known animal's sex is surer than one run of a marker


@dataclass(frozen=True, eq=False)
class Units:
    """Samples ruled together are replicates of one unit. References follow the first `samples`."""

    calls: Calls
    markers: Markers
    samples: int
    of_sample: Integers
    reference_names: tuple[str, ...]
    sex_calls: Integers
    apart: Integers


def gather_units(
    dataset: Dataset, markers: Markers, used: Booleans, overrides: ResolvedOverrides
) -> Units:
    leaders, unit = np.unique(overrides.leader[used], return_inverse=True)
    of_sample = np.full(len(used), NONE)
    of_sample[used] = unit
    field = dataset.calls.rows(used[dataset.calls.sample])
    alleles, frequencies = zip(*map(whole_locus, field.alleles, markers.frequencies), strict=True)
    calls = replace(
        field,
        samples=tuple(field.samples[leader] for leader in leaders),
        alleles=alleles,
        sample=of_sample[field.sample],
    )
    names = dataset.references.samples if dataset.references else ()
    if dataset.references:
        calls = _append(calls, dataset.references)
        padded = [
            np.append(known, np.full(len(labels) - len(known), _RARE))
            for known, labels in zip(frequencies, calls.alleles, strict=True)
        ]
        frequencies = tuple(locus / locus.sum() for locus in padded)
    sex_calls = np.zeros((len(calls.samples), 2), dtype=np.int64)
    np.add.at(sex_calls, unit, dataset.samples.sex_calls[used])
    for index, name in enumerate(names, len(leaders)):
        sex = dataset.reference_sex.get(name)
        sex_calls[index] = _REFERENCE_SEX_CALLS * np.array([sex == "F", sex == "M"])
    apart = of_sample[overrides.apart]
    return Units(
        calls,
        replace(markers, frequencies=frequencies),
        len(leaders),
        of_sample,
        names,
        sex_calls,
        apart[(apart != NONE).all(axis=1)],
    )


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
