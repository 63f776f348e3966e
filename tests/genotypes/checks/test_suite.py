from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from genotally.genotypes.checks.controls import check_negatives, check_positives
from genotally.genotypes.checks.exact_test import exact_test
from genotally.genotypes.checks.linkage import check_linkage
from genotally.genotypes.checks.mismatches import mismatch_chances
from genotally.genotypes.checks.mixtures import check_mixtures
from genotally.genotypes.checks.plates import check_plates
from genotally.genotypes.checks.shadows import expected_shadows
from genotally.genotypes.markers import estimate_markers
from genotally.model.calls import Calls
from genotally.model.dataset import Dataset
from genotally.model.samples import Samples
from genotally.model.study import Study
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study
from verification.quality_checks import PROBLEMS, Lab, alarms, check_dataset

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def dataset_of(calls, **controls):
    return Dataset(calls, Samples.from_columns(calls.samples), **controls)


def results(report):
    return {check.check: check.result for check in report.checks}


@pytest.fixture(scope="module")
def clean():
    return Lab(Design(), 1).report()


def test_a_clean_study_passes(clean):
    assert set(results(clean).values()) == {"pass", "not run"}
    assert [c.check for c in clean.checks if c.result == "not run"] == ["positive_controls"]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_planted_problem_is_flagged_with_advice(problem):
    lab = Lab(Design(), 2)
    expected = PROBLEMS[problem](lab)
    report = lab.report()
    assert {alarm for alarm in alarms(report) if alarm[0] == expected[0]} == {expected}
    assert all(check.advice for check in report.checks if check.result in ("warn", "fail"))


def test_recaptures_reveal_a_bad_locus_without_replicates():
    lab = Lab(Design(replicates=1), 3)
    PROBLEMS["bad locus (dropout 0.35, misprint 0.04)"](lab)
    assert alarms(lab.report()) == {("capture_history_test", "L3"), ("locus_errors", "L3")}


def test_dropout_is_not_taken_for_null_alleles():
    report = Lab(Design(replicates=1, animals=2000, visits=800, loci=8), 1).report()
    table = report.tables["hardy_weinberg"]
    assert (table["he"] - table["ho"]).mean() > 0.07
    assert abs(table["fis"].mean()) < 0.02
    assert results(report)["null_alleles"] == "pass"


def test_a_weak_panel_is_called_weak():
    found = results(Lab(Design(loci=3, alleles=4), 1).report())
    assert (found["shadow_matches"], found["match_probabilities"]) == ("fail", "warn")
    assert found["capture_history_test"] == found["mismatch_distribution"] == "not run"


@pytest.mark.parametrize(
    "samples",
    [
        {"S": {"A": "100/102"}},
        {"S": {"A": "- -", "B": "-"}, "T": {"A": "-"}},
        {f"S{n}": {"A": "100/100 100/100", "B": "x/x", "C": "-"} for n in range(30)},
        {f"S{n}": {"A": "100/ 102/", "B": "1/2/3"} for n in range(30)},
    ],
    ids=["tiny", "failed", "monomorphic", "no whole genotype"],
)
@pytest.mark.parametrize("left_out", [False, True])
def test_thin_data_give_reasons_and_the_same_tables(
    calls_of, consensus_of, clean, samples, left_out
):
    calls = calls_of(samples)
    statistics = estimate_markers(calls, consensus_of(calls), Study())
    assert np.isfinite(statistics.loci[["dropout", "false_allele"]]).all(axis=None)
    animals = np.full(len(samples), -1) if left_out else np.arange(len(samples))
    report = check_dataset(dataset_of(calls), animals)
    assert results(report).keys() == results(clean).keys()
    for name in ("hardy_weinberg", "linkage", "capture_history_test", "mismatch_distribution"):
        assert results(report)[name] == "not run"
    assert all(check.finding and "nan" not in check.finding for check in report.checks)
    for stem, table in clean.tables.items():
        assert list(report.tables[stem]) == list(table)


def test_the_numbering_of_animals_changes_nothing():
    study = simulate_study(Design(visits=150, animals=50, loci=6), 1)
    one, other = (check_dataset(study.dataset, a) for a in (study.animal, 99 - study.animal))
    assert one.checks == other.checks
    for stem, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[stem], check_exact=True)


def pairings(copies):
    if not copies:
        yield ()
    for partner in range(1, len(copies)):
        for rest in pairings(copies[1:partner] + copies[partner + 1 :]):
            yield tuple(sorted([(copies[0], copies[partner]), *rest]))


def test_the_exact_test_matches_an_enumeration_of_all_pairings():
    observed = ((0, 0), (0, 0), (0, 1), (1, 1), (1, 2), (2, 2))
    tables = Counter(pairings(sorted(np.ravel(observed).tolist())))
    total = tables.total()
    p_value = sum(n for n in tables.values() if n <= tables[observed]) / total
    p_deficit = sum(n for t, n in tables.items() if sum(a != b for a, b in t) <= 2) / total
    tests = [exact_test(np.array(observed), 1000, np.random.default_rng(s)) for s in range(30)]
    assert np.mean([test.p_value for test in tests]) == pytest.approx(p_value, abs=0.007)
    assert np.mean([test.p_deficit for test in tests]) == pytest.approx(p_deficit, abs=0.007)


