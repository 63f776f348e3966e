"""The lab's own consensus and conflict rows, which sum up runs and are not runs."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from genotally.formats.calls.agreement import discordant_names
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs, Side
from genotally.formats.calls.sample_column import is_layer
from genotally.formats.tabular.categorical import Categorical, group_ids
from genotally.formats.tabular.headings import fold, says_conflict, says_consensus
from genotally.formats.wording import counted, listed
from genotally.model.arrays import Booleans
from genotally.model.notes import reading as notes

_LAST_WORD = re.compile(r"(.{1,200}?)(?:[\s._\-(\[]+|(?<=\d))([^\W\d_]{1,12})[)\]]?")
_MOST_MARKS, _MOST_COLUMNS, _MOST_TESTED = 8, 40, 20_000


def without_consensus_rows(runs: Runs, reading: Reading) -> Runs:
    """One file's runs. A sample that has nothing but such rows keeps them."""
    given = reading.study.consensus_rows
    for marks, names in _markings(runs) if given != () else ():
        if given:
            wanted = set(map(fold, given))
            found = {mark for mark in marks.counts() if fold(mark) in wanted}
        else:
            found = _summing_marks(runs, marks, names)
        if not found:
            continue
        marked = marks.where(found.__contains__)
        marked &= _has_runs(runs, names, marked)
        if marked.any():
            reading.warn(
                notes.CONSENSUS_ROWS(
                    place=runs.place(int(np.flatnonzero(marked)[runs.row[marked].argmin()])),
                    rows=counted(len(np.unique(runs.row[marked])), "row"),
                    marks=listed(sorted(mark or "an empty cell" for mark in found)),
                )
            )
            return without_consensus_rows(runs.take(~marked), reading)
    return runs


def _has_runs(runs: Runs, names: Categorical, marked: Booleans) -> Booleans:
    """Whether rows share their name with a run, or their extract's, if the name is mistyped."""
    found = np.isin(names.codes, names.codes[~marked])
    if (side := runs.sources[0].side) and not found.all():
        for cells in _layers(side):
            codes = cells.codes[side.positions(runs)]
            found |= np.isin(codes, codes[~marked]) & (codes != 0)
    return found


def _layers(side: Side) -> list[Categorical]:
    columns = [side.cells(index) for index in list(side.headings)[:_MOST_COLUMNS]]
    return [cells for cells in columns if is_layer(side.cells(side.sample), cells)]


def check_extracts(runs: Runs, reading: Reading) -> None:
    """Compares a sample's extracts, where a column names them as `P12.sw1` and `P12.sw2`."""
    if (side := runs.sources[0].side) and (layers := _layers(side)):
        extracts = min(layers, key=lambda cells: len(cells.counts()))
        warn_of_discord(runs, extracts[side.positions(runs)], reading)


def warn_of_discord(runs: Runs, parts: Categorical, reading: Reading) -> None:
    """`parts` tells apart the extracts or reruns that were joined under one name."""
    if names := discordant_names(runs, parts):
        reading.warn(
            notes.EXTRACTS_DIFFER(samples=counted(len(names), "sample"), names=listed(names, 20))
        )


def _markings(runs: Runs) -> Iterator[tuple[Categorical, Categorical]]:
    """Each way that rows may be marked, with the sample that each row then belongs to."""
    yield runs.replicate, runs.name
    if side := runs.sources[0].side:
        for index in list(side.headings)[:_MOST_COLUMNS]:
            cells = side.cells(index)
            few = len(cells.counts()) <= _MOST_MARKS
            if index != side.sample and (few or cells.where(says_consensus).any()):
                yield cells[side.positions(runs)], runs.name
    words = {n: found for n in runs.name.counts() if (found := _LAST_WORD.fullmatch(n))}
    if words:
        stems = runs.name.map(lambda name: words[name][1] if name in words else name)
        known = {found[1] for found in words.values()}
        marks = runs.name.map(lambda name: words[name][2] if name in words else "")
        yield marks, stems.map(lambda name: _stem_among(name, known))


def _stem_among(name: str, stems: set[str]) -> str:
    """`S1_rep2` and `S1a` belong with `S1_consensus`."""
    if name in stems:
        return name
    cuts = [cut.start() for cut in re.finditer(r"[\W_]|(?<=\d)\D", name[:200])]
    return next((name[:cut] for cut in reversed(cuts) if name[:cut] in stems), name)


def _summing_marks(runs: Runs, marks: Categorical, names: Categorical) -> set[str]:
    """The marks that say so, or whose rows behave so."""
    counts = marks.counts()
    found = set(filter(says_consensus, counts))
    if not found and 0 < len(counts) <= _MOST_MARKS:
        found = set(_never_stray(runs, marks, names))
    return found and found | set(filter(says_conflict, counts))


def _never_stray(runs: Runs, marks: Categorical, names: Categorical) -> Iterator[str]:
    """A real run now and then fails, or differs, where all its fellows agree. A consensus never
    does, and it shows no allele of its own."""
    some = names.codes % (len(runs) // _MOST_TESTED + 1) == 0
    runs, marks = replace(runs, name=names).take(some), marks[some]
    if not len(runs):
        return
    cell = np.unique(group_ids(runs.name.codes, runs.locus.codes), return_inverse=True)[1]
    strays, tested = _strays(runs, cell)
    for mark in np.unique(marks.codes):
        own = marks.codes == mark
        usual = strays[tested & ~own].mean() if (tested & ~own).any() else 0
        expected = usual * (tested & own).sum()
        single = (np.bincount(cell, own)[cell[own]] == 1).mean() > 0.95
        is_number = marks.texts[mark].isdigit()
        flawless = expected >= 8 and strays[own].sum() <= expected / 20
        if single and not is_number and flawless and _adds_no_allele(runs, cell, own):
            yield marks.texts[mark]


def _strays(runs: Runs, cell: np.ndarray) -> tuple[Booleans, Booleans]:
    """The calls that are unlike two or more others that agree, and those that have such others."""
    _, call, copies = np.unique(
        group_ids(cell, *runs.genotypes.T), return_inverse=True, return_counts=True
    )
    size = np.bincount(cell)[cell]
    commonest = np.zeros(cell.max() + 1, dtype=np.int64)
    np.maximum.at(commonest, cell, copies[call] * runs.positive)
    strays = (size > 2) & (copies[call] == 1) & (commonest[cell] == size - 1)
    return strays, strays | ((size > 2) & (commonest[cell] == size))


def _adds_no_allele(runs: Runs, cell: np.ndarray, own: Booleans) -> bool:
    """A run that is merely the best one fills gaps that the others left."""
    codes = runs.alleles.codes
    keys = cell[:, None] * len(runs.alleles.texts) + codes
    company = np.isin(cell[own], cell[~own])
    new = ~np.isin(keys[own], keys[~own]) & (codes[own] != 0) & company[:, None]
    return bool(new.any(axis=1).mean() < 0.005)
