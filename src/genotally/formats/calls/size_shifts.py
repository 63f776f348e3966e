"""The key size_shifts: bases to add to the sizes of some loci, in all calls or in one file."""

from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import PurePosixPath

import numpy as np

from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Runs
from genotally.formats.wording import did_you_mean, listed, no_locus, quoted
from genotally.model.names import allele_size
from genotally.model.study import Study


def shifts_of(source: str, study: Study, own_calls: bool = False) -> dict[str, int]:
    """By locus in lower case, for a file or a results folder. Plain loci are for `own_calls`."""
    given = study.size_shifts.items()
    named = [one for key, one in given if isinstance(one, dict) and _names(key, source)]
    plain = {key: bases for key, bases in given if isinstance(bases, int) and own_calls}
    return {key.casefold(): bases for one in (plain, *named) for key, bases in one.items()}


def shifted(label: str, bases: int) -> str:
    size = allele_size(label)
    return f"{size + bases:.9f}".rstrip("0").rstrip(".") if size and bases else label


def shift_sizes(runs: Runs, own_files: int, reading: Reading) -> Runs:
    """The first `own_files` of the sources are calls, and the others references."""
    if not reading.study.size_shifts:
        return runs
    _check_names(runs, reading)
    alleles, loci = runs.alleles, {name.casefold(): name for name in runs.locus.counts()}
    folded = runs.locus.map(str.casefold)
    for index, source in enumerate(runs.sources):
        done = []
        for locus, bases in shifts_of(source.name, reading.study, index < own_files).items():
            rows = (runs.source == index) & folded.where({locus}.__contains__)
            if bases and rows.any():
                if np.nanmin(alleles[rows].sizes(), initial=np.inf) + bases <= 0:
                    where = f"size_shifts: {bases:+d} at {loci[locus]}"
                    reading.refuse(
                        [f"{where} leaves an allele of {source.name} no size. Correct it."]
                    )
                alleles = alleles.put(rows, alleles[rows].map(partial(shifted, bases=bases)))
                done.append(f"{bases:+d} at {loci[locus]}")
        if done:
            reading.note(f"{source.name}: sizes corrected by {listed(done, 30)} (size_shifts).")
    reading.stop_on_problems()
    return replace(runs, alleles=alleles)


def _names(key: str, source: str) -> bool:
    """Either may have folders that the other lacks."""
    sides = (
        PurePosixPath(text.replace("\\", "/").casefold()).parts[::-1] for text in (key, source)
    )
    pairs = list(zip(*sides, strict=False))
    return bool(pairs) and all(
        part == pattern or fnmatchcase(part, pattern) for pattern, part in pairs
    )


def _check_names(runs: Runs, reading: Reading) -> None:
    study, loci = reading.study, runs.locus.counts()
    files = [source.name for source in runs.sources]
    folders = [folder.as_posix() for folder in study.previous_folders]
    known = {name.casefold() for name in loci}
    for key, given in study.size_shifts.items():
        if isinstance(given, dict) and not any(_names(key, name) for name in files):
            if not any(_names(key.replace("../", ""), name) for name in folders):
                hint = (
                    did_you_mean(key, files)
                    or " Name a file of calls or references, or a folder under previous."
                )
                reading.refuse([f"size_shifts: the study has no {quoted(key)}.{hint}"])
            continue
        names = given if isinstance(given, dict) else [key]
        reading.refuse(
            [no_locus("size_shifts", n, loci) for n in names if n.casefold() not in known]
        )
