from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from genotally.estimators.registry import METHODS, check_methods, find_estimator
from genotally.estimators.table import estimate_abundance
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.notes.identity import NOT_CONVERGED, WEAK_MARKERS
from genotally.model.settings.estimation import EstimationSettings

CONTRACT = "group period method matching estimate se lower upper status note"


def study(seed, occasions=5, groups=None, animals=80):
    counts = np.random.default_rng(seed).poisson(2.5 / occasions, (animals, occasions))
    names = None if groups is None else np.resize(np.array(groups, dtype=object), animals)
    return Histories(counts, groups=names).of_animals(counts.any(axis=1))


def matchings(**keys):
    draws = [study(seed, **keys) for seed in range(3)]
    return {"strict": draws[:1], "guava": draws[:2], "joint": draws}


def given(histories, **keys):
    return estimate_abundance({"given": [histories]}, "given", EstimationSettings(**keys), 1)


def test_every_registered_method_exists():
    assert all(find_estimator(name).title for name in METHODS)


def test_default_table():
    cautions = {"joint": [NOT_CONVERGED(sweeps=100, rhat=1.5, ess=9)]}
    draws = matchings(groups=["M", "F", "F", ""])
    found = estimate_abundance(draws, "joint", EstimationSettings(bootstraps=50), 1, cautions)
    rows = found.estimates
    assert list(rows.columns[:10]) == CONTRACT.split()
    assert not rows.duplicated(["group", "period", "method", "matching"]).any()
    headline = rows[rows.method == "recommended"]
    assert list(headline.group) == ["all", "F", "M"]
    assert set(headline.matching) == {"joint"}
    assert headline.note.str.startswith("Not converged").all()
    assert list(headline.note.str.contains("unknown group")) == [False, True, True]
    assert (rows.note.str.contains("Not converged") == (rows.matching == "joint")).all()
    assert (rows.estimate.notna() == (rows.status == "ok")).all()
    for method in ("chapman", "bailey", "m0", "mt", "mh_chao", "ecm"):
        assert set(rows.matching[rows.method == method]) == set(draws)
    assert set(rows.matching[rows.method == "tirm"]) == {"joint"}
    assert len(found.tables["matchers"]) == 9
    assert {check.subject for check in found.checks} == {"", "group F", "group M"}
    assert set(found.tables["models"].period) == {"all"}


def test_counts_get_only_the_methods_for_counts():
    rows = given(study(1, occasions=1)).estimates
    assert list(rows.method) == ["recommended", "mh_chao", "ecm", "tirm"]
    assert set(rows.status) == {"ok"}


def test_a_method_gives_the_same_whatever_else_runs():
    alone, together = (given(study(1), methods=names).estimates for names in ("tirm", "ecm,TIRM"))
    assert list(together.method) == ["recommended", "ecm", "tirm"]
    pd.testing.assert_series_equal(alone.iloc[-1], together.iloc[-1], check_names=False)


def test_weak_markers_are_mentioned_once():
    caution = [WEAK_MARKERS()]
    draws = {"joint": [study(1, animals=animals) for animals in (80, 200)]}
    settings = EstimationSettings(methods=["m0"])
    headline, other = estimate_abundance(
        draws, "joint", settings, 1, {"joint": caution}
    ).estimates.note
    assert headline.count("animals apart") == other.count("animals apart") == 1
    assert "of the variance" in headline


def test_models_of_misidentification_get_the_exact_matches():
    settings, exact = EstimationSettings(methods=["lukacs_mt"]), study(9, animals=200)
    row = estimate_abundance(matchings(), "joint", settings, 1, exact=exact).estimates.iloc[-1]
    assert (row.method, row.matching, row.animals) == ("lukacs_mt", "strict", exact.animals)
    row = estimate_abundance(matchings(), "joint", settings, 1).estimates.iloc[-1]
    assert row.status == "needs exact matches"


def test_each_period_is_a_closed_study_and_a_group_may_miss_one():
    base = study(2, occasions=6, groups=["F"], animals=200)
    absent = ~base.caught[:, 3:].any(axis=1)
    groups = np.where(absent, "all", base.groups)
    found = given(replace(base, groups=groups, periods=("2023", "2024"), period=(0, 0, 0, 1, 1, 1)))
    headline = found.estimates[found.estimates.method == "recommended"]
    headline = headline.set_index(["group", "period"])
    assert list(headline.index) == [
        (group, period) for group in ("all", "all (group)", "F") for period in ("2023", "2024")
    ]
    assert headline.status["all (group)", "2024"] == "no animals"
    alone = given(base.on_occasions([3, 4, 5]), methods=[]).estimates
    assert headline.estimate["all", "2024"] == alone.estimate[0]
    assert set(found.tables["survival"].from_period) == {"2023"}


def test_without_abundance_there_is_one_row_and_no_number():
    found = estimate_abundance(matchings(), "joint", EstimationSettings(abundance=False), 1)
    assert found.estimates[["method", "status"]].to_numpy().tolist() == [
        ["recommended", "not estimated"]
    ]
    assert found.tables["matchers"].estimate.isna().all()


def test_a_study_without_animals_completes():
    rows = given(Histories(np.zeros((0, 4), dtype=np.int64))).estimates
    assert rows.status[0] == "no animals"
    assert rows.estimate.isna().all()


def test_a_check_fails_only_if_the_note_says_so():
    counts = (np.random.default_rng(3).random((300, 5)) < [0.1, 0.1, 0.6, 0.6, 0.1]).astype(int)
    found = given(Histories(counts[counts.any(axis=1)]), methods=[])
    results = {check.check: check.result for check in found.checks}
    assert (results["closure"], results["open_population"]) == ("warn", "pass")
    assert "open" not in found.estimates.note[0]
    assert "closure test fails, but" in found.estimates.note[0]
    assert "closure" not in given(study(1), methods=[]).estimates.note[0]


def test_unknown_methods_are_listed_together():
    with pytest.raises(InputError) as error:
        check_methods(EstimationSettings(methods=["m0", "mh_choa", "spatial"]))
    first, second = error.value.problems
    assert 'Did you mean "mh_chao"?' in first
    assert "dung_negbin" in second
