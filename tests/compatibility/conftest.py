"""These tests use only the command line and the public names, as users' scripts do."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

HERE = Path(__file__).resolve().parent


@pytest.fixture(scope="session")
def copy_study():
    """Copies format1 to a folder, with the further inputs that release1.yaml holds."""
    files = yaml.safe_load((HERE / "release1.yaml").read_text(encoding="utf-8"))["files"]
    frozen = (HERE / "format1/study.yaml").read_text(encoding="utf-8")
    files["again.yaml"] = frozen + "previous: results/frozen\n"

    def copy(folder):
        shutil.copytree(HERE / "format1", folder)
        for name, text in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8")
        return folder

    return copy


@pytest.fixture(scope="session")
def program():
    """Runs a module in a process of its own, as all that starts Snakemake must be."""

    def run(folder, module, *arguments):
        command = [sys.executable, "-m", module, *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
        return done.returncode, done.stdout, done.stderr

    return run


@pytest.fixture(scope="session")
def today(copy_study, program, tmp_path_factory):
    """Today's results for the frozen study, with the old run's names, and for one with periods."""
    study = copy_study(tmp_path_factory.mktemp("compatibility") / "study")
    arguments = "run", "again.yaml", "periods.yaml", "--out", "today", "--cores", "1"
    status, _, err = program(study, "genotally", *arguments)
    assert status == 0, err
    return study / "today"
