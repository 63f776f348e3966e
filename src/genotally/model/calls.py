"""Replicate allele calls."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from genotally.model.arrays import Booleans, Integers
from genotally.model.names import allele_order, allele_size, natural_order

Coded = tuple[Integers, Mapping[int, str]]  # codes, and the text of each that is in use

MISSING = -1
_BASES = frozenset("ACGT")
_FEWEST_SNPS = 12


@dataclass(frozen=True, eq=False)
class Calls:
    """One row for each PCR attempted, sorted by sample, locus and replicate.

    `sample`, `locus`, `replicate` and `plate` index the tuples of names. A row of `codes` indexes
    `alleles[locus]`, ascending, padded with MISSING: (3, 3) is a homozygote, (3, MISSING) is half
    known, (MISSING, MISSING) failed, and columns past the second hold extra alleles.
    """

    samples: tuple[str, ...]
    loci: tuple[str, ...]
    replicates: tuple[str, ...]
    plates: tuple[str, ...]
    alleles: tuple[tuple[str, ...], ...]
    sample: Integers
    locus: Integers
    replicate: Integers
    plate: Integers
    codes: Integers

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> Self:
        """From a tidy table of text, "" for missing, with an optional `plate` column."""
        width = 2
        while f"allele{width + 1}" in frame:
            width += 1
        keys = [_coded(frame[key]) for key in ("sample", "locus", "replicate")]
        plate = _coded(frame["plate"]) if "plate" in frame else (np.zeros_like(keys[0][0]), {0: ""})
        columns = [_coded(frame[f"allele{position + 1}"]) for position in range(width)]
        return cls.from_codes([*keys, plate], columns)

    @classmethod
    def from_codes(cls, keys: Sequence[Coded], columns: Sequence[Coded]) -> Self:
        """From the sample, locus, replicate and plate of each run, and its columns of alleles."""
        (samples, sample), (loci, locus), (replicates, replicate), (plates, plate) = (
            _encode(*key) for key in keys
        )
        alleles, codes = _encode_alleles(columns, locus, len(loci))
        place = np.ravel_multi_index((sample, locus, replicate), [len(t) or 1 for _, t in keys[:3]])
        order = np.argsort(place, kind="stable")
        rows = (column.take(order, axis=0) for column in (sample, locus, replicate, plate, codes))
        return cls(samples, loci, replicates, plates, alleles, *rows)

    def to_frame(self) -> pd.DataFrame:
        """The tidy table: sample, replicate, locus, allele1, allele2, ..."""
        columns = {
            "sample": np.array(self.samples, dtype=object)[self.sample],
            "replicate": np.array(self.replicates, dtype=object)[self.replicate],
            "locus": np.array(self.loci, dtype=object)[self.locus],
        }
        for position in range(self.codes.shape[1]):
            columns[f"allele{position + 1}"] = self.labels(self.locus, self.codes[:, position])
        return pd.DataFrame(columns)

    def labels(self, locus: Integers, codes: Integers) -> np.ndarray:
        """The alleles' labels, "" for MISSING."""
        flat = np.array([label for labels in self.alleles for label in ("", *labels)], dtype=object)
        starts = np.cumsum([0, *(len(labels) + 1 for labels in self.alleles)])
        labels: np.ndarray = flat[starts[locus] + codes + 1]
        return labels

    @property
    def positive(self) -> Booleans:
        """The runs that showed an allele."""
        return np.asarray(self.codes[:, 0] != MISSING)

    @cached_property
    def snps(self) -> Booleans:
        """The loci of a SNP panel. A few loci that happen to show two alleles are not one.

        SNPs' alleles are letters, or numbers that stand for the four bases at every locus.
        """
        few = [len(labels) <= 2 or _BASES.issuperset(labels) for labels in self.alleles]
        numbers = [{one for one in labels if allele_size(one)} for labels in self.alleles]
        used = Counter(one for own, fits in zip(numbers, few, strict=True) if fits for one in own)
        bases = set(sorted(used, key=lambda one: (-used[one], one))[: len(_BASES)])
        snps = np.array(few, dtype=bool) & np.array([own <= bases for own in numbers], dtype=bool)
        varied = np.array([len(labels) > 1 for labels in self.alleles], dtype=bool)
        return np.asarray(snps & ((snps & varied).sum() >= max(_FEWEST_SNPS, varied.sum() / 2)))

    @property
    def is_snp_panel(self) -> bool:
        """Whether SNPs make up most of the loci."""
        return bool(self.snps.any())

    def rows(self, keep: Booleans | Integers) -> Self:
        """Some of the runs; names and indices stay as they are."""
        return replace(
            self,
            sample=self.sample[keep],
            locus=self.locus[keep],
            replicate=self.replicate[keep],
            plate=self.plate[keep],
            codes=self.codes[keep],
        )

    def of_samples(self, kept: Booleans) -> Self:
        """Some of the samples, numbered afresh."""
        runs = self.rows(kept[self.sample])
        names = tuple(name for name, one in zip(self.samples, kept, strict=True) if one)
        return replace(runs, samples=names, sample=(np.cumsum(kept) - 1)[runs.sample])

    def recoded(self, alleles: Mapping[str, tuple[str, ...]]) -> Self:
        """At these loci alone, with codes that index these labels, which must include its own."""
        number = {name: index for index, name in enumerate(alleles)}
        locus = np.array([number.get(name, MISSING) for name in self.loci], dtype=np.int32)
        recode = np.full((len(locus), max(map(len, self.alleles), default=0) + 1), MISSING)
        for own, name in enumerate(self.loci):
            if name in alleles:
                recode[own, : len(self.alleles[own])] = [
                    *map(alleles[name].index, self.alleles[own])
                ]
        runs = self.rows(locus[self.locus] != MISSING)
        codes = recode.astype(np.uint16)[runs.locus[:, None], runs.codes]
        runs = replace(
            runs,
            loci=tuple(alleles),
            alleles=tuple(alleles.values()),
            locus=locus[runs.locus],
            codes=np.sort(codes, axis=1).astype(np.int16),  # unsigned, MISSING sorts last
        )
        return runs.rows(
            np.argsort(runs.sample * np.int64(len(number)) + runs.locus, kind="stable")
        )

    def tally(self, runs: Booleans | None = None) -> Integers:
        """The number of runs, or of those marked, as samples x loci."""
        cell = self.sample.astype(np.int64) * len(self.loci) + self.locus
        shape = len(self.samples), len(self.loci)
        counted = cell if runs is None else cell[runs]
        return np.bincount(counted, minlength=shape[0] * shape[1]).reshape(shape)


