"""`genotally init`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder with the data.")],
) -> None:
    """Write a commented study.yaml for the data found in a folder."""
    from genotally.formats.output import write_atomically
    from genotally.formats.settings.study_draft import draft_study, survey_folder
    from genotally.model.errors import InputError

    path = folder / "study.yaml"
    if folder.is_dir() and (path.exists() or path.is_symlink()):
        raise InputError(f"{path} exists, and was left as it is. Edit it, or move it away first.")
    survey = survey_folder(folder)
    text, problems = draft_study(survey)
    try:
        write_atomically(path, text)
    except OSError as error:
        raise InputError(f"{path}: can't be written ({error.strerror}).") from None
    for reason in survey.left_out.values():
        print(f"Left out: {reason}", file=sys.stderr)
    for problem in problems:
        print(f"Still to be mended: {problem}", file=sys.stderr)
    print(f"Wrote {path}. Read it, then try it with genotally check.")
