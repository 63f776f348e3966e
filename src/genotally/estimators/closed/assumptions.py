"""The closure test, the model tests and CAPTURE's choice of model, in plain words."""

from typing import Literal, NamedTuple

from genotally.estimators.chi_square import ChiSquare
from genotally.estimators.closed.closure import closure_test
from genotally.estimators.closed.model_tests import ModelTests, model_tests
from genotally.estimators.closed.selection import SUGGESTED, selected_model, selection_criteria
from genotally.model.checks import Check
from genotally.model.histories import Histories

SIGNIFICANT = 0.05
_TOO_FEW = "There are too few occasions or recaptures for this test."
_RESPONSE_ADVICE = (
    "Estimators that ignore this run low if animals come back for a lure, and high if they learn "
    "to stay away. Compare mb, mbh and mtb. Unequal effort and genotyping errors can look the same."
)


class _Meaning(NamedTuple):
    check: str
    result: Literal["warn", "fail"]
    rejected: str
    accepted: str
    advice: str


# In the order of the tests. A response to capture fails, since most estimators cannot absorb it.
_MEANINGS = (
    _Meaning(
        "heterogeneity",
        "warn",
        "Some animals are caught more readily than others",
        "No sign that some animals are caught more readily than others",
        "Estimators that assume equal animals (m0, mt, mb, ecm) will run low. Genotyping errors "
        "that create animals seen once give the same sign.",
    ),
    _Meaning(
        "behaviour",
        "fail",
        "The chance of recapture differs from the chance of first capture",
        "No sign that being caught changes an animal's chance of capture",
        _RESPONSE_ADVICE,
    ),
    _Meaning(
        "time",
        "warn",
        "The chance of capture differs between occasions",
        "No sign that the chance of capture differs between occasions",
        "Prefer estimators that allow for it, such as mth_chao; mb and mbh are the most affected.",
    ),
    _Meaning(
        "fit_mh",
        "warn",
        "Differences between animals alone (model Mh) do not explain the catches",
        "Differences between animals alone (model Mh) could explain the catches",
        "Occasions differ too, or animals respond to capture: compare mth_chao and mbh.",
    ),
    _Meaning(
        "fit_mb",
        "warn",
        "A response to capture alone (model Mb) does not explain the catches",
        "A response to capture alone (model Mb) could explain the catches",
        "Do not rely on mb.",
    ),
    _Meaning(
        "fit_mt",
        "warn",
        "Differences between occasions alone (model Mt) do not explain the recaptures",
        "Differences between occasions alone (model Mt) could explain the recaptures",
        "Animals differ too, so mt will run low: compare mth_chao.",
    ),
    _Meaning(
        "behaviour_given_heterogeneity",
        "warn",
        "First captures come earlier or later than differences between animals explain",
        "No sign of a response to capture once differences between animals are allowed for",
        _RESPONSE_ADVICE,
    ),
)
_EFFECTS = {
    "t": "differences between occasions",
    "b": "a response to capture",
    "h": "differences between animals",
}


def check_assumptions(histories: Histories) -> tuple[Check, ...]:
    """Nine checks of one closed period: closure, the seven tests, and model_selection."""
    tests = model_tests(histories)
    each = (_test_check(*pair) for pair in zip(_MEANINGS, tests.in_order, strict=True))
    return _closure_check(histories), *each, _selection_check(tests)


def _probability(p: float) -> str:
    return "P < 0.001" if p < 0.001 else f"P = {p:.3f}"


def _closure_check(histories: Histories) -> Check:
    test = closure_test(histories)
    if not test.performed:
        return Check("closure", "", "not run", _TOO_FEW)
    figures = f"(z = {test.z:.2f}, {_probability(test.p)})"
    if test.p >= SIGNIFICANT:
        finding = f"No sign that animals came or went, though this test misses much {figures}."
        return Check("closure", "", "pass", finding)
    return Check(
        "closure",
        "",
        "fail",
        f"Each animal's captures are bunched in time, as if animals came and went {figures}.",
        "If they did, the estimate counts all that passed through, not those present at one time: "
        "try a shorter period. A response to capture or unequal effort can also fail this test.",
    )


def _test_check(meaning: _Meaning, test: ChiSquare) -> Check:
    if not test.performed:
        return Check(meaning.check, "", "not run", "These data are too few or uneven to test this.")
    figures = f"(χ² = {test.statistic:.2f}, {test.df} df, {_probability(test.p)})"
    if test.p >= SIGNIFICANT:
        return Check(meaning.check, "", "pass", f"{meaning.accepted} {figures}.")
    finding = f"{meaning.rejected} {figures}."
    return Check(meaning.check, "", meaning.result, finding, meaning.advice)


def _selection_check(tests: ModelTests) -> Check:
    criteria = selection_criteria(tests)
    if not criteria:
        return Check("model_selection", "", "not run", _TOO_FEW)
    model = selected_model(criteria)
    effects = " and ".join(_EFFECTS[letter] for letter in model if letter in _EFFECTS)
    method = SUGGESTED[model]
    scores = ", ".join(f"{name} {value:.2f}" for name, value in criteria.items())
    return Check(
        "model_selection",
        "",
        "pass" if method else "warn",
        f"Program CAPTURE would choose {model} ({effects or 'one chance of capture throughout'}), "
        f"{f'estimated by {method}' if method else 'which has no estimator'}. Criteria: {scores}.",
        "This is for comparison with older studies. The choice is often wrong in small studies.",
    )
