"""The alleles that mark a group of foreign samples, and those that recur as artefacts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genotally.formats.wording import listed
from genotally.genotypes.checks.findings import FALSE_ALARMS, binomial_tail
from genotally.identity.joint.posterior import Posterior
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import Calls
from genotally.model.draws import LEFT_OUT
from genotally.model.notes import Note
from genotally.model.notes.identity import FOREIGN_GROUP, RECURRING_ARTEFACTS

SPECIES, ARTEFACT = "foreign", "artefact"
_COLUMNS = ["kind", "locus", "allele", "samples", "share", "share_of_animals", "examples"]
_FEWEST_SAMPLES = 3
# A marker is this many times as common among the foreign samples as among the animals.
_ENRICHMENT = 3
# The least share of positive runs in which the joint model must find an artefact.
_LEAST_RATE = 0.005


def suspect_allele_table(
    calls: Calls, posterior: Posterior, animal: Integers, genotypes: Integers, foreign: Booleans
) -> pd.DataFrame:
    """A row for each suspect allele, the commonest of each kind first.

    `animal` is by sample, or LEFT_OUT. `genotypes` are the likeliest, as animals x loci x 2.
    """
    rows, names = [], np.array(calls.samples, dtype=object)
    tests = max(sum(map(len, calls.alleles)), 1)
    for locus, labels in enumerate(calls.alleles):
        runs = calls.rows(calls.locus == locus)
        shows = np.zeros((len(names), len(labels) + 1), dtype=bool)
        shows[runs.sample[:, None], runs.codes] = True
        shows = shows[:, :-1]  # less the column that MISSING reached
        typed = shows.any(axis=1)
        carries = (genotypes[:, locus, :, None] == np.arange(len(labels))).any(axis=1)
        carried = carries.sum(axis=0) / max(np.count_nonzero(genotypes[:, locus, 0] >= 0), 1)
        strays = np.flatnonzero(foreign & typed)
        residents = np.flatnonzero((animal != LEFT_OUT) & typed)
        false = shows[residents] & ~carries[animal[residents]]
        marks = _enriched(shows[strays], carried, len(genotypes), tests)
        recurs = posterior.artefact_rates[locus][: len(labels)] >= _LEAST_RATE
        kinds = (SPECIES, strays, shows[strays], marks), (ARTEFACT, residents, false, recurs)
        for kind, samples, showing, suspect in kinds:
            for allele in np.flatnonzero(suspect & (showing.sum(axis=0) >= _FEWEST_SAMPLES)):
                found = names[samples[showing[:, allele]]]
                shares = len(found) / len(samples), carried[allele]
                rows.append(
                    (kind, calls.loci[locus], labels[allele], len(found), *shares, listed(found, 5))
                )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values(["kind", "samples"], ascending=False, kind="stable", ignore_index=True)


def _enriched(shows: Booleans, carried: Floats, animals: int, tests: int) -> Booleans:
    """The alleles that more of these samples show than the animals' frequencies allow."""
    count, usual = shows.sum(axis=0), (carried * animals + 1) / (animals + 2)
    unlikely = binomial_tail(count, np.array(len(shows)), usual) < FALSE_ALARMS / tests
    return np.asarray(unlikely & (count >= _ENRICHMENT * usual * len(shows)))


def suspect_allele_notes(table: pd.DataFrame, foreign: int) -> Iterator[Note]:
    """`foreign` counts the samples that the joint model, and not the user, has called so."""
    alleles = table["locus"].astype(str) + " " + table["allele"].astype(str)
    marks, artefacts = (alleles[table["kind"] == kind] for kind in (SPECIES, ARTEFACT))
    if len(marks) and foreign >= _FEWEST_SAMPLES:
        yield FOREIGN_GROUP(samples=foreign, alleles=listed(marks, 6))
    if len(artefacts):
        yield RECURRING_ARTEFACTS(alleles=listed(artefacts, 6))
