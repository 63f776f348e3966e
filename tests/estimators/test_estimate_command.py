import io

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def histories(tmp_path):
    """100 animals, six occasions."""
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.binomial(1, 0.35, (100, 6)), columns=[f"o{j}" for j in range(1, 7)])
    frame = frame[frame.any(axis=1)].assign(mass=lambda f: rng.normal(20, 3, len(f)).round(1))
    frame.rename_axis("id").to_csv(tmp_path / "bears.csv")
    return tmp_path / "bears.csv"


@pytest.fixture
def printed(genotally):
    def run(*arguments):
        status, output, errors = genotally("estimate", *arguments)
        assert (status, errors) == (0, "")
        return pd.read_csv(io.StringIO(output), dtype={"period": str})

    return run


def test_the_terminal_shows_the_answer_the_tests_and_the_models(genotally, histories):
    status, output, _ = genotally("estimate", histories)
    assert status == 0
    assert output.splitlines()[2].startswith("Recommended: ")
    assert all(part in output for part in ("mh_chao", "trap_response", "AICc", "full p(time)"))
    assert "nan" not in output.split()


def test_counts_give_the_published_capwire_estimate(printed, tmp_path):
    rabbits = "times_caught,individuals\n1,43\n2,16\n3,8\n4,6\n6,2\n7,1\n"
    (tmp_path / "counts.csv").write_text(rabbits)
    rows = printed(tmp_path / "counts.csv", "--csv", "--method", "tirm,m0").set_index("method")
    assert rows.estimate["tirm"] == 143  # Miller et al. 2005, table 5
    assert rows.status["m0"] == "too few occasions"
    assert set(rows.matching) == {"given"}


def test_a_subset_of_occasions(printed, histories):
    rows = printed(histories, "--csv", "--method", "chapman", "--occasions", "2,5")
    first, second = pd.read_csv(histories)[["o2", "o5"]].to_numpy().T
    expected = (first.sum() + 1) * (second.sum() + 1) / (first @ second + 1) - 1
    assert rows.estimate.iloc[-1] == pytest.approx(expected)


def test_the_seed_moves_bootstraps_but_not_the_recommendation(printed, histories):
    one, two = (printed(histories, "--csv", "--method", "ecm", "--seed", seed) for seed in (1, 2))
    assert one.se[0] == two.se[0]
    assert one.se[1] != two.se[1]


def test_a_formula_model_gets_a_row_and_parameters(printed, histories):
    options = (histories, "--method", "m0", "--model", "huggins p(mass)")
    assert printed(*options, "--csv").method.iloc[-1] == "huggins p(mass)"
    assert "mass" in set(printed(*options, "--table", "parameters").term)


def test_periods_and_settings(printed, histories, tmp_path):
    (tmp_path / "keys.yaml").write_text("methods: m0\nintervals: [1, 2]\nmodels: cjs p(1) phi(1)\n")
    options = (histories, "--periods", "2,2,2", "--settings", tmp_path / "keys.yaml")
    assert list(printed(*options, "--csv").period) == ["1", "1", "2", "2", "3", "3"]
    assert list(printed(*options, "--table", "survival")["to_period"]) == [2, 3]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--method", "mh_choa"], 'Did you mean "mh_chao"'),
        (["--method", ","], "no name is given"),
        (["--occasions", "1-7"], "among the 6 occasions of bears.csv"),
        (["--occasions", "4-2"], '"4-2"'),
        (["--periods", "3,2"], "add up to 5 occasions"),
        (["--periods", "3,0,3"], "can't read"),
        (["--model", "huggins p(weight)"], 'cannot vary by "weight"'),
        (["--model", "cjs p(1)"], "two or more periods"),
        (["--settings", "absent.yaml"], "absent.yaml"),
    ],
)
def test_bad_options(genotally, histories, options, words):
    status, output, errors = genotally("estimate", histories, *options)
    assert (status, output) == (2, "")
    assert words in errors
