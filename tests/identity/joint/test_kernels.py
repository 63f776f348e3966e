import itertools
import math

import numpy as np
import pytest

from genotally.identity.joint import kernels
from genotally.identity.joint.state import (
    NO_WATCH,
    Partition,
    Population,
)
from genotally.identity.overrides import resolve_overrides
from genotally.model.settings.identity import Override
from verification.enumeration import (
    canonical,
    enumerated,
    largest_difference,
    sampled,
    small_model,
)


@pytest.fixture(scope="module")
def plain(six_samples):
    return small_model(six_samples)


@pytest.fixture(scope="module")
def with_references(six_samples_and_references):
    dataset = six_samples_and_references
    override = Override(apart=("a", "c"), reason="test")
    return small_model(dataset, resolve_overrides([override], dataset.calls.samples))


@pytest.mark.parametrize(("gibbs", "merges"), [(True, 0), (False, 8)], ids=["gibbs", "split-merge"])
def test_frequencies_match_the_enumerated_posterior(plain, gibbs, merges):
    population = Population(6, 0, 1.5, 0.0)
    exact = enumerated(*plain, population)
    assert max(exact.values()) < 0.5
    assert largest_difference(exact, sampled(*plain, population, 15_000, gibbs, merges)) < 0.015


def test_frequencies_match_with_references_and_an_override(with_references):
    population = Population(4, 1, 1.5, 0.0)
    exact = enumerated(*with_references, population)
    found = sampled(*with_references, population, 20_000, gibbs=True, merges=6)
    assert all(exact.get(labels, 0) > 0 for labels in found)
    assert largest_difference(exact, found) < 0.02


@pytest.mark.parametrize("classes", [1, 2, 4])
def test_any_number_of_quality_classes_matches_the_enumeration(six_samples, classes):
    qualities = {str(c): (0.1, 0.6 / (c + 1), 0.1 / (c + 1), 0.01) for c in range(classes)}
    model, population = small_model(six_samples, None, qualities), Population(6, 0, 1.5, 0.0)
    found = sampled(*model, population, 6000, gibbs=True, merges=3)
    assert largest_difference(enumerated(*model, population), found) < 0.025


def plain_sweep(evidence, tables, animal, quality, population, rng):
    """The twin of `gibbs_sweep`, for a model in which every unit is every other's partner."""
    layout, links = evidence.layout, evidence.candidates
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
        represented = [
            animal[other]
            for other in np.flatnonzero(animal >= 0)
            if links.information[other] >= 0.7 * links.information[groups[animal[other]]].max()
        ]
        options = [k for k in dict.fromkeys([own, *represented]) if k in groups and k not in barred]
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
            predictive(groups[k], unit, tables.ratios[evidence.classes + quality[unit]]) - 1
            for k in options
        )
        new = (population.unreferenced - seen) * population.shape
        odds += list(new * (1 + population.relatives * sibs / (len(groups) + 1)) * shares)
        option, quality[unit] = divmod(
            np.searchsorted(np.cumsum(odds), rng.random() * sum(odds)), 3
        )
        animal[unit] = options[option] if option < len(options) else max(animal.max(), 99) + 1


@pytest.mark.parametrize("short_of_memory", [False, True])
def test_the_gibbs_kernel_follows_its_plain_twin(with_references, monkeypatch, short_of_memory):
    # Only the uncompiled kernel sees the lower limit, under which animals displace each other.
    monkeypatch.setattr(
        kernels, "_MOST_REMEMBERED", 40 if short_of_memory else kernels._MOST_REMEMBERED
    )
    sweep = kernels.gibbs_sweep.py_func if short_of_memory else kernels.gibbs_sweep
    evidence, tables = with_references
    population, order = Population(8, 1, 2.0, 0.5), np.arange(6)
    state = Partition.empty(evidence.layout)
    animal, quality = state.animal.copy(), state.quality.copy()
    fast, slow = np.random.default_rng(4), np.random.default_rng(4)
    visited = set()
    for _ in range(60):
        sweep(
            evidence.layout, evidence.candidates, tables, state, population, order, NO_WATCH, fast
        )
        plain_sweep(evidence, tables, animal, quality, population, slow)
        assert canonical(state.animal) == canonical(animal)
        assert np.array_equal(state.quality, quality)
        visited.add(canonical(animal))
    assert len(visited) > 10
