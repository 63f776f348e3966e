"""Histories as our own table, and as files for MARK, CAPTURE and secr."""

from collections import Counter

import numpy as np
import pandas as pd

from genotally.formats.histories.capture_writer import capture_text
from genotally.formats.histories.columns import is_reserved
from genotally.formats.histories.mark_writer import animal_names, mark_text
from genotally.formats.histories.secr_writer import secr_files
from genotally.formats.tabular.headings import fold
from genotally.model.histories import Histories


def histories_table(histories: Histories) -> pd.DataFrame:
    """id, o1, o2, ... with visit counts, then group, covariates, and freq if any animal is lost.

    A covariate whose name would be read back as something else gets `_covariate` after it.
    """
    columns: dict[str, object] = {"id": animal_names(histories)}
    columns |= {f"o{index + 1}": counts for index, counts in enumerate(histories.counts.T)}
    if histories.groups is not None:
        columns["group"] = histories.groups
    taken = set()
    for label, values in histories.covariates.items():
        name = str(label)
        while is_reserved(name) or fold(name) in taken:
            name += "_covariate"
        taken.add(fold(name))
        columns[name] = values.to_numpy()
    if histories.lost is not None and histories.lost.any():
        columns["freq"] = np.where(histories.lost, -1, 1)
    return pd.DataFrame(columns)


def export_histories(histories: Histories, visits: pd.DataFrame, title: str) -> dict[str, str]:
    """Text by file name. MARK and CAPTURE need two occasions, and secr sites or coordinates.

    `visits` has a row for each visit: id, period, occasion (from 1 within its period), site, x, y
    and sex.
    """
    if not histories.animals:
        return {}
    files = {
        "mark.inp": mark_text(histories, title) if histories.occasions > 1 else "",
        "capture_job.txt": capture_text(histories, title),
        **secr_files(visits, list(Counter(histories.period).values()) or [histories.occasions]),
    }
    return {name: text for name, text in files.items() if text}
