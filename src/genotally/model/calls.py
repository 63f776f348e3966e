"""Replicate allele calls."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from genotally.model.arrays import Booleans, Integers
from genotally.model.names import allele_order, allele_size, natural_order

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
        samples, sample = _encode(frame["sample"])
        loci, locus = _encode(frame["locus"])
        replicates, replicate = _encode(frame["replicate"])
        plates, plate = (
            _encode(frame["plate"]) if "plate" in frame else (("",), np.zeros_like(sample))
        )
        alleles, codes = _encode_alleles(frame, locus, len(loci))
        order = np.argsort(
            (sample.astype(np.int64) * len(loci) + locus) * len(replicates) + replicate,
            kind="stable",
        )
        rows = (column[order] for column in (sample, locus, replicate, plate, codes))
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

    @property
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
        return snps & ((snps & varied).sum() >= max(_FEWEST_SNPS, varied.sum() / 2))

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

    def tally(self, runs: Booleans | None = None) -> Integers:
        """The number of runs, or of those marked, as samples x loci."""
        cell = self.sample.astype(np.int64) * len(self.loci) + self.locus
        shape = len(self.samples), len(self.loci)
        counted = cell if runs is None else cell[runs]
        return np.bincount(counted, minlength=shape[0] * shape[1]).reshape(shape)


def _encode(column: pd.Series) -> tuple[tuple[str, ...], Integers]:
    index, found = pd.factorize(column)
    texts = [str(name) for name in found]
    names = natural_order(texts)
    rank = {name: position for position, name in enumerate(names)}
    return names, np.array([rank[text] for text in texts], dtype=np.int32)[index]


def _encode_alleles(
    frame: pd.DataFrame, locus: Integers, loci: int
) -> tuple[tuple[tuple[str, ...], ...], Integers]:
    width = 2
    while f"allele{width + 1}" in frame:
        width += 1
    columns = [pd.factorize(frame[f"allele{position + 1}"]) for position in range(width)]
    labels = allele_order(str(label) for _, found in columns for label in found if label != "")
    rank = {label: position for position, label in enumerate((*labels, ""))}
    ranks = np.column_stack(
        [
            np.array([rank[str(label)] for label in found], dtype=np.int32)[index]
            for index, found in columns
        ]
    )
    ranks.sort(axis=1)
    seen = np.zeros((loci, len(labels) + 1), dtype=bool)
    seen[locus[:, None], ranks] = True
    code = (np.cumsum(seen, axis=1) - 1).astype(np.int16)
    code[:, -1] = MISSING
    codes = code[locus[:, None], ranks]
    used = max(2, int((codes != MISSING).any(axis=0).sum()))
    alleles = tuple(tuple(labels[i] for i in np.flatnonzero(row[:-1])) for row in seen)
    return alleles, np.ascontiguousarray(codes[:, :used])
