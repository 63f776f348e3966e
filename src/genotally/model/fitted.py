"""The frequencies and error rates that a study learned, to judge other samples by."""

from dataclasses import dataclass, replace
from typing import Self

from genotally.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class FittedLocus:
    alleles: tuple[str, ...]
    frequencies: Floats
    repeat_length: float | None
    rates: Floats  # the joint model's kinds of rate x quality classes
    artefacts: Floats  # by allele, as are the next
    foreign_frequencies: Floats
    foreign_failure: float


@dataclass(frozen=True, eq=False)
class FittedModel:
    loci: dict[str, FittedLocus]
    class_shares: Floats
    stray: float
    inbreeding: float
    male_share: float
    sex_errors: Floats
    relatives: float
    mixed_share: float
    foreign_share: float
    foreign_class_shares: Floats
    foreign_inbreeding: float

    def updated(self, later: Self) -> Self:
        """`later`, with the loci that it lacks."""
        return replace(later, loci=self.loci | later.loci)
