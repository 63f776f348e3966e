"""Reads a results folder: its provenance and its tables. It imports no scientific library."""

import csv
import hashlib
import io
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, JsonValue, ValidationError, field_validator

from genotally.formats.output import restore
from genotally.formats.tabular.text import read_text
from genotally.formats.wording import listed, quoted, significant
from genotally.model.errors import InputError

FORMAT = 1
PROVENANCE, REPORT_PAGE, WORKBOOK = "provenance.json", "report.html", "results.xlsx"
FOLDER_INDEX = "README.txt"
# The names that `previous` handed on.
PREVIOUS_NAMES = "previous_names.csv"
# Lies in a folder whose results no longer follow from the study as it stands.
OUT_OF_DATE = "OUT_OF_DATE.txt"


class Provenance(BaseModel):
    """How a folder of results was made. Files go by name, each with its SHA-256."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    format: Literal[1] = 1
    name: str
    until: str  # the last stage that was run
    seed: int
    study_folder: str  # from the results folder
    study_file: str | None
    inputs: dict[str, str]  # by path from the study's folder
    settings: dict[str, JsonValue]
    versions: dict[str, str]
    fingerprints: dict[str, str]
    facts: dict[str, JsonValue] = {}
    warnings: tuple[str, ...] = ()
    outputs: dict[str, str] = {}

    @field_validator("outputs")
    @classmethod
    def _within_the_folder(cls, outputs: dict[str, str]) -> dict[str, str]:
        if any(name != Path(name).name or name in ("", "..") or "\0" in name for name in outputs):
            raise ValueError("an output lies outside the folder")
        return outputs

    def text(self) -> str:
        text = json.dumps(self.model_dump(), indent=2, ensure_ascii=False) + "\n"
        # A file's name need not be valid Unicode; JSON has an escape for what is not.
        return text.encode(errors="backslashreplace").decode()


def table_file(stem: str) -> str:
    return f"{stem}.csv" + ".gz" * (stem == "identity_draws")


def read_provenance(folder: Path) -> Provenance:
    path = folder / PROVENANCE
    if not path.is_file():
        raise InputError(_not_results(folder, PROVENANCE))
    try:
        record: Any = json.loads(read_text(path))
        given = record["format"]
        if isinstance(given, int) and given > FORMAT:
            raise InputError(
                f"{path}: format {given} is newer than this version of genotally, which reads "
                f"format {FORMAT}. Upgrade genotally."
            )
        return Provenance.model_validate(record)
    except (json.JSONDecodeError, ValidationError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: this file is damaged. Run the study again.") from None


def find_provenance(folder: Path) -> Provenance | None:
    """None where the folder has none that can be read."""
    try:
        return read_provenance(folder)
    except (InputError, OSError):
        return None


def source_of(folder: Path, record: Provenance) -> Path:
    """Where the study file of the results in `folder` was, or else their calls file."""
    name = record.study_file or next(iter(record.inputs), "")
    return Path(os.path.normpath(folder / record.study_folder / name))


def read_rows(path: Path, columns: Iterable[str] = ()) -> list[dict[str, str]]:
    """A result table as text. It must have `columns`."""
    if not path.is_file():
        raise InputError(_not_results(path.parent, path.name))
    return table_rows(read_text(path), path, columns)


def table_rows(text: str, path: Path, columns: Iterable[str]) -> list[dict[str, str]]:
    """As `read_rows`, from the text of the file at `path`."""
    cure = "It has been changed since it was written: restore it, or run its study again."
    try:
        header, *rows = list(csv.reader(io.StringIO(text))) or [[]]
    except csv.Error:
        raise InputError(f"{path}: this is not a table. {cure}") from None
    if missing := [column for column in columns if column not in header]:
        raise InputError(f"{path}: there is no column {quoted(missing[0])}. {cure}")
    if any(len(row) not in (0, len(header)) for row in rows):
        raise InputError(f"{path}: the rows differ in length. {cure}")
    return [dict(zip(header, map(restore, row), strict=True)) for row in rows if row]


def read_assignments(folder: Path) -> dict[str, str]:
    """Each sample's animal; "" for a sample that was left out."""
    if (folder / PROVENANCE).is_file():
        read_provenance(folder)
    rows = read_rows(folder / "assignments.csv", ("sample", "individual"))
    return {row["sample"]: row["individual"] for row in rows}


def recommended_rows(folder: Path) -> list[dict[str, str]]:
    """The recommended estimate of each group and period, the whole study first."""
    columns = ("group", "period", "method", "estimate", "se", "lower", "upper", "status", "note")
    rows = read_rows(folder / "estimates.csv", columns)
    return [row for row in rows if row["method"] == "recommended"]


def estimate_words(row: dict[str, str], places: int = 0, unit: str = " animals") -> str:
    """A row of estimates.csv in a few words."""
    if row["status"] != "ok":
        return f"no estimate ({row['status']})"
    try:
        point, lower, upper = (float(row[key] or "nan") for key in ("estimate", "lower", "upper"))
    except ValueError:
        raise InputError("estimates.csv has been changed: a figure is not a number.") from None
    return f"{point:,.{places}f}{unit} (95% interval {lower:,.{places}f} to {upper:,.{places}f})"


def density_rows(folder: Path) -> list[dict[str, str]]:
    """The recommended density of each group and period, the whole study first."""
    columns = ("group", "period", "model", "density", "lower", "upper", "status", "note")
    rows = read_rows(folder / "density.csv", columns)
    return [row for row in rows if row["model"] == "recommended"]


def density_words(row: Mapping[str, Any]) -> str:
    """A row of density.csv in a few words."""
    if row["status"] != "ok":
        return f"no density ({row['status']})"
    point, lower, upper = (significant(float(row[key])) for key in ("density", "lower", "upper"))
    return f"{point} animals per km² (95% interval {lower} to {upper})"


def content_hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_hash(path: Path) -> str | None:
    """None for a file that can't be read."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (OSError, ValueError):
        return None


def altered_files(folder: Path, hashes: dict[str, str]) -> dict[str, str]:
    """Those that are "missing" or "changed", by name."""
    found = {name: file_hash(folder / name) for name in hashes}
    return {
        name: "changed" if digest else "missing"
        for name, digest in found.items()
        if digest != hashes[name]
    }


def result_faults(folder: Path) -> list[str]:
    """A sentence for each way in which the folder is not as its last run should have left it."""
    altered = altered_files(folder, read_provenance(folder).outputs)
    faults = [f"The result {folder / name} is {state}." for name, state in altered.items()]
    if (folder / OUT_OF_DATE).exists():
        faults.append(f"The results in {folder} are out of date; {OUT_OF_DATE} says why.")
    return faults


def _not_results(folder: Path, wanted: str) -> str:
    if not folder.is_dir():
        return f"{folder}: there is no such folder. Name a study's results, such as results/north."
    if (folder / PROVENANCE).is_file():
        return f"{folder}: there is no {wanted} here. Run the study to its end."
    if within := sorted(path.parent.name for path in folder.glob(f"*/{PROVENANCE}")):
        return f"{folder}: name the folder of one study within it ({listed(within)})."
    return f"{folder}: there is no {wanted} here. Name a folder that genotally run wrote."
