"""Checks a results folder against its provenance, and reproduces it from that alone."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from genotally.formats.earlier_results import read_inherited
from genotally.formats.results import (
    PROVENANCE,
    REPORT_PAGE,
    WORKBOOK,
    Provenance,
    altered_files,
    content_hash,
    read_provenance,
    result_faults,
)
from genotally.formats.settings.settings_file import Document, validate
from genotally.formats.wording import counted, listed, quoted
from genotally.model.errors import InputError
from genotally.model.study import Study
from genotally.pipeline.provenance import versions
from genotally.pipeline.stages import STOPS, stages_until


@dataclass
class Verdict:
    confirmed: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def verify_results(folder: Path, inputs: Path | None = None, reproduce: bool = False) -> Verdict:
    """`inputs` is the study's folder, where that is not where the provenance says."""
    record = read_provenance(folder)
    verdict = Verdict(faults=result_faults(folder))
    if not verdict.faults:
        verdict.confirmed.append(f"All {len(record.outputs)} result files match their hashes.")
    home = inputs or Path(os.path.normpath(folder.resolve() / record.study_folder))
    altered = altered_files(home, record.inputs)
    faults = {name: f"The input {home / name} is {state}." for name, state in altered.items()}
    if not altered:
        verdict.confirmed.append(f"The hashes of {counted(len(record.inputs), 'input')} match.")
    elif not (inputs or reproduce) and list(altered.values()) == ["missing"] * len(record.inputs):
        verdict.warnings.append(f"The inputs are not in {home}; give --inputs to check them.")
        return verdict
    if reproduce:
        # The settings come from the provenance, so the study file may have been edited since.
        if edited := faults.pop(record.study_file or "", ""):
            verdict.warnings.append(f"{edited} The recorded settings are used.")
        if faults:
            cure = "Restore the inputs as they were, or give their folder with --inputs."
            raise InputError(*faults.values(), cure)
        _compare_with_rerun(folder, home, record, verdict)
    verdict.faults += faults.values()
    return verdict


def _compare_with_rerun(folder: Path, home: Path, record: Provenance, verdict: Verdict) -> None:
    again = _rerun(folder, home, record)
    recorded = {name: digest for name, digest in record.outputs.items() if name != REPORT_PAGE}
    if others := [name for name, one in versions().items() if record.versions.get(name) != one]:
        verdict.warnings.append(f"These results were made with other versions of {listed(others)}.")
    if differing := [name for name in recorded if again.get(name) != recorded[name]]:
        verdict.faults.append(f"Not reproduced: {listed(differing, len(differing))}.")
    else:
        verdict.confirmed.append(f"All {len(recorded)} tables and exports were reproduced exactly.")


def _rerun(folder: Path, home: Path, record: Provenance) -> dict[str, str]:
    if record.until not in STOPS:
        raise InputError(f"{PROVENANCE}: this version has no stage {quoted(record.until)}.")
    from genotally.pipeline.analysis import find
    from genotally.pipeline.collection import result_files
    from genotally.report.page import report_files

    home = home.resolve()
    study = validate(Document(PROVENANCE), record.settings, Study, home)
    study = study.model_copy(update={"folder": home})
    previous = read_inherited(folder) or ()
    findings = find(study, stages=stages_until(record.until), previous=previous)
    files = result_files(findings)
    if WORKBOOK in record.outputs:
        files |= report_files(findings, record.model_dump())
    return {name: content_hash(data) for name, data in files.items()}
