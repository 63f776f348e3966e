"""Runs the chains until they agree, and gathers what they found."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from functools import partial

import numpy as np
import pandas as pd

from genotally.identity.joint.candidates import candidate_pairs
from genotally.identity.joint.model import foreign_failure, make_tables
from genotally.identity.joint.movement import SEXES, VARIANCE_PER_SCALE
from genotally.identity.joint.priors import error_rates
from genotally.identity.joint.sampler import MONITORED, Chain, extend_chain, start_chain
from genotally.identity.joint.state import (
    ARTEFACT,
    DROPOUT,
    FAILURE,
    LOST,
    MISPRINT,
    NONE,
    UNRELATED,
    Evidence,
    Parameters,
)
from genotally.model.arrays import Floats, Integers
from genotally.model.convergence import effective_sample_size, rank_rhat
from genotally.model.draws import FOREIGN, LEFT_OUT, MIXED, Draws, evenly_spaced
from genotally.model.likelihoods import Likelihoods, LocusLikelihoods
from genotally.model.notes import Note
from genotally.model.notes.identity import NOT_CONVERGED
from genotally.model.progress import track
from genotally.model.seeds import generator
from genotally.model.settings.identity import Joint

MOST_RHAT, LEAST_ESS = 1.05, 100
MOST_DRAWS = 400
# Chains that differ by less than this share of a count's Poisson error give the same estimate.
_NEGLIGIBLE, _FEWEST_DRAWS = 0.15, 50


@dataclass(frozen=True, eq=False)
class Posterior:
    """Label `first_reference + r` in the draws is reference r.

    `likelihoods` and `sex_ratios` are at the posterior mean rates of each sample's likeliest
    quality class. They run over the samples and then the references, and over `alleles`.
    """

    draws: Draws
    first_reference: int
    reference_names: tuple[str, ...]
    convergence: pd.DataFrame  # quantity, mean, sd, rhat, ess, converged, chains, sweeps
    qualities: tuple[str, ...]  # the classes' names, best first
    quality: Floats  # samples x classes; NaN for a sample left out
    class_rates: Floats  # (failure, dropout, misprint) x classes x loci
    foreign_rates: Floats  # classes x loci: all runs show another genotype
    lost_rates: Floats  # all runs lack one allele
    artefact_chances: Floats  # all runs show an artefact
    locus_rates: Floats  # draws x (dropout, misprint) x loci, over all positive runs
    parameters: Parameters  # posterior means
    relatives: float
    alleles: tuple[tuple[str, ...], ...]
    likelihoods: Likelihoods
    sex_ratios: Floats  # P(sex calls | female, male) / P(sex calls)
    partners: Integers  # pairs x 2: the samples that the chains tried together
    p_mixed: Floats  # by sample; NaN for a sample left out
    p_foreign: Floats
    # By locus, over `alleles`: the population's frequencies, those of the foreign samples, and the
    # chance that a positive run shows the allele as an artefact, whatever the animal's genotype.
    frequencies: tuple[Floats, ...]
    foreign_frequencies: tuple[Floats, ...]
    artefact_rates: tuple[Floats, ...]
    foreign_failure: Floats  # by locus: the share of the foreign samples' runs that fail
    # The SD, along one axis and in the coordinates' units, of an animal's samples about its
    # centre; None where place was no evidence.
    movement: float | None

    @property
    def converged(self) -> bool:
        return bool(self.convergence["converged"].all())

    def class_table(self) -> pd.DataFrame:
        rates = self.class_rates.mean(axis=2)
        return pd.DataFrame(
            {
                "quality": list(self.qualities),
                "share": np.nanmean(self.quality, axis=0),
                "failure": rates[FAILURE],
                "dropout": rates[DROPOUT],
                "misprint": rates[MISPRINT],
                "foreign_genotype": self.foreign_rates.mean(axis=1),
                "lost_allele": self.lost_rates.mean(axis=1),
                "artefact": self.artefact_chances.mean(axis=1),
            }
        )


def run_chain(evidence: Evidence, settings: Joint, seed: int, number: int) -> Chain:
    """Chain `number`, from 0, warmed up and run for `settings.sweeps`."""
    chain = start_chain(evidence, generator(seed, "joint chain", number))
    return extend_chain(evidence, chain, settings.sweeps)


def run_chains(evidence: Evidence, settings: Joint, seed: int, cores: int = 1) -> list[Chain]:
    with ThreadPoolExecutor(cores) as pool:
        running = pool.map(partial(run_chain, evidence, settings, seed), range(settings.chains))
        return list(track(running, "Joint model", settings.chains))


def pool_chains(
    evidence: Evidence, chains: Sequence[Chain], settings: Joint, cores: int = 1
) -> Posterior:
    """Lengthens the chains by half until they converge, or reach `max_sweeps`."""
    with ThreadPoolExecutor(cores) as pool:
        while not (convergence := _diagnose(chains))["converged"].all():
            stretch = min(chains[0].sweeps // 2 + 1, settings.max_sweeps - chains[0].sweeps)
            if stretch <= 0:
                break
            for chain in chains:
                chain.record.forget_start()
            running = pool.map(partial(extend_chain, evidence, sweeps=stretch), chains)
            chains = list(track(running, f"Joint model, {stretch} more sweeps", len(chains)))
    return _summarise(evidence, chains, convergence)


def _diagnose(chains: Sequence[Chain]) -> pd.DataFrame:
    traces = np.array([chain.record.monitored for chain in chains]).transpose(2, 0, 1)
    rhat = np.array([rank_rhat(trace) for trace in traces])
    ess = np.array([effective_sample_size(trace) for trace in traces])
    mean, spread = traces.mean(axis=(1, 2)), traces.std(axis=(1, 2))
    # Animals seen once are part of the animals seen, and pairs come in clumps, by animal.
    scale = np.maximum(mean, mean[0]) / np.sqrt(np.maximum(mean[0], 1))
    halves = np.hstack([half.mean(axis=2) for half in np.array_split(traces, 2, axis=2)])
    apart = halves.std(axis=1, ddof=1) if traces.shape[2] >= _FEWEST_DRAWS else spread
    converged = ((rhat <= MOST_RHAT) & (ess >= LEAST_ESS)) | (apart <= _NEGLIGIBLE * scale)
    table = {
        "quantity": MONITORED,
        "mean": mean,
        "sd": spread,
        "rhat": rhat,
        "ess": ess,
        "converged": converged,
    }
    return pd.DataFrame({**table, "chains": len(chains), "sweeps": chains[0].sweeps})


def _cautions(convergence: pd.DataFrame) -> tuple[Note, ...]:
    if convergence["converged"].all():
        return ()
    rhat, ess = float(convergence["rhat"].max()), float(convergence["ess"].min())
    return (NOT_CONVERGED(sweeps=int(convergence["sweeps"].iloc[0]), rhat=rhat, ess=ess),)


def _summarise(evidence: Evidence, chains: Sequence[Chain], convergence: pd.DataFrame) -> Posterior:
    records, classes = [chain.record for chain in chains], evidence.layout.qualities
    unit, samples = evidence.unit_of_sample, evidence.layout.samples
    slots = [draw for record in records for draw in record.animals]
    kept = evenly_spaced(len(slots), MOST_DRAWS)
    labels = np.array([np.append(slots[index], LEFT_OUT)[unit] for index in kept], dtype=np.int32)
    drawn = [parameters for record in records for parameters in record.parameters]
    mean = Parameters(
        *(
            np.mean([getattr(one, part.name) for one in drawn], axis=0)
            for part in fields(Parameters)
        )
    )
    qualities = np.array([draw for record in records for draw in record.qualities])
    quality = np.column_stack([(qualities == c).mean(axis=0) for c in range(classes)])
    likelihoods, sex_ratios = _likelihoods(evidence, mean, quality.argmax(axis=1))
    rates = error_rates(evidence, mean)[:, :classes]
    states = np.array([draw for record in records for draw in record.states])[kept]
    p_mixed, p_foreign = (np.append((states == s).mean(axis=0), np.nan) for s in (MIXED, FOREIGN))
    by_locus = partial(np.split, indices_or_sections=evidence.layout.allele_start[1:-1])
    artefacts = zip(mean.class_shares @ rates[ARTEFACT], by_locus(mean.artefacts), strict=True)
    variances = evidence.layout.places.variances * VARIANCE_PER_SCALE
    return Posterior(
        Draws("joint", labels, _cautions(convergence)),
        samples,
        evidence.reference_names,
        convergence,
        tuple(evidence.qualities),
        np.vstack([quality, np.full(classes, np.nan)])[unit],
        rates[:UNRELATED],
        rates[UNRELATED],
        rates[LOST],
        rates[ARTEFACT],
        np.array([draw for record in records for draw in record.locus_rates]),
        mean,
        evidence.relatives,
        evidence.alleles,
        likelihoods,
        sex_ratios,
        candidate_pairs(evidence),
        p_mixed[unit],
        p_foreign[unit],
        tuple(by_locus(mean.frequencies)),
        tuple(by_locus(mean.foreign_frequencies)),
        tuple(rate * shares for rate, shares in artefacts),
        mean.foreign_class_shares @ foreign_failure(rates[FAILURE], mean),
        float(variances[round(mean.levels[SEXES - 1])] ** 0.5) if len(variances) else None,
    )


def _likelihoods(
    evidence: Evidence, parameters: Parameters, quality: Integers
) -> tuple[Likelihoods, Floats]:
    layout, tables = evidence.layout, make_tables(evidence, parameters)
    references = np.arange(layout.samples, evidence.units)
    unit = np.concatenate([evidence.unit_of_sample, references])
    classes = np.append(quality, np.full(len(references), layout.qualities))[unit]
    # Samples put together share one unit, whose runs must count once.
    repeated = np.ones(len(unit), dtype=bool)
    repeated[np.unique(unit, return_index=True)[1]] = False
    loci = []
    for locus, rows in enumerate(layout.row[unit].T):
        genotypes = np.arange(layout.genotype_start[locus], layout.genotype_start[locus + 1])
        silent = (unit == NONE) | repeated | (rows == NONE)
        starts = np.where(silent, NONE, classes * tables.ratios.shape[1] + rows)
        distinct, pattern = np.unique(np.append(starts, NONE), return_inverse=True)
        ratios = tables.ratios.ravel()[distinct[1:, None] + np.arange(len(genotypes))]
        alleles = slice(*layout.allele_start[locus : locus + 2])
        loci.append(
            LocusLikelihoods(
                tables.frequencies[alleles] if locus < len(evidence.alleles) else np.zeros(0),
                tables.prior[genotypes],
                np.vstack([np.ones(len(genotypes)), ratios]),
                pattern[:-1],
            )
        )
    sex = loci.pop()
    return tuple(loci), sex.ratios[sex.of_sample]
