"""How well the samples amplified, and the checks on the lab's work."""

import pandas as pd

from genotally.formats.wording import counted
from genotally.model.findings import Findings
from genotally.report.blocks import PageTable, Section, Text
from genotally.report.checks import checks_table, section_checks, section_mark
from genotally.report.headline import placed_samples
from genotally.report.numbers import hundredths, percent, probability, rate, whole
from genotally.report.plots.genotypes import call_rate_figure, mismatch_figure, quality_figure
from genotally.report.tables import Column, result, table

_HELP = (
    "A sample's quality index is the share of its PCRs that gave its consensus genotype, averaged "
    "over loci. The lab protocol then says whether it would keep the sample, run it again or cull "
    "it. Only strict matching follows that decision: the other matchers use every sample with "
    "enough alleles, and give a poor one less weight. So a sample can be placed firmly even if few "
    "of its loci are typed to the protocol's standard.",
    "Different animals differ at many loci, so pairs of genotypes that differ at just a "
    "few point to genotyping errors. A check marked “not run” lacked the data that it needs.",
)


def quality_section(findings: Findings) -> Section | None:
    samples, checks = result(findings, "samples"), section_checks(findings, "quality")
    if samples.empty:
        return None
    keep, rerun, cull = (int((samples["decision"] == d).sum()) for d in ("keep", "rerun", "cull"))
    meaning = (
        f"Of {counted(len(samples), 'sample')}, the lab protocol would keep {keep:,} "
        f"({percent(keep / len(samples))}), run {rerun:,} again and cull {cull:,}."
    )
    if findings.study.matcher != "strict" and (used := len(placed_samples(findings))) > keep:
        meaning += f" Matching allows for poor samples, so it could use {used:,} of them."
    if rerun and "bench_list" in findings.tables:
        meaning += " That is the protocol's count: the PCRs that pay are on the bench list."
    calls = findings.dataset.calls
    note = str(findings.facts.get("protocol_note", ""))
    blocks = (
        Text((note,)) if note else None,
        quality_figure(samples),
        call_rate_figure(calls) if calls.is_snp_panel else None,
        mismatch_figure(result(findings, "mismatch_distribution")),
        checks_table("Checks", checks),
        _samples_table(samples, result(findings, "assignments")),
        _classes_table(result(findings, "quality_classes")),
    )
    concern = "" if keep else "No sample meets the lab protocol's standard."
    mark = section_mark(checks)
    return Section("quality", "Sample quality", mark, meaning, _HELP, blocks, concern)


def _samples_table(samples: pd.DataFrame, assignments: pd.DataFrame) -> PageTable | None:
    if len(assignments):
        samples = samples.merge(assignments, on="sample", how="left")
    columns = [
        Column("sample", "Sample"),
        Column("loci_typed", "Loci typed", whole, hint="To the protocol's standard"),
        Column("quality_index", "Quality index", hundredths),
        Column("decision", "Protocol"),
        Column("reason", "Reason", prose=True),
        Column("individual", "Animal"),
        Column("probability", "Probability", probability),
        Column("status", "Status"),
    ]
    poorest = samples.sort_values("quality_index", kind="stable", na_position="first")
    return table("Samples, poorest first", poorest, columns, "samples.csv and assignments.csv")


def _classes_table(classes: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("quality", "Class"),
        Column("share", "Share of samples", percent),
        Column("failure", "Failed PCRs", rate),
        Column("dropout", "Dropout", rate),
        Column("misprint", "False alleles", rate),
        Column("foreign_genotype", "Wrong genotype", rate, hint="In all PCRs of a locus"),
    ]
    title = "Error rates by sample quality, as the joint model learned them"
    return table(title, classes, columns, "quality_classes.csv", closed=True)
