"""The animals that the samples came from."""

import numpy as np
import pandas as pd

from genotally.formats.wording import counted
from genotally.model.findings import Findings
from genotally.report.blocks import PageTable, Search, Section
from genotally.report.headline import placed_samples
from genotally.report.numbers import distance, percent, probability, tenths, whole
from genotally.report.plots.animals import frequency_figure, occasion_figure
from genotally.report.tables import Column, result, table

_MOSTLY_ONCE = 0.9
_HELP = (
    "This is the single best way of sorting the samples into animals. The estimates use all the "
    "plausible ways, and count animals too doubtful to list, so their count may differ from this.",
    "An animal's genotype is the likeliest one given all the PCRs of all its samples; "
    "individual_genotypes.csv lists them. A known animal is one of the study's references.",
    "An animal is flagged, however sure its matches, if its samples are of both sexes, differ more "
    "than the fitted error rates explain, or lie too far apart for the time between them. Look "
    "for a wrong call, date or coordinate, or part the samples under overrides.",
    f"In a survey, the section warns when over {_MOSTLY_ONCE:.0%} of animals left just one sample.",
)


def animals_section(findings: Findings) -> Section | None:
    placed, animals = placed_samples(findings), result(findings, "individuals")
    if placed.empty:
        return None
    samples = placed["individual"].value_counts()
    meaning = (
        f"The samples came from {counted(len(samples), 'animal')}{_sexes(animals)}, of which "
        f"{int((samples == 1).sum()):,} left just one sample."
    )
    blocks = (
        frequency_figure(samples),
        occasion_figure(_caught(findings), findings.dataset.samples.occasions),
        Search("Review an individual or sample: type its name"),
        *_animal_tables(animals, placed),
    )
    once = float((samples == 1).mean())
    concern = (f"{percent(once)} of the animals left just one sample, so recaptures are few.") * (
        findings.study.abundance and once > _MOSTLY_ONCE
    )
    # Only an individual with several samples can contradict itself.
    mark = "pass" if (samples > 1).any() else "not run"
    return Section("animals", "Individuals", mark, meaning, _HELP, blocks, concern)


def _sexes(animals: pd.DataFrame) -> str:
    if animals.empty or (animals["sex"] == "").all():
        return ""
    females, males = (int((animals["sex"] == sex).sum()) for sex in "FM")
    unknown = len(animals) - females - males
    return f" ({females:,} female, {males:,} male{f', {unknown:,} unsexed' * bool(unknown)})"


def _caught(findings: Findings) -> np.ndarray:
    """Animals x occasions."""
    occasions = len(findings.dataset.samples.occasions)
    return result(findings, "capture_histories").iloc[:, 1 : 1 + occasions].to_numpy(int) > 0


def _animal_tables(animals: pd.DataFrame, placed: pd.DataFrame) -> list[PageTable | None]:
    """Those that are flagged, and all."""
    if animals.empty:
        return []
    members = placed.groupby("individual")["sample"].agg(", ".join)
    columns = [
        Column("individual", "Animal"),
        Column("sex", "Sex"),
        Column("reference", "Known animal"),
        Column("samples", "Samples", whole),
        Column("lowest_sample_probability", "Least sure sample", probability),
        Column("genotype_probability", "P(genotype)", probability, hint="Right at every locus"),
        Column("first_date", "First found"),
        Column("last_date", "Last found"),
        Column("members", "Its samples", prose=True),
    ]
    evidence = [
        Column("individual", "Animal"),
        Column("flags", "Flag", prose=True),
        Column("mismatches", "Mismatches", whole, hint="The most, against its surest sample"),
        Column("errors", "Errors", whole, hint="That its genotype implies in its samples"),
        Column("errors_expected", "Expected", tenths, hint="At the fitted rates"),
        Column("longest_step", "Longest step", distance),
        columns[-1],
    ]
    rows = animals.assign(
        reference=animals["reference"].replace("no", ""),
        members=animals["individual"].map(members),
    )
    files, flagged = "individuals.csv and assignments.csv", rows[rows["flags"] != ""]
    return [
        table("Individuals whose samples contradict each other", flagged, evidence, files),
        table("All individuals", rows, columns, files, "Click a name to review its samples."),
    ]
