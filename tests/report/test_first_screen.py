from dataclasses import replace

import pytest

from genotally.model.checks import Check, check_table
from genotally.model.draws import FOREIGN, NOT_FOREIGN
from genotally.model.settings.report import Report
from genotally.report.advice import alerts, next_steps
from genotally.report.scope import scope
from genotally.report.sections.estimates import estimates_section
from genotally.report.sections.methods import methods_section
from genotally.report.sections.quality import quality_section
from genotally.report.trust import trust

ASSUMPTIONS = [Check(name, "", "pass", "Fine.") for name in ("open_population", "trap_response")]


def _with_sheet(findings, **columns):
    samples = findings.dataset.samples
    samples = replace(samples, table=samples.table.assign(**columns))
    return replace(findings, dataset=replace(findings.dataset, samples=samples))


def _set(findings, **settings):
    return replace(findings, study=findings.study.model_copy(update=settings))


def _checked(survey, checks, se=5.0):
    """An estimate of 100, with no warnings but those of these checks."""
    tables = {
        "checks": check_table(checks),
        "estimates": survey.tables["estimates"].assign(status="ok", estimate=100.0, se=se),
        "convergence": survey.tables["convergence"].assign(converged=True),
    }
    found = replace(survey, warnings=(), headline_notes={"all": ()}, facts={})
    return replace(found, tables={**survey.tables, **tables, "density": tables["checks"][:0]})


def _trust(found):
    return trust(found, alerts(found))


def test_the_scope_gives_species_area_and_dates(survey):
    rest = len(survey.dataset.samples.table) - 3
    found = _with_sheet(
        survey,
        species=["dog", "Wolf ", "wolf", *["wolf"] * rest],
        state=[FOREIGN, *[NOT_FOREIGN] * (rest + 2)],
        date=["", "2019-10-31", "2019-08-01", *["2019-09-09"] * rest],
        x=[500_000 + 12_340 * (row % 2) for row in range(rest + 3)],
        y=[6_000_000 + 800 * (row % 2) for row in range(rest + 3)],
    )
    assert [fact.text for fact in scope(found)] == [
        "wolf",
        "samples span 12 × 0.8 km",
        "1 August 2019 to 31 October 2019",
    ]
    named = scope(_set(found, report=Report(species="Canis lupus", area="Hedmark")))
    assert [fact.text for fact in named[:2]] == [
        "Canis lupus",
        "Hedmark (samples span 12 × 0.8 km)",
    ]


def test_the_scope_says_what_is_missing_and_falls_back_on_periods(blank, seasons):
    assert [(fact.text, bool(fact.hint)) for fact in scope(blank)] == [("not given", True)] * 3
    assert scope(seasons)[2].text == "2021 to 2023"


@pytest.mark.parametrize(
    ("checks", "se", "level", "why"),
    [
        (ASSUMPTIONS, 5, "pass", "No check casts doubt"),
        (ASSUMPTIONS, 35, "warn", "imprecise (CV 35%)"),
        (ASSUMPTIONS[1:], 5, "warn", "no test of a closed population"),
        ([*ASSUMPTIONS, Check("linkage", "A, B", "warn", "Linked.")], 5, "warn", "the warning "),
        ([*ASSUMPTIONS, Check("plate_shift", "P2", "fail", "Shifted.")], 5, "fail", "plates (P2)"),
    ],
)
def test_trust_follows_the_checks_and_the_precision(survey, checks, se, level, why):
    verdict = _trust(_checked(survey, checks, se))
    assert verdict.level == level
    assert why in verdict.why


def test_a_failure_in_another_group_cautions_but_does_not_condemn(survey):
    found = _checked(survey, [Check("trap_response", "group F", "fail", "Back."), *ASSUMPTIONS])
    assert _trust(found).level == "warn"
    assert any("Quote" in step.text for step in next_steps(found, alerts(found)))


def test_what_was_not_tested_is_named_and_never_passes(survey):
    unrun = [Check(name, "", "not run", "No data.") for name in ("plate_shift", "trap_response")]
    found = _checked(survey, [ASSUMPTIONS[0], *unrun])
    verdict = _trust(found)
    assert verdict.passed == ["Open population"]
    assert verdict.untested == ["Size shift between plates", "Trap response"]
    assert quality_section(found).mark == "not run"
    assert estimates_section(found).mark == "partly tested"
    assert estimates_section(_checked(survey, ASSUMPTIONS)).mark == "pass"


def test_the_methods_name_only_the_unpublished_methods_that_were_used(survey, seasons, blank):
    def paragraph(findings):
        return methods_section(findings).blocks[0].paragraphs[0]

    assert paragraph(survey).endswith(
        "the model of identity and the abundance estimator with its tests are genotally's own, "
        "and have not been published or peer reviewed."
    )
    assert "Of these methods, the abundance estimator" in paragraph(seasons)
    assert "published" not in paragraph(blank)
