"""One sentence on what the table of culling rules means for this study."""

import pandas as pd

from genotally.decisions.culling.rules import NONE
from genotally.formats.wording import counted

_TOLERABLE_SHARE = 0.01  # of samples wrongly assigned
_NARROWER = 0.85
# A rule that keeps less than this share of the samples is too noisy to judge the others by.
_TELLING_SHARE = 0.5


def culling_advice(table: pd.DataFrame, matcher: str, protocol: str) -> tuple[str, bool]:
    """The advice that `culling_table` leads to, and whether it asks the user to act.

    With periods, counts are summed and the estimates are those of the last.
    """
    last = table[table["period"] == table["period"].iloc[-1]].set_index(["matching", "rule"])
    totals = table.groupby(["matching", "rule"])[["samples", "misassignments"]].sum()
    rules = last.assign(samples=totals["samples"], misassignments=totals["misassignments"])
    strict, joint = (pd.DataFrame(rules.xs(matching)) for matching in ("strict", "joint"))
    uncut = joint[joint["kind"] == NONE].iloc[0]
    if not uncut["samples"]:
        return "No sample has enough alleles to be matched, so there is nothing to cull.", False
    own = strict.loc[[f"protocol {protocol}"]].iloc[0]
    if matcher == "strict":
        return _for_strict(own, strict, uncut)
    if concern := _against_poor_samples(uncut, joint):
        return concern, True
    return (
        f"Cull nothing: the joint model allows for poor samples, and is expected to get "
        f"{_wrong(uncut)} wrong, against {_wrong(own)} for strict matching under {own.name}."
    ), False


def _wrong(row: pd.Series) -> str:
    return f"{row['misassignments']:.1f} of {counted(int(row['samples']), 'sample')}"


def _for_strict(own: pd.Series, strict: pd.DataFrame, uncut: pd.Series) -> tuple[str, bool]:
    tolerable = strict["misassignments"] <= _TOLERABLE_SHARE * strict["samples"]
    sound = strict[tolerable & (strict["samples"] >= _TELLING_SHARE / 2 * uncut["samples"])]
    joint = f"the joint matcher would get {_wrong(uncut)} wrong without culling"
    if own.name in sound.index:
        return f"Keep {own.name}, which is expected to get {_wrong(own)} wrong; {joint}.", False
    if sound.empty:
        return f"No rule makes strict matching reliable ({_wrong(own)} wrong now); {joint}.", True
    mildest = sound.iloc[int(sound["samples"].argmax())]
    return (
        f'Strict matching is expected to get {_wrong(own)} wrong, and with "{mildest.name}" '
        f"{_wrong(mildest)}; {joint}."
    ), True


def _against_poor_samples(uncut: pd.Series, joint: pd.DataFrame) -> str:
    """Where the good samples alone give another answer, or a sharper one."""
    if uncut["status"] != "ok":
        return ""
    enough = joint["samples"] >= _TELLING_SHARE * uncut["samples"]
    telling = joint[enough & (joint["status"] == "ok")]
    apart = telling[(telling["upper"] < uncut["estimate"]) | (telling["lower"] > uncut["estimate"])]
    if len(apart):
        rule = apart.iloc[int(apart["samples"].argmax())]
        return (
            f"The estimate rests on the poor samples, for it is {uncut['estimate']:.0f} with them "
            f'and {rule["estimate"]:.0f} with "{rule.name}": re-run them before you quote it.'
        )
    width = (telling["upper"] - telling["lower"]) / telling["estimate"]
    if width.min() < _NARROWER * (uncut["upper"] - uncut["lower"]) / uncut["estimate"]:
        rule = telling.iloc[int(width.argmin())]
        if uncut["misassignments"] > 5 * _TOLERABLE_SHARE * uncut["samples"]:
            return (
                f'Poor samples add more doubt than evidence ({_wrong(uncut)} wrong): "{rule.name}" '
                f"narrows the interval from {uncut['lower']:.0f}-{uncut['upper']:.0f} to "
                f"{rule['lower']:.0f}-{rule['upper']:.0f}, but it is safer to re-run them."
            )
    return ""
