"""Turns the studies that a user names into the plan of a run. It writes nothing."""

import os
import unicodedata
import uuid
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from genotally.formats.results import (
    PREVIOUS_NAMES,
    file_hash,
    find_provenance,
    read_assignments,
)
from genotally.formats.settings.settings_file import read_document
from genotally.formats.settings.study_file import (
    is_study_file,
    load_study,
    safe_name,
    study_from_calls,
)
from genotally.formats.wording import did_you_mean, listed, quoted
from genotally.model.errors import InputError
from genotally.model.study import Study
from genotally.pipeline.fingerprints import (
    files_read,
    fingerprint,
    relative,
    resolved_settings,
    stage_fingerprints,
)
from genotally.pipeline.plan import PUBLISH, WORK, RunPlan, StudyPlan
from genotally.pipeline.stages import REPORT, STOPS
from genotally.pipeline.summary import INDEX, SUMMARY

# The fingerprint of the assignments, were there no earlier names to keep.
_UNNAMED = "matching"


def plan_run(
    sources: Sequence[Path],
    out: Path,
    until: str = REPORT,
    samples: Path | None = None,
    defaults: Mapping[str, object] | None = None,
) -> RunPlan:
    """A fault of one study stays in its plan; a fault of the whole run is raised."""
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
    plans = [
        _plan_source(
            StudyPlan(_likely_name(full), out, full, STOPS[until]), given, samples, defaults
        )
        for full, given in distinct.items()
    ]
    _require_distinct_names(plans)
    _require_inputs_elsewhere(plans, out)
    return RunPlan(out, tuple(replace(plan, attempt=_attempt(plan)) for plan in plans))


def _plan_source(
    bare: StudyPlan, given: Path, samples: Path | None, defaults: Mapping[str, object] | None
) -> StudyPlan:
    try:
        if given.is_dir():
            raise InputError(f"{given}: this is a folder. Name a study file or a calls file in it.")
        if is_study_file(given):
            return _plan_study(bare, load_study(given, defaults))
        return _plan_study(bare, study_from_calls(given, samples))
    except InputError as error:
        return replace(bare, problems=error.problems)
    except OSError as error:
        return replace(bare, problems=(f"{error.filename or given}: {error.strerror}.",))


def _plan_study(bare: StudyPlan, study: Study) -> StudyPlan:
    plan = replace(bare, name=study.name, study=study)
    if plan.results.exists() and not plan.results.is_dir():
        raise InputError(f"{plan.results} is a file, not a folder. Give another --out or name.")
    paths = _input_paths(plan)
    hashes = {path: file_hash(path) for path in paths}
    if unread := [path for path in paths if not hashes[path]]:
        raise InputError(*(f"{path}: can't be read. Check its permissions." for path in unread))
    inputs = {relative(path, study.folder): str(digest) for path, digest in hashes.items()}
    unnamed = stage_fingerprints(study, inputs, {})["identity"]
    previous = _earlier_names(plan, unnamed)
    fingerprints = stage_fingerprints(study, inputs, previous) | {_UNNAMED: unnamed}
    fingerprints[PUBLISH] = fingerprint(
        fingerprints, resolved_settings(study), inputs, relative(study.folder, plan.results)
    )
    size = sum(path.stat().st_size for path in paths)
    return replace(plan, inputs=inputs, size=size, previous=previous, fingerprints=fingerprints)


def _input_paths(plan: StudyPlan) -> list[Path]:
    read = (path for paths in files_read(plan.study).values() for path in paths)
    return list(dict.fromkeys((plan.source, *read)))


def _earlier_names(plan: StudyPlan, unnamed: str) -> dict[str, str]:
    """A study may follow its own last results. While its matching stands, so do their names."""
    folder = plan.study.previous
    if folder is None:
        return {}
    if os.path.realpath(folder) != os.path.realpath(plan.results):
        return read_assignments(folder)
    record = find_provenance(folder)
    same_matching = record is not None and record.fingerprints.get(_UNNAMED) == unnamed
    if (folder / "assignments.csv").is_file() and not same_matching:
        return read_assignments(folder)
    if (folder / PREVIOUS_NAMES).is_file():
        return read_assignments(folder, PREVIOUS_NAMES)
    if record is not None and PREVIOUS_NAMES in record.outputs:
        return read_assignments(folder)
    return {}


def _likely_name(source: Path) -> str:
    """The name under which a study that does not load has published, if it ever did."""
    if not is_study_file(source):
        return safe_name(source.stem)
    with suppress(InputError):
        if name := read_document(source).values.get("name"):
            return safe_name(str(name))
    return safe_name(source.parent.name if source.stem.lower() == "study" else source.stem)


def _attempt(plan: StudyPlan) -> str:
    """A new name makes Snakemake publish again, as it must if a result was lost or edited."""
    receipt = next(plan.work.glob(f"{PUBLISH}.*.done"), None) if plan.is_published() else None
    return receipt.name.split(".")[1] if receipt else uuid.uuid4().hex[:20]


def _require_distinct_names(plans: Iterable[StudyPlan]) -> None:
    """Names that differ only in case are one folder on some disks."""
    by_name = defaultdict(list)
    for plan in plans:
        by_name[unicodedata.normalize("NFC", plan.name).casefold()].append(plan)
    problems = [
        f"{' and '.join(str(plan.source) for plan in same)} have the same name, "
        f"{quoted(same[0].name)}. Give each its own, with the key name in a study file."
        for same in by_name.values()
        if len(same) > 1
    ]
    problems += [
        f"{plan.source}: the name {quoted(plan.name)} is kept for the summary. Choose another."
        for name in (SUMMARY, INDEX)
        for plan in by_name.get(name, ())
    ]
    if problems:
        raise InputError(*problems)


def _require_inputs_elsewhere(plans: Sequence[StudyPlan], out: Path) -> None:
    folders = {Path(os.path.realpath(plan.results)) for plan in plans if not plan.problems}
    files = {out / SUMMARY, out / INDEX} if len(plans) > 1 else set()
    paths = (path for plan in plans for path in _input_paths(plan))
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
