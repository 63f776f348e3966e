"""Which PCRs to repeat, best first."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from genotally.decisions.reruns.doubtful_matches import SIDES, find_doubtful_matches
from genotally.decisions.reruns.for_matches import pcrs_for_matches
from genotally.decisions.reruns.for_weak_samples import LEFT_OUT_DOUBT, pcrs_for_weak_samples
from genotally.decisions.reruns.reactions import (
    LEAST_GAIN,
    Picks,
    Reactions,
    new_run_rates,
    run_information,
)
from genotally.identity.joint.posterior import Posterior
from genotally.identity.joint.state import DROPOUT, FAILURE
from genotally.identity.partition import BestPartition
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import Calls
from genotally.model.draws import LEFT_OUT

ROWS, WELLS = "ABCDEFGH", 96
_MATCH_CELLS = 500_000  # of matches x sides x loci
_COLUMNS = [
    "sample",
    "locus",
    "gain",
    "pcr",
    "multiplex",
    "replicate",
    "success",
    "reason",
    "about",
]


@dataclass(frozen=True, eq=False)
class Ranking:
    """`picks` are in order. Doubt is counted in wrong assignments."""

    picks: Picks
    success: Floats  # of a new run, as samples x loci
    doubt: float


def no_ranking(calls: Calls) -> Ranking:
    none = np.zeros(0, dtype=np.int64)
    picks = Picks(none, none, np.zeros(0), np.zeros(0, dtype=object), none)
    return Ranking(picks, np.zeros((len(calls.samples), len(calls.loci))), 0.0)


def rank_pcrs(
    calls: Calls, posterior: Posterior, best: BestPartition, barred: Booleans, reactions: Reactions
) -> Ranking:
    """Ranks PCRs by the wrong assignments that each is expected to remove.

    `best` is the joint model's partition. `barred` marks samples that stay out whatever is run.
    """
    rates = new_run_rates(calls, posterior)
    # A locus that never worked has no alleles to compare.
    rates[FAILURE][:, [not labels for labels in calls.alleles]] = 1
    success = 1 - rates[FAILURE]
    matches = find_doubtful_matches(posterior, best, _MATCH_CELLS // (SIDES * len(calls.loci)))
    left_out = np.flatnonzero((best.animal == LEFT_OUT) & ~barred)
    information = np.column_stack(
        [
            run_information(locus.frequencies, dropout).clip(0)
            for locus, dropout in zip(
                posterior.likelihoods, rates[DROPOUT, left_out].T, strict=True
            )
        ]
    )
    typed = calls.tally(calls.positive)[left_out] > 0
    parts = (
        pcrs_for_matches(matches, posterior, best, rates, reactions),
        pcrs_for_weak_samples(
            left_out, typed, success[left_out], information, best.animals, reactions
        ),
    )
    gain = np.concatenate([part.gain for part in parts]).round(9)
    order = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain >= LEAST_GAIN)]
    columns = [np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Picks)]
    picks = Picks(*(column[order] for column in columns))
    # Samples without any allele would swamp the doubt, so only their gain counts.
    blank = left_out[~typed.any(axis=1)]
    doubt = matches.total_doubt + LEFT_OUT_DOUBT * (len(left_out) - len(blank))
    return Ranking(picks, success, doubt + float(picks.gain[np.isin(picks.sample, blank)].sum()))


def ranked_pcrs(ranking: Ranking, calls: Calls, reactions: Reactions) -> pd.DataFrame:
    """A row for each PCR, best first. `position` and `reaction` are its sample's and mix's."""
    picks, samples = ranking.picks, np.array(calls.samples, dtype=object)
    members = [" ".join(np.array(calls.loci)[column > 0]) for column in reactions.membership.T]
    return pd.DataFrame(
        {
            "pcr": np.arange(len(picks.gain)) + 1,
            "sample": samples[picks.sample],
            "multiplex": np.array(reactions.names, dtype=object)[picks.reaction],
            "loci": np.array(members, dtype=object)[picks.reaction],
            "replicate": _replicates(calls, picks),
            "gain": picks.gain,
            "reason": picks.reason,
            "about": samples[picks.about],
            "position": picks.sample,
            "reaction": picks.reaction,
        }
    )


def rerun_tables(
    ranking: Ranking, pcrs: pd.DataFrame, loci: tuple[str, ...], reactions: Reactions
) -> dict[str, pd.DataFrame]:
    """reruns and rerun_worklist, of these `ranked_pcrs`, and rerun_gain, by file stem."""
    pcr, locus = np.nonzero(pcrs["reaction"].to_numpy()[:, None] == reactions.of_locus)
    reruns = pcrs.iloc[pcr].assign(
        locus=np.array(loci, dtype=object)[locus],
        success=ranking.success[pcrs["position"].to_numpy()[pcr], locus],
    )
    return {
        "reruns": reruns[_COLUMNS].reset_index(drop=True),
        "rerun_worklist": _worklist(pcrs),
        "rerun_gain": _gain_curve(ranking),
    }


def _replicates(calls: Calls, picks: Picks) -> Integers:
    """Numbers that follow every replicate that the sample has, at any locus."""
    numbers = [int(name) if name.isdecimal() and len(name) < 10 else 0 for name in calls.replicates]
    last = calls.tally().max(axis=1, initial=0)
    np.maximum.at(last, calls.sample, np.array(numbers, dtype=np.int64)[calls.replicate])
    cells = pd.DataFrame({"sample": picks.sample, "reaction": picks.reaction})
    earlier = cells.groupby(["sample", "reaction"]).cumcount().to_numpy(np.int64)
    return np.asarray(last[picks.sample] + earlier + 1)


def _worklist(pcrs: pd.DataFrame) -> pd.DataFrame:
    """The best 96 go on the first plate. Within a plate, the wells of one mix are together."""
    plate, well = np.divmod(np.arange(len(pcrs)), WELLS)
    order = np.lexsort((pcrs["position"], pcrs["reaction"], plate))
    wells = pcrs.iloc[order].assign(plate=plate + 1, well=well_names(well))
    columns = ["plate", "well", "sample", "replicate", "multiplex", "loci", "pcr"]
    return wells[columns].reset_index(drop=True)


def well_names(wells: Integers) -> list[str]:
    """A plate fills by column: A01, B01, ..."""
    return [f"{ROWS[well % len(ROWS)]}{well // len(ROWS) + 1:02d}" for well in wells]


def _gain_curve(ranking: Ranking) -> pd.DataFrame:
    """From no PCR to the last worth running, whatever the budget."""
    removed = np.append(0.0, ranking.picks.gain.cumsum())
    return pd.DataFrame(
        {
            "pcrs": np.arange(len(removed)),
            "gain": np.append(np.nan, ranking.picks.gain),
            "cumulative_gain": removed,
            "doubt_left": np.maximum(ranking.doubt - removed, 0),
        }
    )
