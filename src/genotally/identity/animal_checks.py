"""Signs that a listed animal is really two, whatever probability the matcher gives it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import gammainc

from genotally.formats.wording import counted, listed
from genotally.genotypes.checks.findings import binomial_tail
from genotally.genotypes.grouping import genotype_keys
from genotally.genotypes.rates import false_allele_rate
from genotally.identity.joint.posterior import Posterior
from genotally.identity.partition import BestPartition
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT
from genotally.model.notes import Note
from genotally.model.notes.identity import ANIMALS_FLAGGED
from genotally.model.samples import Samples

BOTH_SEXES, MANY_MISMATCHES, JOURNEY = "both sexes", "many mismatches", "impossible journey"
# Errors are too many if the fitted rates give so many this rarely,
_RARE_ERRORS = 0.002
# and so are mismatches at this many loci and half of those compared, whatever the rates.
_MANY_LOCI = 4
# A journey may be this many times the step that nine in ten of the study's stay within. Beyond a
# week, it may grow as a random walk does.
_USUAL_STEPS, _USUAL_SHARE, _WEEK = 4, 0.9, 7
_FEWEST_STEPS = 5
_METRES_A_DAY = 100_000


def check_animals(
    dataset: Dataset,
    consensus: Consensus,
    posterior: Posterior,
    best: BestPartition,
    genotypes: Integers,
    reference_sex: np.ndarray,
) -> pd.DataFrame:
    """A row for each animal: mismatches, errors, errors_expected, longest_step and flags.

    `genotypes` are the likeliest, as animals x loci x 2. `reference_sex` is by animal, or "".
    """
    mismatches, over_half = _mismatches(consensus, best)
    errors, expected = _errors(dataset.calls, posterior, best.animal, genotypes)
    totals = [_by_animal(np.add, values, best) for values in (errors, expected)]
    # One stranger among many samples would be lost in the animal's total.
    lone = _too_many(errors, expected, np.bincount(best.animal + 1)[best.animal + 1])
    step, impossible = _journeys(dataset.samples, best.animal)
    raised = {
        BOTH_SEXES: _both_sexes(dataset.samples, best, reference_sex),
        MANY_MISMATCHES: _too_many(totals[0], totals[1], 1)
        | (_by_animal(np.add, lone | over_half, best) > 0),
        JOURNEY: _by_animal(np.add, impossible, best) > 0,
    }
    words = np.array(list(raised), dtype=object)
    longest = _by_animal(np.fmax, step, best, np.nan)
    return pd.DataFrame(
        {
            "mismatches": _by_animal(np.maximum, mismatches, best).astype(np.int64),
            "errors": totals[0].astype(np.int64),
            "errors_expected": totals[1].round(3),
            "longest_step": longest.round(1),
            "flags": ["; ".join(words[row]) for row in np.column_stack(list(raised.values()))],
        }
    )


def flag_notes(individuals: pd.DataFrame) -> Iterator[Note]:
    """One note on all the animals of individuals.csv that have a flag."""
    flagged = individuals[individuals["flags"] != ""]
    if len(flagged):
        named = (f"{row.individual} ({row.flags})" for row in flagged.itertuples())
        yield ANIMALS_FLAGGED(animals=counted(len(flagged), "animal"), names=listed(named, 5))


def _by_animal(
    combine: np.ufunc, values: np.ndarray, best: BestPartition, start: float = 0.0
) -> Floats:
    combined, placed = np.full(best.animals, start), best.animal != LEFT_OUT
    combine.at(combined, best.animal[placed], values[placed].astype(float))
    return combined


def _both_sexes(samples: Samples, best: BestPartition, reference_sex: np.ndarray) -> Booleans:
    """A sample's sex is that of most of its calls."""
    lead = np.diff(samples.sex_calls)[:, 0]
    female = (_by_animal(np.add, lead < 0, best) > 0) | (reference_sex == "F")
    male = (_by_animal(np.add, lead > 0, best) > 0) | (reference_sex == "M")
    return np.asarray(female & male)


