import re

import numpy as np
import pytest

from genotally.estimators.closed.trap_grid import TrapCaptures


def row(listing, table, model):
    return re.search(rf"(?s){table}.*?\n +{model} ([^\n]*)", listing)[1].split()


def test_a_simulation_recovers_its_population_and_repeats(run_job):
    job = "task simulate seed=7 popu=100 occasions=6 repl=200 darroch {}\ntime=3*.2,3*.4"
    listing = run_job(job.format(""))[1]
    assert float(row(listing, "Estimates", "Mt")[3]) == pytest.approx(100, abs=1.5)
    assert 90 <= float(row(listing, "Intervals: how", "Total")[1]) <= 99
    assert run_job(job.format(""))[1] == listing
    profiled = run_job(job.format("profile"))[1]
    assert row(profiled, "Estimates", "Mt") == row(listing, "Estimates", "Mt")
    assert row(profiled, "Intervals: how", "Mt") != row(listing, "Intervals: how", "Mt")


def test_model_selection_finds_strong_heterogeneity_in_a_simulation(run_job):
    job = "task simulate population=400 replications=20 print\nheterogeneity=200,.15,200,beta(9,6)"
    listing = run_job(job)[1]
    assert listing.count("Model selected:") == 20
    assert int(row(listing, "Estimates", "Mh")[0]) >= 12


def test_moves_skip_the_occasions_missed(run_job):
    places = np.array([[[1, 1], [0, 0], [4, 5], [4, 6]], [[0, 0], [2, 2], [0, 0], [0, 0]]], float)
    assert [moves.tolist() for moves in TrapCaptures(places).moves()] == [[5, 1]]
    job = "task read captures occasions=4 summary\nread input data\na 1 1 1 3 4 5 4 4 6"
    assert row(run_job(job)[1], "Distances", "All") == ["1", "3.000", "5.000", "5.000", "-"]
