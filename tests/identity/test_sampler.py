import itertools
import math

import numpy as np
import pytest
from scipy.special import expit

from genotally.genotypes.error_model import (
    call_likelihoods,
    genotype_alleles,
    misprint_matrix,
    neighbour_matrix,
)
from genotally.identity.joint import moves, parameters
from genotally.identity.joint.population import draw_population
from genotally.identity.joint.state import (
    DROPOUT,
    FOREIGN,
    MISPRINT,
    NO_WATCH,
    Partition,
    Population,
)
from genotally.identity.joint.tables import EVENTS, count_errors
from genotally.identity.overrides import resolve_overrides
from genotally.model.settings.identity import Override
from verification.enumeration import (
    canonical,
    enumerated,
    largest_difference,
    partition_prior,
    sampled,
    small_model,
)

SAMPLES = {
    "a": "100/102 120/122 140/140",
    "b": "100/100 120/122,120/120 -",
    "c": "100/102 122/- 140/142",
    "d": "102/104 122/122 142/142",
    "e": "102/102 120/122/124 140/142",
    "f": "- 122/122 142/142",
}
REFERENCES = {"Ada": "100/102 120/122 140/142", "Bo": "102/104 122/126 142/142"}
SEX = {"female_calls": [1, 0, 2, 0, 0, 0], "male_calls": [0, 0, 0, 1, 0, 1]}


@pytest.fixture(scope="module")
def plain(make_dataset):
    return small_model(make_dataset(SAMPLES, **SEX))


@pytest.fixture(scope="module")
def with_references(make_dataset):
    dataset = make_dataset(SAMPLES, REFERENCES, **SEX)
    ruling = Override(apart=("a", "c"), reason="test")
    return small_model(dataset, resolve_overrides([ruling], dataset.calls.samples))


@pytest.mark.parametrize(("gibbs", "merges"), [(True, 0), (False, 8)], ids=["gibbs", "split-merge"])
def test_frequencies_match_the_enumerated_posterior(plain, gibbs, merges):
    population = Population(6, 0, 1.5, 0.0)
    exact = enumerated(*plain, population)
    assert max(exact.values()) < 0.5
    assert largest_difference(exact, sampled(*plain, population, 15_000, gibbs, merges)) < 0.015


def test_frequencies_match_with_references_and_a_ruling(with_references):
    population = Population(4, 1, 1.5, 0.0)
    exact = enumerated(*with_references, population)
    found = sampled(*with_references, population, 20_000, gibbs=True, merges=6)
    assert all(exact.get(labels, 0) > 0 for labels in found)
    assert largest_difference(exact, found) < 0.02


def plain_sweep(evidence, tables, animal, quality, population, rng):
    """The twin of `gibbs_sweep`, for a model in which every unit is every other's partner."""
    layout, links = evidence.layout, evidence.links
    samples, references = layout.samples, evidence.units - layout.samples

    def predictive(members, unit, table):
        ratio = 1.0
        for locus, (start, end) in enumerate(itertools.pairwise(layout.genotype_start)):
            rows = [
                (layout.row[m, locus], quality[m]) for m in members if layout.row[m, locus] >= 0
            ]
            if rows and (row := layout.row[unit, locus]) >= 0:
                weights = tables.prior[start:end] * math.prod(
                    tables.ratios[c, r : r + end - start].astype(float) for r, c in rows
                )
                ratio *= weights @ table[row : row + end - start] / weights.sum()
        return ratio

    for unit in range(samples):
        own, animal[unit] = animal[unit], -1
        groups = {k: np.flatnonzero(animal == k) for k in set(animal) - {-1}}
        barred = animal[links.apart[links.apart_start[unit] : links.apart_start[unit + 1]]]
        spokesmen = [
            animal[other]
            for other in np.flatnonzero(animal >= 0)
            if links.information[other] >= 0.7 * links.information[groups[animal[other]]].max()
        ]
        options = [k for k in dict.fromkeys([own, *spokesmen]) if k in groups and k not in barred]
        sizes = {k: (members < samples).sum() for k, members in groups.items()}
        matched = sum(sizes[k] > 0 for k, members in groups.items() if members.max() >= samples)
        seen = len(groups) - references
        shares = np.exp(tables.log_class_weights[unit, :3])
        odds = []
        for k in options:
            prior = sizes[k] + population.shape
            prior *= 1 if sizes[k] else (population.references - matched) / (references - matched)
            odds += [
                prior * shares[c] * predictive(groups[k], unit, tables.ratios[c]) for c in range(3)
            ]
        sibs = sum(
            predictive(groups[k], unit, tables.sib_ratios[quality[unit]]) - 1 for k in options
        )
        new = (population.unreferenced - seen) * population.shape
        odds += list(new * (1 + population.relatives * sibs / (len(groups) + 1)) * shares)
        option, quality[unit] = divmod(
            np.searchsorted(np.cumsum(odds), rng.random() * sum(odds)), 3
        )
        animal[unit] = options[option] if option < len(options) else max(animal.max(), 99) + 1


def test_the_gibbs_kernel_follows_its_plain_twin_step_for_step(with_references):
    evidence, tables = with_references
    population, order = Population(8, 1, 2.0, 0.5), np.arange(6)
    state = Partition.empty(6, 8)
    animal, quality = state.animal.copy(), state.quality.copy()
    fast, slow = np.random.default_rng(4), np.random.default_rng(4)
    visited = set()
    for _ in range(60):
        moves.gibbs_sweep(
            evidence.layout, evidence.links, tables, state, population, order, NO_WATCH, fast
        )
        plain_sweep(evidence, tables, animal, quality, population, slow)
        assert canonical(state.animal) == canonical(animal)
        assert np.array_equal(state.quality, quality)
        visited.add(canonical(animal))
    assert len(visited) > 10


