import subprocess
import sys
from dataclasses import replace

import pytest

from genotally.genotypes.consensus import consensus_table
from genotally.genotypes.protocol import (
    choose_protocol,
    load_protocol,
    protocol_files,
    shipped_protocols,
)
from genotally.model.errors import InputError
from genotally.model.study import Study

GOOD, ONCE, BLANK = "1/2 1/2 1/2", "1/2 - -", "- - -"


def panel(*runs):
    return {f"L{number}": run for number, run in enumerate(runs, 1) if run}


@pytest.mark.parametrize(
    ("protocol", "runs", "expected"),
    [
        ("comparative", "1/2 1/2", "1/2 confirmed"),
        ("comparative", "1/2 1/1 2/2", "1/2 confirmed"),
        ("comparative", "1/2 1/2 1/3", "1/2 confirmed"),
        ("comparative", "1/1 1/1 1/1", "1/1 confirmed"),
        ("comparative", "1/1 1/1 1/1 1/2", "1/1 confirmed"),
        ("comparative", "1/1 1/1 1/1 1/2 1/2", "1/2 confirmed"),
        ("comparative", "1/1 1/1 -", "1/1 provisional"),
        ("comparative", "1/1 1/1 1/2", "1/2 provisional"),
        ("comparative", "1/1 2/2", "1/2 provisional"),
        ("comparative", "1/2 1/3", "/ conflicting"),
        ("comparative", "1/2/3 1/2/3", "/ conflicting"),
        ("comparative", "1/2 1/2 1/2 1/3 1/3", "/ conflicting"),
        ("comparative", "1/2/3 1/2", "1/2 confirmed"),
        ("comparative", "1/ 1/ 1/", "1/ provisional"),
        ("comparative", "1/1 1/1 1/", "1/1 provisional"),
        ("comparative", "1/2 2/ 1/", "1/2 confirmed"),
        ("comparative", "- -", "/ failed"),
        ("multitube", "1/1 " * 6, "1/1 provisional"),
        ("multitube", "1/1 " * 7, "1/1 confirmed"),
        ("single_run", "1/1", "1/1 confirmed"),
        ("single_run", "1/1 1/2", "1/2 confirmed"),
        ("single_run", "1/2 1/2 1/3", "1/2 provisional"),
        ("single_run", "1/1 1/1 1/1 1/2", "1/1 confirmed"),
        ("single_run", "1/2/3", "/ conflicting"),
    ],
)
def test_genotype_and_status(calls_of, consensus_of, protocol, runs, expected):
    calls = calls_of({"S": {"L": runs}})
    row = consensus_table(calls, consensus_of(calls, protocol)).iloc[0]
    assert f"{row.allele1}/{row.allele2} {row.status}" == expected


@pytest.mark.parametrize(
    ("protocol", "runs", "decision", "reason"),
    [
        ("comparative", [GOOD] * 3, "keep", "3 of 3"),
        ("comparative", [GOOD] * 2 + [ONCE], "rerun", "3 needed"),
        ("comparative", [GOOD] * 7 + [BLANK] * 3, "keep", "7 of 10"),
        ("comparative", [GOOD] * 6 + [BLANK] * 4, "rerun", "7 needed"),
        ("comparative", [GOOD] * 6 + ["- " * 7] * 4, "cull", "no runs are left"),
        ("comparative", [GOOD] * 4 + [BLANK] * 6, "cull", "only 4 of 10"),
        ("comparative", [GOOD] * 12 + [BLANK] * 28, "keep", "12 of 40"),
        ("comparative", [GOOD] * 5 + [""] * 7, "keep", "5 of 5"),
        ("comparative", [GOOD] * 3 + [""] * 9, "rerun", "4 needed"),
        ("comparative", [BLANK] * 5, "cull", "no locus amplified"),
        ("comparative", [GOOD] * 8 + ["1/2/3 1/2/3"] * 2, "cull", "mixed"),
        ("comparative", [GOOD] * 8 + ["1/2 1/3 2/3"] * 2, "cull", "mixed"),
        ("comparative", [GOOD] * 9 + ["1/2/3 1/2/3"], "keep", "9 of 10"),
        ("comparative", [GOOD] * 8 + ["1/2/3 1/2 1/2"] * 2, "keep", "10 of 10"),
        ("comparative", [GOOD] * 7 + ["1/2/3 1/2 1/2"] * 3, "cull", "mixed"),
        ("single_run", ["1/2"] * 8 + ["1/2/3"] * 2, "cull", "mixed"),
        ("strict_culling", [GOOD] * 8 + [BLANK] * 2, "rerun", "9 needed"),
        ("strict_culling", ["1/2 1/1 2/2"] * 10, "cull", "quality index"),
    ],
)
def test_decisions(calls_of, consensus_of, protocol, runs, decision, reason):
    calls = calls_of({"S": panel(*runs), "T": panel(*[GOOD] * len(runs))})
    consensus = consensus_of(calls, protocol)
    assert consensus.samples["decision"].tolist() == [decision, "keep"]
    assert reason in consensus.samples["reason"][0]
    assert consensus.mixed.tolist() == [reason == "mixed", False]


