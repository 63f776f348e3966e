"""Reads all of a study's calls files into one set of numbered runs."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from genotally.formats.calls import alleles, plink, replicates
from genotally.formats.calls.binning import bin_alleles
from genotally.formats.calls.calls_file import read_calls_file
from genotally.formats.calls.controls import find_controls
from genotally.formats.calls.correction_file import read_corrections
from genotally.formats.calls.corrections import correct
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Control, Extras, Runs
from genotally.formats.calls.sample_names import split_loci, split_names
from genotally.formats.calls.sex_markers import SexMarker, find_sex_markers, may_show_x
from genotally.formats.calls.size_shifts import shift_sizes
from genotally.formats.tabular.categorical import Categorical, commonest_spellings
from genotally.formats.tabular.headings import fold
from genotally.formats.tabular.text import read_bytes
from genotally.formats.wording import listed, no_locus
from genotally.model import limits
from genotally.model.errors import InputError
from genotally.model.notes import reading as notes


@dataclass(frozen=True, eq=False)
class Batch:
    """Runs under their final names, with the other columns of the files they came from."""

    runs: Runs
    extras: tuple[Extras, ...]
    controls: dict[str, Control]


@dataclass(frozen=True, eq=False)
class Merged:
    calls: Batch
    references: Batch | None
    sex_markers: dict[str, SexMarker]
    corrections: pd.DataFrame | None = None


def read_runs(reading: Reading) -> Merged:
    """Problems that let reading go on are left in `reading`, for the caller to raise."""
    study = reading.study
    files = _read_files(study.calls, reading)
    own_count = len(files)
    for path, name in zip(study.reference_files, _short_names(study.reference_files), strict=True):
        with reading.collecting():
            # The catalogue takes each file's animals to be distinct, and knows the file as a plate.
            read = read_calls_file(path, name, reading, False)
            files += [replace(runs, plate=Categorical.filled(name, len(runs))) for runs in read]
    if not own_count:
        raise InputError(*reading.problems or ['No calls are named. Add "calls: your-file.csv".'])
    # References are labelled together with the samples, so that both get the same bins.
    runs = _one_spelling(split_loci(Runs.join(files), reading), reading)
    written = runs if study.corrections else None
    runs = _chosen_loci(runs, reading)
    runs = alleles.resolve_x_cells(runs, may_show_x(runs, reading), reading)
    runs = alleles.drop_unread(bin_alleles(runs, reading), reading)
    runs = alleles.merge_extra_copies(runs)
    markers = find_sex_markers(runs, reading)
    runs = shift_sizes(runs, own_count, reading)
    own = runs.source < own_count
    if not own.any():
        raise InputError("No locus of the calls is left. Check loci and exclude_loci.")
    references = None if own.all() else _batch(runs.take(~own), reading, references=True)
    calls, corrected = _batch(runs.take(own), reading), None
    if written and study.corrections:
        with reading.collecting():
            corrections = read_corrections(study.corrections, reading)
            runs, corrected = correct(calls.runs, written, corrections, reading)
            calls = replace(calls, runs=runs)
    # Last, so that a correction can mend a typing slip.
    for batch in filter(None, (calls, references)):
        alleles.check_labels(batch.runs, markers, reading)
    return Merged(calls, references, markers, corrected)


def _read_files(paths: Sequence[Path], reading: Reading) -> list[Runs]:
    files: list[Runs] = []
    seen: dict[bytes, str] = {}
    calls = 0
    parts = {part for path in paths for part in plink.companions(path)}
    paths = [path for path in paths if path not in parts]
    for path, name in zip(paths, _short_names(paths), strict=True):
        with reading.collecting():
            digest = _digest(path, reading) if len(paths) > 1 else b""
            if digest in seen:
                reading.warn(notes.COPIED_FILE(file=name, original=seen[digest]))
                continue
            seen[digest] = name
            read = read_calls_file(path, name, reading)
            files += read
            calls += sum(map(len, read))
        limits.require_within(calls, limits.CALLS, "calls", name, "Split the study.")
    return files


def _digest(path: Path, reading: Reading) -> bytes:
    given = reading.frames.get(path)
    return hashlib.sha256(given.frame.to_csv().encode() if given else read_bytes(path)).digest()


def _short_names(paths: Sequence[Path]) -> list[str]:
    """Each file's name, with as many folders as it takes to tell it from the others."""
    names = [path.name for path in paths]
    for depth in range(2, 12):
        counts = Counter(names)
        names = [
            "/".join(path.parts[1:][-depth:]) if counts[name] > 1 else name
            for path, name in zip(paths, names, strict=True)
        ]
    return names


