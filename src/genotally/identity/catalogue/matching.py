"""Which known animal each of some new samples is, if any, with the samples weighed together.

A sample repeats an animal of the other new samples, or is drawn afresh: a new animal with some
chance, and else a known one. That is a Dirichlet process (Escobar and West 1995), whose
concentration and share of new animals are learned from the samples. As in the joint model, a new
animal may be the full sib of one already seen. The frequencies and error rates stay fixed.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np

from genotally.identity.catalogue.genotypes import Animals
from genotally.model.arrays import Booleans, Floats, Integers

# What a sample is, besides a known animal. ANOTHER is any known animal beyond its candidates.
NEW, ANOTHER, MIXTURE, STRANGER = range(-1, -5, -1)
_CANDIDATES, _ALWAYS_KEPT, _NEGLIGIBLE = 20, 3, math.log(1e-6)
_WARM_UP, _SWEEPS = 20, 200
_SETTLED, _REVISIT = 1 - 1e-4, 10
_CELLS = 4_000_000  # of a table of likelihood ratios held at once
_NEW_SHARES = (np.arange(25) + 0.5) / 25
_PRIOR_SAMPLES = 3  # the weight of the expected share of new animals
_CONCENTRATIONS = np.linspace(-4, 2, 13)  # ln, about the number of known animals; SD 1.5
Members = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Matches:
    """By new sample: the probability of each thing that it may be, and of each fellow."""

    chances: list[dict[int, float]]
    together: list[dict[int, float]]
    posteriors: Floats  # of each sample's genotype, from its own runs
    information: Floats  # ln LR against a copy of itself


def match_samples(
    animals: Animals,
    samples: Integers,
    mixed: Booleans,
    weights: Floats,
    new_share: float,
    rng: np.random.Generator,
) -> Matches:
    """`samples` index the animals' `genotypes`, and `mixed` marks those known to be mixtures.

    `weights` are the known animals' relative chances of leaving a sample, and `new_share` is the
    share of samples expected from other animals.
    """
    evidence = _Evidence(animals, samples, weights / weights.sum())
    chain = _Chain(evidence, new_share, rng)
    order = [i for i in np.argsort(-evidence.information, kind="stable").tolist() if not mixed[i]]
    totals: list[dict[int, float]] = [defaultdict(float) for _ in samples]
    fellows: list[Counter[int]] = [Counter() for _ in samples]
    for sweep in range(-_WARM_UP, _SWEEPS):
        chain.sweep(order if sweep % _REVISIT == 0 else [i for i in order if chain.doubtful[i]])
        for sample in order if sweep >= 0 else ():
            for option, chance in chain.chances[sample].items():
                totals[sample][option] += chance / _SWEEPS
            if chain.label[sample] >= evidence.known:
                fellows[sample].update(chain.members[chain.label[sample]])
    return Matches(
        [dict(total) or {MIXTURE: 1.0} for total in totals],
        [{j: n / _SWEEPS for j, n in one.items() if j != i} for i, one in enumerate(fellows)],
        evidence.own,
        evidence.information,
    )


class _Evidence:
    """Likelihood ratios against an unrelated animal. A label from `known` up is a new animal."""

    def __init__(self, animals: Animals, samples: Integers, weights: Floats) -> None:
        self.animals, self.genotypes, self.samples = animals, animals.genotypes, samples
        self.known, self.weights = len(weights), weights
        self.classes = self.genotypes.log_classes(samples)
        self.set_aside = self.genotypes.ratios.log_odds_aside(samples)
        self.blended = self.genotypes.blended(samples)
        self.own = self.genotypes.normalised(self.blended * self.genotypes.prior)
        self.information = np.log(self.genotypes.by_locus(self.own * self.blended)).sum(axis=1)
        self.candidates, self.log_rest = self._closest(animals.posteriors, np.log(weights))
        even = np.full(len(samples), -math.log(len(samples)))
        self.partners = self._closest(self.own, even)[0]
        self.log_ratio, self.log_sib = cache(self._log_ratio), cache(self._log_sib)

    def _closest(self, posteriors: Floats, log_prior: Floats) -> tuple[list[list[int]], Floats]:
        """Each sample's likeliest rows, and ln of the odds on all the others."""
        found: list[list[int]] = []
        rest = np.empty(len(self.samples))
        step = max(_CELLS // (len(posteriors) * self.classes.shape[1]), 1)
        for start in range(0, len(self.samples), step):
            part = slice(start, start + step)
            ratios = np.concatenate([self.genotypes.of_sample(s) for s in self.samples[part]])
            logs = self.genotypes.log_ratios(ratios, posteriors)
            logs = logs.reshape(*self.classes[part].shape, -1) + self.classes[part, :, None]
            for index, row in enumerate(np.logaddexp.reduce(logs, axis=1) + log_prior, start):
                best = np.argsort(-row, kind="stable")[:_CANDIDATES]
                best = best[(row[best] > _NEGLIGIBLE) | (np.arange(len(best)) < _ALWAYS_KEPT)]
                found.append(best.tolist())
                row[best] = -np.inf
                rest[index] = np.logaddexp.reduce(row)
        return found, rest

    def _posterior(self, animal: int, members: Members) -> Floats:
        weights = self.genotypes.prior if animal == NEW else self.animals.posteriors[animal]
        for member in members:
            weights = self.genotypes.normalised(weights * self.blended[member])
        return weights

    def _log_ratio(self, sample: int, animal: int, members: Members) -> float:
        """For the sample's being a known animal, or NEW, of which `members` are samples too."""
        ratios = self.genotypes.of_sample(self.samples[sample]) * self._posterior(animal, members)
        logs = np.log(self.genotypes.by_locus(ratios) + 1e-300).sum(axis=1)
        return float(np.logaddexp.reduce(logs + self.classes[sample]))

    def _log_sib(self, group: Members, animal: int, members: Members) -> float:
        own, other = self._posterior(NEW, group), self._posterior(animal, members)
        return self.genotypes.log_sib_ratio(own, other)


class _Chain:
    """Gibbs steps on single samples, and on all the samples of an animal at once."""

    def __init__(self, evidence: _Evidence, new_share: float, rng: np.random.Generator) -> None:
        self.evidence, self.rng = evidence, rng
        count = len(evidence.samples)
        self.label = [MIXTURE] * count
        self.members: dict[int, Members] = {}
        self.chances: list[dict[int, float]] = [{} for _ in range(count)]
        self.doubtful = [True] * count
        self.unused = evidence.known
        self.new_share, self.concentration = new_share, float(evidence.known + count)
        self.concentrations = self.concentration * np.exp(_CONCENTRATIONS)
        expected = _PRIOR_SAMPLES * np.array([new_share, 1 - new_share])
        shares = expected @ np.log([_NEW_SHARES, 1 - _NEW_SHARES])
        self.log_prior = shares - ((_CONCENTRATIONS[:, None] / 1.5) ** 2) / 2

    def sweep(self, samples: list[int]) -> None:
        for sample in samples:
            self._move_sample(sample)
        for label in dict.fromkeys(self.label[sample] for sample in samples):
            if len(self.members.get(label, ())) > 1:
                self._move_animal(label)
        self._draw_shares()

    def _animal(self, label: int) -> int:
        return NEW if label >= self.evidence.known else label

    def _mass(self, animal: int) -> float:
        return float(self.concentration * (1 - self.new_share) * self.evidence.weights[animal])

    def _log_new(self, group: Members, others: list[int]) -> float:
        """The weight of a new animal, which may be a sib of any that it resembles."""
        sibs = (
            self.evidence.log_sib(group, self._animal(label), self.members.get(label, ()))
            for label in others
        )
        gain = sum(math.expm1(min(log, 600)) for log in sibs)
        chance = self.evidence.animals.relatives / (self.evidence.known + len(self.members) + 1)
        return math.log(self.concentration * self.new_share) + math.log1p(chance * gain)

    def _move_sample(self, sample: int) -> None:
        evidence, own = self.evidence, self.label[sample]
        if staying := tuple(one for one in self.members.pop(own, ()) if one != sample):
            self.members[own] = staying
        near = (self.label[partner] for partner in evidence.partners[sample])
        labels = dict.fromkeys([*evidence.candidates[sample], *filter(self.members.get, near)])
        labels |= dict.fromkeys([own] if staying else [])
        logs = {}
        for label in labels:
            animal, members = self._animal(label), self.members.get(label, ())
            prior = len(members) + (0 if animal == NEW else self._mass(animal))
            logs[label] = math.log(prior) + evidence.log_ratio(sample, animal, members)
        logs[NEW] = self._log_new((sample,), list(labels))
        known = math.log(self.concentration * (1 - self.new_share))
        logs[ANOTHER] = known + evidence.log_rest[sample]
        every = math.log(self.concentration + len(self.label) - 1)
        logs[MIXTURE], logs[STRANGER] = every + evidence.set_aside[sample]
        chances = _normalised(logs)
        self.doubtful[sample] = max(chances.values()) < _SETTLED
        self.chances[sample] = defaultdict(float)
        for label, chance in chances.items():
            self.chances[sample][self._animal(label)] += chance
        self._place((sample,), self._choose(chances))

    def _move_animal(self, label: int) -> None:
        evidence, group = self.evidence, self.members.pop(label)
        near = list(dict.fromkeys(one for sample in group for one in evidence.candidates[sample]))
        own = [label] if label < evidence.known else []
        logs = {NEW: self._log_new(group, near) + math.lgamma(len(group))}
        for animal in (one for one in (*near, *own) if one not in self.members):
            logs[animal] = math.lgamma(self._mass(animal) + len(group))
            logs[animal] -= math.lgamma(self._mass(animal))
        for animal in logs:
            terms = (evidence.log_ratio(one, animal, group[:at]) for at, one in enumerate(group))
            logs[animal] += sum(terms)
        chances = _normalised(logs)
        for sample in group:
            self.doubtful[sample] |= max(chances.values()) < _SETTLED
        self._place(group, self._choose(chances))

    def _place(self, group: Members, label: int) -> None:
        if label == NEW:
            label, self.unused = self.unused, self.unused + 1
        for sample in group:
            self.label[sample] = label
        if label >= 0:
            self.members[label] = tuple(sorted((*self.members.get(label, ()), *group)))

    def _choose(self, chances: dict[int, float]) -> int:
        rest = self.rng.random()
        for option, chance in chances.items():
            if (rest := rest - chance) < 0:
                return option
        return max(chances, key=chances.__getitem__)

    def _draw_shares(self) -> None:
        """The concentration and the share of new animals, on a grid."""
        known = [label for label in self.members if label < self.evidence.known]
        fresh = len(known) + self.label.count(ANOTHER)
        new = len(self.members) - len(known)
        count = sum(map(len, self.members.values())) + self.label.count(ANOTHER)
        masses = np.outer(self.concentrations, 1 - _NEW_SHARES)
        logs = self.log_prior + fresh * np.log(masses)
        logs += new * np.log(np.outer(self.concentrations, _NEW_SHARES))
        logs -= np.log(self.concentrations[:, None] + np.arange(count)).sum(axis=1)[:, None]
        repeats = [(label, n) for label in known for n in range(1, len(self.members[label]))]
        if repeats:
            animal, earlier = np.array(repeats).T
            logs += np.log(masses[..., None] * self.evidence.weights[animal] + earlier).sum(axis=2)
        row, column = divmod(int((logs + self.rng.gumbel(size=logs.shape)).argmax()), logs.shape[1])
        self.concentration = float(self.concentrations[row])
        self.new_share = float(_NEW_SHARES[column])


def _normalised(logs: dict[int, float]) -> dict[int, float]:
    largest = max(logs.values())
    weights = {option: math.exp(log - largest) for option, log in logs.items()}
    total = sum(weights.values())
    return {option: weight / total for option, weight in weights.items()}
