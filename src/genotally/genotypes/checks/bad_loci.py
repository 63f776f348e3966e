"""Loci that err far more often than the rest of the panel."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genotally.formats.wording import counted
from genotally.genotypes.checks.findings import (
    FALSE_ALARMS,
    QualityReport,
    binomial_tail,
    median_of_others,
    not_run,
    or_passed,
)
from genotally.genotypes.counted_rates import count_against, count_successes
from genotally.genotypes.grouping import first_alike, first_connected, genotype_keys, locus_evidence
from genotally.genotypes.proportions import Proportions
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.checks import Check
from genotally.model.consensus import Consensus
from genotally.model.markers import Markers

# Loci always differ somewhat. A bad one is significantly over this many times the others' median.
_TOLERATED_RATIO = 1.5
# Rates below these are harmless however clean the other loci are.
_HARMLESS = {"dropout": 0.05, "false alleles": 0.01, "failure": 0.5, "new genotypes": 0.02}
_ROTATIONS, _MOST_BASES = 4, 40
# Strangers that a sample may match at the base loci: the aim, and the most that can be borne.
_CHANCE_MATCHES, _MOST_CHANCE_MATCHES = 0.005, 0.2
_FEWEST_RECAPTURES = 10
_ADVICE = (
    "Rescore, optimise or drop this locus. The joint model allows for its faults, but under exact "
    "matching each of its errors makes a new animal."
)


def check_locus_rates(calls: Calls, animals: Integers, genotypes: Integers) -> QualityReport:
    """Each locus's dropout, false alleles and failures, against those of the others.

    Runs are judged against their animal's genotype, so recaptures serve as well as replicates.
    """
    placed = animals >= 0
    runs = np.zeros(genotypes.shape[:2], dtype=np.int64)
    np.add.at(runs, animals[placed], calls.tally(calls.positive)[placed])
    of_sample = np.full((len(animals), *genotypes.shape[1:]), MISSING)
    of_sample[placed] = np.where(runs[..., None] > 1, genotypes, MISSING)[animals[placed]]
    dropout, false_alleles = count_against(calls, of_sample)
    success = count_successes(calls)
    failure = Proportions(1 - success.value, success.trials)
    kinds = {"dropout": dropout, "false alleles": false_alleles, "failure": failure}
    findings: dict[str, list[str]] = {}
    for kind, rate in kinds.items():
        usual, p_values = _against_others(rate, _HARMLESS[kind])
        for locus in np.flatnonzero(p_values <= FALSE_ALARMS / max(len(kinds) * len(usual), 1)):
            findings.setdefault(calls.loci[locus], []).append(
                f"{kind} in {rate.value[locus]:.0%} of runs (others {usual[locus]:.1%})"
            )
    problems = [
        Check("locus_errors", locus, "warn", f"{locus} has {' and '.join(found)}.", _ADVICE)
        for locus, found in findings.items()
    ]
    judged = "errs or fails" if false_alleles.trials.any() else "fails"
    checks = or_passed(problems, "locus_errors", f"No locus {judged} far more than the others.")
    if len(calls.loci) < 2 or not calls.positive.any():
        checks = not_run("locus_errors", "There are no two loci with calls to compare.")
    return QualityReport(checks, {})


def check_capture_histories(
    calls: Calls, consensus: Consensus, markers: Markers, rng: np.random.Generator
) -> QualityReport:
    """The difference-in-capture-history test (McKelvey and Schwartz 2004; Lukacs 2005, chapter 5).

    Samples that match exactly at enough other loci are one animal, so the genotypes that one more
    locus adds are its errors. Every locus is added last in turn.
    """
    keys = genotype_keys(consensus.codes[~consensus.mixed])
    evidence = locus_evidence(markers.frequencies) * (keys != MISSING).any(axis=0)
    recaptures, added = _added_genotypes(keys, evidence, rng)
    rate = Proportions.counted(added, np.where(recaptures >= _FEWEST_RECAPTURES, recaptures, 0))
    usual, p_values = _against_others(rate, _HARMLESS["new genotypes"])
    table = pd.DataFrame(
        {
            "locus": list(calls.loci),
            "recaptures": recaptures,
            "new_genotypes": added,
            "rate": rate.value,
            "rate_of_others": usual,
            "p_value": p_values,
        }
    )
    return QualityReport(_capture_history_checks(table), {"capture_history_test": table})


def _capture_history_checks(table: pd.DataFrame) -> tuple[Check, ...]:
    name, tested = "capture_history_test", table[table["p_value"].notna()]
    if tested.empty:
        reason = f"It needs {_FEWEST_RECAPTURES} recaptures that can be told with a locus left out."
        return not_run(name, reason)
    problems = [
        Check(
            name,
            row["locus"],
            "warn",
            f"Adding {row['locus']} makes a new genotype of {row['new_genotypes']:,} of "
            f"{row['recaptures']:,} recaptures ({row['rate']:.0%}; other loci "
            f"{row['rate_of_others']:.1%}).",
            _ADVICE,
        )
        for row in tested[tested["p_value"] <= FALSE_ALARMS / len(tested)].to_dict("records")
    ]
    passed = (
        f"None of {counted(len(tested), 'locus', 'loci')} adds far more genotypes than the others."
    )
    return or_passed(problems, name, passed)


def _against_others(rate: Proportions, harmless: float) -> tuple[Floats, Floats]:
    """The other loci's median rate, and the p value; NaN where there is nothing to compare."""
    usual = median_of_others(rate.value)
    p_values = binomial_tail(
        rate.events, rate.trials, np.maximum(_TOLERATED_RATIO * usual, harmless)
    )
    return usual, np.where((rate.trials > 0) & ~np.isnan(usual), p_values, np.nan)


def _added_genotypes(
    keys: Integers, evidence: Floats, rng: np.random.Generator
) -> tuple[Integers, Integers]:
    """For each locus, the recaptures that other loci show, and the genotypes that it adds."""
    typed = keys != MISSING
    leaders = np.tile(np.arange(len(keys)), (keys.shape[1], 1))
    for base in _bases(evidence, len(keys), rng):
        members = np.flatnonzero(typed[:, base].all(axis=1))
        first = members[first_alike(keys[members][:, base])]
        leaders[np.ix_(~base, members)] = np.minimum(leaders[np.ix_(~base, members)], first)
    recaptures, added = np.zeros((2, keys.shape[1]), dtype=np.int64)
    for locus, leader in enumerate(leaders):
        first = first_connected(np.arange(len(keys)), leader, len(keys))
        animal, key = first[typed[:, locus]], keys[typed[:, locus], locus]
        animals = np.count_nonzero(np.bincount(animal))
        recaptures[locus] = len(animal) - animals
        added[locus] = len(np.unique(animal * (key.max(initial=0) + 1) + key)) - animals
    return recaptures, added


def _bases(evidence: Floats, samples: int, rng: np.random.Generator) -> Iterator[Booleans]:
    """Sets of loci just large enough to tell animals apart, with each locus left out in turn."""
    aim, least = np.log(max(samples, 1) / np.array([_CHANCE_MATCHES, _MOST_CHANCE_MATCHES]))
    working = np.flatnonzero(evidence > 0)
    seen = set()
    for left_out in np.resize(working, min(_ROTATIONS * len(working), _MOST_BASES)):
        others = rng.permutation(working[working != left_out])
        loci = others[: np.searchsorted(np.cumsum(evidence[others]), aim) + 1]
        if evidence[loci].sum() >= least and frozenset(loci) not in seen:
            seen.add(frozenset(loci))
            yield np.isin(np.arange(len(evidence)), loci)
