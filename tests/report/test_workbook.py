import datetime
import io
import shutil
import subprocess
import zipfile
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

from genotally.decisions.reruns.bench import bench_list
from genotally.formats.output import csv_text, restore
from genotally.formats.spreadsheet import Sheet, workbook_bytes
from genotally.report.advice import alerts
from genotally.report.workbook import render_workbook

TRICKY = [
    *("=1+1", "+1+1", "-1+1", "@SUM(1)", "{=1+1}", '=HYPERLINK("x")', "'quoted", "mailto:a"),
    *("007", "1E5", "3-4", "MARCH1", "TRUE", "12345678901234567890", " padded ", "Björn 熊"),
    *("<r>a & <b></r>", "_x0041_", "two\nlines"),
]


@pytest.fixture(scope="module")
def findings(survey):
    """With a column of the lab's own that is named like one of ours, and inferred alleles."""
    samples = survey.dataset.samples
    tricky = [TRICKY[row % len(TRICKY)] for row in range(len(samples.table))]
    dates = samples.table.assign(date="2024-02-29")
    samples = replace(samples, table=dates, covariates=samples.covariates.assign(Status=tricky))
    tables = survey.tables | {"bench_list": two_plates(survey.tables["samples"])}
    tables["individual_genotypes"] = tables["individual_genotypes"].assign(allele2="never scored")
    return replace(survey, dataset=replace(survey.dataset, samples=samples), tables=tables)


def two_plates(protocol):
    rank = pd.RangeIndex(100)
    pcrs = pd.DataFrame({"pcr": rank + 1, "position": rank % 20, "reaction": rank % 3})
    names = protocol["sample"].to_numpy()[pcrs["position"]]
    pcrs = pcrs.assign(sample=names, about=names, replicate=rank + 4, gain=1 / (rank + 3))
    mixes = "M" + pcrs["reaction"].astype(str)
    return bench_list(pcrs.assign(multiplex=mixes, loci="L1", reason="doubtful match"), protocol)


@pytest.fixture(scope="module")
def written(findings):
    return render_workbook(findings, alerts(findings))


@pytest.fixture(scope="module", params=["as written", "LibreOffice"])
def book(request, written, tmp_path_factory):
    """LibreOffice opens the workbook, works out any formula, and saves what it sees."""
    if request.param == "as written":
        return openpyxl.load_workbook(io.BytesIO(written))
    if not (office := shutil.which("soffice")):
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("office")
    (folder / "results.xlsx").write_bytes(written)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = "--headless", "--convert-to", "xlsx", "--outdir", "saved", "results.xlsx"
    subprocess.run([office, profile, *convert], cwd=folder, check=True, capture_output=True)
    return openpyxl.load_workbook(folder / "saved/results.xlsx")


def sheet(book, name):
    headings, *rows = book[name].values
    return pd.DataFrame(rows, columns=headings, dtype=object)


def as_text(table):
    return pd.read_csv(io.StringIO(csv_text(table)), dtype=str, keep_default_na=False).map(restore)


def test_nothing_is_a_formula_and_text_stays_text(book):
    assert book.sheetnames[:3] == ["Samples", "Individuals", "Estimates"]
    kinds = {cell.data_type for page in book for row in page.iter_rows() for cell in row}
    assert kinds == {"s", "n", "d"}
    samples = sheet(book, "Samples")
    # openpyxl shows the escape that keeps _x0041_ from being read as A.
    found = [text.replace("_x005F", "") for text in samples["Status (yours)"][: len(TRICKY)]]
    assert found == TRICKY
    assert set(samples["date"]) == {datetime.datetime(2024, 2, 29)}


@pytest.mark.parametrize(
    ("name", "stem", "shared"),
    [
        ("Samples", "assignments", 9),
        ("Samples", "samples", 5),
        ("Individuals", "individuals", 12),
        ("Estimates", "estimates", 14),
        ("Bench list", "bench_list", 11),
    ],
)
def test_the_sheets_agree_with_the_tables(book, findings, name, stem, shared):
    shown, table = as_text(sheet(book, name)), as_text(findings.tables[stem])
    columns = [column for column in table if column in shown]
    assert len(table) > 3
    assert len(columns) >= shared
    pd.testing.assert_frame_equal(shown[columns], table[columns])


@pytest.mark.parametrize(
    ("name", "stem", "whose", "kind"),
    [
        ("Samples", "consensus", "sample", "allele"),
        ("Individuals", "individual_genotypes", "individual", "scored"),
    ],
)
def test_the_genotypes_agree_with_the_tables(book, findings, name, stem, whose, kind):
    shown = as_text(sheet(book, name)).set_index(whose)
    for row in as_text(findings.tables[stem]).to_dict("records"):
        found = [shown.at[row[whose], f"{row['locus']}_{copy}"] for copy in (1, 2)]
        assert found == [row[f"{kind}1"], row[f"{kind}2"]]


def test_the_plates_map_the_bench_list(book, findings):
    plates = sheet(book, "Plates").set_index(["plate", "row"])
    bench = findings.tables["bench_list"]
    assert plates.count().sum() == len(bench)
    for well in bench.itertuples():
        cell = plates.at[(well.plate, well.well[0]), str(int(well.well[1:]))]
        assert cell.startswith(f"{well.sample}\n{well.multiplex}")


def test_the_key_explains_every_column_of_ours(book, findings):
    explained = set(sheet(book, "Key")[["sheet", "column"]].itertuples(index=False, name=None))
    loci = [f"{locus}_{copy}" for locus in findings.dataset.calls.loci for copy in (1, 2)]
    others = {*loci, *findings.dataset.samples.covariates, "Status (yours)", *map(str, range(13))}
    columns = {(name, heading) for name in book.sheetnames[:-1] for heading in sheet(book, name)}
    assert {heading for _, heading in columns - explained} <= others


def test_the_same_results_are_the_same_bytes(findings, written):
    assert render_workbook(findings, alerts(findings)) == written
    assert {part.date_time[0] for part in zipfile.ZipFile(io.BytesIO(written)).infolist()} == {1980}


def test_headers_are_frozen(written):
    """Without a window, LibreOffice saves no view, so its copy can't show this."""
    book = openpyxl.load_workbook(io.BytesIO(written))
    assert {page.freeze_panes for page in book} == {"A2", "B2"}


def test_a_study_without_animals_has_its_sheets(blank):
    book = openpyxl.load_workbook(io.BytesIO(render_workbook(blank, alerts(blank))))
    assert [len(sheet(book, name)) for name in ("Samples", "Individuals")] == [6, 0]
    assert "fail" in set(sheet(book, "Warnings")["result"])


def test_cells_that_a_spreadsheet_cannot_hold_become_text():
    cells = [float("inf"), datetime.date(1850, 1, 2), "a\udc80", "x" * 40_000, None, 0.1 + 0.2]
    data = workbook_bytes([Sheet("Odd", pd.DataFrame({"cell": cells}, dtype=object))])
    found = sheet(openpyxl.load_workbook(io.BytesIO(data)), "Odd")["cell"].tolist()
    assert found == ["inf", "1850-01-02", "a?", "x" * 32_767, None, 0.3]
