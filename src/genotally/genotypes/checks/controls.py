"""Alleles in negative controls, and positive controls that disagree."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from genotally.formats.wording import counted, listed
from genotally.genotypes.checks.findings import QualityReport, not_run, or_passed
from genotally.model.calls import MISSING, Calls
from genotally.model.checks import Check
from genotally.model.dataset import Dataset

_COLUMNS = ["control", "plate", "replicate", "locus", "alleles"]
# Controls under different names are one DNA if they agree at this many loci, and at most of them.
_SAME_DNA_LOCI = 4


class _Tolerance(NamedTuple):
    """Shares of a control's calls. Among hundreds, a few are bound to be wrong."""

    same_dna: float  # that agree between controls of one DNA
    harmless: float  # that may disagree in a positive control
    grave: float  # of false calls, beyond which a control fails


_FOR_MICROSATELLITES, _FOR_SNPS = _Tolerance(0.7, 0, 0), _Tolerance(0.9, 0.02, 0.05)


def _tolerance(dataset: Dataset) -> _Tolerance:
    return _FOR_SNPS if dataset.calls.is_snp_panel else _FOR_MICROSATELLITES


def check_negatives(dataset: Dataset) -> QualityReport:
    runs = _runs(dataset.negative_controls)
    table = runs.loc[runs["alleles"] != "", _COLUMNS].reset_index(drop=True)
    grave = _tolerance(dataset).grave * len(dataset.calls.loci)
    problems = [
        Check(
            "negative_controls",
            str(control),
            "fail" if len(rows) > 1 and rows["plate"].value_counts().max() > grave else "warn",
            f"The negative control {control} shows alleles{_on_plates(rows)}: "
            f"{listed((rows['locus'] + ' ' + rows['alleles']).unique())}.",
            "Look at the raw signal. If it is real, repeat the extractions or PCRs of that "
            "batch with fresh reagents, and distrust its weak samples with these alleles.",
        )
        for control, rows in table.groupby("control", sort=False)
    ]
    passed = f"No alleles in {counted(runs['control'].nunique(), 'negative control')}."
    checks = or_passed(problems, "negative_controls", passed)
    if runs.empty:
        checks = not_run("negative_controls", "The calls have no negative controls.")
    return QualityReport(checks, {"negative_controls": table})


def check_positives(dataset: Dataset) -> QualityReport:
    runs, tolerance = _runs(dataset.positive_controls), _tolerance(dataset)
    known = _runs(dataset.references if len(runs) else None)
    runs["expected"] = _expected_alleles(runs, known, tolerance.same_dna)
    runs["problem"] = [
        _disagreement(*run)
        for run in zip(runs["alleles"], runs["expected"], runs["whole"], strict=True)
    ]
    blank = (runs["alleles"] == "").groupby([runs["control"], runs["plate"]]).transform("all")
    runs.loc[blank.astype(bool), "problem"] = "failed"
    table = runs.loc[runs["problem"] != "", [*_COLUMNS, "expected", "problem"]]
    # Plate by plate, so that many sound plates don't excuse a faulty one.
    loci = len(dataset.calls.loci)
    wrong = table.groupby(["control", "plate"])["problem"].transform("size")
    problems = [
        _positive_problem(str(control), rows, max(tolerance.grave * loci, 1))
        for control, rows in table[wrong > tolerance.harmless * loci].groupby("control", sort=False)
    ]
    compared = int((runs["expected"] != "").sum())
    passed = f"All {counted(compared, 'call')} of positive controls agree."
    if len(table):
        passed = f"Only {len(table):,} of {counted(compared, 'call')} of positive controls differ."
    checks = or_passed(problems, "positive_controls", passed)
    if runs.empty:
        checks = not_run("positive_controls", "The calls have no positive controls.")
    elif not compared and not problems:
        checks = not_run("positive_controls", "No positive control has a second run or reference.")
    return QualityReport(checks, {"positive_controls": table.reset_index(drop=True)})


