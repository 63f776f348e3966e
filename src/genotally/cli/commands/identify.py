"""`genotally identify`."""

import re
from pathlib import Path
from typing import Annotated

import typer


def command(
    calls: Annotated[
        list[Path],
        typer.Argument(metavar="CALLS...", help="The new samples' calls files, or a study file."),
    ],
    catalogue: Annotated[
        Path,
        typer.Option(
            metavar="RESULTS_FOLDER",
            help="The results that hold the known animals, or a file of their genotypes.",
        ),
    ],
    samples: Annotated[
        Path | None, typer.Option(metavar="SHEET", help="A sample sheet: dates, places and sex.")
    ] = None,
    shift: Annotated[
        list[str] | None,
        typer.Option(metavar="LOCUS=BASES", help="Add this to a locus's sizes; repeatable."),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print the verdicts as CSV.")] = False,
) -> None:
    """Say whose each new sample is: a known animal's, or a new one's. Nothing is changed."""
    from genotally.cli.identify_text import describe
    from genotally.formats.output import csv_text
    from genotally.formats.wording import print_warning, quoted
    from genotally.model.errors import InputError
    from genotally.pipeline.identification import identify_calls

    shifts = {}
    for text in shift or ():
        if not (parts := re.fullmatch(r"(.+?)\s*=\s*([-+]?[0-9]{1,3})", text.strip())):
            raise InputError(
                f"--shift: write {quoted(text)} as a locus and bases, such as G10L=-2."
            )
        shifts[parts[1]] = int(parts[2])
    found = identify_calls(calls, catalogue, samples, print_warning, size_shifts=shifts or None)
    print(csv_text(found.samples) if csv else describe(found, str(catalogue)), end="")
