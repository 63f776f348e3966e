"""The results folder explained, in the report and as a text file."""

import pandas as pd

from genotally.formats.results import FOLDER_INDEX, PROVENANCE, REPORT_PAGE, WORKBOOK, table_file
from genotally.model.findings import Findings
from genotally.report.blocks import Section, Text
from genotally.report.file_meanings import MEANINGS
from genotally.report.gis import INDIVIDUAL_POINTS, SAMPLE_POINTS, has_points
from genotally.report.headline import density_row, leading_row
from genotally.report.tables import Column, table

_FIRST = next(iter(MEANINGS))
_EMPTY = "Empty in this study"
_WHY_EMPTY = "An empty table has only its headings: there was nothing to list, or no data for it."


def _files(findings: Findings) -> pd.DataFrame:
    """Topic, file and meaning: first the three to open, and last those that are empty."""
    empty = {table_file(stem) for stem, rows in findings.tables.items() if rows.empty}
    present = {
        *(REPORT_PAGE, WORKBOOK, FOLDER_INDEX, PROVENANCE),
        *map(table_file, findings.tables),
        *findings.exports,
        *[SAMPLE_POINTS, INDIVIDUAL_POINTS] * has_points(findings),
    }
    third = "estimates.csv" if leading_row(findings) else "assignments.csv"
    moved = dict.fromkeys(empty, _EMPTY) | {
        "density.csv" if density_row(findings) else third: _FIRST
    }
    known = {file: (topic, said) for topic, own in MEANINGS.items() for file, said in own.items()}
    known |= dict.fromkeys(sorted(present - set(known)), ("Record", "See the manual"))
    rows = [
        (moved.get(file, topic), file, meaning)
        for file, (topic, meaning) in known.items()
        if file in present
    ]
    topics = [*MEANINGS, _EMPTY]
    rows.sort(key=lambda row: topics.index(row[0]))
    return pd.DataFrame(rows, columns=["topic", "file", "meaning"])


def folder_section(findings: Findings) -> Section:
    files = _files(findings)
    first, rest = files[files["topic"] == _FIRST], files[files["topic"] != _FIRST]
    columns = [
        Column("topic", "Topic"),
        Column("file", "File"),
        Column("meaning", "What it is", prose=True),
    ]
    lines = tuple(f"{row.file}: {row.meaning}." for row in first.itertuples())
    blocks = (
        Text(lines, style="list"),
        table("What each other file is", rest, columns, FOLDER_INDEX, _WHY_EMPTY, closed=True),
    )
    meaning = f"Of the {len(files)} files in the results folder, these are the ones to open."
    return Section("files", "Files", "", meaning, (), blocks)


def index_text(findings: Findings) -> str:
    files = _files(findings)
    width = files["file"].str.len().max()
    parts = ["The results of genotally. Open the first three files; the others hold the details."]
    for topic, own in files.groupby("topic", sort=False):
        lines = (f"  {row.file:{width}}  {row.meaning}" for row in own.itertuples())
        parts.append("\n".join([str(topic), *lines, *[_WHY_EMPTY] * (topic == _EMPTY)]))
    return "\n\n".join(parts) + "\n"
