"""Genepop. Read here, because Biopython's parser silently misreads forms that Genepop allows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from genotally.formats.calls import packed, wide
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Extras, Runs, Source
from genotally.formats.output import restore
from genotally.formats.tabular.categorical import Categorical
from genotally.formats.wording import counted, listed, place, quoted
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes

_POP = re.compile(r'[ \t"]*pop[^,]*(,[\s,;"]*([^-\d\s,;"][^,]*[\s,;"]*)?)?$', re.IGNORECASE)
_SPACED = re.compile(r"[^,]*,(\s+|(?=\d))\d{2,6}(\s+\d{2,6})*")
_MOST_HEAD_LINES = 2 * limits.LOCI + 100
_ANIMAL = re.compile(r'[^,]*,[\s",;]*\d[\d\s",;]*')


@dataclass
class _Animal:
    line: int
    name: str
    population: int
    genotypes: list[str]


def recognises(text: str) -> bool:
    start = text[:400_000]
    return "," in start and _first_line(_lines(start, _MOST_HEAD_LINES)) is not None


def _lines(text: str, most: int = -1) -> list[str]:
    return [line.replace('"', "").strip(" \t;") for line in text.split("\n", most)]


def _first_line(lines: Sequence[str]) -> int | None:
    """The first Pop line. In a file without one, the first animal, if it has the loci listed."""
    head = range(1, min(len(lines), _MOST_HEAD_LINES))
    if found := next((index for index in head if _starts_population(lines, index)), None):
        return found
    first = next((index for index in head if _SPACED.fullmatch(lines[index])), 0)
    genotypes = lines[first].partition(",")[2].split()
    paired = any(len(genotype) > 3 for genotype in genotypes)
    listed_loci = len(_loci(lines[1:first]))
    titled = bool(re.fullmatch(r"[^\s,]+", lines[0])) and len(genotypes) == listed_loci + 1
    return first if first > 1 and paired and (len(genotypes) == listed_loci or titled) else None


def _loci(lines: Sequence[str]) -> list[str]:
    names = (restore(part.strip()) for line in lines for part in re.split("[,\t]", line))
    return [name for name in names if name]


def read(text: str, name: str, reading: Reading) -> Runs:
    lines = _lines(text)
    first = _first_line(lines)
    if first is None:
        raise InputError(f'{name}: a Genepop file needs a line "Pop" after the loci. Add it.')
    loci = _loci(lines[1:first])
    limits.require_few_loci(len(loci), name)
    animals = _animals(lines, first, name)
    loci = _matching_loci(loci, animals, lines[0], name, reading)
    wide.require_distinct_loci(loci, name)
    rows = np.array([animal.line for animal in animals])
    cells = Categorical.of_rows([animal.genotypes for animal in animals])
    grids = _diploid_loci(cells, loci, name, rows, reading)
    names = Categorical.of(animal.name or f"row{animal.line}" for animal in animals)
    populations = {"population": Categorical.of(str(animal.population) for animal in animals)}
    reading.headings_seen.add("population")
    source = Source(
        name, "genepop", {locus: [locus] for locus in grids}, Extras(name, names, rows, populations)
    )
    return Runs.of_grid(source, rows, names, grids)


def _starts_population(lines: Sequence[str], index: int) -> bool:
    """A locus may be called `Pop 3`, but no animal follows it."""
    return bool(_POP.match(lines[index]) and _ANIMAL.match(_following(lines, index)))


def _following(lines: Sequence[str], index: int) -> str:
    return next((line for line in lines[index + 1 : index + 20] if line), "")


def _animals(lines: Sequence[str], first: int, name: str) -> list[_Animal]:
    animals: list[_Animal] = []
    population = 0 if _POP.match(lines[first]) else 1
    for number, line in enumerate(lines[first:], first + 1):
        label, comma, rest = line.partition(",")
        genotypes = re.findall(r"[^\s,;]+", rest if comma else line)
        if _POP.match(line) and not re.fullmatch(r"[\d\s]+", _following(lines, number - 1)):
            population += 1
        elif comma and (genotypes or label):
            animals.append(_Animal(number, restore(label.strip()), population, genotypes))
        elif animals and all(genotype.isdigit() for genotype in genotypes):
            animals[-1].genotypes += genotypes
        elif genotypes:
            raise InputError(f"{place(name, number)}: put a comma after the sample's name.")
    return animals


def _matching_loci(
    loci: list[str], animals: Sequence[_Animal], title: str, name: str, reading: Reading
) -> list[str]:
    widths = {len(animal.genotypes) for animal in animals}
    if widths == {len(loci) + 1} and re.fullmatch(r"[^\s,]+", title):
        reading.warn(notes.NO_TITLE_LINE(file=name, title=quoted(title)))
        return [title, *loci]
    wrong = [animal for animal in animals if len(animal.genotypes) != len(loci)]
    if wrong:
        raise InputError(
            *(
                f"{place(name, animal.line)}: {counted(len(animal.genotypes), 'genotype')} for "
                f"{counted(len(loci), 'locus', 'loci')}. Write zeros for a missing genotype, and "
                "check the list of loci under the one title line."
                for animal in wrong[:10]
            )
        )
    return loci


def _diploid_loci(
    cells: Categorical, loci: list[str], name: str, rows: np.ndarray, reading: Reading
) -> dict[str, Categorical]:
    """A haploid locus has one allele of two or three digits. But 0102 may have lost its zero."""
    texts = cells.counts()
    zeros_kept = any(text[0] == "0" and text.strip("0") for text in texts)
    whole = zeros_kept or "0000" in texts or "000000" in texts
    grids = {}
    for index, locus in enumerate(loci):
        found = [text for text in cells[:, index].counts() if text.strip("0")]
        longest = max(map(len, found), default=6)
        halves = {text[-3:-2] for text in found} & {text[-2:].lstrip("0") for text in found}
        lost_zero = not whole and (halves or max(map(len, texts)) < 5)
        if longest > 3 or (longest == 3 and lost_zero) or not all(map(str.isdigit, found)):
            style = _style(cells[:, index], locus, zeros_kept, name, rows)
            grids[locus] = packed.unpack(cells[:, index], style)
    if not grids:
        raise InputError(
            f"{name}: each locus has one allele for each sample, so the data are haploid. "
            "genotally needs diploid genotypes."
        )
    if haploid := [locus for locus in loci if locus not in grids]:
        reading.headings_seen.update(haploid)
        reading.warn(notes.HAPLOID_LOCI(file=name, loci=listed(haploid)))
    return grids


def _style(
    cells: Categorical, locus: str, zeros_kept: bool, name: str, rows: np.ndarray
) -> packed.Style:
    """Two or three digits an allele. A spreadsheet may have dropped the leading zeros."""
    texts = [text for text in cells.counts() if re.fullmatch("0*[1-9][0-9]*", text)]
    longest = max(map(len, texts), default=6)
    width = 6 if longest > 4 else 4
    odd = [text for text in texts if len(text) > 6 or (len(text) <= width - 2 and zeros_kept)]
    if width == 6 and not odd and min(map(len, texts), default=6) == 4:
        large = np.median([int(text) for text in texts if len(text) > 4] or [0]) > 60_000
        odd = [text for text in texts if len(text) == 4 and large]
    if odd:
        row = int(rows[np.argmax(cells.where(odd[0].__eq__))])
        raise InputError(
            f"{place(name, row, locus)}: {quoted(odd[0])} has {len(odd[0])} digits where the "
            f"locus has {width}. Write each of its alleles with {width // 2} digits."
        )
    return "six digits" if width == 6 else "four digits"


def write(names: Sequence[str], loci: Sequence[str], alleles: np.ndarray, title: str) -> str:
    """`alleles` is samples x loci x 2 whole numbers under 1000, with 0 for missing."""
    from Bio.PopGen.GenePop import Record

    record = Record()
    record.comment_line, record.loci_list, record.marker_len = title, list(loci), 3
    record.populations = [list(zip(names, alleles.tolist(), strict=True))]
    return str(record)
