"""Writing files: atomically, the same every time, and with users' text kept as text."""

from __future__ import annotations

import os
import re
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_HARMLESS = re.compile(r"[-+]|[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Semicolons and tabs are quoted too: a spreadsheet may split there and find a formula.
_NEEDS_QUOTES = re.compile(r'[",;\t\n\r]')


def write_atomically(path: Path, data: str | bytes) -> None:
    """The file is either whole or as it was, even if the process is killed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name[:100]}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data.encode() if isinstance(data, str) else data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def neutralise(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) and not _HARMLESS.fullmatch(text) else text


def restore(text: str) -> str:
    """Undoes `neutralise`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_cell(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value + 0.0:.10g}"
    text = neutralise(str(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_text(frame: pd.DataFrame) -> str:
    """A result table as CSV: floats to 10 significant digits, missing values empty, no index."""
    columns = [_column_cells(frame.iloc[:, index]) for index in range(frame.shape[1])]
    header = ",".join(csv_cell(str(name)) for name in frame.columns)
    return "\n".join([header, *map(",".join, zip(*columns, strict=True))]) + "\n"


def _column_cells(column: pd.Series) -> list[str]:
    import numpy as np

    index, values = column.factorize()
    cells = np.array([*map(csv_cell, values.tolist()), ""], dtype=object)
    return list(cells[index])
