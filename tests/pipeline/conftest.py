import re
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

from genotally.simulate.design import DesignFile
from genotally.simulate.files import study_files

QUICK = {
    "calls": "calls.csv",
    "samples": "samples.csv",
    "methods": ["m0"],
    "joint": {"chains": 2, "sweeps": 8, "max_sweeps": 8, "relatives": 0},
    "guava": {"draws": 10},
}


@dataclass
class Lab:
    """A small study in a folder."""

    folder: Path

    @property
    def study(self):
        return self.folder / "study.yaml"

    def set(self, **keys):
        self.study.write_text(yaml.safe_dump(QUICK | keys), encoding="utf-8")
        return self

    def edit_rows(self, name, change):
        header, *rows = (self.folder / name).read_text().splitlines(keepends=True)
        (self.folder / name).write_text("".join([header, *change(rows)]))


@dataclass
class Run:
    status: int
    errors: str
    results: Path

    @property
    def stages(self):
        """Those that ran."""
        done = re.findall(r"^.*: ([a-z_]+)\d* done$|: (publish)ed$", self.errors, re.MULTILINE)
        return {stage or last for stage, last in done}

    @property
    def work(self):
        return self.results.parent / ".genotally/studies" / self.results.name


@pytest.fixture(scope="session")
def files():
    return study_files(DesignFile(animals=14, visits=40, occasions=3, loci=7, poor_share=0.1))


@pytest.fixture
def new_lab(files, tmp_path):
    def make(place="north", **keys):
        folder = tmp_path / place
        folder.mkdir(parents=True)
        for file in ("calls.csv", "samples.csv"):
            (folder / file).write_text(files[file])
        return Lab(folder).set(**keys)

    return make


@pytest.fixture
def lab(new_lab):
    return new_lab()


@pytest.fixture
def run_jobs(genotally, tmp_path):
    def run(lab, until="histories", out="results", name="north"):
        options = ("--out", tmp_path / out, "--until", until, "--cores", 1)
        status, _, errors = genotally("run", lab.study, *options)
        assert "Traceback" not in errors or "The stage" in errors
        return Run(status, errors, tmp_path / out / name)

    return run


@pytest.fixture
def contents():
    """The bytes of each table and export."""

    def read(folder):
        paths = (p for p in folder.iterdir() if p.name not in ("provenance.json", "report.html"))
        return {path.name: path.read_bytes() for path in paths}

    return read