def join_calls(parts: Sequence[Calls], loci: Sequence[str] | None = None) -> Calls:
    """The samples of each part in turn, at `loci` or at all. Replicates and plates are not kept."""
    found: dict[str, set[str]] = {name: set() for name in loci or ()}
    for part in parts:
        for name, labels in zip(part.loci, part.alleles, strict=True):
            if loci is None or name in found:
                found.setdefault(name, set()).update(labels)
    alleles = {name: allele_order(labels) for name, labels in found.items()}
    parts = [part.recoded(alleles) for part in parts]
    starts = np.cumsum([0, *(len(part.samples) for part in parts)])
    ends = np.cumsum([0, *(len(part.sample) for part in parts)])
    sample, locus = np.zeros((2, ends[-1]), dtype=np.int32)
    width = max((part.codes.shape[1] for part in parts), default=2)
    codes = np.full((ends[-1], width), MISSING, dtype=np.int16)
    for index, part in enumerate(parts):
        rows = slice(ends[index], ends[index + 1])
        sample[rows], locus[rows] = part.sample + starts[index], part.locus
        codes[rows, : part.codes.shape[1]] = part.codes
    samples = tuple(name for part in parts for name in part.samples)
    return plain_calls(samples, alleles, sample, locus, codes)


def plain_calls(
    samples: tuple[str, ...],
    alleles: Mapping[str, tuple[str, ...]],
    sample: Integers,
    locus: Integers,
    codes: Integers,
) -> Calls:
    """Runs in any order, of no known replicate or plate. `alleles` are the labels by locus."""
    order = np.argsort(sample * np.int64(len(alleles)) + locus, kind="stable")
    unknown = np.zeros(len(order), dtype=np.int32)
    names = samples, tuple(alleles), ("",), ("",), tuple(alleles.values())
    return Calls(*names, sample[order], locus[order], unknown, unknown, codes[order])


def _coded(column: pd.Series) -> Coded:
    codes, found = pd.factorize(column)
    return codes, dict(enumerate(map(str, found)))


def _ranks(codes: Integers, texts: Mapping[int, str], ordered: Sequence[str]) -> Integers:
    rank = dict(zip(ordered, range(len(ordered)), strict=True))
    ranks = np.zeros(max(texts, default=0) + 1, dtype=np.int32)
    ranks[[*texts]] = [rank[text] for text in texts.values()]
    return ranks[codes] if ranks.any() else np.zeros(len(codes), dtype=np.int32)


def _encode(codes: Integers, texts: Mapping[int, str]) -> tuple[tuple[str, ...], Integers]:
    names = natural_order(texts.values())
    return names, _ranks(codes, texts, names)


def _encode_alleles(
    columns: Sequence[Coded], locus: Integers, loci: int
) -> tuple[tuple[tuple[str, ...], ...], Integers]:
    labels = allele_order(label for _, texts in columns for label in texts.values() if label)
    ranks = [_ranks(*column, (*labels, "")) for column in columns]
    if len(ranks) > 2:
        ranks = list(np.sort(ranks, axis=0))
    else:
        ranks = [np.minimum(*ranks), np.maximum(*ranks)]
    ranks = ranks[:2] + [column for column in ranks[2:] if (column < len(labels)).any()]
    seen = np.zeros((loci, len(labels) + 1), dtype=bool)
    cells = [locus * seen.shape[1] + column for column in ranks]
    for column in cells:
        seen.ravel()[column] = True
    code = (np.cumsum(seen, axis=1) - 1).astype(np.int16)
    code[:, -1] = MISSING
    alleles = tuple(tuple(labels[i] for i in np.flatnonzero(row[:-1])) for row in seen)
    return alleles, np.column_stack([code.take(column) for column in cells])
