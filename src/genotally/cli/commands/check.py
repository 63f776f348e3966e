"""`genotally check`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from genotally.model.dataset import Dataset

# Larger files are calls, and are not worth reading twice.
_LARGEST_HISTORIES = 5_000_000


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="A study file, or calls files.")
    ],
    samples: Annotated[
        Path | None, typer.Option(metavar="SHEET", help="The sample sheet for the calls files.")
    ] = None,
) -> None:
    """Say how each file is read and what is wrong with it. Runs nothing."""
    from genotally.formats.calls.reading import Reading
    from genotally.formats.dataset import read_dataset
    from genotally.formats.settings.study_file import study_of_files
    from genotally.formats.spatial.survey import lacks_effort, read_survey
    from genotally.genotypes.protocol import choose_protocol, load_protocol
    from genotally.model.notes.places import NO_EFFORT
    from genotally.pipeline.steps import check_settings

    if len(files) == 1 and not samples and _holds_histories(files[0]):
        from genotally.formats.histories import read_histories

        read_histories(files[0])
        print(f"{files[0].name}: capture histories or counts, for genotally estimate. No errors.")
        return
    study = study_of_files(files, samples)
    reading = Reading(study)
    if study.protocol:
        with reading.collecting():
            load_protocol(study.protocol, study.folder)
    try:
        dataset = read_dataset(study, reading)
        field = read_survey(reading, dataset)
        if lacks_effort(study, dataset.samples):
            reading.warn(NO_EFFORT(), doubtful=False)
    finally:
        _print_list("How the files were read (study keys in brackets override)", reading.notes)
        _print_list("Warnings", reading.warnings)
    check_settings(study, dataset)
    if field and study.density.models:
        from genotally.pipeline.density import check_study_models

        check_study_models(study, dataset, field)
    _print_list(
        f"Study {study.name}", [_summary(dataset), choose_protocol(study, dataset.calls)[1]]
    )
    print("No errors." + (" Read the warnings before you run it." if reading.warnings else ""))


def _holds_histories(path: Path) -> bool:
    """A MARK file, or a table with the documented headings."""
    from genotally.formats.tabular.headings import fold
    from genotally.formats.tabular.table import read_table
    from genotally.model.errors import InputError

    if path.suffix.lower() == ".inp":
        return True
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_HISTORIES:
            return False
        table = read_table(path)
    except (InputError, OSError):
        return False
    headings = set(map(fold, table.row(table.header_index())))
    return {"o1", "o2"} <= headings or {"id", "o1"} <= headings or "timescaught" in headings


def _print_list(title: str, lines: Iterable[object]) -> None:
    if items := [f"- {line}" for line in dict.fromkeys(lines)]:
        print(f"{title}:", *items, "", sep="\n", flush=True)


def _summary(dataset: "Dataset") -> str:
    from genotally.formats.wording import counted

    calls, runs = dataset.calls, dataset.calls.tally()
    parts = [
        counted(len(calls.samples), "sample"),
        counted(len(calls.loci), "locus", "loci"),
        f"up to {counted(int(runs.max()), 'replicate')}",
        f"{calls.positive.mean():.0%} of {counted(int(runs.sum()), 'run')} amplified",
        counted(len(dataset.samples.occasions), "occasion"),
    ]
    if dataset.references:
        parts.append(counted(len(dataset.references.samples), "known animal"))
    return ", ".join(parts) + "."
