"""The one list for the bench: the PCRs that pay, on 96-well plates with their controls."""

import numpy as np
import pandas as pd

from genotally.decisions.reruns.for_weak_samples import TOO_WEAK
from genotally.decisions.reruns.ranking import WELLS, Ranking, well_names
from genotally.decisions.reruns.reactions import Picks
from genotally.formats.wording import counted
from genotally.model.arrays import Integers

# A PCR pays if fifty like it would put one sample right.
PAYING_GAIN = 0.02
# Under these names, the plate's export is read with its controls.
CONTROLS = {"Positive": "positive control", "Blank": "negative control"}
_SLIGHT_DOUBT = 0.5
_COLUMNS = [
    *("plate", "well", "sample", "replicate", "multiplex", "loci"),
    *("pcr", "gain", "reason", "about", "note"),
]


def paying_pcrs(ranking: Ranking, budget: int | None = None) -> int:
    """How many of the ranked PCRs go to the bench."""
    if ranking.doubt < _SLIGHT_DOUBT:
        return 0
    paying = int(np.count_nonzero(ranking.picks.gain >= PAYING_GAIN))
    return paying if budget is None or paying <= budget else _whole_sets(ranking.picks, budget)


def _whole_sets(picks: Picks, count: int) -> int:
    """A weak sample's PCRs of equal gain pay only together, so the cut does not fall among them."""
    if picks.reason[count] != TOO_WEAK:
        return count
    together = (picks.sample == picks.sample[count]) & (picks.gain == picks.gain[count])
    return int(together.argmax())


def bench_list(pcrs: pd.DataFrame, protocol: pd.DataFrame) -> pd.DataFrame:
    """A row for each well. `pcrs` are best first, and `protocol` is samples.csv.

    The best are on the first plate. There, each mix has its samples and then its controls.
    """
    wells = pcrs.assign(plate=_plates(pcrs["reaction"].to_numpy()), note=_notes(pcrs, protocol))
    mixes = wells[["plate", "reaction", "multiplex", "loci"]].drop_duplicates()
    controls = [
        mixes.assign(sample=name, reason=kind, about="", note="", position=np.inf)
        for name, kind in CONTROLS.items()
    ]
    wells = pd.concat([wells, *controls], ignore_index=True)
    wells = wells.sort_values(["plate", "reaction", "position"], kind="stable", ignore_index=True)
    wells["well"] = well_names(np.asarray(wells.groupby("plate").cumcount(), np.int64))
    return wells[_COLUMNS].astype({"replicate": "Int64", "pcr": "Int64"})


def _plates(reactions: Integers) -> Integers:
    plates = np.zeros(len(reactions), dtype=np.int64)
    plate, used, mixes = 1, 0, set[int]()
    for index, reaction in enumerate(reactions.tolist()):
        if used + 1 + len(CONTROLS) * len(mixes | {reaction}) > WELLS:
            plate, used, mixes = plate + 1, 0, set()
        mixes.add(reaction)
        used += 1
        plates[index] = plate
    return plates


def _notes(pcrs: pd.DataFrame, protocol: pd.DataFrame) -> list[str]:
    """Why a sample that the protocol gives up is here."""
    fates = protocol.iloc[pcrs["position"].to_numpy()]
    return [
        f"The protocol culls it ({why}), but "
        + (
            "these PCRs may make it good enough for the joint model."
            if reason == TOO_WEAK
            else "the joint model uses it, and these PCRs would make its match surer."
        )
        if decision == "cull"
        else ""
        for decision, why, reason in zip(
            fates["decision"], fates["reason"], pcrs["reason"], strict=True
        )
    ]


def bench_advice(ranking: Ranking, bench: pd.DataFrame, budget: int | None) -> str:
    doubt = f"the doubt about identity, which amounts to {ranking.doubt:.1f} wrong assignments"
    pcrs, paying = bench[bench["pcr"].notna()], paying_pcrs(ranking)
    if ranking.doubt < _SLIGHT_DOUBT:
        return "No re-runs are needed: all the doubt amounts to under half a wrong assignment."
    if not paying:
        return f"Repeating PCRs would remove little of {doubt}; more loci or new extracts might."
    if pcrs.empty:
        return f"rerun_budget is {budget}, though re-runs could remove some of {doubt}."
    rest = "Others would add little."
    if paying > len(pcrs):
        rest = f"Beyond rerun_budget, {paying - len(pcrs):,} more would pay."
    culled = pcrs["note"] != ""
    why = (
        f" Samples that the protocol culls get {culled.sum():,} of them, since the joint model can "
        "use a poor sample."
    )
    return (
        f"Run the {counted(len(pcrs), 'PCR')} in bench_list.csv: {len(bench):,} wells with "
        f"controls, on {counted(bench['plate'].nunique(), 'plate')}. That should remove about "
        f"{pcrs['gain'].sum() / ranking.doubt:.0%} of {doubt}.{why * bool(culled.any())} {rest}"
    )
