"""A study and its data from Python values: paths or DataFrames, and keys as keywords."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from genotally.formats.calls.reading import Reading
from genotally.formats.dataset import read_dataset
from genotally.formats.settings.settings_file import with_keywords
from genotally.formats.settings.study_file import find_files, is_study_file, study_of_files
from genotally.formats.tabular.frames import NamedFrame
from genotally.model.dataset import Dataset
from genotally.model.errors import InputError
from genotally.model.study import Study

TableSource = str | os.PathLike[str] | pd.DataFrame


class Frames(dict[Path, NamedFrame]):
    """DataFrames that stand for files, each under a path such as `<calls>` that names none."""

    def path_of(self, source: object, role: str) -> Path:
        if isinstance(found := table_source(source, role), Path):
            return found.absolute()
        self[path := Path(f"<{role}>")] = found
        return path


def read_study(
    calls: TableSource | Sequence[TableSource],
    samples: TableSource | None = None,
    references: TableSource | Sequence[TableSource] | None = None,
    **keys: object,
) -> tuple[Study, Dataset]:
    """Reads and checks a study, or raises InputError. The arguments are those of `open_study`."""
    reading = open_study(calls, samples, references, **keys)
    return reading.study, read_dataset(reading.study, reading)


def open_study(
    calls: TableSource | Sequence[TableSource],
    samples: TableSource | None = None,
    references: TableSource | Sequence[TableSource] | None = None,
    **keys: object,
) -> Reading:
    """The study with its DataFrames, before any table is read.

    `calls` is a study file, a table of calls, or a list of such tables. `samples`, `references`
    and any other study `keys` replace those of a study file; a key that is None is not given.
    """
    frames = Frames()
    path_of = frames.path_of
    if isinstance(calls, list | tuple):
        paths = [path_of(source, f"calls[{index}]") for index, source in enumerate(calls)]
    else:
        paths = [path_of(calls, "calls")]
    files = [path for path in paths if path not in frames]
    study = study_of_files(files) if files else Study()
    if not any(map(is_study_file, files)):
        study = study.model_copy(update={"calls": (*study.calls, *frames), "folder": Path.cwd()})
    elif frames:
        raise InputError("Give one study file alone; it names the calls.")
    others: dict[str, object] = {"samples": samples}
    others |= {
        role: keys.pop(role, None) for role in ("detectors", "habitat", "region", "corrections")
    }
    given: dict[str, object] = {
        role: path_of(source, role) for role, source in others.items() if source is not None
    }
    if isinstance(references, list | tuple):
        given["references"] = tuple(
            path_of(one, f"references[{n}]") for n, one in enumerate(references)
        )
    elif references is not None:
        given["references"] = path_of(references, "references")
    if (tracks := keys.pop("tracks", None)) is not None:
        given["tracks"] = find_files("tracks", tracks)
    study = with_keywords(study, keys).model_copy(update=given)
    return Reading(study, frames)


def table_source(source: object, role: str) -> Path | NamedFrame:
    """What the readers take for a path or a DataFrame. `role` is the argument's name."""
    if isinstance(source, pd.DataFrame):
        return NamedFrame(f"{role} (DataFrame)", source)
    if isinstance(source, str | os.PathLike):
        return Path(source)
    raise InputError(f"{role}: give a path or a pandas DataFrame, not {type(source).__name__}.")
