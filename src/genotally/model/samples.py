"""What is known of each sample besides its alleles."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from genotally.model.arrays import Integers
from genotally.model.draws import UNSETTLED

NO_OCCASION = -1

_DEFAULTS: dict[str, Any] = {
    "occasion": 0,
    "date": "",
    "site": "",
    "x": np.nan,
    "y": np.nan,
    "group": "",
    "female_calls": 0,
    "male_calls": 0,
    "known_identity": "",
    "known_name": "",
    "species": "",
    "dead": False,
    "state": UNSETTLED,
}


@dataclass(frozen=True, eq=False)
class Samples:
    """One row for each of `Calls.samples`, in that order.

    `table` always has these columns:

    - sample; site, group, species, known_identity, known_name and date (ISO), as text or ""
    - x, y; dead: whether it is from an animal recovered dead
    - occasion: an index into `occasions`, or NO_OCCASION for a sample that falls in none. A study
      without occasions has the single occasion "all"
    - female_calls, male_calls: how often the sample was sexed each way. Each run of a sex marker
      counts once, and so does the sheet's sex column
    - state: what a species column settles, as one of the states in `model.draws`

    `covariates` holds the sheet's other columns, as floats where they are numbers. `period` gives
    each occasion's index into `periods`, ascending; both are empty without a period column.
    """

    table: pd.DataFrame
    covariates: pd.DataFrame
    occasions: tuple[str, ...] = ("all",)
    periods: tuple[str, ...] = ()
    period: tuple[int, ...] = ()

    @classmethod
    def from_columns(
        cls,
        names: tuple[str, ...],
        occasions: tuple[str, ...] = ("all",),
        **columns: Any,
    ) -> Self:
        """Fills in the columns that are not given."""
        table = pd.DataFrame({"sample": list(names), **_DEFAULTS, **columns})
        return cls(table, pd.DataFrame(index=table.index), occasions)

    @property
    def sex_calls(self) -> Integers:
        """Samples x (female, male)."""
        return self.table[["female_calls", "male_calls"]].to_numpy(dtype=np.int64)
