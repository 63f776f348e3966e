from dataclasses import replace

import numpy as np
import pandas as pd

from genotally.identity.animal_tables import draws_table
from genotally.identity.histories import HistoryBuilder
from genotally.model.draws import Draws
from genotally.model.samples import Samples

NAMES = tuple("abcdef")


def test_samples_of_one_animal_site_and_occasion_are_one_visit():
    samples = Samples.from_columns(
        NAMES, ("1", "2"), occasion=[0, 0, 0, 1, 0, 0], site=["p", "p", "q", "p", "p", "p"]
    )
    histories = HistoryBuilder(samples).histories(np.array([3, 3, 3, 3, 5, -1]))
    assert histories.counts.tolist() == [[2, 1], [1, 0]]


def test_coordinates_and_dates_stand_in_and_unplaced_samples_count_singly():
    samples = Samples.from_columns(
        NAMES,
        x=[1.0, 1.0, 1.0, 2.0, np.nan, np.nan],
        y=[1.0, 1.0, 1.0, 1.0, np.nan, np.nan],
        date=["2020-01-01", "2020-01-01", "2020-01-02", "2020-01-01", "", ""],
    )
    assert HistoryBuilder(samples).histories(np.zeros(6, dtype=int)).counts.tolist() == [[5]]


def test_an_animal_seen_only_outside_the_occasions_has_no_history():
    samples = Samples.from_columns(NAMES, ("1", "2"), occasion=[0, -1, -1, 1, 1, 1])
    histories = HistoryBuilder(samples).histories(
        np.array([0, 0, 1, 2, 2, 2]), np.array(["x", "y", "z"])
    )
    assert histories.ids.tolist() == ["x", "z"]
    assert histories.counts.tolist() == [[1, 0], [0, 3]]


def test_groups_sex_and_covariates_follow_the_animals():
    samples = Samples.from_columns(
        NAMES,
        group=["", "north", "south", "south", "", "north"],
        female_calls=[1, 0, 0, 0, 0, 0],
        male_calls=[0, 0, 2, 0, 0, 0],
    )
    covariates = pd.DataFrame({"weight": [1, 3, 5, np.nan, np.nan, 8], "age": list("yyooyy")})
    builder = HistoryBuilder(replace(samples, covariates=covariates))
    histories = builder.histories(np.array([7, 7, 2, 2, 4, 2]))
    assert histories.groups.tolist() == ["south", "", "north"]
    assert histories.covariates["sex"].tolist() == ["M", "", "F"]
    assert histories.covariates["age"].tolist() == ["o", "y", "y"]
    np.testing.assert_array_equal(histories.covariates["weight"], [6.5, np.nan, 2])


def test_visits_count_occasions_within_their_period():
    samples = Samples.from_columns(NAMES, tuple("1234"), occasion=[0, 1, 2, 3, 3, 3], site="p")
    samples = replace(samples, periods=("2020", "2021"), period=(0, 0, 1, 1))
    visits = HistoryBuilder(samples).visits_table(
        np.array([0, 0, 0, 1, 1, 0]), np.array(["x", "y"])
    )
    assert sorted(zip(visits["id"], visits["period"], visits["occasion"], strict=True)) == [
        ("x", "2020", 1),
        ("x", "2020", 2),
        ("x", "2021", 1),
        ("x", "2021", 2),
        ("y", "2021", 2),
    ]


def test_histories_keep_the_place_of_each_visit_when_they_are_cut_down():
    samples = Samples.from_columns(
        NAMES,
        tuple("1234"),
        occasion=[0, 2, 3, 3, -1, 2],
        site=list("pqrrst"),
        x=[1.0, 2.0, 3.0, 3.0, 4.0, 5.0],
        date=[f"2021-05-0{day}" for day in range(1, 7)],
    )
    samples = replace(samples, periods=("2020", "2021"), period=(0, 0, 1, 1))
    whole = HistoryBuilder(samples).histories(np.array([1, 9, 9, 9, 3, 5]))
    later = whole.in_period(1)
    columns = ["animal", "period", "occasion", "site", "x", "date"]
    assert later.visits.table()[columns].to_numpy().tolist() == [
        [0, "2021", 0, "t", 5.0, "2021-05-06"],
        [1, "2021", 0, "q", 2.0, "2021-05-02"],
        [1, "2021", 1, "r", 3.0, "2021-05-03"],
    ]
    last = later.of_animals(np.array([False, True]))
    for part in (whole, later, last, whole.on_occasions([3, 0]), whole.on_occasions([1])):
        assert np.array_equal(part.visits.counts(*part.counts.shape), part.counts)
        assert part.visits.samples is samples


def test_a_draw_without_animals_has_no_detections():
    histories = HistoryBuilder(Samples.from_columns(NAMES)).histories(np.full(6, -1))
    assert (histories.animals, len(histories.visits.table())) == (0, 0)


def test_the_published_draws_number_each_draws_animals_from_one():
    draws = Draws("joint", np.array([[7, 2, 7, -1], [0, 0, 5, -1]]))
    written = draws_table(tuple("abcd"), draws).to_csv(index=False).split()
    assert written == ["sample,draw1,draw2", "a,1,1", "b,2,1", "c,1,2", "d,,"]
