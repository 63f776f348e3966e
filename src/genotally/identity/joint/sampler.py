"""One Markov chain over partitions, error rates and frequencies."""

from dataclasses import dataclass, field, replace

import numpy as np

from genotally.identity.joint.animals import draw_genotypes
from genotally.identity.joint.candidates import with_links, worth_trying
from genotally.identity.joint.gibbs import gibbs_sweep
from genotally.identity.joint.model import make_tables
from genotally.identity.joint.parameters import SCATTER, draw_parameters, starting_parameters
from genotally.identity.joint.priors import draw_population, error_rates
from genotally.identity.joint.split_merge import split_or_merge
from genotally.identity.joint.state import (
    DROPOUT,
    LOST,
    MISPRINT,
    NO_WATCH,
    NONE,
    UNREFERENCED,
    Evidence,
    Parameters,
    Partition,
    Population,
    Tables,
    Watch,
)
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.draws import ANIMAL, FOREIGN
from genotally.model.progress import track

WARM_UP = 30
KEPT_DRAWS = 100
MONITORED = ("animals seen", "animals seen once", "matched pairs")
# N and the shape are held at first: from a poor start they run off along their ridge.
_HELD = 3
_START_SHAPE = 2.0
# These sweeps of the warm-up show where work is needed. What they show is then fixed, so the
# schedule of moves does not depend on the state and the posterior is kept.
_WATCHED = range(6, 11)
_LONGEST_PERIOD = 17


