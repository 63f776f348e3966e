"""The calls without the samples that are no animal of the population."""

from dataclasses import replace

import numpy as np

from genotally.genotypes.consensus import FAILED
from genotally.model.arrays import Booleans
from genotally.model.calls import MISSING, Calls
from genotally.model.consensus import Consensus


def without_samples(calls: Calls, consensus: Consensus, aside: Booleans) -> tuple[Calls, Consensus]:
    """As if the samples marked in `aside` had never been run. Names and indices stay."""
    if not aside.any():
        return calls, consensus
    decision = consensus.samples["decision"].mask(aside, "cull")
    return calls.rows(~aside[calls.sample]), replace(
        consensus,
        codes=np.where(aside[:, None, None], MISSING, consensus.codes),
        status=np.where(aside[:, None], FAILED, consensus.status),
        accepted=consensus.accepted & ~aside[:, None],
        samples=consensus.samples.assign(decision=decision),
    )
