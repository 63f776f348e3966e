"""The joint posterior of a handful of samples by enumeration, beside the sampler's frequencies."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import gammaln
from scipy.stats import multivariate_t

from figures import Figure
from genotally.identity.joint import movement
from genotally.identity.joint.animals import draw_genotypes
from genotally.identity.joint.evidence import gather_evidence
from genotally.identity.joint.gibbs import gibbs_sweep
from genotally.identity.joint.model import make_tables
from genotally.identity.joint.parameters import starting_parameters
from genotally.identity.joint.priors import QUALITIES, draw_population
from genotally.identity.joint.split_merge import split_or_merge
from genotally.identity.joint.state import NO_WATCH, Evidence, Partition, Places, Population, Tables
from genotally.identity.overrides import ResolvedOverrides, resolve_overrides
from genotally.model.dataset import Dataset
from genotally.model.draws import ANIMAL, FOREIGN, MIXED
from genotally.model.markers import Markers
from genotally.model.study import Study
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study

Labels = tuple[int, ...]  # by unit: its animal, or minus its state if it is set aside


def every_pair(evidence: Evidence) -> Evidence:
    """Makes every unit a partner of every other."""
    units = evidence.units
    candidates = evidence.candidates._replace(
        partner_start=np.arange(units + 1) * (units - 1),
        partner=np.array([other for _, other in itertools.permutations(range(units), 2)]),
    )
    return replace(evidence, candidates=candidates)


def small_model(
    dataset: Dataset,
    overrides: ResolvedOverrides | None = None,
    qualities: dict[str, tuple[float, ...]] = QUALITIES,
    aside: float = 0.0,
) -> tuple[Evidence, Tables]:
    """Fixed parameters, and every unit a partner of every other.

    Any sample is mixed with the chance `aside`, and foreign with the same.
    """
    calls, loci = dataset.calls, len(dataset.calls.loci)
    frequencies = tuple(np.full(len(labels), 1 / len(labels)) for labels in calls.alleles)
    markers = Markers(frequencies, np.full(loci, 0.2), np.full(loci, 0.02), 0.2, (2.0,) * loci)
    overrides = overrides or resolve_overrides([], calls.samples)
    used = np.ones(len(calls.samples), dtype=bool)
    evidence = every_pair(gather_evidence(dataset, markers, used, overrides, Study(), 1, qualities))
    evidence.possible[:, [MIXED, FOREIGN]] = evidence.suspects[:] = aside > 0
    parameters = starting_parameters(evidence, np.random.default_rng(0))
    parameters.mixed_share = parameters.foreign_share = aside or 0.5
    # Ranges that are small beside the area, so that place matters.
    parameters.levels = np.maximum(parameters.levels - 12 - np.arange(len(parameters.levels)), 0)
    return evidence, make_tables(evidence, parameters)


def partitions(items: int) -> Iterator[Labels]:
    if items == 0:
        yield ()
        return
    for rest in partitions(items - 1):
        yield from ((*rest, label) for label in range(max(rest, default=-1) + 2))


def canonical(labels: np.ndarray, states: np.ndarray | None = None) -> Labels:
    numbers: dict[int, int] = {}
    aside = np.zeros(len(labels), dtype=int) if states is None else states
    return tuple(
        -state or numbers.setdefault(label, len(numbers))
        for label, state in zip(labels.tolist(), aside.tolist(), strict=True)
    )


def _outcomes(evidence: Evidence) -> Iterator[Labels]:
    """Every choice of the samples' states, with every partition of the units that are left."""
    references = (ANIMAL,) * len(evidence.reference_names)
    for states in itertools.product(*(np.flatnonzero(row).tolist() for row in evidence.possible)):
        for partition in partitions(states.count(ANIMAL) + len(references)):
            labels = iter(partition)
            yield tuple(-state or next(labels) for state in states + references)


def place_ratio(places: Places, tables: Tables, members: tuple[int, ...]) -> float:
    """P(these units' places | one animal) / P(the same | each another); `movement`'s plain twin."""
    path = sorted((unit for unit in members if places.located[unit]), key=places.rank.__getitem__)
    everywhere, ratio = places.xy[places.located], 1.0

    def nearness(unit: int, centre: np.ndarray, level: int) -> float:
        spread = multivariate_t(shape=places.variances[level] * np.eye(2), df=6)
        return (
            spread.pdf(places.xy[unit] - centre) / spread.pdf(places.xy[unit] - everywhere).mean()
        )

    settled = path[:1]
    for unit in path[1:]:
        days, centre = places.day[unit] - places.day[settled[-1]], places.xy[settled].mean(axis=0)
        lag = 2 if math.isnan(days) else int(np.searchsorted(movement.LAG_DAYS, days))
        level = tables.levels[places.sex[unit]]
        home = nearness(unit, centre, level + round(2 * math.log2(1 + 1 / len(settled))))
        step = nearness(unit, places.xy[settled[-1]], tables.levels[movement.SEXES + lag])
        ratio *= tables.moves[lag] @ [home, step, 1]
        far = math.dist(places.xy[unit], centre) ** 2 > movement.NEW_RANGE * places.variances[level]
        settled = [unit] if far else [*settled, unit]
    return ratio


