import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from genotally.genotypes.consensus import call_consensus
from genotally.genotypes.protocol import choose_protocol
from genotally.identity.clustering import link_samples
from genotally.identity.guava import first_matches, running_estimate
from genotally.identity.overrides import resolve_overrides
from genotally.identity.strict import match_strictly
from genotally.model.settings.identity import Override, Strict
from genotally.model.study import Study
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study


def strict(calls, overrides=(), **settings):
    consensus = call_consensus(calls, *choose_protocol(Study(), calls))
    overrides = resolve_overrides(
        [Override(reason="test", **one) for one in overrides], calls.samples
    )
    kept = np.ones(len(calls.samples), dtype=bool)
    return consensus, match_strictly(consensus, Strict(**settings), overrides, kept)


def together(labels):
    return labels[:, None] == labels


CHAIN = {
    "a": "1/2 3/4 5/6 7/8",
    "b": "1/2 3/4 5/6 -",
    "c": "1/2 3/4 5/6 7/7",
    "d": "2/2 3/3 5/5 8/8",
    "e": "1/2 - - -",
}


def test_a_chain_that_contradicts_itself_is_flagged(make_dataset):
    _, match = strict(make_dataset(CHAIN).calls, min_shared_loci=3)
    assert match.draws.labels.tolist() == [[0, 0, 0, 3, -1]]
    assert match.contradicted.tolist() == [True, True, True, False, False]
    assert [note.code for note in match.draws.cautions] == ["strict_contradictions"]


def test_an_allowance_makes_the_same_chain_consistent(make_dataset):
    _, match = strict(make_dataset(CHAIN).calls, min_shared_loci=3, mismatches=1)
    assert match.draws.labels.tolist() == [[0, 0, 0, 3, -1]]
    assert not match.contradicted.any()


def test_overrides_break_and_make_links(make_dataset):
    overrides = [{"apart": ["a", "c"]}, {"together": ["d", "e"]}]
    _, match = strict(make_dataset(CHAIN).calls, overrides, min_shared_loci=3)
    a, b, c, d, e = match.draws.labels[0]
    assert a != c
    assert b in (a, c)
    assert d == e != -1


@pytest.mark.parametrize(("mismatches", "shared"), [(0, 3), (1, 4), (2, 6)])
def test_strict_matching_equals_its_plain_twin(mismatches, shared):
    calls = simulate_study(Design(visits=330, loci=6, replicates=1), 2).dataset.calls
    consensus, match = strict(calls, mismatches=mismatches, min_shared_loci=shared)
    both = consensus.accepted[:, None] & consensus.accepted
    differ = (consensus.codes[:, None] != consensus.codes).any(axis=3) & both
    links = (both.sum(axis=2) >= shared) & (differ.sum(axis=2) <= mismatches)
    used = consensus.accepted.sum(axis=1) >= shared
    labels = match.draws.labels[0]
    assert np.array_equal(labels >= 0, used)
    assert np.array_equal(together(labels[used]), together(connected_components(links)[1][used]))


@pytest.mark.parametrize("seed", range(5))
def test_linkage_finds_connected_components(seed):
    first, second = np.random.default_rng(seed).integers(200, size=(2, 130))
    overrides = resolve_overrides([], tuple(map(str, range(200))))
    labels = link_samples(first, second, np.ones(200, dtype=bool), overrides)
    graph = coo_array((np.ones(130), (first, second)), shape=(200, 200))
    assert np.array_equal(together(labels), together(connected_components(graph)[1]))


def test_guava_tests_earlier_samples_in_order_until_one_matches():
    first, second = np.array(list(itertools.combinations(range(4), 2))).T
    ratios, population = np.array([9.0, 1.0, 27.0, 3.0, 9.0, 81.0]), 10.0
    chance = dict(zip(zip(first, second, strict=True), ratios / (ratios + 9), strict=True))
    rank, rng = np.array([2, 0, 1, 3]), np.random.default_rng(1)
    draws = np.array(
        [first_matches(first, second, 1 / ratios, population, rank, rng) for _ in range(20_000)]
    )
    for sample in range(4):
        found, unmatched = Counter(draws[:, sample]), 1.0
        for earlier in np.argsort(rank)[: rank[sample]]:
            match = chance[min(sample, earlier), max(sample, earlier)]
            assert found[earlier] / len(draws) == pytest.approx(unmatched * match, abs=0.012)
            unmatched *= 1 - match
        assert found[-1] / len(draws) == pytest.approx(unmatched, abs=0.012)


def test_the_running_estimate_is_baileys_at_two_occasions_and_chaos_otherwise():
    animals = np.array([0, 0, 1, 2, 0, 0, 3, 4])
    assert running_estimate(animals, np.repeat([0, 1], 4)) == pytest.approx(3 * 5 / 3)
    assert running_estimate(animals, np.zeros(8, dtype=int)) == pytest.approx(5 + 4 * 3 / 2)
