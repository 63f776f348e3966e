"""Pradel's and the multi-state model against enumeration and against R packages."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest

import genotally
from genotally.estimators.likelihood.model_likelihood import Likelihood
from genotally.estimators.likelihood.multistate import UNKNOWN, UNSEEN, States
from genotally.estimators.likelihood.suite import fit_models
from genotally.formats.histories import read_histories
from genotally.identity.histories import HistoryBuilder
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.samples import Samples
from genotally.model.settings.estimation import EstimationSettings
from genotally.model.settings.likelihood import LikelihoodSettings, parse_model

INTERVALS = np.array([1.0, 2.0, 0.5])


def somewhere(text, histories):
    """The log-likelihood at arbitrary coefficients, and each parameter as classes x times."""
    likelihood = Likelihood(parse_model(text), histories, LikelihoodSettings(intervals=INTERVALS))
    point = np.random.default_rng(3).normal(0, 0.15, likelihood.graph.coefficients)
    logs = likelihood.graph.evaluate(point).logs
    real = {name: np.exp(logs[p.nodes[0, 0, :, 0]]) for name, p in likelihood.parameters.items()}
    return likelihood.objective(point)[0], real


@pytest.mark.parametrize(
    ("text", "period"),
    [
        ("pradel p(period) phi(period) recruitment(period)", (0, 1, 2, 3)),
        ("pradel p(1) phi(trend) growth(period)", (0, 1, 2, 3)),
        ("robust_pradel p(time) phi(period) recruitment(trend)", (0, 0, 1, 2, 2, 3)),
    ],
)
def test_pradel_sums_over_every_entry_and_death(text, period):
    rows = np.array([row for row in itertools.product((0, 1), repeat=len(period)) if any(row)])
    times = np.random.default_rng(1).integers(1, 4, len(rows))
    histories = Histories(np.repeat(rows, times, axis=0), periods=tuple("abcd"), period=period)
    found, real = somewhere(text, histories)
    rate = real["growth"] if "growth" in real else real["phi"] + real["recruitment"]
    p, phi, growth = real["p"][0], real["phi"][0] ** INTERVALS, rate[0] ** INTERVALS
    entrants = [1, *(np.cumprod([1, *growth])[:-1] * (growth - phi))]
    expected = np.zeros(len(rows))
    for first, last in itertools.combinations_with_replacement(range(4), 2):
        life = entrants[first] * phi[first:last].prod() * (1 - np.append(phi, 0)[last])
        chance = p * ((first <= np.array(period)) & (np.array(period) <= last))
        expected += life * np.where(rows, chance, 1 - chance).prod(axis=1)
    assert found == pytest.approx(times @ np.log(expected / expected.sum()))


@pytest.mark.parametrize("psi", ["route + period", "to", "1"])
def test_the_multistate_model_sums_over_every_path(psi):
    """With ? for a capture in no known state, and every seventh animal lost on capture."""
    rows = [row for row in itertools.product("0ABC?", repeat=4) if set(row) & set("ABC")][::3]
    letters, lost = np.array(rows, dtype=object), np.arange(len(rows)) % 7 == 0
    states = np.where((letters == "0") | (letters == "?"), "", letters)
    layout = {"periods": tuple("abcd"), "period": (0, 1, 2, 3)}
    histories = Histories(1 * (letters != "0"), lost=lost, states=states, **layout)
    found, real = somewhere(f"multistate p(state + time) phi(state + trend) psi({psi})", histories)
    moves = np.zeros((3, 3, 3))
    moves[~np.eye(3, dtype=bool)] = real["psi"]
    moves[range(3), range(3)] = 1 - moves.sum(axis=1)
    phi, dead, expected = real["phi"] ** INTERVALS, 3, 0.0

    def step(time, old, new, shown):
        if dead in (old, new):
            return (shown == "0") * (new == dead if old == dead else 1 - phi[old, time])
        p = real["p"][new, time + 1]
        seen = 1 - p if shown == "0" else p * (shown in ("?", "ABC"[new]))
        return phi[old, time] * moves[old, new, time] * seen

    for row, removed in zip(rows, lost, strict=True):
        first = min(j for j in range(4) if row[j] in "ABC")
        last = max(j for j in range(4) if row[j] != "0") if removed else 3
        paths = itertools.product(["ABC".index(row[first])], *[range(4)] * (last - first))
        chances = (
            math.prod(
                step(j, *pair, row[j + 1]) for j, pair in enumerate(itertools.pairwise(path), first)
            )
            for path in paths
        )
        expected += math.log(sum(chances))
    assert found == pytest.approx(expected)


@pytest.fixture
def voles(shared):
    """The days on which each meadow vole was caught, in each of six months."""
    table = pd.read_csv(shared / "data/histories/meadow_vole_robust/histories.csv", index_col=0)
    return table.to_numpy().reshape(-1, 6, 5).sum(axis=2)


def value(parameters, name, term=""):
    rows = parameters[(parameters["parameter"] == name) & (parameters["term"] == term)]
    return rows.iloc[0][["estimate", "se"]].tolist()


@pytest.mark.parametrize("rate", ["growth", "recruitment"])
def test_pradel_matches_opencr_on_the_voles(voles, rate):
    histories = Histories(1 * (voles > 0), periods=tuple("123456"), period=tuple(range(6)))
    intervals = (1, 2, 0.5, 1, 1.5)
    settings = EstimationSettings(methods=(), models=f"pradel {rate}(1)", intervals=intervals)
    found = fit_models([histories], None, settings)
    assert found.tables["models"]["log_likelihood"][0] == pytest.approx(-525.051925, abs=1e-3)
    assert value(found.tables["parameters"], "phi") == pytest.approx([0.744699, 0.024271], abs=1e-4)
    growth = found.growth[0].estimate
    assert [growth.estimate, growth.se] == pytest.approx([1.038506, 0.027140], abs=1e-4)


def test_movement_matches_marked_on_the_voles(voles, tmp_path):
    """State B is for three days or more."""
    path = tmp_path / "voles.inp"
    path.write_text("".join("".join("0AABBB"[days] for days in row) + " 1;\n" for row in voles))
    model = "multistate phi(state) psi(route)"
    models = genotally.estimate(path, "m0", models=model, table="models")
    assert -2 * models["log_likelihood"][0] == pytest.approx(684.803007, abs=1e-3)
    parameters = genotally.estimate(path, "m0", models=model, table="parameters")
    assert value(parameters, "phi", "state[B]") == pytest.approx([0.583229, 0.276314], abs=2e-4)
    assert value(parameters, "psi", "Intercept") == pytest.approx([-0.110072, 0.235495], abs=2e-4)
    back = value(parameters, "psi", "route=B to A")[0]
    assert back == pytest.approx(1 / (1 + math.exp(0.877837)), abs=1e-4)


def test_an_animals_state_is_the_commonest_group_of_its_samples_in_the_period():
    groups = ["N", "N", "S", "N", "S", "", "S"]
    table = Samples.from_columns(
        tuple("abcdefg"), tuple("1234"), occasion=[0, 0, 1, 2, 3, 0, 1], group=groups
    )
    samples = Samples(table.table, table.covariates, table.occasions, ("x", "y"), (0, 0, 1, 1))
    states = States.of(HistoryBuilder(samples).histories(np.array([0, 0, 0, 0, 0, 1, 2])))
    assert states.names == ("N", "S")
    assert states.codes.tolist() == [[0, 1], [UNKNOWN, UNSEEN], [1, UNSEEN]]
    assert states.movers == 1


def test_a_stray_sign_among_letters_is_refused(tmp_path):
    (tmp_path / "a.inp").write_text("AB0 2;\n0BB 1;\nA1B 4;\n")
    with pytest.raises(InputError, match=r"A1B.*letters for states"):
        read_histories(tmp_path / "a.inp")


@pytest.mark.parametrize(
    "text", ["pradel growth(1) recruitment(1)", "multistate psi=0.2", "cjs growth(1)", "pradel p=2"]
)
def test_impossible_models_are_refused(text):
    with pytest.raises(InputError):
        parse_model(text)