@dataclass(eq=False)
class Trace:
    """The draws kept since the warm-up; partitions are `spacing` sweeps apart."""

    animals: list[Integers] = field(default_factory=list)  # each unit's slot
    states: list[Integers] = field(default_factory=list)  # beside each of `animals`
    qualities: list[Integers] = field(default_factory=list)  # best class first
    parameters: list[Parameters] = field(default_factory=list)
    locus_rates: list[Floats] = field(default_factory=list)  # (dropout, misprint) x loci
    monitored: list[tuple[float, ...]] = field(default_factory=list)
    spacing: int = 1

    def make_room(self, sweeps: int) -> None:
        """Thins the partitions, so that so many sweeps in all keep under twice KEPT_DRAWS."""
        while sweeps >= 2 * KEPT_DRAWS * self.spacing:
            self.animals, self.monitored = self.animals[1::2], self.monitored[1::2]
            self.states = self.states[1::2]
            self.spacing *= 2

    def forget_start(self) -> None:
        """Chains that disagree may still be warming up."""
        partitions = self.animals, self.states, self.monitored
        for draws in (*partitions, self.qualities, self.parameters, self.locus_rates):
            del draws[: len(draws) // 4]


@dataclass(eq=False)
class Chain:
    """All that is needed, besides the evidence, to go on from where the chain stopped."""

    rng: np.random.Generator
    state: Partition
    parameters: Parameters
    population: Population
    tried: Booleans  # by link of the evidence: whether this chain still tries it
    period: Integers  # by sample: the less doubt, the more sweeps pass between its turns
    # Pairs whose split or merge was a close call: all so far, and those fixed for this stretch.
    close_calls: Integers = field(default_factory=lambda: np.zeros((0, 2), dtype=np.int64))
    contested: Integers = field(default_factory=lambda: np.zeros((0, 2), dtype=np.int64))
    sweeps: int = 0  # since the warm-up
    record: Trace = field(default_factory=Trace)


def start_chain(
    evidence: Evidence, rng: np.random.Generator, warm_up: int = WARM_UP, scatter: float = SCATTER
) -> Chain:
    """Places the samples one by one, roughly the best first, and warms up."""
    samples, references = evidence.layout.samples, len(evidence.reference_names)
    chain = Chain(
        rng,
        Partition.empty(evidence.layout),
        starting_parameters(evidence, rng, scatter),
        Population(samples, references, _START_SHAPE, evidence.relatives),
        np.ones(len(evidence.candidates.partner), dtype=bool),
        np.ones(samples, dtype=np.int64),
    )
    tables = make_tables(evidence, chain.parameters)
    merit = evidence.candidates.information[:samples] * rng.lognormal(0, 0.3, samples)
    order = np.argsort(-merit, kind="stable")
    # An animal with rare alleles would lose its samples one by one, before any two had met.
    native = tables.log_aside.copy()
    native[evidence.possible[:, ANIMAL], FOREIGN] = -np.inf
    _sweep(evidence, chain, tables._replace(log_aside=native), order, NO_WATCH)
    seen = int(chain.state.counts[UNREFERENCED])
    chain.population = chain.population._replace(unreferenced=seen + seen // 4 + 1)
    if evidence.foreign_group:
        _sweep(evidence, chain, tables, order, NO_WATCH)
    watch = Watch(np.zeros(samples), np.zeros(len(chain.tried), dtype=bool))
    for sweep in range(warm_up):
        if sweep == _WATCHED.stop:
            # Turns come in proportion to each sample's standard deviation, and idle links go.
            longest = min(2 * _learning_lag(samples) + 1, _LONGEST_PERIOD)
            chain.period = np.clip(0.4 / np.sqrt(watch.doubt + 1e-9), 1, longest).astype(np.int64)
            chain.tried = worth_trying(evidence.candidates, watch.useful)
            evidence = with_links(evidence, chain.tried)
        if sweep < _WATCHED.start or sweep % min(_learning_lag(samples), 4) == 0:
            tables = _learn(evidence, chain, tables)
        _move(evidence, chain, tables, sweep, watch if sweep in _WATCHED else NO_WATCH)
        if sweep >= _HELD:
            chain.population = draw_population(chain.state, samples, chain.population, rng)
    return chain


def extend_chain(evidence: Evidence, chain: Chain, sweeps: int) -> Chain:
    """Adds so many sweeps to the chain, in place, and keeps their draws."""
    chain.record.make_room(chain.sweeps + sweeps)
    chain.contested = np.unique(chain.close_calls, axis=0)
    evidence = with_links(evidence, chain.tried)
    samples = evidence.layout.samples
    tables = make_tables(evidence, chain.parameters)
    for sweep in track(range(chain.sweeps, chain.sweeps + sweeps), "Joint model", sweeps):
        if sweep % _learning_lag(samples) == 0:
            tables = _learn(evidence, chain, tables)
            _keep_parameters(evidence, chain)
        _move(evidence, chain, tables, sweep, NO_WATCH)
        chain.population = draw_population(chain.state, samples, chain.population, chain.rng)
        if (sweep + 1) % chain.record.spacing == 0:
            _keep_partition(chain, samples)
    chain.sweeps += sweeps
    return chain


def _learning_lag(samples: int) -> int:
    """The more samples, the less the rates are in doubt, and the more it costs to draw them."""
    return min(2 + samples // 300, 12)


def _learn(evidence: Evidence, chain: Chain, tables: Tables) -> Tables:
    state, rng = chain.state, chain.rng
    genotypes = draw_genotypes(evidence.layout, tables, state, rng)
    chain.parameters = draw_parameters(evidence, chain.parameters, tables, state, genotypes, rng)
    return make_tables(evidence, chain.parameters, tables)


def _move(evidence: Evidence, chain: Chain, tables: Tables, sweep: int, watch: Watch) -> None:
    samples, rng = evidence.layout.samples, chain.rng
    due = (np.arange(samples) + sweep) % chain.period == 0
    _sweep(evidence, chain, tables, np.flatnonzero(due), watch)
    pairs = _split_merge_pairs(evidence, chain)
    close = split_or_merge(
        evidence.layout, evidence.candidates, tables, chain.state, chain.population, pairs, rng
    )
    chain.close_calls = np.concatenate([chain.close_calls, pairs[close]])


def _split_merge_pairs(evidence: Evidence, chain: Chain) -> Integers:
    """Some of the earlier close calls, and some samples at random, each with one of its partners.

    Two sibs' samples, wrongly merged, can each look settled, so no sample is passed over.
    """
    samples, links, rng = evidence.layout.samples, evidence.candidates, chain.rng
    count = min(samples // 10, 30) + samples // 100 + 3
    anchors = rng.integers(samples, size=count)
    partners = links.partner_start[anchors + 1] - links.partner_start[anchors]
    anchors, partners = anchors[partners > 0], partners[partners > 0]
    pairs = np.column_stack(
        [anchors, links.partner[links.partner_start[anchors] + rng.integers(partners)]]
    )
    repeated = chain.contested[
        rng.integers(len(chain.contested), size=min(len(chain.contested), count))
    ]
    return np.concatenate([pairs[pairs[:, 1] < samples], repeated])


def _sweep(evidence: Evidence, chain: Chain, tables: Tables, order: Integers, watch: Watch) -> None:
    gibbs_sweep(
        evidence.layout,
        evidence.candidates,
        tables,
        chain.state,
        chain.population,
        order,
        watch,
        chain.rng,
    )


def _keep_partition(chain: Chain, samples: int) -> None:
    sizes = chain.state.size[chain.state.size > 0]
    counts = len(sizes), (sizes == 1).sum(), (sizes * (sizes - 1)).sum() / 2
    chain.record.monitored.append(tuple(map(float, counts)))
    chain.record.animals.append(chain.state.animal[:samples].astype(np.int32))
    chain.record.states.append(chain.state.state[:samples].astype(np.int8))


def _keep_parameters(evidence: Evidence, chain: Chain) -> None:
    record, samples = chain.record, evidence.layout.samples
    quality = chain.state.quality[:samples]
    positive = (evidence.attempts - evidence.failures)[:samples]
    positive[chain.state.animal[:samples] == NONE] = 0
    runs = np.eye(evidence.classes)[quality].T @ positive + 1e-9
    rates = error_rates(evidence, chain.parameters)
    rates[DROPOUT] += (1 - rates[DROPOUT]) * rates[LOST] * np.isnan(evidence.fixed_rates[DROPOUT])
    errors = (rates[[DROPOUT, MISPRINT]] * runs).sum(axis=1)
    record.locus_rates.append(errors / runs.sum(axis=0))
    # The classes may swap roles, so they are sorted before draws are averaged.
    logits, shares = chain.parameters.class_logits.copy(), chain.parameters.class_shares
    order = np.argsort(logits[: MISPRINT + 1, : len(shares)].sum(axis=0))
    logits[:, : len(shares)] = logits[:, order]
    record.qualities.append(np.argsort(order)[quality].astype(np.int8))
    record.parameters.append(
        replace(
            chain.parameters,
            class_logits=logits,
            class_shares=shares[order],
            foreign_class_shares=chain.parameters.foreign_class_shares[order],
        )
    )
