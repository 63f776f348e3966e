import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from genotally.identity import pair_tables
from genotally.model.checks import Check, check_table
from genotally.model.notes import Note
from genotally.model.notes.identity import NOT_CONVERGED
from genotally.report import numbers
from genotally.report.advice import alerts, next_steps
from genotally.report.checks import CHECKS
from genotally.report.headline import SURE, headline
from genotally.report.places import map_places
from genotally.report.plots.estimates import ForestRow, forest_figure
from genotally.report.replicates import side_by_side
from genotally.report.sections.decisions import culling_concern
from genotally.report.sections.estimates import estimates_section
from genotally.report.sections.map import map_section
from genotally.report.sections.matches import matches_section
from genotally.report.sections.methods import methods_section


def _note(text):
    return Note("other", "warn", text)


def _with(findings, warnings=(), **tables):
    return replace(findings, tables=findings.tables | tables, warnings=warnings)


def _set(findings, **settings):
    return replace(findings, study=findings.study.model_copy(update=settings))


def test_an_unconverged_result_says_so_before_all_else(survey):
    convergence = survey.tables["convergence"].assign(converged=False)
    checks = check_table([Check("plate_shift", "P2", "fail", "Shifted.", "Rescore.")])
    for warnings in ((_note("Another matter."), NOT_CONVERGED(sweeps=8, rhat=1.5, ess=10)), ()):
        found = _with(survey, warnings, convergence=convergence, checks=checks)
        raised = alerts(found)
        assert (raised[0].mark, raised[0].text[:13]) == ("fail", "Not converged")
        assert sum("converged" in alert.text for alert in raised) == 1
        assert headline(found).before.startswith("Provisional")
        steps = [step.text for step in next_steps(found, raised)]
        assert "max_sweeps" in steps[0]
        assert not any("Quote" in step for step in steps)
        assert "did not converge" in methods_section(found).blocks[0].paragraphs[0]


def test_warnings_are_ranked_grouped_and_told_once(survey):
    checks = [
        *(Check("null_alleles", f"L{n}", "warn", f"L{n} has one.", "Redesign.") for n in range(9)),
        Check("heterogeneity", "", "warn", "Allowed for."),
        Check("trap_response", "", "fail", "They return.", "Look at mb."),
        Check("a_new_check", "", "warn", "Unforeseen."),
    ]
    notes = (
        Note("trap_response", "warn", "They return, in other words."),
        Note("response_advice", "warn", "Look at mb."),
        Note("few_recaptures", "warn", "Few recaptures."),
        _note("A caution."),
    )
    estimates = survey.tables["estimates"].assign(status="ok")
    found = _with(survey, (_note("A caution."),), checks=check_table(checks), estimates=estimates)
    found = replace(found, headline_notes={"all": notes})
    assert [(alert.mark, alert.text) for alert in alerts(found)] == [
        ("fail", "They return. Look at mb."),
        ("warn", "L0 has one. Also raised for L1, L2, L3, L4 and 4 more."),
        ("warn", "Unforeseen."),
        ("warn", "Few recaptures."),
        ("warn", "A caution."),
    ]


def test_advice_against_the_poor_samples_is_a_warning_and_holds_back_the_quote(survey):
    assert survey.facts["culling_advice"].startswith("Cull nothing")
    assert culling_concern(survey) == ""
    assert any("Quote" in step.text for step in next_steps(survey, []))
    doubted = replace(survey, facts={"culling_concern": "The estimate rests on the poor samples."})
    assert culling_concern(doubted) == "The estimate rests on the poor samples."
    assert not any("Quote" in step.text for step in next_steps(doubted, []))


def test_errors_among_known_samples_are_told_and_warn_when_many(survey):
    known = survey.tables["known_identity"].assign(samples=50, left_out=0)
    for wrong, warned in ((2, False), (3, True)):
        measured = known.assign(misassigned=wrong, error_rate=wrong / 50)
        section = matches_section(_with(survey, known_identity=measured))
        assert f"misassigned {wrong} of 50 samples" in section.meaning
        assert ("misassigned" in section.concern) == warned


def test_the_report_knows_the_checks_and_the_threshold_of_doubt(survey):
    assert {check.replace(" ", "_") for check in survey.tables["checks"]["check"]} <= set(CHECKS)
    assert SURE == pair_tables.SURE


