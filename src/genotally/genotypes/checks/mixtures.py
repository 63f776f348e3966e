"""Samples that hold the DNA of more than one animal."""

import numpy as np
import pandas as pd

from genotally.formats.wording import counted, listed
from genotally.genotypes.checks.findings import (
    FALSE_ALARMS,
    QualityReport,
    binomial_tail,
    not_run,
    or_passed,
)
from genotally.genotypes.heterozygosity import FEWEST_SAMPLES, sample_heterozygosity
from genotally.genotypes.votes import Votes, count_votes
from genotally.model.arrays import Booleans
from genotally.model.calls import Calls
from genotally.model.checks import Check
from genotally.model.consensus import Consensus

# A poor sample may show false alleles this many times as often as the average one.
_POOR_SAMPLE_FACTOR = 3.0
_FEWEST_LOCI = 3
_MOST_NAMED = 20
_ADVICE = {
    True: "It is culled. Extract again from a single hair or pellet, if there is one.",
    False: "It is still in the analysis. Look at its raw signal, and exclude it if it is mixed.",
}


def check_mixtures(calls: Calls, consensus: Consensus, set_aside: Booleans) -> QualityReport:
    """`set_aside` marks the samples that count as no animal."""
    votes = count_votes(calls)
    third = votes.seen[..., 2] > 0
    snps = sample_heterozygosity(votes, calls.snps)
    flagged = np.flatnonzero(consensus.mixed | _too_many_alleles(votes, third) | snps.excessive)
    loci = np.array(calls.loci, dtype=object)
    table = pd.DataFrame(
        {
            "sample": [calls.samples[sample] for sample in flagged],
            "culled": set_aside[flagged],
            "loci": ["; ".join(loci[third[sample]]) for sample in flagged],
        }
    )
    sign, causes = "extra alleles at several loci", "stutter scored as alleles"
    if calls.is_snp_panel:
        sign, causes = "too many heterozygous SNPs", "hybrids"
        table["heterozygosity"] = snps.observed[flagged]
        table["expected_heterozygosity"] = snps.expected[flagged]
    problems = [
        Check(
            "mixed_samples",
            row["sample"],
            "warn",
            f"{row['sample']} is heterozygous at {snps.observed[i]:.0%} of {snps.loci[i]} SNPs, "
            f"where {snps.expected[i]:.0%} is expected: it is a mixture, or else a hybrid."
            if snps.excessive[i]
            else f"{row['sample']} shows three alleles or more at {listed(loci[third[i]])}.",
            _ADVICE[row["culled"]],
        )
        for i, row in zip(flagged, table.to_dict("records"), strict=True)
    ]
    if len(problems) > _MOST_NAMED:
        problems = [_summary(table, sign, causes)]
    passed = f"None of {counted(len(calls.samples), 'sample')} has {sign}."
    checks = or_passed(problems, "mixed_samples", passed)
    third_can_show = votes.crowded.any() or (votes.positive[:, ~calls.snps] > 1).any()
    if not (third_can_show or snps.loci.any()):
        reason = "No call has a third allele and none is replicated, so a mixture would not show."
        if calls.is_snp_panel:
            reason = f"It takes {FEWEST_SAMPLES} samples to show what heterozygosity is usual."
        checks = not_run("mixed_samples", reason)
    return QualityReport(checks, {"mixed_samples": table})


def _summary(table: pd.DataFrame, sign: str, causes: str) -> Check:
    return Check(
        "mixed_samples",
        "",
        "warn",
        f"{len(table):,} samples show {sign}, of which "
        f"the run culls {table['culled'].sum():,}: {listed(table['sample'])}.",
        f"See mixed_samples.csv. So many point to contamination, or to {causes}.",
    )


def _too_many_alleles(votes: Votes, third: Booleans) -> Booleans:
    """Where only two alleles a run are scored, a mixture shows as runs that disagree too often."""
    runs = np.where(votes.positive > 1, votes.positive, 0)
    shown, replicated = (third & (runs > 0)).sum(axis=1), (runs > 0).sum(axis=1)
    per_run = (shown.sum() - shown + 1) / (runs.sum() - runs.sum(axis=1) + 1)
    per_locus = -np.expm1(-_POOR_SAMPLE_FACTOR * per_run[:, None] * runs)
    chance = per_locus.sum(axis=1) / np.maximum(replicated, 1)
    unlikely = binomial_tail(shown, replicated, chance) <= FALSE_ALARMS / max(len(shown), 1)
    return np.asarray(unlikely & (shown >= _FEWEST_LOCI))
