from dataclasses import replace

import numpy as np
import pytest

from genotally.decisions.culling.advice import culling_advice
from genotally.decisions.culling.rules import misplaced_share
from genotally.decisions.stage import decide
from genotally.estimators.recommended import recommend
from genotally.identity.accuracy import rightly_placed
from genotally.identity.histories import HistoryBuilder
from verification.decisions import SHORT_CHAINS

NO_SURVEY = SHORT_CHAINS.model_copy(update={"abundance": False})


def test_no_culling_is_the_headline_estimate(doubtful, advice):
    simulated, _, identity = doubtful
    draws = HistoryBuilder(simulated.dataset.samples).over_draws(identity.draws["joint"])
    headline = recommend(draws, SHORT_CHAINS.seed)
    row = advice.tables["culling"].set_index(["rule", "matching"]).loc["no culling", "joint"]
    assert row[["estimate", "lower", "upper"]].tolist() == [
        headline.estimate,
        headline.lower,
        headline.upper,
    ]
    assert row["animals"] == identity.likeliest.animals


def test_rules_keep_the_samples_that_meet_them(doubtful, advice):
    simulated, _, identity = doubtful
    calls, table = simulated.dataset.calls, advice.tables["culling"]
    typed = calls.tally(calls.positive).sum(axis=1)[identity.likeliest.animal >= 0]
    rows = table.query("kind == 'loci_typed' and matching == 'joint'")
    assert rows["samples"].tolist() == [(typed >= least).sum() for least in rows["threshold"]]
    assert rows["misassignments"].is_monotonic_decreasing
    assert {"protocol comparative", "protocol multitube"} < set(table["rule"])


def test_expected_misassignments_of_strict_matching_are_near_the_truth(doubtful, advice):
    simulated, _, identity = doubtful
    strict = identity.draws["strict"].labels[0]
    wrong = (~rightly_placed(strict, simulated.animal) & (strict >= 0)).sum()
    table = advice.tables["culling"].set_index(["rule", "matching"])
    assert table.loc[("protocol single_run", "strict"), "misassignments"] == pytest.approx(
        wrong, rel=0.2
    )


def test_misplaced_share_counts_splits_and_merges():
    animal = np.array([0, 0, 0, 1, 1, 2, -1])
    draws = np.array([[5, 5, 5, 5, 5, -1, 3], [5, 5, 4, 1, 1, -1, 3]])
    expected = [0, 0, 0.5, 0.5, 0.5, np.nan, np.nan]
    assert misplaced_share(animal, draws) == pytest.approx(expected, nan_ok=True)


def test_periods_get_their_own_rows_and_no_survey_no_estimate(doubtful, advice):
    simulated, consensus, identity = doubtful
    samples = replace(simulated.dataset.samples, periods=("a", "b"), period=(0, 0, 0, 1, 1))
    dataset = replace(simulated.dataset, samples=samples)
    table = decide(SHORT_CHAINS, dataset, consensus, identity).tables["culling"]
    summed = table.groupby(["rule", "matching"], sort=False)["samples"].sum()
    assert summed.tolist() == advice.tables["culling"]["samples"].tolist()
    uncut = table.query("kind == 'none' and matching == 'joint'")
    assert (uncut["period"].tolist(), uncut["estimate"].nunique()) == (["a", "b"], 2)
    table = decide(NO_SURVEY, dataset, consensus, identity).tables["culling"]
    assert (set(table["status"]), table["estimate"].count()) == ({"not estimated"}, 0)


def test_the_advice_follows_the_table(advice):
    table = advice.tables["culling"]
    assert advice.facts["culling_advice"].startswith("Cull nothing")
    assert advice.facts["culling_concern"] == ""
    inflated = table.assign(estimate=table["estimate"].mask(table["kind"] == "none", 5000))
    for rules, matcher, opening, must_act in (
        (table, "strict", "No rule makes strict", True),
        (table.assign(misassignments=0.0), "strict", "Keep", False),
        (inflated, "joint", "The estimate rests on the poor samples", True),
    ):
        text, flag = culling_advice(rules, matcher, "single_run")
        assert (text[: len(opening)], flag) == (opening, must_act)
