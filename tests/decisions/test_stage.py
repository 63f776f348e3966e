from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from genotally.decisions.culling.advice import culling_advice
from genotally.decisions.culling.rules import misplaced_share
from genotally.decisions.culling.unevenness import LEVEL, uneven_culling, unevenness_p
from genotally.decisions.stage import decide
from genotally.estimators.recommended import recommend
from genotally.identity.accuracy import rightly_placed
from genotally.identity.histories import HistoryBuilder
from genotally.model.calls import Calls
from genotally.model.settings.identity import Override
from genotally.model.study import Study
from genotally.simulate.design import Design, Quality
from genotally.simulate.study import simulate_study, tidy_runs
from verification.decisions import SHORT_CHAINS, match, with_reruns

NO_SURVEY = SHORT_CHAINS.model_copy(update={"abundance": False})


def decided(dataset, **keys):
    study = NO_SURVEY.model_copy(update=keys)
    return decide(study, dataset, *match(study, dataset))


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
    assert row["animals"] == identity.best.animals


def test_rules_keep_the_samples_that_meet_them(doubtful, advice):
    simulated, _, identity = doubtful
    calls, table = simulated.dataset.calls, advice.tables["culling"]
    typed = calls.tally(calls.positive).sum(axis=1)[identity.best.animal >= 0]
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


def test_the_list_is_ranked_and_promises_no_more_than_the_doubt(advice):
    reruns, curve = advice.tables["reruns"], advice.tables["rerun_gain"]
    assert list(reruns.columns[:3]) == ["sample", "locus", "gain"]
    assert reruns["gain"].is_monotonic_decreasing
    assert not reruns.duplicated(["sample", "locus", "replicate"]).any()
    assert reruns["replicate"].min() == 2
    assert curve["cumulative_gain"].iloc[-1] == pytest.approx(reruns["gain"].sum())
    assert 0.5 < reruns["gain"].sum() / advice.facts["identity_doubt"] < 1


def test_adding_the_plate_removes_about_the_doubt_promised(doubtful, advice):
    plate = advice.tables["reruns"][:96]
    after = decided(with_reruns(doubtful[0], plate, seed=1))
    removed = advice.facts["identity_doubt"] - after.facts["identity_doubt"]
    assert removed == pytest.approx(plate["gain"].sum(), rel=0.5)
    assert after.tables["reruns"].merge(plate, on=["sample", "locus", "replicate"]).empty


def test_multiplexes_fill_one_well_each_within_the_budget(doubtful):
    simulated, consensus, identity = doubtful
    multiplexes = {"A": ("L1", "L2", "L3"), "B": ("L4", "l5")}
    study = NO_SURVEY.model_copy(update={"multiplexes": multiplexes, "rerun_budget": 100})
    found = decide(study, simulated.dataset, consensus, identity)
    reruns, wells = found.tables["reruns"], found.tables["rerun_worklist"]
    assert set(reruns.groupby("pcr")["locus"].agg(" ".join)) == {"L1 L2 L3", "L4", "L5", "L6"}
    assert sorted(wells["pcr"]) == list(range(1, 101))
    assert wells["well"].iloc[[0, 1, 8, 95, 96]].tolist() == ["A01", "B01", "A02", "H12", "A01"]
    assert (wells["plate"] == 1 + (wells["pcr"] > 96)).all()
    assert len(wells.merge(reruns, on=["pcr", "sample", "replicate", "multiplex"])) == len(reruns)
    assert len(found.tables["rerun_gain"]) > 101
    assert 'Did you mean "L5"' in found.warnings[0].text


def test_a_locus_is_in_one_multiplex_only():
    with pytest.raises(ValidationError, match="one multiplex only, unlike L2"):
        Study(multiplexes={"A": ["L1", "L2"], "B": "L2"})


def test_references_overrides_and_another_matcher(doubtful, advice):
    simulated = doubtful[0]
    names = tuple(f"R{number}" for number in range(20))
    references = Calls.from_frame(tidy_runs(names, "1", simulated.genotypes[:20]))
    first = advice.tables["reruns"]["sample"].iloc[0]
    found = decided(
        replace(simulated.dataset, references=references),
        overrides=(Override(exclude=first, reason="spilt"),),
        matcher="guava",
    )
    listed = set(found.tables["reruns"]["sample"])
    assert len(listed) > 5
    assert listed <= set(simulated.dataset.calls.samples) - {first}


@pytest.mark.parametrize(
    ("failure", "said"), [(0, "No re-runs are needed"), (1, "can't be ranked")]
)
def test_studies_without_doubt_or_without_alleles(advice, failure, said):
    good = Quality(failure=failure, dropout=0, misprint=0)
    design = Design(animals=10, visits=30, loci=14, poor_share=0, good=good)
    found = decided(simulate_study(design, 1).dataset, abundance=True)
    assert said in found.facts["rerun_advice"]
    assert found.tables["reruns"].empty
    for name, table in advice.tables.items():
        assert list(found.tables[name]) == list(table)


def test_samples_without_dna_neither_lead_the_list_nor_swamp_the_doubt():
    simulated = simulate_study(Design(animals=20, visits=120, success=0.4, replicates=1, loci=7), 1)
    found = decided(simulated.dataset)
    without = np.array(simulated.dataset.calls.samples)[simulated.quality < 0]
    assert not found.tables["reruns"]["sample"][:20].isin(without).any()
    assert 0 < found.facts["identity_doubt"] < len(without) / 8


def test_the_test_of_unevenness_holds_its_level_in_sparse_tables():
    rng = np.random.default_rng(1)
    sizes = 1 + rng.poisson(1.5, 30)
    found = np.array([unevenness_p(sizes, rng.binomial(sizes, 0.1), rng) for _ in range(1500)])
    assert 0 < (found <= LEVEL).mean() < 1.6 * LEVEL


def test_uneven_culling_names_the_occasion_but_not_clumps_of_one_visit():
    simulated = simulate_study(Design(visits=300, samples_per_visit=4), 1)
    samples, animal = simulated.dataset.samples, simulated.animal
    visit = pd.MultiIndex.from_frame(
        samples.table[["occasion", "site"]].assign(a=animal)
    ).factorize()[0]
    luck = np.random.default_rng(1).random(len(animal))[visit]

    def warnings(share):
        return list(uneven_culling(samples, animal, luck < share, animal >= 0, "own", 1))

    assert warnings(0.3) == []
    (warning,) = warnings(np.where(samples.table["occasion"] == 2, 0.7, 0.2))
    assert "some occasions" in warning.text
    assert '"3" loses' in warning.text
    assert warnings(np.where(animal % 3, 0.1, 0.8))[0].values["factor"] == "animals"