def test_the_tables_equal_the_plain_error_model(make_dataset):
    dataset = make_dataset(SAMPLES)
    calls, (evidence, tables) = dataset.calls, small_model(dataset)
    values = parameters.starting_parameters(evidence, np.random.default_rng(0))
    rates = values.rates(evidence)
    for locus, quality, unit in itertools.product(range(3), range(3), range(6)):
        labels, row = calls.alleles[locus], evidence.layout.row[unit, locus]
        if row < 0:
            continue
        _, dropout, misprint, foreign = rates[:, quality, locus]
        reading = misprint_matrix(neighbour_matrix(labels, 2.0), misprint, values.stray)
        codes = calls.codes[(calls.sample == unit) & (calls.locus == locus)]
        likelihood = call_likelihoods(codes, reading, dropout).prod(axis=0)
        first, second = genotype_alleles(len(labels))
        marginal = likelihood @ np.where(first == second, 1, 2) / len(labels) ** 2
        ratios = (1 - foreign) * likelihood / marginal + foreign
        square = np.zeros((len(labels),) * 2)
        square[first, second] = square[second, first] = ratios
        sib = 0.25 + 0.25 * (square.mean(axis=1)[first] + square.mean(axis=1)[second] + ratios)
        np.testing.assert_allclose(
            tables.ratios[quality, row : row + len(first)], ratios, rtol=1e-6
        )
        np.testing.assert_allclose(
            tables.sib_ratios[quality, row : row + len(first)], sib, rtol=1e-6
        )
        pattern = evidence.layout.pattern[unit, locus]
        assert tables.log_marginals[quality, pattern] == pytest.approx(math.log(marginal))


@pytest.mark.parametrize("call", ["100/100", "100/102", "102/104", "104/104"])
def test_drawn_errors_have_their_enumerated_expectations(make_dataset, call):
    """The animal is 100/102 at the only locus."""
    evidence, tables = small_model(make_dataset({"a": call, "b": "100/102", "c": "104/104"}))
    dropout, misprint, stray = 0.3, 0.2, 0.4
    rates = np.zeros((4, 3, 1))
    rates[DROPOUT], rates[MISPRINT], rates[FOREIGN] = dropout, misprint, 0.0
    reading = misprint_matrix(neighbour_matrix(("100", "102", "104"), 2.0), misprint, stray)
    shown = tuple((int(allele) - 100) // 2 for allele in call.split("/"))
    outcomes = [
        ((1 - dropout) * reading[0, x] * reading[1, y], 0, (x != 0) + (y != 1))
        for x, y in {shown, shown[::-1]}
    ]
    if shown[0] == shown[1]:
        outcomes += [
            (dropout / 2 * reading[true, shown[0]], 1, true != shown[0]) for true in (0, 1)
        ]
    weights, *events = np.array(outcomes, dtype=float).T
    state = Partition.empty(3, 3)
    state.animal[:], state.quality[:] = 0, [0, 1, 1]
    genotypes, counts = np.ones((3, 2), dtype=np.int32), np.zeros((2, 4, 3, 1))
    rng = np.random.default_rng(2)
    for _ in range(4000):
        count_errors(
            evidence.layout,
            evidence.runs,
            tables,
            state,
            genotypes,
            rates,
            stray,
            counts,
            np.zeros(2),
            rng,
        )
    found = counts[EVENTS, [DROPOUT, MISPRINT], 0, 0] / 4000
    np.testing.assert_allclose(found, np.array(events) @ weights / weights.sum(), atol=0.03)


def test_the_population_walk_matches_a_grid():
    sizes, samples = [4, 3, 3, 2, 2, 1, 1], 16
    state = Partition.empty(samples, samples + 3)
    state.size[: len(sizes)], state.counts[1:] = sizes, (6, 1)
    grid = list(itertools.product(range(6, 120), range(1, 4), np.linspace(0.03, 2.5, 60)))
    weights = [
        partition_prior(sizes, 1, 3, Population(n, r, cv**-2, 0))
        * math.perm(3, 1)
        / n
        * math.exp(-((cv / 0.6) ** 2) / 2)
        for n, r, cv in grid
    ]
    population, rng, drawn = Population(10, 2, 2.0, 0.0), np.random.default_rng(3), []
    for _ in range(3000):
        population = draw_population(state, samples, population, rng)
        drawn.append((population.unreferenced, population.references, population.shape**-0.5))
    np.testing.assert_allclose(np.mean(drawn, axis=0), np.average(grid, 0, weights), rtol=0.04)


def test_the_logit_walk_matches_a_grid():
    events, trials, rng = np.array([[6.0]]), np.array([[40.0]]), np.random.default_rng(6)
    classes, loci, drawn = np.zeros(1), np.zeros(1), []
    for _ in range(5000):
        parameters._draw_logits(classes, loci, events, trials, np.array([-3.0]), 1.0, 0.5, rng)
        drawn.append((classes[0], loci[0]))
    one, other = np.meshgrid(np.linspace(-7, 2, 200), np.linspace(-3, 3, 200))
    rate = expit(one + other)
    weights = rate**6 * (1 - rate) ** 34 * np.exp(-((one + 3) ** 2) / 2 - other**2 / 0.5)
    expected = [np.average(axis, weights=weights) for axis in (one, other)]
    np.testing.assert_allclose(np.mean(drawn, axis=0), expected, atol=0.04)
