"""`genotally plan`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from genotally.formats.output import csv_text, write_atomically
from genotally.formats.wording import quoted
from genotally.model.errors import InputError


def command(
    plan: Annotated[
        Path, typer.Argument(metavar="PLAN.yaml", help="What to assume, and the designs to try.")
    ],
    extra: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- SNAKEMAKE_ARGS]", help="Run the batches as Snakemake jobs."),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="The plan gets a folder in this one.")
    ] = Path("results"),
    cores: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The most to use. Default: all.")
    ] = None,
) -> None:
    """Find how many samples, occasions, loci and replicates a survey or a trend needs."""
    from genotally.formats.settings.study_file import safe_name
    from genotally.pipeline.process import available_cores

    if extra and not extra[0].startswith("-"):
        raise InputError(f"{quoted(extra[0])} is not expected here. Give one plan at a time.")
    name = plan.absolute().parent.name if plan.stem.lower() == "plan" else plan.stem
    _plan(plan, out / safe_name(f"plan-{name}"), cores or available_cores(), extra or [])


def _plan(path: Path, folder: Path, cores: int, extra: list[str]) -> None:
    from genotally.decisions.planning.assumptions import assume
    from genotally.decisions.planning.batches import simulate_batches
    from genotally.decisions.planning.plan import load_plan
    from genotally.decisions.planning.summary import summarise
    from genotally.decisions.planning.text import describe
    from genotally.formats.results import REPORT_PAGE
    from genotally.pipeline.batch_jobs import batches_by_snakemake
    from genotally.pipeline.launch import WorkflowError
    from genotally.report.planning import render_plan

    assumptions = assume(load_plan(path), cores)
    try:
        if extra:
            batches = batches_by_snakemake(assumptions, folder, cores, extra)
        else:
            batches = simulate_batches(assumptions, cores)
    except WorkflowError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None
    if batches is None:
        return
    forecast = summarise(assumptions, batches)
    # Printed first, so that the answer is not lost with a folder that can't be written.
    print(describe(forecast))
    try:
        write_atomically(folder / "designs.csv", csv_text(forecast.designs))
        write_atomically(folder / "panel.csv", csv_text(forecast.panel))
        write_atomically(folder / "power.csv", csv_text(forecast.power))
        write_atomically(folder / REPORT_PAGE, render_plan(forecast, folder.name))
    except OSError as error:
        raise InputError(
            f"{folder}: can't be written ({error.strerror}). Give another --out."
        ) from None
    print(f"The report and the tables are in {folder}.", file=sys.stderr)
