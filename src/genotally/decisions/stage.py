"""The advice on culling and re-runs, from a finished matching."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.decisions.culling.advice import culling_advice
from genotally.decisions.culling.rules import culling_table
from genotally.decisions.culling.unevenness import uneven_culling
from genotally.decisions.reruns.bench import bench_advice, bench_list, paying_pcrs
from genotally.decisions.reruns.ranking import no_ranking, rank_pcrs, ranked_pcrs, rerun_tables
from genotally.decisions.reruns.reactions import group_loci
from genotally.identity.overrides import resolve_overrides
from genotally.identity.result import Identity
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT
from genotally.model.notes import Note
from genotally.model.notes.weak_samples import TOO_WEAK
from genotally.model.study import Study

_NOTHING_TO_RANK = (
    "No sample has enough alleles to be matched, so re-runs can't be ranked: check the extracts "
    "and the PCR before repeating any."
)


@dataclass(frozen=True, eq=False)
class Decisions:
    """`tables` are keyed by file stem: culling, bench_list, reruns, rerun_worklist and rerun_gain.

    `facts` holds culling_advice, culling_concern (that advice, if it asks for action),
    rerun_advice, and identity_doubt in wrong assignments.
    """

    tables: dict[str, pd.DataFrame]
    facts: dict[str, str | float]
    warnings: tuple[Note, ...]


def decide(
    study: Study, dataset: Dataset, consensus: Consensus, identity: Identity, cores: int = 1
) -> Decisions:
    """Compares the culling rules, and ranks the PCRs to repeat by the joint model's doubt."""
    calls, posterior = dataset.calls, identity.posterior
    overrides = resolve_overrides(study.overrides, calls.samples, dataset.samples.table["state"])
    best = identity.likeliest
    culling = culling_table(study, dataset, consensus, identity, best, overrides, cores)
    reactions, warnings = group_loci(study, calls)
    ranking, budget = no_ranking(calls), study.rerun_budget
    if posterior:
        no_animal = (best.animal == LEFT_OUT) & ~np.isnan(posterior.p_mixed)
        barred = consensus.mixed | overrides.barred | no_animal
        ranking = rank_pcrs(calls, posterior, best, barred, reactions)
    pcrs = ranked_pcrs(ranking, calls, reactions)
    bench = bench_list(pcrs[: paying_pcrs(ranking, budget)], consensus.samples)
    advice = bench_advice(ranking, bench, budget) if posterior else _NOTHING_TO_RANK
    reruns = rerun_tables(ranking, pcrs[:budget], calls.loci, reactions)
    culled = identity.strict.labels[0] == LEFT_OUT
    tried = calls.tally().any(axis=1) & ~overrides.barred & ~identity.set_aside
    warnings += uneven_culling(
        dataset.samples, best.animal, culled, tried, consensus.protocol, study.seed
    )
    what_to_cull, must_act = culling_advice(culling, study.matcher, consensus.protocol)
    if not must_act and (identity.tables["assignments"]["in_estimates"] == TOO_WEAK).any():
        what_to_cull = "Cull no more: the estimates already leave out the weaker samples."
    return Decisions(
        {"culling": culling, "bench_list": bench, **reruns},
        {
            "culling_advice": what_to_cull,
            "culling_concern": what_to_cull if must_act else "",
            "rerun_advice": advice,
            "identity_doubt": ranking.doubt,
        },
        tuple(warnings),
    )
