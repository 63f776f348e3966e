import numpy as np
import pandas as pd
import pytest

from verification.seasons import Season

LOCI = tuple(f"L{number}" for number in range(1, 13))
QUICK = {"joint": {"chains": 2, "sweeps": 30, "max_sweeps": 30}}


class Herd:
    """Unrelated animals, typed without error. Sample `a7x` is from animal 7, as is `b7y`."""

    loci = LOCI

    def __init__(self, folder):
        rng = np.random.default_rng(3)
        frequencies = rng.dirichlet(np.full(8, 2.0), len(LOCI))
        drawn = [rng.choice(8, (80, 2), p=shares) for shares in frequencies]
        self.sizes, self.folder = 100 + 2 * np.sort(np.stack(drawn, axis=1)), folder

    def season(self, prefix, animals, loci=LOCI[:10], copies="xy", year=2020, runs=2):
        samples = {f"{prefix}{animal}{copy}": animal for animal in animals for copy in copies}
        rows = [
            (sample, str(run + 1), locus, *map(str, self.sizes[animal, LOCI.index(locus)]))
            for sample, animal in samples.items()
            for locus in loci
            for run in range(runs)
        ]
        sheet = {
            "sample": list(samples),
            "date": f"{year}-09-15",
            "site": [f"site{animal}" for animal in samples.values()],
            "sex": ["FM"[animal % 2] for animal in samples.values()],
            "true_animal": [f"T{animal}" for animal in samples.values()],
        }
        calls = pd.DataFrame(rows, columns=["sample", "replicate", "locus", "allele1", "allele2"])
        return Season(calls, pd.DataFrame(sheet))

    def references(self, file, names):
        """From {name: animal}."""
        calls = self.season("r", names.values(), copies="x", runs=1).calls
        calls["sample"] = calls["sample"].map({f"r{one}x": name for name, one in names.items()})
        calls.to_csv(self.folder / file, index=False)
        return str(self.folder / file)

    def match(self, name, season, **keys):
        return Matched(self.folder / name, season.match(self.folder / name, **QUICK | keys))

    @staticmethod
    def shifted(season, **bases):
        calls = season.calls.copy()
        for column in ("allele1", "allele2"):
            added = calls["locus"].map(bases).fillna(0).astype(int)
            calls[column] = (calls[column].astype(int) + added).astype(str)
        return Season(calls, season.sheet)


class Matched:
    def __init__(self, folder, tables):
        self.folder, self.tables = str(folder), tables
        self.names = dict(tables["catalogue_samples"][["sample", "individual"]].to_numpy())
        self.animals = tables["catalogue"].set_index("individual")
        self.changes = sorted(map(tuple, tables["name_changes"].to_numpy()))


@pytest.fixture
def herd(tmp_path):
    return Herd(tmp_path)


@pytest.fixture(scope="session")
def first(tmp_path_factory):
    """Animals 0 to 29, of which 29 was recovered dead."""
    herd = Herd(tmp_path_factory.mktemp("seasons"))
    season = herd.season("a", range(30))
    season.sheet["dead"] = np.where(season.sheet["sample"] == "a29y", "yes", "no")
    return herd.match("first", season)
