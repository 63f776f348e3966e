"""Catalogues from what holds animals: a results folder, a references file, and a season's run."""

import hashlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from genotally.formats.catalogue_file import parse_catalogue
from genotally.formats.earlier_results import ASSIGNMENTS, CATALOGUE, EarlierResults
from genotally.formats.results import PREVIOUS_NAMES
from genotally.identity.catalogue.likelihoods import approximate_model
from genotally.model.calls import Calls, join_calls
from genotally.model.catalogue import AS_REFERENCE, GENOTYPE, REFERENCE, SAMPLE, Catalogue, Season
from genotally.model.dataset import Dataset
from genotally.model.errors import InputError
from genotally.model.fitted import FittedModel
from genotally.model.markers import Markers

_SURE_GENOTYPE = 0.95
_SEX_CALLS = 2  # an animal's sex is surer than one run of a marker
_SAMPLE_COLUMNS = ("date", "site", "x", "y", "female_calls", "male_calls", "known_name", "dead")
_CLASS_COLUMNS = ("share", "failure", "dropout", "misprint", "foreign_genotype")


def season_of(name: str, calls: Calls, crs: str = "") -> Season:
    digest = hashlib.sha256(repr((calls.samples, calls.loci, calls.alleles)).encode())
    for column in (calls.sample, calls.locus, calls.codes):
        digest.update(column.astype("<i4").tobytes())
    return Season(name, digest.hexdigest()[:16], crs)


def of_samples(dataset: Dataset, name: str) -> Catalogue:
    """The samples, with no animals yet."""
    table, season = dataset.samples.table, season_of(name, dataset.calls, dataset.crs)
    return Catalogue.of(dataset.calls, season, **{key: table[key] for key in _SAMPLE_COLUMNS})


def of_references(dataset: Dataset) -> list[Catalogue]:
    """One for each file. An animal that is in several belongs to the first."""
    calls = dataset.references
    if calls is None:
        return []
    file = np.full(len(calls.samples), len(calls.plates))
    np.minimum.at(file, calls.sample, calls.plate)
    found = []
    for index, name in enumerate(calls.plates):
        if (own := calls.of_samples(file == index)).samples:
            sex = [dataset.reference_sex.get(animal, "") for animal in own.samples]
            known = _of_animals(own, season_of(name, own), REFERENCE, sex)
            found.append(known.assign(dead=[one in dataset.dead_references for one in own.samples]))
    return found


def _of_animals(calls: Calls, season: Season, kind: str, sex: list[str]) -> Catalogue:
    return Catalogue.of(
        calls,
        season,
        kind=kind,
        individual=list(calls.samples),
        sure=True,
        quality=AS_REFERENCE,
        female_calls=[_SEX_CALLS * (one == "F") for one in sex],
        male_calls=[_SEX_CALLS * (one == "M") for one in sex],
    )


def of_results(results: EarlierResults) -> Catalogue:
    if CATALOGUE in results.files:
        return parse_catalogue(results.files[CATALOGUE], str(Path(results.folder, CATALOGUE)))
    try:
        return _of_tables(results)
    except InputError:
        raise
    except (ValueError, LookupError):
        raise InputError(
            f"{results.folder}: its tables have been changed since they were written. Restore "
            "them, or run their study again."
        ) from None


def earlier_names(previous: Iterable[EarlierResults]) -> pd.DataFrame:
    """Each sample's animal. Of samples with one name, the last."""
    parts = (of_results(results).records for results in previous)
    samples = (part.loc[part["kind"] == SAMPLE, ["sample", "individual"]] for part in parts)
    names = dict(pair for part in samples for pair in part.to_numpy().tolist())
    return pd.DataFrame(sorted(names.items()), columns=["sample", "individual"])


def _of_tables(results: EarlierResults) -> Catalogue:
    """The first release kept no runs. Its consensus genotypes serve only to know a sample again."""
    names = {row["sample"]: row["individual"] for row in results.rows(ASSIGNMENTS, "sample")}
    consensus = _table(results, "consensus.csv", "sample", "locus", "allele1", "allele2")
    calls = _calls(consensus, tuple(names))
    season = season_of(results.name, calls)
    animal = [names[sample] for sample in calls.samples]
    catalogue = Catalogue.of(calls, season, individual=animal, sure=[bool(one) for one in animal])
    columns = ("individual", "locus", "allele1", "allele2", "probability")
    genotypes = _table(results, "individual_genotypes.csv", *columns)
    genotypes = genotypes[genotypes["allele1"] != ""].rename(columns={"individual": "sample"})
    model = _model(results) if len(genotypes) else None
    if model:
        animals = _table(results, "individuals.csv", "individual", "sex", "first_date", "last_date")
        sure = genotypes["probability"].astype(float) >= _SURE_GENOTYPE
        # Each animal has two records: its sure loci, and the others as one run of a poor sample.
        for rows, date in ((~sure, "first_date"), (sure, "last_date")):
            own = _calls(genotypes[rows], tuple(dict.fromkeys(genotypes["sample"])))
            details = animals.set_index("individual").reindex(list(own.samples)).fillna("")
            sex = list(details["sex"]) if rows is sure else [""] * len(details)
            part = _of_animals(own, season, GENOTYPE, sex).assign(date=details[date].to_numpy())
            part = part if rows is sure else part.assign(quality=len(model.class_shares) - 1)
            catalogue = catalogue.followed_by(part)
    earlier = {row["individual"] for row in results.rows(PREVIOUS_NAMES, "individual")}
    retired = dict.fromkeys(sorted(earlier - {"", *animal}), "")
    return replace(catalogue, model=model, retired=retired)


def _table(results: EarlierResults, file: str, *columns: str) -> pd.DataFrame:
    return pd.DataFrame(results.rows(file, *columns), columns=list(columns), dtype=object)


def _calls(rows: pd.DataFrame, samples: tuple[str, ...]) -> Calls:
    """One run for each row. Every one of `samples` is there, if need be without a run."""
    rows = rows[rows["sample"].isin(samples)]
    absent = sorted(set(samples) - set(rows["sample"]))
    typed = [Calls.from_frame(rows.assign(replicate="1"))] if len(rows) else []
    return join_calls([*typed, replace(join_calls([]), samples=tuple(absent))])


def _model(results: EarlierResults) -> FittedModel | None:
    columns = ("locus", "dropout", "misprint", "stray", "repeat_length")
    loci = (
        _table(results, "loci.csv", *columns).set_index("locus").replace("", np.nan).astype(float)
    )
    rows = _table(results, "allele_frequencies.csv", "locus", "allele", "model_frequency")
    by_locus = dict(list(rows[rows["model_frequency"] != ""].groupby("locus")))
    if (loci := loci[loci.index.isin(list(by_locus))].dropna(subset=list(columns[1:4]))).empty:
        return None
    markers = Markers(
        tuple(by_locus[name]["model_frequency"].to_numpy(float).clip(1e-4) for name in loci.index),
        loci["dropout"].to_numpy(),
        loci["misprint"].to_numpy(),
        float(loci["stray"].mean()),
        tuple(None if np.isnan(length) else length for length in loci["repeat_length"]),
    )
    classes = _table(results, "quality_classes.csv", *_CLASS_COLUMNS).to_numpy(float)
    alleles = {name: tuple(by_locus[name]["allele"]) for name in loci.index}
    return approximate_model(alleles, markers, classes if len(classes) else None)
