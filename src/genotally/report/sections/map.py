"""Where the samples were found."""

import numpy as np
import pandas as pd

from genotally.formats.wording import counted, listed
from genotally.model.findings import Findings
from genotally.report.blocks import SampleMap, Section, Text
from genotally.report.gis import INDIVIDUAL_POINTS, SAMPLE_POINTS, described_samples, has_points
from genotally.report.numbers import distance
from genotally.report.places import map_places
from genotally.report.tables import shortened

_HELP = (
    "The map has one scale on both axes; longitude and latitude are projected to metres. A line "
    "far longer than the species travels may be a wrong match or a wrong coordinate. The joint "
    "model uses distance as evidence, so the map is no independent check of it.",
    "To share this report without its places, write report: {places: false} in the study file.",
)
_WITHHELD = (
    "Places are left out of this report, as the study file asks. The workbook and other files of "
    "the results folder still hold them."
)


def map_section(findings: Findings) -> Section | None:
    if not findings.study.report.places:
        return Section("map", "Map", "", _WITHHELD, (), ())
    if not has_points(findings):
        return None
    places, samples = map_places(findings), described_samples(findings)
    drawn = samples.join(places.samples).dropna(subset=["x", "y"])
    meaning = (
        f"The map shows {len(drawn):,} of {counted(len(samples), 'sample')}, from "
        f"{counted(len(drawn.drop_duplicates(['x', 'y'])), 'place')}."
        f"{_widest_range(drawn) * places.in_metres}"
    )
    concern = (
        f"The map leaves out {counted(len(places.far), 'sample')} far from the rest "
        f"({listed(places.far, 5)}). Check the coordinates."
    ) * bool(places.far)
    caption = (
        f"Lines join each individual's samples to their centre. For a GIS, open {SAMPLE_POINTS} "
        f"and {INDIVIDUAL_POINTS}."
    ) + " Set crs in the study file to put them on the globe." * (not findings.dataset.crs)
    description = f"Map of {counted(len(drawn), 'sample')}"
    blocks = (
        Text((concern,)) if concern else None,
        SampleMap("Where the samples were found", description, caption),
    )
    return Section("map", "Map", "", meaning, _HELP, blocks, concern)


def _widest_range(places: pd.DataFrame) -> str:
    placed = places[places["individual"] != ""]
    offsets = placed[["x", "y"]] - placed.groupby("individual")[["x", "y"]].transform("mean")
    distances = np.hypot(*offsets.to_numpy(float).T)
    if not (distances > 1e-6).any():
        return ""
    sample, individual = placed[["sample", "individual"]].iloc[int(distances.argmax())]
    return (
        f" The farthest from its individual's centre is {shortened(sample)} (individual "
        f"{shortened(individual)}), at {distance(distances.max())}."
    )
