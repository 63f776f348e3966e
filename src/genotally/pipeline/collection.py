"""What each stage adds to the results: tables, exports, facts and warnings."""

import gzip
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from genotally.formats.earlier_results import CATALOGUE, INHERITED, inherited_text
from genotally.formats.output import csv_text
from genotally.formats.results import table_file
from genotally.genotypes.consensus import consensus_table
from genotally.identity.animal_tables import draws_table
from genotally.identity.catalogue.sources import earlier_names
from genotally.identity.result import Identity
from genotally.model.checks import Check, check_table
from genotally.model.findings import Findings
from genotally.model.notes import Note
from genotally.model.notes.genotypes import beside_joint_model
from genotally.model.study import Study
from genotally.pipeline.stages import reported


@dataclass(frozen=True, eq=False)
class Contribution:
    """The fields are those of `Findings`. A later stage's table replaces one of the same name."""

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    exports: dict[str, str] = field(default_factory=dict)
    facts: dict[str, str | float] = field(default_factory=dict)
    warnings: tuple[Note, ...] = ()


def contribution(stage: str, study: Study, results: Mapping[str, Any]) -> Contribution:
    """`results` has the stage's own, and those of the stages that it needs."""
    result = results[stage]
    match stage:
        case "previous" if result:
            return Contribution(
                {"previous_names": earlier_names(result)}, {INHERITED: inherited_text(result)}
            )
        case "known":
            return Contribution(warnings=result.warnings)
        case "catalogue":
            return Contribution(
                result.tables, {CATALOGUE: result.text}, result.facts, result.warnings
            )
        case "read":
            notes = "\n".join(result.notes)
            tables = {} if result.corrections is None else {"corrected_calls": result.corrections}
            return Contribution(tables, facts={"reading_notes": notes}, warnings=result.warnings)
        case "survey" if result:
            notes = "\n".join(result.notes)
            return Contribution(facts={"survey_notes": notes}, warnings=result.warnings)
        case "consensus":
            calls = consensus_table(results["read"].calls, result)
            facts = {"protocol": result.protocol, "protocol_note": result.note}
            return Contribution({"consensus": calls, "samples": result.samples}, facts=facts)
        case "loci" | "statistics":
            joint = study.matcher == "joint"
            return Contribution(
                {"loci": result.loci, "allele_frequencies": result.allele_frequencies},
                warnings=tuple(beside_joint_model(n) if joint else n for n in result.warnings),
            )
        case "identity":
            return _matching(result, study, results["read"].calls.samples)
        case "checks":
            return Contribution(result.tables | {"checks": _checks({"quality": result.checks})})
        case "histories":
            tables = {"capture_histories": result.table}
            return Contribution(tables, result.exports, warnings=result.warnings)
        case "estimates":
            return Contribution({"estimates": result.estimates, **result.tables})
        case "density":
            return Contribution(result.tables, result.exports, result.facts)
        case "check_list":
            return Contribution({"checks": _checks(result)})
        case "decisions":
            return Contribution(result.tables, facts=result.facts, warnings=result.warnings)
    return Contribution()


def _matching(identity: Identity, study: Study, samples: tuple[str, ...]) -> Contribution:
    draws = draws_table(samples, identity.draws[identity.primary])
    tables = identity.tables | {"identity_draws": draws}
    facts: dict[str, str | float] = {
        "matcher": identity.primary,
        "pair_floor": study.pair_floor,
        "guava_population": float(identity.guava_population),
        "min_shared_loci": int(identity.min_shared_loci),
    }
    if identity.posterior:
        facts["relatives"] = float(identity.posterior.relatives)
        facts["converged"] = "yes" if identity.posterior.converged else "no"
    return Contribution(tables, facts=facts, warnings=identity.warnings)


def _checks(by_kind: Mapping[str, Iterable[Check]]) -> pd.DataFrame:
    tables = (check_table(checks).astype(str).assign(kind=kind) for kind, checks in by_kind.items())
    return pd.concat(tables, ignore_index=True)


def collect_findings(study: Study, results: Mapping[str, Any]) -> Findings:
    """`results` are by stage. Those that have not run are simply not reported."""
    parts = [contribution(stage, study, results) for stage in reported(results)]
    return Findings(
        study,
        results["read"],
        {name: table for part in parts for name, table in part.tables.items()},
        {name: text for part in parts for name, text in part.exports.items()},
        {name: fact for part in parts for name, fact in part.facts.items()},
        tuple(dict.fromkeys(note for part in parts for note in part.warnings)),
        results["estimates"].headline_notes if "estimates" in results else {},
    )


def result_files(found: Findings | Contribution) -> dict[str, bytes]:
    """The tables and exports, by file name."""
    files = {name: text.encode() for name, text in found.exports.items()}
    for stem, table in found.tables.items():
        files[table_file(stem)] = csv_text(table).encode()
    return {
        name: gzip.compress(data, compresslevel=3, mtime=0) if name.endswith(".gz") else data
        for name, data in files.items()
    }
