"""Whether the loci can tell the animals apart."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from genotally.formats.wording import counted
from genotally.genotypes.checks.findings import QualityReport, not_run
from genotally.genotypes.pid import match_probabilities, pid_coancestry
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.checks import Check
from genotally.model.consensus import Consensus
from genotally.model.markers import Markers

# Shadows as a share of the animals seen.
_WARN_SHARE, _FAIL_SHARE = 0.03, 0.2
_NEXT_TO_NONE = 1e-9
# Woods et al. (1999) accept a match when a sib would match with less than this probability.
_SIB_LIMIT = 0.05


def check_shadows(genotypes: Integers, markers: Markers, coancestry: float) -> QualityReport:
    """The shadow effect (Mills et al. 2000): animals that share a genotype are counted as one."""
    genotypes = genotypes[(genotypes[..., 1] != MISSING).any(axis=1)]
    animals = len(genotypes)
    if animals < 2:
        return QualityReport(not_run("shadow_matches", "Fewer than two animals were seen."), {})
    unrelated, related = (
        expected_shadows(genotype_chances(genotypes, markers.frequencies, theta).prod(axis=1))
        for theta in (0.0, coancestry)
    )
    finding = (
        f"Of {counted(animals, 'animal')}, {related:.2g} are expected to hide behind another's "
        f"genotype with coancestry {coancestry:g}, and {unrelated:.2g} with none."
    )
    if related < _NEXT_TO_NONE:
        finding = f"None of {animals:,} animals is expected to hide behind another's genotype."
    check = Check("shadow_matches", "", "pass", finding)
    if related > _WARN_SHARE * animals:
        check = Check(
            "shadow_matches",
            "",
            "fail" if related > _FAIL_SHARE * animals else "warn",
            finding,
            "The markers can't tell all these animals apart, so the count of animals is doubtful "
            "and exact matching runs low. Type more loci.",
        )
    return QualityReport((check,), {})


def expected_shadows(chances: Floats) -> float:
    """Animals less distinct genotypes. One of k that share a genotype loses (k - 1) / k."""
    animals = len(chances)
    chances = np.clip(chances, 1e-300, 1 - 1e-12)
    sharing = -np.expm1(animals * np.log1p(-chances)) / (animals * chances)
    # The difference from 1 is lost to rounding when matches are very rare.
    rare = animals * chances < 1e-6
    return float(np.where(rare, (animals - 1) * chances / 2, 1 - sharing).sum())


def check_match_probabilities(
    calls: Calls, consensus: Consensus, markers: Markers, coancestry: float
) -> QualityReport:
    """The chance that another animal has each sample's accepted genotype."""
    codes = np.where(consensus.accepted[..., None], consensus.codes, MISSING)
    unrelated = genotype_chances(codes, markers.frequencies)
    table = pd.DataFrame(
        {
            "sample": list(calls.samples),
            "loci_typed": consensus.accepted.sum(axis=1),
            "unrelated": unrelated.prod(axis=1),
            "with_coancestry": genotype_chances(codes, markers.frequencies, coancestry).prod(1),
            "sib": _sib_chances(codes, markers, unrelated).prod(axis=1),
        }
    )
    kept = table[consensus.samples["decision"].to_numpy() == "keep"]
    name, tables = "match_probabilities", {"match_probabilities": table}
    if kept.empty:
        return QualityReport(not_run(name, "The protocol keeps no sample."), tables)
    panel = np.prod([pid_coancestry(p, coancestry) for p in markers.frequencies if len(p)])
    weak = int((kept["sib"] > _SIB_LIMIT).sum())
    finding = (
        f"With coancestry {coancestry:g}, two animals match at all loci with probability "
        f"{_chance(float(panel))}, and another animal matches the median kept sample with "
        f"{_chance(kept['with_coancestry'].median())}. A full sib would match {weak:,} of "
        f"{counted(len(kept), 'kept sample')} with probability over {_SIB_LIMIT}."
    )
    if weak > len(kept) / 2:
        advice = "Type more loci: as it stands, close relatives may be taken for one animal."
        return QualityReport((Check(name, "", "warn", finding, advice),), tables)
    return QualityReport((Check(name, "", "pass", finding),), tables)


def _chance(value: float) -> str:
    """Hundreds of loci take a product below what a float can hold."""
    return f"{value:.2g}" if value > 1e-300 else "under 1e-300"


def genotype_chances(
    codes: Integers, frequencies: Sequence[Floats], coancestry: float = 0.0
) -> Floats:
    """The chance that another animal has each genotype (rows x loci); 1 where it is unknown."""
    chances = np.ones(codes.shape[:2])
    for locus, shares in enumerate(frequencies):
        typed = codes[:, locus, 1] != MISSING
        first, second = codes[typed, locus].T
        chances[typed, locus] = match_probabilities(
            shares[first], shares[second], first == second, coancestry
        )
    return chances


def _sib_chances(codes: Integers, markers: Markers, unrelated: Floats) -> Floats:
    """Sibs share no, one or both alleles by descent, with chances 1/4, 1/2 and 1/4."""
    one_shared = np.ones(unrelated.shape)
    for locus, frequencies in enumerate(markers.frequencies):
        typed = codes[:, locus, 1] != MISSING
        one_shared[typed, locus] = frequencies[codes[typed, locus]].mean(axis=1)
    return np.asarray((unrelated + 2 * one_shared + 1) / 4)
