import shutil
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import yaml
from playwright.sync_api import expect

from genotally.formats.results import read_assignments
from genotally.report import review
from genotally.report.page import render_report


def _open(page, individual):
    table = page.locator("#animals .table").last
    table.get_by_role("button", name=individual, exact=True).click()
    expect(page.locator("#review-title")).to_have_text(f"Individual {individual}")


def _tab_to(page, target):
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {target}")


def _tick(page, sample):
    page.locator("#stack").get_by_role("checkbox", name=sample).check()


def test_an_individual_shows_its_samples_with_disagreements_and_replicates(
    visit, small_page, individual_of, names, cells
):
    page, individual = visit(small_page), individual_of[names["markup"]]
    _open(page, individual)
    expect(page.locator("#review-about")).to_have_text(
        "female · 3 samples · 2023-06-01 to 2024-06-03"
    )
    stack = page.locator("#stack")
    assert cells(stack) == [
        [f"Individual {individual}", "", "F", *["100/130"] * 10],
        ["▸" + names["markup"], ">0.99", "F", *["100/130"] * 10],
        ["▸" + names["yaml"], ">0.99", "F", "100/100○", *["100/130"] * 9],
        ["▸björn\ufffd熊🐻", ">0.99", "F", *["100/130"] * 10],
    ]
    stack.get_by_role("button", name=f"Replicates of {names['yaml']}").click()
    assert [row[:5] for row in cells(stack)[3:6]] == [
        ["replicate 1", "", "100/100○", "100/130", "100/130"],
        ["replicate 2", "", "100/100○", "100/132≠", "100/130"],
        ["replicate 3", "", "100/100○", "100/130", "100/130"],
    ]
    page.get_by_label("Only loci that disagree").check()
    assert stack.locator("thead th").all_text_contents()[3:] == ["L0"]
    assert page.locator("img").count() == 0


def test_an_individual_shows_its_nearest_others_its_dates_and_its_places(
    visit, small_page, individual_of, names, cells
):
    page, relative = visit(small_page), individual_of["S20"]
    _open(page, individual_of[names["markup"]])
    nearest = cells(page.locator("#nearest"))
    assert nearest[0][:5] == [relative, "6 of 10", "M", "2", "5.1 km"]  # 1 km east, 5 km north
    assert [row[1] for row in nearest[1:]] == ["10 of 10"] * 4
    assert [(row[1], *row[-2:]) for row in cells(page.locator("#finds"))] == [
        ("2023-06-01", "500000, 6800000", ""),
        ("2023-06-02", "503000, 6804000", "5 km"),
        ("2024-06-03", "503000, 6800000", "4 km"),
    ]
    expect(page.locator("#range svg")).to_be_visible()
    page.get_by_role("button", name=f"Compare with {relative}").click()
    assert cells(page.locator("#stack"))[-1][3:] == ["100/130"] * 4 + ["104/134≠"] * 6


def test_marks_become_overrides_that_the_next_run_obeys(
    visit, small_page, small_study, individual_of, names, tmp_path
):
    page = visit(small_page)
    _open(page, individual_of[names["markup"]])
    _tick(page, names["markup"])
    expect(page.get_by_role("button", name="Apart", exact=True)).to_be_disabled()
    _tick(page, names["yaml"])
    page.get_by_label("Reason").fill(reason := 'Two cubs: "a" & <b>b</b> # ü')
    page.get_by_role("button", name="Apart", exact=True).click()
    _tick(page, "björn")
    page.get_by_role("button", name="Excluded").click()
    for name in ("007", "S90"):
        page.get_by_label("Compare with an individual or sample").fill(name)
        page.get_by_role("button", name=f"sample {name}").click()
        _tick(page, name)
    page.get_by_role("button", name="Together").click()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save as a file").click()
    lines = saved.value.path().read_text("utf-8")
    assert lines == page.locator("#override-lines").input_value()

    study = shutil.copytree(small_study.parent, tmp_path / "again") / "study.yaml"
    study.write_text(study.read_text() + lines, "utf-8")
    # In a process of its own, since Snakemake can't run within Playwright's event loop.
    command = [sys.executable, "-m", "genotally", "run", study, "--out", tmp_path / "results"]
    subprocess.run(command, check=True)
    (results,) = (path.parent for path in (tmp_path / "results").glob("*/report.html"))
    after = read_assignments(results)
    assert after[names["markup"]] != after[names["yaml"]]
    assert after[names["reversing"]] == ""
    assert after["007"] == after["S90"] != ""

    # The new report knows these overrides: it repeats them, and refuses to contradict them.
    page = visit((results / "report.html").read_text("utf-8"))
    _open(page, after["007"])
    for name in ("007", "S90"):
        _tick(page, name)
    page.get_by_role("button", name="Apart", exact=True).click()
    expect(page.locator("#override-status")).to_contain_text("both together and apart")
    page.locator("#stack").get_by_role("checkbox", name="007").uncheck()
    page.get_by_role("button", name="Excluded").click()
    expect(page.locator("#override-status")).to_contain_text("both used and left out")
    page.get_by_label("Compare with an individual or sample").fill("S50")
    page.keyboard.press("Enter")
    _tick(page, "S50")
    page.get_by_role("button", name="Apart", exact=True).click()
    expect(page.locator("#pasting")).to_contain_text("in place of its overrides")
    overrides = yaml.safe_load(page.locator("#override-lines").input_value())["overrides"]
    assert overrides[:3] == yaml.safe_load(lines)["overrides"]
    assert (overrides[0]["reason"], overrides[3]["apart"]) == (reason, ["S90", "S50"])


