"""The power to detect a decline: the chance that the 95% interval of growth lies below one."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr

from genotally.decisions.planning.plan import Plan
from genotally.estimators.trend.shared_shape import fit_period, growth_between, shape_weights
from genotally.model.arrays import Floats, Integers
from genotally.model.estimate import Z_95
from genotally.model.histories import Histories

_NO_DOUBT = 1e-12


def score_column(decline: float, years: int) -> str:
    """Names the column of a batch that holds `decline_scores`."""
    return f"score {decline} {years}"


def decline_scores(
    surveys: Sequence[Histories], rates: Sequence[Floats], plan: Plan, rng: np.random.Generator
) -> list[float]:
    """The log of growth over its standard error, after each of the plan's years; NaN for none.

    The two `surveys` were simulated apart, and their `ids` index the capture `rates` of their
    animals. Survivors are made by pairing animals whose rates rank alike.
    """
    first, last = map(fit_period, surveys)
    if not (first and last):
        return [math.nan] * len(plan.years)
    before, after = map(len, rates)
    earlier_self = np.empty(after, dtype=np.int64)
    earlier_self[np.argsort(rates[1])] = np.argsort(rates[0])[np.arange(after) * before // after]
    luck, weights, scores = rng.random(after), shape_weights((first, last)), []
    for years in plan.years:
        survived = luck < plan.survival**years * before / after
        animal = np.where(survived, earlier_self, before + np.arange(after))
        ids: list[Integers] = [np.asarray(surveys[0].ids), animal[surveys[1].ids]]
        seen = np.column_stack([np.isin(np.arange(before + after), own) for own in ids])
        fits = first, last.of_animals(np.argsort(ids[1]))
        growth = growth_between(fits, seen, weights)
        scores.append(math.log(growth.estimate) * growth.estimate / growth.se)
    return scores


def power_table(
    surveys: pd.DataFrame, designs: pd.DataFrame, keys: list[str], plan: Plan
) -> pd.DataFrame:
    """A row for each decline, number of years and design; `keys` are the columns of a design.

    Where a share m of the information is missing, a score shrinks by √(1 - m) and gains noise of
    variance m. A pair of surveys without an estimate detects nothing.
    """
    of_design = dict(iter(surveys.groupby(keys)))
    rows = []
    for decline, years, design in itertools.product(
        plan.decline, plan.years, designs.to_dict("records")
    ):
        scores = of_design[tuple(design[key] for key in keys)][score_column(decline, years)]
        missing, power = max(design["identity_share"], _NO_DOUBT), math.nan
        if design["status"] == "ok":
            margins = (-Z_95 - scores.to_numpy() * math.sqrt(1 - missing)) / math.sqrt(missing)
            power = float(np.nan_to_num(ndtr(margins)).mean())
        rows.append(design | {"decline": decline, "years": years, "power": power})
    return pd.DataFrame(rows, columns=["decline", "years", *keys, "cost", "power", "status"])
