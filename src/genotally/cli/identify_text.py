"""What `genotally identify` prints for people."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from genotally.formats.wording import counted, listed
from genotally.identity.catalogue.verdicts import Verdict, Verdicts

_FEW_SAMPLES = 10  # so few are each described
_CLOSE = 0.25  # a new animal that differs from a known one at this share of loci is shown beside it


def describe(found: Verdicts, catalogue: str) -> str:
    table = found.samples
    counts = table["verdict"].value_counts()
    parts = [f"{counts[verdict]:,} {verdict}" for verdict in Verdict if verdict in counts]
    lines = [f"{counted(len(table), 'sample')} against {catalogue}: {', '.join(parts)}.", ""]
    rows = table.to_dict("records")
    heading = ("Sample", "Verdict", "Individual", "P", "Runner-up", "P", "Mismatches", "Last seen")
    lines += _aligned([heading, *map(_cells, rows)])
    loci = dict(list(found.loci.groupby("sample", sort=False)))
    for row in rows:
        if len(rows) <= _FEW_SAMPLES or _needs_a_look(row):
            lines += ["", *_details(row, loci[row["sample"]])]
    return "\n".join(lines) + "\n"


def _chance(value: float) -> str:
    if pd.isna(value):
        return ""
    return ">0.999" if value > 0.999 else "<0.001" if value < 0.001 else f"{value:.3f}"


def _cells(row: dict[Any, Any]) -> tuple[str, ...]:
    compared = f"{row['mismatches']} of {row['loci_compared']}" if row["loci_compared"] else ""
    place = "" if pd.isna(row["last_x"]) else f"{row['last_x']:.0f} {row['last_y']:.0f}"
    seen = ", ".join(
        filter(None, [row["last_date"] or row["last_study"], row["last_site"] or place])
    )
    return (
        *(row["sample"], row["verdict"], row["individual"], _chance(row["probability"])),
        *(row["runner_up"], _chance(row["runner_up_probability"]), compared, seen),
    )


def _needs_a_look(row: dict[Any, Any]) -> bool:
    if row["verdict"] == Verdict.NEW:
        return bool(row["mismatches"] <= _CLOSE * row["loci_compared"])
    doubtful = row["verdict"] == Verdict.UNRESOLVED or row["flags"] or row["note"]
    return bool(doubtful or (row["verdict"] == Verdict.KNOWN and row["mismatches"]))


def _details(row: dict[Any, Any], loci: pd.DataFrame) -> Iterator[str]:
    name, other = listed([row["sample"]]), listed([row["compared_with"]])
    remarks = filter(
        None, [f"{row['verdict']} {listed([row['individual']])}".strip(), row["flags"], row["note"]]
    )
    yield f"{name}: {'; '.join(remarks)}."
    differing = loci[loci["agree"] == "no"]
    if len(differing):
        pairs = differing[["locus", "sample_genotype", "individual_genotype"]].to_numpy().tolist()
        yield from (f"  {line}" for line in _aligned([("Locus", name, other), *pairs]))
    elif row["loci_compared"]:
        yield f"  It agrees with {other} at {counted(row['loci_compared'], 'locus', 'loci')}."
    if row["same_as"]:
        chance = _chance(row["same_as_probability"])
        yield f"  One animal with {listed([row['same_as']])}: P {chance}."
    if not pd.isna(row["distance"]):
        yield f"  It lay {row['distance'] / 1000:,.1f} km from where {other} was last seen."
    if row["loci_to_type"]:
        yield f"  To settle it, type {listed(row['loci_to_type'].split('; '))}."


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    cells = [[listed([cell]) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
