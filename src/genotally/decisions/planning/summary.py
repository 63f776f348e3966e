"""From the batches to each design's bias, CV, coverage and cost, and to the smallest panel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.decisions.planning.assumptions import Assumptions
from genotally.decisions.planning.power import power_table
from genotally.estimators.pooling import MOST_FAILURES
from genotally.genotypes.pid import pid, pid_sib

# Beyond these, the joint model leans on its priors and the cheap measure of doubt is not to be
# trusted.
_MOST_MISSING, _MOST_WRONG = 0.5, 0.2
LEAST_COVERAGE = 0.85
_LARGEST_PANEL = 200
_PRECISION = ("bias", "cv", "reported_cv", "coverage")


@dataclass(frozen=True, eq=False)
class Forecast:
    """`designs` come cheapest first. `panel` adds one locus a row, best first.

    `power` has the designs again for each decline and number of years, if any.
    """

    assumptions: Assumptions
    designs: pd.DataFrame
    panel: pd.DataFrame
    power: pd.DataFrame

    @property
    def cheapest(self) -> pd.Series | None:
        """The cheapest design that reaches the target CV."""
        reaching = self.designs[self.designs["reaches_target"] == "yes"]
        return reaching.iloc[0] if len(reaching) else None

    @property
    def smallest_panel(self) -> int | None:
        """The fewest loci that reach the target PIDsib."""
        enough = self.panel[self.panel["pid_sib"] <= self.assumptions.plan.target_pid_sib]
        return int(enough["loci"].iloc[0]) if len(enough) else None


def summarise(assumptions: Assumptions, batches: Sequence[pd.DataFrame]) -> Forecast:
    """`batches` are the tables of `simulate_batch`, in order."""
    surveys = pd.concat(batches, ignore_index=True)
    panel, plan = _panel(assumptions), assumptions.plan
    designs = pd.DataFrame(
        {**rows.iloc[0][plan.keys], "samples": round(rows["samples"].mean())}
        | _performance(rows, assumptions)
        for _, rows in surveys.groupby(plan.keys)
    )
    pcrs = designs["samples"] * designs["replicates"] * -(-designs["loci"] // plan.loci_per_pcr)
    field = plan.costs.sample * designs["samples"] + plan.costs.occasion * designs["occasions"]
    if layout := plan.layout:
        given = assumptions.detectors
        detectors = len(given.names) if given else layout.rows * layout.columns
        field += plan.costs.detector * detectors * designs["occasions"]
    designs.insert(len({*plan.keys, "samples"}), "cost", field + plan.costs.pcr * pcrs)
    designs["pid_sib"] = panel["pid_sib"].to_numpy()[designs["loci"] - 1]
    designs["pcrs"] = pcrs
    designs = designs.sort_values(["cost", "cv"], ignore_index=True)
    return Forecast(assumptions, designs, panel, power_table(surveys, designs, plan.keys, plan))


def _performance(surveys: pd.DataFrame, assumptions: Assumptions) -> dict[str, object]:
    doubt = surveys.reindex(columns=["left_variance", "survey_variance", "wrong_share"]).mean()
    missing = doubt["left_variance"] / doubt["survey_variance"]
    fitted = surveys[surveys["status"] == "ok"]
    precision, status = dict.fromkeys(_PRECISION, math.nan), "ok"
    if len(fitted) < (1 - MOST_FAILURES) * len(surveys):
        status = surveys["status"][surveys["status"] != "ok"].mode().iloc[0]
    elif not (missing <= _MOST_MISSING and doubt["wrong_share"] <= _MOST_WRONG):
        status = "markers too weak"
    else:
        layout = assumptions.plan.layout
        precision = _precision(fitted, layout.density if layout else assumptions.animals, missing)
    target = assumptions.plan.target_cv
    # A steady estimate is no use if it is steadily wrong.
    reached = precision["coverage"] >= LEAST_COVERAGE and all(
        abs(precision[name]) <= target for name in ("bias", "cv", "reported_cv")
    )
    return {
        **precision,
        "reaches_target": "yes" if reached else "no",
        "status": status,
        "usable": surveys["usable"].mean(),
        "animals_seen": surveys["animals_seen"].mean(),
        "wrong_share": doubt["wrong_share"],
        "identity_share": min(missing, 1.0),
    }


def _precision(fitted: pd.DataFrame, truth: float, missing: float) -> dict[str, float]:
    estimate, widening = fitted["estimate"], 1 / math.sqrt(1 - missing)
    return {
        "bias": estimate.mean() / truth - 1,
        "cv": widening * estimate.std() / estimate.mean(),
        "reported_cv": widening * (fitted["se"] / estimate).median(),
        "coverage": ((fitted["lower"] <= truth) & (truth <= fitted["upper"])).mean(),
    }


def _panel(assumptions: Assumptions) -> pd.DataFrame:
    """As far as the loci named, the designs or the target go. Further loci have no name."""
    lab, plan = assumptions.lab.best_loci(_LARGEST_PANEL), assumptions.plan
    sibs = np.cumprod([pid_sib(locus) for locus in lab.frequencies])
    table = pd.DataFrame(
        {
            "loci": np.arange(_LARGEST_PANEL) + 1,
            "locus": [*lab.loci, *[""] * (_LARGEST_PANEL - len(lab.loci))],
            "pid": np.cumprod([pid(locus) for locus in lab.frequencies]),
            "pid_sib": sibs,
        }
    )
    return table[: max(len(lab.loci), plan.loci[-1], int((sibs > plan.target_pid_sib).sum()) + 1)]
