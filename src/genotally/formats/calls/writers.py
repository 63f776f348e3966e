"""Writes calls for other programs, and says what a format could not hold."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.formats.calls import genepop
from genotally.formats.output import csv_cell, csv_text, neutralise
from genotally.formats.wording import counted, listed
from genotally.model.arrays import Integers
from genotally.model.calls import MISSING, Calls

_TITLE = "Genotypes written by genotally"


@dataclass(frozen=True)
class Export:
    """`changes` says how the text differs from the calls."""

    text: str
    changes: tuple[str, ...] = ()


def write_calls(calls: Calls, format: str) -> str:
    """`calls` as a file's text, in one of the formats of `export_calls`."""
    return export_calls(calls, format).text


def export_calls(calls: Calls, format: str) -> Export:
    """`calls` as a file's text, with what had to change for the format to hold them.

    `format` is tidy, wide, genalex, genepop, structure, colony or allelematch.
    """
    if format == "tidy":
        return Export(csv_text(calls.to_frame()))
    if format == "wide":
        return Export(_wide(calls))
    changes: list[str] = []
    names, codes = _diploid_rows(calls, changes)
    return Export(_WRITERS[format](calls, names, codes, changes), tuple(changes))


def _rows(calls: Calls) -> tuple[Integers, Integers, Integers]:
    """Each row's sample and replicate, and rows x loci x alleles. Every sample gets a row."""
    span = max(len(calls.replicates), 1)
    keys = calls.sample.astype(np.int64) * span + calls.replicate
    rows = np.union1d(keys, np.setdiff1d(np.arange(len(calls.samples)), calls.sample) * span)
    codes = np.full((len(rows), len(calls.loci), calls.codes.shape[1]), MISSING, dtype=np.int16)
    codes[np.searchsorted(rows, keys), calls.locus] = calls.codes
    return rows // span, rows % span, codes


def _labels(calls: Calls, codes: Integers, missing: str) -> np.ndarray:
    labels = calls.labels(np.arange(len(calls.loci))[:, None], codes)
    return np.where(codes == MISSING, missing, labels)


def _wide(calls: Calls) -> str:
    sample, replicate, codes = _rows(calls)
    labels = _labels(calls, codes, "")
    # An empty second allele could be taken for a homozygote written once.
    labels[:, :, 1][(codes[:, :, 0] != MISSING) & (codes[:, :, 1] == MISSING)] = "0"
    columns = {
        "sample": np.array(calls.samples, dtype=object)[sample],
        "replicate": np.array(calls.replicates or ("1",), dtype=object)[replicate],
    }
    for locus, name in enumerate(calls.loci):
        width = max(2, int((codes[:, locus] != MISSING).any(axis=0).sum()))
        columns |= {f"{name}_{n + 1}": labels[:, locus, n] for n in range(width)}
    return csv_text(pd.DataFrame(columns))


def _diploid_rows(calls: Calls, changes: list[str]) -> tuple[list[str], Integers]:
    """For formats with one name and two alleles a locus on each row."""
    sample, replicate, codes = _rows(calls)
    names = [calls.samples[index] for index in sample]
    if len(calls.replicates) > 1:
        names = [f"{n}_rep{calls.replicates[r]}" for n, r in zip(names, replicate, strict=True)]
        changes.append(
            f"Each replicate has its own row, as in {listed(names[:1])}. Other programs will take "
            "the rows for different animals; for one row an animal, use the exports of a run."
        )
    extra = (codes[:, :, 2:] != MISSING).any(axis=2)
    if extra.any():
        codes[extra] = MISSING
        changes.append(
            f"{counted(int(extra.sum()), 'call')} with extra alleles: written as missing."
        )
    return names, codes[:, :, :2]


