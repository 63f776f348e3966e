from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from genotally.decisions.stage import decide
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