def _one_spelling(runs: Runs, reading: Reading) -> Runs:
    """`MU59` in one file and `Mu59` in another are one locus."""
    counts = runs.locus.counts()
    cure = "Check that the locus column is the right one (columns)."
    limits.require_within(len(counts), limits.LOCI, "loci", runs.sources[0].name, cure)
    spelling = commonest_spellings(counts)
    kept = set(spelling.values())
    if merged := sorted(set(counts) - kept):
        reading.note(f"Loci that differ from another only in case were joined: {listed(merged)}.")
    folded = Counter(map(fold, kept))
    if alike := sorted(name for name in kept if folded[fold(name)] > 1):
        reading.warn(notes.SIMILAR_LOCI(loci=listed(alike)))
    return replace(runs, locus=runs.locus.map(spelling.__getitem__)) if merged else runs


def _chosen_loci(runs: Runs, reading: Reading) -> Runs:
    study, loci = reading.study, runs.locus.counts()
    known = {name.casefold() for name in loci}
    columns = {heading.casefold() for heading in reading.headings_seen}
    reading.refuse([no_locus("loci", n, loci) for n in study.loci if n.casefold() not in known])
    unknown = (name for name in study.exclude_loci if name.casefold() not in known | columns)
    reading.refuse([no_locus("exclude_loci", name, loci) for name in unknown])
    wanted = {name.casefold() for name in (*study.loci, *(study.sex_markers or ()))}
    kept = (wanted if study.loci else known) - {name.casefold() for name in study.exclude_loci}
    if not (dropped := [name for name in loci if name.casefold() not in kept]):
        return runs
    reading.note(f"Loci left out: {listed(dropped, 30)} (loci, exclude_loci).")
    return runs.take(runs.locus.where(lambda name: name.casefold() in kept))


def _batch(runs: Runs, reading: Reading, references: bool = False) -> Batch:
    where, cure = runs.sources[runs.source[0]].name, "Split the study."
    runs = replicates.without_repeated_exports(runs, reading)
    if references:
        reading = replace(reading, study=reading.study.model_copy(update=_REFERENCE_NAMES))
    controls = find_controls(runs, reading)
    runs = runs.take(runs.name.where(lambda name: controls.get(name) != "ladder"))
    if not len(runs):
        raise InputError(f"{where}: there are only ladders here. Add the samples' files.")
    runs, samples = split_names(runs, controls, reading)
    written = runs.name
    if reading.study.repeated_names == "distinct":
        runs = replicates.tell_apart(runs, controls, reading)
    names = len(runs.name.counts())
    limits.require_within(names, limits.SAMPLES, "samples", where, cure)
    cells = names * len(runs.locus.counts())
    limits.require_within(cells, limits.SAMPLE_LOCI, "samples times loci", where, cure)
    extras = []
    for index in np.flatnonzero(np.bincount(runs.source)):
        if (found := runs.sources[index].extras) and found.columns:
            if written is runs.name:
                final = found.names.map(lambda name: samples.get(name, name))
            else:
                final = _names_by_row(runs, runs.source == index, found)
            extras.append(replace(found, names=final))
    runs = replicates.number_replicates(runs, ~runs.name.where(controls.__contains__), reading)
    replicates.require_few_replicates(runs.take(~runs.name.where(controls.__contains__)))
    return Batch(runs, tuple(extras), controls)


# Known animals are named by the lab, not by the sequencer, and none of them is a control.
_REFERENCE_NAMES = {"name_pattern": None, "negative_controls": (), "positive_controls": ()}


def _names_by_row(runs: Runs, here: np.ndarray, extras: Extras) -> Categorical:
    codes = np.zeros(int(extras.rows.max()) + 1, dtype=np.int32)
    codes[runs.row[here]] = runs.name.codes[here]
    return Categorical(codes[extras.rows], runs.name.texts)
