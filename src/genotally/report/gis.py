"""The samples and individuals, for a GIS."""

import numpy as np
import pandas as pd

from genotally.formats.samples.sample_details import likelier_sexes
from genotally.formats.spatial.geojson_writer import points_text
from genotally.formats.spatial.plane import WGS84
from genotally.model.findings import Findings
from genotally.report.places import in_unknown_degrees
from genotally.report.tables import result

SAMPLE_POINTS, INDIVIDUAL_POINTS = "samples.geojson", "individuals.geojson"
_ASSIGNED = ("individual", "probability", "runner_up", "runner_up_probability", "status", "note")
_OF_INDIVIDUALS = ("individual", "sex", "samples", "first_date", "last_date", "flags", "x", "y")


def described_samples(findings: Findings) -> pd.DataFrame:
    """Each sample's assignment and field data, without its coordinates, in the sheet's order."""
    samples = findings.dataset.samples
    sheet = samples.table.reset_index(drop=True)
    assigned = result(findings, "assignments").set_index("sample").reindex(sheet["sample"])
    periods = [samples.periods[period] for period in samples.period]
    # NO_OCCASION reaches the last entry.
    occasion = sheet["occasion"].to_numpy()
    return (
        assigned[list(_ASSIGNED)]
        .reset_index()
        .assign(
            sex=likelier_sexes(samples.sex_calls),
            date=sheet["date"],
            occasion=np.array([*samples.occasions, ""], dtype=object)[occasion],
            period=np.array([*periods, ""], dtype=object)[occasion] if periods else "",
            site=sheet["site"],
            group=sheet["group"],
        )
    )


def has_points(findings: Findings) -> bool:
    places = findings.dataset.samples.table[["x", "y"]].to_numpy(float)
    return bool(np.isfinite(places).all(axis=1).any() and len(result(findings, "assignments")))


def gis_files(findings: Findings) -> dict[str, str]:
    """By file name; none without coordinates. An individual lies at the mean of its samples."""
    if not has_points(findings):
        return {}
    crs = WGS84 if in_unknown_degrees(findings) else findings.dataset.crs
    places = findings.dataset.samples.table[["x", "y"]].reset_index(drop=True)
    individuals = result(findings, "individuals").reindex(columns=list(_OF_INDIVIDUALS))
    return {
        SAMPLE_POINTS: points_text(described_samples(findings).join(places), crs),
        INDIVIDUAL_POINTS: points_text(individuals, crs),
    }
