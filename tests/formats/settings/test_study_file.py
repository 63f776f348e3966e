import subprocess
import sys

import pytest

from genotally.formats.settings.study_file import (
    input_files,
    load_study,
    safe_name,
    study_of_files,
)
from genotally.model.errors import InputError

ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)
)


@pytest.fixture
def load(lab):
    lab.write("calls.csv", "")
    return lambda text, **more: load_study(
        lab.write("north.yaml", "calls: calls.csv\n" + text), **more
    )


@pytest.mark.parametrize("text", ["007", "no", "1e3", "2024-06-01", "1.10", "1_000", "0x1F", "12"])
def test_names_stay_as_typed(load, text):
    study = load(f"name: {text}\nmissing_codes: [{text}]\nsex_codes: {{{text}: F}}")
    assert (study.name, study.missing_codes, study.sex_codes) == (text, (text,), {text: "F"})


def test_other_values_get_their_types(load):
    study = load("abundance: no\nseed: 007\npair_floor: 1e-4\nsamples:\nformat: '1'")
    assert (study.abundance, study.seed, study.pair_floor, study.samples) == (False, 7, 1e-4, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sead: 2", 'north.yaml, line 2, key "sead": there is no key "sead". Did you mean "seed"?'),
        ("columns:\n  sampel: A", 'line 3, key "columns.sampel"'),
        ("date_order: dayfirst", 'Did you mean "day_first"?'),
        ("bin_alleles: {L: 40}", 'key "bin_alleles.L": "40" should be less than'),
        ("seed: 1\nseed: 2", 'line 3: "seed" is also on line 2'),
        ("format: 2\nnew_key: 1", "Upgrade genotally"),
        ("folder: /", 'key "folder"'),
        ("name: ../up", "can't be the name of the results folder"),
        ("name: '{x}'", "can't be the name of the results folder"),
        ("samples: cals.csv", 'Did you mean "calls.csv"?'),
        ("name: !!python/name:os.getcwd", "tags (!) are not allowed"),
        ("joint:\n\tchains: 2", "Use spaces, not tabs"),
        ("name_pattern: {sample}_1", "in quotes"),
        ("occasions: [[2024-06-01, 2024-06-08], [2024-06-08, 2024-06-15]]", "overlap"),
        ("occasions: [[01/06/2024, 2024-06-08]]", "year-month-day"),
        ("encoding: klingon", "code page"),
        (ALIASES, "over the limit"),
        ("a: &a [*a]", "over the limit"),
        ("a: " + "[" * 500, "over the limit"),
        ("#" * 1_000_001, "over the limit"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError) as caught:
        load(text)
    assert len(caught.value.problems) == 1
    assert message in str(caught.value)


def test_all_problems_come_together(load):
    with pytest.raises(InputError) as caught:
        load("seed: -1\nsamples: absent.csv\nbogus: 1\nname: a/b")
    assert len(caught.value.problems) == 4


def test_defaults_lie_under_the_file(load):
    study = load("joint: {chains: 3}", defaults={"seed": 5, "joint": {"chains": 8, "sweeps": 50}})
    assert (study.name, study.seed, study.joint.chains, study.joint.sweeps) == ("north", 5, 3, 50)


def test_globs_are_sorted_and_leave_out_the_other_files(lab):
    for name in ("p10.csv", "p2.csv", "sheet.csv", "~$p2.csv", "more/p[1].csv"):
        lab.write(f"Å {{2024}}/{name}" if "/" not in name else name, "")
    text = "calls: ['*', p2.csv, '..\\more\\p[1].csv']\nsamples: sheet.csv\r\n"
    study = load_study(lab.write("Å {2024}/study.yaml", text.encode("utf-16")))
    assert [path.name for path in input_files(study)] == [
        "p[1].csv",
        "p2.csv",
        "p10.csv",
        "sheet.csv",
    ]
    assert (study.name, study.folder) == ("Å _2024_", lab.folder / "Å {2024}")


def test_a_calls_file_alone(lab):
    assert study_of_files([lab.write("-plate 1.csv", "")]).name == "_plate 1"
    with pytest.raises(InputError, match="there is no file"):
        study_of_files([lab.folder / "absent.csv"])


def test_loading_imports_no_scientific_library():
    code = "import sys, genotally.formats.settings.study_file; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("text", "name"),
    [("CON", "CON_"), ("aux.2", "aux_.2"), ("Com1", "Com1_"), ("a.", "a_"), ("Conor", "Conor")],
)
def test_names_can_be_folders_on_windows(text, name):
    assert safe_name(text) == name == safe_name(name)


def test_a_device_is_refused_as_a_name_only_on_windows(load, monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    assert load("name: aux").name == "aux"
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(InputError, match='"aux_"'):
        load("name: aux")
