"""The animals known before a season is matched: those of earlier results, and the references."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import yaml

from genotally.formats.calls.size_shifts import shifted, shifts_of
from genotally.formats.earlier_results import CATALOGUE, EarlierResults
from genotally.formats.wording import listed
from genotally.genotypes.error_model import genotype_alleles
from genotally.identity.catalogue import joining, sources
from genotally.identity.catalogue.genotypes import Animals, pool_animals
from genotally.identity.catalogue.likelihoods import approximate_model
from genotally.identity.catalogue.merging import duplicates
from genotally.identity.catalogue.shifts import find_shifts, shift_notes
from genotally.identity.catalogue.tables import animal_sexes
from genotally.model.arrays import Integers
from genotally.model.calls import MISSING, Calls, plain_calls
from genotally.model.catalogue import SAMPLE, Catalogue
from genotally.model.dataset import Dataset
from genotally.model.errors import InputError
from genotally.model.markers import Markers
from genotally.model.notes import Note
from genotally.model.notes import catalogue as notes
from genotally.model.study import Study

_SURE_CALL = 0.95
_FEW_LOCI = 0.5  # of the study's


@dataclass(frozen=True, eq=False)
class Known:
    """`catalogue` lacks the samples that this study holds too: those are matched afresh.

    Its records have a column `earlier`, the name under which they came. `earlier` is that name for
    each of the study's samples, and `inherited` what became of it when the sources were joined.
    """

    catalogue: Catalogue
    earlier: np.ndarray
    inherited: np.ndarray
    references: Calls | None  # all known animals, as the joint model takes them
    reference_sex: dict[str, str]
    shifted: tuple[str, ...] = ()  # the study's loci that can't be compared with earlier ones
    warnings: tuple[Note, ...] = ()

    def added_to(self, dataset: Dataset) -> Dataset:
        return replace(dataset, references=self.references, reference_sex=self.reference_sex)

    def names_used(self) -> set[str]:
        records = self.catalogue.records
        used = {*records["individual"], *records["earlier"], *records["known_name"]}
        return (used | {*self.catalogue.retired, *self.earlier, *self.inherited}) - {""}


def gather_known(
    dataset: Dataset, markers: Markers, previous: Sequence[EarlierResults], study: Study
) -> Known:
    loci, warnings = dataset.calls.loci, list[Note]()
    catalogue = Catalogue.empty().assign(earlier="")
    for results, added in _newest(previous):
        if CATALOGUE not in results.files:
            warnings.append(notes.FIRST_FORMAT(folder=results.folder))
        added = _corrected(added, shifts_of(results.folder, study))
        added = joining.spelt_as(added, (*catalogue.calls.loci, *loci))
        added = _comparable(added, catalogue, results.folder, warnings)
        catalogue = joining.join_results(catalogue, added) if catalogue.seasons else added
    namesakes: dict[str, str] = {}
    for added in sources.of_references(dataset):
        added = _comparable(added, catalogue, added.seasons[0].name, warnings)
        catalogue, found = joining.join_references(catalogue, added)
        namesakes |= found
    season = sources.of_samples(dataset, "")
    same = joining.same_samples(catalogue, season)
    own = approximate_model(dict(zip(loci, dataset.calls.alleles, strict=True)), markers)
    model = own.updated(catalogue.model) if catalogue.model else own
    merged, shifts = {}, find_shifts(dataset.calls, _sure_calls(catalogue, same))
    if (previous or len(catalogue.seasons) > 1) and len(catalogue.calls.sample):
        fresh = joining.without_loci(season.only(same < 0), shifts)
        merged = duplicates(catalogue, fresh, model, same[same >= 0], namesakes)
    catalogue = catalogue.renamed(merged)
    earlier, inherited = (
        np.append(catalogue.records[column].to_numpy(dtype=object), "")[same]
        for column in ("earlier", "individual")
    )
    warnings += _reuse_notes(catalogue, season, same)
    catalogue = joining.without_samples(catalogue, same[same >= 0])
    known = Known(catalogue, earlier, inherited, None, {}, (), tuple(warnings))
    evidence = catalogue.only(catalogue.evidence())
    if not len(evidence.calls.sample):
        return known
    shared = _shared_loci(season, evidence)
    if not shared:
        raise InputError(
            f"previous: none of the earlier loci ({listed(evidence.calls.loci, 3)}) is in the "
            f"calls ({listed(loci, 3)}), so no animal could be known again. Name them alike."
        )
    warnings += shift_notes(shifts, len(shared), "This study", _cure(shifts))
    if previous and 2 * len(shared) < len(loci):
        warnings.append(notes.FEW_SHARED_LOCI(shared=len(shared), loci=len(loci)))
    usable = [name for name in shared if name not in shifts]
    if previous or merged or shifts:
        references = _as_references(pool_animals(catalogue, model), usable, set(inherited))
    else:
        references = dataset.references
    return replace(
        known,
        references=references,
        reference_sex=_sexes(catalogue),
        shifted=tuple(shifts),
        warnings=tuple(warnings),
    )


def _newest(previous: Sequence[EarlierResults]) -> list[tuple[EarlierResults, Catalogue]]:
    """Less the folders whose seasons another has taken over."""
    read = [(results, sources.of_results(results)) for results in previous]
    ranked = [(set(one.seasons), index) for index, (_, one) in enumerate(read)]
    return [
        read[index]
        for own, index in ranked
        if not any(own < other or (own == other and at < index) for other, at in ranked)
    ]


def _corrected(catalogue: Catalogue, shifts: dict[str, int]) -> Catalogue:
    def moved(locus: str, labels: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(shifted(label, shifts.get(locus.casefold(), 0)) for label in labels)

    calls, model = catalogue.calls, catalogue.model
    if model:
        loci = {
            name: replace(one, alleles=moved(name, one.alleles)) for name, one in model.loci.items()
        }
        model = replace(model, loci=loci)
    calls = replace(calls, alleles=tuple(map(moved, calls.loci, calls.alleles)))
    return replace(catalogue, calls=calls, model=model)


def _sure_calls(catalogue: Catalogue, same: Integers) -> Calls:
    """Less those of the samples that this study holds too, whose sizes it may have corrected."""
    rest = joining.without_samples(catalogue, same[same >= 0])
    return rest.calls.of_samples(rest.evidence())


def _shared_loci(one: Catalogue, other: Catalogue) -> list[str]:
    typed = [[side.calls.loci[at] for at in np.unique(side.calls.locus)] for side in (one, other)]
    return [name for name in typed[0] if name in typed[1]]


def _comparable(
    added: Catalogue, standard: Catalogue, source: str, warnings: list[Note]
) -> Catalogue:
    """Less its shifted loci, and with the names that it came with."""
    shifts = find_shifts(added.calls, standard.calls) if standard.seasons else {}
    shared = len(_shared_loci(added, standard))
    warnings += shift_notes(shifts, shared, source, _cure({source: shifts}))
    return joining.without_loci(added, shifts).assign(earlier=added.records["individual"])


def _cure(shifts: object) -> str:
    key = yaml.safe_dump(shifts, default_flow_style=True, width=10**6, allow_unicode=True).strip()
    return f'add "size_shifts: {key}" to the study file'


def _reuse_notes(catalogue: Catalogue, season: Catalogue, same: Integers) -> list[Note]:
    earlier = catalogue.records.loc[catalogue.records["kind"] == SAMPLE, "sample"]
    names = season.records["sample"]
    reused = names[names.isin(earlier) & (same < 0)]
    return [notes.NAMES_REUSED(samples=len(reused), names=listed(reused, 3))] if len(reused) else []


def _sexes(catalogue: Catalogue) -> dict[str, str]:
    pairs = zip(catalogue.animals()[0], animal_sexes(catalogue), strict=True)
    return {name: sex for name, sex in pairs if sex}


def _as_references(animals: Animals, loci: list[str], resampled: set[str]) -> Calls | None:
    """One run for each animal and locus: its genotype if that is sure, or else one sure allele.

    An animal that is `resampled`, and of which little else is known, is left to those samples.
    """
    calls, parts = animals.genotypes.ratios.calls, []
    for locus, name in enumerate(loci):
        index = calls.loci.index(name)
        posteriors = animals.posteriors[:, animals.genotypes.loci[index]]
        genotypes = np.column_stack(genotype_alleles(len(calls.alleles[index])))
        carried = posteriors @ (genotypes[..., None] == np.arange(genotypes.max() + 1)).any(axis=1)
        codes = genotypes[posteriors.argmax(axis=1)]
        unsure = posteriors.max(axis=1) < _SURE_CALL
        codes[unsure, 0], codes[unsure, 1] = carried[unsure].argmax(axis=1), MISSING
        rows = np.flatnonzero(animals.typed[:, index] & (carried.max(axis=1) >= _SURE_CALL))
        parts.append(np.column_stack([rows, np.full(len(rows), locus), codes[rows]]))
    runs = np.concatenate(parts).astype(np.int32)
    alleles = {name: calls.alleles[calls.loci.index(name)] for name in loci}
    references = plain_calls(tuple(animals.names), alleles, runs[:, 0], runs[:, 1], runs[:, 2:])
    typed = references.tally().sum(axis=1)
    least = np.where(pd.Index(animals.names).isin(resampled), _FEW_LOCI * len(loci), 1)
    return references.of_samples(typed >= least) if (typed >= least).any() else None
