"""Density by spatial capture-recapture."""

import pandas as pd

from genotally.formats.wording import counted, significant
from genotally.model.findings import Findings
from genotally.report.blocks import PageTable, Section, Text
from genotally.report.checks import checks_table, section_checks, section_mark
from genotally.report.headline import Row, density_row
from genotally.report.numbers import distance, general, hundredths, interval, tenths, whole
from genotally.report.plots.density import centres_figure, curve_figure, effort_figure
from genotally.report.tables import Column, fits_table, result

_HELP = (
    "Each individual has an activity centre, and is the less likely to be detected the further a "
    "detector lies from it. Recaptures at different places show how fast that chance falls (the "
    "scale sigma), and so how large an area the individuals found were drawn from.",
    "Quote the recommended density. It averages the models by their AICc weights, and is pooled "
    "over draws of the samples' identities. The figures show the best model's fit to the likeliest "
    "assignment. The maps count from the south-west corner of the detectors.",
)


def density_section(findings: Findings) -> Section | None:
    if needs := findings.facts.get("density_needs"):
        return Section("density", "Density", "", str(needs), _HELP[:1], ())
    if (row := density_row(findings)) is None:
        return None
    detectors, checks = result(findings, "detector_effort"), section_checks(findings, "density")
    centres, surface = result(findings, "activity_centres"), result(findings, "density_surface")
    mapped = findings.study.report.places
    blocks = (
        Text((row["note"],), style="advice") if row["note"] else None,
        effort_figure(detectors, "cell_size" in findings.facts) if mapped else None,
        centres_figure(centres, detectors, surface) if mapped else None,
        curve_figure(result(findings, "detection_curve"), result(findings, "detection_distances")),
        _densities_table(result(findings, "density")),
        _models_table(result(findings, "density_models")),
        checks_table("Checks of the spatial model", checks),
    )
    mark = section_mark(checks) if row["status"] == "ok" else "fail"
    return Section("density", "Density", mark, _meaning(row, detectors, findings), _HELP, blocks)


def _meaning(row: Row, detectors: pd.DataFrame, findings: Findings) -> str:
    size = findings.facts.get("cell_size")
    where = counted(len(detectors), "searched cell" if size else "detector")
    where += f" of {distance(float(size))}" if size else ""
    found = f"{counted(round(row['detections']), 'detection')} at {where}"
    if row["status"] != "ok":
        return f"No density from {found}: {row['status']}."
    return (
        f"{significant(row['density'])} animals per km² "
        f"({interval(row['lower'], row['upper'], significant)}), from {found}; sigma is "
        f"{distance(row['sigma'])} under the best model ({row['detection']})."
    )


def _densities_table(densities: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("group", "Group"),
        Column("period", "Period"),
        Column("model", "Model"),
        Column("density", "Per km²", significant),
        Column("lower", "95% interval", significant, "upper"),
        Column("sigma", "Sigma", distance),
        Column("lambda0", "Lambda0", general, hint="g0 for HN and EX"),
        Column("abundance", "Animals", whole, hint="Expected in the region, or else the habitat"),
        Column("abundance_lower", "95% interval", whole, "abundance_upper"),
    ]
    return fits_table("Densities", densities, columns, "density.csv")


def _models_table(models: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("model", "Model"),
        Column("parameters", "Parameters", whole),
        Column("aicc", "AICc", tenths),
        Column("delta_aicc", "ΔAICc", tenths),
        Column("weight", "Weight", hundredths),
    ]
    return fits_table("Spatial models", models, columns, "density_models.csv", closed=True)
