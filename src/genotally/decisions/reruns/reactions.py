"""Which loci share a PCR, and what a new run of a sample is likely to give."""

from dataclasses import dataclass

import numpy as np

from genotally.formats.wording import did_you_mean, quoted
from genotally.genotypes.pid import expected_heterozygosity
from genotally.identity.joint.posterior import Posterior
from genotally.identity.joint.state import FAILURE
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import Calls
from genotally.model.notes import Note
from genotally.model.notes.decisions import UNKNOWN_MULTIPLEX_LOCUS
from genotally.model.study import Study

MOST_NEW_RUNS = 3  # of one sample at one locus
LEAST_GAIN = 0.001
_FAILURE_WITHOUT_DNA = 0.99
_SNP_PANEL = "SNP panel"


@dataclass(frozen=True, eq=False)
class Reactions:
    """A reaction is a multiplex or a lone locus."""

    names: tuple[str, ...]
    of_locus: Integers

    @property
    def membership(self) -> Floats:
        """Loci x reactions."""
        return np.eye(len(self.names))[self.of_locus]


@dataclass(frozen=True, eq=False)
class Picks:
    """PCRs worth running. None has more gain than a PCR that must come before it."""

    sample: Integers
    reaction: Integers
    gain: Floats
    reason: np.ndarray
    about: Integers  # the sample whose animal is in doubt


def group_loci(study: Study, calls: Calls) -> tuple[Reactions, list[Note]]:
    """The reaction that types each locus, by the study's `multiplexes`. Other SNPs share one.

    Also warns of names there that are no locus, and may be misspelt.
    """
    multiplex = {locus: name for name, members in study.multiplexes.items() for locus in members}
    loci = calls.loci
    mixes = {locus: _SNP_PANEL for locus, snp in zip(loci, calls.snps, strict=True) if snp}
    mixes |= multiplex
    keys = [(locus in mixes, mixes.get(locus, locus)) for locus in loci]
    distinct = list(dict.fromkeys(keys))
    known = {*loci, *study.exclude_loci, *(study.sex_markers or ())}
    warnings = [
        UNKNOWN_MULTIPLEX_LOCUS(
            multiplex=quoted(name), locus=quoted(locus), hint=did_you_mean(locus, loci)
        )
        for locus, name in multiplex.items()
        if locus not in known
    ]
    of_locus = np.array([distinct.index(key) for key in keys], dtype=np.int64)
    return Reactions(tuple(name for _, name in distinct), of_locus), warnings


def new_run_rates(calls: Calls, posterior: Posterior) -> Floats:
    """(Failure, dropout, misprint) x samples x loci.

    A sample that was left out has no fitted quality. Its failures weigh the classes against one
    more, that of samples without DNA.
    """
    rates = np.concatenate([posterior.class_rates, posterior.class_rates[:, -1:]], axis=1)
    rates[FAILURE, -1] = _FAILURE_WITHOUT_DNA
    weights = np.pad(posterior.quality, ((0, 0), (0, 1)))
    left_out = np.isnan(weights[:, 0])
    positive, attempted = calls.tally(calls.positive)[left_out], calls.tally()[left_out]
    blank = attempted.any(axis=1) & ~positive.any(axis=1)
    counts = np.append(np.nansum(posterior.quality, axis=0), blank.sum()) + 0.5
    logs = positive @ np.log1p(-rates[FAILURE].T) + (attempted - positive) @ np.log(
        rates[FAILURE].T
    )
    odds = counts * np.exp(logs - logs.max(axis=1, keepdims=True))
    weights[left_out] = odds / odds.sum(axis=1, keepdims=True)
    return np.asarray(weights @ rates)


def run_information(frequencies: Floats, dropout: Floats) -> Floats:
    """The ln LR to expect between a run that works and its animal's genotype.

    A whole genotype gives its entropy, and a lone allele one allele's entropy less.
    """
    present = frequencies[frequencies > 0]
    entropy = -float(present @ np.log(present))
    return np.asarray((2 - dropout) * entropy - expected_heterozygosity(frequencies) * np.log(2))
