"""New samples against the catalogue of a results folder. Nothing is written."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np

from genotally.formats.calls.reading import Reading
from genotally.formats.dataset import read_dataset
from genotally.formats.earlier_results import CATALOGUE, read_earlier
from genotally.formats.results import OUT_OF_DATE, PROVENANCE, find_provenance
from genotally.formats.settings.settings_file import with_keywords
from genotally.formats.settings.study_file import is_study_file
from genotally.formats.sources import TableSource, open_study, read_study
from genotally.formats.wording import listed
from genotally.genotypes.consensus import call_consensus
from genotally.genotypes.markers import estimate_markers
from genotally.genotypes.protocol import choose_protocol
from genotally.identity.catalogue import joining, sources
from genotally.identity.catalogue.likelihoods import approximate_model
from genotally.identity.catalogue.shifts import find_shifts, shift_notes
from genotally.identity.catalogue.verdicts import Verdicts, identify_samples
from genotally.model.calls import join_calls
from genotally.model.catalogue import Catalogue
from genotally.model.dataset import Dataset
from genotally.model.draws import FOREIGN, MIXED
from genotally.model.errors import InputError
from genotally.model.notes import Note
from genotally.model.notes import catalogue as notes
from genotally.model.seeds import generator
from genotally.model.study import Study

# The catalogue's keys that hold for the lab's new files too. The second kind names things that a
# file may lack, and each of those is given up if the calls can't be read with it.
_HABITS = ("missing_codes", "sex_codes", "single_allele", "species", "crs", "seed")
_LAYOUT = (
    *("columns", "name_pattern", "repeated_names", "negative_controls", "positive_controls"),
    *("sex_markers", "bin_alleles", "date_order", "dead_recoveries", "size_shifts"),
)


def identify_calls(
    calls: TableSource | Sequence[TableSource],
    folder: Path,
    samples: TableSource | None,
    warn: Callable[[Note], object],
    **keys: object,
) -> Verdicts:
    """`folder` holds results, or is a file of references.

    `keys` are those of a study file, and replace any that the catalogue's study had.
    """
    if _holds_references(folder):
        study, dataset = read_study(calls, samples, folder, **keys)
        catalogue = _of_references(dataset)
        warn(notes.REFERENCES_AS_CATALOGUE(file=str(folder)))
    else:
        catalogue = _of_results(folder, warn)
        study, dataset = _read(open_study(calls, samples, None, **keys), folder, warn)
    if (model := catalogue.model) is None or not catalogue.evidence().any():
        raise InputError(
            f"{folder}: there are no animals with genotypes here. Name the results of a study "
            "that found some."
        )
    for note in dataset.warnings:
        warn(note)
    new = replace(sources.of_samples(dataset, ""), calls=dataset.calls)  # failures tell of quality
    new = joining.spelt_as(new, model.loci)
    known = catalogue.only(catalogue.evidence()).calls
    shared = [name for name in new.calls.loci if name in model.loci]
    if not shared:
        raise InputError(
            f"None of the loci of these calls ({listed(new.calls.loci, 3)}) is in {folder} "
            f"({listed(model.loci, 3)}). Name them alike, or give another catalogue."
        )
    if unused := [name for name in new.calls.loci if name not in shared]:
        warn(notes.LOCI_UNUSED(loci=listed(unused)))
    shifts = find_shifts(new.calls, known)
    totals = ((name, bases + _given_shift(study, name)) for name, bases in shifts.items())
    cure = "give " + " ".join(f'--shift "{name}={bases}"' for name, bases in totals)
    for note in shift_notes(shifts, len(shared), "The new set of calls", cure):
        warn(note)
    if (again := joining.same_samples(catalogue, new) >= 0).any():
        warn(notes.ALREADY_CATALOGUED(samples=listed(new.records["sample"][again], 5)))
    mixed = call_consensus(dataset.calls, *choose_protocol(study, dataset.calls)).mixed
    state = dataset.samples.table["state"].to_numpy()
    state = np.where(mixed & (state != FOREIGN), MIXED, state)
    model = replace(
        model, loci={name: one for name, one in model.loci.items() if name not in shifts}
    )
    return identify_samples(catalogue, model, new, state, generator(study.seed, "identify"))


def _holds_references(path: Path) -> bool:
    if not path.is_file():
        return False
    if path.name == CATALOGUE or is_study_file(path) or (path.parent / PROVENANCE).is_file():
        raise InputError(
            f"{path}: this file is not the catalogue. Name the whole folder of a study's results, "
            "such as results/north."
        )
    return True


def _of_results(folder: Path, warn: Callable[[Note], object]) -> Catalogue:
    results = read_earlier(folder, str(folder))
    if CATALOGUE not in results.files:
        warn(notes.FIRST_FORMAT(folder=str(folder)))
    if (folder / OUT_OF_DATE).exists():
        warn(notes.CATALOGUE_OUT_OF_DATE(folder=str(folder), file=OUT_OF_DATE))
    return sources.of_results(results)


def _of_references(dataset: Dataset) -> Catalogue:
    """With the frequencies of the references and the samples, and the usual error rates."""
    parts = sources.of_references(dataset)
    catalogue = reduce(Catalogue.followed_by, parts, Catalogue.empty())
    calls, usual = join_calls([catalogue.calls, dataset.calls]), Study()
    markers = estimate_markers(calls, call_consensus(calls, *choose_protocol(usual, calls)), usual)
    model = approximate_model(dict(zip(calls.loci, calls.alleles, strict=True)), markers.markers)
    return replace(catalogue, model=model)


def _given_shift(study: Study, locus: str) -> int:
    given = (
        bases for key, bases in study.size_shifts.items() if key.casefold() == locus.casefold()
    )
    return sum(bases for bases in given if isinstance(bases, int))


def _read(opened: Reading, folder: Path, warn: Callable[[Note], object]) -> tuple[Study, Dataset]:
    """With the catalogue's keys for reading, as far as they fit these files."""
    record, own = find_provenance(folder), opened.study
    usual = Study().model_dump(mode="json")
    keys = {
        key: value
        for key, value in (record.settings if record else {}).items()
        if key in (*_HABITS, *_LAYOUT) and key not in own.model_fields_set and value != usual[key]
    }
    if isinstance(shifts := keys.get("size_shifts"), dict):  # those of single files end with them
        keys["size_shifts"] = {key: one for key, one in shifts.items() if isinstance(one, int)}
    layout = [key for key in _LAYOUT if keys.get(key)]
    first_error = None
    for dropped in dict.fromkeys([(), *((key,) for key in layout), tuple(layout)]):
        study = with_keywords(own, {key: keys[key] for key in keys if key not in dropped})
        try:
            dataset = read_dataset(study, Reading(study, opened.frames))
        except InputError as error:
            first_error = error
            continue
        if dropped:
            warn(notes.KEYS_UNUSED(keys=listed(dropped, len(dropped))))
        if keys.get("size_shifts") and "size_shifts" not in dropped:
            given = (f"{bases:+d} at {key}" for key, bases in study.size_shifts.items())
            warn(notes.SHIFTS_INHERITED(shifts=listed(given, 30)))
        return study, dataset
    raise InputError(*first_error.problems if first_error else ())
