"""Loads the studies of a run, and refuses any that would overwrite another's files."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from genotally.formats.earlier_results import (
    ASSIGNMENTS,
    INHERITED,
    EarlierResults,
    read_earlier,
    read_inherited,
)
from genotally.formats.results import (
    file_hash,
    find_provenance,
    source_of,
)
from genotally.formats.settings.settings_file import read_document
from genotally.formats.settings.study_file import (
    is_study_file,
    load_study,
    safe_name,
    study_of_files,
)
from genotally.formats.wording import did_you_mean, listed, quoted
from genotally.model.errors import InputError
from genotally.model.study import Study
from genotally.pipeline.provenance import (
    files_read,
    fingerprint,
    relative,
    resolved_settings,
    stage_fingerprints,
)
from genotally.pipeline.stages import REPORT, STOPS
from genotally.pipeline.study_run import WORK, StudyRun
from genotally.pipeline.summary import INDEX, SUMMARY

# The fingerprint of the assignments, were there no earlier names to keep.
_UNNAMED = "matching"


def load_runs(
    sources: Sequence[Path],
    out: Path,
    until: str = REPORT,
    samples: Path | None = None,
    defaults: Mapping[str, object] | None = None,
) -> list[StudyRun]:
    """Writes nothing. A fault of one study stays in its `problems`; one of them all is raised."""
    if until not in STOPS:
        hint = did_you_mean(until, STOPS)
        raise InputError(
            f"--until: there is no stage {quoted(until)}.{hint} "
            f"The stages are: {listed(STOPS, len(STOPS))}."
        )
    if samples and (len(sources) > 1 or is_study_file(sources[0])):
        raise InputError("--samples goes with one calls file. A study file names its own samples.")
    out = Path(os.path.realpath(out))
    distinct = {Path(os.path.realpath(path.parent)) / path.name: path for path in sources}
    runs = [
        _load(StudyRun(_likely_name(full), out, full, STOPS[until]), given, samples, defaults)
        for full, given in distinct.items()
    ]
    _require_distinct_names(runs)
    _require_inputs_elsewhere(runs, out)
    return runs


def _load(
    bare: StudyRun, given: Path, samples: Path | None, defaults: Mapping[str, object] | None
) -> StudyRun:
    try:
        if given.is_dir():
            raise InputError(f"{given}: this is a folder. Name a study file or a calls file in it.")
        if is_study_file(given):
            return _with_inputs(bare, load_study(given, defaults))
        return _with_inputs(bare, study_of_files([given], samples))
    except InputError as error:
        return replace(bare, problems=error.problems)
    except OSError as error:
        return replace(bare, problems=(f"{error.filename or given}: {error.strerror}.",))


def _with_inputs(bare: StudyRun, study: Study) -> StudyRun:
    run = replace(bare, name=study.name, study=study)
    if run.results.exists() and not run.results.is_dir():
        raise InputError(f"{run.results} is a file, not a folder. Give another --out or name.")
    paths = _input_paths(run)
    hashes = {path: file_hash(path) for path in paths}
    if unread := [path for path in paths if not hashes[path]]:
        raise InputError(*(f"{path}: can't be read. Check its permissions." for path in unread))
    inputs = {relative(path, study.folder): str(digest) for path, digest in hashes.items()}
    _require_own_folder(run, inputs)
    unnamed = stage_fingerprints(study, inputs, ())["identity"]
    previous = tuple(
        one for folder in study.previous_folders for one in _earlier_results(run, folder, unnamed)
    )
    fingerprints = stage_fingerprints(study, inputs, previous) | {_UNNAMED: unnamed}
    fingerprints[REPORT] = fingerprint(
        fingerprints, resolved_settings(study), inputs, relative(study.folder, run.results)
    )
    size = sum(path.stat().st_size for path in paths)
    return replace(run, inputs=inputs, size=size, previous=previous, fingerprints=fingerprints)


def _input_paths(run: StudyRun) -> list[Path]:
    read = (path for paths in files_read(run.study).values() for path in paths)
    return list(dict.fromkeys((run.source, *read)))


def _earlier_results(run: StudyRun, folder: Path, unnamed: str) -> list[EarlierResults]:
    """A study may follow its own last results. While its matching stands, so does their source."""
    named = relative(folder, run.study.folder)
    if os.path.realpath(folder) != os.path.realpath(run.results):
        return [read_earlier(folder, named)]
    record, inherited = find_provenance(folder), read_inherited(folder)
    same_matching = record is not None and record.fingerprints.get(_UNNAMED) == unnamed
    lost = record is not None and INHERITED in record.outputs and not (folder / INHERITED).is_file()
    if (folder / ASSIGNMENTS).is_file() and (lost or not same_matching):
        return [read_earlier(folder, named)]
    others = {relative(one, run.study.folder) for one in run.study.previous_folders} - {named}
    return [one for one in inherited or () if one.folder not in others]


def _likely_name(source: Path) -> str:
    """The name under which a study that does not load has published, if it ever did."""
    if not is_study_file(source):
        return safe_name(source.stem)
    with suppress(InputError):
        if name := read_document(source).values.get("name"):
            return safe_name(str(name))
    return safe_name(source.parent.name if source.stem.lower() == "study" else source.stem)


def _require_own_folder(run: StudyRun, inputs: Mapping[str, str]) -> None:
    """A study that was moved or renamed still owns its folder: it is known by its calls."""
    record = find_provenance(run.results)
    earlier = record and source_of(run.results, record)
    if not record or not earlier or earlier == run.source or record.inputs == inputs:
        return
    home = run.results / record.study_folder
    known = {*record.inputs.values(), *(os.path.normpath(home / name) for name in record.inputs)}
    same_calls = any(
        str(path) in known or inputs[relative(path, run.study.folder)] in known
        for path in run.study.calls
    )
    if not same_calls or (record.study_file and earlier.is_file()):
        raise InputError(
            f"{run.results} holds the results of another study with the same name, {earlier}. "
            f"Give {run.source} its own, with the key name in a study file, or give another "
            "--out. To replace those results, move or delete that folder."
        )


def _require_distinct_names(runs: Iterable[StudyRun]) -> None:
    """Names that differ only in case are one folder on some disks."""
    by_name = defaultdict(list)
    for run in runs:
        by_name[unicodedata.normalize("NFC", run.name).casefold()].append(run)
    problems = [
        f"{' and '.join(str(run.source) for run in same)} have the same name, "
        f"{quoted(same[0].name)}. Give each its own, with the key name in a study file."
        for same in by_name.values()
        if len(same) > 1
    ]
    problems += [
        f"{run.source}: the name {quoted(run.name)} is kept for the summary. Choose another."
        for name in (SUMMARY, INDEX)
        for run in by_name.get(name, ())
    ]
    if problems:
        raise InputError(*problems)


def _require_inputs_elsewhere(runs: Sequence[StudyRun], out: Path) -> None:
    folders = {Path(os.path.realpath(run.results)) for run in runs if not run.problems}
    files = {out / SUMMARY, out / INDEX} if len(runs) > 1 else set()
    paths = (path for run in runs for path in _input_paths(run))
    problems = [
        f"{path}: this input lies where results are written, and could be overwritten. "
        "Give another --out, or move the file."
        for path in dict.fromkeys(paths)
        if any(
            place.parent in folders or place in files or place.is_relative_to(out / WORK)
            for place in (Path(os.path.normpath(path)), Path(os.path.realpath(path)))
        )
    ]
    if problems:
        raise InputError(*problems[:5])
