"""A lab's own rows and names, and readings that don't look like genotypes."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from lab_files import simulated_study

STUDY = simulated_study(random.Random(6), snps=False, depth=3)
SINGLE = simulated_study(random.Random(6), snps=False, depth=1)


def sheet(study, heading, *starts):
    """Two columns a locus, after each row's `starts`."""
    rows = [[heading, *(f"{locus}_{n}" for locus in study.loci for n in "12")]]
    for start, (_, run) in zip(starts, study.runs, strict=True):
        rows.append([start, *(allele for call in run for allele in call or ("", ""))])
    return "".join(",".join(row) + "\n" for row in rows)


def names(study):
    return [name for name, _ in study.runs]


def codes(dataset):
    return [warning.code for warning in dataset.warnings]


@pytest.mark.parametrize(
    ("heading", "run", "summary"),
    [
        ("Sample,Kind", "{},", "{},cons"),
        ("Sample,Replicate", "{},{n}", "{},Consensus"),
        ("Sample", "{}_rep{n}", "{}_consensus"),
    ],
)
def test_consensus_rows_are_not_runs(lab, heading, run, summary):
    starts = [run.format(name, n=n % 3 + 1) for n, name in enumerate(names(STUDY))]
    starts += map(summary.format, names(STUDY)[::3])
    text = sheet(replace(STUDY, runs=STUDY.runs + STUDY.runs[::3]), heading, *starts)
    dataset = lab.read(text)
    assert (lab.amplified(dataset.calls), codes(dataset)) == (STUDY.calls, ["consensus_rows"])
    kept = lab.read(text, keys="consensus_rows: []")
    assert lab.amplified(kept.calls).total() > STUDY.calls.total()


@pytest.mark.parametrize("ending", ["_dup", "-redo", " (rerun)", "_again", "R"])
def test_reruns_join_their_sample(lab, ending):
    study = replace(SINGLE, runs=SINGLE.runs + SINGLE.runs[:5])
    text = sheet(study, "Sample", *names(SINGLE), *(name + ending for name in names(SINGLE)[:5]))
    assert lab.amplified(lab.read(text).calls) == study.calls
    apart = lab.read(text, keys='name_pattern: "{sample}"')
    assert len(apart.calls.samples) == len(study.runs)


def test_two_extracts_are_one_sample_and_check_each_other(lab):
    starts = [f"{name}.sw{1 + n % 3 // 2}.{1 + n % 3 % 2}" for n, name in enumerate(names(STUDY))]
    dataset = lab.read(sheet(STUDY, "Sample", *starts))
    assert (lab.amplified(dataset.calls), codes(dataset)) == (STUDY.calls, ["reruns_joined"])
    stranger = [("300", "302")] * len(STUDY.loci)
    swapped = replace(STUDY, runs=[*STUDY.runs[:2], ("", stranger), *STUDY.runs[3:]])
    warning = lab.read(sheet(swapped, "Sample", *starts)).warnings[-1]
    assert warning.code == "extracts_differ"
    assert f": {STUDY.runs[0][0]}." in warning.text


def test_runs_that_differ_in_sex_cost_only_their_own_sample_its_sex(lab):
    dataset = lab.read("Sample,Sex,L,L\nA,M,150,152\nA,F,150,152\nB,F,150,150\n")
    assert dataset.samples.table[["female_calls", "male_calls"]].values.tolist() == [[0, 0], [1, 0]]
    assert codes(dataset) == ["sexes_differ"]


def test_wells_are_not_samples(lab):
    wells = [f"{'ABCDEFGH'[n % 8]}{n // 8 % 12 + 1:02}" for n in range(len(STUDY.runs))]
    text = sheet(STUDY, "Pos,Tube", *map(",".join, zip(wells, names(STUDY), strict=True)))
    assert lab.amplified(lab.read(text).calls) == STUDY.calls


def test_headings_beside_their_columns_are_refused_or_warned_of_if_insisted_on(lab):
    text = sheet(SINGLE, "Sample", *(f"{name},{n % 7 + 1}" for n, name in enumerate(names(SINGLE))))
    text = text.replace("\n", ",Notes\n", 1)
    assert "come from different sets" in lab.refusal(text)
    assert "doubtful_reading" in codes(lab.read(text, keys="calls_format: wide"))


def test_a_rare_odd_size_is_kept_and_a_typing_slip_refused(lab):
    text = sheet(STUDY, "Sample", *names(STUDY)) + "Odd,{},{}" + ",," * (len(STUDY.loci) - 1)
    size = next(run[0][0] for _, run in STUDY.runs if run[0])
    dataset = lab.read(text.format(size, f"{size}.5"))
    odd = Counter([("Odd", STUDY.loci[0], size, f"{size}.5")])
    assert lab.amplified(dataset.calls) == STUDY.calls + odd
    assert f"{size}.5 at {STUDY.loci[0]}" in dataset.warnings[0].text
    assert '"15O" is not an allele' in lab.refusal(text.format(size, "15O"))


@pytest.mark.parametrize(
    "text",
    ["Sample,L_1,L_2\n,150,152\n,152,152\n", "sample,locus,allele1,allele2\n,L,150,152\n"],
)
def test_convert_says_where_all_names_are_empty(lab, genotally, text):
    status, printed, errors = genotally("convert", lab.write("calls.csv", text))
    assert (status, printed) == (2, "")
    assert "row 2" in errors
    assert "no sample has a name" in errors
