import re
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd

from genotally.model.calls import Calls
from genotally.model.estimate import Estimate
from genotally.report.page import render_index, render_report

NOT_A_NUMBER = re.compile(r"\b(nan|NaN|inf|None(?! of)|<NA>)\b")


def test_the_first_screen_gives_the_estimate_and_the_share_of_identity(survey, survey_page, parsed):
    row = survey.tables["estimates"].iloc[0]
    page = parsed(survey_page)
    assert (
        f"estimated at {row.estimate:.0f} animals, with a 95% interval of {row.lower:.0f} to "
        f"{row.upper:.0f}."
    ) in page.sections["summary"]
    assert f"{row.identity_share:.0%} of the uncertainty" in page.sections["summary"]
    assert list(page.sections) == [
        *("summary", "quality", "markers", "statuses", "matches", "animals", "map"),
        *("density", "estimates", "decisions", "methods", "files", "record"),
    ]
    assert not NOT_A_NUMBER.search(page.text)


def test_users_text_stays_text(survey_page, parsed, hostile):
    page = parsed(survey_page)
    tags = [tag for tag, _ in page.elements]
    assert tags.count("script") == 2  # the code and its data
    assert not {"img", "i", "u"} & set(tags)
    assert not [name for _, found in page.elements for name in found if name.startswith("on")]
    assert hostile["sample"] in page.sections["matches"]
    assert hostile["group"] in page.sections["summary"]
    assert hostile["reason"] in page.sections["decisions"]
    assert hostile["reason"] in page.sections["record"]
    assert hostile["occasion"] in page.sections["animals"]  # only on a figure's axis
    assert re.search(r"<text [^>]*>\$\\frac\$&lt;b&gt;熊</text>", survey_page)


def test_the_page_refers_to_nothing_outside_itself(survey_page, parsed):
    elements = parsed(survey_page).elements
    ids = [found["id"] for _, found in elements if "id" in found]
    targets = {
        value
        for _, found in elements
        for name, value in found.items()
        if name in ("href", "xlink:href") or (name == "src")
    }
    targets |= set(re.findall(r"url\(([^)]*)\)", survey_page))
    assert len(ids) == len(set(ids))
    assert targets - {f"#{name}" for name in ids} == {"#", "data:,"}
    assert "://" not in survey_page


def test_every_figure_has_a_text_alternative(survey_page, parsed):
    elements = parsed(survey_page).elements
    pictures = [found for _, found in elements if found.get("class") == "picture"]
    pictures += [found for tag, found in elements if tag == "svg" and "aria-label" in found]
    assert len(pictures) == [tag for tag, _ in elements].count("svg") >= 10
    assert all(re.search(r"\d", found["aria-label"]) for found in pictures[:-1])


def test_the_same_findings_give_the_same_bytes_whatever_matplotlibs_settings(
    survey, survey_page, hostile
):
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "axes.facecolor": "red"}):
        assert render_report(survey, {"inputs": {hostile["reason"]: "ab" * 32}}) == survey_page


def test_failed_fits_show_reasons_even_if_their_rows_hold_numbers(survey, parsed):
    numbers = dict.fromkeys(("estimate", "se", "lower", "upper"), 7654.0)
    failed = {
        stem: survey.tables[stem].assign(**numbers, status="flat likelihood", note="Why not.")
        for stem in ("estimates", "matchers", "parameters", "culling")
    }
    notes = {"all": Estimate.failed("flat likelihood", "Why not.").notes}
    page = parsed(render_report(replace(survey, tables=failed, headline_notes=notes), {}))
    assert "No estimate: flat likelihood." in page.sections["summary"]
    assert "Why not." in page.sections["summary"]
    assert "Quote the estimate" not in page.text
    assert not re.search("7,?654", page.text)


def test_a_study_in_which_every_sample_failed(blank, parsed):
    page = parsed(render_report(blank, {}))
    assert "No usable sample" in page.sections["summary"]
    assert "No sample could be assigned" in page.sections["methods"]
    assert not {"animals", "map", "periods"} & set(page.sections)
    assert not NOT_A_NUMBER.search(page.text)


