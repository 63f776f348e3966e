import pandas as pd
import pytest
import yaml

from browser import chromium, find_browser
from genotally.formats.settings.study_file import load_study
from genotally.pipeline.analysis import find
from genotally.report.page import render_report

# Each must stay text on the page, and come back whole through the study file.
_NAMES = {
    "markup": "</script><img src=x onerror=alert(1)>",
    "yaml": '- a: "b", [c] #d \\n \'e',
    "reversing": "björn\u202e熊🐻",
    "long": "x" * 90 + "1",
    "number": "007",
}


@pytest.fixture(scope="module")
def browser():
    if not find_browser():
        pytest.skip("Chromium is not on PATH")
    with chromium() as opened:
        yield opened


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page from a file. The test fails if the page errs, alerts or makes a request."""
    context, faults = browser.new_context(offline=True), []

    def opened(html, width=1366):
        path = tmp_path / "report.html"
        path.write_text(html, "utf-8")
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 768})
        page.on("pageerror", faults.append)
        page.on("console", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(path.as_uri())
        page.on("request", lambda request: faults.append(request.url))
        return page

    yield opened
    context.close()
    assert [str(fault) for fault in faults if not str(fault).startswith(("data:", "blob:"))] == []


@pytest.fixture(scope="session")
def names():
    return _NAMES


@pytest.fixture(scope="session")
def small_study(tmp_path_factory):
    """A study to check by eye. Individual k is 100+2k/130+2k at every locus, but as said below."""
    finds = [  # sample, k, sex, period, east, north
        (_NAMES["markup"], 0, "F", 2023, 0, 0),
        (_NAMES["yaml"], 0, "F", 2023, 3000, 4000),
        (_NAMES["reversing"], 0, "F", 2024, 3000, 0),
        (_NAMES["long"], 1, "M", 2023, 20000, 0),
        (_NAMES["number"], 1, "M", 2024, 20000, 1000),
        *(
            (f"S{k}{n}", k, "M", 2024, 2000 * k, 9000 + 1000 * n)
            for k in range(2, 10)
            for n in (0, 1)
        ),
    ]

    def call(sample, k, locus, replicate):
        if k == 2 and locus < 4:
            k = 0  # individual 2 shares four of its ten loci with individual 0
        if sample == _NAMES["yaml"] and locus == 0:
            return 100, 100  # allelic dropout in every run
        if sample == _NAMES["yaml"] and (locus, replicate) == (1, 2):
            return 100, 132  # a false allele in one
        return 100 + 2 * k, 130 + 2 * k

    folder = tmp_path_factory.mktemp("small")
    calls = [
        (sample, replicate, f"L{locus}", *call(sample, k, locus, replicate))
        for sample, k, *_ in finds
        for locus in range(10)
        for replicate in (1, 2, 3)
    ]
    headings = ["sample", "replicate", "locus", "allele1", "allele2"]
    pd.DataFrame(calls, columns=headings).to_csv(folder / "calls.csv", index=False)
    sheet = pd.DataFrame(finds, columns=["sample", "k", "sex", "period", "x", "y"])
    sheet.assign(
        x=sheet["x"] + 500_000,
        y=sheet["y"] + 6_800_000,
        date=[f"{year}-06-{row + 1:02}" for row, year in enumerate(sheet["period"])],
    ).drop(columns="k").to_csv(folder / "samples.csv", index=False)
    keys = {"calls": "calls.csv", "samples": "samples.csv", "abundance": False}
    quick = {"joint": {"chains": 2, "sweeps": 40}, "guava": {"draws": 10}}
    (folder / "study.yaml").write_text(yaml.safe_dump(keys | quick))
    return folder / "study.yaml"


@pytest.fixture(scope="session")
def small(small_study):
    return find(load_study(small_study))


@pytest.fixture(scope="session")
def small_page(small):
    return render_report(small, {"study_file": "study.yaml"})


@pytest.fixture(scope="session")
def individual_of(small):
    return small.tables["assignments"].set_index("sample")["individual"].to_dict()


@pytest.fixture(scope="session")
def cells():
    """The texts of a table's body, by row."""
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return lambda table: table.locator("tbody tr").evaluate_all(script)
