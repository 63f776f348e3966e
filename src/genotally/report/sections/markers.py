"""The loci: their power to tell animals apart, and their errors."""

import pandas as pd

from genotally.formats.wording import counted
from genotally.model.findings import Findings
from genotally.report.blocks import PageTable, Section
from genotally.report.checks import checks_table, section_checks, section_mark
from genotally.report.numbers import hundredths, percent, rate, small, thousandths, whole
from genotally.report.plots.genotypes import error_figure, identity_figure, minor_allele_figure
from genotally.report.tables import Column, result, table

_HELP = (
    "The probability of identity (PID) is the chance that two unrelated animals have the same "
    "genotype, and PIDsib is that for two full sibs. A PIDsib below 0.01 is the usual aim. A "
    "sample typed at only some of the loci has less power than the whole panel.",
    "Dropout is the chance that a PCR loses one of a heterozygote's two alleles. A false allele is "
    "one that the animal does not carry. Both make one animal look like two. He and Ho are the "
    "expected and observed heterozygosity, counting each animal once.",
)
_SOURCES = {
    "joint": "joint model",
    "default": "assumed",
    "given": "study file",
    "pooled": "other loci",
}
_PLAIN_ODDS = 1e9


def markers_section(findings: Findings) -> Section | None:
    loci, checks = result(findings, "loci"), section_checks(findings, "markers")
    if loci.empty:
        return None
    frequencies, snps = result(findings, "allele_frequencies"), findings.dataset.calls.is_snp_panel
    blocks = (
        identity_figure(loci),
        minor_allele_figure(frequencies) if snps else None,
        error_figure(loci),
        checks_table("Checks", checks),
        _loci_table(loci),
        _frequencies_table(frequencies),
    )
    return Section("markers", "Markers", section_mark(checks), _meaning(loci), _HELP, blocks)


def _meaning(loci: pd.DataFrame) -> str:
    typed = loci[loci["alleles"] > 0]
    if typed.empty:
        return "No locus gave a genotype that could be used."
    unrelated, sibs = (loci[f"cumulative_{name}"].iloc[-1] for name in ("pid", "pid_sib"))
    return (
        f"The chance of the same genotype at {counted(len(typed), 'locus', 'loci')} is "
        f"{_odds(sibs)} for two full sibs, and {_odds(unrelated)} for two unrelated animals."
    )


def _odds(chance: float) -> str:
    if chance * _PLAIN_ODDS < 1:
        return "less than 1 in a billion"
    return percent(chance) if chance > 0.1 else f"1 in {whole(float(f'{1 / chance:.2g}'))}"


def _loci_table(loci: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("locus", "Locus"),
        Column("alleles", "Alleles", whole),
        Column("he", "He", hundredths, hint="Expected heterozygosity"),
        Column("ho", "Ho", hundredths, hint="Observed heterozygosity"),
        Column("pid", "PID", small, hint="Probability of identity for unrelated animals"),
        Column("pid_sib", "PIDsib", small, hint="Probability of identity for full sibs"),
        Column("success", "PCR success", percent),
        Column("dropout", "Dropout", rate),
        Column("dropout_lower", "95% interval", rate, upper="dropout_upper"),
        Column("false_allele", "False alleles", rate),
        Column("false_allele_lower", "95% interval", rate, upper="false_allele_upper"),
        Column("rate_source", "Rates from"),
    ]
    return table("Loci", loci.replace({"rate_source": _SOURCES}), columns, "loci.csv")


def _frequencies_table(frequencies: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("locus", "Locus"),
        Column("allele", "Allele"),
        Column("frequency", "Frequency", thousandths),
        Column("copies", "Copies", whole),
    ]
    return table("Allele frequencies", frequencies, columns, "allele_frequencies.csv", closed=True)
