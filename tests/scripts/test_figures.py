"""The harness of the verification scenarios and benchmarks."""

import math

import pytest

import benchmarks
import figures
import verification
from benchmarks import closed_models
from figures import Figure, NotRun
from verification import capture, misidentification, real_surveys, robust_design

GOOD, BAD = Figure("good", 1, 0, 2), Figure("bad", 3, 0, 2)
ABSENT = NotRun("the voles are absent")


@pytest.fixture
def run(capsys):
    def run(*names, **results):
        scenarios = {name: lambda quick, own=own: own for name, own in results.items()}
        return figures.run(scenarios, names, quick=True), capsys.readouterr().out

    return run


@pytest.mark.parametrize(
    ("figure", "verdict"),
    [
        (GOOD, "ok"),
        (Figure("on the bound", 2, 0, 2), "ok"),
        (BAD, "FAILED"),
        (Figure("below", -1, 0), "FAILED"),
        (Figure("no bound", 3), "unbounded"),
        (Figure("no number", math.nan), "FAILED"),
        (Figure("no estimate", None), "FAILED"),
        (Figure("bound is no number", 1, math.nan, miss="why"), "FAILED"),
        (Figure("known", 3, 0, 2, miss="why"), "miss"),
        (Figure("known, though within wide bounds", 1, 0, 2, miss="why"), "miss"),
        (Figure("known refusal", None, miss="why"), "miss"),
        (Figure("known, but now no number", math.nan, 0, 2, miss="why"), "FAILED"),
    ],
    ids=lambda value: getattr(value, "label", ""),
)
def test_verdicts(figure, verdict):
    assert figure.verdict == verdict
    assert figure.holds == (verdict != "FAILED")
    assert figure.row().endswith("| ok |") == (verdict == "ok")


def test_a_miss_is_counted_apart_with_its_reason(run):
    status, out = run(one=[GOOD, Figure("hairs", 900, 1500, 2000, 1500, "another estimator")])
    assert status == 0
    assert "| hairs | 1500 | 900 | 1500 to 2000 | miss: another estimator |" in out
    assert "Within bounds: 1. Known misses: 1. Failed: 0." in out


def test_a_figure_out_of_bounds_fails_the_run(run):
    status, out = run(one=[GOOD, BAD], two=[GOOD])
    assert status == 1
    assert out.endswith("FAILED: one\n")


def test_a_scenario_without_figure_or_reason_fails(run):
    status, out = run(silent=[], other=[GOOD])
    assert status == 1
    assert "gave no figure" in out
    assert run()[0] == 1


def test_a_scenario_that_stops_fails_and_the_next_is_run(run):
    status, out = run(broken=(Figure("share", 1 / n) for n in (1, 0)), other=[GOOD])
    assert status == 1
    assert "ZeroDivisionError" in out
    assert "| good |" in out


def test_absent_data_are_said_without_a_table(run):
    status, out = run(voles=[ABSENT])
    assert status == 0
    assert "Not run: the voles are absent." in out
    assert out.endswith("Not run, or only in part: voles\n")
    assert "|" not in out


@pytest.mark.parametrize(
    ("results", "status"), [([GOOD], 0), ([ABSENT], 3), ([GOOD, ABSENT], 3), ([BAD, ABSENT], 1)]
)
def test_what_is_asked_for_by_name_must_run_whole(run, results, status):
    assert run("voles", voles=results, other=[BAD])[0] == status


@pytest.mark.parametrize(
    ("package", "name", "module", "path"),
    [
        (verification, "capture_reference", capture, "REFERENCE"),
        (verification, "development_data", real_surveys, "PUBLIC"),
        (verification, "likelihood_peers", misidentification, "SHARED"),
        (verification, "robust_voles", robust_design, "SHARED"),
        (benchmarks, "closed_models", closed_models, "COTTONTAILS"),
    ],
)
def test_scenarios_on_public_data_say_when_it_is_absent(
    package, name, module, path, monkeypatch, tmp_path, capsys
):
    monkeypatch.setattr(module, path, tmp_path / "absent")
    with pytest.raises(SystemExit, match=r"^3$"):
        figures.main(package, [name])
    assert "../shared are absent" in capsys.readouterr().out


def test_an_unknown_name_is_refused(capsys):
    with pytest.raises(SystemExit, match=r"^2$"):
        figures.main(verification, ["guava_table"])
    assert "no such scenario: guava_table" in capsys.readouterr().err
