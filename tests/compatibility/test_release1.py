"""Every name that the first release gave users to script against still works."""

import inspect
import json
import re
from pathlib import Path

import pytest
import yaml

import genotally as package

RELEASE = yaml.safe_load(Path(__file__).with_name("release1.yaml").read_text(encoding="utf-8"))
UNKNOWN = "no_such_name"


@pytest.fixture
def study(copy_study, tmp_path, monkeypatch):
    folder = copy_study(tmp_path / "study")
    monkeypatch.chdir(folder)
    return folder


def write(name, keys):
    Path(name).write_text(yaml.safe_dump(keys), encoding="utf-8")


def words(text):
    return set(re.findall(r"[\w-]+", text))


def assert_columns(text, header):
    """New columns go after the old, so that a script may also count them."""
    old = header.split(",")
    assert text.splitlines()[0].split(",")[: len(old)] == old


def assert_written(path, header):
    text = path.read_text(encoding="utf-8")
    assert text
    if header:
        assert_columns(text, header)


@pytest.mark.parametrize(("command", "flags"), RELEASE["commands"].items(), ids=RELEASE["commands"])
def test_commands_offer_their_flags_and_choices(genotally, command, flags):
    status, out, _ = genotally(*command.split()[1:], "--help")
    assert status == 0
    assert {*flags, *(choice for choices in flags.values() for choice in choices)} <= words(out)


@pytest.mark.parametrize(("line", "then"), RELEASE["calls"].items(), ids=RELEASE["calls"])
def test_command_lines_end_and_write_as_they_did(genotally, program, study, line, then):
    arguments = line.split()
    apart = arguments[0] == "run"
    status, out, err = program(study, "genotally", *arguments) if apart else genotally(*arguments)
    assert status == then["status"], err
    if "prints" in then:
        assert_columns(out, then["prints"])
    for name, header in then.get("writes", {}).items():
        assert_written(study / name, header)


@pytest.mark.parametrize(("name", "header"), RELEASE["results"].items(), ids=RELEASE["results"])
def test_result_files_have_their_columns(today, name, header):
    assert_written(today / name, header)


def test_provenance_has_its_keys(today):
    record = json.loads((today / "frozen/provenance.json").read_text(encoding="utf-8"))
    assert RELEASE["provenance"].keys() <= record.keys()
    for key, inner in RELEASE["provenance"].items():
        assert [name for name in inner or () if name not in record[key]] == []


def test_todays_results_reproduce(genotally, today):
    status, out, _ = genotally("verify", today / "periods", "--reproduce")
    assert status == 0, out


def test_results_that_no_longer_follow_are_marked(program, study):
    arguments = "genotally", "run", "calls.csv", "--until", "consensus", "--cores", "1"
    marker = study / "results/calls/OUT_OF_DATE.txt"
    assert program(study, *arguments)[0] == 0
    assert not marker.exists()
    with (study / "calls.csv").open("a") as calls:
        calls.write("S01,4,L1,1O2,102\n")
    assert program(study, *arguments)[0] == 2
    assert marker.exists()


@pytest.mark.parametrize(
    ("kind", "line"),
    [
        ("study", "check keys.yaml"),
        ("protocol", "check with_protocol.yaml"),
        ("plan", "plan keys.yaml"),
        ("design", "simulate keys.yaml"),
    ],
)
def test_keys_and_their_choices_are_taken(genotally, study, kind, line):
    """A file's faults are reported together, so a planted one must be the only one.

    The planted fault also stops the command before any work is done.
    """
    write("with_protocol.yaml", {"calls": "calls.csv", "protocol": "keys.yaml"})
    first = RELEASE["keys"][kind][0]  # holds what such a file can't do without

    def faults(keys):
        text = f"{UNKNOWN}: 1\n{yaml.safe_dump(first | keys)}"
        Path("keys.yaml").write_text(text, encoding="utf-8")
        status, _, err = genotally(*line.split())
        assert status == 2
        return err

    planted = faults({})
    assert UNKNOWN in planted
    assert len(planted.splitlines()) == 1
    assert len(faults({"another_unknown": 1}).splitlines()) > 1
    for keys in RELEASE["keys"][kind]:
        assert faults(keys) == planted, keys


@pytest.mark.parametrize("protocol", RELEASE["protocols"])
def test_shipped_protocols_are_found(genotally, study, protocol):
    write("shipped.yaml", {"calls": "calls.csv", "protocol": protocol})
    status, _, err = genotally("check", "shipped.yaml")
    assert status == 0, err


def test_every_method_gives_a_row(genotally, study):
    write("few.yaml", {"bootstraps": 100})
    methods = ",".join(RELEASE["methods"])
    arguments = "histories.csv", "--method", methods, "--settings", "few.yaml", "--csv"
    status, out, err = genotally("estimate", *arguments)
    assert status == 0, err
    assert set(RELEASE["methods"]) <= {line.split(",")[2] for line in out.splitlines()}


def test_a_run_takes_every_stage_as_its_last(genotally, study):
    """The study is absent, so that nothing is run: the stage must add no fault of its own."""

    def faults(*options):
        status, _, err = genotally("run", "absent.yaml", "--cores", "1", *options)
        assert status == 2
        return err

    plain = faults()
    assert UNKNOWN in faults("--until", UNKNOWN)
    assert [stage for stage in RELEASE["stages"] if faults("--until", stage) != plain] == []


def test_snakemake_takes_the_config_and_plans_every_rule(program, root, study):
    (study.parent / "config").mkdir()
    write(study.parent / "config/config.yaml", RELEASE["config"])
    arguments = "--snakefile", root / "Snakefile", "--dry-run", "--cores", "1"
    status, out, err = program(study.parent, "snakemake", *arguments)
    assert status == 0, out + err
    assert {*RELEASE["rules"], RELEASE["config"]["out"]} <= words(out + err)


def test_a_plan_passes_arguments_on_to_its_rules(program, study):
    status, out, err = program(study, "genotally", "plan", "small.yaml", "--", "--dry-run")
    assert status == 0, err
    assert set(RELEASE["plan_rules"]) <= words(out + err)


def test_python_names_and_signatures():
    python = RELEASE["python"]
    assert set(python["names"]) <= set(package.__all__)
    assert all(hasattr(package, name) for name in python["names"])
    parameters = list(inspect.signature(package.analyse).parameters.values())
    kept, added = parameters[: len(python["analyse"])], parameters[len(python["analyse"]) :]
    for parameter, (name, default) in zip(kept, python["analyse"].items(), strict=True):
        assert (parameter.name, parameter.kind) == (name, parameter.POSITIONAL_OR_KEYWORD)
        assert default in ("required", parameter.default)
    needed = [one for one in added if one.default is one.empty and one.kind != one.VAR_KEYWORD]
    assert needed == []


def test_an_analysis_has_its_tables(study):
    analysis = package.analyse(study_path="study.yaml", methods=["m0"])
    assert isinstance(analysis, package.Analysis)
    assert "m0" in set(analysis.estimates["method"])
    assert all(isinstance(warning, str) for warning in analysis.warnings)
    for name in set(RELEASE["python"]["Analysis"]) - {"warnings"}:
        assert_columns(",".join(getattr(analysis, name)), RELEASE["results"][f"frozen/{name}.csv"])


def test_bad_input_raises_the_public_error(study):
    with pytest.raises(package.InputError, match=r"absent\.yaml") as caught:
        package.analyse("absent.yaml")
    error = RELEASE["python"]["InputError"]
    assert set(error["bases"]) <= {base.__name__ for base in type(caught.value).__mro__}
    assert all(getattr(caught.value, name) for name in error["attributes"])
