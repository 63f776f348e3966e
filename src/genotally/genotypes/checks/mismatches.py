"""The mismatch distribution (McKelvey and Schwartz 2004; Lukacs 2005, chapter 5).

Different animals differ at most loci. Errors add a second hump of pairs that differ at one or two.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from genotally.formats.wording import counted
from genotally.genotypes.checks.findings import FALSE_ALARMS, QualityReport, not_run
from genotally.genotypes.grouping import genotype_keys
from genotally.genotypes.pid import expected_heterozygosity, pid, pid_sib
from genotally.genotypes.rates import false_allele_rate
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.checks import Check
from genotally.model.consensus import Consensus
from genotally.model.markers import Markers

_NAME = "mismatch_distribution"
_COLUMNS = ["mismatches", "pairs", "pairs_joined", "expected_unrelated", "expected_if_sibs"]
_MOST_SAMPLES = 1500
# The expected numbers are averaged over some pairs' shared loci; each costs the square of the loci.
_PAIRS_FOR_EXPECTATION, _MOST_STEPS = 4000, 20_000_000
# Two samples of one animal may differ at this share of many SNPs.
_CLOSE_SHARE_OF_SNPS = 0.1
_FEWEST_GENOTYPES = 10
# Close pairs by chance include those of full sibs: each animal is allowed four.
_SIB_PAIRS_PER_ANIMAL = 2
# What is tolerated: this many times the expected number, and this share of the genotypes.
_TOLERATED_RATIO, _TOLERATED_SHARE = 1.25, 0.03
# Unreplicated calls may be wrong this many times as often as their error rates say.
_ORDINARY_ERROR = 2.5


@dataclass(frozen=True, eq=False)
class _Pairs:
    """The comparable pairs of exact genotypes, as rows of `keys`; `second` is the better typed."""

    genotypes: int
    first: Integers
    second: Integers
    mismatches: Integers


def check_mismatches(
    calls: Calls,
    consensus: Consensus,
    markers: Markers,
    animals: Integers,
    genotypes: Integers,
    rng: np.random.Generator,
) -> QualityReport:
    """`genotypes` are the animals'."""
    samples = _choose_samples(consensus, animals, rng)
    keys = np.where(consensus.accepted[samples], genotype_keys(consensus.codes[samples]), MISSING)
    pairs = _pair_genotypes(keys)
    if pairs.genotypes < _FEWEST_GENOTYPES or not len(pairs.first):
        reason = f"The protocol keeps fewer than {_FEWEST_GENOTYPES} genotypes to compare."
        return QualityReport(not_run(_NAME, reason), {_NAME: pd.DataFrame(columns=_COLUMNS)})
    one, other = animals[samples][pairs.first], animals[samples][pairs.second]
    placed = (one >= 0) & (other >= 0)
    table = _distribution(pairs, placed & (one == other), keys, markers, rng)
    most, excuse = 2, ""
    if calls.is_snp_panel:
        most = max(most, int(_CLOSE_SHARE_OF_SNPS * np.median((keys != MISSING).sum(axis=1))))
        excuse = "as some are bound to be among so many SNPs"
    elif _errors_are_ordinary(calls, consensus, markers, animals, genotypes):
        excuse = "about as common as expected of unreplicated calls"
    checks = _judge(pairs, placed & (one != other), table, most, excuse)
    return QualityReport(checks, {_NAME: table})


def _pair_genotypes(keys: Integers) -> _Pairs:
    mismatches, comparable = _compare(keys)
    distinct = _distinct(comparable & (mismatches == 0))
    first, second = (distinct[side] for side in np.nonzero(comparable[np.ix_(distinct, distinct)]))
    return _Pairs(len(distinct), first, second, mismatches[first, second])


