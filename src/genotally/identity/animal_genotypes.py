"""Each animal's genotype: the likeliest, and the likeliest that its runs show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from genotally.genotypes.error_model import genotype_alleles
from genotally.identity.joint.posterior import Posterior
from genotally.identity.likelihoods import UNSEEN_ALLELE
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.draws import LEFT_OUT


@dataclass(frozen=True, eq=False)
class AnimalGenotypes:
    """Codes are animals x loci x 2, MISSING for none. They index `Posterior.alleles`.

    `likeliest` may hold an allele that no run showed, such as one that probably dropped out.
    """

    likeliest: Integers
    probability: Floats  # of `likeliest`, as animals x loci; NaN where no run worked
    scored: Integers


def call_animals(
    calls: Calls, posterior: Posterior, animal: Integers, reference: Integers
) -> AnimalGenotypes:
    """From all runs of each animal's samples, and its reference.

    `animal` is by sample, or LEFT_OUT, and gives every animal a sample. `reference` is by animal.
    """
    animals, known = len(reference), np.flatnonzero(reference >= 0)
    members = np.concatenate([np.flatnonzero(animal != LEFT_OUT), len(animal) + reference[known]])
    owner = np.concatenate([animal[animal != LEFT_OUT], known])
    order = np.argsort(owner, kind="stable")
    members, starts = members[order], np.searchsorted(owner[order], np.arange(animals))
    likeliest, scored = np.full((2, animals, len(calls.loci), 2), MISSING)
    probability = np.full((animals, len(calls.loci)), np.nan)
    runs = calls.rows(calls.positive & (animal[calls.sample] != LEFT_OUT))
    for index, locus in enumerate(posterior.likelihoods):
        patterns = locus.of_sample[members]
        logs = np.add.reduceat(np.log(locus.ratios)[patterns], starts) + np.log(locus.prior)
        typed = np.add.reduceat(patterns, starts) > 0
        if not typed.any():
            continue
        alleles, here = len(posterior.alleles[index]), runs.locus == index
        genotypes = np.column_stack(genotype_alleles(alleles))
        likeliest[typed, index] = genotypes[logs[typed].argmax(axis=1)]
        total = np.exp(logs - logs.max(axis=1, keepdims=True)).sum(axis=1)
        probability[typed, index] = 1 / total[typed]
        shown = shown_genotypes(runs.codes[here], animal[runs.sample[here]], animals, alleles)
        some = typed & shown.any(axis=1)
        scored[some, index] = genotypes[np.where(shown, logs, -np.inf)[some].argmax(axis=1)]
    return AnimalGenotypes(likeliest, probability, scored)


def shown_genotypes(codes: Integers, animal: Integers, animals: int, alleles: int) -> Booleans:
    """Animals x genotypes: any two alleles that were seen, or a homozygote that was called."""
    seen = np.zeros((animals, alleles + 1), dtype=bool)  # the last is reached by MISSING
    seen[animal[:, None], codes] = True
    alone = np.zeros_like(seen)
    homozygous = codes[:, 0] == codes[:, 1]
    alone[animal[homozygous], codes[homozygous, 0]] = True
    first, second = genotype_alleles(alleles)
    return np.where(first == second, alone[:, first], seen[:, first] & seen[:, second])


def genotype_table(
    loci: tuple[str, ...], posterior: Posterior, genotypes: AnimalGenotypes, names: np.ndarray
) -> pd.DataFrame:
    """A row for each animal and locus. `inferred` marks a genotype that is not the one scored."""
    labels = [
        np.array(
            [*("" if label == UNSEEN_ALLELE else label for label in alleles), ""], dtype=object
        )
        for alleles in posterior.alleles
    ]

    def columns(stem: str, codes: Integers) -> dict[str, np.ndarray]:
        texts = np.stack([of[codes[:, locus]] for locus, of in enumerate(labels)], axis=1)
        return {f"{stem}{place + 1}": texts[..., place].ravel() for place in range(2)}

    inferred = (genotypes.likeliest != genotypes.scored).any(axis=2)
    return pd.DataFrame(
        {
            "individual": np.repeat(names, len(loci)),
            "locus": np.tile(np.array(loci, dtype=object), len(names)),
            **columns("allele", genotypes.likeliest),
            "probability": genotypes.probability.round(6).ravel(),
            "inferred": np.where(inferred.ravel(), "yes", "no"),
            **columns("scored", genotypes.scored),
        }
    )
