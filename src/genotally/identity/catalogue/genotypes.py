"""What the runs of some samples say of their animal's genotype, and how two animals compare."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from genotally.genotypes.error_model import genotype_alleles
from genotally.identity.animal_genotypes import shown_genotypes
from genotally.identity.catalogue.likelihoods import Ratios, sample_ratios
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.calls import MISSING, Calls
from genotally.model.catalogue import AS_REFERENCE, Catalogue
from genotally.model.fitted import FittedModel

_LOCI_PER_LOG = 8  # logarithms are slow, and a product of so few ratios can't overflow


@dataclass(frozen=True, eq=False)
class Genotypes:
    """Arrays over the genotypes of all loci, end to end, and then the two sexes."""

    ratios: Ratios

    @cached_property
    def prior(self) -> Floats:
        return np.concatenate(self.ratios.priors)

    @cached_property
    def widths(self) -> Integers:
        return np.array([len(prior) for prior in self.ratios.priors])

    @cached_property
    def starts(self) -> Integers:
        return np.cumsum(self.widths) - self.widths

    @cached_property
    def loci(self) -> list[slice]:
        """Sex is the last."""
        return [slice(a, a + width) for a, width in zip(self.starts, self.widths, strict=True)]

    def by_locus(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts, axis=-1)

    def normalised(self, weights: Floats) -> Floats:
        return weights / np.repeat(self.by_locus(weights), self.widths, axis=-1)

    def of_sample(self, sample: int) -> Floats:
        """P(runs | genotype) / P(runs) in each of the samples' quality classes."""
        tables = zip(self.ratios.tables, self.ratios.pattern[sample], strict=True)
        return np.concatenate([table[:-1, pattern] for table, pattern in tables], axis=1)

    def log_classes(self, samples: Integers) -> Floats:
        """ln P(quality class), from each sample's own runs."""
        logs = self.ratios.log_class_weights[samples]
        return np.asarray(logs - np.logaddexp.reduce(logs, axis=1, keepdims=True))

    def blended(self, samples: Integers) -> Floats:
        """Samples x genotypes: `of_sample`, averaged over the classes."""
        rows = zip(np.exp(self.log_classes(samples)), samples, strict=True)
        return np.array([classes @ self.of_sample(sample) for classes, sample in rows])

    def updated(self, posterior: Floats, log_ratios: Floats | float) -> Floats:
        logs = np.log(posterior + 1e-300) + log_ratios
        tops = np.repeat(np.maximum.reduceat(logs, self.starts), self.widths)
        return self.normalised(np.exp(logs - tops))

    def pooled(self, samples: Integers, quality: Integers, animal: Integers, count: int) -> Floats:
        """The posteriors of `count` animals, from these samples in these quality classes."""
        order = np.argsort(animal, kind="stable")
        samples, quality = samples[order], np.where(quality == AS_REFERENCE, -1, quality)[order]
        seen, starts = np.unique(animal[order], return_index=True)
        posteriors = np.tile(self.prior, (count, 1))
        for index, locus in enumerate(self.loci if len(seen) else ()):
            logs = np.log(self.ratios.tables[index])[quality, self.ratios.pattern[samples, index]]
            logs = np.add.reduceat(logs, starts)
            posteriors[seen, locus] *= np.exp(logs - logs.max(axis=1, keepdims=True))
        return self.normalised(posteriors)

    def log_ratios(self, ratios: Floats, posteriors: Floats) -> Floats:
        """ln LR for one animal against two unrelated, as rows of `ratios` x `posteriors`."""
        total = np.zeros((len(ratios), len(posteriors)))
        for start in range(0, len(self.loci), _LOCI_PER_LOG):
            product = np.ones_like(total)
            for locus in self.loci[start : start + _LOCI_PER_LOG]:
                product *= ratios[:, locus] @ posteriors[:, locus].T
            total += np.log(product + 1e-300)
        return total

    def log_sib_ratio(self, one: Floats, other: Floats) -> float:
        """ln LR for full sibs against unrelated, from two posteriors.

        Sibs share no allele by descent, one or both, with chances 1/4, 1/2 and 1/4.
        """
        alleles, frequencies, starts = self._alleles
        copies = [np.bincount(alleles, np.tile(side[:-2], 2)) for side in (one, other)]
        one_shared = np.add.reduceat(copies[0] * copies[1] / frequencies, starts)
        both_shared = self.by_locus(one * other / self.prior)[:-1]
        return float(np.log(0.25 + one_shared / 8 + both_shared / 4).sum())

    @cached_property
    def _alleles(self) -> tuple[Integers, Floats, Integers]:
        counts = np.array([len(locus) for locus in self.ratios.frequencies])
        starts = np.cumsum(counts) - counts
        loci = [np.array(genotype_alleles(n)) + at for n, at in zip(counts, starts, strict=True)]
        return np.hstack(loci).ravel(), np.concatenate(self.ratios.frequencies), starts

    def scored(self, posteriors: Floats, animal: Integers) -> Integers:
        """Animals x loci x 2: the likeliest genotype that an animal's runs show, or MISSING.

        `animal` is by sample, and negative for the samples that do not count.
        """
        calls = self.ratios.calls
        runs = calls.rows(calls.positive & (animal[calls.sample] >= 0))
        scored = np.full((len(posteriors), len(calls.loci), 2), MISSING)
        for index, labels in enumerate(calls.alleles):
            here = runs.locus == index
            owner = animal[runs.sample[here]]
            shown = shown_genotypes(runs.codes[here], owner, len(posteriors), len(labels))
            likeliest = np.where(shown, posteriors[:, self.loci[index]], -1).argmax(axis=1)
            some = shown.any(axis=1)
            scored[some, index] = np.column_stack(genotype_alleles(len(labels)))[likeliest[some]]
        return scored