def test_without_abundance_the_headline_counts_animals(survey):
    found = _set(survey, abundance=False)
    top = headline(found)
    assert top.figure == f"{len(survey.tables['individuals'])} animals"
    assert "not a survey" in top.context
    assert top.identity == ""
    assert estimates_section(found) is None
    assert "abundance" not in methods_section(found).blocks[0].paragraphs[0]


def test_doubtful_pairs_show_each_run_and_mark_the_loci_that_differ(survey):
    pairs = survey.tables["doubtful_pairs"]
    calls = pd.read_csv(survey.study.calls[0], dtype=str, keep_default_na=False)
    cards = side_by_side(survey, pairs).pairs
    assert any(row.disputed for card in cards for row in card.loci)
    for card in cards[:5]:
        for row in card.loci:
            for sample, shown in zip(card.samples, row.runs, strict=True):
                runs = calls[(calls["sample"] == sample) & (calls["locus"] == row.locus)]
                written = (runs["allele1"] + "/" + runs["allele2"]).replace("/", "–")
                assert shown.split() == written.tolist()
            whole = all(genotype[-1].isdigit() for genotype in row.consensus)
            assert row.disputed == (whole and row.consensus[0] != row.consensus[1])


def test_a_mistyped_coordinate_is_named_and_left_off_the_map(survey):
    sheet = survey.dataset.samples.table.copy()
    sheet.loc[3, "x"] = 9e6
    dataset = replace(survey.dataset, samples=replace(survey.dataset.samples, table=sheet))
    section = map_section(replace(survey, dataset=dataset))
    assert sheet["sample"][3] in section.concern
    assert f"{len(sheet) - 1} of {len(sheet)} samples" in section.meaning
    assert np.isnan(map_places(replace(survey, dataset=dataset)).samples["x"][3])


def test_a_wild_interval_does_not_squash_the_forest_plot():
    lines = [ForestRow(name, "ok", 100, 90, 130, name == "a") for name in "abc"]
    lines += [ForestRow("wild", "ok", 400, 95, np.inf), ForestRow("mtb", "flat likelihood")]
    figure = forest_figure("Title", lines, "", 80)
    assert "runs off the scale" in [key.label for key in figure.keys]
    assert "(95 to ∞)" in figure.svg
    assert "flat likelihood" in figure.svg
    assert forest_figure("Title", lines[-1:], "", 80) is None


def test_the_methods_follow_the_settings_and_list_what_they_cite(survey, seasons):
    for findings, said, unsaid in (
        (survey, ["2 Gibbs chains", "Hoeting et al. 1999", "over 4 occasions"], ["Cormack"]),
        (
            _set(survey, matcher="guava", seed=77),
            ["GUAVA", "10 random draws", "seed 77"],
            ["Gibbs"],
        ),
        (seasons, ["0 mismatches", "Chapman 1951", "Cormack 1964", "Frantz"], ["Rubin", "Hoeting"]),
    ):
        paragraph, references = (block.paragraphs for block in methods_section(findings).blocks)
        assert [text for text in said if text not in paragraph[0]] == []
        assert [text for text in unsaid if text in paragraph[0]] == []
        cited = set(
            re.findall(
                r"([A-Z][a-z]+)(?: et al\.| and [A-Z]\w+)? \(?(?:19|200|2021\))", paragraph[0]
            )
        )
        assert cited == {reference.split()[0] for reference in references}


@pytest.mark.parametrize(
    ("written", "value", "text"),
    [
        (numbers.percent, 0.004, "<1%"),
        (numbers.percent, 0.996, ">99%"),
        (numbers.percent, 1.0, "100%"),
        (numbers.rate, 0.0, "0.0%"),
        (numbers.probability, 0.9999, ">0.99"),
        (numbers.small, 0.0000962, "9.6 × 10⁻⁵"),
        (numbers.small, 0.1, "0.10"),
        (numbers.tenths, -0.01, "0.0"),
        (numbers.whole, 12345.6, "12,346"),
        (numbers.general, 999.9, "1,000"),
    ],
)
def test_numbers_are_never_rounded_to_certainty_and_missing_ones_are_blank(written, value, text):
    assert written(value) == text
    assert written(np.nan) == ""
