import pytest


@pytest.fixture
def samples(visit, survey_page):
    page = visit(survey_page)
    return page.locator(".table", has=page.get_by_role("region", name="Samples, poorest first"))


def _column(box, cells, title):
    position = box.locator("th").all_text_contents().index(title)
    return [row[position] for row in cells(box)]


def test_tables_sort_by_number_and_by_name_with_blanks_last(samples, cells, survey):
    def sort(title):
        samples.locator("th").get_by_text(title, exact=True).press("Enter")
        return _column(samples, cells, title)

    table = survey.tables["samples"]
    assert len(cells(samples)) == 10
    samples.get_by_role("button", name="Show all").press("Space")
    quality = [f"{value:.2f}" for value in sorted(table["quality_index"])]
    assert [sort("Quality index"), sort("Quality index")] == [quality, quality[::-1]]
    assert samples.locator("[aria-sort]").get_attribute("aria-sort") == "descending"
    assert sort("Sample") == sorted(table["sample"])
    individuals = survey.tables["assignments"]["individual"]
    named, blanks = sorted(individuals[individuals != ""]), [""] * (individuals == "").sum()
    assert blanks
    assert [sort("Animal"), sort("Animal")] == [named + blanks, named[::-1] + blanks]


def test_tables_filter_on_every_word_in_any_case(samples, cells, survey):
    reruns = survey.tables["samples"].query("decision == 'rerun'")["sample"]
    expected = [name for name in reruns if name.startswith("S0")]
    samples.get_by_role("button", name="Show all").click()
    samples.get_by_role("searchbox").fill(" RERUN  s0")
    assert sorted(_column(samples, cells, "Sample")) == expected != []
    assert samples.get_by_role("status").text_content().startswith(f"{len(expected)} matching row")
    samples.get_by_role("searchbox").fill("(.*")
    assert cells(samples) == []
    samples.get_by_role("searchbox").fill("")
    assert len(cells(samples)) == len(survey.tables["samples"])


def test_the_page_fits_a_narrow_screen_and_opens_its_help_on_paper(visit, survey_page, hostile):
    page = visit(survey_page, width=500)
    assert page.locator("h1").text_content() == hostile["name"]
    assert page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    for event, opened in (("beforeprint", True), ("afterprint", False)):
        page.evaluate("name => dispatchEvent(new Event(name))", event)
        assert page.locator(".help p").first.is_visible() == opened


def test_the_page_may_not_load_even_a_picture_beside_it(browser, survey_page, tmp_path):
    (tmp_path / "beside.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    (tmp_path / "report.html").write_text(survey_page + '<img src="beside.svg">', "utf-8")
    with browser.new_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        assert page.locator("img").evaluate("image => image.naturalWidth") == 0
