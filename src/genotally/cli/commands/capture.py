"""`genotally capture`."""

from pathlib import Path
from typing import Annotated

import typer

from genotally.formats.output import write_atomically
from genotally.formats.wording import print_warning, quoted
from genotally.model.errors import InputError

_USAGE = "Use: genotally capture i=JOB l=LISTING"


def command(
    arguments: Annotated[
        list[str],
        typer.Argument(
            metavar="i=JOB [l=LISTING] [verbose]",
            help="The job, and the file for its listing (default: standard output).",
        ),
    ],
) -> None:
    """Run a batch job written for program CAPTURE."""
    from genotally.capture.job import read_job

    files = _files([argument for argument in arguments if argument.lower() != "verbose"])
    job = read_job(files["i"], verbose="verbose" in map(str.lower, arguments))
    for warning in job.warnings:
        print_warning(warning)
    if "l" not in files:
        print(job.listing(), end="")
        return
    try:
        _require_replaceable(files["l"], job.inputs)
        write_atomically(files["l"], job.listing())
    except OSError as error:
        raise InputError(f"{files['l']}: can't be written ({error.strerror}).") from None


def _files(arguments: list[str]) -> dict[str, Path]:
    """o= is another name for l=, and a bare name is the job."""
    files: dict[str, Path] = {}
    for argument in arguments:
        key, sign, name = argument.partition("=")
        key, name = (key.lower().replace("o", "l"), name) if sign else ("i", argument)
        if key not in ("i", "l") or key in files or not name:
            raise InputError(f"{quoted(argument)} is not expected here. {_USAGE}")
        files[key] = Path(name)
    if "i" not in files:
        raise InputError(f"No job is named. {_USAGE}")
    return files


def _require_replaceable(listing: Path, inputs: list[Path]) -> None:
    # Resolved, since a folder in the name may exist only once the listing is written.
    target = listing.resolve()
    if not target.exists():
        return
    if not target.is_file():
        raise InputError(f"{listing}: this is not an ordinary file. Name a file, or leave out l=.")
    if any(target.samefile(path) for path in inputs):
        raise InputError(f"{listing}: the job reads this file. Give the listing another name.")
