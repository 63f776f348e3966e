"""How users write models, and what is refused."""

import unicodedata

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from genotally.estimators.likelihood.checks import check_models
from genotally.estimators.likelihood.covariates import Variable, find_patterns
from genotally.estimators.likelihood.formulas import design_matrix
from genotally.model.errors import InputError
from genotally.model.histories import Histories
from genotally.model.settings.likelihood import LikelihoodSettings, Model, parse_model

VARIABLES = {
    "body mass": Variable(np.array([1.0, 2.0, 4.0, 8.0])),
    "región": Variable(np.array([0.0, 1.0, 2.0, 1.0]), ("north", "it's [south]", "v0")),
}


def test_one_line_and_keys_name_the_same_model():
    text = 'robust p(~time + `a (b)`, log), gamma(.); alpha=0.97 phi[2]=1 name="my model"'
    assert parse_model(text) == Model(
        name="my model",
        type="robust",
        p="~time + `a (b)`",
        gamma=".",
        links={"p": "log"},
        fixed={"alpha": 0.97, "phi[2]": 1},
    )


@pytest.mark.parametrize(
    "text", ["full p(time + mixture) mixtures=3", "robust phi(1, sine) emigration=markovian p[3]=0"]
)
def test_a_label_reads_back_as_its_model(text):
    assert parse_model(parse_model(text).label) == parse_model(text)


@pytest.mark.parametrize(
    "formula",
    [
        "I(x)",
        "np.log(x)",
        "{x}",
        "x[0]",
        "'x'",
        "x ** 2",
        "x | y",
        "y ~ x",
        "x +",
        "x y",
        "",
        "(x",
        "2",
    ],
)
def test_only_names_and_operators_make_a_formula(formula):
    with pytest.raises(ValidationError, match="not a formula"):
        Model(p=formula)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("", "empty"),
        ("hugins", "'huggins'"),
        ("p(time", "never closed"),
        ("p(1) p(time)", "twice"),
        ("full phi(1)", "no parameter phi"),
        ("alpha=1.5", "between 0 and 1"),
        ("p(1, probit)", "'logit'"),
        ("p(time) mixtures=2", 'Add "mixture"'),
        ("robust gamma(1) emigration=none", "random or markovian"),
        ("huggins profile=true", "type full"),
        ("p[0]=0.5", "no parameter"),
    ],
)
def test_a_bad_model_names_its_cure(text, cure):
    with pytest.raises(InputError, match=cure):
        parse_model(text)


def test_all_faults_are_reported_together():
    settings = LikelihoodSettings(
        models=["p(wieght)", "cjs p(behaviour)", "p(1) name=m0", "full", "full"],
        intervals=[1, 1],
        telemetry={"period": 2020, "collared": 5, "survived": 4},
        lab_trials={"period": 1999, "samples": 5, "correct": 4},
    )
    with pytest.raises(InputError) as refusal:
        check_models(settings, ["weight"], ("2019", "2020"))
    cues = ["wieght", "behaviour", "built-in", "2 times", "intervals", "lab_trials", "telemetry"]
    assert all(cue in problem for cue, problem in zip(cues, refusal.value.problems, strict=True))


def test_accents_match_however_they_were_saved():
    decomposed = unicodedata.normalize("NFD", "región")
    check_models(LikelihoodSettings(models="p(región)"), [decomposed])
    check_models(LikelihoodSettings(models=f"p({decomposed})"), ["región"])
    with pytest.raises(InputError):
        check_models(LikelihoodSettings(models="p(región)"), ["region"])


def test_formulaic_and_the_short_cut_agree():
    plain = design_matrix("`body mass` + región", VARIABLES, 4)
    bracketed = design_matrix("(`body mass` + región)", VARIABLES, 4)
    assert (
        plain[1] == bracketed[1] == ["Intercept", "body mass", "región[it's [south]]", "región[v0]"]
    )
    assert np.array_equal(plain[0], bracketed[0])


def test_a_column_named_like_code_is_only_a_name():
    variables = {"print('x')": VARIABLES["body mass"], "región": VARIABLES["región"]}
    matrix, terms = design_matrix("`print('x')`:región - 1", variables, 4)
    assert terms[0] == "print('x'):región[north]"
    assert matrix.tolist() == [[1, 0, 0], [0, 2, 0], [0, 0, 4], [0, 8, 0]]


def test_missing_covariates_get_the_average():
    table = pd.DataFrame({"sex": ["F", "F", "F", "M", ""], "mass": [1, 1, 1, 5, np.nan]})
    patterns = find_patterns(Histories(np.ones((5, 2), int), table), ["sex", "mass"])
    rows, origin, share = patterns.completed(["sex", "mass"])
    unknown = origin == patterns.of_animal[4]
    assert rows["sex"].values[unknown].tolist() == [0, 1]
    assert share[unknown].tolist() == [0.75, 0.25]
    assert rows["mass"].values[unknown].tolist() == [2, 2]
