"""`genotally simulate`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from genotally.formats.output import write_atomically
from genotally.formats.wording import listed
from genotally.model.errors import InputError


def command(
    design: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DESIGN.yaml]", help="The survey to simulate (default: a hair-snag survey)."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the study.")] = Path("simulated"),
    seed: Annotated[int | None, typer.Option(min=0, help="In place of the design's seed.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the files that exist.")] = False,
) -> None:
    """Write a simulated study, with its truth, that `genotally run` takes."""
    from genotally.formats.settings.settings_file import load_settings
    from genotally.simulate.design import DesignFile
    from genotally.simulate.files import DESIGN_FILE, study_files

    written = load_settings(design, DesignFile) if design else DesignFile()
    chosen = written if seed is None else written.model_copy(update={"seed": seed})
    files = study_files(chosen)
    try:
        if design and (out / DESIGN_FILE).resolve() == design.resolve():
            if written.seed != chosen.seed:
                raise InputError(
                    f"{design} would lie beside a study made with another seed. Change the seed in "
                    "that file, or name another folder with --out."
                )
            del files[DESIGN_FILE]
        own = chosen.layout and chosen.layout.detectors
        if own and any((out / name).resolve() == own.resolve() for name in files):
            raise InputError(f"{own} would be replaced. Name another folder with --out.")
        if not force and (existing := [name for name in files if os.path.lexists(out / name)]):
            raise InputError(
                f"{out} already holds {listed(existing)}. Name another folder with --out, or "
                "replace them with --force."
            )
        for name, text in files.items():
            write_atomically(out / name, text)
    except OSError as error:
        raise InputError(
            f"{out}: can't be written ({error.strerror}). Name another folder with --out."
        ) from None
    print(out / "study.yaml")
