"""Genotyping with errors. Alleles are counted in repeats, and FAILED marks a run with none."""

import numpy as np

from genotally.model.arrays import Floats, Integers
from genotally.simulate.design import Design

FAILED = -99
NO_DNA = -1.0  # the quality of a sample that never amplifies


def amplify(design: Design, truth: Integers, quality: Floats, rng: np.random.Generator) -> Integers:
    """One run of every sample and locus; `truth` and the result are samples x loci x 2.

    `quality` is each sample's rank in quality, from 0 (worst) to 1, or NO_DNA.
    """
    if design.errors == "template":
        read = _from_templates(truth, quality, rng)
    else:
        rates = np.array([design.good.rates, design.poor.rates]).T
        poor = (quality < design.poor_share).astype(int)
        read = amplify_at(rates[:, poor, None], truth, rng)
    read[quality == NO_DNA] = FAILED
    return read


def amplify_at(rates: Floats, truth: Integers, rng: np.random.Generator) -> Integers:
    """`rates` is (failure, dropout, misprint) x samples x loci, or broadcasts to that."""
    failure, dropout, misprint = rates
    shape = truth.shape[:2]
    misread = rng.random(truth.shape) < misprint[..., None]
    read = truth + misread * rng.choice([-1, 1], truth.shape)
    dropped = rng.random(shape) < dropout
    survivor = np.where(rng.random(shape) < 0.5, read[..., 0], read[..., 1])
    read = np.where(dropped[..., None], survivor[..., None], read)
    read[rng.random(shape) < failure] = FAILED
    return np.asarray(read)


def _from_templates(truth: Integers, quality: Floats, rng: np.random.Generator) -> Integers:
    """An allele shows when a copy of it reaches the tube (after Taberlet et al. 1996).

    Quality is continuous, later loci and longer alleles amplify worse, stutter mostly shortens and
    can stand beside a lone true allele, and now and then another animal's allele gets in.
    """
    samples, loci, _ = truth.shape
    copies = 0.45 * np.exp(2.8 * quality)[:, None, None] * np.linspace(1.3, 0.7, loci)[:, None]
    seen = rng.poisson(copies * 0.96 ** truth.astype(float)) > 0
    read = np.where(seen, truth, truth[..., ::-1])
    slipped = rng.random((samples, loci)) < (0.05 * (1 - quality) ** 2 + 0.005)[:, None]
    slip = rng.choice([-2, -1, 1], (samples, loci), p=[0.1, 0.7, 0.2])
    read[..., 1] = np.where(slipped, read[..., 0] + slip, read[..., 1])
    foreign = rng.random((samples, loci)) < 0.003
    read[..., 0] = np.where(foreign, truth[rng.permutation(samples), :, 0], read[..., 0])
    read[~seen.any(axis=2)] = FAILED
    return read
