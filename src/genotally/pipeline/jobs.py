"""One job of the workflow: load the inputs, call the stage, and write the outputs."""

import json
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from genotally.formats.output import write_atomically
from genotally.formats.results import content_hash, file_hash
from genotally.model.dataset import Dataset
from genotally.model.errors import InputError
from genotally.pipeline import steps
from genotally.pipeline.collection import Contribution, collect_findings, contribution, result_files
from genotally.pipeline.provenance import files_read, relative
from genotally.pipeline.publishing import provenance_of, read_work
from genotally.pipeline.stages import CHAINS, PREVIOUS, REPORT
from genotally.pipeline.store import from_npz, to_npz
from genotally.pipeline.study_run import Receipt, StudyRun

_DRAWING = threading.Lock()  # matplotlib's settings are shared by all threads


def run_stage(
    run: StudyRun, inputs: Mapping[str, Sequence[Path]], outputs: Sequence[Path], cores: int
) -> None:
    """`inputs` are the work files of earlier stages, by stage. The first output names the job.

    A table or export that this study does not have is written as an empty file, and not published.
    """
    job = outputs[0].name
    stage = run.jobs()[job]
    results = {name: _load(run, name, paths) for name, paths in inputs.items()}
    if stage == "read":
        results[stage] = steps.read(run.study, cores)
    if stage != PREVIOUS:
        _check_settings_once(run, results.get("read"))
    if stage == REPORT:
        files = _report(run, results)
        return _save(run, outputs, files, Contribution(), published=set(files))
    if stage == PREVIOUS:
        results[stage] = run.previous
    elif stage == CHAINS:
        number = int(Path(job).stem.removeprefix("chain"))
        results[stage] = steps.chain(run.study, number, **results)
    elif stage not in results:
        results[stage] = getattr(steps, stage)(run.study, cores, **results)
    for path in files_read(run.study).get(stage, ()):
        if file_hash(path) != run.inputs[relative(path, run.study.folder)]:
            raise InputError(f"{path}: the file changed during the run. Run again.")
    added = contribution(stage, run.study, results)
    files = result_files(added)
    return _save(run, outputs, {job: to_npz(results[stage]), **files}, added, published=set(files))


def _load(run: StudyRun, stage: str, paths: Sequence[Path]) -> Any:
    results = [from_npz(read_work(run, path.name, path.name)) for path in paths]
    return results if stage == CHAINS else results[0]


def _report(run: StudyRun, results: Mapping[str, Any]) -> dict[str, bytes]:
    from genotally.report.page import report_files

    findings = collect_findings(run.study, results)
    with _DRAWING:
        return report_files(findings, provenance_of(run).model_dump())


def _save(
    run: StudyRun,
    outputs: Sequence[Path],
    files: Mapping[str, bytes],
    added: Contribution,
    published: set[str],
) -> None:
    if undeclared := set(files) - {path.name for path in outputs}:
        raise RuntimeError(f"The rule does not declare {sorted(undeclared)} as output.")
    names = {path: relative(path.resolve(), run.work) for path in outputs}
    for path in outputs:
        path.write_bytes(files.get(path.name, b""))
    receipt = Receipt(
        fingerprint=run.fingerprints[run.jobs()[outputs[0].name]],
        hashes={name: content_hash(files.get(path.name, b"")) for path, name in names.items()},
        published=[name for path, name in names.items() if path.name in published],
        # JSON has no NaN.
        facts=json.loads(json.dumps(added.facts, default=float), parse_constant=lambda _: None),
        warnings=[str(note) for note in added.warnings],
    )
    run.save_receipt(outputs[0].name, receipt)


def _check_settings_once(run: StudyRun, dataset: Dataset | None) -> None:
    """Whichever job comes first checks all keys, so that no stage need depend on them all."""
    checked, settings = run.work / "checked", run.fingerprints[REPORT].encode()
    if file_hash(checked) != content_hash(settings):
        steps.check_settings(run.study, dataset or from_npz(read_work(run, "read.npz", "read.npz")))
        with suppress(PermissionError):  # Windows, while another job writes the same
            write_atomically(checked, settings)
