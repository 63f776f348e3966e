import math
import re

import numpy as np
import pytest

from genotally.estimators.closed.density import fit_density, nested_grids
from genotally.estimators.closed.trap_grid import Subgrid, TrapCaptures, uniform_density_tests
from genotally.model.seeds import generator
from genotally.simulate.trapping import Beta, Trapping, draw_histories, mean_with_limits

MANY = 40_000


def row(listing, table, model):
    return re.search(rf"(?s){table}.*?\n +{model} ([^\n]*)", listing)[1].split()


def test_time_and_behaviour_multiply_the_chance_of_capture():
    design = Trapping(MANY, 2, ((MANY, 0.4),), ((MANY, 1.5),), ((1, 1.0), (1, 0.5)))
    first, second = draw_histories(design, generator(1)).caught.T
    shares = first.sum(), (first & second).sum(), (~first & second).sum()
    assert np.array(shares) / MANY == pytest.approx([0.4, 0.4 * 0.3, 0.6 * 0.2], abs=0.008)


@pytest.mark.parametrize(("varying", "twice"), [(False, 0.25 + 0.64 / 12), (True, 0.25)])
def test_a_beta_is_drawn_for_each_animal_or_afresh_each_time(varying, twice):
    design = Trapping(MANY, 2, ((MANY, Beta(1, 1, 0.1, 0.9)),), time_varying=varying)
    assert draw_histories(design, generator(1)).frequencies[1] / MANY == pytest.approx(
        twice, abs=0.008
    )


@pytest.mark.parametrize("varying", [False, True])
def test_animal_varying_evens_out_the_occasions(varying):
    design = Trapping(4000, 10, time=((10, Beta(2, 2)),), animal_varying=varying)
    assert (np.std(draw_histories(design, generator(1)).caught_per_occasion) < 80) == varying


def test_limits_of_a_mean_are_those_of_the_guides_table_4():
    values = np.arange(9) - 4.0
    values = 72.48 + values * 14.987 / values.std(ddof=1)
    assert mean_with_limits(values.tolist()) == pytest.approx(
        (72.48, 14.987, 60.96, 84.0), abs=0.01
    )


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


def test_density_and_strip_are_recovered_from_exact_counts():
    grids = [Subgrid((6 - k, 7 + k), (5 - k, 8 + k)) for k in range(1, 5)]
    sides = [(10.0 * (1 + 2 * k), 10.0 * (3 + 2 * k)) for k in range(1, 5)]
    sizes = np.array([50 * (a * b + 2 * (a + b) * 12 + math.pi * 144) / 1e4 for a, b in sides])
    fit = fit_density(nested_grids(grids, sizes, np.sqrt(sizes), 10.0, 1e4))
    assert (fit.density, fit.strip) == pytest.approx((50, 12), rel=1e-4)


def test_rings_of_an_even_and_an_odd_grid():
    for side, traps in ((4, [12, 4]), (5, [16, 9]), (1, [1])):
        rings = uniform_density_tests(np.ones((side, side), dtype=np.int64))["ring"]
        assert rings.observed.tolist() == rings.expected.tolist() == traps


def test_moves_skip_the_occasions_missed(run_job):
    places = np.array([[[1, 1], [0, 0], [4, 5], [4, 6]], [[0, 0], [2, 2], [0, 0], [0, 0]]], float)
    assert [moves.tolist() for moves in TrapCaptures(places).moves()] == [[5, 1]]
    job = "task read captures occasions=4 summary\nread input data\na 1 1 1 3 4 5 4 4 6"
    assert row(run_job(job)[1], "Distances", "All") == ["1", "3.000", "5.000", "5.000", "-"]
