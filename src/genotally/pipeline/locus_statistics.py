"""Locus statistics as they are reported: counted again once the animals are known."""

from dataclasses import replace

import numpy as np
import pandas as pd

from genotally.genotypes.markers import MarkerStatistics, estimate_markers
from genotally.genotypes.rates import false_allele_rate
from genotally.genotypes.set_aside import without_samples
from genotally.identity.joint.posterior import Posterior
from genotally.identity.result import Identity
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.study import Study


def count_by_animal(
    study: Study,
    dataset: Dataset,
    consensus: Consensus,
    rough: MarkerStatistics,
    identity: Identity,
) -> MarkerStatistics:
    animals = identity.best.animal
    if not (animals >= 0).any():
        return rough
    calls, consensus = without_samples(dataset.calls, consensus, identity.set_aside)
    statistics = estimate_markers(calls, consensus, study, animals)
    if identity.posterior and identity.primary == "joint":
        return replace(statistics, loci=_with_joint_rates(statistics.loci, identity.posterior))
    return statistics


def _with_joint_rates(loci: pd.DataFrame, posterior: Posterior) -> pd.DataFrame:
    """The joint model's rates take the main columns; those of the pairwise matching move aside."""
    dropout, misprint = np.moveaxis(posterior.locus_rates, 1, 0)
    drawn = {"dropout": dropout, "false_allele": false_allele_rate(dropout, misprint)}
    moved = ("dropout", "false_allele", "misprint", "stray", "rate_source")
    return loci.assign(
        **{f"{name}_pairwise": loci[name] for name in moved},
        **{name: rates.mean(axis=0) for name, rates in drawn.items()},
        **{
            f"{name}_{limit}": np.quantile(rates, share, axis=0)
            for name, rates in drawn.items()
            for limit, share in (("lower", 0.025), ("upper", 0.975))
        },
        misprint=misprint.mean(axis=0),
        stray=posterior.parameters.stray,
        rate_source=loci["rate_source"]
        .str.replace(r"replicates|pooled|default", "joint", regex=True)
        .replace("dropout joint, misprint joint", "joint"),
    )
