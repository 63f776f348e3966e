"""The calls that the lab corrected, and why."""

from genotally.formats.wording import counted
from genotally.model.findings import Findings
from genotally.report.blocks import Section
from genotally.report.numbers import whole
from genotally.report.tables import Column, result, table

_HELP = (
    "Corrections are applied as the calls are read, so every result rests on the corrected calls, "
    "and the lab's files stay as they were. One without a replicate sets every run of its sample "
    "at that locus, even those that failed or were added later.",
)


def corrections_section(findings: Findings) -> Section | None:
    made = result(findings, "corrected_calls")
    if made.empty:
        return None
    changed = made[made["runs_changed"] > 0]
    meaning = (
        f"{counted(len(made), 'correction')} changed "
        f"{counted(int(made['runs_changed'].sum()), 'run')} of "
        f"{counted(changed['sample'].nunique(), 'sample')}."
    )
    if idle := len(made) - len(changed):
        meaning += f" The files already agreed with {idle:,}."
    calls = made["allele1"] + "/" + made["allele2"].replace("", "?")
    shown = made.assign(
        call=calls.where(made["allele1"] != "", "no call"),
        replicate=made["replicate"].replace("", "all"),
    )
    columns = [
        Column("sample", "Sample"),
        Column("locus", "Locus"),
        Column("replicate", "Replicate"),
        Column("was", "As exported", prose=True),
        Column("call", "Corrected to"),
        Column("runs_changed", "Runs changed", whole),
        Column("reason", "Reason", prose=True),
    ]
    blocks = (table("Corrected calls", shown, columns, "corrected_calls.csv"),)
    return Section("corrections", "Corrections", "", meaning, _HELP, blocks)
