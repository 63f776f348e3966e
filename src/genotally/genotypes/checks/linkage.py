"""Association between loci, on animals.

The statistic is n times the sum of the squared canonical correlations between two loci's allele
counts: a composite test (Weir 1979; Schaid 2004) that needs neither phase nor Hardy-Weinberg.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri

from genotally.formats.wording import counted, listed
from genotally.genotypes.checks.findings import FALSE_ALARMS, QualityReport, not_run, or_passed
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING
from genotally.model.checks import Check

_FEWEST_ANIMALS = 20
# Rarer alleles are pooled, or one animal with two of them would look like linkage.
_FEWEST_COPIES = 15
_MOST_CLASSES = 8
_LEAST_R2 = 0.05
# With this many pairs, the median one shows how far relatives and structure inflate them all.
_PAIRS_FOR_BACKGROUND = 6
# Among many SNPs some are bound to be loosely linked, which does no harm.
_HARMFUL_R2 = 0.2


def check_linkage(loci: Sequence[str], genotypes: Integers, snps: bool = False) -> QualityReport:
    """For a panel of `snps`, the table has only the linked pairs."""
    table = _test_pairs(loci, genotypes)
    if table.empty:
        reason = f"No two variable loci are typed in the same {_FEWEST_ANIMALS} animals."
        return QualityReport(not_run("linkage", reason), {"linkage": table})
    linked = (table["p_beyond_background"] <= FALSE_ALARMS / len(table)) & (
        table["r2"] >= _LEAST_R2
    )
    if snps:
        found = table[linked].sort_values("r2", ascending=False, kind="stable", ignore_index=True)
        return QualityReport((_for_snps(found, len(table)),), {"linkage": found})
    problems = [
        Check(
            "linkage",
            f"{row['locus1']}, {row['locus2']}",
            "warn",
            f"The alleles of {row['locus1']} and {row['locus2']} go together (r² = "
            f"{row['r2']:.2f}, p = {row['p_beyond_background']:.2g}).",
            "Check that they are not one locus under two names, or bleed-through between dyes. "
            "If they are linked, drop one: PID and matching take loci to be independent.",
        )
        for row in table[linked].to_dict("records")
    ]
    passed = f"None of {counted(len(table), 'pair')} of loci stands out."
    return QualityReport(or_passed(problems, "linkage", passed), {"linkage": table})


def _for_snps(linked: pd.DataFrame, pairs: int) -> Check:
    close = linked[linked["r2"] >= _HARMFUL_R2]
    among = f"of {counted(pairs, 'pair')} of SNPs"
    if close.empty:
        return Check("linkage", "", "pass", f"None {among} is closely linked.")
    named = [f"{row.locus1} with {row.locus2} ({row.r2:.2f})" for row in close.itertuples()]
    return Check(
        "linkage",
        "",
        "warn",
        f"In {len(close):,} {among} the alleles go together, with r² of {_HARMFUL_R2} or more: "
        f"{listed(named, 5)}.",
        "PID and matching take loci to be independent, so they overrate these a little. Name one "
        "of each such pair in linkage.csv under exclude_loci.",
    )


def _test_pairs(loci: Sequence[str], genotypes: Integers) -> pd.DataFrame:
    scores = [_scores(genotypes[:, locus]) for locus in range(len(loci))]
    widths = np.array([score.shape[1] for score in scores], dtype=np.int64)
    joined = np.hstack([np.zeros((len(genotypes), 0)), *scores])
    owner = np.repeat(np.eye(len(loci)), widths, axis=0)
    squares = owner.T @ (joined.T @ joined) ** 2 @ owner
    typed = (genotypes[..., 1] != MISSING).astype(float)
    shared = typed.T @ typed
    first, second = np.nonzero(np.triu((shared >= _FEWEST_ANIMALS) * np.outer(widths, widths), 1))
    animals, df = shared[first, second], widths[first] * widths[second]
    statistic = squares[first, second] / animals
    background = 1.0
    if len(first) >= _PAIRS_FOR_BACKGROUND:
        background = max(float(np.median(statistic / chdtri(df, 0.5))), 1.0)
    most = animals * np.minimum(widths[first], widths[second])
    names = np.array(loci, dtype=object)
    return pd.DataFrame(
        {
            "locus1": names[first],
            "locus2": names[second],
            "animals": animals.astype(np.int64),
            "r2": np.clip((statistic - df) / (most - df).clip(1), 0, 1),
            "statistic": statistic,
            "df": df,
            "p_value": chdtrc(df, statistic),
            "p_beyond_background": chdtrc(df, statistic / background),
        }
    )


def _scores(genotypes: Integers) -> Floats:
    """Allele counts made uncorrelated with unit variance; 0 for an animal that is not typed."""
    typed = genotypes[:, 1] != MISSING
    copies = np.bincount(genotypes[typed].ravel())
    common = np.argsort(-copies, kind="stable")[: _MOST_CLASSES - 1]
    common = common[copies[common] >= _FEWEST_COPIES]
    if copies.sum() - copies[common].sum() < _FEWEST_COPIES:
        common = common[:-1]
    if not len(common):
        return np.zeros((len(genotypes), 0))
    counts = (genotypes[typed][..., None] == common).sum(axis=1)
    axes, sizes, _ = np.linalg.svd(counts - counts.mean(axis=0), full_matrices=False)
    scores = np.zeros((len(genotypes), int((sizes > 1e-6).sum())))
    scores[typed] = axes[:, : scores.shape[1]] * np.sqrt(typed.sum())
    return scores
