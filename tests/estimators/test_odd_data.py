"""Every method on thin and odd data: a sound interval, with its caveats, or a reason."""

import math
from dataclasses import replace

import numpy as np
import pytest

from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once
from genotally.estimators.registry import METHODS, find_estimator
from genotally.estimators.table import estimate_abundance
from genotally.model.histories import Histories
from genotally.model.settings.estimation import EstimationSettings


def seen(counts):
    counts = np.array(counts, dtype=np.int64)
    return Histories(counts[counts.any(axis=1)])


def fit(method, histories):
    return fit_once(find_estimator(method), histories, Options(replicates=50))


def singles(new):
    return np.repeat(np.eye(len(new), dtype=int), new, axis=0)


ORDINARY = seen(np.random.default_rng(3).random((60, 5)) < 0.3)
ONE_RECAPTURE = seen([*singles([6] * 5), [1, 0, 1, 0, 0]])
ODD = {
    "no recaptures": seen(singles([6] * 5)),
    "one recapture": ONE_RECAPTURE,
    "one animal": seen([[1, 0, 1, 1, 0]]),
    "always caught": seen(np.ones((20, 5))),
    "empty first": seen(np.insert(ORDINARY.counts, 0, 0, axis=1)),
    "empty last": seen(np.insert(ORDINARY.counts, 5, 0, axis=1)),
    "one occasion used": seen([[2, 0, 0], [1, 0, 0]] * 10),
    "nested occasions": seen([[1, 1]] + [[0, 1]] * 20),
    "plain counts": seen([[1]] * 30 + [[500]]),
}


@pytest.mark.parametrize("name", ODD)
def test_a_sound_interval_or_a_reason(name):
    histories = ODD[name]
    for method in METHODS:
        found = fit(method, histories)
        if found.ok:
            least = 0 if find_estimator(method).exact_matches else histories.animals
            assert least <= found.lower <= found.estimate <= found.upper < math.inf, method
            assert found.lower < found.upper, method
        else:
            assert found.note, method
            assert math.isnan(found.estimate), method


@pytest.mark.parametrize("seed", range(30))
def test_tiny_random_studies_give_statuses_and_no_fault(seed):
    rng = np.random.default_rng(seed)
    animals, occasions = rng.choice([1, 2, 4, 12]), rng.choice([1, 2, 3, 6])
    rates = rng.choice([0.3, 1, 6]) * rng.choice([0, 0.3, 1, 1], occasions)
    histories = seen(rng.poisson(rates, (animals, occasions)).clip(max=rng.choice([1, 99])))
    for method in METHODS:
        found = fit(method, histories)
        assert found.lower <= found.estimate <= found.upper if found.ok else found.note, method


def test_an_unsampled_occasion_is_named_by_methods_that_take_effort_as_equal():
    for method in ("m0", "mb", "mbh_pollock", "mh_jackknife", "huggins_mb"):
        assert "Nothing was caught on 1 occasion" in fit(method, ODD["empty last"]).note
        assert "Nothing was caught" not in fit(method, ORDINARY).note
    assert not fit("mt", ODD["empty last"]).note


def test_losses_are_named_by_methods_that_ignore_them():
    histories = replace(ORDINARY, lost=np.arange(ORDINARY.animals) % 3 == 0)
    methods = ("recommended", "m0", "mh_chao", "ecm", "mb", "huggins_mt")
    assert ["not released" in fit(m, histories).note for m in methods] == [True] * 4 + [False] * 2


def test_an_animal_is_lost_only_after_its_last_capture():
    counts, lost = np.array([[1, 0, 1, 0], [1, 0, 0, 0]]), np.ones(2, dtype=bool)
    histories = Histories(counts, lost=lost, periods=("a", "b"), period=(0, 0, 1, 1))
    assert histories.in_period(0).lost.tolist() == [False, True]
    assert histories.on_occasions([0, 1]).lost.tolist() == [False, True]
    assert histories.in_period(1).lost.tolist() == [True]


def test_urn_models_warn_of_presence_without_counts():
    assert "runs high" in fit("ecm", ORDINARY).note
    assert "runs high" not in fit("ecm", seen(np.random.default_rng(1).poisson(1, (50, 3)))).note


def test_estimators_that_cannot_reach_far_say_so():
    assert "far low" in fit("mh_jackknife", ONE_RECAPTURE).note
    assert "far too low" in fit("mbh_pollock", ONE_RECAPTURE).note
    assert "under 7 recaptures" in fit("m0", ONE_RECAPTURE).note
    assert not any(fit(method, ORDINARY).note for method in ("mh_jackknife", "mbh_pollock", "m0"))


def test_one_recapture_among_thousands_gives_no_number():
    histories = seen([*singles([400] * 3), [1, 1, 0]])
    assert {fit(m, histories).status for m in ("m0", "ecm", "huggins_mt")} == {"too few recaptures"}


def test_sparse_captures_are_not_taken_for_errors():
    assert fit("mt_alpha", ONE_RECAPTURE).status == "too few recaptures"
    uneven = seen([*singles([30] * 5), *np.ones((10, 5))])
    assert "most samples for errors" in fit("mt_alpha", uneven).note


@pytest.mark.parametrize("method", ["mb", "mbh", "mbh_pollock", "huggins_mb"])
def test_removal_needs_two_catches_and_says_what_it_rests_on(method):
    assert fit(method, seen(singles([20, 0, 0]))).status == "no recaptures"
    assert fit(method, seen(singles([20, 10, 5, 2, 1]))).note.count("were removed") == 1


def test_survival_into_an_empty_period():
    counts = np.random.default_rng(1).random((60, 6)) < [0.4, 0.4, 0.4, 0.4, 0, 0]
    histories = replace(seen(counts), periods=("a", "b", "c"), period=(0, 0, 1, 1, 2, 2))
    found = estimate_abundance({"given": [histories]}, "given", EstimationSettings(), 1)
    survival = found.tables["survival"].query("status == 'ok'")
    assert set(survival["to_period"]) == {"b"}
    assert survival.note.str.contains("periods (c)", regex=False).all()
