import io
from html.parser import HTMLParser

import pandas as pd
import pytest
import yaml

from genotally.formats.settings.study_file import load_study
from genotally.pipeline.analysis import find
from genotally.report.page import render_report
from genotally.simulate.design import DesignFile
from genotally.simulate.files import study_files

# Markup, mathtext, a template and other scripts: each must come out as it went in.
_HOSTILE = {
    "name": '</title><script>document.title = "run"</script>',
    "sample": '"><img src=x onerror=alert(1)>',
    "locus": "$\\frac$<b>熊",
    "group": "{{ 7*7 }}</td><i>",
    "occasion": "$x^$<u>",
    "reason": "<script>alert(2)</script> & torn",
}


def _study(folder, calls, sheet, **settings):
    calls.to_csv(folder / "calls.csv", index=False)
    sheet.to_csv(folder / "samples.csv", index=False)
    quick = {"joint": {"chains": 2, "sweeps": 60}, "guava": {"draws": 10}, "bootstraps": 20}
    keys = {"calls": "calls.csv", "samples": "samples.csv", **quick, **settings}
    (folder / "study.yaml").write_text(yaml.safe_dump(keys))
    return load_study(folder / "study.yaml")


def _simulated(**design):
    files = study_files(DesignFile(**design))
    return [
        pd.read_csv(io.StringIO(files[name]), dtype=str, keep_default_na=False)
        for name in ("calls.csv", "samples.csv")
    ]


@pytest.fixture(scope="session")
def hostile():
    return _HOSTILE


@pytest.fixture(scope="session")
def survey(tmp_path_factory):
    """A closed survey with groups, coordinates, doubtful matches, an override and hostile names."""
    groups = ("south", _HOSTILE["group"])
    calls, sheet = _simulated(
        animals=30, visits=90, occasions=4, loci=7, replicates=2, groups=groups, sexed=True
    )
    for table in (calls, sheet):
        table["sample"] += _HOSTILE["sample"]
    calls["locus"] = calls["locus"].replace("L1", _HOSTILE["locus"])
    sheet["occasion"] += _HOSTILE["occasion"]
    study = _study(
        tmp_path_factory.mktemp("survey"),
        calls,
        sheet,
        known_identity="true_animal",
        methods=["m0", "chapman"],
        models=["huggins p(1)", "huggins p(time)"],
        overrides=[{"exclude": sheet["sample"][0], "reason": _HOSTILE["reason"]}],
    )
    return find(study.model_copy(update={"name": _HOSTILE["name"]}))


@pytest.fixture(scope="session")
def survey_page(survey):
    return render_report(survey, {"inputs": {_HOSTILE["reason"]: "ab" * 32}})


@pytest.fixture(scope="session")
def seasons(tmp_path_factory):
    """Three periods under strict matching, without coordinates. The last has no recaptures."""
    calls, sheet = _simulated(animals=25, visits=130, occasions=6, poor_share=0)
    sheet["period"] = 2021 + (sheet["occasion"].astype(int) - 1) // 2
    sheet = sheet[(sheet["period"] < 2023) | ~sheet.duplicated(["period", "true_animal"])]
    sheet = sheet.drop_duplicates(["occasion", "true_animal"])[["sample", "occasion", "period"]]
    calls = calls[calls["sample"].isin(sheet["sample"])]
    settings = {"matcher": "strict", "methods": ["m0"], "models": ["cjs p(1) phi(1)"]}
    study = _study(tmp_path_factory.mktemp("seasons"), calls, sheet, **settings)
    return find(study, stages=("checks", "estimates"))


@pytest.fixture(scope="session")
def blank(tmp_path_factory):
    """Every sample failed but one, which is ruled out. The sheet has no occasions."""
    calls, sheet = _simulated(animals=5, visits=6, loci=4)
    calls.loc[calls["sample"] != sheet["sample"][0], ["allele1", "allele2"]] = ""
    overrides = [{"exclude": sheet["sample"][0], "reason": "A dog."}]
    folder = tmp_path_factory.mktemp("blank")
    return find(_study(folder, calls, sheet[["sample"]], overrides=overrides))


class _Page(HTMLParser):
    """A page's elements, and the text of each section."""

    def __init__(self, html):
        super().__init__()
        self.elements, self.sections, self._section = [], {}, None
        self.feed(html)
        self.text = " ".join(self.sections.values())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag == "section":
            self._section = dict(attributes)["id"]
            self.sections[self._section] = ""
        elif tag in ("td", "th", "li", "p", "text"):
            self.handle_data(" ")

    def handle_endtag(self, tag):
        if tag == "section":
            self._section = None

    def handle_data(self, data):
        if self._section:
            self.sections[self._section] += data


@pytest.fixture(scope="session")
def parsed():
    return _Page
