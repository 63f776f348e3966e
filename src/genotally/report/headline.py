"""The top of the report: the answer, and how sure it is."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from genotally.estimators.strata import ALL, labelled
from genotally.formats.wording import counted, significant
from genotally.model.findings import Findings
from genotally.model.notes import weak_samples
from genotally.model.spatial import RECOMMENDED
from genotally.report.blocks import PageTable
from genotally.report.numbers import interval, percent, whole
from genotally.report.tables import Column, estimate_columns, result, shortened, table

Row = dict[Any, Any]
# As in identity.pair_tables, whose import would cost a second for numba.
SURE = 0.95
MATCHERS = {"joint": "joint model", "guava": "GUAVA", "strict": "strict matching"}


@dataclass(frozen=True)
class Headline:
    """The sentence is `before`, `figure` and `after`; `figure` is set large."""

    before: str
    figure: str
    after: str
    context: str
    counts: list[tuple[str, str]]
    identity_share: float | None = None
    identity: str = ""
    parts: PageTable | None = None


def recommended(findings: Findings) -> pd.DataFrame:
    estimates = result(findings, "estimates")
    return estimates[estimates["method"] == "recommended"] if len(estimates) else estimates


def leading_row(findings: Findings) -> Row | None:
    """For all animals together, in the latest period that has an estimate."""
    return _leading(recommended(findings)) if findings.study.abundance else None


def densities(findings: Findings) -> pd.DataFrame:
    """The recommended one of each group and period."""
    rows = result(findings, "density")
    return rows[rows["model"] == RECOMMENDED] if len(rows) else rows


def density_row(findings: Findings) -> Row | None:
    """As `leading_row`, for the density."""
    return _leading(densities(findings))


def answer_row(findings: Findings) -> Row | None:
    """What the first screen gives, under `estimate`: the density if there is one."""
    if (density := density_row(findings)) and density["status"] == "ok":
        return density | {"estimate": density["density"]}
    return leading_row(findings)


def concerns_other_parts(findings: Findings, checks: pd.DataFrame) -> pd.Series:
    """Which of the described checks test a group or period other than the first screen's."""
    row = answer_row(findings)
    subject = subject_of(row) if row else ""
    return (checks["section"] == "estimates") & (checks["subject"] != subject)


def subject_of(row: Row) -> str:
    """As checks.csv names the period of an estimate for all groups together."""
    return "" if row["period"] == ALL else labelled("period", row["period"])


def _leading(table: pd.DataFrame) -> Row | None:
    rows = [row for row in table.to_dict("records") if row["group"] == ALL]
    fitted = [row for row in rows if row["status"] == "ok"]
    return (fitted or rows)[-1] if rows else None


def part_name(group: str, period: str) -> str:
    """Empty for the whole study."""
    named = (("group", group), ("period", period))
    return ", ".join(labelled(kind, shortened(name)) for kind, name in named if name != ALL)


def placed_samples(findings: Findings) -> pd.DataFrame:
    assignments = result(findings, "assignments")
    return assignments[assignments["individual"] != ""] if len(assignments) else assignments


def animals_found(findings: Findings) -> int:
    placed = placed_samples(findings)
    return placed["individual"].nunique() if len(placed) else 0


def is_unconverged(findings: Findings) -> bool:
    convergence = result(findings, "convergence")
    return len(convergence) > 0 and not convergence["converged"].all()


def headline(findings: Findings) -> Headline:
    row, counts = answer_row(findings), _counts(findings)
    if row is None:
        return _without_abundance(findings, counts)
    if "density" in row:
        return _with_density(findings, row, counts)
    parts = _parts(recommended(findings), row, "estimates")
    if row["status"] != "ok":
        reason = f": {row['status']}."
        return Headline("", "No estimate", reason, _found(findings), counts, parts=parts)
    where = part_name(row["group"], row["period"])
    before = f"In {where} the population was" if where else "The population is"
    share = row.get("identity_share", math.nan)
    single = row["matching"] == "strict" or math.isnan(share)
    return Headline(
        f"{_provisional(findings, row)}{before} estimated at ",
        counted(round(row["estimate"]), "animal"),
        f", with a 95% interval of {interval(row['lower'], row['upper'])}.",
        f"This counts all that used the sampled area during the survey: about "
        f"{whole(row['animals'])} found in the samples, and those that were missed."
        f"{_later(findings, row) or _listed(findings, row)}"
        f"{_weak_samples(findings, row)}",
        counts,
        None if single else share,
        _identity_sentence(row["matching"], share),
        parts,
    )


