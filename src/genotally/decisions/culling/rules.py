"""What each culling rule would keep, get wrong and estimate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from genotally.estimators.recommended import recommend
from genotally.estimators.strata import strata
from genotally.genotypes.consensus import call_consensus
from genotally.genotypes.protocol import load_protocol, suitable_protocols
from genotally.identity.histories import POOLED_DRAWS, HistoryBuilder
from genotally.identity.overrides import ResolvedOverrides
from genotally.identity.partition import BestPartition
from genotally.identity.result import Identity
from genotally.identity.strict import match_strictly
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.consensus import Consensus
from genotally.model.dataset import Dataset
from genotally.model.draws import LEFT_OUT, Draws, evenly_spaced
from genotally.model.estimate import Estimate
from genotally.model.samples import Samples
from genotally.model.study import Study

NONE, LOCI_TYPED, QUALITY_INDEX, PROTOCOL = "none", "loci_typed", "quality_index", "protocol"
_SHARES_OF_LOCI = (0.2, 0.4, 0.6, 0.8, 1.0)
_QUALITY_INDICES = (0.2, 0.4, 0.6, 0.8)
# The rules are compared on a few draws; no culling gets as many as the headline estimate.
_DRAWS = 8
_RESULTS = ("estimate", "se", "lower", "upper", "status")
_NO_SURVEY = Estimate.failed("not estimated", "")


@dataclass(frozen=True, eq=False)
class Rule:
    kind: str
    threshold: float  # NaN for a protocol, and for no culling
    name: str
    consensus: Consensus
    kept: Booleans


def culling_rules(study: Study, dataset: Dataset, consensus: Consensus) -> Iterator[Rule]:
    """Thresholds apply to the study's own consensus; another protocol calls its own."""
    pure = ~consensus.mixed
    yield Rule(NONE, np.nan, "no culling", consensus, pure)
    typed, quality = (consensus.samples[name].to_numpy() for name in (LOCI_TYPED, QUALITY_INDEX))
    most = typed.max(initial=0)
    for loci in sorted({max(round(share * most), 1) for share in _SHARES_OF_LOCI}):
        yield Rule(
            LOCI_TYPED, loci, f"{loci} or more loci typed", consensus, pure & (typed >= loci)
        )
    for least in _QUALITY_INDICES:
        kept = pure & (quality >= least - 1e-9)
        yield Rule(QUALITY_INDEX, least, f"quality index {least:g} or more", consensus, kept)
    for name in dict.fromkeys((consensus.protocol, *suitable_protocols(dataset.calls))):
        called = consensus
        if name != consensus.protocol:
            called = call_consensus(dataset.calls, load_protocol(name, study.folder))
        kept = (called.samples["decision"] != "cull").to_numpy()
        yield Rule(PROTOCOL, np.nan, f"protocol {name}", called, kept)


def culling_table(
    study: Study,
    dataset: Dataset,
    consensus: Consensus,
    identity: Identity,
    best: BestPartition,
    overrides: ResolvedOverrides,
    cores: int = 1,
) -> pd.DataFrame:
    """A row for each rule, matching and period. `best` is the joint model's."""
    by_period = _PeriodEstimates(study, dataset.samples)
    matcher = _StrictMatcher(study, consensus, identity, overrides, cores)
    joint = identity.draws["joint"].labels
    few = joint[evenly_spaced(len(joint), _DRAWS)]
    matched = (joint != LEFT_OUT).any(axis=0)
    rows = []
    for rule in culling_rules(study, dataset, consensus):
        strict = matcher.labels(rule)
        kept = overrides.admit(rule.kept) & matched
        whole = kept.sum() == matched.sum()
        restricted = joint if whole else np.where(kept, few, LEFT_OUT)
        matchings = (
            ("strict", strict, strict[0], misplaced_share(strict[0], few)),
            ("joint", restricted, np.where(kept, best.animal, LEFT_OUT), 1 - best.probability),
        )
        for matching, draws, animal, wrong in matchings:
            key = {"rule": rule.name, "kind": rule.kind, "threshold": rule.threshold}
            rows += [
                {**key, "matching": matching, **row} for row in by_period.of(draws, animal, wrong)
            ]
    return pd.DataFrame(rows)


