"""All that a run found, as the report and the results folder take it."""

from dataclasses import dataclass

import pandas as pd

from genotally.model.dataset import Dataset
from genotally.model.notes import Note
from genotally.model.study import Study


@dataclass(frozen=True, eq=False)
class Findings:
    """`tables` are keyed by file stem, and `exports` by file name.

    `facts` holds what was settled during the run and is in no table, such as the protocol chosen.
    `headline_notes` are those of the recommended estimate for all animals, by period.
    """

    study: Study
    dataset: Dataset
    tables: dict[str, pd.DataFrame]
    exports: dict[str, str]
    facts: dict[str, str | float]
    warnings: tuple[Note, ...]
    headline_notes: dict[str, tuple[Note, ...]]
