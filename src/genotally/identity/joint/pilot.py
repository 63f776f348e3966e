"""A short chain that settles what the others hold fixed, and where they start."""

from dataclasses import replace

import numpy as np

from genotally.identity.joint.foreign import divergence
from genotally.identity.joint.model import make_tables
from genotally.identity.joint.parameters import starting_parameters
from genotally.identity.joint.relatives import fit_relatives
from genotally.identity.joint.sampler import start_chain
from genotally.identity.joint.state import Evidence
from genotally.model.draws import MIXED

_SWEEPS = 24
_START_RELATIVES = 0.3
# A second population of the species is real animals, so a foreign group must differ by more.
LEAST_DIVERGENCE = 0.6
_UNLIKELY_MIXTURE = -9.0  # ln of the likelihood ratio against a new animal


def run_pilot(evidence: Evidence, relatives: float | None, rng: np.random.Generator) -> Evidence:
    """Fits the share of `relatives` unless it is given, and looks for a group of foreign samples.

    Samples that are plainly no mixture are not tested again.
    """
    layout, first = evidence.layout, _START_RELATIVES if relatives is None else relatives
    trial = replace(evidence, relatives=first, foreign_group=True)
    chain = start_chain(trial, rng, _SWEEPS)
    found, tables = chain.parameters, make_tables(trial, chain.parameters)
    related, kin_shares = fit_relatives(layout, tables, chain.state, rng)
    distinct = divergence(evidence, found, tables, chain.state, rng) >= LEAST_DIVERGENCE
    as_one = tables.log_class_weights[: layout.samples, : layout.qualities].max(axis=1)
    as_two = tables.log_aside[:, MIXED].max(axis=1) - np.log(found.mixed_share)
    start = replace(starting_parameters(evidence, rng), levels=found.levels, moves=found.moves)
    return replace(
        evidence,
        suspects=as_two - as_one > _UNLIKELY_MIXTURE,
        relatives=related if relatives is None else relatives,
        kin_shares=kin_shares,
        foreign_group=distinct,
        pilot=found if distinct else start,
    )