@dataclass(frozen=True, eq=False)
class Animals:
    """A catalogue's animals under one error model."""

    genotypes: Genotypes
    names: np.ndarray
    owner: Integers  # by sample of `genotypes`: the animal of which it is evidence, or -1
    posteriors: Floats
    relatives: float

    @cached_property
    def scored(self) -> Integers:
        return self.genotypes.scored(self.posteriors, self.owner)

    @cached_property
    def typed(self) -> Booleans:
        """Animals x loci."""
        patterns = self.genotypes.ratios.pattern[self.owner >= 0, :-1]
        typed = np.zeros((len(self.names), patterns.shape[1]), dtype=bool)
        sample, locus = np.nonzero(patterns)
        typed[self.owner[self.owner >= 0][sample], locus] = True
        return typed


def pool_animals(catalogue: Catalogue, model: FittedModel) -> Animals:
    """Each animal's genotype, from the runs of its sure records at the model's loci."""
    records = catalogue.records
    sex_calls = records[["female_calls", "male_calls"]].to_numpy(dtype=np.int64)
    genotypes = Genotypes(sample_ratios(model, catalogue.calls, sex_calls))
    names, animal = catalogue.animals()
    owner = np.where(catalogue.evidence(), animal, -1)
    used = np.flatnonzero(owner >= 0)
    quality = np.minimum(records["quality"].to_numpy()[used], len(model.class_shares) - 1)
    posteriors = genotypes.pooled(used, quality, owner[used], len(names))
    return Animals(genotypes, names, owner, posteriors, model.relatives)


def genotype_texts(calls: Calls, codes: Integers) -> np.ndarray:
    """Rows x loci, as in "120/124", or "" for MISSING. `codes` are rows x loci x 2."""
    locus = np.broadcast_to(np.arange(len(calls.loci)), codes.shape[:2])
    first, second = (calls.labels(locus, codes[..., place]) for place in range(2))
    return np.where(first == "", "", first + "/" + second)
