import numpy as np
import pytest
from scipy.special import expit

from genotally.genotypes.error_model import misprint_matrix, neighbour_matrix
from genotally.identity.joint import parameters
from genotally.identity.joint.parameters import EVENTS, count_errors
from genotally.identity.joint.state import DROPOUT, FOREIGN, MISPRINT, Partition
from verification.enumeration import small_model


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
    state = Partition.empty(evidence.layout)
    state.animal[:], state.quality[:] = 0, [0, 1, 1]
    genotypes, counts = np.ones((3, 2), dtype=np.int32), np.zeros((2, 4, 3, 1))
    rng = np.random.default_rng(2)
    tables = tables._replace(readings=np.tile(reading.ravel(), (3, 1)))
    model = evidence.layout, evidence.runs, evidence.panel, tables, state, genotypes
    for _ in range(4000):
        count_errors(*model, rates, stray, counts, np.zeros(2), rng)
    found = counts[EVENTS, [DROPOUT, MISPRINT], 0, 0] / 4000
    np.testing.assert_allclose(found, np.array(events) @ weights / weights.sum(), atol=0.03)


def test_the_logit_walk_matches_a_grid():
    counts, rng = np.array([6.0, 40.0]).reshape(2, 1, 1, 1), np.random.default_rng(6)
    classes, loci, drawn = np.zeros((1, 1)), np.zeros((1, 1)), []
    prior = np.array([[-3.0]]), np.array([1.0]), np.array([0.5])
    for _ in range(5000):
        parameters._draw_logits(classes, loci, counts, prior, rng)
        drawn.append((classes.item(), loci.item()))
    one, other = np.meshgrid(np.linspace(-7, 2, 200), np.linspace(-3, 3, 200))
    rate = expit(one + other)
    weights = rate**6 * (1 - rate) ** 34 * np.exp(-((one + 3) ** 2) / 2 - other**2 / 0.5)
    expected = [np.average(axis, weights=weights) for axis in (one, other)]
    np.testing.assert_allclose(np.mean(drawn, axis=0), expected, atol=0.04)
