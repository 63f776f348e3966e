"""PLINK's text files: .ped with its .map, .tped with its .tfam, and the counts of a .raw."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from genotally.formats.calls import packed, wide
from genotally.formats.calls.agreement import agreement, excerpt
from genotally.formats.calls.locus_columns import LocusColumns
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Extras, Runs, Source
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.tabular.header import HeaderTable
from genotally.formats.tabular.table import Table, table_from_text
from genotally.formats.tabular.text import read_text
from genotally.formats.wording import counted, listed
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes

_COMPANIONS = {".ped": ".map", ".tped": ".tfam"}
_LEADING = 6  # family, sample, father, mother, sex and phenotype
_COUNTS_HEADER = re.compile(r"\s*#?FID\s+IID\s+PAT\s+MAT\s+SEX\s+PHENOTYPE\s")
_PED_ROW = re.compile(r"\s*(\S+\s+){4}[012]\s+(-9|[012])((\s+[ACGT0]){2}){4,}\s*")
_HAPLOID = re.compile("(chr)?(y|mt?)", re.IGNORECASE)


def companions(path: Path) -> list[Path]:
    """The file beside `path` that names its loci or its samples, if it is there."""
    if not (suffix := _COMPANIONS.get(path.suffix.lower())):
        return []
    beside = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return [other for other in beside if other.is_file()][:1]


def recognises(text: str, path: Path) -> bool:
    if path.suffix.lower() in _COMPANIONS or _COUNTS_HEADER.match(text):
        return True
    lines = [line for line in text[:200_000].split("\n", 20)[:-1] if line.strip()]
    return bool(lines) and all(map(_PED_ROW.fullmatch, lines))


def read(text: str, name: str, path: Path, reading: Reading) -> Runs:
    table = _table(text, name)
    beside = [_table(read_text(p, reading.study.encoding), p.name) for p in companions(path)]
    if _COUNTS_HEADER.match(text):
        return _counts(table, reading)
    if path.suffix.lower() != ".tped":
        return _alleles(table, table.categorical(slice(_LEADING, None)), table, beside, reading)
    if not beside:
        raise InputError(f"{name}: its samples are named in {path.stem}.tfam. Put that beside it.")
    samples, cells = beside[0], table.categorical(slice(4, None))
    if table.width != 4 + 2 * len(samples):
        raise InputError(
            f"{name}: the rows don't have two alleles for each of the "
            f"{counted(len(samples), 'sample')} in {samples.name}. Export both files again."
        )
    codes = cells.codes.reshape(len(table), -1, 2).transpose(1, 0, 2).reshape(len(samples), -1)
    return _alleles(table, Categorical(codes, cells.texts), samples, [table], reading)


def _table(text: str, name: str) -> Table:
    table = table_from_text(re.sub(r"(?m)^#(?!FID).*", "", text), name, " ")
    if len(short := np.flatnonzero(table.codes[:, -1] == 0)):
        raise InputError(
            f"{table.place(int(short[0]))}: this row has fewer cells than the longest. "
            "Write 0 for each missing allele, and no spaces in names."
        )
    if table.width < 3:
        raise InputError(f"{name}: this is not one of PLINK's text files. Export it with --recode.")
    return table


def _counts(table: Table, reading: Reading) -> Runs:
    """A locus keeps the counted allele in its name, since another export may count the other."""
    sheet = HeaderTable(table.row(0), table.take(slice(1, None)))
    loci = [
        LocusColumns(heading, (column,), "count")
        for column, heading in enumerate(sheet.headings)
        if column >= _LEADING and not heading.endswith("_HET")
    ]
    if not loci:
        raise InputError(f"{table.name}: there are no loci. Export it with --recode A.")
    runs = wide.read_columns(sheet, "counts", {"sample": 1}, loci, reading)
    return _named(runs, sheet.body, np.searchsorted(sheet.body.rows, runs.row))


def _alleles(
    table: Table, cells: Categorical, samples: Table, maps: list[Table], reading: Reading
) -> Runs:
    """`cells` has a row for each of `samples`, and the loci side by side."""
    width = cells.codes.shape[1]
    joined = packed.share(cells[:50].counts(), "[ACGT]{2}|00|[12]{2}") == 1
    count = width if joined and (not maps or len(maps[0]) == width) else width // 2
    if not count or width % count or samples.width < _LEADING or (maps and len(maps[0]) != count):
        expected = f"each of the {len(maps[0]):,} loci in {maps[0].name}" if maps else "each locus"
        raise InputError(
            f"{table.name}: a row should have family, sample, father, mother, sex and phenotype, "
            f"then two alleles for {expected}. Export it again with --recode."
        )
    limits.require_few_loci(count, table.name)
    loci = _loci(maps[0], reading) if maps else _numbered(count, table.name, reading)
    wide.require_distinct_loci([*loci.values()], table.name)
    grids = {
        locus: packed.unpack(cells[:, index], "two signs")
        if count == width
        else cells[:, 2 * index : 2 * index + 2]
        for index, locus in loci.items()
    }
    runs = Runs.of_grid(Source(table.name, "plink"), samples.rows, samples.categorical(1), grids)
    runs = _named(runs, samples, np.tile(np.arange(len(samples)), len(loci)))
    if table is samples:
        return runs
    return replace(runs, row=np.repeat(table.rows[[*loci]], len(samples)))


def _loci(table: Table, reading: Reading) -> dict[int, str]:
    """By position, from rows of chromosome, name, an optional distance, and base pair."""
    rows = table.texts[table.codes[:, :4]].tolist()
    names = [row[1] if row[1] != "." else f"{row[0]}_{row[-1]}" for row in rows]
    loci = {i: name for i, name in enumerate(names) if not _HAPLOID.fullmatch(rows[i][0])}
    if not loci:
        raise InputError(f"{table.name}: all loci are haploid. genotally needs diploid genotypes.")
    if haploid := [name for index, name in enumerate(names) if index not in loci]:
        reading.headings_seen.update(haploid)
        reading.warn(notes.HAPLOID_LOCI(file=table.name, loci=listed(haploid)))
    return loci


def _numbered(count: int, file: str, reading: Reading) -> dict[int, str]:
    names = [f"Locus{number + 1}" for number in range(count)]
    reading.warn(notes.NO_PLINK_MAP(file=file, loci=listed(names, 2)))
    return dict(enumerate(names))


def _named(runs: Runs, samples: Table, positions: np.ndarray) -> Runs:
    """A sample's ID need be unique only in its family. But labs also number reruns as families."""
    families, names = samples.categorical(0).compact(), samples.categorical(1).compact()
    both = Categorical.of(map("_".join, zip(families.values(), names.values(), strict=True)))
    if len(both.counts()) > len(names.counts()):
        typed = replace(runs, alleles=runs.alleles.map(lambda t: "" if t in ("0", "NA") else t))
        names = names if agreement(excerpt(typed)).alike else both
    sexes = samples.categorical(4).map(lambda code: {"1": "M", "2": "F"}.get(code, ""))
    columns = {"family": families} | ({"sex": sexes} if sexes.codes.any() else {})
    extras = Extras(samples.name, names, samples.rows, columns)
    source = replace(runs.sources[0], extras=extras, side=None)
    return replace(runs, name=names[positions], sources=(source,))