def test_linkage_of_two_alleles_is_the_squared_correlation_and_its_p_values_are_uniform():
    genotypes = np.sort(np.random.default_rng(1).integers(2, size=(200, 30, 2)), axis=2)
    table = check_linkage([f"L{n}" for n in range(30)], genotypes).tables["linkage"]
    correlation = np.corrcoef(genotypes.sum(axis=2).T)[0, 1]
    assert table["statistic"][0] == pytest.approx(200 * correlation**2)
    assert stats.kstest(table["p_value"], "uniform").pvalue > 0.01


def test_expected_mismatches_are_binomial_for_equal_loci():
    chances = mismatch_chances(np.array([[True, True, False, True]]), np.full(4, 0.2))
    np.testing.assert_allclose(chances, stats.binom.pmf(range(5), 3, 0.8))


def test_expected_shadows_match_the_birthday_problem():
    lost = np.mean([4 - len(set(days)) for days in product(range(5), repeat=4)])
    assert expected_shadows(np.full(4, 1 / 5)) == pytest.approx(lost)
    assert expected_shadows(np.full(4, 1e-20)) == pytest.approx(6e-20, rel=1e-9, abs=0)


def test_half_of_the_plates_may_be_shifted():
    study = simulate_study(Design(loci=1, replicates=1, visits=700, animals=700), 1)
    frame = study.dataset.calls.to_frame().query("allele1 != ''").reset_index(drop=True)
    frame["plate"] = (frame.index % 7).astype(str)
    for column in ("allele1", "allele2"):
        frame[column] = (frame[column].astype(int) - 4 * (frame["plate"] < "3")).astype(str)
    calls = Calls.from_frame(frame)
    table = check_plates(calls, np.arange(len(calls.samples))).tables["plate_shift"]
    assert table["shift"].tolist() == [-4, -4, -4, 0, 0, 0, 0]


def test_plates_from_different_populations_are_not_called_shifted():
    frames = [
        simulate_study(Design(replicates=1, visits=90, animals=300), seed)
        .dataset.calls.to_frame()
        .assign(plate=f"P{seed}", sample=lambda frame: frame["plate"] + frame["sample"])
        for seed in range(3)
    ]
    calls = Calls.from_frame(pd.concat(frames))
    assert not alarms(check_plates(calls, np.arange(len(calls.samples))))


def test_many_mixtures_make_one_warning(calls_of, consensus_of):
    calls = calls_of({f"S{n}": dict.fromkeys("ABC", "1/2/3") for n in range(30)})
    consensus = consensus_of(calls)
    (check,) = check_mixtures(calls, consensus, consensus.mixed).checks
    assert "culls 30" in check.finding


def test_a_mixture_scored_as_two_alleles_a_run_is_flagged(calls_of, consensus_of):
    loci = [f"L{n}" for n in range(8)]
    samples = {f"S{n}": dict.fromkeys(loci, "1/2 1/2 1/1") for n in range(20)}
    calls = calls_of(samples | {"mix": dict.fromkeys(loci[:5], "1/2 1/3 1/4")})
    consensus = consensus_of(calls)
    report = check_mixtures(calls, consensus, consensus.mixed)
    assert alarms(report) == {("mixed_samples", "mix")}
    assert report.tables["mixed_samples"]["culled"].tolist() == [False]


@pytest.mark.parametrize(
    ("runs", "result"), [("- -", "pass"), ("1/1 -", "warn"), ("1/1 1/2", "fail")]
)
def test_negative_controls(calls_of, runs, result):
    calls = calls_of({"blank": {"A": runs}})
    assert check_negatives(dataset_of(calls, negative_controls=calls)).checks[0].result == result


@pytest.mark.parametrize(
    ("runs", "reference", "result"),
    [
        ("1/2 1/2 - 1/", None, "pass"),
        ("1/2", None, "not run"),
        ("1/2", "1/2", "pass"),
        ("1/2 1/1", None, "warn"),
        ("- -", None, "warn"),
        ("2/3 2/3", "1/2", "fail"),
        ("1/2 1/2 1/2 2/3 2/3", None, "fail"),
    ],
)
def test_positive_controls(calls_of, runs, reference, result):
    calls = calls_of({"K": {"A": runs}})
    dataset = dataset_of(calls, positive_controls=calls)
    if reference:
        dataset = replace(dataset, references=calls_of({"K": {"A": reference}}))
    assert check_positives(dataset).checks[0].result == result


def test_one_positive_control_under_several_names_is_compared(calls_of):
    usual = dict.fromkeys("ABCDEF", "1/2")
    controls = {"K1": usual, "K2": usual, "K3": usual | {"F": "2/3"}}
    calls = calls_of(controls | {"other": dict.fromkeys("ABCDEF", "3/4")})
    report = check_positives(dataset_of(calls, positive_controls=calls))
    assert alarms(report) == {("positive_controls", "K3")}


def test_the_swedish_bears(shared):
    folder = shared / "data" / "genotypes" / "sweden_bears"
    calls = Calls.from_frame(pd.read_csv(folder / "calls.csv", dtype=str, keep_default_na=False))
    sheet = pd.read_csv(folder / "samples.csv", dtype=str, index_col="sample")
    report = check_dataset(
        dataset_of(calls), pd.factorize(sheet.loc[list(calls.samples), "individual"])[0]
    )
    assert "fail" not in results(report).values()
    # The lab's own individuals differ at one locus in hundreds of pairs.
    close = report.tables["mismatch_distribution"].iloc[0]
    assert close["pairs_joined"] > 0.9 * close["pairs"] > 10 * close["expected_unrelated"]
