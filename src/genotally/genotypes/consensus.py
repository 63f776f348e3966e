"""Consensus genotypes by the multiple-tubes rules (Taberlet et al. 1996; Frantz et al. 2003)."""

import numpy as np
import pandas as pd

from genotally.genotypes.culling import decide_samples, find_mixtures
from genotally.genotypes.heterozygosity import sample_heterozygosity
from genotally.genotypes.protocol import ConsensusRule, Protocol
from genotally.genotypes.votes import Votes, count_votes, has_extra_alleles
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.consensus import STATUSES, Consensus

CONFIRMED, PROVISIONAL, CONFLICTING, FAILED = range(len(STATUSES))

# However lax the protocol, an allele seen once does not stand against this many runs without it.
_OUTVOTING_RUNS = 3


def call_consensus(calls: Calls, protocol: Protocol, note: str = "") -> Consensus:
    """Each sample's genotypes and fate under `protocol`; `note` says why that one was chosen."""
    votes = count_votes(calls)
    codes, status = call_genotypes(votes, protocol.consensus)
    worst = STATUSES.index(protocol.consensus.accept)
    accepted = (status <= worst) & (codes[..., 1] != MISSING)
    mixed_loci = find_mixtures(votes, protocol.culling)
    excessive = np.zeros(len(mixed_loci), dtype=bool)
    if protocol.culling.excess_heterozygosity:
        excessive = sample_heterozygosity(votes, calls.snps).mixtures
    quality = quality_index(calls, codes, votes.attempted)
    decisions, reasons = decide_samples(votes, accepted, quality, mixed_loci, excessive, protocol)
    samples = pd.DataFrame(
        {
            "sample": pd.Series(calls.samples, dtype=str),
            "loci_typed": accepted.sum(axis=1),
            "quality_index": quality,
            "decision": pd.Series(decisions, dtype=str),
            "reason": pd.Series(reasons, dtype=str),
        }
    )
    mixed = (mixed_loci > 0) | excessive
    return Consensus(codes, status, accepted, mixed, samples, protocol.name, note)


def call_genotypes(votes: Votes, rule: ConsensusRule) -> tuple[Integers, Integers]:
    """`Consensus.codes` and `Consensus.status`."""
    first, second, third = np.moveaxis(votes.seen, -1, 0)
    outvoted = (second < max(rule.heterozygote, 2)) & (
        votes.alone >= max(rule.homozygote, _OUTVOTING_RUNS)
    )
    homozygous = (second == 0) | outvoted
    # A rule that accepts provisional calls lets the majority settle a third allele.
    contested = (third == second) | ((third >= rule.heterozygote) & (rule.accept == "confirmed"))
    enough = np.where(
        homozygous,
        votes.alone >= rule.homozygote,
        (second >= rule.heterozygote) & (third < rule.heterozygote),
    )
    status = np.select(
        [first == 0, ~homozygous & contested, enough], [FAILED, CONFLICTING, CONFIRMED], PROVISIONAL
    ).astype(np.int8)
    one, other = votes.alleles[..., 0], votes.alleles[..., 1]
    smaller = np.where(homozygous, one, np.minimum(one, other))
    larger = np.where(homozygous, np.where(votes.alone > 0, one, MISSING), np.maximum(one, other))
    codes = np.stack([smaller, larger], axis=-1)
    codes[status >= CONFLICTING] = MISSING
    return codes, status


def agreeing_runs(calls: Calls, codes: Integers) -> Booleans:
    """The runs that show the sample's whole consensus genotype and nothing else."""
    genotype = codes.reshape(-1, 2).take(calls.sample * np.int64(len(calls.loci)) + calls.locus, 0)
    same = (calls.codes[:, 0] == genotype[:, 0]) & (calls.codes[:, 1] == genotype[:, 1])
    return np.asarray(same & (genotype[:, 1] != MISSING) & ~has_extra_alleles(calls))


def quality_index(calls: Calls, codes: Integers, attempted: Integers) -> Floats:
    """Miquel et al. (2006): the share of runs equal to the consensus, averaged over loci tried."""
    shares = calls.tally(agreeing_runs(calls, codes)) / np.maximum(attempted, 1)
    return np.asarray(shares.sum(axis=1) / np.maximum((attempted > 0).sum(axis=1), 1))


def consensus_table(calls: Calls, consensus: Consensus) -> pd.DataFrame:
    """One row for every sample and locus."""
    sample, locus = np.indices(consensus.status.shape).reshape(2, -1)
    codes = consensus.codes.reshape(-1, 2)
    return pd.DataFrame(
        {
            "sample": pd.array(calls.samples, dtype=str)[sample],
            "locus": pd.array(calls.loci, dtype=str)[locus],
            "allele1": calls.labels(locus, codes[:, 0]),
            "allele2": calls.labels(locus, codes[:, 1]),
            "status": pd.array(STATUSES, dtype=str)[consensus.status.ravel()],
            "runs": calls.tally().ravel(),
            "positive_runs": calls.tally(calls.positive).ravel(),
            "agreeing_runs": calls.tally(agreeing_runs(calls, consensus.codes)).ravel(),
        }
    )
