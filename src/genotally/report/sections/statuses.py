"""The samples that were set aside or left unresolved, and why."""

import numpy as np
import pandas as pd

from genotally.formats.wording import counted
from genotally.model.calls import Calls
from genotally.model.findings import Findings
from genotally.model.status import RESOLVED, Status
from genotally.report.blocks import PageTable, Section, Text
from genotally.report.numbers import percent, probability, whole
from genotally.report.tables import Column, result, table

_HELP = (
    "A mixed sample holds the DNA of two animals. A foreign one is not of this population: it may "
    "be another species, or other DNA. Either would pass for an animal found once, and so raise "
    "the estimate. The joint model weighs both possibilities for each sample, and its doubt is in "
    "the interval. Samples set aside are in no allele frequency, error rate or test of the loci.",
    f"An unresolved sample has under {RESOLVED:.0%} probability for its likeliest animal, or too "
    "few loci to found a new one. No animal is listed for it, but the estimate still allows that "
    "it is a new one. A sample left out is not matched at all.",
    "To settle what a sample is, give its species in a species column of the sample sheet, or put "
    "it under include, mixed or foreign in the study file's overrides.",
)
# In the order of the page.
_PHRASES = {
    Status.FOREIGN: "set aside as foreign",
    Status.MIXED: "set aside as mixed",
    Status.UNRESOLVED: "unresolved",
    Status.LEFT_OUT: "left out",
}
_KINDS = {"foreign": "Marks the foreign samples", "artefact": "Recurs as an artefact"}


def statuses_section(findings: Findings) -> Section | None:
    assignments, calls = result(findings, "assignments"), findings.dataset.calls
    if assignments.empty:
        return None
    counts = assignments["status"].value_counts()
    parts = [
        f"{counts[status]:,} {words}" for status, words in _PHRASES.items() if status in counts
    ]
    meaning = (
        f"Of {counted(len(assignments), 'sample')}, {counts.get(Status.ASSIGNED, 0):,} could be "
        f"assigned to an animal{', with ' * bool(parts)}{', '.join(parts)}."
    )
    rest = _unassigned(assignments, calls)
    blocks = (
        _unseen_mixtures(calls),
        _reasons_table(rest),
        _alleles_table(result(findings, "suspect_alleles")),
        _samples_table(rest),
    )
    return Section("statuses", "Samples set aside", "", meaning, _HELP, blocks)


def _unassigned(assignments: pd.DataFrame, calls: Calls) -> pd.DataFrame:
    """With the loci at which each has a call, and a reason for all."""
    loci = pd.Series(np.count_nonzero(calls.tally(calls.positive), axis=1), calls.samples)
    rows = assignments.assign(
        loci=assignments["sample"].map(loci),
        note=assignments["note"].replace("", "its likeliest animal is in doubt"),
    )
    return pd.concat([rows[rows["status"] == status] for status in _PHRASES])


def _unseen_mixtures(calls: Calls) -> Text | None:
    """A mixture shows as a third allele, within a run or between runs; at SNPs, in any run."""
    runs = calls.tally(calls.positive)
    typed = np.count_nonzero(runs, axis=1)
    once = int(np.count_nonzero(2 * np.count_nonzero(runs > 1, axis=1) < typed))
    if calls.is_snp_panel or calls.codes.shape[1] > 2 or 10 * once <= np.count_nonzero(typed):
        return None
    text = (
        f"In {counted(once, 'sample')}, most loci were scored in only one run, and no call has "
        "more than two alleles. There a mixture can't be told from a new animal, and would raise "
        "the estimate. Run again the samples that match no other, or export every allele of a run."
    )
    return Text((text,), "Mixtures would go unseen", "advice")


def _reasons_table(rest: pd.DataFrame) -> PageTable | None:
    reasons = rest.groupby(["status", "note"], sort=False)["loci"].agg(["size", "median"])
    columns = [
        Column("status", "Status"),
        Column("note", "Why", prose=True),
        Column("size", "Samples", whole),
        Column("median", "Usual loci with a call", whole),
    ]
    return table("Reasons", reasons.reset_index(), columns, "assignments.csv")


def _alleles_table(alleles: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("kind", "Finding"),
        Column("locus", "Locus"),
        Column("allele", "Allele"),
        Column("samples", "Samples", whole),
        Column("share", "Share", percent, hint="Of the foreign samples, or of those assigned"),
        Column("share_of_animals", "Animals that carry it", percent),
        Column("examples", "Such as", prose=True),
    ]
    title = "Alleles that mark a second species or a recurring artefact"
    return table(title, alleles.replace({"kind": _KINDS}), columns, "suspect_alleles.csv")


def _samples_table(rest: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("sample", "Sample"),
        Column("status", "Status"),
        Column("note", "Why", prose=True),
        Column("loci", "Loci with a call", whole),
        Column("p_mixed", "P(mixed)", probability),
        Column("p_foreign", "P(foreign)", probability),
        Column("individual", "Likeliest animal"),
        Column("runner_up", "Next likeliest"),
    ]
    return table("Samples that were not assigned", rest, columns, "assignments.csv")
