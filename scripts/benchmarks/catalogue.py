"""`genotally identify` on one plate, beside running the catalogue's study again."""

import io
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from benchmarks.pipeline import timed_command, timed_run, write_study
from figures import Figure
from genotally.model.seeds import generator
from genotally.simulate.design import Design, DesignFile
from verification.catalogue import FIRST_SEED, PLATE
from verification.seasons import Programme


def identify_plate(quick: bool) -> Iterator[Figure]:
    """The plate is from the next year. Of the animals alive, about 90% are in the catalogue."""
    animals = 40 if quick else 5700
    design = Design(animals=animals, visits=10 * animals // 3, loci=12)
    first, second = Programme(design, (range(design.loci),) * 2, recovered=0).draw(FIRST_SEED)
    chosen = generator(1, "plate").choice(second.sheet["sample"], PLATE, replace=False)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed_run([write_study(folder / "warm", DesignFile(visits=40))], folder / "out")
        first.write(folder / "first")
        second.of_samples(chosen).write(folder / "plate")
        study, results = folder / "first" / "study.yaml", folder / "out" / "first"
        study.write_text("calls: calls.csv\nsamples: samples.csv\n", encoding="utf-8")
        run = timed_run([study], folder / "out")
        plate = [folder / "plate" / "calls.csv", "--samples", folder / "plate" / "samples.csv"]
        tries = [timed_command("identify", *plate, "--catalogue", results, "--csv") for _ in "123"]
        known = len(pd.read_csv(results / "catalogue.csv"))
    timing, printed = min(tries, key=lambda one: one[0].wall)
    most = 1.0 if quick else 0.1
    yield Figure("Animals in the catalogue", known, 0 if quick else 5000)
    yield Figure("Samples answered", len(pd.read_csv(io.StringIO(printed))), PLATE, PLATE)
    yield Figure("genotally run, seconds", run.wall)
    yield Figure("genotally identify, seconds", timing.wall)
    yield Figure("identify / run", timing.wall / run.wall, high=most)
    if run.cpu:
        yield Figure("The same in CPU time", timing.cpu / run.cpu, high=most)


SCENARIOS = {"identify_plate": identify_plate}