class _StrictMatcher:
    """Rules that differ only in samples too poor for strict matching are matched once."""

    def __init__(
        self,
        study: Study,
        consensus: Consensus,
        identity: Identity,
        overrides: ResolvedOverrides,
        cores: int,
    ) -> None:
        self.consensus, self.settings = consensus, study.strict
        self.match = partial(match_strictly, overrides=overrides, cores=cores)
        self.own_settings = study.strict.model_copy(
            update={"min_shared_loci": identity.min_shared_loci}
        )
        self.enough = consensus.accepted.sum(axis=1) >= identity.min_shared_loci
        as_run = self.enough & (consensus.samples["decision"] != "cull").to_numpy()
        self.matched = {as_run.tobytes(): identity.strict.labels}

    def labels(self, rule: Rule) -> Integers:
        if rule.consensus is not self.consensus:
            return self.match(rule.consensus, self.settings, kept=rule.kept).draws.labels
        kept = rule.kept & self.enough
        if (key := kept.tobytes()) not in self.matched:
            self.matched[key] = self.match(
                self.consensus, self.own_settings, kept=kept
            ).draws.labels
        return self.matched[key]


class _PeriodEstimates:
    """Counts and estimates by period. Rules that keep the same samples are fitted once."""

    def __init__(self, study: Study, samples: Samples) -> None:
        self.study = study
        table = samples.table.assign(group="", female_calls=0, male_calls=0)
        self.builder = HistoryBuilder(replace(samples, table=table, covariates=table[[]]))
        period = np.append(samples.period, -1)[table["occasion"]] if samples.periods else None
        self.periods = {name: period == index for index, name in enumerate(samples.periods)} or {
            "all": np.ones(len(table), dtype=bool)
        }
        self.fitted: dict[tuple[int, bytes], list[Estimate]] = {}

    def of(self, draws: Integers, animal: Integers, wrong: Floats) -> Iterator[dict[str, object]]:
        fits = self._estimates(draws)
        for (period, within), fit in zip(self.periods.items(), fits, strict=True):
            kept = within & (animal != LEFT_OUT)
            yield {
                "period": period,
                "samples": int(kept.sum()),
                "animals": len(np.unique(animal[kept])),
                "misassignments": float(np.nansum(wrong[kept])),
                **{name: getattr(fit, name) for name in _RESULTS},
            }

    def _estimates(self, draws: Integers) -> list[Estimate]:
        if not self.study.abundance:
            return [_NO_SURVEY] * len(self.periods)
        key = min(len(draws), POOLED_DRAWS), draws[0].tobytes()
        if key not in self.fitted:
            histories = self.builder.over_draws(Draws("", draws))
            self.fitted[key] = [
                recommend([stratum.of(one) for one in histories], self.study.seed)
                for stratum in strata(histories)
            ]
        return self.fitted[key]


def misplaced_share(animal: Integers, draws: Integers) -> Floats:
    """The share of draws that contradict each sample's animal; NaN where it is in none.

    An animal and one of a draw are the same where each holds more of the other than any other does.
    """
    both = np.flatnonzero((animal != LEFT_OUT) & (draws != LEFT_OUT).any(axis=0))
    wrong = np.full(len(animal), np.nan)
    wrong[both] = 0
    slots = int(draws.max(initial=0)) + 1
    for draw in draws:
        wrong[both[draw[both] == LEFT_OUT]] += 1 / len(draws)
        placed = both[draw[both] != LEFT_OUT]
        cells, cell, sizes = np.unique(
            animal[placed].astype(np.int64) * slots + draw[placed],
            return_inverse=True,
            return_counts=True,
        )
        merit = sizes * len(cells) + np.arange(len(cells))
        paired = np.ones(len(cells), dtype=bool)
        for owner in np.divmod(cells, slots):
            largest = np.zeros(owner.max(initial=0) + 1, dtype=np.int64)
            np.maximum.at(largest, owner, merit)
            paired &= merit == largest[owner]
        wrong[placed] += ~paired[cell] / len(draws)
    return wrong
