"""`genotally density`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class DetectorChoice(StrEnum):
    proximity = "proximity"
    multi = "multi"
    counts = "count"


class DetectionChoice(StrEnum):
    HHN = "HHN"
    HEX = "HEX"
    HN = "HN"
    EX = "EX"


def command(
    captures: Annotated[
        Path, typer.Argument(metavar="CAPTURES", help="id,occasion,site,sex; or secr's file.")
    ],
    detectors: Annotated[
        Path, typer.Option(metavar="FILE", help="site,x,y and any effort; or secr's trap file.")
    ],
    mask: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The habitat: x,y and covariates, GeoJSON or shapefile."),
    ] = None,
    detector: Annotated[
        DetectorChoice | None,
        typer.Option(case_sensitive=False, help="Default: guessed from the captures."),
    ] = None,
    detection: Annotated[
        DetectionChoice | None,
        typer.Option(case_sensitive=False, help="Half-normal or exponential; H for on the hazard."),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help='A model such as "lambda0~bk, D~forest"; repeatable.'),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print the densities as CSV.")] = False,
) -> None:
    """Estimate density by spatial capture-recapture, from captures without genotypes."""
    from genotally.cli.estimate_text import describe_density
    from genotally.formats.output import csv_text
    from genotally.pipeline.capture_density import density_of_captures

    options = {"detector": detector and detector.value, "detection": detection and detection.value}
    found = density_of_captures(captures, detectors, mask, models=model, options=options)
    print(
        csv_text(found.tables["density"])
        if csv
        else describe_density(found.tables, found.notes) + "\n",
        end="",
    )
