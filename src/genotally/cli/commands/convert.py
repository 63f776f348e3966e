"""`genotally convert`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    tidy = "tidy"
    wide = "wide"
    genalex = "genalex"
    genepop = "genepop"
    structure = "structure"
    colony = "colony"
    allelematch = "allelematch"


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Calls files to merge, or one study file."),
    ],
    to: Annotated[Format, typer.Option(case_sensitive=False, help="The format.")] = Format.tidy,
) -> None:
    """Print calls as the tidy table, or in another program's format."""
    from genotally.formats.calls.reading import Reading
    from genotally.formats.calls.writers import export_calls
    from genotally.formats.dataset import field_runs, read_files
    from genotally.formats.settings.study_file import study_of_files
    from genotally.formats.wording import listed, print_warning
    from genotally.model.notes import reading as notes

    reading = Reading(study_of_files(files))
    merged, _ = read_files(reading)
    reading.stop_on_problems()
    runs = merged.calls.runs
    if to not in (Format.tidy, Format.wide):
        runs = field_runs(merged)
        if others := sorted({*merged.calls.controls, *merged.sex_markers}):
            reading.warn(notes.CONTROLS_NOT_CONVERTED(names=listed(others)))
    export = export_calls(runs.to_calls(), to)
    for warning in dict.fromkeys((*reading.warnings, *export.changes)):
        print_warning(warning)
    sys.stdout.buffer.write(export.text.encode(errors="replace"))
    sys.stdout.flush()
