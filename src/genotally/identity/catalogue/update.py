"""The catalogue once a season has been matched."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from genotally.formats.catalogue_file import catalogue_text
from genotally.formats.wording import counted, listed
from genotally.identity.catalogue import tables
from genotally.identity.catalogue.genotypes import pool_animals
from genotally.identity.catalogue.joining import without_loci
from genotally.identity.catalogue.known import Known
from genotally.identity.catalogue.likelihoods import fitted_model
from genotally.identity.catalogue.matching import match_samples
from genotally.identity.catalogue.sources import of_samples
from genotally.identity.result import Identity
from genotally.model.catalogue import NO_EVIDENCE, Catalogue
from genotally.model.dataset import Dataset
from genotally.model.markers import Markers
from genotally.model.notes import Note
from genotally.model.notes import catalogue as notes
from genotally.model.seeds import generator
from genotally.model.status import Status
from genotally.model.study import Study

# An earlier sample that was left in doubt joins an animal from this probability up.
_SETTLED = 0.95
_FEW_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class UpdatedCatalogue:
    text: str  # of the catalogue's own file
    tables: dict[str, pd.DataFrame]
    facts: dict[str, str | float]
    warnings: tuple[Note, ...]


def update_catalogue(
    dataset: Dataset, markers: Markers, known: Known, identity: Identity, study: Study
) -> UpdatedCatalogue:
    renamed = {old: new for old, new in zip(identity.inherited, identity.names, strict=True) if old}
    season = _season(dataset, markers, identity, study).assign(earlier=known.earlier)
    catalogue = known.catalogue.renamed(renamed).followed_by(without_loci(season, known.shifted))
    catalogue = _without_idle_names(_settled(catalogue, len(known.catalogue.records), study.seed))
    inherited = pd.Series([*known.catalogue.records["individual"], *known.inherited], dtype=object)
    changes = tables.name_changes(catalogue.records, inherited)
    catalogue = replace(catalogue, retired=_retired(catalogue, changes))
    animals = pool_animals(catalogue, catalogue.model) if catalogue.model else None
    found = {
        "catalogue": tables.catalogue_table(catalogue, animals, set(identity.names)),
        "catalogue_samples": tables.sample_table(catalogue),
        "name_changes": changes,
    }
    if study.known_names:
        disagreements = tables.name_disagreements(catalogue.records)
        rows = disagreements.index - len(known.catalogue.records)
        chances = identity.tables["assignments"]["probability"].to_numpy()[rows[rows >= 0]]
        found["name_disagreements"] = disagreements[rows >= 0].assign(probability=chances)
    earlier = {*known.catalogue.records["individual"], *known.inherited} - {""}
    facts: dict[str, str | float] = {
        "animals_known_before": len(earlier),
        "animals_found_again": int(np.count_nonzero(identity.inherited != "")),
    }
    late = tables.after_death(catalogue.records)[len(known.catalogue.records) :]
    warnings = list(_warnings(found, season.records[late]))
    if len(season.records) < min(_FEW_SAMPLES, len(earlier)):
        samples = counted(len(season.records), "sample")
        warnings.insert(0, notes.FEW_NEW_SAMPLES(samples=samples, animals=len(earlier)))
    return UpdatedCatalogue(catalogue_text(catalogue), found, facts, tuple(warnings))


def _season(dataset: Dataset, markers: Markers, identity: Identity, study: Study) -> Catalogue:
    assignments, posterior = identity.tables["assignments"], identity.posterior
    apart = {name for override in study.overrides for name in override.apart}
    season = of_samples(dataset, study.name).assign(
        apart=[name in apart for name in dataset.calls.samples],
        individual=assignments["individual"].astype(str),
        sure=assignments["status"] == Status.ASSIGNED,
    )
    if posterior is None:
        return season
    matched = assignments["status"].isin([Status.ASSIGNED, Status.UNRESOLVED]).to_numpy()
    quality = np.nan_to_num(posterior.quality, nan=-1)
    likeliest = np.where(quality.max(axis=1) < 0, quality.shape[1] - 1, quality.argmax(axis=1))
    season = season.assign(quality=np.where(matched, likeliest, NO_EVIDENCE))
    return replace(season, model=fitted_model(posterior, dataset.calls.loci, markers))


def _settled(catalogue: Catalogue, earlier: int, seed: int) -> Catalogue:
    """A new season may bring the animal of a sample that an earlier one left unresolved."""
    records = catalogue.records
    open_records = ~records["sure"] & (records["quality"] != NO_EVIDENCE)
    doubtful = np.flatnonzero(open_records[:earlier])
    if not len(doubtful) or catalogue.model is None or not catalogue.evidence().any():
        return catalogue
    animals = pool_animals(catalogue, catalogue.model)
    nothing, even = np.zeros(len(doubtful), dtype=bool), np.ones(len(animals.names))
    matches = match_samples(animals, doubtful, nothing, even, 0.5, generator(seed, "catalogue"))
    individual, sure = (
        records["individual"].to_numpy(copy=True),
        records["sure"].to_numpy(copy=True),
    )
    for record, chances in zip(doubtful, matches.chances, strict=True):
        animal = max(chances, key=chances.__getitem__)
        if animal >= 0 and chances[animal] >= _SETTLED:
            individual[record], sure[record] = animals.names[animal], True
    return catalogue.assign(individual=individual, sure=sure)


def _without_idle_names(catalogue: Catalogue) -> Catalogue:
    """No animal rests on doubtful samples alone."""
    individual = catalogue.records["individual"]
    named = individual.isin(individual[catalogue.records["sure"]])
    return catalogue.assign(individual=individual.where(named, ""))


def _retired(catalogue: Catalogue, changes: pd.DataFrame) -> dict[str, str]:
    """Each name that no animal bears any longer, with the one that leads on from it today."""
    live = set(catalogue.records["individual"])
    whole = changes[changes["change"].isin(["merged", "renamed", "withdrawn"])]
    latest = dict(zip(whole["old_name"], whole["new_name"], strict=True))
    earlier = {
        old: new if new in live else latest.get(new, "") for old, new in catalogue.retired.items()
    }
    return {old: new for old, new in (earlier | latest).items() if old not in live}


def _warnings(found: dict[str, pd.DataFrame], late: pd.DataFrame) -> Iterator[Note]:
    if len(changes := found["name_changes"]):
        kinds = changes["change"].value_counts(sort=False)
        yield notes.NAMES_CHANGED(changes=listed(f"{n:,} {kind}" for kind, n in kinds.items()))
    if len(disagreements := found.get("name_disagreements", ())):
        yield notes.NAMES_DISAGREE(samples=counted(len(disagreements), "sample"))
    if len(late):
        named = (f"{row.sample} ({row.individual})" for row in late.itertuples())
        yield notes.AFTER_DEATH(samples=listed(named, 5))
