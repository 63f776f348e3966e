"""Hardy-Weinberg proportions and null alleles, on animals."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from genotally.formats.wording import counted, listed
from genotally.genotypes.checks.exact_test import exact_test
from genotally.genotypes.checks.findings import (
    FALSE_ALARMS,
    QualityReport,
    median_of_others,
    not_run,
    or_passed,
)
from genotally.genotypes.pid import expected_heterozygosity
from genotally.model.arrays import Integers
from genotally.model.calls import MISSING
from genotally.model.checks import Check
from genotally.model.seeds import generator

FEWEST_ANIMALS = 10
# In a large study any trifle is significant; smaller departures than these do not affect matching.
_LEAST_DEPARTURE = 0.1
_LEAST_NULL_FREQUENCY = 0.05
# Relatives disturb every locus a little, so a locus must stand out, or be far off by itself.
_STANDS_OUT, _LARGE_FIS = 2.0, 0.2
_MOST_DRAWS = 20_000
_DIVERSITY = ["animals", "he", "ho", "ho_corrected", "fis", "null_frequency"]


def check_hardy_weinberg(
    loci: Sequence[str], observed: Integers, restored: Integers, seed: int
) -> QualityReport:
    """The tests use `restored`, the genotypes with dropout undone."""
    level = FALSE_ALARMS / max(len(loci), 1)
    draws = min(math.ceil(4 / level), _MOST_DRAWS)
    rows = [
        {"locus": name}
        | _test_locus(observed[:, i], restored[:, i], draws, generator(seed, "exact test", name))
        for i, name in enumerate(loci)
    ]
    table = pd.DataFrame(rows, columns=["locus", *_DIVERSITY, "p_value", "p_deficit", "departure"])
    # Random tables can't reach the smallest levels, as a list of all tables can.
    drawn = [len(np.setdiff1d(restored[:, i], MISSING)) > 2 for i in range(len(loci))]
    levels = np.where(drawn, max(level, 2 / _MOST_DRAWS), level)
    tested = table.assign(level=levels)[table["p_value"].notna()]
    if tested.empty:
        reason = f"No locus has two alleles and {FEWEST_ANIMALS} typed animals."
        checks = not_run("hardy_weinberg", reason) + not_run("null_alleles", reason)
    else:
        checks = _proportions(tested) + _null_alleles(tested)
    return QualityReport(checks, {"hardy_weinberg": table})


def _test_locus(
    observed: Integers, restored: Integers, draws: int, rng: np.random.Generator
) -> dict[str, Any]:
    typed = observed[:, 1] != MISSING
    observed, restored, animals = observed[typed], restored[typed], int(typed.sum())
    if animals < FEWEST_ANIMALS or len(np.unique(observed)) < 2:
        return {"animals": animals}
    shares = np.bincount(restored.ravel()) / (2 * animals)
    expected = expected_heterozygosity(shares) * 2 * animals / (2 * animals - 1)
    corrected = (restored[:, 0] != restored[:, 1]).mean()
    return vars(exact_test(restored, draws, rng)) | {
        "animals": animals,
        "he": expected,
        "ho": (observed[:, 0] != observed[:, 1]).mean(),
        "ho_corrected": corrected,
        "fis": 1 - corrected / expected,
        # Chakraborty et al. (1992), which needs no count of blanks: most of those are failures.
        "null_frequency": max((expected - corrected) / (expected + corrected), 0.0),
    }


def _proportions(tested: pd.DataFrame) -> tuple[Check, ...]:
    significant = tested["p_value"] <= tested["level"]
    background = np.nan_to_num(median_of_others(tested["departure"].to_numpy(float)))
    marked = tested["departure"] >= np.maximum(_LEAST_DEPARTURE, _STANDS_OUT * background)
    departing = tested[significant & (marked | (tested["fis"].abs() >= _LARGE_FIS))]
    problems = [
        Check(
            "hardy_weinberg",
            row["locus"],
            "warn",
            f"{row['locus']} departs from Hardy-Weinberg proportions (p = {row['p_value']:.2g}, "
            f"Fis = {row['fis']:.2f}, {counted(row['animals'], 'animal')}).",
            "Check the scoring of this locus, and that it is not sex-linked. If most loci depart, "
            "the samples may span several populations or a few families.",
        )
        for row in departing.to_dict("records")
    ]
    passed = f"No clear departure at {counted(len(tested), 'locus', 'loci')}, allowing for dropout."
    if significant.any():
        slight = listed(tested.loc[significant, "locus"])
        passed += f" Slight departures, as relatives give, are significant at {slight}."
    return or_passed(problems, "hardy_weinberg", passed)


def _null_alleles(tested: pd.DataFrame) -> tuple[Check, ...]:
    short = (tested["p_deficit"] <= tested["level"]) & (
        tested["null_frequency"] >= _LEAST_NULL_FREQUENCY
    )
    advice = (
        "Most loci lack heterozygotes, which points to mixed populations, inbreeding or poor DNA "
        "rather than null alleles. Analyse populations apart, and rerun homozygotes."
        if short.sum() > max(len(tested) / 2, 2)
        else "A null allele splits no animal, but the locus tells animals apart less well than "
        "its PID says. Redesign the primers, and leave it out of population-genetic analyses."
    )
    problems = [
        Check(
            "null_alleles",
            row["locus"],
            "warn",
            f"{row['locus']} has too few heterozygotes ({row['ho_corrected']:.0%} allowing for "
            f"dropout, {row['he']:.0%} expected, p = {row['p_deficit']:.2g}), as from a null "
            f"allele of frequency {row['null_frequency']:.2f}.",
            advice,
        )
        for row in tested[short].to_dict("records")
    ]
    return or_passed(problems, "null_alleles", "No locus lacks heterozygotes beyond dropout.")