def _distribution(
    pairs: _Pairs, joined: Booleans, keys: Integers, markers: Markers, rng: np.random.Generator
) -> pd.DataFrame:
    count = min(_PAIRS_FOR_EXPECTATION, _MOST_STEPS // keys.shape[1] ** 2)
    some = rng.integers(len(joined), size=count)
    shared = (keys[pairs.first[some]] != MISSING) & (keys[pairs.second[some]] != MISSING)
    possible = np.arange(keys.shape[1] + 1)
    observed = (
        np.bincount(apart, minlength=len(possible))
        for apart in (pairs.mismatches, pairs.mismatches[joined])
    )
    expected = (
        len(joined) * mismatch_chances(shared, np.array(list(map(same, markers.frequencies))))
        for same in (pid, pid_sib)
    )
    columns = zip(_COLUMNS, (possible, *observed, *expected), strict=True)
    return pd.DataFrame({name: column[1:] for name, column in columns})


def mismatch_chances(shared: Booleans, same: Floats) -> Floats:
    """P(0, 1, ... mismatches), averaged over pairs (rows) compared at the `shared` loci."""
    chances = np.zeros((shared.shape[1] + 1, len(shared)))
    chances[0] = 1
    for differ in (shared * (1 - same)).T:
        moved = chances * differ
        chances -= moved
        chances[1:] += moved[:-1]
    return np.asarray(chances.mean(axis=1))


def _choose_samples(consensus: Consensus, animals: Integers, rng: np.random.Generator) -> Integers:
    """Kept samples, best typed first. A large study gives whole animals, drawn at random."""
    kept = np.flatnonzero(consensus.samples["decision"].to_numpy() == "keep")
    if len(kept) > _MOST_SAMPLES:
        units = np.where(animals[kept] >= 0, animals[kept], len(animals) + kept)
        turn = rng.permutation(2 * len(animals))[units]
        kept = kept[np.argsort(turn, kind="stable")[:_MOST_SAMPLES]]
    return kept[np.argsort(-consensus.accepted[kept].sum(axis=1), kind="stable")]


def _compare(keys: Integers) -> tuple[Integers, Booleans]:
    """Mismatches, and which earlier samples (columns) share enough loci with each sample."""
    typed = keys != MISSING
    shared = (typed.astype(np.float32) @ typed.T.astype(np.float32)).astype(np.int16)
    # A column for each genotype of each locus.
    genotypes = [column[:, None] == np.unique(column[column != MISSING]) for column in keys.T]
    has = np.hstack(genotypes).astype(np.float32)
    mismatches = shared - (has @ has.T).astype(np.int16)
    usual = np.median(typed.sum(axis=1)) if len(keys) else 0
    return mismatches, np.tril(shared >= max(0.6 * usual, 1), -1)


def _distinct(matches: Booleans) -> Integers:
    """The samples that exact matching would call new animals."""
    new = np.zeros(len(matches), dtype=bool)
    for sample, earlier in enumerate(matches):
        new[sample] = not (earlier & new).any()
    return np.flatnonzero(new)


def _errors_are_ordinary(
    calls: Calls, consensus: Consensus, markers: Markers, animals: Integers, genotypes: Integers
) -> bool:
    """Whether samples differ from their animals only as calls of one or two runs are bound to."""
    sizes = np.bincount(animals[animals >= 0])
    samples = np.flatnonzero(np.isin(animals, np.flatnonzero(sizes > 1)))
    accepted = consensus.accepted[samples]
    wrong = accepted & (consensus.codes[samples] != genotypes[animals[samples]]).any(axis=2)
    runs = calls.tally(calls.positive)[samples]
    heterozygous = np.array([expected_heterozygosity(shares) for shares in markers.frequencies])
    chance = 2 * heterozygous * (markers.dropout / 2) ** runs
    chance += runs * false_allele_rate(markers.dropout, markers.misprint)
    return bool(wrong.sum() < _ORDINARY_ERROR * chance[accepted & (runs <= 2)].sum())


def _judge(
    pairs: _Pairs, apart: Booleans, table: pd.DataFrame, most: int, excuse: str
) -> tuple[Check, ...]:
    """`apart` marks the pairs that matching takes for two animals.

    Up to `most` mismatches may be errors. `excuse` says why errors are no fault, if they are none.
    """
    sib_share = _SIB_PAIRS_PER_ANIMAL * pairs.genotypes / len(apart)
    by_chance = (table["expected_unrelated"] + sib_share * table["expected_if_sibs"]).cumsum()
    # Further mismatches count as close only where animals seldom come so near.
    close = max(int((by_chance[: min(most, len(table) - 1)] < 0.1 * pairs.genotypes).sum()), 1)
    expected = by_chance[close - 1]
    if expected > pairs.genotypes / 2:
        return not_run(_NAME, "With so few loci, many animals differ at just one.")
    near, unjoined = (
        len(np.unique(pairs.first[(pairs.mismatches <= close) & among])) for among in (True, apart)
    )
    tolerated = _TOLERATED_RATIO * expected + _TOLERATED_SHARE * pairs.genotypes

    def too_many(count: int) -> bool:
        return count > 0 and bool(pdtrc(count - 1, tolerated) <= FALSE_ALARMS / 2)

    few = {1: "one locus", 2: "one or two loci"}.get(close, f"1 to {close} loci")
    finding = (
        f"{near:,} of {counted(pairs.genotypes, 'exact genotype')} differ from another at just "
        f"{few}; chance and sibs explain up to "
        f"{expected:.1f}." + f" Matching leaves {unjoined:,} of them apart." * (near > 0)
    )
    if too_many(unjoined):
        advice = (
            "Rerun the loci at which these pairs differ. If they are errors, the count of animals "
            "is too high; if not, the animals are close kin."
        )
        return (Check(_NAME, "", "warn", finding, advice),)
    if not too_many(near):
        return (Check(_NAME, "", "pass", finding),)
    advice = "Exact matching counts too many animals here: use the joint estimates."
    if excuse:
        finding += f" The rest are errors, {excuse}."
        return (Check(_NAME, "", "pass", finding, advice),)
    advice += " Rerun the loci at which close pairs differ, or choose a stricter protocol."
    return (Check(_NAME, "", "warn", f"{finding} The rest are errors.", advice),)
