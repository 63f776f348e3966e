"""The parts of the re-run list, against enumeration and a plain greedy search."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest

from genotally.decisions.reruns.discrimination import Overlaps, locus_overlaps, overlap_given
from genotally.decisions.reruns.doubtful_matches import SIDES, find_doubtful_matches
from genotally.decisions.reruns.for_matches import pick_greedily
from genotally.decisions.reruns.for_weak_samples import pcrs_for_weak_samples, shared_gains
from genotally.decisions.reruns.reactions import (
    LEAST_GAIN,
    MOST_NEW_RUNS,
    Reactions,
    run_information,
)
from genotally.genotypes.error_model import (
    call_likelihoods,
    genotype_alleles,
    genotype_frequencies,
)
from genotally.identity.partition import best_partition
from genotally.model.draws import Draws

FREQUENCIES = np.array([0.5, 0.3, 0.2])
PRIOR = genotype_frequencies(FREQUENCIES)
MISPRINTS = (1 - np.eye(3)) / 2
FAILURE, DROPOUT, MISPRINT = 0.3, 0.25, 0.02


def singleplexes(loci):
    return Reactions(tuple(map(str, range(loci))), np.arange(loci))


def one_run():
    """P(result | genotype), with failure as the last result."""
    reading = (1 - MISPRINT) * np.eye(3) + MISPRINT * MISPRINTS
    calls = call_likelihoods(np.column_stack(genotype_alleles(3)), reading, DROPOUT)
    return np.vstack([(1 - FAILURE) * calls, np.full(6, FAILURE)])


def enumerated_overlap(likelihoods, observers):
    """Over the true genotypes of movers, home and rival, each seen through its own matrix."""
    movers, home, rival = likelihoods
    both = np.einsum("m,h,r->mhr", movers, PRIOR * home, PRIOR * rival)
    answers = both * np.eye(6)[:, :, None], both * np.eye(6)[:, None, :]
    stay, move = (
        np.einsum("mhr,am,bh,cr->abc", a / a.sum(), *observers, optimize=True) for a in answers
    )
    return np.sqrt(stay * move).sum()


@pytest.mark.parametrize("seed", range(4))
def test_overlaps_are_exact_for_one_run_and_for_known_genotypes(seed):
    run, nothing = one_run(), np.ones((1, 6))
    likelihoods = run[np.random.default_rng(seed).integers(7, size=SIDES)]
    rates = np.tile(np.array([FAILURE, DROPOUT, MISPRINT])[:, None, None], (1, SIDES, 1))
    locus = SimpleNamespace(prior=PRIOR)
    known, reveals = locus_overlaps(locus, np.log(likelihoods)[None], MISPRINTS, rates)
    for corner in itertools.product((0, 1), repeat=SIDES):
        observers = [np.eye(6) if seen else nothing for seen in corner]
        assert known[corner][0] == pytest.approx(enumerated_overlap(likelihoods, observers))
    for runs in itertools.product((0, 1), repeat=SIDES):
        exact = enumerated_overlap(likelihoods, [run if one else nothing for one in runs])
        found = overlap_given(known, reveals * np.array(runs)[:, None])[0]
        assert found == pytest.approx(exact, abs=1e-3 if sum(runs) == 1 else 0.05)


def test_a_run_without_dropout_gives_the_entropy_of_the_genotype():
    assert run_information(FREQUENCIES, 0.0) == pytest.approx(-PRIOR @ np.log(PRIOR))


def test_draws_become_matches_with_their_sides():
    usual = [0, 0, 0, 1, 1, 2, -1]
    merged, strayed, known = [0, 0, 0, 0, 0, 2, -1], [0, 0, 3, 1, 1, 2, -1], [0, 0, 0, 1, 1, 7, -1]
    labels = np.array([merged] * 2 + [strayed] * 3 + [known] + [usual] * 4)
    posterior = SimpleNamespace(draws=Draws("", labels), first_reference=7, reference_names=("R",))
    matches = find_doubtful_matches(posterior, best_partition(labels, np.arange(7.0, 0, -1), 7), 10)
    sides = [matches.member[matches.side == side].tolist() for side in range(3 * SIDES)]
    assert sides == [[3, 4], [], [0, 1, 2], [2], [0, 1], [], [5], [], [7]]
    assert matches.doubt.tolist() == pytest.approx([0.4, 0.3, 0.1])
    assert matches.total_doubt == pytest.approx(0.8)


def plain_greedy(doubt, decay, overlaps, sample, loci):
    def left(runs):
        revealed = 1 - (1 - overlaps.reveals) ** runs[sample]
        return doubt @ overlap_given(overlaps.known, revealed).prod(axis=1) ** decay

    runs, picks = np.zeros((sample.max() + 1, loci)), []
    while True:
        steps = np.eye(runs.size).reshape(-1, *runs.shape)
        gains = [
            left(runs) - left(runs + s) if (runs + s).max() <= MOST_NEW_RUNS else 0 for s in steps
        ]
        if max(gains) < LEAST_GAIN:
            return picks
        runs += steps[np.argmax(gains)]
        picks.append((*divmod(int(np.argmax(gains)), loci), max(gains)))


def test_picking_in_rounds_is_the_plain_greedy_search():
    rng = np.random.default_rng(1)
    matches, loci = 6, 2
    sample = np.array([rng.choice(9, SIDES, replace=False) for _ in range(matches)]).T
    alone = np.stack([np.ones((SIDES, matches, loci)), rng.random((SIDES, matches, loci))], 1)
    known = np.einsum("aql,bql,cql->abcql", *alone)
    overlaps = Overlaps(known, rng.random((SIDES, matches, loci)))
    doubt, decay = rng.random(matches), rng.uniform(0.5, 1.5, matches)
    picks = pick_greedily(doubt, decay, overlaps, sample, singleplexes(loci))
    order = np.argsort(-picks.gain)
    expected = np.array(plain_greedy(doubt, decay, overlaps, sample, loci))
    assert len(expected) > 10
    assert np.column_stack([picks.sample, picks.reaction, picks.gain])[order] == pytest.approx(
        expected
    )


def test_the_partner_is_rerun_when_it_is_the_one_untyped():
    typed, untyped = one_run()[1] ** 3, np.ones(6)
    rates = np.tile(np.array([FAILURE, DROPOUT, MISPRINT])[:, None, None], (1, SIDES, 1))
    logs = np.log([[typed, untyped, untyped]])
    rates[0, 2] = 1
    known, reveals = locus_overlaps(SimpleNamespace(prior=PRIOR), logs, MISPRINTS, rates)
    overlaps = Overlaps(known[..., None], reveals[..., None])
    sample = np.array([[5], [8], [-1]])
    picks = pick_greedily(np.array([0.4]), np.ones(1), overlaps, sample, singleplexes(1))
    assert (picks.sample[0], picks.about[0]) == (8, 5)
    assert picks.reason[0] == "partner in a doubtful match"
    assert -1 not in picks.sample


def test_steps_that_pay_only_together_share_their_gain():
    expected = np.array([[0, 0, 0, 0.3, 0.35, 0.35], [0, 0.4, 0.4, 0.6, 0.6, 0.6]])
    assert shared_gains(expected) == pytest.approx(
        np.array([[0.1, 0.1, 0.1, 0.05, 0], [0.4, 0.1, 0.1, 0, 0]])
    )


def test_a_sample_left_out_is_worth_rerunning_only_if_it_amplifies():
    typed = np.arange(8) < np.ones((2, 1))
    success = np.repeat([[0.9], [0.02]], 8, axis=1)
    picks = pcrs_for_weak_samples(
        np.array([3, 4]), typed, success, np.full((2, 8), 2.0), 100, singleplexes(8)
    )
    worthwhile = picks.gain >= LEAST_GAIN
    assert set(picks.sample[worthwhile]) == {3}
    assert 0 not in picks.reaction[worthwhile]
    assert picks.gain[worthwhile].sum() == pytest.approx(0.5, abs=0.01)
