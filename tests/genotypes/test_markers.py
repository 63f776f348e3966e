import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import optimize, stats

from genotally.genotypes.error_model import neighbour_matrix
from genotally.genotypes.grouping import group_samples
from genotally.genotypes.markers import estimate_markers
from genotally.genotypes.patterns import find_patterns
from genotally.genotypes.proportions import Proportions
from genotally.genotypes.rate_likelihood import Replicates
from genotally.genotypes.rates import _peak
from genotally.model.calls import Calls
from genotally.model.errors import InputError
from genotally.model.notes.genotypes import beside_joint_model
from genotally.model.settings.genotyping import MarkerSettings
from genotally.simulate.design import Design, Quality
from genotally.simulate.study import simulate_study

TWO = {"S": {"A": "100/102", "B": "7/7"}, "T": {"A": "100/100", "B": "7/8"}}


@pytest.fixture
def estimate(consensus_of):
    def run(calls, protocol="single_run", animals=None, **keys):
        consensus = consensus_of(calls, protocol)
        return estimate_markers(calls, consensus, MarkerSettings(**keys), animals)

    return run


def simulate(dropout, misprint, **design):
    good = Quality(failure=0.1, dropout=dropout, misprint=misprint)
    return simulate_study(Design(poor_share=0, good=good, **design), 1)


def test_an_animal_counts_once_however_often_it_is_caught(calls_of, estimate):
    samples = {f"S{n}": {"A": "100/102"} for n in range(5)}
    samples |= {"T": {"A": "100/100"}, "U": {"A": "100/104"}, "V": {"A": "106/106"}}
    result = estimate(calls_of(samples), animals=np.array([7, 7, 7, 7, 7, 3, 0, -1]))
    table, locus = result.allele_frequencies, result.loci.iloc[0]
    assert dict(zip(table.allele, table.frequency * 6, strict=True)) == {
        "100": 4,
        "102": 1,
        "104": 1,
    }
    assert (locus.alleles, locus.animals, locus.he, locus.ho) == pytest.approx((3, 3, 0.5, 2 / 3))
    assert locus.pid == pytest.approx((16**2 + 1 + 1 + 8**2 + 8**2 + 2**2) / 36**2)
    assert (result.markers.frequencies[0] > 0).all()


def test_before_matching_the_grouping_finds_the_animals(consensus_of, estimate):
    study = simulate(0.07, 0.005)
    calls = study.dataset.calls
    groups = group_samples(consensus_of(calls), estimate(calls).markers.frequencies).animals
    seen = len(np.unique(study.animal))
    assert len(set(zip(groups, study.animal, strict=True))) == groups.max() + 1
    assert seen <= groups.max() + 1 <= 1.05 * seen


def test_with_few_loci_shared_genotypes_stand_for_several_animals(estimate):
    truth = (0.7, 0.2, 0.1)
    study = simulate(0, 0, animals=600, visits=1500, replicates=1, frequencies=(truth,) * 3)
    for fitted in estimate(study.dataset.calls).markers.frequencies:
        assert fitted == pytest.approx(truth, abs=0.06)


def test_fitted_rates_recover_the_truth_where_counted_rates_run_low(estimate):
    result = estimate(simulate(0.25, 0.03).dataset.calls, "comparative")
    loci = result.loci
    assert loci["dropout_ml"].mean() == pytest.approx(0.25, rel=0.08)
    assert result.markers.misprint.mean() == pytest.approx(0.03, rel=0.15)
    assert loci["dropout_counted"].mean() < 0.22
    assert (loci["dropout_ml_lower"] < 0.25).sum() + (loci["dropout_ml_upper"] > 0.25).sum() >= 18
    assert loci["dropout"].tolist() == result.markers.dropout.tolist()
    assert loci["cumulative_pid"].iloc[-1] == pytest.approx(loci["pid"].prod())
    assert loci["success"].mean() == pytest.approx(0.9, abs=0.01)
    assert not result.warnings


def test_newton_reaches_the_peak_that_scipy_finds():
    calls = simulate(0.2, 0.03, loci=1, visits=150).dataset.calls
    labels = calls.alleles[0]
    even = np.full(len(labels), 1 / len(labels))
    locus = Replicates.select(find_patterns(calls)[0], even, neighbour_matrix(labels, 2))
    surface, start = locus.surface(0.2), np.array([0.5, 0.1, 0.1])
    theirs = optimize.minimize(lambda point: -surface(point), start, method="Nelder-Mead")
    assert surface(_peak(surface, start)[0]) == pytest.approx(-theirs.fun, abs=0.01)


