"""Whether the estimate depends on the weaker samples, and what a study does if so."""

from dataclasses import replace

import numpy as np
import pytest

from genotally.identity.histories import HistoryBuilder
from genotally.identity.weak_samples import WeakSamples
from genotally.model.draws import Draws
from genotally.model.samples import Samples
from genotally.model.study import Study
from genotally.pipeline.analysis import find
from genotally.pipeline.sample_choice import choose_samples
from genotally.report.advice import alerts
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study
from verification.weak_samples import graded_study, weak_samples

QUICK = {"joint": {"chains": 2, "sweeps": 60, "max_sweeps": 60}, "guava": {"draws": 10}}


def test_it_is_raised_by_false_animals_and_not_by_chance():
    assert [figure.label for figure in weak_samples(True, 1) if not figure.holds] == []


def test_the_score_is_that_of_a_two_by_two_table():
    """30 of 50 weak visits are alone, and 20 of 150 strong ones."""
    animal = np.concatenate([np.arange(50), 50 + np.arange(150) // 2])
    strength = np.full(200, 10.0)
    strength[:30] = strength[50:90:2] = 1.0
    samples = Samples.from_columns(tuple(map(str, range(200))))
    found = WeakSamples(HistoryBuilder(samples), Draws("joint", animal[None]), strength).sharpest()
    variance = 50 * 150 * 50 * 150 / (200**2 * 199)
    assert (found.weak, found.strong) == pytest.approx((30 / 50, 20 / 150))
    assert found.score == pytest.approx((30 - 12.5 - 0.5) / np.sqrt(variance), rel=0.01)


def test_samples_are_left_out_by_their_strength_alone():
    draws, strength, samples = graded_study(1, phantoms=0.6)
    weak = choose_samples(draws, strength, samples, Study()).weak
    assert strength[weak].max() < strength[~weak].min()


def test_samples_of_one_strength_cannot_be_compared():
    draws, strength, samples = graded_study(1, phantoms=0.6)
    choice = choose_samples(draws, np.ones_like(strength), samples, Study())
    assert (choice.check.result, choice.weak.any()) == ("not run", False)


@pytest.fixture(scope="module")
def passers_by():
    """150 residents, and 70 weak samples that no genotype could show to be anything but animals."""
    design = Design(animals=2000, visits=3000, heterogeneity="even", poor_share=0, occasions=1)
    study = simulate_study(design, 1)
    residents = study.animal < 150
    weak = np.isin(np.arange(3000), np.flatnonzero(~residents)[:70])
    calls = study.dataset.calls
    kept = residents[calls.sample] | (weak[calls.sample] & (calls.locus < 5))
    names = np.array(calls.samples)
    frame = calls.rows(kept).to_frame()
    calls = type(calls).from_frame(frame[frame["sample"].isin(names[residents | weak])])
    dataset = replace(study.dataset, calls=calls, samples=Samples.from_columns(calls.samples))
    return dataset, np.isin(calls.samples, names[weak])


def test_a_study_that_depends_on_its_weak_samples_says_so_and_leaves_them_out(passers_by):
    dataset, weak = passers_by
    checked, kept = (
        find(Study(**QUICK, methods=["recommended"], weak_samples=choice), dataset)
        for choice in ("check", "keep")
    )
    strong, whole = (found.tables["estimates"].iloc[0] for found in (checked, kept))
    assert strong["lower"] < 150 < strong["upper"] < whole["estimate"]
    rows = checked.tables["assignments"]
    assert (rows["in_estimates"] == "yes").tolist() == (~weak).tolist()
    assert (rows["in_histories"] == "yes").tolist() == (~weak).tolist()
    assert checked.tables["identity_draws"].iloc[weak, 1:].isna().all(axis=None)
    assert "too weak" not in set(kept.tables["assignments"]["in_estimates"])
    for found in (checked, kept):
        (said,) = (one.text for one in alerts(found) if "weaker samples" in one.text)
        assert f"{strong['estimate']:.0f} without" in said
        assert f"is {whole['estimate']:.0f} with" in said
