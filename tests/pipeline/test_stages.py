import os
import subprocess
import sys

import pytest

from genotally.formats.settings.study_file import load_study
from genotally.model.study import Study
from genotally.pipeline import steps
from genotally.pipeline.analysis import find
from genotally.pipeline.loading import load_runs
from genotally.pipeline.provenance import code_of
from genotally.pipeline.stages import STAGES, needed_for


def test_a_stage_needs_only_earlier_ones():
    for order, stage in enumerate(STAGES.values()):
        assert set(stage.needs) <= set(list(STAGES)[:order])


def test_every_key_belongs_to_a_stage():
    declared = {key for stage in STAGES.values() for key in stage.keys}
    assert set(Study.model_fields) - declared == {"format", "folder", "previous", "report"}


def test_no_stage_reads_a_key_outside_its_fingerprint(lab, monkeypatch):
    study, read = load_study(lab.set(methods=None, bootstraps=20).study), set()

    def spy(self, name):
        read.add(name)
        return object.__getattribute__(self, name)

    monkeypatch.setattr(Study, "__getattribute__", spy)
    results, seen = {}, set()
    for stage in STAGES.values():
        read.clear()
        earlier = {name: results[name] for name in stage.needs}
        results[stage.name] = getattr(steps, stage.name)(study, 1, **earlier)
        covered = {
            "folder",
            "previous",
            # Reading's fingerprint has the names in them.
            *(["overrides"] if stage.name == "read" else []),
            *(key for one in needed_for([stage.name]) for key in one.keys),
        }
        assert read & set(Study.model_fields) <= covered, stage.name
        seen |= read
    assert {"calls", "seed", "methods"} <= seen


@pytest.mark.parametrize(
    ("keys", "first", "spared"),
    [
        ({"seed": 2}, "chains", {"read", "survey", "consensus", "loci", "pairs", "known"}),
        ({"methods": ["mt"]}, "estimates", set(STAGES) - {"estimates", "check_list"}),
        ({"coancestry": 0.1}, "checks", set(STAGES) - {"checks", "check_list"}),
        ({"rerun_budget": 9}, "decisions", set(STAGES) - {"decisions"}),
        ({"protocol": "multitube"}, "consensus", {"read", "survey"}),
        ({"off_track": 9}, "survey", set(STAGES) - {"survey", "density", "check_list"}),
        ({"missing_codes": ["?"]}, "read", set()),
    ],
)
def test_a_key_changes_only_what_depends_on_it(lab, tmp_path, keys, first, spared):
    before = load_runs([lab.study], tmp_path / "out")[0].fingerprints
    after = load_runs([lab.set(**keys).study], tmp_path / "out")[0].fingerprints
    assert before[first] != after[first]
    assert {name for name in STAGES if before[name] == after[name]} == spared | {"previous"}


def test_fingerprints_follow_content_and_code_but_not_place(lab, tmp_path, root, monkeypatch):
    def consensus():
        return load_runs([lab.study], tmp_path / "out")[0].fingerprints["consensus"]

    protocol = (root / "lab_protocols" / "comparative.yaml").read_text()
    (lab.folder / "ours.yaml").write_text(protocol)
    lab.set(protocol="ours.yaml")
    seen = [consensus()]
    lab.folder = lab.folder.rename(tmp_path / "moved")
    assert consensus() == seen[0]
    (lab.folder / "ours.yaml").write_text(protocol.replace("homozygote: 3", "homozygote: 4"))
    seen.append(consensus())
    lab.edit_rows("calls.csv", lambda rows: rows[:-1])
    os.utime(lab.folder / "calls.csv", (0, 0))
    seen.append(consensus())
    monkeypatch.setattr("genotally.pipeline.provenance._software", lambda: "other")
    assert len({*seen, consensus()}) == 4


def test_comments_and_docstrings_are_not_code():
    source = 'def f(x):\n    return x + "# 1"\n'
    commented = (
        '"""It."""\n\n# a\ndef f(x):\n    """It\'s\n    so."""\n    return x + "# 1"  # "b\n'
    )
    assert code_of(commented) == code_of(source) == source.splitlines()
    assert code_of('x = """\n# 1"""') != code_of('x = """\n# 2"""')


@pytest.mark.parametrize("matcher", ["joint", "guava"])
def test_the_warning_on_assumed_rates_says_whom_it_concerns(lab, matcher):
    lab.edit_rows("calls.csv", lambda rows: [row for row in rows if row.split(",")[1] == "1"])
    findings = find(load_study(lab.set(matcher=matcher).study), stages=["loci"])
    (warning,) = (text for text in map(str, findings.warnings) if "low error rates" in text)
    assert ("only GUAVA and pairs.csv" in warning) == (matcher == "joint")


def test_help_and_planning_import_no_scientific_library():
    code = (
        "import sys, genotally.cli.main as main; main.build_app();"
        "import genotally.pipeline.launch, genotally.pipeline.wiring;"
        "print(*{'numpy', 'pandas', 'scipy', 'numba', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
