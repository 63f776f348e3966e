"""Tells the kinds of history file apart by their content."""

import re
from pathlib import Path

from genotally.formats.histories.mark_reader import is_mark, read_mark
from genotally.formats.histories.records import Warn
from genotally.formats.histories.table_reader import read_history_table
from genotally.formats.tabular.frames import NamedFrame
from genotally.formats.tabular.table import read_table, table_from_text
from genotally.formats.tabular.text import code_page_warning, decode, read_bytes
from genotally.formats.tabular.workbook import is_workbook
from genotally.formats.wording import print_warning
from genotally.model.errors import InputError
from genotally.model.histories import Histories

_CAPTURE_TASK = re.compile(r"^ *task +(read +(capt|popu)|simu)", re.IGNORECASE | re.MULTILINE)


def read_histories(path: Path | NamedFrame, warn: Warn = print_warning) -> Histories:
    """A table of histories or counts, or a MARK .inp file. `warn` hears of every guess."""
    if isinstance(path, NamedFrame) or is_workbook(data := read_bytes(path)):
        return read_history_table(read_table(path), warn)
    text, encoding = decode(data, path.name)
    if warning := code_page_warning(path.name, text, encoding, "save the file as UTF-8"):
        warn(warning)
    if _CAPTURE_TASK.search(text) and not re.match(r"\W*id\W+o1\b", text):
        raise InputError(
            f"{path.name}: this is a job for program CAPTURE. Run it with `genotally capture`."
        )
    if is_mark(text):
        return read_mark(text, path.name, warn)
    return read_history_table(table_from_text(text, path.name), warn)