def test_error_free_replicates_give_rates_near_but_not_at_zero(estimate):
    result = estimate(simulate(0, 0, visits=100, loci=4).dataset.calls)
    assert result.loci["dropout_ml"].max() < 1e-4
    for rates in (result.markers.dropout, result.markers.misprint):
        assert ((rates > 0) & (rates < 0.002)).all()


def test_counted_rates(calls_of, estimate):
    samples = {"S": {"A": "1/2 1/2 1/1 -"}, "T": {"A": "1/1 1/1 1/1 1/3"}, "U": {"A": "1/2"}}
    locus = estimate(calls_of(samples), "comparative").loci.iloc[0]
    assert (locus.dropout_counted, locus.false_allele_counted) == (1 / 3, 1 / 7)


def test_intervals_are_wilsons():
    lower, upper = Proportions.counted(np.array([3]), np.array([20])).interval()
    assert (*lower, *upper) == pytest.approx(stats.binomtest(3, 20).proportion_ci(method="wilson"))


def test_without_replicates_the_papers_rates_are_used_with_a_warning(calls_of, estimate):
    result = estimate(calls_of(TWO))
    assert result.loci[["dropout", "misprint"]].to_numpy().tolist() == [[0.05, 0.01]] * 2
    assert set(result.loci["rate_source"]) == {"default"}
    (note,) = result.warnings
    assert (note.code, note.values["rates"]) == (
        "assumed_error_rates",
        "dropout 0.05, false alleles 0.01",
    )
    assert str(beside_joint_model(note)).removeprefix(str(note)).endswith("learns its own rates.")


def test_given_rates_are_used_as_they_are(calls_of, estimate):
    rates = {"dropout": {"B": 0.3}, "misprint": 0, "stray": 0}
    result = estimate(calls_of(TWO), error_rates=rates)
    markers = result.markers
    assert (*markers.dropout, *markers.misprint, markers.stray) == (0.05, 0.3, 0, 0, 0)
    assert result.loci["rate_source"].tolist() == ["dropout default, misprint given", "given"]
    assert not estimate(calls_of(TWO), error_rates={"dropout": 0.1, "misprint": 0.1}).warnings


def test_given_frequencies_may_hold_alleles_that_no_sample_shows(calls_of, estimate):
    given = {"A": {100.0: 0.5, 102: 0.3, 104: 0.2}, "B": {7: 0.9}}
    result = estimate(calls_of(TWO), allele_frequencies=given)
    assert [p.tolist() for p in result.markers.frequencies] == [[0.5, 0.3], [0.9, 0.001]]
    assert result.allele_frequencies["allele"].tolist() == ["100", "102", "104", "7", "8"]
    assert result.loci["he"][0] == pytest.approx(0.62)
    assert "8 at B" in str(result.warnings[-1])


def test_settings_that_fit_no_locus_or_allele_are_refused_together(calls_of, estimate):
    keys = {"error_rates": {"dropout": {"C": 0.1}}, "allele_frequencies": {"A": {1: 1}}}
    with pytest.raises(InputError, match=r'(?s)"C" is not a locus.*A has none'):
        estimate(calls_of(TWO), **keys)
    with pytest.raises(ValidationError, match="sum"):
        MarkerSettings(allele_frequencies={"A": {1: 0.7, 2: 0.7}})


def test_a_few_common_alleles_do_not_double_the_repeat(estimate):
    frequencies = ((0.45, 0.03, 0.3, 0.03, 0.19),)
    calls = simulate(0, 0, frequencies=frequencies).dataset.calls
    assert estimate(calls).markers.repeat_lengths == (2,)


def test_row_order_changes_nothing(estimate):
    calls = simulate(0.2, 0.02, visits=80, loci=4).dataset.calls
    shuffled = Calls.from_frame(calls.to_frame().sample(frac=1, random_state=1))
    pd.testing.assert_frame_equal(estimate(calls).loci, estimate(shuffled).loci, check_exact=True)