def animal_likelihood(evidence: Evidence, tables: Tables, members: tuple[int, ...]) -> float:
    """Sums over the members' quality classes and the true genotype."""
    layout, total = evidence.layout, 0.0
    possible = [
        range(layout.qualities) if u < layout.samples else [layout.qualities] for u in members
    ]
    for classes in itertools.product(*possible):
        term = math.exp(tables.log_class_weights[members, classes].sum())
        for locus, (start, end) in enumerate(itertools.pairwise(layout.genotype_start)):
            weights = tables.prior[start:end]
            for row, quality in zip(layout.row[members, locus], classes, strict=True):
                if row >= 0:
                    weights = weights * tables.ratios[quality, row : row + end - start]
            term *= weights.sum()
        total += term
    return total * place_ratio(layout.places, tables, members)


def partition_prior(
    sizes: list[int], matched: int, references: int, population: Population
) -> float:
    """`sizes` count the samples of each animal seen, `matched` of which are references."""
    unreferenced, present, shape, _ = population
    total = (unreferenced + present) * shape
    ways = math.perm(unreferenced, len(sizes) - matched) * math.perm(present, matched)
    logs = math.lgamma(total) - math.lgamma(total + sum(sizes))
    logs += sum(math.lgamma(shape + size) - math.lgamma(shape) for size in sizes)
    return ways / math.perm(references, matched) * math.exp(logs)


def averaged_prior(sizes: tuple[int, ...], samples: int) -> float:
    """The prior of a partition without references, over 1/N and the half-normal CV."""
    animals = np.arange(max(len(sizes), 1), 50 * samples + 1)[:, None]
    cv = np.linspace(0.025, 3.0, 300)
    shape = cv**-2
    logs = gammaln(animals + 1) - gammaln(animals - len(sizes) + 1) - np.log(animals)
    logs = logs + gammaln(animals * shape) - gammaln(animals * shape + sum(sizes))
    logs -= (cv / 0.6) ** 2 / 2
    return float(np.exp(logs + sum(gammaln(shape + n) - gammaln(shape) for n in sizes)).sum())


def enumerated(
    evidence: Evidence, tables: Tables, population: Population | None
) -> dict[Labels, float]:
    """With no population given, N and the shape are summed out too."""
    samples, links = evidence.layout.samples, evidence.candidates
    apart = list(
        zip(np.repeat(range(evidence.units), np.diff(links.apart_start)), links.apart, strict=True)
    )
    likelihoods: dict[tuple[int, ...], float] = {}
    priors: dict[tuple[int, ...], float] = {}
    posterior = {}
    for labels in _outcomes(evidence):
        known = labels[samples:]
        if len(set(known)) < len(known) or any(labels[i] == labels[j] >= 0 for i, j in apart):
            continue
        sizes = Counter(label for label in labels[:samples] if label >= 0)
        if population:
            matched = len(set(known) & set(sizes))
            weight = partition_prior(list(sizes.values()), matched, len(known), population)
        else:
            key = tuple(sorted(sizes.values()))
            weight = priors[key] = priors.get(key) or averaged_prior(key, samples)
        for unit, label in enumerate(labels):
            weight *= np.exp(tables.log_aside[unit, -label]).sum() if label < 0 else 1
        for label in {*sizes, *known}:
            members = tuple(unit for unit, own in enumerate(labels) if own == label)
            if members not in likelihoods:
                likelihoods[members] = animal_likelihood(evidence, tables, members)
            weight *= likelihoods[members]
        posterior[labels] = weight
    total = sum(posterior.values())
    return {labels: weight / total for labels, weight in posterior.items()}


def sampled(
    evidence: Evidence,
    tables: Tables,
    population: Population | None,
    sweeps: int,
    gibbs: bool,
    merges: int,
) -> dict[Labels, float]:
    """Without Gibbs steps, the quality classes are drawn along with the genotypes."""
    rng, layout = np.random.default_rng(1), evidence.layout
    state, order = Partition.empty(layout), np.arange(layout.samples)
    pairs = np.array(list(itertools.permutations(order, 2)))
    links, current = evidence.candidates, population or Population(20, 0, 2.0, 0.0)
    gibbs_sweep(layout, links, tables, state, current, order, NO_WATCH, rng)
    counts: Counter[Labels] = Counter()
    for _ in range(sweeps):
        if gibbs:
            gibbs_sweep(layout, links, tables, state, current, order, NO_WATCH, rng)
        else:
            draw_genotypes(layout, tables, state, rng)
        chosen = pairs[rng.integers(len(pairs), size=merges)]
        split_or_merge(layout, links, tables, state, current, chosen, rng)
        if not population:
            current = draw_population(state, layout.samples, current, rng)
        counts[canonical(state.animal, state.state)] += 1
    return {labels: count / sweeps for labels, count in counts.items()}


def largest_difference(one: dict[Labels, float], other: dict[Labels, float]) -> float:
    return max(abs(one.get(labels, 0) - other.get(labels, 0)) for labels in {*one, *other})


def joint_enumeration(quick: bool) -> Iterator[Figure]:
    sweeps, bound = (8000, 0.03) if quick else (200_000, 0.005)
    for samples, aside in ((6, 0.0),) if quick else ((6, 0.1), (7, 0.0)):
        design = Design(animals=4, visits=samples, loci=3, alleles=4, replicates=1, sexed=True)
        evidence, tables = small_model(simulate_study(design, samples).dataset, aside=aside)
        exact = enumerated(evidence, tables, None)
        found = sampled(evidence, tables, None, sweeps, gibbs=True, merges=2)
        yield Figure(
            f"{samples} samples: probability of the likeliest partition", max(exact.values())
        )
        yield Figure(
            f"{samples} samples: largest error over {len(exact)} outcomes",
            largest_difference(exact, found),
            high=bound,
        )


SCENARIOS = {"joint_enumeration": joint_enumeration}
