"""A pandas DataFrame as the cells that it would have in a CSV file."""

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from genotally.formats.tabular.text import normalise
from genotally.formats.wording import place
from genotally.model.errors import InputError


class NamedFrame(NamedTuple):
    """A DataFrame in place of a file. Messages call it `name`, and count its rows as iloc does."""

    name: str
    frame: pd.DataFrame


def text_cells(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The cells as text, each row labelled with its position, under the headings in row -1.

    The index becomes the first column, unless it only numbers the rows or repeats a column.
    """
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        cure = "Call reset_index()" if frame.index.nlevels > 1 else "Give each column one heading"
        raise InputError(f"{name}: a MultiIndex can't be read. {cure} first.")
    if frame.empty:
        raise InputError(
            f"{name}: there are no rows or no columns. Check that it is the right one."
        )
    index, headless = frame.index, frame.columns.equals(pd.RangeIndex(frame.shape[1]))
    columns = [(heading, cells.array) for heading, cells in frame.items()]
    numbered = index.name is None and pd.api.types.is_integer_dtype(index)
    if not numbered and index.name not in frame.columns:
        columns.insert(0, (index.name or "", index.array))
    texts = {}
    for position, (label, cells) in enumerate(columns):
        heading = "" if headless else re.sub(r"^Unnamed: \d+$", "", _cell_text(label))
        try:
            codes, values = cells.factorize()
        except TypeError:
            where = place(name, column=str(label))
            raise InputError(f"{where}: a cell holds several values. Give each a column.") from None
        # A missing value has the code -1.
        distinct = np.array([heading, *map(_cell_text, values), ""], dtype=object)
        texts[position] = distinct[np.r_[0, np.where(codes < 0, -1, codes + 1)]]
    return pd.DataFrame(texts, index=range(-1, len(frame)), dtype=object)


def _cell_text(cell: object) -> str:
    """One missing value turns a column's 152 into 152.0, and pandas gives every date a time."""
    if isinstance(cell, float | np.floating):
        return str(cell + 0).removesuffix(".0")
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    return normalise(cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))
