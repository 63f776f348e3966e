"""Everything in a study's files, read, merged and checked."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from genotally.formats.calls.merge import Batch, Merged, read_runs
from genotally.formats.calls.reading import Reading
from genotally.formats.calls.runs import Extras, Runs
from genotally.formats.calls.sex_markers import SexMarker, sex_of_runs
from genotally.formats.samples.sample_details import Details, likelier_sexes
from genotally.formats.samples.sample_sheet import match_names, read_sheet
from genotally.formats.spatial.survey import with_detectors
from genotally.formats.tabular.headings import find_named, fold
from genotally.formats.wording import counted, did_you_mean, listed, quoted
from genotally.model import limits
from genotally.model.arrays import Integers
from genotally.model.calls import Calls
from genotally.model.dataset import Dataset
from genotally.model.errors import InputError
from genotally.model.names import natural_order
from genotally.model.notes import reading as notes
from genotally.model.study import Study


def read_dataset(study: Study, reading: Reading | None = None) -> Dataset:
    """Pass a `Reading` to have the notes and warnings even if the files are then refused."""
    reading = reading or Reading(study)
    with reading.collecting():
        dataset = with_detectors(_assemble(*read_files(reading), reading), reading)
    reading.stop_on_problems()
    guesses, warnings = dict.fromkeys(reading.notes), dict.fromkeys(reading.warnings)
    return replace(dataset, notes=tuple(guesses), warnings=tuple(warnings))


def read_files(reading: Reading) -> tuple[Merged, Extras | None]:
    """The runs and the sample sheet. Problems that let reading go on are left in `reading`."""
    sheet = None
    if reading.study.samples:
        with reading.collecting():
            sheet = read_sheet(reading.study.samples, reading)
            reading.sheet_names = frozenset(sheet.names.counts())
    try:
        merged = read_runs(reading)
    except InputError as error:
        raise InputError(*dict.fromkeys([*reading.problems, *error.problems])) from None
    _require_named_columns(reading)
    return merged, sheet


def field_runs(merged: Merged) -> Runs:
    """The runs of samples, not controls, at loci that are not sex markers."""
    runs = merged.calls.runs
    kept = _autosomal(runs, merged.sex_markers, runs.name.counts().keys() - merged.calls.controls)
    if not len(kept):
        raise InputError(
            f"{listed((source.name for source in runs.sources), 3)}: there are only controls or "
            "sex markers here. Add the files with the samples' microsatellites, or correct "
            "sex_markers, negative_controls or positive_controls."
        )
    return kept


def _autosomal(runs: Runs, markers: Collection[str], names: Collection[str]) -> Runs:
    return runs.take(runs.name.where(names.__contains__) & ~runs.locus.where(markers.__contains__))


def _assemble(merged: Merged, sheet: Extras | None, reading: Reading) -> Dataset:
    batch, markers = merged.calls, merged.sex_markers
    field = field_runs(merged)
    names = batch.runs.name.counts().keys() - batch.controls
    if sheet:
        own = sheet.names.map(lambda name: "" if name in batch.controls else name)
        sheet = match_names(replace(sheet, names=own), names, reading)
    _warn_of_samples(field, names, reading)
    calls = _with_samples(field.to_calls(), names.union(sheet.names.counts() if sheet else ()))
    ordered = calls.samples
    details = Details(ordered, sheet, batch.extras, reading)
    samples = details.samples(_sex_calls(batch.runs, markers, ordered))
    negative, positive = (
        _optional_calls(batch.runs, markers, {n for n, k in batch.controls.items() if k == kind})
        for kind in ("negative", "positive")
    )
    dataset = Dataset(calls, samples, negative_controls=negative, positive_controls=positive)
    dataset = replace(dataset, corrections=merged.corrections)
    if merged.references:
        return _with_references(dataset, merged.references, markers, reading)
    return dataset


def _optional_calls(runs: Runs, markers: Collection[str], names: Collection[str]) -> Calls | None:
    return chosen.to_calls() if names and len(chosen := _autosomal(runs, markers, names)) else None


def _with_samples(calls: Calls, wanted: set[str]) -> Calls:
    if len(calls.samples) == len(wanted):
        return calls
    cells, cure = len(wanted) * len(calls.loci), "List only this study's samples in it."
    limits.require_within(cells, limits.SAMPLE_LOCI, "samples times loci", "The sample sheet", cure)
    names = natural_order(wanted)
    position = {name: index for index, name in enumerate(names)}
    moved = np.array([position[name] for name in calls.samples], dtype=np.int32)
    return replace(calls, samples=names, sample=moved[calls.sample])


def _sex_calls(runs: Runs, markers: Mapping[str, SexMarker], names: tuple[str, ...]) -> Integers:
    if not markers:
        return np.zeros((len(names), 2), dtype=np.int64)
    female, male = (runs.name[called].counts() for called in sex_of_runs(runs, markers))
    return np.array([(female.get(name, 0), male.get(name, 0)) for name in names])


def _with_references(
    dataset: Dataset, batch: Batch, markers: Mapping[str, SexMarker], reading: Reading
) -> Dataset:
    runs = batch.runs
    file = listed(runs.plate.counts(), 3)
    loci = set(runs.locus.counts()) - set(markers)
    if not loci & set(dataset.calls.loci):
        raise InputError(
            f"{file}: none of its loci ({listed(sorted(loci), 3)}) is in the calls "
            f"({listed(dataset.calls.loci, 3)}). Name them alike."
        )
    if unused := loci - set(dataset.calls.loci):
        reading.warn(notes.REFERENCE_LOCI_UNUSED(file=file, loci=listed(sorted(unused))))
    references = _autosomal(runs, {*markers, *unused}, runs.name.counts()).to_calls()
    names = references.samples
    typed = likelier_sexes(_sex_calls(runs, markers, names))
    details = Details(names, None, batch.extras, reading)
    written, dead = details.sexes(), tuple(compress(names, details.dead()))
    sexes = {name: sex or other for name, sex, other in zip(names, written, typed, strict=True)}
    known = {name: sex for name, sex in sexes.items() if sex}
    return replace(dataset, references=references, reference_sex=known, dead_references=dead)


def _require_named_columns(reading: Reading) -> None:
    study, headings = reading.study, sorted(reading.headings_seen)
    named = [(f"columns.{role}", name) for role, names in study.columns for name in names or ()]
    named += [("known_identity", study.known_identity), ("known_names", study.known_names)]
    named.append(("dead_recoveries", study.dead_column if study.dead_recoveries else None))
    named.append(("group_by", None if fold(study.group_by or "") == "sex" else study.group_by))
    for key, name in named:
        if name and find_named(headings, name) is None:
            hint = did_you_mean(name, headings) or f" The columns are: {listed(headings, 30)}."
            reading.refuse([f"{key}: no file has a column {quoted(name)}.{hint}"])


def _warn_of_samples(field: Runs, names: Collection[str], reading: Reading) -> None:
    typed = field.name[field.positive].counts()
    if not typed:
        raise InputError(
            "No sample has an allele at any locus. Check the calls, and missing_codes."
        )
    if failed := natural_order(name for name in names if name not in typed):
        reading.note(
            f"{counted(len(failed), 'sample')} failed at every locus, and will be listed as "
            f"culled: {listed(failed)}."
        )
    spellings = Counter(" ".join(name.casefold().split()) for name in names)
    if len(spellings) < len(names):
        alike = (name for name in names if spellings[" ".join(name.casefold().split())] > 1)
        reading.warn(notes.SIMILAR_NAMES(names=listed(natural_order(alike))))