def test_a_dead_locus_counts_against_no_sample(calls_of, consensus_of):
    calls = calls_of({"S": panel(GOOD, GOOD, GOOD, BLANK, BLANK)})
    assert consensus_of(calls).samples["decision"][0] == "keep"


def test_quality_index_averages_over_the_loci_tried(calls_of, consensus_of):
    calls = calls_of({"S": panel("1/2 1/2 1/1 -", "1/1", BLANK), "T": panel(*[GOOD] * 4)})
    assert consensus_of(calls).samples["quality_index"].tolist() == [(2 / 4 + 1 + 0) / 3, 1]


def test_a_sample_without_runs_is_in_every_table(calls_of, consensus_of):
    calls = replace(calls_of({"S": panel(GOOD, GOOD)}), samples=("S", "T"))
    consensus = consensus_of(calls)
    assert consensus.samples.iloc[1].tolist() == ["T", 0, 0, "cull", "no runs in the calls"]
    assert consensus_table(calls, consensus)["status"].tolist()[2:] == ["failed"] * 2


@pytest.mark.parametrize(
    ("heterozygote", "homozygote", "name"),
    [
        (GOOD, "1/1 1/1 -", "comparative"),
        ("1/2 1/2", "1/1 1/1 1/1", "comparative"),
        ("1/2 1/2", "1/1 1/1", "single_run"),
        ("1/2", "1/1 1/1 1/1", "single_run"),
        ("1/2", "1/1", "single_run"),
    ],
)
def test_the_default_suits_the_replication(calls_of, heterozygote, homozygote, name):
    calls = calls_of({"S": panel(*[heterozygote] * 9, homozygote)})
    protocol, note = choose_protocol(Study(), calls)
    assert protocol.name == name
    assert note.startswith(f"Protocol {name} ")
    assert name in [path.stem for path in protocol_files(Study())]


def test_shipped_protocols_load_under_their_names(root):
    names = shipped_protocols()
    assert {"comparative", "multitube", "single_run", "strict_culling"} <= set(names)
    assert tuple(load_protocol(name, root).name for name in names) == names


def test_an_edited_copy_is_executed_under_its_own_name(root, tmp_path, calls_of, consensus_of):
    text = (root / "lab_protocols" / "comparative.yaml").read_text()
    (tmp_path / "ours.yaml").write_text(text.replace("homozygote: 3", "homozygote: 2"))
    consensus = consensus_of(calls_of({"S": {"L": "1/1 1/1"}}), str(tmp_path / "ours.yaml"))
    assert consensus.accepted.all()
    assert consensus.protocol == "ours.yaml"
    study = Study(protocol="ours.yaml", folder=tmp_path)
    assert protocol_files(study) == (tmp_path / "ours.yaml",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "comparative, multitube"),
        ("consensus: {homozygot: 2}", "homozygot"),
        ("consensus: {homozygote: 9}", "max_runs"),
        ("format: 2", "format"),
    ],
)
def test_bad_protocols_are_refused(tmp_path, text, message):
    if text:
        (tmp_path / "ours.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_protocol("ours.yaml", tmp_path)


def test_the_snakefile_can_import_protocols_cheaply():
    code = "import sys, genotally.genotypes.protocol; print({'numpy', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
