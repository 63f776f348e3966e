"""What field samples hold besides one animal's DNA: mixtures, other species and artefacts."""

from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.seeds import generator
from genotally.simulate import pcr, population
from genotally.simulate.design import Design

_FOREIGN_ANIMALS = 25
# The share of the loci at which the other species' alleles differ in size by up to so many repeats.
_SHIFTED_LOCI, _MOST_SHIFT = 0.3, 3
# Primers fit another species badly at some loci: its extra failure rates are beta variables.
_FOREIGN_FAILURE = (0.5, 2.0)
_ARTEFACT_LOCI = 0.4
# An extract with an artefact shows it in this share of its runs, failed ones included.
_ARTEFACT_RUNS = 0.8
_THIRD_ALLELE_SHOWN = 0.5


@dataclass(frozen=True, eq=False)
class Extracts:
    """What is in each sample's tube, and so is shared by all of its runs."""

    genotype: Integers  # samples x loci x 2, less the alleles that the extract has lost
    second: Integers  # that of the other animal in a mixture
    mixed: Booleans
    foreign: Booleans
    failure: Floats  # samples x loci: the chance of failure that the primers' fit adds
    artefact: Integers  # samples x loci: an allele that is not the animal's, or FAILED


def draw_extracts(
    design: Design,
    frequencies: list[Floats],
    genotypes: Integers,
    animal: Integers,
    quality: Floats,
    seed: int,
) -> Extracts:
    """The extracts of samples left by `animal`, whose `genotypes` are animals x loci x 2.

    Faults have a random stream of their own, so a study with them is otherwise the one without.
    """
    rng = generator(seed, "extracts")
    samples, loci = len(animal), len(frequencies)
    kind = rng.random(samples)
    mixed, foreign = kind < design.mixed_share, 1 - kind <= design.foreign_share
    genotype = genotypes[animal]
    other = (animal + rng.integers(1, max(2, design.animals), samples)) % design.animals
    species = _other_species(design, frequencies, rng)
    genotype[foreign] = species[rng.integers(len(species), size=foreign.sum())]
    failure = foreign[:, None] * rng.beta(*_FOREIGN_FAILURE, loci)

    # Both faults grow as quality falls, and average the design's rates.
    proneness = 2 * (1 - quality[:, None])
    lost = rng.random((samples, loci)) < design.extract_dropout * proneness
    kept = np.take_along_axis(genotype, rng.integers(2, size=(samples, loci, 1)), axis=2)
    genotype = np.where(lost[..., None], kept, genotype)
    prone = rng.permutation(loci) < _ARTEFACT_LOCI * loci
    struck = prone & (rng.random((samples, loci)) < design.artefact_rate * proneness)
    sizes = np.array([rng.integers(-3, len(locus) + 6) for locus in frequencies])
    artefact = np.where(struck, sizes, pcr.FAILED)
    return Extracts(genotype, genotypes[other], mixed, foreign, failure, artefact)


def _other_species(design: Design, frequencies: list[Floats], rng: np.random.Generator) -> Integers:
    """A few animals' genotypes, so that the other species has recaptures too."""
    drifted = population.diverged(frequencies, design.foreign_divergence, rng)
    loci = len(frequencies)
    shift = rng.integers(-_MOST_SHIFT, _MOST_SHIFT + 1, loci) * (rng.random(loci) < _SHIFTED_LOCI)
    return population.unrelated(drifted, _FOREIGN_ANIMALS, rng) + shift[:, None]


def _both_alleles(design: Design, copies: Integers, rng: np.random.Generator) -> Integers:
    """A SNP assay shows whichever alleles are there; the second animal's, if it has enough DNA."""
    shown = rng.random((*copies.shape[:2], 1)) < 2 * design.mixed_minor
    present = np.where(shown, copies, np.tile(copies[..., :2], 2))
    return np.stack([present.min(axis=2), present.max(axis=2)], axis=2)


def run_extracts(
    design: Design,
    extracts: Extracts,
    quality: Floats,
    rng: np.random.Generator,
    fault_rng: np.random.Generator,
) -> Integers:
    """One run of every extract, as samples x loci x 2 alleles, or x 4 with `third_alleles`."""
    mixed = extracts.mixed
    copies = np.concatenate([extracts.genotype[mixed], extracts.second[mixed]], axis=2)
    # The tallest two of a mixture's four peaks are called. Heights vary from run to run.
    amounts = np.repeat([1 - design.mixed_minor, design.mixed_minor], 2)
    tallest = np.argsort(fault_rng.exponential(size=copies.shape) / amounts, axis=2)
    peaks = np.take_along_axis(copies, tallest, axis=2)
    template = extracts.genotype.copy()
    template[mixed] = _both_alleles(design, copies, fault_rng) if design.snps else peaks[..., :2]
    read = pcr.amplify(design, template, quality, rng)
    read[fault_rng.random(extracts.failure.shape) < extracts.failure] = pcr.FAILED

    shown = (extracts.artefact != pcr.FAILED) & (quality != pcr.NO_DNA)[:, None]
    shown &= fault_rng.random(shown.shape) < _ARTEFACT_RUNS
    beside = np.where(read[..., 0] == pcr.FAILED, extracts.artefact, read[..., 0])
    read[shown] = np.stack([beside, extracts.artefact], axis=2)[shown]
    if not design.third_alleles:
        return read
    called = np.concatenate([read, np.full_like(read, pcr.FAILED)], axis=2)
    for place in (2, 3):
        new = (called[mixed] != peaks[..., [place]]).all(axis=2) & (read[mixed, :, 0] != pcr.FAILED)
        new &= fault_rng.random(new.shape) < _THIRD_ALLELE_SHOWN
        called[mixed, :, place] = np.where(new, peaks[..., place], pcr.FAILED)
    return called
