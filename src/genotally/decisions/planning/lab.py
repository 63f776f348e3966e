"""What a plan assumes of the laboratory."""

from dataclasses import dataclass, replace

import numpy as np

from genotally.genotypes.pid import pid_sib
from genotally.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Lab:
    """The loci, and how well samples amplify at them."""

    loci: tuple[str, ...]  # empty where all loci are alike, and as many as wanted
    frequencies: tuple[Floats, ...]
    success: float
    class_shares: Floats
    rates: Floats  # (failure, dropout, misprint) x classes x loci

    def best_loci(self, count: int) -> "Lab":
        """By PIDsib. Past the last locus they repeat, as more loci like these."""
        ranking = np.argsort([pid_sib(locus) for locus in self.frequencies], kind="stable")
        # The repeats start from the middle, for new loci will not all be as good as the best.
        by_typicality = ranking[
            np.argsort(np.abs(np.arange(len(ranking)) - len(ranking) // 2), kind="stable")
        ]
        chosen = np.append(ranking, np.resize(by_typicality, count))[:count]
        return replace(
            self,
            loci=tuple(self.loci[index] for index in ranking[: min(count, len(self.loci))]),
            frequencies=tuple(self.frequencies[index] for index in chosen),
            rates=self.rates[..., chosen],
        )
