"""FSTAT (Goudet 1995): four counts, a line for each locus, then rows of population, genotypes."""

import re

import numpy as np

from genotally.formats.calls import wide
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Extras, Runs, Source
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.wording import counted, place
from genotally.model import limits
from genotally.model.errors import InputError

# The numbers of populations and of loci, the highest allele, and the digits of an allele.
_COUNTS = re.compile(r"\s*\d{1,4}[ \t]+(\d{1,6})[ \t]+\d{1,3}[ \t]+([123])[ \t]*\n\s*\S+[ \t]*\n")


def recognises(text: str) -> bool:
    return bool(_COUNTS.match(text[:1000]))


def read(text: str, name: str, reading: Reading) -> Runs:
    """The format has no names for samples, so each is named by its row."""
    if not (counts := _COUNTS.match(text[:1000])):
        raise InputError(
            f"{name}: an FSTAT file starts with four numbers, and then a locus on each line. "
            "Add them, or change calls_format."
        )
    count, digits = int(counts[1]), int(counts[2])
    limits.require_few_loci(count, name)
    lines = [(row, line.split()) for row, line in enumerate(text.split("\n"), 1) if line.strip()]
    loci, samples = [" ".join(cells) for _, cells in lines[1 : count + 1]], lines[count + 1 :]
    wide.require_distinct_loci(loci, name)
    genotype = re.compile(f"[0-9]{{{digits + 1},{2 * digits}}}|0+|NA")
    for row, cells in samples if loci and samples else lines[:1]:
        if not loci or len(cells) != count + 1 or not all(map(genotype.fullmatch, cells[1:])):
            raise InputError(
                f"{place(name, row)}: a sample should have its population, then "
                f"{counted(count, 'genotype')} of {2 * digits} digits, or 0 for a missing one. "
                "Correct it, or the numbers on the first line."
            )
    if not samples:
        raise InputError(f"{name}: there are no samples under the loci.")
    rows = np.array([row for row, _ in samples])
    names = Categorical.of(f"row{row}" for row in rows)
    table = Categorical.of_rows([cells for _, cells in samples])
    grids = {locus: _alleles(table[:, column], digits) for column, locus in enumerate(loci, 1)}
    reading.headings_seen.add("population")
    extras = Extras(name, names, rows, {"population": table[:, 0].compact()})
    source = Source(name, "fstat", {locus: [locus] for locus in loci}, extras)
    return Runs.of_grid(source, rows, names, grids)


def _alleles(cells: Categorical, digits: int) -> Categorical:
    cells = cells.compact()
    halves = [
        [text[:-digits] or "0", text[-digits:]] if text.isdigit() else [text, text]
        for text in cells.texts
    ]
    return Categorical.of_rows(halves)[cells.codes]
