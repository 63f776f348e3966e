"""VCF: a row for each locus, and the genotype (GT) first in each sample's cell.

Read here, because htslib's bindings need a compiler on Windows, and vcfpy is many times slower.
"""

import re
from collections import Counter

import numpy as np

from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs, Source
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.wording import counted, listed, place, quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes

_HEADER = re.compile(r"^#CHROM\s+POS\s", re.MULTILINE)
_FIXED = 9  # columns before the samples


def recognises(text: str) -> bool:
    return text.lstrip('"\n ').startswith("##fileformat=VCF") or bool(_HEADER.match(text))


def read(text: str, name: str, reading: Reading) -> Runs:
    header = _HEADER.search(text)
    lines = text[header.start() :].split("\n") if header else [""]
    samples = _cells(lines[0])[_FIXED:]
    if not header or not samples:
        raise InputError(f"{name}: no line #CHROM names any samples. Export the genotypes too.")
    first = text.count("\n", 0, header.start()) + 1
    records = {row: line for row, line in enumerate(lines, first) if line.strip()[:1] not in "#"}
    limits.require_few_loci(len(records), name)
    cells = len(records) * len(samples)
    limits.require_within(cells, limits.CALLS, "calls", name, "Split the study.")
    fields = {row: _cells(line) for row, line in records.items()}
    grids = {row: _alleles(fields[row], len(samples), place(name, row)) for row in fields}
    loci = _names(fields)
    if haploid := [row for row, grid in grids.items() if grid is None]:
        reading.warn(notes.HAPLOID_LOCI(file=name, loci=listed(loci[row] for row in haploid)))
    if failed := [row for row, cells in fields.items() if cells[6].upper() not in ("PASS", ".")]:
        reading.warn(notes.FILTERED_LOCI(file=name, loci=listed(loci[row] for row in failed)))
    diploid = {row: grid for row, grid in grids.items() if grid is not None}
    if not diploid:
        raise InputError(f"{name}: no locus has diploid genotypes. Check that the file is whole.")
    sample = np.tile(np.arange(len(samples)), len(diploid))
    locus = np.repeat(np.arange(len(diploid)), len(samples))
    return Runs.of(
        Source(name, "vcf"),
        np.array([*diploid])[locus],
        Categorical.of(samples)[sample],
        Categorical.of(loci[row] for row in diploid)[locus],
        Categorical.join([*diploid.values()]),
    )


def _cells(line: str) -> list[str]:
    return line.strip().split("\t" if "\t" in line else None)


def _names(fields: dict[int, list[str]]) -> dict[int, str]:
    """The ID where it singles out a locus, and otherwise the place in the genome."""
    copies = Counter(cells[2] for cells in fields.values())
    names = {
        row: cells[2] if cells[2] != "." and copies[cells[2]] == 1 else f"{cells[0]}_{cells[1]}"
        for row, cells in fields.items()
    }
    copies = Counter(names.values())
    return {row: n if copies[n] == 1 else f"{n}_{fields[row][4]}" for row, n in names.items()}


def _alleles(cells: list[str], samples: int, where: str) -> Categorical | None:
    """None for a haploid locus."""
    if len(cells) != _FIXED + samples or cells[8].partition(":")[0] != "GT":
        raise InputError(
            f"{where}: this row lacks the FORMAT GT, or a cell for each of "
            f"{counted(samples, 'sample')}. Check that the file is whole."
        )
    bases = [cells[3], *cells[4].split(",")]
    labels = {str(i): "del" if base == "*" else base.upper() for i, base in enumerate(bases)}
    labels |= {".": ".", "": "."}
    calls = Categorical.of(cell.partition(":")[0] for cell in cells[_FIXED:])
    indices = [
        re.split("[/|]", text.lstrip("/|"), maxsplit=limits.ALLELES_PER_CALL)
        for text in calls.texts
    ]
    if stray := next((i for row in indices for i in row if i not in labels), None):
        raise InputError(f"{where}: {quoted(stray)} is no allele of REF or ALT. Correct the row.")
    if max(map(len, indices)) == 1 and any(row[0].isdigit() for row in indices):
        return None
    return Categorical.of_rows(
        [[*map(labels.__getitem__, row), "."][: max(2, len(row))] for row in indices]
    )[calls.codes]
