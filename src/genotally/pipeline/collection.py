"""Gathers the stages' results into the findings that are reported and published."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from genotally.genotypes.consensus import consensus_table
from genotally.model.checks import Check, check_table
from genotally.model.findings import Findings

if TYPE_CHECKING:
    from genotally.genotypes.markers import MarkerStatistics
    from genotally.identity.result import Identity
    from genotally.model.consensus import Consensus
    from genotally.model.dataset import Dataset
    from genotally.model.study import Study

# The stages whose results are read here, where they have run.
COLLECTED = (
    *("read", "consensus", "loci", "identity", "statistics"),
    *("checks", "histories", "estimates", "decisions"),
)
_JOINT_LEARNS = " This concerns only GUAVA and pairs.csv: the joint model learns its own rates."


@dataclass
class _Collection:
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    exports: dict[str, str] = field(default_factory=dict)
    facts: dict[str, str | float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add_consensus(self, dataset: Dataset, consensus: Consensus) -> None:
        self.tables["consensus"] = consensus_table(dataset.calls, consensus)
        self.tables["samples"] = consensus.samples
        self.facts |= {"protocol": consensus.protocol, "protocol_note": consensus.note}

    def add_loci(self, statistics: MarkerStatistics, study: Study) -> None:
        joint = study.matcher == "joint"
        self.tables["loci"] = statistics.loci
        self.tables["allele_frequencies"] = statistics.allele_frequencies
        self.warnings += [
            f"{warning}{_JOINT_LEARNS}" if joint and "error_rates" in str(warning) else warning
            for warning in statistics.warnings
        ]

    def add_identity(self, identity: Identity, study: Study) -> None:
        self.tables |= identity.tables
        self.warnings += identity.warnings
        self.facts |= {
            "matcher": identity.primary,
            "pair_floor": study.pair_floor,
            "guava_population": float(identity.guava_population),
            "min_shared_loci": int(identity.min_shared_loci),
        }
        if identity.posterior:
            self.facts["relatives"] = float(identity.posterior.relatives)
            self.facts["converged"] = "yes" if identity.posterior.converged else "no"

    def add_checks(self, kind: str, checks: Iterable[Check]) -> None:
        table = check_table(checks).astype(str).assign(kind=kind)
        earlier = [self.tables["checks"]] if "checks" in self.tables else []
        self.tables["checks"] = pd.concat([*earlier, table], ignore_index=True)


def collect_findings(study: Study, results: Mapping[str, Any]) -> Findings:
    """`results` are by stage. Those that have not run are simply not reported."""
    dataset: Dataset = results["read"]
    found = _Collection(warnings=list(dataset.warnings))
    found.facts["reading_notes"] = "\n".join(dataset.notes)
    if consensus := results.get("consensus"):
        found.add_consensus(dataset, consensus)
    if statistics := results.get("statistics") or results.get("loci"):
        found.add_loci(statistics, study)
    if identity := results.get("identity"):
        found.add_identity(identity, study)
    if quality := results.get("checks"):
        found.tables |= quality.tables
        found.add_checks("quality", quality.checks)
    if captures := results.get("histories"):
        found.tables["capture_histories"] = captures.table
        found.exports |= captures.exports
        found.warnings += captures.warnings
    if estimation := results.get("estimates"):
        found.tables |= {"estimates": estimation.estimates, **estimation.tables}
        found.add_checks("assumption", estimation.checks)
    if decisions := results.get("decisions"):
        found.tables |= decisions.tables
        found.facts |= decisions.facts
        found.warnings += decisions.warnings
    warnings = tuple(dict.fromkeys(found.warnings))
    return Findings(study, dataset, found.tables, found.exports, found.facts, warnings)
