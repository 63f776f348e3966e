import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from genotally.identity.joint import gibbs as steps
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
    place_ratio,
    sampled,
    small_model,
)


@pytest.fixture(scope="module")
def plain(six_samples):
    return small_model(six_samples)


def placed(dataset):
    """One sample has no place, and another no date."""
    table = dataset.samples.table.assign(
        x=[0, 300, 100, 5000, np.nan, 5200],
        y=[0, 100, 900, 4000, np.nan, 3500],
        date=["2024-05-09", "2024-05-08", "2025-01-01", "", "2024-05-01", "2024-05-03"],
    )
    return replace(dataset, samples=replace(dataset.samples, table=table))


@pytest.fixture(scope="module")
def with_references(six_samples_and_references):
    dataset = placed(six_samples_and_references)
    override = Override(apart=("a", "c"), reason="test")
    return small_model(dataset, resolve_overrides([override], dataset.calls.samples))


@pytest.mark.parametrize(("gibbs", "merges"), [(True, 0), (False, 8)], ids=["gibbs", "split-merge"])
def test_frequencies_match_the_enumerated_posterior(plain, gibbs, merges):
    population = Population(6, 0, 1.5, 0.0)
    exact = enumerated(*plain, population)
    assert max(exact.values()) < 0.5
    assert largest_difference(exact, sampled(*plain, population, 15_000, gibbs, merges)) < 0.015


@pytest.mark.parametrize(("gibbs", "merges"), [(True, 0), (False, 8)], ids=["gibbs", "split-merge"])
def test_frequencies_match_with_place_and_date(plain, six_samples, gibbs, merges):
    model, population = small_model(placed(six_samples)), Population(6, 0, 1.5, 0.0)
    exact = enumerated(*model, population)
    assert largest_difference(exact, enumerated(*plain, population)) > 0.1
    assert largest_difference(exact, sampled(*model, population, 15_000, gibbs, merges)) < 0.015


@pytest.mark.parametrize(
    "population", [Population(6, 0, 1.5, 0.0), None], ids=["N given", "N drawn"]
)
def test_frequencies_match_with_mixed_and_foreign_samples(six_samples, population):
    model = small_model(placed(six_samples), aside=0.15)
    exact, found = enumerated(*model, population), sampled(*model, population, 15_000, True, 2)

    def states(posterior):
        return sum(p * (np.array(labels) == [[-1], [-2]]) for labels, p in posterior.items())

    assert states(exact).max(axis=1).min() > 0.1
    np.testing.assert_allclose(states(found), states(exact), atol=0.02)
    assert largest_difference(exact, found) < 0.015


def test_frequencies_match_with_references_and_an_override(with_references):
    population = Population(4, 1, 1.5, 0.0)
    exact = enumerated(*with_references, population)
    found = sampled(*with_references, population, 20_000, gibbs=True, merges=6)
    assert all(exact.get(labels, 0) > 0 for labels in found)
    assert largest_difference(exact, found) < 0.02


@pytest.mark.parametrize("classes", [1, 2, 4])
def test_any_number_of_quality_classes_matches_the_enumeration(six_samples, classes):
    qualities = {
        str(c): (0.1, 0.5 / (c + 1), 0.05 / (c + 1), 0.01, 0.02, 0.01) for c in range(classes)
    }
    model, population = small_model(six_samples, None, qualities), Population(6, 0, 1.5, 0.0)
    found = sampled(*model, population, 6000, gibbs=True, merges=3)
    assert largest_difference(enumerated(*model, population), found) < 0.025


def plain_sweep(evidence, tables, animal, quality, population, rng):
    """The twin of `gibbs_sweep`, for a model in which every unit is every other's partner."""
    layout, links = evidence.layout, evidence.candidates
    samples, references = layout.samples, evidence.units - layout.samples

    def by_locus(members, unit, table):
        """The last is for sex."""
        ratios = np.ones(layout.row.shape[1])
        for locus, (start, end) in enumerate(itertools.pairwise(layout.genotype_start)):
            rows = [
                (layout.row[m, locus], quality[m]) for m in members if layout.row[m, locus] >= 0
            ]
            if rows and (row := layout.row[unit, locus]) >= 0:
                weights = tables.prior[start:end] * math.prod(
                    tables.ratios[c, r : r + end - start].astype(float) for r, c in rows
                )
                ratios[locus] = (
                    weights @ tables.ratios[table, row : row + end - start] / weights.sum()
                )
        return ratios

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
        odds, kin = [], 0.0
        for k in options:
            prior = sizes[k] + population.shape
            prior *= 1 if sizes[k] else (population.references - matched) / (references - matched)
            place = place_ratio(layout.places, tables, (*groups[k], unit))
            place /= place_ratio(layout.places, tables, tuple(groups[k]))
            odds += [
                prior * place * shares[c] * by_locus(groups[k], unit, c).prod() for c in range(3)
            ]
            both, one = (
                by_locus(groups[k], unit, quality[unit] + t)[:-1] for t in (0, evidence.classes)
            )
            relative = sum(
                w * (k0 + k1 * one + k2 * both).prod() for w, k0, k1, k2 in tables.kinship
            )
            kin += relative * (1 + place) / 2 - 1
        new = (population.unreferenced - seen) * population.shape
        odds += list(new * (1 + population.relatives * kin / (len(groups) + 1)) * shares)
        option, quality[unit] = divmod(
            np.searchsorted(np.cumsum(odds), rng.random() * sum(odds)), 3
        )
        animal[unit] = options[option] if option < len(options) else max(animal.max(), 99) + 1


@pytest.mark.parametrize("short_of_memory", [False, True])
def test_the_gibbs_kernel_follows_its_plain_twin(with_references, monkeypatch, short_of_memory):
    # Only the uncompiled kernel sees the lower limit, under which animals displace each other.
    monkeypatch.setattr(
        steps, "_MOST_REMEMBERED", 40 if short_of_memory else steps._MOST_REMEMBERED
    )
    sweep = steps.gibbs_sweep.py_func if short_of_memory else steps.gibbs_sweep
    evidence, tables = with_references
    population, order = Population(8, 1, 2.0, 0.5), np.arange(6)
    state = Partition.empty(evidence.layout)
    animal, quality = state.animal.copy(), state.quality.copy()
    fast, slow = np.random.default_rng(4), np.random.default_rng(4)
    visited = set()
    for _ in range(25):
        sweep(
            evidence.layout, evidence.candidates, tables, state, population, order, NO_WATCH, fast
        )
        plain_sweep(evidence, tables, animal, quality, population, slow)
        assert canonical(state.animal) == canonical(animal)
        assert np.array_equal(state.quality, quality)
        visited.add(canonical(animal))
    assert len(visited) > 10
