"""Capture histories under every matcher, and the best partition's in other programs' formats."""

from dataclasses import dataclass

import pandas as pd

from genotally.formats.histories import export_histories, histories_table
from genotally.identity.histories import HistoryBuilder
from genotally.identity.result import Identity
from genotally.model.calls import Calls
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes.identity import NO_GENEPOP
from genotally.model.study import Study


@dataclass(frozen=True, eq=False)
class Captures:
    primary: str
    draws: dict[str, list[Histories]]
    cautions: dict[str, tuple[Note, ...]]
    exact: Histories
    table: pd.DataFrame
    exports: dict[str, str]
    warnings: tuple[Note, ...]


def build_captures(
    study: Study, dataset: Dataset, consensus: Consensus, identity: Identity
) -> Captures:
    builder = HistoryBuilder(dataset.samples, consensus.samples["quality_index"].to_numpy(float))
    best = builder.histories(identity.exported, identity.exported_names)
    visits = builder.visits_table(identity.exported, identity.exported_names)
    exports = export_histories(best, visits, study.name)
    warnings = []
    if "individual_genotypes" in identity.tables:
        try:
            exports["individuals.gen"] = _genepop(identity.tables["individual_genotypes"])
        except InputError as error:
            warnings.append(NO_GENEPOP(reason=str(error)))
    return Captures(
        identity.primary,
        {matching: builder.over_draws(draws) for matching, draws in identity.draws.items()},
        {matching: draws.cautions for matching, draws in identity.draws.items()},
        builder.histories(identity.exact.labels[0]),
        histories_table(best),
        exports,
        tuple(warnings),
    )


def _genepop(genotypes: pd.DataFrame) -> str:
    from genotally.formats.calls.writers import write_calls

    scored = {"individual": "sample", "locus": "locus", "scored1": "allele1", "scored2": "allele2"}
    frame = genotypes[list(scored)].rename(columns=scored).assign(replicate="1")
    return write_calls(Calls.from_frame(frame), "genepop")
