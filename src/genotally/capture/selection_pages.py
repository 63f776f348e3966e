"""The listing's pages for the closure test and model selection."""

from scipy.special import ndtr

from genotally.capture.layout import chi_square, figure, heading, series, table, wrapped
from genotally.capture.methods import statistics_table, suggested_method
from genotally.capture.summary import Summary
from genotally.estimators.closed.closure import closure_test
from genotally.estimators.closed.model_tests import fit_mh_by_frequency, model_tests
from genotally.estimators.closed.selection import selected_model, selection_criteria
from genotally.formats.wording import counted
from genotally.model.histories import Histories

_CLOSE_SECOND = 0.95


def closure_page(histories: Histories, subject: str) -> list[str]:
    test = closure_test(histories)
    lines = heading("Closure test", "A small P suggests that animals came or went.", subject)
    if not test.performed:
        return [*lines, "Not performed: it needs recaptured animals that were also missed."]
    lines += [figure("z", f"{test.z:.3f}"), figure("P of a smaller z", f"{test.p:.5f}")]
    if test.by_frequency:
        rows = [(k, f"{z:.3f}", f"{ndtr(z):.5f}") for k, z in test.by_frequency.items()]
        lines += ["", "By times caught, where ten or more animals were"]
        lines += table(("Times caught", "z", "P"), rows)
    return lines


def selection_page(histories: Histories, subject: str) -> list[str]:
    tests = model_tests(histories)
    by_frequency = [
        f"   Among animals caught {counted(k, 'time')}: {chi_square(test, 0)}"
        for k, test in fit_mh_by_frequency(histories).items()
    ]
    return [
        *heading("Model selection", subject),
        *statistics_table(Summary.of(histories), "nMuf"),
        "1. Do animals differ? M0 against Mh",
        chi_square(tests.heterogeneity),
        "2. Does capture change behaviour? M0 against Mb",
        chi_square(tests.behaviour),
        "3. Do occasions differ? M0 against Mt",
        chi_square(tests.time),
        "4. Does Mh fit?",
        chi_square(tests.fit_mh),
        *by_frequency,
        "5. Does Mb fit?",
        chi_square(tests.fit_mb),
        "   5a. Is the chance of first capture constant?",
        chi_square(tests.first_captures, 7),
        "   5b. Is the chance of recapture constant?",
        chi_square(tests.recaptures, 7),
        "6. Does Mt fit?",
        chi_square(tests.fit_mt),
        "7. Does capture change behaviour, given that animals differ? Mh against Mbh",
        chi_square(tests.behaviour_given_heterogeneity),
        "",
        *_choice(selection_criteria(tests)),
    ]


def _choice(criteria: dict[str, float]) -> list[str]:
    if not criteria:
        return wrapped("Without recaptures nothing can be tested, so no model is ruled out: Mtbh.")
    model = selected_model(criteria)
    close = [name for name in criteria if name != model and criteria[name] >= _CLOSE_SECOND]
    method = suggested_method(model)
    return [
        *series(("Model", criteria), ("Criterion", (f"{v:.2f}" for v in criteria.values()))),
        f"Model selected: {model}" + (f" (close behind: {', '.join(close)})" if close else ""),
        f"Its estimator: {method.title if method else 'there is none'}",
    ]
