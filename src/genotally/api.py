"""The public functions. Each mirrors a command, writes nothing, and takes paths or DataFrames."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from genotally.formats.calls.reading import Reading
from genotally.formats.dataset import read_dataset
from genotally.formats.sources import TableSource, open_study
from genotally.formats.spatial.survey import read_survey
from genotally.formats.wording import quoted
from genotally.model.errors import InputError
from genotally.model.notes import Note
from genotally.pipeline.analysis import find
from genotally.pipeline.history_estimates import estimate_histories
from genotally.pipeline.identification import identify_calls

_ALWAYS = ("consensus", "loci", "samples", "pairs", "assignments", "estimates")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The tables that `genotally run` writes, each under its file's name, and its warnings.

    `tables` holds all that this study has, such as `individuals` and `identity_draws`.
    """

    consensus: pd.DataFrame
    loci: pd.DataFrame
    samples: pd.DataFrame
    pairs: pd.DataFrame
    assignments: pd.DataFrame
    estimates: pd.DataFrame
    warnings: tuple[str, ...]
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables: dict[str, pd.DataFrame] = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"This study has no table {name}. It has {', '.join(tables)}.")
        return tables[name]

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.tables})

    def __repr__(self) -> str:
        return f"<Analysis of {len(self.samples)} samples: {', '.join(self.tables)}, warnings>"


def analyse(
    study_path: TableSource | Sequence[TableSource],
    methods: Iterable[str] | str | None = None,
    *,
    samples: TableSource | None = None,
    **keys: object,
) -> Analysis:
    """Takes a study from its calls to its estimates, as `genotally run` does.

    `study_path` is a study file, a table of calls in any layout, or a list of such tables.
    `samples` is the sample sheet, and `methods` limits the estimators to those named. `keys` are
    any others of a study file, such as `seed=2`, and replace the file's; `detectors` and a mask as
    `habitat` may be DataFrames too.
    Raises InputError for bad input.
    """
    named = methods if methods is None or isinstance(methods, str) else [str(m) for m in methods]
    reading = open_study(study_path, samples, methods=named, **keys)  # type: ignore[arg-type]
    study, dataset = reading.study, read_dataset(reading.study, reading)
    survey = read_survey(Reading(study, reading.frames), dataset)
    with threadpool_limits(1):
        found = find(study, dataset, survey=survey)
    always = {name: found.tables[name] for name in _ALWAYS}
    return Analysis(**always, warnings=tuple(map(str, found.warnings)), tables=found.tables)


def estimate(
    histories: TableSource,
    methods: Iterable[str] | str | None = None,
    *,
    occasions: str | Iterable[int] | None = None,
    periods: str | Iterable[int] | None = None,
    models: str | Iterable[str] | None = None,
    settings: str | os.PathLike[str] | None = None,
    seed: int = 1,
    table: str = "estimates",
) -> pd.DataFrame:
    """The table that `genotally estimate --csv` prints for capture histories or counts.

    The arguments are that command's options. Guesses made in reading are given as warnings.
    Raises InputError for bad input.
    """
    tables = estimate_histories(
        histories,
        methods=methods,
        occasions=occasions,
        periods=periods,
        models=models,
        settings=settings,
        seed=seed,
        warn=lambda note: warnings.warn(str(note), stacklevel=2),
    ).tables
    return _chosen(tables, table)


def density(
    captures: TableSource,
    detectors: TableSource,
    mask: TableSource | None = None,
    *,
    detector: str | None = None,
    detection: str | None = None,
    models: str | Iterable[str] | None = None,
    region: TableSource | None = None,
    crs: str | None = None,
    seed: int = 1,
    table: str = "density",
    **options: object,
) -> pd.DataFrame:
    """The table that `genotally density --csv` prints for spatial captures.

    The arguments are that command's, or the study keys of the same names. `options` are any others
    under the key `density`, such as `buffer=5000`. `table` names another of a run's tables of
    density, or `checks`. Doubts in reading are given as warnings. Raises InputError for bad input.
    """
    from genotally.pipeline.capture_density import density_of_captures

    options |= {"detector": detector, "detection": detection}
    with threadpool_limits(1):
        found = density_of_captures(
            captures,
            detectors,
            mask,
            models=models,
            region=region,
            crs=crs,
            seed=seed,
            options=options,
            warn=lambda note: warnings.warn(str(note), stacklevel=4),
        )
    return _chosen(found.tables, table)


def _chosen(tables: dict[str, pd.DataFrame], table: str) -> pd.DataFrame:
    if table not in tables:
        raise InputError(f"table: there is no {quoted(table)}. Choose from {', '.join(tables)}.")
    return tables[table]


def identify(
    calls: TableSource | Sequence[TableSource],
    catalogue: str | os.PathLike[str],
    samples: TableSource | None = None,
    **keys: object,
) -> pd.DataFrame:
    """The table that `genotally identify --csv` prints: whose each new sample is.

    `catalogue` is a results folder, or a file of references.
    `keys` are those of a study file that say how to read the
    calls, such as `size_shifts={"G10L": -2}`. Guesses made in reading are given as warnings.
    Raises InputError for bad input.
    """
    if not isinstance(catalogue, str | os.PathLike):
        raise InputError("catalogue: give the path of a results folder, such as results/north.")
    notes: list[Note] = []
    with threadpool_limits(1):
        found = identify_calls(calls, Path(catalogue), samples, notes.append, **keys)
    for note in notes:
        warnings.warn(str(note), stacklevel=2)
    return found.samples
