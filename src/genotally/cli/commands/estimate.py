"""`genotally estimate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class TableChoice(StrEnum):
    estimates = "estimates"
    checks = "checks"
    fitted = "fitted"
    models = "models"
    parameters = "parameters"
    survival = "survival"
    trend = "trend"


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="id,o1,o2,...; a MARK .inp file; or times_caught,individuals."
        ),
    ],
    method: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Only these estimators, beside the recommended one."),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print the estimates as CSV.")] = False,
    table: Annotated[TableChoice | None, typer.Option(help="Print this table as CSV.")] = None,
    occasions: Annotated[
        str | None, typer.Option(metavar="1-5,9", help="Use only these occasions.")
    ] = None,
    periods: Annotated[
        str | None,
        typer.Option(metavar="5,5,4", help="The number of occasions in each period, in order."),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help='A model such as "huggins p(time + sex)"; repeatable.'),
    ] = None,
    settings: Annotated[
        Path | None,
        typer.Option(
            metavar="YAML", help="A study file's estimation keys, such as intervals and lab_trials."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="For bootstraps and samplers.")] = 1,
) -> None:
    """Estimate abundance from capture histories or counts, without genotypes."""
    from genotally.cli.estimate_text import describe
    from genotally.formats.output import csv_text
    from genotally.model.errors import InputError
    from genotally.pipeline.history_estimates import estimate_histories

    found = estimate_histories(
        file,
        methods=method,
        occasions=occasions,
        periods=periods,
        models=model,
        settings=settings,
        seed=seed,
    )
    if not (csv or table):
        print(describe(found.tables, found.histories, file.name))
        return
    if (name := table or TableChoice.estimates) not in found.tables:
        if "models" in found.tables:
            raise InputError(f"--table {name}: it needs two or more periods. Give --periods.")
        raise InputError(f"--table {name}: no models are fitted while abundance is false.")
    print(csv_text(found.tables[name]), end="")
