"""What to cull, what to run again, and what the user has overridden."""

import pandas as pd

from genotally.estimators.strata import ALL
from genotally.formats.wording import listed
from genotally.model.findings import Findings
from genotally.model.settings.identity import Override
from genotally.report.blocks import PageTable, Section, Text
from genotally.report.checks import checks_table, section_checks, section_mark
from genotally.report.headline import MATCHERS, part_name
from genotally.report.numbers import small, tenths, whole
from genotally.report.plots.decisions import culling_figure, gain_figure
from genotally.report.tables import Column, estimate_columns, result, table

_HELP = (
    "Culling poor samples removes errors, but also real animals and recaptures. Each rule is tried "
    "under the joint model and under strict matching. An estimate that hardly moves from rule to "
    "rule does not rest on the poor samples.",
    "A PCR's gain is the number of wrong assignments that repeating it is expected to remove, "
    "allowing for the chance that it fails again. The bench list ends where it would take over "
    "fifty PCRs to put one sample right. Each mix has two controls on a plate; say under "
    "multiplexes in the study file which loci share a mix. Add the new plates to calls there, and "
    "run again.",
)
_OVERRIDES = {
    "include": "Used whatever its quality",
    "exclude": "Left out",
    "together": "One animal",
    "apart": "Different animals",
    "mixed": "A mixture",
    "foreign": "Not of this population",
}


def decisions_section(findings: Findings) -> Section | None:
    culling, bench = result(findings, "culling"), result(findings, "bench_list")
    last = culling["period"].iloc[-1] if len(culling) else ALL
    suffix = f" ({part_name(ALL, last)})" * (last != ALL)
    checks = section_checks(findings, "decisions")
    blocks = (
        _overrides_table(findings.study.overrides),
        checks_table("Checks", checks),
        _advice(findings, "culling_advice", "What to cull"),
        culling_figure(culling[culling["period"] == last], suffix) if len(culling) else None,
        _culling_table(culling),
        _advice(findings, "rerun_advice", "What to run again"),
        gain_figure(result(findings, "rerun_gain"), int(bench["pcr"].count()) if len(bench) else 0),
        _bench_table(bench),
    )
    if not any(blocks):
        return None
    mark = section_mark(checks, "pass" if len(culling) and culling["samples"].any() else "not run")
    meaning = "Whether to cull poor samples, and which PCRs are worth repeating."
    concern = culling_concern(findings)
    return Section("decisions", "Decisions", mark, meaning, _HELP, blocks, concern)


def culling_concern(findings: Findings) -> str:
    return str(findings.facts.get("culling_concern", ""))


def _advice(findings: Findings, fact: str, title: str) -> Text | None:
    advice = str(findings.facts.get(fact, ""))
    return Text((advice,), title, "advice") if advice else None


def _overrides_table(overrides: tuple[Override, ...]) -> PageTable | None:
    rows = [
        (_OVERRIDES[override.ruling[0]], listed(override.ruling[1], 30), override.reason)
        for override in overrides
    ]
    columns = [
        Column("ruling", "Override"),
        Column("samples", "Samples", prose=True),
        Column("reason", "Reason given", prose=True),
    ]
    frame = pd.DataFrame(rows, columns=[column.name for column in columns])
    return table("Overrides in the study file", frame, columns, "provenance.json")


def _culling_table(culling: pd.DataFrame) -> PageTable | None:
    if culling.empty:
        return None
    columns = [
        Column("rule", "Rule"),
        Column("matching", "Matcher"),
        Column("period", "Period"),
        Column("samples", "Samples kept", whole),
        Column("animals", "Animals", whole),
        Column("misassignments", "Expected misassigned", tenths),
        *estimate_columns(),
        Column("status", "No estimate"),
    ]
    rows = culling.replace({"matching": MATCHERS, "status": {"ok": "", "not estimated": ""}})
    return table("Each culling rule in figures", rows, columns, "culling.csv", closed=True)


def _bench_table(bench: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("plate", "Plate", whole),
        Column("well", "Well"),
        Column("sample", "Sample"),
        Column("replicate", "Replicate", whole),
        Column("multiplex", "Mix"),
        Column("gain", "Gain", small, hint="Wrong assignments that it is expected to remove"),
        Column("reason", "Why", prose=True),
        Column("note", "Note", prose=True),
    ]
    note = "results.xlsx has a map of each plate."
    return table("The bench list", bench, columns, "bench_list.csv", note)
