"""Density from spatial captures, without genotypes: `genotally density`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from genotally.estimators.spatial import estimate_density
from genotally.formats.calls.reading import Reading
from genotally.formats.histories.records import Warn
from genotally.formats.settings.settings_file import with_keywords
from genotally.formats.sources import Frames, TableSource
from genotally.formats.spatial.captures import read_captures
from genotally.formats.wording import print_warning
from genotally.model.checks import check_table
from genotally.model.study import Study
from genotally.pipeline.density import density_tables


@dataclass(frozen=True, eq=False)
class CaptureDensity:
    """`notes` say how the files were read. `tables` are as in a run's results, with `checks`."""

    notes: tuple[str, ...]
    tables: dict[str, pd.DataFrame]


def density_of_captures(
    captures: TableSource,
    detectors: TableSource,
    mask: TableSource | None = None,
    *,
    models: str | Iterable[str] | None = None,
    region: TableSource | None = None,
    crs: str | None = None,
    seed: int = 1,
    options: Mapping[str, object],
    warn: Warn = print_warning,
) -> CaptureDensity:
    """`mask` and `region` are cells or polygons; `options` are those of the study key `density`.

    `warn` hears of every doubt in reading. Raises InputError for bad input.
    """
    frames = Frames()
    texts = [models] if isinstance(models, str) else list(models or ())
    given = {key: value for key, value in options.items() if value is not None}
    study = with_keywords(Study(), {"density": given | {"models": texts}, "crs": crs, "seed": seed})
    areas: dict[str, Path] = {
        key: frames.path_of(source, role)
        for key, role, source in (("habitat", "mask", mask), ("region", "region", region))
        if source is not None
    }
    paths = frames.path_of(captures, "captures"), frames.path_of(detectors, "detectors")
    reading = Reading(study.model_copy(update=areas), frames)
    try:
        survey, found = read_captures(*paths, reading)
    finally:
        for warning in dict.fromkeys(reading.warnings):
            warn(warning)
    result = estimate_density(survey, [found], study.density, study.seed, "given")
    tables = density_tables(result, survey.detectors, found) | {
        "checks": check_table(result.checks)
    }
    return CaptureDensity(tuple(dict.fromkeys(reading.notes)), tables)
