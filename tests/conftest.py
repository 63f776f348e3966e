import os
from collections import Counter
from pathlib import Path

import pytest

from genotally.model.errors import InputError

# Tests run side by side, so BLAS threads would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """Public data sets and other programs' results, kept beside the checkout."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared are not here")
    return folder


@pytest.fixture
def genotally(capsys):
    """Runs the command in this process; gives its exit status, output and error output."""
    from genotally.cli.main import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return stop.value.code, printed.out, printed.err

    return run


class Lab:
    """A folder of files, read as a study."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def study(self, *calls, sheet=None, keys=""):
        names = [self.write(f"plate{n}.txt", text).name for n, text in enumerate(calls, 1)]
        lines = [f"calls: [{', '.join(names)}]", keys]
        if sheet is not None:
            lines.append(f"samples: {self.write('sheet.csv', sheet).name}")
        return self.write("study.yaml", "\n".join(lines))

    def read(self, *calls, **more):
        from genotally.formats.sources import read_study

        return read_study(self.study(*calls, **more))[1]

    def calls(self, *calls, **more):
        """Each run as "sample replicate locus allele/allele"."""
        return self.lines(self.read(*calls, **more).calls)

    def refusal(self, *calls, **more):
        with pytest.raises(InputError) as caught:
            self.read(*calls, **more)
        return str(caught.value)

    @staticmethod
    def amplified(calls):
        """How often each (sample, locus, allele, allele) was called."""
        frame = calls.to_frame()[["sample", "locus", "allele1", "allele2"]]
        return Counter((*row[:2], *sorted(row[2:])) for row in frame.to_numpy() if any(row[2:]))

    @staticmethod
    def lines(calls):
        rows = calls.to_frame().to_numpy()
        return [" ".join([*row[:3], "/".join(filter(None, row[3:]))]).strip() for row in rows]


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
