"""What a results folder hands on to a later run. It imports no scientific library."""

import gzip
import json
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from genotally.formats.results import (
    PREVIOUS_NAMES,
    PROVENANCE,
    read_assignments,
    read_provenance,
    read_rows,
    table_rows,
)
from genotally.formats.tabular.text import read_bytes, read_text
from genotally.model import limits
from genotally.model.errors import InputError

CATALOGUE = "catalogue.json.gz"
# What `previous` handed on, kept so that a run can be reproduced without those folders.
INHERITED = "previous_catalogues.json.gz"
ASSIGNMENTS = "assignments.csv"
# Results without a catalogue have their animals in these.
_TABLES = (
    *(ASSIGNMENTS, "individuals.csv", "individual_genotypes.csv", "consensus.csv", "loci.csv"),
    *("allele_frequencies.csv", "quality_classes.csv", PREVIOUS_NAMES),
)


@dataclass(frozen=True)
class EarlierResults:
    """`folder` is the folder as the user names it, and `files` holds texts by file name."""

    folder: str
    name: str  # of the study
    files: dict[str, str]

    def rows(self, file: str, *columns: str) -> list[dict[str, str]]:
        """None for a table that is not there."""
        if file not in self.files:
            return []
        return table_rows(self.files[file], Path(self.folder, file), columns)


def read_earlier(folder: Path, named: str) -> EarlierResults:
    record = read_provenance(folder) if (folder / PROVENANCE).is_file() else None
    name = record.name if record else folder.resolve().name
    if (folder / CATALOGUE).is_file():
        return EarlierResults(named, name, {CATALOGUE: _unzipped(folder / CATALOGUE)})
    if record and CATALOGUE in record.outputs:
        raise InputError(
            f"{folder / CATALOGUE}: this file is missing, and the animals of earlier seasons are "
            "in it alone. Restore it, or run its study again."
        )
    read_assignments(folder)
    files = {file: read_text(folder / file) for file in _TABLES if (folder / file).is_file()}
    return EarlierResults(named, name, files)


def inherited_text(earlier: Sequence[EarlierResults]) -> str:
    return json.dumps({"format": 1, "folders": [asdict(one) for one in earlier]})


def read_inherited(folder: Path) -> tuple[EarlierResults, ...] | None:
    """What the run in `folder` was handed; None where the folder does not say."""
    if (folder / INHERITED).is_file():
        try:
            saved = json.loads(_unzipped(folder / INHERITED))["folders"]
            return tuple(EarlierResults(**one) for one in saved)
        except (ValueError, LookupError, TypeError, RecursionError):
            raise InputError(_damaged(folder / INHERITED)) from None
    if (folder / PREVIOUS_NAMES).is_file():
        read_rows(folder / PREVIOUS_NAMES, ("sample", "individual"))
        return (EarlierResults("", "previous", {ASSIGNMENTS: read_text(folder / PREVIOUS_NAMES)}),)
    return None


def _unzipped(path: Path) -> str:
    try:
        read_bytes(path)  # words the faults of the file itself
        with gzip.open(path) as file:
            data = file.read(limits.FILE_BYTES + 1)
        limits.require_within(len(data), limits.FILE_BYTES, "bytes", path.name, "Split the study.")
        return data.decode()
    except (OSError, EOFError, zlib.error, UnicodeDecodeError):
        raise InputError(_damaged(path)) from None


def _damaged(path: Path) -> str:
    return f"{path}: this file is damaged. Restore it, or run its study again."