def _numbers(calls: Calls, codes: Integers, missing: int, changes: list[str]) -> Integers:
    """Alleles as whole numbers under 1000. A locus with any other label is renumbered from 1."""
    numbers = np.empty(codes.shape, dtype=np.int64)
    for locus, labels in enumerate(calls.alleles):
        if all(re.fullmatch("[1-9][0-9]{0,2}", text) for text in labels):
            values = [int(text) for text in labels]
        else:
            values = list(range(1, len(labels) + 1))
            key = listed((f"{n}={text}" for n, text in enumerate(labels, 1)), len(labels))
            changes.append(f"The alleles of {listed([calls.loci[locus]])} were numbered: {key}.")
        numbers[:, locus] = np.array([*values, missing])[codes[:, locus]]
    return numbers


def _plain_names(names: Sequence[str], barred: str, changes: list[str]) -> list[str]:
    """Replaces the signs that would split a name, and keeps different names different."""
    plain = [re.sub(barred, "_", name) for name in names]
    taken = Counter(name for name, new in zip(names, plain, strict=True) if name == new)
    changed = []
    for index, name in enumerate(names):
        if plain[index] != name:
            while taken[plain[index]]:
                plain[index] += "_"
            taken[plain[index]] += 1
            changed.append(f"{name} as {plain[index]}")
    if changed:
        changes.append(f"The format can't hold some names as they are: wrote {listed(changed)}.")
    return [neutralise(name) for name in plain]


def _lines(rows: Sequence[Sequence[object]], separator: str) -> str:
    cell = csv_cell if separator == "," else str
    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def _side_by_side(names: Sequence[str], alleles: np.ndarray, *between: str) -> list[list[object]]:
    """A row for each name, with any cells `between` it and its loci x 2 alleles."""
    return [[n, *between, *row.ravel().tolist()] for n, row in zip(names, alleles, strict=True)]


def _genalex(calls: Calls, names: list[str], codes: Integers, changes: list[str]) -> str:
    rows = _side_by_side(names, _numbers(calls, codes, 0, changes), "all")
    header = ["Sample", "Pop", *(text for locus in calls.loci for text in (locus, ""))]
    top: list[list[object]] = [
        [len(calls.loci), len(names), 1, len(names)],
        [_TITLE, "", "", "all"],
    ]
    return _lines([*(row + [""] * (len(header) - 4) for row in top), header, *rows], ",")


def _genepop(calls: Calls, names: list[str], codes: Integers, changes: list[str]) -> str:
    barred = r'[,;"]|[^\S ]'
    loci = _plain_names(calls.loci, barred + "|(?i:(?<=^pop))(?= |$)", changes)
    alleles = _numbers(calls, codes, 0, changes)
    return genepop.write(_plain_names(names, barred, changes), loci, alleles, _TITLE)


def _structure(calls: Calls, names: list[str], codes: Integers, changes: list[str]) -> str:
    alleles = _numbers(calls, codes, -9, changes).transpose(0, 2, 1).tolist()
    loci, names = (_plain_names(texts, r'[\s,;"]', changes) for texts in (calls.loci, names))
    rows = [[name, *row] for name, pair in zip(names, alleles, strict=True) for row in pair]
    return _lines([loci, *rows], "\t")


def _colony(calls: Calls, names: list[str], codes: Integers, changes: list[str]) -> str:
    alleles = _numbers(calls, codes, 0, changes)
    names = _plain_names(names, r'[\s,;"]', changes)
    changes.append(
        f"The format names no loci. Their order is: {listed(calls.loci, len(calls.loci))}."
    )
    return _lines(_side_by_side(names, alleles), "\t")


def _allelematch(calls: Calls, names: list[str], codes: Integers, changes: list[str]) -> str:
    header = ["sampleId", *(f"{locus}.{half}" for locus in calls.loci for half in "ab")]
    return _lines([header, *_side_by_side(names, _labels(calls, codes, "-99"))], ",")


_WRITERS: dict[str, Callable[[Calls, list[str], Integers, list[str]], str]] = {
    "genalex": _genalex,
    "genepop": _genepop,
    "structure": _structure,
    "colony": _colony,
    "allelematch": _allelematch,
}
