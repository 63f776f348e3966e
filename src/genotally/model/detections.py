"""Detections: which animal was where and when, within one identity draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from genotally.model.arrays import Booleans, Integers
from genotally.model.samples import NO_OCCASION, Samples


@dataclass(frozen=True, eq=False)
class Detections:
    """A row for each visit. Place and date stay in `samples`, which all draws of a study share."""

    samples: Samples
    sample: Integers  # the visit's first sample
    animal: Integers  # from 0; in `Histories.visits`, a row of the counts
    occasion: Integers  # from 0; in `Histories.visits`, a column of the counts

    def table(self) -> pd.DataFrame:
        """Columns animal, period (its name, or "all"), occasion, site, x, y and date."""
        sheet = self.samples.table.iloc[self.sample]
        period = np.array(self.samples.period or [0] * len(self.samples.occasions))
        names = np.array(self.samples.periods or ["all"])[period[sheet["occasion"]]]
        place = {name: sheet[name].to_numpy() for name in ("site", "x", "y", "date")}
        return pd.DataFrame(
            {"animal": self.animal, "period": names, "occasion": self.occasion, **place}
        )

    def counts(self, animals: int, occasions: int) -> Integers:
        """The number of visits, as animals x occasions."""
        cells = self.animal.astype(np.int64) * occasions + self.occasion
        return np.bincount(cells, minlength=animals * occasions).reshape(animals, occasions)

    def of_animals(self, keep: Booleans) -> Self:
        """The visits of the animals marked in `keep`, which are numbered afresh."""
        number = np.cumsum(keep, dtype=np.int32) - 1
        return replace(self, animal=number[self.animal])._rows(keep[self.animal])

    def on_occasions(self, occasions: Sequence[int]) -> Self:
        """The visits on these occasions, which are numbered afresh in the order given."""
        number = np.full(len(self.samples.occasions), NO_OCCASION, dtype=np.int32)
        number[list(occasions)] = np.arange(len(occasions))
        occasion = number[self.occasion]
        return replace(self, occasion=occasion)._rows(occasion != NO_OCCASION)

    def _rows(self, kept: Booleans) -> Self:
        return type(self)(self.samples, self.sample[kept], self.animal[kept], self.occasion[kept])