def test_periods_lead_with_the_latest_estimate_and_plot_survival(seasons, parsed):
    rows = seasons.tables["estimates"].query("method == 'recommended'").set_index("period")
    assert rows["status"].tolist() == ["ok", "ok", "no recaptures"]
    page = parsed(render_report(seasons, {}))
    summary, periods = page.sections["summary"], page.sections["periods"]
    assert f"In period 2022 the population was estimated at {rows.estimate['2022']:.0f} " in summary
    assert "There is none for period 2023" in summary
    assert "leaves out any doubt" in summary
    assert "Abundance by period" in periods
    assert "2021–2022" in periods
    assert f"Survival was {seasons.tables['survival'].estimate[0]:.2f}" in periods
    assert "map" not in page.sections
    assert not NOT_A_NUMBER.search(page.text)


def test_tables_may_be_absent_or_empty(survey, parsed):
    emptied = {stem: table.iloc[:0] for stem, table in survey.tables.items()}
    without_places = survey.dataset.samples.table.assign(x=np.nan)
    dataset = replace(survey.dataset, samples=replace(survey.dataset.samples, table=without_places))
    for tables in ({}, emptied):
        page = parsed(render_report(replace(survey, dataset=dataset, tables=tables), {}))
        assert "This run made no population estimate." in page.sections["summary"]


def _copies(table, times, *names):
    """The table many times over, with new names in the columns given."""
    tiled = pd.concat([table] * times, ignore_index=True)
    copy = np.repeat(["", *map(str, range(1, times))], len(table))
    return tiled.assign(
        **{name: (tiled[name] + copy).where(tiled[name] != "", "") for name in names}
    )


def test_fifty_thousand_samples_stay_under_ten_megabytes(survey):
    times = 50_000 // len(survey.tables["samples"]) + 1
    renamed = {
        "samples": ["sample"],
        "assignments": ["sample", "individual"],
        "individuals": ["individual"],
        "doubtful_pairs": [],
        "reruns": [],
    }
    tables = {stem: _copies(survey.tables[stem], times, *names) for stem, names in renamed.items()}
    sheet = _copies(survey.dataset.samples.table, times, "sample")
    sheet[["x", "y"]] = np.random.default_rng(1).uniform(0, 1e5, (len(sheet), 2))
    samples = replace(survey.dataset.samples, table=sheet)
    calls = Calls.from_frame(_copies(survey.dataset.calls.to_frame(), times, "sample"))
    dataset = replace(survey.dataset, samples=samples, calls=calls)
    page = render_report(replace(survey, dataset=dataset, tables=survey.tables | tables), {})
    assert len(page.encode()) < 10_000_000
    assert f"of {len(sheet):,} rows, so sorting and filtering miss the rest" in page


def test_the_index_links_reports_and_explains_failures(parsed):
    summary = pd.DataFrame(
        [
            ("north #1", 40, 12, 15.4, 13, 22, "ok", "", "javascript:north #1/report.html"),
            ("thin", 4, 4, 999, 999, 999, "no recaptures", "None again.", "thin/report.html"),
            ("<b>bad</b>", *[np.nan] * 5, "failed", "calls.csv, row 3: <no>", ""),
        ],
        columns="study samples animals estimate lower upper status note report".split(),  # noqa: SIM905
    )
    page = parsed(render_index(summary))
    assert [found["href"] for tag, found in page.elements if tag == "a"] == [
        "./javascript%3Anorth%20%231/report.html",
        "./thin/report.html",
    ]
    for text in ("3 studies: 1 with an estimate, 1 without, 1 failed.", "13 to 22", "<b>bad</b>"):
        assert text in page.text
    assert "No recaptures." in page.text
    assert "calls.csv, row 3: <no>" in page.text
    assert "999" not in page.text
    assert "0 studies." in render_index(summary.iloc[:0])
