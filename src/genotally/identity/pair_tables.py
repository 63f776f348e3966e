"""The tables of pairs: all that are above the floor, and those in doubt."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.genotypes.grouping import genotype_keys
from genotally.identity.guava import match_probability
from genotally.identity.joint.posterior import Posterior
from genotally.identity.pair_scan import Scan, flatten, log_ratios, sib_log_ratios
from genotally.identity.partition import BestPartition, share_together
from genotally.model.arrays import Integers
from genotally.model.calls import MISSING
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.likelihoods import Likelihoods

SURE = 0.95
_LISTED_POSTERIOR = 0.01
_NEAR_MATCH = 0.01
_SIB_RATIO = 10  # a match is "as well explained by a sib" below this likelihood ratio


@dataclass(frozen=True, eq=False)
class PairEvidence:
    """What the tables say of any pair follows from these. `population` is GUAVA's N."""

    dataset: Dataset
    consensus: Consensus
    likelihoods: Likelihoods
    population: float


def pair_table(
    evidence: PairEvidence, scan: Scan, floor: float, posterior: Posterior | None
) -> pd.DataFrame:
    """Pairs with a GUAVA probability of at least `floor`, and any that the joint model favours."""
    samples = len(evidence.dataset.calls.samples)
    above = match_probability(scan.log_ratio, evidence.population) >= floor
    keys = scan.first[above].astype(np.int64) * samples + scan.second[above]
    if posterior is not None:
        tried = np.sort(posterior.partners, axis=1)
        others = np.setdiff1d(tried[:, 0] * samples + tried[:, 1], keys)
        shares = share_together(posterior.draws.labels, *np.divmod(others, samples))
        keys = np.sort(np.append(keys, others[shares >= _LISTED_POSTERIOR]))
    first, second = np.divmod(keys, samples)
    table = _describe(evidence, first, second)
    table["posterior"] = (
        share_together(posterior.draws.labels, first, second) if posterior else np.nan
    )
    return table


def doubtful_table(
    evidence: PairEvidence, labels: Integers, best: BestPartition, individuals: np.ndarray
) -> pd.DataFrame:
    """Each sample in doubt beside the surest sample of its animal, and of its runner-up.

    A surer match of only two samples is listed too, if a full sib would explain it nearly as well,
    and so are two animals with a small chance of being one, since that changes the count.
    `individuals` is by sample: the name of its animal, or "" if that is not listed.
    """
    dataset, likelihoods, unsure = evidence.dataset, evidence.likelihoods, best.probability < SURE
    placed = np.flatnonzero(best.animal >= 0)
    near_match = best.runner_up_probability >= _NEAR_MATCH
    near_match &= np.isin(np.arange(len(unsure)), best.anchor)
    rivals = np.flatnonzero((unsure | near_match) & (best.runner_up >= 0))
    first = np.concatenate([placed, rivals])
    second = best.anchor[np.concatenate([best.animal[placed], best.runner_up[rivals]])]
    in_doubt = np.append(unsure[placed], np.ones(len(rivals), dtype=bool))
    wanted = first != second
    wanted[wanted] = in_doubt[wanted] | _sib_like(likelihoods, first[wanted], second[wanted], best)
    first, second = first[wanted], second[wanted]
    _, once = np.unique(
        np.minimum(first, second) * len(unsure) + np.maximum(first, second), return_index=True
    )
    first, second = first[once], second[once]
    table = _describe(evidence, first, second)
    table.insert(2, "individual1", individuals[first])
    table.insert(3, "individual2", individuals[second])
    table.insert(4, "posterior", share_together(labels, first, second))
    genotypes = genotype_keys(evidence.consensus.codes)
    differ = (genotypes[first] != genotypes[second]) & (
        np.minimum(genotypes[first], genotypes[second]) != MISSING
    )
    loci = np.array(dataset.calls.loci, dtype=object)
    table["loci_in_dispute"] = [", ".join(loci[row]) for row in differ]
    x, y = (dataset.samples.table[axis].to_numpy(dtype=float) for axis in "xy")
    table["distance"] = np.hypot(x[first] - x[second], y[first] - y[second])
    table["sib_possible"] = np.where(table["log10_lr_sib"] < np.log10(_SIB_RATIO), "yes", "no")
    order = np.argsort(np.abs(table["posterior"].to_numpy() - 0.5), kind="stable")
    return table.iloc[order].reset_index(drop=True)


def _sib_like(
    likelihoods: Likelihoods, first: Integers, second: Integers, best: BestPartition
) -> np.ndarray:
    """Only in animals of two samples does one pair hold all of the evidence."""
    small = np.bincount(best.animal[best.animal >= 0], minlength=1)[best.animal[first]] == 2
    first, second = first[small], second[small]
    same = log_ratios(flatten(likelihoods), first, second)
    small[small] = same - sib_log_ratios(likelihoods, first, second) < np.log(_SIB_RATIO)
    return np.asarray(small)


def _describe(evidence: PairEvidence, first: Integers, second: Integers) -> pd.DataFrame:
    likelihoods = evidence.likelihoods
    same = log_ratios(flatten(likelihoods), first, second)
    compared, mismatches = np.zeros((2, len(first)), dtype=np.int64)
    for locus in genotype_keys(evidence.consensus.codes).T:
        one, other = locus[first], locus[second]
        typed = (one != MISSING) & (other != MISSING)
        compared += typed
        mismatches += typed & (one != other)
    names = pd.array(evidence.dataset.calls.samples, dtype="str")
    return pd.DataFrame(
        {
            "sample1": names[first],
            "sample2": names[second],
            "loci_compared": compared,
            "mismatches": mismatches,
            "log10_lr": same / np.log(10),
            "log10_lr_sib": (same - sib_log_ratios(likelihoods, first, second)) / np.log(10),
            "guava": match_probability(same, evidence.population),
        }
    )
