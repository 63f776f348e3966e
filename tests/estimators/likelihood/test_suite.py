"""Sets of models: which are compared, how they are averaged, and what the tables hold."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from genotally.estimators.likelihood.suite import fit_models
from genotally.model.histories import Histories
from genotally.model.settings.estimation import EstimationSettings
from verification import simulated_histories as simulate


def study(seed=1, periods=0):
    rng = np.random.default_rng(seed)
    present = simulate.draw_presence(150, periods or 1, simulate.Turnover(0.8), rng)
    histories = simulate.observed(simulate.draw_open_captures(present, 5, 0.3, rng), periods)
    sex = rng.choice(["F", "M"], histories.animals)
    return replace(histories, covariates=pd.DataFrame({"sex": sex}))


def results(draws, exact=None, **keys):
    return fit_models(draws, exact, EstimationSettings(**keys))


def by_method(found):
    return {row.method: row.estimate for row in found.rows}


def test_average_has_the_unconditional_variance():
    found = results([study()], models=["p(1)", "p(behaviour)", "p(sex)"], methods=[])
    table, estimates = found.tables["models"], by_method(found)
    count, size = table["parameters"], study().animals * 5
    aicc = -2 * table["log_likelihood"] + 2 * count + 2 * count * (count + 1) / (size - count - 1)
    weights = np.exp(-(aicc - aicc.min()) / 2) / np.exp(-(aicc - aicc.min()) / 2).sum()
    assert table["weight"].tolist() == pytest.approx(weights.tolist())
    sizes, errors = np.array([(estimates[m].estimate, estimates[m].se) for m in table["model"]]).T
    average = estimates["average_huggins"]
    assert average.estimate == pytest.approx(weights @ sizes)
    assert average.se**2 == pytest.approx(weights @ (errors**2 + (sizes - weights @ sizes) ** 2))


def test_only_models_with_one_likelihood_and_data_are_compared():
    models = ["full", "full p(sex)", "huggins", "full alpha(1)", "full alpha=1"]

    def sets(*arguments, **keys):
        table = results(*arguments, models=models, **keys).tables["models"]
        return sorted(table.groupby("set").size().items())

    others = [("full_by_sex", 1), ("huggins", 1)]
    assert sets([study()]) == [("full", 3), *others]
    assert sets([study()], study(2)) == [("full", 1), ("full_alpha", 2), *others]
    lab = {"samples": 50, "correct": 49}
    assert sets([study()], lab_trials=lab) == [("full", 2), ("full_alpha_lab", 1), *others]


def test_models_with_alpha_never_get_corrected_draws():
    draws, keys = [study(1), study(2)], {"models": "full alpha(1)"}
    (row,) = results(draws, study(3), **keys).rows
    assert row.exact
    assert row.estimate.estimate == results([study(3)], **keys).rows[0].estimate.estimate
    assert results(draws, None, **keys).rows[0].estimate.status == "needs exact matches"


def test_draws_add_their_spread_to_parameters_and_averages():
    draws = [study(seed) for seed in (1, 2, 2)]
    models = ["huggins p(1)", "huggins p(time)"]
    chosen = (draws, *([draw] for draw in draws))
    found = [results(some, models=models, methods=[]) for some in chosen]
    averages = [one.rows[0].estimate for one in found]
    assert found[0].rows[0].method == "average_huggins"
    for pooled, *each in (averages, [one.tables["parameters"].iloc[0] for one in found]):
        value, se = np.array([(row.estimate, row.se) for row in each]).T
        assert pooled.se**2 == pytest.approx((se**2).mean() + (1 + 1 / 3) * value.var(ddof=1))


def test_draws_add_their_spread_to_survival():
    draws = [study(seed, periods=3) for seed in (1, 2, 2)]
    pooled, *each = (
        results(chosen, models="cjs", methods=[]).tables["survival"].iloc[0]
        for chosen in (draws, *([draw] for draw in draws))
    )
    phi, se = np.array([(row["estimate"], row["se"]) for row in each]).T
    assert pooled["estimate"] == pytest.approx(phi.mean())
    assert pooled["se"] ** 2 == pytest.approx((se**2).mean() + (1 + 1 / 3) * phi.var(ddof=1))


def test_periods_turn_on_the_robust_design():
    found = results([study(periods=3)], models="huggins p(sex)")
    methods = ("huggins p(sex)", "average_robust_huggins")
    assert [row[:2] for row in found.rows] == [(p, method) for method in methods for p in "123"]
    survival = found.tables["survival"]
    kinds = ("robust_huggins", "cjs", "pradel")
    assert survival["model"].tolist() == [f"average_{kind}" for kind in kinds for _ in range(2)]
    assert ((survival["lower"] < 0.8) & (survival["upper"] > 0.8) & (survival["upper"] <= 1)).all()


def test_the_order_of_animals_does_not_matter():
    first = study()
    flipped = Histories(first.counts[::-1], first.covariates[::-1].reset_index(drop=True))
    one, other = (results([h], models="p(sex + mixture)").tables for h in (first, flipped))
    for name in one:
        pd.testing.assert_frame_equal(one[name], other[name], atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_tiny_studies_give_sound_numbers_or_reasons(seed):
    rng = np.random.default_rng(seed)
    periods = seed % 4
    caught = simulate.draw_captures(
        seed + 1, (periods or 1) * rng.integers(1, 4), rng.random(), rng
    )
    found = results([simulate.observed(caught, periods)], models=["p(1)", "p(mixture) alpha(1)"])
    columns = ["lower", "estimate", "upper", "status", "note"]
    rows = [[getattr(row.estimate, column) for column in columns] for row in found.rows]
    for lower, estimate, upper, status, note in (
        rows + found.tables["survival"][columns].to_numpy().tolist()
    ):
        if status == "ok":
            assert 0 <= lower <= estimate <= upper < np.inf
        else:
            assert np.isnan(estimate)
            assert note


def test_a_model_on_the_command_line(genotally, shared):
    path = shared / "data/histories/deermice_huggins/histories.csv"
    model = "huggins p(sex + weight) name=mine"
    status, out, _ = genotally("estimate", path, "--model", model, "--method", "m0", "--csv")
    table = pd.read_csv(io.StringIO(out)).set_index("method")
    assert status == 0
    assert table.loc["mine", "estimate"] == pytest.approx(39.09, abs=0.05)  # VGAM
    assert genotally("estimate", path, "--model", "p(height)")[0] == 2
