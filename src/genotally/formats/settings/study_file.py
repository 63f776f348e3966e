"""Loads study files. The Snakefile calls this while parsing, so it imports nothing heavy."""

import glob
import itertools
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from genotally.formats.settings.settings_file import (
    Document,
    read_document,
    validate,
    with_keywords,
)
from genotally.formats.wording import did_you_mean, quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.names import natural_key
from genotally.model.settings.base import paths_of
from genotally.model.study import Study

_is_file = os.path.isfile  # Unlike Path.is_file, it never raises.
_FORMAT = 1
_LONGEST_NAME = 60
_ONE_FILE = ("samples", "detectors", "habitat", "region", "corrections")
# Braces would be wildcards to Snakemake; the rest are barred from folder names somewhere.
_UNSAFE = re.compile(r'[/\\:*?"<>|{}\x00-\x1f\x7f\ud800-\udfff]|^[.\s-]|[.\s]$')
_WINDOWS_DEVICE = re.compile(r"^(con|prn|aux|nul|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)


def is_study_file(path: Path) -> bool:
    """Judged by the suffix alone."""
    return path.suffix.lower() in (".yaml", ".yml")


def input_files(study: Study) -> tuple[Path, ...]:
    """The calls files, the sample sheet, the references, detectors and corrections, each once."""
    from genotally.formats.calls.plink import companions

    beside = (part for p in (*study.calls, *study.reference_files) for part in companions(p))
    others = (study.samples, *study.reference_files, study.detectors, study.corrections)
    paths = (*study.calls, *beside, *others)
    return tuple(dict.fromkeys(path for path in paths if path))


def survey_files(study: Study) -> tuple[Path, ...]:
    """The tracks, the habitat and the region, each once."""
    paths = filter(None, (*study.tracks, study.habitat, study.region))
    return tuple(dict.fromkeys(one for path in paths for one in (path, *shapefile_parts(path))))


def shapefile_parts(path: Path) -> list[Path]:
    """The projection and the table of properties that lie beside a shapefile."""
    if path.suffix.lower() != ".shp":
        return []
    spellings = (map(path.with_suffix, (suffix, suffix.upper())) for suffix in (".prj", ".dbf"))
    return [part for own in spellings if (part := next(filter(_is_file, own), None))]


def load_study(path: Path, defaults: Mapping[str, object] | None = None) -> Study:
    """The file's keys laid over `defaults`. Paths come back absolute, and the files exist."""
    document = read_document(path)
    _require_known_format(document)
    folder = _absolute(path).parent
    values = _overlay(defaults or {}, document.values)
    values = {key: value for key, value in values.items() if value is not None}
    if values.get("format") == str(_FORMAT):
        values["format"] = _FORMAT
    stem = folder.name if path.stem.lower() == "study" else path.stem
    values.setdefault("name", safe_name(stem))
    problems = _name_problems(document, values) + _locate_files(document, values, folder)
    if values.pop("folder", None) is not None:
        problems.append(f"{document.place('folder')}: there is no such key. Remove it.")
    try:
        study = validate(document, values, Study, folder)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return study.model_copy(update={"folder": folder})


def study_of_files(files: Sequence[Path], samples: Path | None = None) -> Study:
    """The study that a command's arguments stand for: one study file, or some calls files."""
    if any(map(is_study_file, files)):
        if len(files) > 1 or samples:
            raise InputError("Give one study file alone; it names the calls and the sample sheet.")
        return load_study(files[0])
    if problems := [_not_found(path) for path in (*files, samples) if path and not _is_file(path)]:
        raise InputError(*problems)
    return Study(
        name=safe_name(files[0].stem),
        calls=_in_order(map(_absolute, files)),
        samples=samples and _absolute(samples),
        folder=_absolute(files[0]).parent,
    )


def _in_order(paths: Iterable[Path]) -> tuple[Path, ...]:
    """Sorted, and each file once: two links to one file would double every replicate."""
    ordered = sorted(paths, key=lambda path: natural_key(path.as_posix()))
    return tuple({path.resolve(): path for path in ordered}.values())


def safe_name(text: str) -> str:
    """A name that can be a folder anywhere."""
    return _UNSAFE.sub("_", _WINDOWS_DEVICE.sub(r"\1_", text)[:_LONGEST_NAME]) or "study"


def _absolute(path: Path) -> Path:
    """Links are followed in the folders only: a linked file keeps the name it was given."""
    return Path(os.path.realpath(path.parent)) / path.name


def _require_known_format(document: Document) -> None:
    given = document.values.get("format")
    if isinstance(given, int | float) and given > _FORMAT:
        raise InputError(
            f"{document.place('format')}: format {given} is newer than this version of genotally, "
            f"which reads format {_FORMAT}. Upgrade genotally."
        )


def _overlay(base: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in own.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _overlay(base[key], value) if both and value else value
    return merged


def _name_problems(document: Document, values: dict[str, Any]) -> list[str]:
    name = values["name"]
    if not isinstance(name, str) or name == safe_name(name):
        return []
    # Such a folder can be made elsewhere, and studies may have their results in one.
    if sys.platform != "win32" and _WINDOWS_DEVICE.sub(r"\1_", name) == safe_name(name):
        return []
    return [
        f"{document.place('name')}: {quoted(name)} can't be the name of the results folder. "
        f"Use at most {_LONGEST_NAME} letters, digits and dashes: {quoted(safe_name(name))}."
    ]


def _locate_files(document: Document, values: dict[str, Any], folder: Path) -> list[str]:
    """Replaces the names and globs in `values` with the files found."""
    problems = []
    for key in _ONE_FILE:
        if isinstance(values.get(key), str | int | Path):
            values[key] = _beside(folder, values[key])
            if not _is_file(values[key]):
                problems.append(f"{document.place(key)}: {_not_found(values[key])}")
    if values.get("calls", []) in ([], ()):
        problems.append(f'{document.name}: no calls are named. Add "calls: your-file.csv".')
    problems += _locate_references(document, values, folder)
    for key in ("calls", "tracks"):
        problems += _locate_several(document, values, key, folder)
    return problems


def _locate_references(document: Document, values: dict[str, Any], folder: Path) -> list[str]:
    """One file stays one path."""
    if "references" not in values:
        return []
    problems = _locate_several(document, values, "references", folder)
    if isinstance(found := values["references"], tuple) and len(found) < 2:
        values["references"] = found[0] if found else None
    return problems


def find_files(key: str, patterns: object) -> tuple[Path, ...]:
    """The files of a key that takes names and globs, given as an argument in Python."""
    values = {key: patterns}
    if problems := _locate_several(Document("arguments"), values, key, Path.cwd()):
        raise InputError(*problems)
    found: tuple[Path, ...] = getattr(with_keywords(Study(), values), key)
    return found


def _locate_several(
    document: Document, values: dict[str, Any], key: str, folder: Path
) -> list[str]:
    given = values.get(key, [])
    patterns = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(pattern, str | int | Path) for pattern in patterns):
        return []
    named = [values.get(other) for other in (*_ONE_FILE, "references") if other != key]
    others = {path for one in named if isinstance(one, Path | tuple) for path in paths_of(one)}
    problems = []
    found: set[Path] = set()
    for index, pattern in enumerate(patterns):
        path = _beside(folder, pattern)
        matches = {path} if _is_file(path) else _matches(folder, str(pattern)) - others
        if not matches:
            problems.append(f"{document.place(key, index)}: {_not_found(path)}")
        found |= matches
    cure = "Narrow the pattern, or split the study."
    limits.require_within(len(found), limits.CALLS_FILES, "files", document.place(key), cure)
    values[key] = _in_order(found)
    return problems


def _beside(folder: Path, given: object) -> Path:
    text = str(given).replace("\x00", "")
    if not _is_file(folder / text):
        text = os.path.expanduser(text.replace("\\", "/"))  # noqa: PTH111 (never raises)
    return _absolute(folder / text)


def _matches(folder: Path, pattern: str) -> set[Path]:
    """Leaves out study files and the lock files of open spreadsheets."""
    pattern = pattern.replace("\\", "/").replace("\x00", "")
    names = glob.iglob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
    paths = (_absolute(folder / name) for name in names)
    files = (p for p in paths if _is_file(p) and not is_study_file(p) and p.name[:2] != "~$")
    return set(itertools.islice(files, limits.CALLS_FILES + 1))


def _not_found(path: Path) -> str:
    try:
        if path.is_dir():
            return f'{path} is a folder. Name a file, or several as in "{path.name}/*.csv".'
        neighbours = [found.name for found in itertools.islice(path.parent.iterdir(), 2000)]
    except OSError:
        neighbours = []
    hint = did_you_mean(path.name, sorted(neighbours)) or " Check the name and the folder."
    return f"there is no file {path}.{hint}"