def _mismatches(consensus: Consensus, best: BestPartition) -> tuple[Integers, Booleans]:
    """Each sample's accepted loci that differ from its animal's surest, and if they are many."""
    own = np.where(consensus.accepted, genotype_keys(consensus.codes), MISSING)
    surest = own[np.append(best.anchor, 0)[best.animal]]
    compared = (own != MISSING) & (surest != MISSING)
    differing = (compared & (own != surest)).sum(axis=1)
    return differing, (differing >= _MANY_LOCI) & (2 * differing >= compared.sum(axis=1))


def _errors(
    calls: Calls, posterior: Posterior, animal: Integers, genotypes: Integers
) -> tuple[Integers, Floats]:
    """Each sample's loci with an error that its runs don't correct, and the number to expect.

    Such a locus lacks one of the animal's alleles in every run, or has another in most. Only loci
    typed in two of the animal's samples can show one.
    """
    untyped = np.full((1, *genotypes.shape[1:]), MISSING)
    true = np.concatenate([genotypes, untyped])[animal]
    runs = calls.rows((calls.codes[:, 1] != MISSING) & (true[calls.sample, calls.locus, 0] >= 0))
    first, second = (runs.codes == allele[:, None] for allele in true[runs.sample, runs.locus].T)
    count = runs.tally()
    lost = (runs.tally(first.any(axis=1)) == 0) | (runs.tally(second.any(axis=1)) == 0)
    false = 2 * runs.tally((~first & ~second & (runs.codes != MISSING)).any(axis=1)) > count
    typed = np.zeros((len(genotypes) + 1, len(calls.loci)), dtype=np.int64)
    np.add.at(typed, animal, count > 0)
    judged = (count > 0) & (typed[animal] > 1)

    heterozygous = true[..., 0] != true[..., 1]
    quality = np.nan_to_num(posterior.quality, nan=1 / len(posterior.qualities))
    _, dropout, misprint = posterior.class_rates
    most = np.arange(count.max(initial=0) + 1)[:, None]
    loci, expected = np.arange(len(calls.loci)), np.zeros(count.shape)
    for kind, share in enumerate(quality.T):
        # Tables of runs x loci.
        loses = 2 * (dropout[kind] / 2) ** most
        gains = binomial_tail(most // 2 + 1, most, false_allele_rate(dropout[kind], misprint[kind]))
        chance = heterozygous * loses[count, loci] + gains[count, loci]
        chance += heterozygous * posterior.lost_rates[kind] + posterior.artefact_chances[kind]
        expected += share[:, None] * np.minimum(chance + posterior.foreign_rates[kind], 1)
    return (judged & (lost | false)).sum(axis=1), np.where(judged, expected, 0).sum(axis=1)


def _too_many(errors: np.ndarray, expected: Floats, tests: Integers | int) -> Booleans:
    """By Poisson's tail. A single error never is."""
    return np.asarray((errors > 1) & (gammainc(errors, expected) * tests < _RARE_ERRORS))


def _journeys(samples: Samples, animal: Integers) -> tuple[Floats, Booleans]:
    """How far each sample lies from its animal's previous one, and whether that is too far."""
    table = samples.table
    place = table[["x", "y"]].to_numpy(float)
    dates = table["date"].to_numpy(dtype="datetime64[D]")
    day = np.where(np.isnat(dates), np.nan, dates.astype(float))
    order = np.lexsort((table["occasion"], day, animal))
    order = order[(animal[order] != LEFT_OUT) & np.isfinite(place[order]).all(axis=1)]
    onward = animal[order[1:]] == animal[order[:-1]]
    start, end = order[:-1][onward], order[1:][onward]
    distance, days = np.hypot(*(place[end] - place[start]).T), day[end] - day[start]
    reach = np.where(np.isnan(days), np.inf, _METRES_A_DAY * np.maximum(days, 1))
    if np.count_nonzero(distance) >= _FEWEST_STEPS:
        usual = np.quantile(distance[distance > 0], _USUAL_SHARE, method="lower")
        reach = np.minimum(reach, _USUAL_STEPS * usual * np.sqrt(np.fmax(days / _WEEK, 1)))
    step, impossible = np.full(len(animal), np.nan), np.zeros(len(animal), dtype=bool)
    step[end], impossible[end] = distance, distance > reach
    return step, impossible
