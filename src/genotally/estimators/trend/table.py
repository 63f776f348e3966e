"""The table `trend`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from genotally.estimators.likelihood.suite import GrowthRow
from genotally.estimators.trend.rule import period_times, recommended_growth
from genotally.model.histories import Histories
from genotally.model.notes import Note
from genotally.model.notes import trend as notes
from genotally.model.settings.likelihood import LikelihoodSettings

COLUMNS = [
    *("from_period", "to_period", "method", "growth", "lower", "upper", "status", "note"),
    *("elapsed", "rate", "rate_lower", "rate_upper", "identity_share"),
]


def trend_table(
    draws: Sequence[Histories],
    modelled: Sequence[GrowthRow],
    settings: LikelihoodSettings,
    cautions: Sequence[Note] = (),
) -> pd.DataFrame:
    """One group's recommended growth and then the `modelled`, with the matcher's `cautions`.

    `growth` is over the whole span, and `rate` per unit of the time `elapsed`.
    """
    periods = draws[0].periods
    times = period_times(len(periods), settings)
    spacing = None if settings.intervals else _uneven_spacing(periods)
    recommended = recommended_growth(draws, settings)
    rows = [GrowthRow(*span, "recommended", fit) for span, fit in recommended.items()]
    cells = []
    for start, end, method, fit in [*rows, *sorted(modelled, key=lambda row: row.method)]:
        fit = fit.with_notes(*cautions, spacing) if fit.ok else fit
        growth, elapsed = np.array([fit.estimate, fit.lower, fit.upper]), times[end] - times[start]
        with np.errstate(over="ignore"):
            further = elapsed, *growth ** (1 / elapsed), fit.details.get("identity_share", np.nan)
        span = periods[start], periods[end]
        cells.append((*span, method, *growth, fit.status, fit.note, *further))
    return pd.DataFrame(cells, columns=COLUMNS)


def _uneven_spacing(periods: Sequence[str]) -> Note | None:
    """Where the periods are named by numbers, such as years, and some are skipped."""
    numbered = all(period.isdecimal() for period in periods)
    uneven = numbered and len(set(np.diff([*map(float, periods)]))) > 1
    return notes.UNEVEN_PERIODS() if uneven else None
