"""Whether culling falls harder on some animals, sites, occasions or groups than on others."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genotally.formats.wording import quoted
from genotally.identity.histories import HistoryBuilder
from genotally.model.arrays import Booleans, Integers
from genotally.model.draws import LEFT_OUT
from genotally.model.notes import Note
from genotally.model.notes.decisions import UNEVEN_CULLING
from genotally.model.samples import NO_OCCASION, Samples
from genotally.model.seeds import generator

LEVEL = 0.01
_SHUFFLES, _AT_A_TIME = 1000, 50


def uneven_culling(
    samples: Samples, animal: Integers, culled: Booleans, tried: Booleans, protocol: str, seed: int
) -> Iterator[Note]:
    """A warning for each factor whose levels lose unequal shares of their visits.

    The arrays run over the samples. `animal` is the joint model's, `culled` marks those that strict
    matching under `protocol` loses, and only those `tried` in the lab count.
    """
    table = samples.table
    # Samples of one visit share their weather and age, so only one of them is evidence.
    placed = np.where(animal == LEFT_OUT, len(animal) + np.arange(len(animal)), animal)
    visits = HistoryBuilder(samples).detections(np.where(tried, placed, LEFT_OUT)).sample
    occasion = table["occasion"].to_numpy()
    # Poor samples stand alone more often, so animals seen once would differ without any cause.
    repeated = np.bincount(placed[visits], minlength=2 * len(animal))[placed] > 1
    factors = {
        "animals": np.where(repeated, placed.astype(str), ""),
        "sites": table["site"].to_numpy(),
        "occasions": np.where(occasion == NO_OCCASION, "", np.array(samples.occasions)[occasion]),
        "groups": table["group"].to_numpy(),
    }
    for factor, values in factors.items():
        known = visits[values[visits] != ""]
        level, names = pd.factorize(values[known], sort=True)
        sizes, lost = np.bincount(level), np.bincount(level, culled[known]).astype(np.int64)
        if (p := unevenness_p(sizes, lost, generator(seed, "uneven culling", factor))) > LEVEL:
            continue
        share = lost.sum() / sizes.sum()
        worst = int(np.argmax((lost - share * sizes) / np.sqrt(sizes)))
        first = table["sample"].iloc[known[level == worst][0]]
        yield UNEVEN_CULLING(
            protocol=protocol,
            factor=factor,
            p=p,
            worst=quoted(first if factor == "animals" else names[worst]),
            lost=int(lost[worst]),
            visits=int(sizes[worst]),
            share=float(share),
        )


def unevenness_p(sizes: Integers, lost: Integers, rng: np.random.Generator) -> float:
    """Pearson's statistic against shuffles of the losses, which holds its level in sparse tables.

    Shuffling stops once the result can no longer be significant (Besag and Clifford 1991).
    """
    if len(sizes) < 2 or lost.sum() in (0, sizes.sum()):
        return 1.0
    observed, as_large = (lost**2 / sizes).sum(), 0
    for done in range(_AT_A_TIME, _SHUFFLES + 1, _AT_A_TIME):
        shuffled = rng.multivariate_hypergeometric(sizes, lost.sum(), _AT_A_TIME, method="count")
        as_large += int(((shuffled**2 / sizes).sum(axis=1) >= observed - 1e-9).sum())
        if as_large >= LEVEL * _SHUFFLES:
            return (as_large + 1) / (done + 1)
    return (as_large + 1) / (_SHUFFLES + 1)
