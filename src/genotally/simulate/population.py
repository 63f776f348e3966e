"""Animals, their genotypes, and where and when they leave samples."""

from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Floats, Integers
from genotally.simulate.design import Design


@dataclass(frozen=True, eq=False)
class Visits:
    animal: Integers
    occasion: Integers
    column: Integers
    row: Integers
    northing: Floats  # of each animal's centre, from 0 to 1
    rates: Floats  # each animal's share of the visits to expect


def draw_frequencies(design: Design, rng: np.random.Generator) -> list[Floats]:
    if design.frequencies:
        return [np.array(locus) / sum(locus) for locus in design.frequencies]
    if design.snps:
        # Panels are chosen for their common alleles.
        return [np.array([share, 1 - share]) for share in rng.uniform(0.2, 0.8, design.loci)]
    return list(rng.dirichlet(np.ones(design.alleles), design.loci))


def draw_genotypes(design: Design, frequencies: list[Floats], rng: np.random.Generator) -> Integers:
    """Animals x loci x 2 allele indices."""
    genotypes = (_packs if design.pack_size > 1 else _litters)(design, frequencies, rng)
    (abroad,) = rng.spawn(1)  # a stream of its own leaves the residents as they are
    immigrant = abroad.random(design.animals) < design.immigrant_share
    source = diverged(frequencies, design.immigrant_divergence, abroad)
    genotypes[immigrant] = unrelated(source, int(immigrant.sum()), abroad)
    return genotypes


def diverged(frequencies: list[Floats], fst: float, rng: np.random.Generator) -> list[Floats]:
    """The frequencies of a population that has drifted from these (Balding and Nichols 1995)."""
    return [rng.dirichlet(locus * (1 - fst) / fst) for locus in frequencies]


def unrelated(frequencies: list[Floats], animals: int, rng: np.random.Generator) -> Integers:
    """Animals x loci x 2 allele indices, in Hardy-Weinberg proportions."""
    return np.stack([rng.choice(len(p), size=(animals, 2), p=p) for p in frequencies], axis=1)


def _offspring(mothers: Integers, fathers: Integers, rng: np.random.Generator) -> Integers:
    gametes = [
        np.take_along_axis(parent, rng.integers(2, size=(*parent.shape[:2], 1)), axis=2)
        for parent in (mothers, fathers)
    ]
    return np.concatenate(gametes, axis=2)


def _packs(design: Design, frequencies: list[Floats], rng: np.random.Generator) -> Integers:
    """The first two animals of each pack are the parents of the rest."""
    pack, rank = np.divmod(np.arange(design.animals), design.pack_size)
    packs = int(pack[-1]) + 1
    founders = [unrelated(frequencies, packs, rng) for _ in range(2)]
    inbred = (rng.random(packs) < design.inbred_share)[:, None, None]
    parents = np.array(
        [np.where(inbred, _offspring(founders[0], founders[1], rng), own) for own in founders]
    )
    genotypes = _offspring(parents[0, pack], parents[1, pack], rng)
    genotypes[rank < 2] = parents[rank[rank < 2], pack[rank < 2]]
    return genotypes


def _litters(design: Design, frequencies: list[Floats], rng: np.random.Generator) -> Integers:
    """Each litter has two unrelated parents, which are not in the population."""
    litter = np.arange(design.animals) // design.litter_size
    loci = []
    for locus in frequencies:
        parents = rng.choice(len(locus), size=(litter[-1] + 1, 2, 2), p=locus)
        inherited = rng.integers(2, size=(design.animals, 2))
        loci.append(parents[litter[:, None], [0, 1], inherited])
    return np.stack(loci, axis=1)


def draw_rates(design: Design, rng: np.random.Generator) -> Floats:
    """Each animal's share of the visits."""
    rates = np.ones(design.animals)
    if design.heterogeneity == "gamma":
        rates = rng.gamma(3.0, size=design.animals)
    elif design.heterogeneity == "lognormal":
        rates = rng.lognormal(0.0, 0.7, size=design.animals)
    elif design.heterogeneity == "two_class":
        rates[rng.permutation(design.animals)[: round(0.3 * design.animals)]] = 5.0
    return np.asarray(rates / rates.sum())


def draw_visits(design: Design, rng: np.random.Generator) -> Visits:
    """Visits to a square grid of sites, each near the animal's own centre."""
    rates = draw_rates(design, rng)
    animal = rng.choice(design.animals, size=design.visits, p=rates)
    effort = np.array(design.effort or [1.0] * design.occasions)
    ends = np.cumsum(effort) / effort.sum() * design.visits
    occasion = np.searchsorted(ends, np.arange(design.visits) + 0.5)
    side = design.sites_across or max(8, round(design.animals**0.5))
    centres = rng.uniform(0, side, size=(design.animals, 2))
    centres = centres[np.arange(design.animals) // design.pack_size]
    around = _after_dispersal(design, centres, animal, side, rng.spawn(1)[0])
    spread = design.movement / design.site_spacing
    place = np.floor(around + rng.normal(0, spread, size=(design.visits, 2)))
    # Reflecting at the edges keeps border sites from collecting everyone's stray visits.
    place = np.where(place < 0, -place - 1, np.where(place >= side, 2 * side - 1 - place, place))
    column, row = np.clip(place, 0, side - 1).astype(np.int64).T
    return Visits(animal, occasion, column, row, centres[:, 1] / side, rates)


def _after_dispersal(
    design: Design, centres: Floats, animal: Integers, side: int, rng: np.random.Generator
) -> Floats:
    """The centre at each visit, in order of time. A disperser moves once, to anywhere."""
    disperses = rng.random(design.animals) < design.disperser_share
    leaves = np.where(disperses, rng.integers(design.visits, size=design.animals), design.visits)
    settled = rng.uniform(0, side, size=centres.shape)
    gone = np.arange(design.visits) >= leaves[animal]
    return np.where(gone[:, None], settled[animal], centres[animal])
