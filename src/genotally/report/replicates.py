"""Two samples' PCRs side by side."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from genotally.formats.wording import counted
from genotally.model.calls import Calls
from genotally.model.findings import Findings
from genotally.report.blocks import LocusRuns, Pair, Pairs
from genotally.report.headline import Row
from genotally.report.numbers import distance, probability
from genotally.report.tables import result, shortened

_MOST_PAIRS, _MOST_LOCI, _MOST_RUNS = 2, 24, 12
_NOTE = (
    "Each PCR is one entry, a dash is a PCR that failed, and ? is an allele that was not settled. "
    "≠ marks a locus where the consensus genotypes differ."
)
_ByCell = dict[tuple[str, str], list[str]]


def side_by_side(findings: Findings, pairs: pd.DataFrame) -> Pairs | None:
    if pairs.empty:
        return None
    shown = pairs.head(_MOST_PAIRS)
    names = {*shown["sample1"], *shown["sample2"]}
    calls, sheet = findings.dataset.calls, findings.dataset.samples.table
    runs, consensus = _runs(calls, names), _consensus(result(findings, "consensus"), names)
    details = {row["sample"]: row for row in sheet[sheet["sample"].isin(names)].to_dict("records")}
    cards = [
        Pair(
            (shortened(row["sample1"]), shortened(row["sample2"])),
            (
                _about(row["individual1"], details[row["sample1"]]),
                _about(row["individual2"], details[row["sample2"]]),
            ),
            probability(row["posterior"]),
            _evidence(row),
            _loci(calls.loci, row, runs, consensus),
        )
        for row in shown.to_dict("records")
    ]
    invitation = f"Review all {len(pairs):,}, worst first" if len(pairs) > 1 else "Review it"
    title = f"The most doubtful {'matches' if len(pairs) > 1 else 'match'}"
    cut = f" Of the {len(calls.loci)} loci, the disputed and then the first are shown."
    return Pairs(title, _NOTE + cut * (len(calls.loci) > _MOST_LOCI), invitation, cards)


def _genotype(alleles: Sequence[str]) -> str:
    seen = [shortened(allele, 16) for allele in alleles if allele]
    return "/".join(seen + ["?"] * (len(seen) == 1)) or "–"


def _runs(calls: Calls, names: set[str]) -> _ByCell:
    wanted = [index for index, name in enumerate(calls.samples) if name in names]
    runs: _ByCell = defaultdict(list)
    for sample, _, locus, *alleles in calls.rows(np.isin(calls.sample, wanted)).to_frame().values:
        runs[sample, locus].append(_genotype(alleles))
    return runs


def _consensus(consensus: pd.DataFrame, names: set[str]) -> dict[tuple[str, str], str]:
    if consensus.empty:
        return {}
    rows = consensus.loc[consensus["sample"].isin(names), ["sample", "locus", "allele1", "allele2"]]
    return {
        (sample, locus): _genotype(alleles) for sample, locus, *alleles in rows.fillna("").values
    }


def _loci(
    loci: Sequence[str], pair: Row, runs: _ByCell, consensus: dict[tuple[str, str], str]
) -> list[LocusRuns]:
    """In a panel too long to show, the disputed loci come first."""
    one, other = pair["sample1"], pair["sample2"]
    disputed = {locus: f", {locus}, " in f", {pair['loci_in_dispute']}, " for locus in loci}
    if len(loci) > _MOST_LOCI:
        loci = sorted(loci, key=lambda locus: not disputed[locus])[:_MOST_LOCI]
    return [
        LocusRuns(
            shortened(locus, 24),
            disputed[locus],
            (_listed_runs(runs[one, locus]), _listed_runs(runs[other, locus])),
            (consensus.get((one, locus), ""), consensus.get((other, locus), "")),
        )
        for locus in loci
    ]


def _listed_runs(runs: list[str]) -> str:
    more = [f"+{len(runs) - _MOST_RUNS}"] * (len(runs) > _MOST_RUNS)
    return " ".join(runs[:_MOST_RUNS] + more)


def _about(animal: str, sample: Row) -> str:
    sex = "/".join(name for name in ("female", "male") if sample[f"{name}_calls"])
    facts = (
        f"animal {animal}" if animal else "no listed animal",
        sex,
        sample["date"],
        sample["site"],
    )
    return ", ".join(shortened(fact) for fact in facts if fact)


def _evidence(pair: Row) -> str:
    compared = counted(pair["loci_compared"], "locus", "loci")
    differ = f"{pair['mismatches']} of {compared} in dispute"
    parts = [differ if pair["loci_compared"] else "no locus has a whole genotype in both"]
    if apart := distance(pair["distance"]):
        parts.append(f"{apart} apart" if pair["distance"] else "same place")
    if pair["sib_possible"] == "yes":
        parts.append("could be full sibs")
    return "; ".join(parts)
