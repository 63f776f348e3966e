"""How the files were read, and what is needed to repeat the run."""

import json
from collections.abc import Iterator, Mapping

import pandas as pd

from genotally.model.findings import Findings
from genotally.report.blocks import PageTable, Section, Text
from genotally.report.tables import Column, shortened, table

_MOST_NOTES = 300
_HELP = (
    "genotally recognises each file by its content. Where it made a choice, the study file's key "
    "that overrides it is in brackets. A file that was misread gives a wrong estimate, so read "
    "these lines once.",
    "The same files, settings, seed and version give the same results. A file's SHA-256 changes "
    "if any byte of the file does.",
)
# The parts of the provenance that get a table, with its title, headings and whether it is closed.
_PARTS = {
    "inputs": ("Input files", "File", "SHA-256", False),
    "settings": ("Settings, with the defaults filled in", "Key", "Value", True),
    "versions": ("Software", "Package", "Version", True),
}


def record_section(findings: Findings, provenance: Mapping[str, object]) -> Section:
    of_survey = str(findings.facts.get("survey_notes", "")).splitlines()
    notes = [shortened(note, 1200) for note in (*findings.dataset.notes, *of_survey)]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES:,} more lines are in provenance.json."]
    if not findings.study.report.places:
        notes = ["These lines may name places, so they are only in provenance.json."]
        if isinstance(settings := provenance.get("settings"), Mapping):
            provenance = {**provenance, "settings": {**settings, "crs": None}}
    blocks = (
        Text(tuple(notes), "How each file was read", "list") if notes else None,
        *(_part_table(provenance.get(part), *titles) for part, titles in _PARTS.items()),
    )
    meaning = f"What was read, and what it takes to repeat this run (seed {findings.study.seed})."
    return Section("record", "Provenance", "", meaning, _HELP, blocks)


def _part_table(part: object, title: str, key: str, value: str, closed: bool) -> PageTable | None:
    if not isinstance(part, Mapping):
        return None
    rows = pd.DataFrame(_flattened(part), columns=["key", "value"])
    columns = [Column("key", key), Column("value", value, prose=True)]
    return table(title, rows, columns, "provenance.json", closed=closed)


def _flattened(part: Mapping[str, object], within: str = "") -> Iterator[tuple[str, str]]:
    """Keys that are not set are left out."""
    for key, value in part.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{within}{key}: ")
        elif isinstance(value, str):
            yield f"{within}{key}", value
        elif value not in (None, [], ()):
            yield f"{within}{key}", json.dumps(value, ensure_ascii=False, default=str)
