import numpy as np
import pytest
from scipy.special import expit

from genotally.genotypes.error_model import call_likelihoods, misprint_matrix, neighbour_matrix
from genotally.identity.joint.error_counts import EVENTS, ErrorCounts, count_errors
from genotally.identity.joint.model import make_tables
from genotally.identity.joint.parameters import starting_parameters
from genotally.identity.joint.priors import BOUNDS
from genotally.identity.joint.rate_draws import draw_logits
from genotally.identity.joint.state import ARTEFACT, DROPOUT, LOST, MISPRINT, UNRELATED, Partition
from verification.enumeration import small_model

READING = misprint_matrix(neighbour_matrix(("100", "102", "104"), 2.0), 0.2, 0.4)


def mean_errors(make_dataset, runs, rates):
    """The drawn errors of a sample with these runs of its only locus, from an animal 100/102."""
    evidence, _ = small_model(make_dataset({"a": runs, "b": "100/102", "c": "104/104"}))
    evidence.fixed_rates[:, 0] = rates
    rng = np.random.default_rng(2)
    parameters = starting_parameters(evidence, rng)
    parameters.stray, parameters.artefacts = 0.4, np.array([0.1, 0.2, 0.7])
    tables, state = make_tables(evidence, parameters), Partition.empty(evidence.layout)
    state.animal[0], genotypes = 0, np.ones((3, 2), dtype=np.int32)
    found = ErrorCounts(np.zeros((2, len(BOUNDS), 3, 1)), np.zeros(2), np.zeros(3))
    model = np.tile(np.array(rates)[:, None, None], (1, 3, 1)), 0.4, parameters.artefacts
    for _ in range(4000):
        count_errors(
            evidence.layout,
            evidence.runs,
            evidence.panel,
            tables,
            state,
            genotypes,
            model,
            found,
            rng,
        )
    return found.errors[EVENTS, :, 0, 0] / 4000


@pytest.mark.parametrize("call", ["100/100", "100/102", "102/104", "104/104"])
def test_drawn_errors_have_their_enumerated_expectations(make_dataset, call):
    dropout, reading = 0.3, READING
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
    found = mean_errors(make_dataset, call, (0.1, dropout, 0.2, 0, 0, 0))[[DROPOUT, MISPRINT]]
    np.testing.assert_allclose(found, np.array(events) @ weights / weights.sum(), atol=0.03)


@pytest.mark.parametrize("call", [(0, 0), (0, 2), (2, 2)])
def test_drawn_errors_of_the_extract_have_their_enumerated_expectations(make_dataset, call):
    unrelated, lost, artefact = 0.05, 0.2, 0.1
    runs = call_likelihoods(np.array([call]), READING, 0.3)[0] ** 2
    chance = np.zeros((3, 3))
    chance[np.triu_indices(3)] = runs
    chance = np.maximum(chance, chance.T)
    weights = (1 - unrelated) * np.array(
        [
            (1 - artefact) * (1 - lost) * chance[0, 1],
            (1 - artefact) * lost * (chance[0, 0] + chance[1, 1]) / 2,
            artefact * (chance[0] + chance[1] + 2 * chance.diagonal()) / 4 @ [0.1, 0.2, 0.7],
        ]
    )
    # With equal frequencies, an unrelated genotype is any of the nine, less its own errors.
    any_artefact = (chance.mean(axis=0) + chance.diagonal()) / 2 @ [0.1, 0.2, 0.7]
    any_other = (1 - lost) * chance.mean() + lost * chance.diagonal().mean()
    weights[0], total = (
        unrelated * (artefact * any_artefact + (1 - artefact) * any_other),
        weights.sum(),
    )
    shown = "/".join(str(100 + 2 * allele) for allele in call)
    found = mean_errors(
        make_dataset, f"{shown},{shown}", (0.1, 0.3, 0.2, unrelated, lost, artefact)
    )
    expected = weights / (total + weights[0])
    np.testing.assert_allclose(found[[UNRELATED, LOST, ARTEFACT]], expected, atol=0.025)


@pytest.mark.parametrize("bound", [1.0, 0.25])
def test_the_logit_walk_matches_a_grid(bound):
    counts, rng = np.array([6.0, 40.0]).reshape(2, 1, 1, 1), np.random.default_rng(6)
    classes, loci, drawn = np.zeros((1, 1)), np.zeros((1, 1)), []
    prior = np.array([[-3.0]]), np.array([1.0]), np.array([0.5]), np.array([bound])
    for _ in range(5000):
        draw_logits(classes, loci, counts, prior, rng)
        drawn.append((classes.item(), loci.item()))
    one, other = np.meshgrid(np.linspace(-7, 4, 200), np.linspace(-3, 3, 200))
    rate = bound * expit(one + other)
    weights = rate**6 * (1 - rate) ** 34 * np.exp(-((one + 3) ** 2) / 2 - other**2 / 0.5)
    expected = [np.average(axis, weights=weights) for axis in (one, other)]
    np.testing.assert_allclose(np.mean(drawn, axis=0), expected, atol=0.04)
