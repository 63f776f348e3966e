import pytest

from genotally.formats.dataset import read_dataset
from genotally.formats.settings.study_file import load_study
from genotally.model.errors import InputError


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
        return read_dataset(load_study(self.study(*calls, **more)))

    def calls(self, *calls, **more):
        """Each run as "sample replicate locus allele/allele"."""
        return self.lines(self.read(*calls, **more).calls)

    def refusal(self, *calls, **more):
        with pytest.raises(InputError) as caught:
            self.read(*calls, **more)
        return str(caught.value)

    @staticmethod
    def lines(calls):
        rows = calls.to_frame().to_numpy()
        return [" ".join([*row[:3], "/".join(filter(None, row[3:]))]).strip() for row in rows]


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