def _with_density(findings: Findings, row: Row, counts: list[tuple[str, str]]) -> Headline:
    where, share = part_name(row["group"], row["period"]), row["identity_share"]
    before = f"In {where} the density was" if where else "The density is"
    context = f"About {counted(round(row['animals']), 'individual')} left samples at the detectors."
    if row["region"] and not math.isnan(row["abundance"]):
        context += (
            f" The {row['region']} of {significant(row['area_km2'])} km² is expected to hold "
            f"{whole(row['abundance'])} "
            f"({interval(row['abundance_lower'], row['abundance_upper'])})."
        )
    return Headline(
        f"{_provisional(findings, row)}{before} estimated at ",
        f"{significant(row['density'])} animals per km²",
        f", with a 95% interval of {interval(row['lower'], row['upper'], significant)}.",
        context + _later(findings, row) + _weak_samples(findings, row),
        counts,
        None if row["matching"] == "strict" or math.isnan(share) else share,
        _identity_sentence(row["matching"], share),
        _parts(densities(findings), row, "density"),
    )


def _provisional(findings: Findings, row: Row) -> str:
    unsettled = is_unconverged(findings) and row["matching"] == "joint"
    return "Provisional, since matching has not converged. " * unsettled


def _weak_samples(findings: Findings, row: Row) -> str:
    codes = weak_samples.LEFT_OUT.code, weak_samples.KEPT.code
    notes = findings.headline_notes.get(row["period"], ())
    return "".join(f" {note}" for note in notes if note.code in codes)


def _listed(findings: Findings, row: Row) -> str:
    if (listed := animals_found(findings)) == round(row["animals"]):
        return ""
    if any(
        note.code == weak_samples.LEFT_OUT.code
        for note in findings.headline_notes.get(row["period"], ())
    ):
        return f" With the weaker samples too, {listed:,} individuals are listed."
    return f" Those found are averaged over the plausible matchings; the best lists {listed:,}."


def _later(findings: Findings, row: Row) -> str:
    periods = findings.dataset.samples.periods
    if len(periods) < 2:
        return ""
    latest = "the latest" if row["period"] == periods[-1] else "the latest with an estimate"
    return (
        f" Of the {len(periods)} periods this is {latest}; over all of them, "
        f"the best matching lists {counted(animals_found(findings), 'animal')}."
    )


def _identity_sentence(matching: str, share: float) -> str:
    if matching == "strict":
        return (
            "Strict matching takes every match as certain, so the interval leaves out any doubt "
            "about which sample is which animal."
        )
    if math.isnan(share):
        return ""
    return (
        f"{percent(share)} of the uncertainty (variance) comes from doubt about which sample is "
        "which animal. The rest comes from not finding every animal."
    )


def _without_abundance(findings: Findings, counts: list[tuple[str, str]]) -> Headline:
    why = (
        "This run made no population estimate."
        if findings.study.abundance
        else "No population size is estimated: the study file says that these samples are not a "
        "survey (abundance: false)."
    )
    if not (animals := animals_found(findings)):
        return Headline("", "No animal", " could be identified.", why, counts)
    before = (
        f"The {counted(len(placed_samples(findings)), 'matched sample')} most likely came from "
    )
    return Headline(before, counted(animals, "animal"), ".", why, counts)


def _found(findings: Findings) -> str:
    if not (animals := animals_found(findings)):
        return "No sample could be matched to an animal."
    return f"The samples show {counted(animals, 'animal')}, but not how many were missed."


def _counts(findings: Findings) -> list[tuple[str, str]]:
    calls, samples = findings.dataset.calls, findings.dataset.samples
    occasions = len(samples.occasions)
    phrases = [
        counted(len(calls.samples), "sample"),
        f"{len(placed_samples(findings)):,} matched",
        counted(len(calls.loci), "locus", "loci"),
        *[counted(occasions, "occasion")] * (occasions > 1),
        *[counted(len(samples.periods), "period")] * (len(samples.periods) > 1),
    ]
    return [(number, noun) for number, _, noun in (phrase.partition(" ") for phrase in phrases)]


def _parts(rows: pd.DataFrame, leading: Row, stem: str) -> PageTable | None:
    """Each period where there are several, and otherwise each group. `stem` is the table's."""
    rows = rows.rename(columns={"density": "estimate"})
    by_period = rows["period"].nunique() > 1
    rows = rows[(rows["group"] == ALL) == by_period]
    columns = [
        Column("period", "Period") if by_period else Column("group", "Group"),
        Column("animals", "Found", whole),
        *(estimate_columns(significant, "Per km²") if stem == "density" else estimate_columns()),
        Column("caution", "Note"),
    ]
    caution = [
        status if status != "ok" else "below" * (note not in ("", leading["note"]))
        for status, note in zip(rows["status"], rows["note"], strict=True)
    ]
    return table("", rows.assign(caution=caution), columns, f"{stem}.csv")
