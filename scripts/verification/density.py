"""The recommended density from replicate calls, at default settings, against simulated truth.

A third of the samples are poor. "By hand" is consensus, culling and exact matching, and "if known"
has the true identities; both go through the same rule.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from figures import Figure
from genotally.estimators.spatial import estimate_density
from genotally.identity.histories import HistoryBuilder
from genotally.model.spatial import SpatialCaptures, Survey
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design, Layout
from genotally.simulate.study import simulate_study
from verification.batches import over_seeds
from verification.sampling_error import around, least_coverage

FIRST_SEED, STUDIES = 10_000, 200
DENSITY = 0.3
_SNAGS = Layout(density=DENSITY, rows=7, columns=7, spacing=2000)
_CELLS = Layout(density=DENSITY, detector="count", rows=12, columns=12, spacing=1000, effort_cv=0.5)


def _survey(layout: Layout, occasions: int, **detection: object) -> Design:
    return Design(layout=layout.model_copy(update=detection), occasions=occasions, sexed=True)


# Studies take these in turn.
DESIGNS = (
    ("hair snags", _survey(_SNAGS, 5, sigma=1200.0, lambda0=0.2)),
    ("searches", _survey(_CELLS, 3, sigma=1000.0, lambda0=0.15)),
    ("hair snags", _survey(_SNAGS, 5, detection="HEX", sigma=750.0, lambda0=0.5)),
    ("searches", _survey(_CELLS, 3, detection="HEX", sigma=600.0, lambda0=0.4)),
)
JOINT, BY_HAND, IF_KNOWN = "joint", "by hand", "if known"


def study_densities(seed: int) -> pd.DataFrame:
    """The recommended row of each matching."""
    kind, design = DESIGNS[seed % len(DESIGNS)]
    truth = simulate_study(design, seed)
    # Only the user can know that each sample of a search is a visit of its own.
    counted = {"detector": "count"} if kind == "searches" else {}
    study = Study(seed=seed, guava={"draws": 10}, density={"simulations": 0, **counted})
    results = run_stages(study, truth.dataset, 1, ["density"])
    tables = [results["density"].tables["density"].assign(matching=JOINT)]
    samples, survey = truth.dataset.samples, Survey(truth.dataset.detectors)
    apart = samples.table.assign(site=samples.table["sample"])
    builder = HistoryBuilder(replace(samples, table=apart))
    for name, labels in ((BY_HAND, results["identity"].exact.labels[0]), (IF_KNOWN, truth.animal)):
        captures = SpatialCaptures.of(builder.histories(labels), truth.detector)
        tables.append(estimate_density(survey, [captures], study.density, seed, name).density)
    return pd.concat(table.iloc[:1] for table in tables).assign(kind=kind)


def _held_out(index: int) -> pd.DataFrame:
    return study_densities(FIRST_SEED + index)


def summarise(studies: pd.DataFrame) -> Iterator[Figure]:
    """A study without a density counts as not covered."""
    whole = (studies["matching"] == JOINT).sum() >= STUDIES
    for kind, own in (("all", studies), *studies.groupby("kind")):
        for matching, rows in own.groupby("matching", sort=False):
            errors = 100 * (rows["density"].dropna() / DENSITY - 1)
            covered = 100 * ((rows["lower"] <= DENSITY) & (rows["upper"] >= DENSITY)).mean()
            bias, coverage = (), ()
            if matching == JOINT and kind == "all" and whole:
                bias, coverage = (-5, 5), (92, 100)
            elif matching == JOINT and whole:
                bias, coverage = around(0, errors, 5), (least_coverage(len(rows)), 100)
            elif matching == JOINT:
                bias = (-50, 50)  # a single study's error has a standard deviation of about 14
            name = f"{kind}, {matching}"
            yield Figure(f"{name}: bias, %", errors.mean(), *bias)
            yield Figure(f"{name}: coverage, %", covered, *coverage)
            if kind == "all":
                width = np.nanmedian(rows["upper"] - rows["lower"]) / DENSITY
                yield Figure(f"{name}: median width / density", width)
                yield Figure(f"{name}: studies without a density", len(rows) - len(errors))


def density_calibration(quick: bool) -> Iterator[Figure]:
    yield from summarise(pd.concat(over_seeds(_held_out, 1 if quick else STUDIES)))


SCENARIOS = {"density_calibration": density_calibration}
