"""R's secr reads a run's export, and its fit is set beside ours on the same assignment."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import genotally
from figures import ONLY_IN_FULL, Figure, NotRun
from genotally.formats.sources import open_study
from genotally.pipeline.analysis import find
from genotally.simulate.design import DesignFile
from genotally.simulate.files import study_files

_SEED = 10_000
_HECTARES_IN_KM2 = 100
# The last session's density where it does not vary, and else the coefficient of the covariate.
_PRINT = """
last <- if (ms(captures)) predict(fit)[[length(captures)]] else predict(fit)
if (!is.data.frame(last)) last <- last[[1]]
cat("\\n", last["D", "estimate"], last["D", "SE.estimate"], nrow(traps), "\\n")
"""
CASES = {
    "hair snags with uneven effort": ("proximity", "HHN"),
    "two periods, a covariate and odd names": ("proximity", "HN g0(lure)"),
    "searched cells in a mask": ("count", "HEX sigma(sex)"),
}


def write_study(folder: Path, case: int, seed: int) -> dict[str, object]:
    """Gives the further keys. Typing is perfect, so that matching has one answer."""
    detector, model = list(CASES.values())[case]
    layout = {"rows": 6, "columns": 6, "spacing": 1500, "sigma": 900, "effort_cv": 0.4}
    design = DesignFile(
        seed=seed,
        layout=layout | {"detector": detector, "density": 0.5, "lambda0": 0.35},
        occasions=4,
        poor_share=0,
        good={"failure": 0, "dropout": 0, "misprint": 0},
        replicates=1,
        sexed=True,
        sex_error=0,
    )
    for name, text in study_files(design).items():
        (folder / name).write_text(text, encoding="utf-8")
    density = {"detector": detector, "models": [model], "simulations": 0}
    keys = {"matcher": "strict", "density": density | {"buffer": 5000, "spacing": 500}}
    samples, sites = (pd.read_csv(folder / f"{name}.csv") for name in ("samples", "detectors"))
    if case == 1:
        samples["period"] = np.where(samples["occasion"] < 3, "spring 2024", "autumn 2024")
        samples["date"] = "2024-0" + (samples["occasion"] + 4).astype(str) + "-01"
        sites["lure"] = np.resize(["cow blood", "fish"], len(sites))
        for table in (samples, sites):
            table["site"] = "Å #" + table["site"]
    if case == 2:
        x, y = np.mgrid[-3000:11000:500, -3000:11000:500].reshape(2, -1)
        pd.DataFrame({"x": x, "y": y, "forest": x % 7}).to_csv(folder / "mask.csv", index=False)
        keys |= {"habitat": folder / "mask.csv", "density": density}
    samples.to_csv(folder / "samples.csv", index=False)
    sites.to_csv(folder / "detectors.csv", index=False)
    return keys


def compare(case: int, seed: int) -> Iterator[Figure]:
    label = list(CASES)[case]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        keys = write_study(folder, case, seed)
        found = find(open_study(folder / "study.yaml", **keys).study, stages=["density"])
        for file, text in found.exports.items():
            (folder / file).write_text(text + _PRINT * file.endswith(".R"), encoding="utf-8")
        done = subprocess.run(["Rscript", "secr_fit.R"], cwd=folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        again = (
            genotally.density(
                *(folder / f"secr_{part}.txt" for part in ("captures", "traps", "mask")),
                **keys["density"] | {"buffer": None, "spacing": None},
            )
            if case != 1
            else None
        )
    density, se, detectors = map(float, done.stdout.split()[-3:])
    ours = found.tables["density"].iloc[-1]
    yield Figure(f"{label}: detectors read", detectors, 36, 36)
    for what, theirs, share in (("density", density, 0.005), ("se", se, 0.02)):
        theirs *= _HECTARES_IN_KM2
        yield Figure(
            f"{label}: {what}", ours[what], (1 - share) * theirs, (1 + share) * theirs, theirs
        )
    if again is not None:
        ratio = again["density"].iloc[0] / ours["density"]
        yield Figure(f"{label}: our own reading of the export, as a ratio", ratio, 0.999, 1.001)


def secr_export(quick: bool) -> Iterator[Figure | NotRun]:
    if quick:
        yield ONLY_IN_FULL
    elif not _has_secr():
        yield NotRun("R with the package secr is not installed")
    else:
        for case in range(len(CASES)):
            yield from compare(case, _SEED + case)


def _has_secr() -> bool:
    probe = ["Rscript", "-e", "quit(status = !nzchar(system.file(package = 'secr')))"]
    return bool(shutil.which("Rscript")) and not subprocess.run(probe).returncode


SCENARIOS = {"secr_export": secr_export}