def test_the_keyboard_alone_opens_an_individual_and_makes_an_override(
    visit, small_page, individual_of, names
):
    page = visit(small_page)
    finder = page.locator("#animals .finder input")
    finder.focus()
    page.keyboard.type(individual_of["007"].lower())
    page.keyboard.press("Enter")
    expect(page.locator("#review-title")).to_be_focused()
    _tab_to(page, page.get_by_role("button", name=f"Replicates of {names['long']}"))
    for key in ("Enter", "Tab", "Space"):
        page.keyboard.press(key)
    expect(page.locator("#stack .replicate")).to_have_count(3)
    _tab_to(page, page.get_by_role("button", name="Excluded"))
    page.keyboard.press("Enter")
    lines = page.locator("#override-lines")
    expect(lines).to_be_focused()
    assert yaml.safe_load(lines.input_value())["overrides"][0]["exclude"] == [names["long"]]
    page.keyboard.press("Escape")
    expect(finder).to_be_focused()
    page.get_by_role("button", name="1 override to paste").press("Enter")
    page.get_by_role("button", name="Remove").press("Enter")
    expect(lines).to_be_hidden()


def test_names_that_the_page_must_alter_still_open_their_samples(visit, small_page, names):
    page = visit(small_page)
    for shown, title in (("xxx…", names["long"]), ("björn", "björn\ufffd熊🐻")):
        page.get_by_label("Filter: Samples, poorest first").fill(shown[:3])
        page.locator("#quality").get_by_role("button", name=shown).click()
        expect(page.locator("#review-title")).to_have_text(f"Sample {title}")
        page.keyboard.press("Escape")


def test_every_doubtful_match_can_be_reached_worst_first(visit, survey):
    pairs = survey.tables["doubtful_pairs"]
    many = pd.concat([pairs] * (2100 // len(pairs) + 1), ignore_index=True)  # over a table's rows
    page = visit(
        render_report(replace(survey, tables=survey.tables | {"doubtful_pairs": many}), {})
    )

    def shows(row):
        expect(page.locator("#review-title")).to_have_text(
            f"Doubtful match {row + 1} of {len(many):,}"
        )
        pair = [many["sample1"][row], many["sample2"][row]]
        expect(page.locator("#review-about")).to_contain_text(" and ".join(pair))
        ticked = page.locator("#stack label:has(:checked)").all_text_contents()
        assert sorted(ticked) == sorted(pair)

    page.get_by_role("button", name="worst first").click()
    shows(0)
    page.get_by_role("button", name="Next ›").press("Enter")
    shows(1)
    for row in (0, len(many) - 1):
        page.get_by_role("button", name="Previous").press("Enter")
        shows(row)
    page.keyboard.press("Escape")
    page.locator("#matches .table").get_by_role("button", name="7", exact=True).click()
    shows(6)


def test_a_study_too_large_for_the_page_says_what_is_missing(
    visit, small, individual_of, monkeypatch
):
    monkeypatch.setattr(review, "_MOST_GENOTYPE_BYTES", 0)
    page = visit(render_report(small, {}))
    _open(page, individual_of["007"])
    expect(page.locator("#stack-status")).to_contain_text("see consensus.csv")
    expect(page.locator("#stack .sample")).to_have_count(2)
