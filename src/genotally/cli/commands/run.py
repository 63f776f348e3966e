"""`genotally run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from genotally.model.errors import InputError


def command(
    context: typer.Context,
    studies: Annotated[
        list[Path],
        typer.Argument(
            metavar="STUDY.yaml...|CALLS_FILE [-- SNAKEMAKE_ARGS]",
            help="Study files, or a file of calls.",
            readable=False,
        ),
    ],
    samples: Annotated[
        Path | None, typer.Option(metavar="SHEET", help="The sample sheet of a file of calls.")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="Each study gets a folder in this one.")
    ] = Path("results"),
    cores: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The most to use. Default: all.")
    ] = None,
    until: Annotated[
        str,
        typer.Option(
            metavar="STAGE",
            help="Stop after read, consensus, loci, identity, checks, histories or estimates.",
        ),
    ] = "report",
) -> None:
    """Take studies from calls to an estimate and a report."""
    from genotally.pipeline.announcing import announce
    from genotally.pipeline.launch import WorkflowError, carry_out
    from genotally.pipeline.loading import load_runs
    from genotally.pipeline.outcomes import lock_results, unwritable
    from genotally.pipeline.process import available_cores
    from genotally.pipeline.study_run import WORK

    runs = load_runs(studies, out, until, samples)
    if len(runs) == 1 and runs[0].problems and not (out / WORK).exists():
        raise InputError(*runs[0].problems)
    with lock_results(runs[0].out):
        try:
            outcomes = carry_out(runs, samples, cores or available_cores(), context.obj or [])
        except WorkflowError as error:
            print(error, file=sys.stderr)
        except OSError as error:
            print(unwritable(error, out), file=sys.stderr)
        except KeyboardInterrupt:
            print("Stopped. The same command resumes the run.", file=sys.stderr)
        else:
            raise typer.Exit(announce(runs[0].out, outcomes) if outcomes else 0)
    raise typer.Exit(1)
