"""How sure the matches are, and the evidence on those in doubt."""

import pandas as pd

from genotally.formats.wording import counted
from genotally.model.findings import Findings
from genotally.report.blocks import PageTable, Section
from genotally.report.headline import MATCHERS, SURE, placed_samples
from genotally.report.numbers import (
    distance,
    hundredths,
    percent,
    probability,
    rate,
    tenths,
    thousandths,
    whole,
)
from genotally.report.plots.animals import certainty_figure
from genotally.report.replicates import side_by_side
from genotally.report.tables import Column, result, table

_MANY_IN_DOUBT, _MANY_WRONG = 0.1, 0.05
_STRICT = "Strict matching takes every match as certain, so it shows no doubt."
_HELP = (
    "Each sample is given to its likeliest animal, with the probability that it belongs there. "
    "The estimates average over all the plausible ways of matching, so a doubtful match widens the "
    "interval and need not be settled by hand. The bench list has the PCRs that would settle "
    "most. Record what you know under overrides or corrections in the study file.",
    "The likelihood ratio (LR) says how many times better one animal explains the two samples than "
    "do two unrelated animals, or two full sibs. The table gives its logarithm: 3 is a thousand "
    "times. A likely match is listed too if a full sib would explain it nearly as well.",
    f"The section warns when over {_MANY_IN_DOUBT:.0%} of the matched samples are in doubt, or "
    f"over {_MANY_WRONG:.0%} of those of known identity are misassigned.",
)


def matches_section(findings: Findings) -> Section | None:
    if "assignments" not in findings.tables:
        return None
    placed, pairs = placed_samples(findings), result(findings, "doubtful_pairs")
    if placed.empty:
        meaning = "No sample could be matched."
        return Section("matches", "Doubtful matches", "not run", meaning, _HELP, ())
    known, matcher = result(findings, "known_identity"), findings.study.matcher
    meaning, concern = (_STRICT, "") if matcher == "strict" else _doubt(placed)
    measured, too_many = _measured(known, matcher)
    blocks = (
        None if matcher == "strict" else certainty_figure(placed["probability"].to_numpy(float)),
        side_by_side(findings, pairs),
        _pairs_table(pairs),
        _known_table(known),
        _convergence_table(result(findings, "convergence")),
    )
    mark = "not run" if matcher == "strict" and not measured else "pass"
    concern = (concern + measured * too_many).strip()
    return Section("matches", "Doubtful matches", mark, meaning + measured, _HELP, blocks, concern)


def _doubt(placed: pd.DataFrame) -> tuple[str, str]:
    """What the section means, and its concern if it has one."""
    doubtful = int((placed["probability"] < SURE).sum())
    meaning = (
        f"Of {counted(len(placed), 'matched sample')}, {len(placed) - doubtful:,} can be placed "
        f"with a probability of at least {SURE}, which leaves {doubtful:,} in doubt."
    )
    concern = f"For {percent(doubtful / len(placed))} of matched samples, the animal is in doubt."
    return meaning, concern * (doubtful > _MANY_IN_DOUBT * len(placed))


def _measured(known: pd.DataFrame, matcher: str) -> tuple[str, bool]:
    """A sentence on the errors among the known samples, and whether they are too many."""
    for row in known.to_dict("records"):
        if row["matching"] == matcher and (matched := row["samples"] - row["left_out"]):
            sentence = (
                f" Against the known identities, matching misassigned {row['misassigned']:,} of "
                f"{counted(matched, 'sample')}, and found {counted(row['animals'], 'animal')} "
                f"where there are {row['true_animals']:,}."
            )
            return sentence, bool(row["error_rate"] > _MANY_WRONG)
    return "", False


def _pairs_table(pairs: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("pair", "Review", whole),
        Column("sample1", "Sample"),
        Column("individual1", "Its animal"),
        Column("sample2", "Other sample"),
        Column("individual2", "Its animal"),
        Column("posterior", "P(same animal)", probability),
        Column("loci_compared", "Loci compared", whole),
        Column("loci_in_dispute", "In dispute", prose=True),
        Column("log10_lr", "log LR", tenths, hint="Against two unrelated animals"),
        Column("log10_lr_sib", "log LR, sibs", tenths, hint="Against two full sibs"),
        Column("distance", "Distance", distance),
    ]
    ranked = pairs.assign(pair=range(1, len(pairs) + 1))
    return table("Pairs to look at, most doubtful first", ranked, columns, "doubtful_pairs.csv")


def _known_table(known: pd.DataFrame) -> PageTable | None:
    columns = [
        Column("matching", "Matcher"),
        Column("samples", "Known samples", whole),
        Column("left_out", "Left out", whole),
        Column("misassigned", "Misassigned", whole),
        Column("error_rate", "Error rate", rate),
        Column("true_animals", "True animals", whole, hint="Among the samples that were matched"),
        Column("animals", "Animals found", whole),
        Column("false_matches", "Pairs wrongly joined", whole),
        Column("missed_matches", "Pairs missed", whole),
        Column("f1", "F1", thousandths, hint="1 when every pair of samples is right"),
    ]
    return table(
        "Errors measured against known identities",
        known.replace({"matching": MATCHERS}),
        columns,
        "known_identity.csv",
        "The known identities were not used in matching.",
    )


def _convergence_table(convergence: pd.DataFrame) -> PageTable | None:
    if convergence.empty:
        return None
    columns = [
        Column("result", "Result", mark=True),
        Column("quantity", "Quantity"),
        Column("mean", "Mean", tenths),
        Column("rhat", "R-hat", hundredths, hint="Near 1 when the chains agree"),
        Column("ess", "Effective draws", whole),
        Column("chains", "Chains", whole),
        Column("sweeps", "Sweeps", whole),
    ]
    marked = convergence.assign(result=convergence["converged"].map({True: "pass", False: "fail"}))
    closed = bool(convergence["converged"].all())
    return table("Convergence of the joint model", marked, columns, "convergence.csv", "", closed)
