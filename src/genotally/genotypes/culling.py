"""Which samples a protocol keeps, reruns and culls, and why."""

import numpy as np

from genotally.formats.wording import counted
from genotally.genotypes.protocol import CullingRule, Protocol
from genotally.genotypes.votes import Votes
from genotally.model.arrays import Booleans, Floats, Integers

# Many runs, or many loci, give false alleles more chances to look like a second animal.
_THIRD_ALLELE_SHARE_OF_RUNS = 0.3
_MIXED_SHARE_OF_LOCI = 0.1
_ROUNDING = 1e-9


def find_mixtures(votes: Votes, rule: CullingRule) -> Integers:
    """Each mixed sample's number of loci with a third allele, and 0 for the others.

    A third allele counts in full when it came up again, or when there was no other run to show it.
    Where it stood beside two others in just one run of several, it takes one more locus.
    """
    third = votes.seen[..., 2]
    repeated = (third >= 2) & (third >= _THIRD_ALLELE_SHARE_OF_RUNS * votes.positive)
    firm = (repeated | (votes.crowded & (votes.positive == 1))).sum(axis=1)
    shown = (repeated | votes.crowded).sum(axis=1)
    amplified = (votes.positive > 0).sum(axis=1)
    needed = np.maximum(rule.mixed_loci, _share_of(_MIXED_SHARE_OF_LOCI, amplified))
    return np.where((firm >= needed) | (shown > needed), shown, 0)


def decide_samples(
    votes: Votes,
    accepted: Booleans,
    quality: Floats,
    mixed_loci: Integers,
    too_heterozygous: Booleans,
    protocol: Protocol,
) -> tuple[list[str], list[str]]:
    """Each sample's decision and its reason."""
    rule = protocol.culling
    # A locus that amplified in no sample is held against none.
    working = votes.positive.any(axis=0)
    tried = (votes.attempted[:, working] > 0).sum(axis=1)
    amplified = (votes.positive > 0).sum(axis=1)
    typed = accepted.sum(axis=1)
    within_reach = (accepted | (votes.attempted < protocol.consensus.max_runs))[:, working]
    fewest = max(min(rule.min_loci, int(working.sum())), 1)
    needed = np.clip(_share_of(rule.min_typed_share, tried), fewest, rule.enough_loci)
    hopeless = amplified < np.minimum(_share_of(rule.min_amplified_share, tried), needed)
    short = "{typed} of {tried} loci typed, {needed} needed"
    criteria = (
        (~votes.attempted.any(axis=1), "cull", "no runs in the calls"),
        (amplified == 0, "cull", "no locus amplified"),
        (mixed_loci > 0, "cull", "mixed sample: three or more alleles at {mixed}"),
        (too_heterozygous, "cull", "mixed sample: too many SNPs are heterozygous"),
        (hopeless, "cull", "only {amplified} of {tried} loci amplified"),
        (
            quality < rule.min_quality_index - _ROUNDING,
            "cull",
            f"quality index below {rule.min_quality_index:g}",
        ),
        (typed >= needed, "keep", "{typed} of {tried} loci typed"),
        (within_reach.sum(axis=1) < needed, "cull", f"{short}, and no runs are left to try"),
        (np.ones_like(hopeless), "rerun", short),
    )
    first_met = np.argmax([met for met, _, _ in criteria], axis=0).tolist()
    facts = np.column_stack([typed, tried, needed, amplified, mixed_loci]).tolist()
    return [criteria[first][1] for first in first_met], [
        _reason(criteria[first][2], *row) for first, row in zip(first_met, facts, strict=True)
    ]


def _reason(text: str, typed: int, tried: int, needed: int, amplified: int, mixed: int) -> str:
    loci = counted(mixed, "locus", "loci")
    return text.format(typed=typed, tried=tried, needed=needed, amplified=amplified, mixed=loci)


def _share_of(share: float, loci: Integers) -> Integers:
    return np.ceil(share * loci - _ROUNDING).astype(np.int64)
