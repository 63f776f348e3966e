"""Which animals are listed, each sample's status, and the samples that exported histories hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.identity.joint.posterior import Posterior
from genotally.identity.partition import BestPartition
from genotally.identity.stage import SamplePairs
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.draws import FOREIGN, LEFT_OUT, MIXED
from genotally.model.status import RESOLVED, Status

# A sample is weak if it would match this many unrelated animals by chance (and far more relatives),
_CHANCE_MATCHES = 0.001
# and has under this share of the median sample's information, for the panel itself may be weak.
_SHARE_OF_MEDIAN = 0.6


@dataclass(frozen=True, eq=False)
class Listing:
    """One matcher's best partition, less the animals that rest on weak evidence.

    `exported` is each sample's animal in exported histories, or LEFT_OUT. It goes by the sample's
    information alone: to drop those that matched nothing for sure would favour recaptures. So it
    numbers some animals that are not listed, after the others; `unlisted` has a sample of each.
    """

    best: BestPartition
    unresolved: Booleans
    exported: Integers
    unlisted: Integers


def list_all(likeliest: BestPartition) -> Listing:
    """For strict matching, which has its own rule for weak samples, and no doubt."""
    nobody = np.zeros(len(likeliest.animal), dtype=bool)
    return Listing(likeliest, nobody, likeliest.animal, np.flatnonzero(nobody))


def list_animals(likeliest: BestPartition, information: Floats, vouched: Booleans) -> Listing:
    """Lists an animal if some samples are surely its own, and together they are not weak.

    Two samples that are likelier its own than not, and neither of them weak, do as well.
    `information` is samples x loci (`information.locus_information`). Samples that the user has
    `vouched` for are never weak, and nor are those of a reference.
    """
    animal, placed = likeliest.animal, likeliest.animal != LEFT_OUT
    if not placed.any():
        return list_all(likeliest)
    own = information.sum(axis=1)
    needed = min(
        np.log(likeliest.animals / _CHANCE_MATCHES), _SHARE_OF_MEDIAN * np.median(own[placed])
    )
    sure = placed & (likeliest.probability >= RESOLVED)
    pooled = np.zeros((likeliest.animals, information.shape[1]))
    np.maximum.at(pooled, animal[sure], information[sure])
    listed = np.zeros(likeliest.animals, dtype=bool)
    listed[animal[sure]] = True
    listed &= (pooled.sum(axis=1) >= needed) | (likeliest.reference >= 0)
    listed[animal[sure & vouched]] = True
    strong = placed & ((own >= needed) | vouched)
    likely = strong & (likeliest.probability > 0.5)
    listed |= np.bincount(animal[likely], minlength=likeliest.animals) >= 2
    best = likeliest.of_animals(listed)
    exported = np.where(strong, best.animal, LEFT_OUT)
    apart = strong & (best.animal == LEFT_OUT)
    unlisted, number = np.unique(animal[apart], return_inverse=True)
    exported[apart] = best.animals + number
    return Listing(
        best, placed & ~(sure & (best.animal != LEFT_OUT)), exported, likeliest.anchor[unlisted]
    )


def sample_statuses(
    listing: Listing,
    posterior: Posterior | None,
    comparison: SamplePairs,
    extra_alleles: Booleans,
    matcher: str,
) -> pd.DataFrame:
    """Columns status, p_mixed, p_foreign, in_histories, and note: why there is no listed animal.

    `extra_alleles` marks the mixtures that the protocol found. The probabilities are NaN for a
    sample that nothing has judged.
    """
    overrides, has_animal = comparison.overrides, listing.best.animal != LEFT_OUT
    unknown = np.full(len(has_animal), np.nan)
    mixed, foreign = (posterior.p_mixed, posterior.p_foreign) if posterior else (unknown, unknown)
    judged = ~np.isnan(mixed) & (matcher == "joint")
    marked = [overrides.state == MIXED, overrides.state == FOREIGN]
    cases = (
        (has_animal & ~listing.unresolved, Status.ASSIGNED, ""),
        (has_animal, Status.UNRESOLVED, ""),
        (listing.unresolved, Status.UNRESOLVED, "may be a new animal, but on weak evidence"),
        (overrides.excluded, Status.LEFT_OUT, "excluded in the study file"),
        (marked[0], Status.MIXED, "marked as mixed"),
        (marked[1], Status.FOREIGN, "marked as another species or population"),
        (comparison.information <= 1e-9, Status.LEFT_OUT, "no alleles"),
        (extra_alleles & ~judged, Status.MIXED, "mixed sample"),
        (judged & (mixed > foreign), Status.MIXED, "its runs fit two animals better than one"),
        (judged, Status.FOREIGN, "its alleles and failures do not fit this population"),
        (np.array(matcher == "strict"), Status.LEFT_OUT, "culled, or too few accepted loci"),
        (np.array(True), Status.LEFT_OUT, "too little information to match"),
    )
    holds, statuses, notes = zip(*cases, strict=True)
    first = np.argmax(np.broadcast_arrays(*holds), axis=0)
    settled = [*marked, extra_alleles & np.isnan(mixed)]
    return pd.DataFrame(
        {
            "status": np.array(statuses)[first],
            "p_mixed": np.select(settled, [1, 0, 1], mixed),
            "p_foreign": np.select(settled, [0, 1, 0], foreign),
            "in_histories": np.where(listing.exported == LEFT_OUT, "no", "yes"),
            "note": np.array(notes)[first],
        }
    )