def _runs(calls: Calls | None) -> pd.DataFrame:
    """Each run with its distinct alleles as text, such as 152/156."""
    if calls is None:
        return pd.DataFrame(columns=_COLUMNS, dtype=str).assign(whole=False)
    frame = calls.to_frame()
    labels = frame.filter(like="allele").to_numpy()
    frame["alleles"] = ["/".join(dict.fromkeys(row[row != ""])) for row in labels]
    frame["plate"] = np.array(calls.plates, dtype=object)[calls.plate]
    frame = frame.rename(columns={"sample": "control"})[_COLUMNS].astype(str)
    return frame.assign(whole=calls.codes[:, 1] != MISSING)


def _expected_alleles(runs: pd.DataFrame, references: pd.DataFrame, same_dna: float) -> list[str]:
    """The reference genotype of that name, or else the commonest call; "" with nothing to go on."""
    known = _commonest(references, references["control"])
    dna = runs["control"].map(_same_dna(_commonest(runs, runs["control"]), same_dna))
    usual = _commonest(runs, dna)
    calls = (runs["alleles"] != "").groupby([dna, runs["locus"]]).transform("sum")
    return [
        known.get(control, {}).get(locus)
        or (usual.get(source, {}).get(locus, "") if count > 1 else "")
        if alleles
        else ""
        for control, source, locus, alleles, count in zip(
            runs["control"], dna, runs["locus"], runs["alleles"], calls, strict=True
        )
    ]


def _commonest(runs: pd.DataFrame, names: "pd.Series[str]") -> dict[str, dict[str, str]]:
    """By name and locus. A tie goes to the heterozygote, since dropout is the likelier error."""
    whole = runs.assign(name=names)[runs["whole"]]
    tally = whole.groupby(["name", "locus", "alleles"]).size().reset_index(name="runs")
    tally["two"] = tally["alleles"].str.count("/") == 1
    genotypes: dict[str, dict[str, str]] = {}
    for row in tally.sort_values(["runs", "two"], kind="stable").to_dict("records"):
        genotypes.setdefault(row["name"], {})[row["locus"]] = row["alleles"]
    return genotypes


def _same_dna(genotypes: dict[str, dict[str, str]], share: float) -> dict[str, str]:
    """Labs often number one control by its plate. Maps each name to the first of its DNA."""

    def same(one: dict[str, str], other: dict[str, str]) -> bool:
        agree = [one[locus] == other[locus] for locus in one.keys() & other.keys()]
        return sum(agree) >= max(_SAME_DNA_LOCI, share * len(agree))

    firsts: list[str] = []
    source = {}
    for name in sorted(genotypes, key=lambda name: (-len(genotypes[name]), name)):
        source[name] = next((f for f in firsts if same(genotypes[f], genotypes[name])), name)
        if source[name] == name:
            firsts.append(name)
    return source


def _disagreement(alleles: str, expected: str, whole: bool) -> str:
    if not expected or alleles == expected:
        return ""
    if set(alleles.split("/")) < set(expected.split("/")):
        return "dropout" if whole else ""
    return "other alleles"


def _positive_problem(control: str, rows: pd.DataFrame, grave: float) -> Check:
    differing = rows[rows["problem"] != "failed"]
    if differing.empty:
        finding = f"The positive control {control} did not amplify{_on_plates(rows)}."
        advice = "Repeat that batch: its failures say nothing of the samples."
        return Check("positive_controls", control, "warn", finding, advice)
    calls = differing["locus"] + " " + differing["alleles"] + " for " + differing["expected"]
    return Check(
        "positive_controls",
        control,
        "fail" if (differing["problem"] == "other alleles").sum() > grave else "warn",
        f"The positive control {control} disagrees with its genotype{_on_plates(differing)}: "
        f"{listed(calls.unique())}.",
        "Check that plate's orientation and allele calling, then rescore or repeat it.",
    )


def _on_plates(rows: pd.DataFrame) -> str:
    plates = [plate for plate in rows["plate"].unique() if plate]
    return f" on {listed(plates)}" if plates else ""
