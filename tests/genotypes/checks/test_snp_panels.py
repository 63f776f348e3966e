from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from genotally.genotypes.checks.allele_swaps import check_allele_swaps
from genotally.genotypes.checks.controls import check_negatives, check_positives
from genotally.genotypes.checks.exact_test import exact_test
from genotally.genotypes.consensus import call_consensus
from genotally.genotypes.markers import estimate_markers
from genotally.genotypes.protocol import choose_protocol, suitable_protocols
from genotally.model.calls import Calls
from genotally.model.study import Study
from genotally.simulate import pcr, population
from genotally.simulate.design import Design, Quality
from genotally.simulate.study import numbered, simulate_study, tidy_runs
from verification.quality_checks import Lab, alarms, check_dataset
from verification.snp_checks import PANEL, PROBLEMS, panel

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def consensus_of(calls, **keys):
    return call_consensus(calls, *choose_protocol(Study(**keys), calls))


def test_a_clean_panel_passes_without_checks_of_sizes_or_a_table_of_all_pairs():
    report = Lab(PANEL, 1).report()
    assert not alarms(report)
    checks = {check.check: check.result for check in report.checks}
    assert checks["allele_swap"] == checks["mixed_samples"] == "pass"
    assert not {"allele_ladder", "plate_shift"} & set(checks)
    assert report.tables["linkage"].empty


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_planted_problem_is_flagged(problem):
    lab = Lab(PANEL, 2)
    assert PROBLEMS[problem](lab) in alarms(report := lab.report())
    if "two names" in problem:
        assert report.tables["linkage"][["locus1", "locus2"]].to_numpy().tolist() == [["L1", "L2"]]


def test_plates_of_other_populations_are_not_swapped_but_a_whole_plate_is():
    rng, shares = (
        np.random.default_rng(4),
        [np.array([p, 1 - p]) for p in np.linspace(0.1, 0.9, 96)],
    )

    def flagged(plates):
        frame = tidy_runs(numbered("S", 90 * len(plates)), "1", np.vstack(plates), snps=True)
        frame["plate"] = np.repeat(numbered("P", len(plates)), 90 * 96)
        report = check_allele_swaps(Calls.from_frame(frame), np.arange(90 * len(plates)))
        return [check.subject for check in report.checks if check.result != "pass"]

    apart = [population.unrelated(population.diverged(shares, 0.1, rng), 90, rng) for _ in range(5)]
    assert flagged(apart) == []
    alike = [population.unrelated(shares, 90, rng) for _ in range(5)]
    assert flagged([1 - alike[0], alike[1], 1 - alike[2], *alike[3:]]) == ["P1", "P3"]


@pytest.mark.parametrize(("replicates", "name"), [(1, "snp_single_run"), (2, "snp_replicated")])
def test_the_protocol_asks_for_a_call_rate_and_culls_mixtures(replicates, name):
    study = simulate_study(panel(replicates=replicates, mixed_share=0.05, poor_share=0), 3)
    calls = study.dataset.calls
    codes = np.where(((calls.sample == 0) & (calls.locus >= 30))[:, None], -1, calls.codes)
    consensus = consensus_of(replace(calls, codes=codes))
    assert consensus.protocol == name
    assert consensus.samples["reason"][0].endswith("of 96 loci amplified")
    assert not consensus.mixed[~study.mixed].any()
    assert consensus.mixed[study.mixed].mean() > 0.9
    assert suitable_protocols(calls) == ("snp_replicated", "snp_single_run")


def test_another_protocol_keeps_mixtures_but_the_check_names_them():
    study = simulate_study(panel(mixed_share=0.02, poor_share=0), 3)
    assert not consensus_of(study.dataset.calls, protocol="single_run").mixed.any()
    table = check_dataset(study.dataset, study.animal).tables["mixed_samples"]
    assert set(table["sample"]) == set(np.array(study.dataset.calls.samples)[study.mixed])
    assert (table["heterozygosity"] > table["expected_heterozygosity"] + 0.15).all()


@pytest.mark.parametrize("labels", [("A", "G"), ("1", "3")])
def test_error_rates_are_those_simulated_however_alleles_are_named(labels):
    truth = Quality(failure=0.05, dropout=0.1, misprint=0.01)
    calls = simulate_study(panel(loci=30, replicates=3, poor_share=0, good=truth), 5).dataset.calls
    calls = replace(calls, alleles=(labels,) * 30)
    markers = estimate_markers(calls, consensus_of(calls), Study()).markers
    assert set(markers.repeat_lengths) == {None}
    assert markers.dropout.mean() == pytest.approx(0.1, rel=0.12)
    assert markers.misprint.mean() == pytest.approx(0.01, rel=0.15)


def test_the_exact_test_of_two_alleles_equals_a_count_of_all_pairings():
    pairings = np.array(list(set(permutations([0] * 5 + [1] * 3)))).reshape(-1, 4, 2)
    lone = np.mean((pairings[..., 0] != pairings[..., 1]).sum(axis=1) == 1)
    test = exact_test(np.array([[0, 0], [0, 0], [0, 1], [1, 1]]), 0, np.random.default_rng(0))
    assert [test.p_value, test.p_deficit] == pytest.approx([lone, lone])


@pytest.mark.parametrize(
    ("wrong", "blank", "positive"), [(1, "warn", "pass"), (3, "warn", "warn"), (20, "fail", "fail")]
)
def test_a_few_of_a_controls_many_calls_may_be_wrong(wrong, blank, positive):
    dataset = simulate_study(panel(visits=20), 1).dataset
    read = np.zeros((3, 96, 2), dtype=int)
    read[0, :wrong] = 1
    runs = tidy_runs(("1", "2", "3"), "", read, snps=True)
    runs = runs.assign(replicate=runs["sample"], plate=runs["sample"], sample="control")
    blanks = tidy_runs(("blank",), "1", np.where(read[:1] == 1, 1, pcr.FAILED), snps=True)
    dataset = replace(
        dataset,
        positive_controls=Calls.from_frame(runs),
        negative_controls=Calls.from_frame(blanks),
    )
    assert check_negatives(dataset).checks[0].result == blank
    assert check_positives(dataset).checks[0].result == positive


@pytest.mark.parametrize("keys", [{"alleles": 4}, {"frequencies": [[0.2, 0.3, 0.5]]}])
def test_simulated_snps_have_two_alleles(keys):
    with pytest.raises(ValueError, match="two alleles"):
        Design(snps=True, **keys)
