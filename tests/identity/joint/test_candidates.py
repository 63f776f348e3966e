"""The sampler's shortcuts against chains that try every sample with every animal in every sweep."""

from dataclasses import replace

import numpy as np
import pytest

from genotally.identity.joint import candidates
from genotally.identity.joint.sampler import extend_chain, start_chain
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study
from verification.enumeration import every_pair

SWEEPS = 190
DESIGNS = {
    "run once": Design(animals=40, visits=120, replicates=1),
    "mostly poor": Design(animals=40, visits=120, loci=8, replicates=2, poor_share=0.8),
    "litters": Design(animals=40, visits=120, loci=6, replicates=2, litter_size=5),
}


def together(evidence, **start):
    """The share of draws in which each two units are one animal, and the share of pairs tried."""
    rngs = map(np.random.default_rng, (1, 2))
    chains = [extend_chain(evidence, start_chain(evidence, rng, **start), SWEEPS) for rng in rngs]
    draws = np.concatenate([chain.record.animals[30:] for chain in chains])
    tried = min(chain.tried.sum() for chain in chains) / (evidence.units * (evidence.units - 1))
    return (draws[:, :, None] == draws[:, None]).mean(axis=0), tried


def true_matches(design):
    """Each true pair's posterior with pruning and without, and the share of pairs that is left."""
    study = simulate_study(design, 1)
    evidence = run_stages(Study(), study.dataset, stages=["evidence"])["evidence"]
    # With equal information any sample represents its animal, and links go only in a long warm-up.
    equals = evidence.candidates._replace(information=np.ones(evidence.units))
    unpruned, tried = together(every_pair(replace(evidence, candidates=equals)), warm_up=5)
    assert tried == 1
    pruned, tried = together(evidence)
    animal = study.animal[evidence.unit_of_sample >= 0]
    true = np.triu(animal[:, None] == animal, 1)
    return pruned[true], unpruned[true], tried


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_pruning_loses_no_true_match(design):
    pruned, unpruned, tried = true_matches(design)
    assert tried < 0.25
    assert (unpruned > 0.5).sum() > 100
    assert (unpruned - pruned).max() < 0.25
    assert pruned.sum() == pytest.approx(unpruned.sum(), rel=0.02)


def test_harsher_pruning_would_be_noticed(monkeypatch):
    monkeypatch.setattr(candidates, "PARTNER_FLOOR", 100.0)
    pruned, unpruned, _ = true_matches(DESIGNS["run once"])
    assert (unpruned - pruned).max() > 0.5
