"""Short chains that settle what the others hold fixed, and where they start."""

from dataclasses import replace

import numpy as np

from genotally.identity.joint.candidates import with_links, worth_trying
from genotally.identity.joint.model import make_tables
from genotally.identity.joint.relatives import fit_relatives
from genotally.identity.joint.sampler import start_chain
from genotally.identity.joint.second_group import foreign_membership, shown_alleles
from genotally.identity.joint.state import NONE, Evidence, Partition
from genotally.model.arrays import Booleans
from genotally.model.draws import ANIMAL, FOREIGN, MIXED

_SWEEPS = 12
_GROUP_SWEEPS, _RESTARTS = 10, 3
_START_RELATIVES = 0.3
_UNLIKELY_MIXTURE = -9.0  # ln of the likelihood ratio against a new animal
_SURE = 0.999
_CLOSEST_LINKS = 24  # more than a chain keeps, since its state will differ


def run_pilot(evidence: Evidence, relatives: float | None, rng: np.random.Generator) -> Evidence:
    """Fits the share of `relatives` unless it is given, and looks for a group of foreign samples.

    Samples that are plainly no mixture, and links that had no chance, are not tried again.
    """
    layout, first = evidence.layout, _START_RELATIVES if relatives is None else relatives
    everyone = np.ones(layout.samples, dtype=bool)
    trial = _barring(replace(evidence, relatives=first), everyone, FOREIGN)
    chain = start_chain(trial, rng, _SWEEPS)
    found, tables = chain.parameters, make_tables(trial, chain.parameters)
    related, kin_shares = fit_relatives(layout, tables, chain.state, rng)
    as_one = tables.log_class_weights[: layout.samples, : layout.qualities].max(axis=1)
    as_two = tables.log_aside[:, MIXED].max(axis=1) - np.log(found.mixed_share)
    evidence = replace(
        with_links(evidence, worth_trying(evidence.candidates, chain.tried, _CLOSEST_LINKS)),
        suspects=as_two - as_one > _UNLIKELY_MIXTURE,
        relatives=related if relatives is None else relatives,
        kin_shares=kin_shares,
        pilot=found,
    )
    return _with_foreign_group(evidence, chain.state, rng)


def _with_foreign_group(evidence: Evidence, state: Partition, rng: np.random.Generator) -> Evidence:
    """Starts the foreign samples' parameters from their group, if the partition shows one.

    The chains take foreign samples one by one, so two of one foreign animal would rather be an
    animal of the population. Those that are surely of the group therefore stay in it.
    """
    samples = evidence.layout.samples
    animal = state.animal[:samples]
    barred = np.arange(evidence.units) >= samples
    barred[animal[~evidence.possible[:, FOREIGN] & (animal != NONE)]] = True
    shown = shown_alleles(evidence, state.animal)
    membership = foreign_membership(evidence.layout, shown, state.size, barred)
    if not membership.any():
        return evidence
    membership, size = np.append(membership, 0)[animal], np.append(state.size, 0)[animal]
    evidence = replace(evidence, foreign_group=True)
    settled = _barring(_barring(evidence, membership > 0.5, ANIMAL), membership <= 0.5, FOREIGN)
    learned = start_chain(settled, rng, _GROUP_SWEEPS)
    evidence = _barring(evidence, (membership > _SURE) & (size > 1), ANIMAL)
    # Foreign samples and errors explain the same alleles, so their rates are slow to settle.
    for _ in range(_RESTARTS):
        learned = start_chain(replace(evidence, pilot=learned.parameters), rng, _GROUP_SWEEPS, 0)
    return replace(evidence, pilot=learned.parameters)


def _barring(evidence: Evidence, samples: Booleans, state: int) -> Evidence:
    possible = evidence.possible.copy()
    possible[samples, state] = False
    return replace(evidence, possible=possible)
