"""Density beside the fits of R's secr 5.2.4 in ../shared, each on secr's own mask."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from figures import NO_SHARED_DATA, SHARED, Figure, NotRun
from genotally.estimators.spatial import estimate_density
from genotally.model.settings.spatial import DensityOptions
from genotally.model.spatial import SEXES, DensityResult, Detectors, Mask, SpatialCaptures, Survey

BEARS, SHIPPED = "blackbear_GSM", "constant, with the sex ratio"
_HECTARES_IN_KM2 = 100


class Reference(NamedTuple):
    """A row of the reference table. `source` is "trial" for a separate, dense implementation."""

    data: str
    detector: str
    detection: str
    model: str
    density_km2: float
    se: float
    expected_in_mask: float
    coefficients: str
    source: str

    @property
    def label(self) -> str:
        return f"{self.data} {self.detection} {self.model}" + " (trial)" * (self.source == "trial")


def references(shared: Path) -> list[Reference]:
    table = pd.read_csv(shared / "reference" / "spatial.csv")[list(Reference._fields)]
    return [Reference(*row) for row in table.itertuples(index=False)]


def read_survey(folder: Path) -> tuple[Survey, SpatialCaptures]:
    found, sites, cells = (
        pd.read_csv(folder / f"{name}.csv") for name in ("captures", "detectors", "mask")
    )
    effort = sites.filter(like="effort").to_numpy(float)
    effort = effort if effort.size else np.ones((len(sites), found["occasion"].max()))
    detectors = Detectors(tuple(map(str, sites["site"])), sites[["x", "y"]].to_numpy(float), effort)
    spacing = float(np.diff(np.unique(cells["x"])).min())
    mask = Mask(cells[["x", "y"]].to_numpy(float), spacing, cells.drop(columns=["x", "y"]))
    animal = pd.factorize(found["id"])[0]
    return Survey(detectors, mask), SpatialCaptures(
        animal,
        found["occasion"].to_numpy() - 1,
        pd.Index(sites["site"]).get_indexer(found["site"]),
        pd.Index(SEXES).get_indexer(found.groupby(animal)["sex"].first()),
    )


def refit(
    reference: Reference, survey: Survey, captures: SpatialCaptures, simulations: int = 0
) -> DensityResult:
    """The type of detector is left to be guessed."""
    model = "D~sex" if reference.model == SHIPPED else reference.model
    options = DensityOptions(detection=reference.detection, models=[model], simulations=simulations)
    return estimate_density(survey, [captures], options, 1, "given")


def compare(reference: Reference, shared: Path) -> Iterator[Figure]:
    result = refit(reference, *read_survey(shared / "data" / "spatial" / reference.data))
    ours = result.density.iloc[0]
    # The fit that ships with secr had another mask.
    room, se_room = (0.02, 0.05) if reference.model == SHIPPED else (0.005, 0.02)
    # On the bears secr stops short of the maximum, and the trial's standard errors hold instead.
    rough = reference.data == BEARS and reference.source.startswith("secr")

    def near(what: str, value: float, theirs: float, margin: float) -> Figure:
        return Figure(f"{reference.label}: {what}", value, theirs - margin, theirs + margin, theirs)

    yield near("detector guessed", float(result.detector == reference.detector), 1, 0)
    for what, theirs, share in (
        ("density", reference.density_km2, room),
        ("abundance", reference.expected_in_mask, room),
        ("se", math.nan if rough and reference.detection == "HHN" else reference.se, se_room),
    ):
        if not math.isnan(theirs):
            yield near(what, ours[what], theirs, share * theirs)
    for name, theirs, se, row in _paired_coefficients(reference, result.coefficients):
        yield near(name, row["estimate"], theirs, max(room, 0.1 * row["se"] * rough))
        if not rough:
            yield near(f"se of {name}", row["se"], se, se_room * se)


def _paired_coefficients(
    reference: Reference, ours: pd.DataFrame
) -> Iterator[tuple[str, float, float, pd.Series]]:
    """secr's, with D per km², and our row for each. Its log odds of a male is our D's sex[M]."""
    terms = ours["term"].str.replace(r"Intercept|[\[\]]", "", regex=True)
    rows = ours.set_index((ours["parameter"] + "." + terms).str.rstrip("."))
    for name, value, se in re.findall(r"([\w.]+)=(\S+) \((\S+)\)", reference.coefficients):
        if name == "D" and reference.model == SHIPPED:
            continue  # ours is that of the females
        own = name.removesuffix("TRUE").replace("pmix.M", "D.sexM")
        shift = math.log(_HECTARES_IN_KM2) * (name == "D")
        yield name, float(value) + shift, float(se), rows.loc[own]


def secr_fits(quick: bool) -> Iterator[Figure | NotRun]:
    if not SHARED.is_dir():
        yield NO_SHARED_DATA
        return
    for reference in references(SHARED)[:: 4 if quick else 1]:
        yield from compare(reference, SHARED)


SCENARIOS = {"secr_fits": secr_fits}
