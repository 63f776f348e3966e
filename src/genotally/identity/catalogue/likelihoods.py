"""Genotype likelihoods of any samples under the joint model as a study fitted it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from genotally.identity.joint import priors
from genotally.identity.joint.evidence import observe
from genotally.identity.joint.model import tables_at
from genotally.identity.joint.movement import lay_out_places, starting_movement
from genotally.identity.joint.posterior import Posterior
from genotally.identity.joint.state import ARTEFACT, NONE, Observations, Parameters, Tables
from genotally.model.arrays import Floats, Integers
from genotally.model.calls import Calls
from genotally.model.draws import FOREIGN, MIXED, UNSETTLED
from genotally.model.fitted import FittedLocus, FittedModel
from genotally.model.markers import Markers
from genotally.model.names import allele_order

_UNSEEN = 0.002  # the frequency of an allele that the study never saw
_LEAST_MIXED = 0.002  # a study without mixtures doesn't rule them out on the next plate


@dataclass(frozen=True, eq=False)
class Ratios:
    """Lists run over the loci of `calls`, and all but `frequencies` then over sex.

    A table is P(runs | genotype) / P(runs), as classes x patterns x genotypes. The last class is
    that of references, and pattern 0 has no runs.
    """

    model: FittedModel
    calls: Calls
    frequencies: list[Floats]
    priors: list[Floats]
    tables: list[Floats]
    pattern: Integers  # samples x loci
    log_class_weights: Floats  # samples x classes

    def log_odds_aside(self, samples: Integers) -> Floats:
        """ln of the odds on a mixture and on a foreign sample, against one unrelated animal."""
        calls = self.calls.rows(np.isin(self.calls.sample, samples))
        unsexed = np.zeros((len(calls.samples), 2), dtype=np.int64)
        _, tables = _tables(self.model, calls, unsexed, len(calls.samples))
        aside = np.logaddexp.reduce(tables.log_aside[samples][:, [MIXED, FOREIGN]], axis=2)
        as_one = np.logaddexp.reduce(tables.log_class_weights[samples, :-1], axis=1)
        return np.asarray(aside - as_one[:, None])


def sample_ratios(model: FittedModel, calls: Calls, sex_calls: Integers) -> Ratios:
    """At the loci that both have."""
    calls = calls.recoded(
        {
            name: allele_order((*labels, *model.loci[name].alleles))
            for name, labels in zip(calls.loci, calls.alleles, strict=True)
            if name in model.loci
        }
    )
    seen, tables = _tables(model, calls, sex_calls, 0)
    layout, runs, classes = seen.layout, seen.runs, len(model.class_shares) + 1
    blocks = np.split(tables.ratios[:classes].astype(float), runs.row[runs.pattern_start[1:]], 1)
    widths = zip(blocks, np.diff(layout.genotype_start), strict=True)
    return Ratios(
        model,
        calls,
        np.split(tables.frequencies, layout.allele_start[1:-1]),
        np.split(tables.prior, layout.genotype_start[1:-1]),
        [block.reshape(classes, -1, width) for block, width in widths],
        np.where(layout.pattern == NONE, 0, layout.pattern - runs.pattern_start),
        tables.log_class_weights[:, :-1],
    )


def _tables(
    model: FittedModel, calls: Calls, sex_calls: Integers, judged: int
) -> tuple[Observations, Tables]:
    """The first `judged` samples may be mixed or foreign."""
    loci, count = [model.loci[name] for name in calls.loci], len(calls.samples)
    places = lay_out_places(np.full((count, 2), np.nan), np.zeros(count), np.zeros(count, np.int64))
    lengths, stated = [locus.repeat_length for locus in loci], np.full(judged, UNSETTLED)
    seen = observe(calls, lengths, sex_calls, stated, len(model.class_shares), places)

    def by_allele(field: str, unseen: float | None) -> Floats:
        parts = []
        for locus, labels in zip(loci, calls.alleles, strict=True):
            known = dict(zip(locus.alleles, getattr(locus, field), strict=True))
            parts.append(np.array([known.get(one, unseen or 1 / len(labels)) for one in labels]))
        return np.concatenate([part / part.sum() for part in parts])

    levels, moves = starting_movement(places)
    parameters = Parameters(
        class_logits=np.zeros(0),
        locus_logits=np.zeros(0),
        class_shares=model.class_shares,
        frequencies=by_allele("frequencies", _UNSEEN),
        stray=model.stray,
        inbreeding=model.inbreeding,
        male_share=model.male_share,
        sex_errors=model.sex_errors,
        artefacts=by_allele("artefacts", None),
        mixed_share=max(model.mixed_share, _LEAST_MIXED),
        foreign_share=model.foreign_share,
        foreign_class_shares=model.foreign_class_shares,
        foreign_frequencies=by_allele("foreign_frequencies", None),
        foreign_inbreeding=model.foreign_inbreeding,
        foreign_failure=np.array([locus.foreign_failure for locus in loci]),
        levels=levels,
        moves=moves,
    )
    rates = [np.column_stack([locus.rates, priors.REFERENCE_RATES]) for locus in loci]
    return seen, tables_at(seen, parameters, np.stack(rates, axis=2))


def fitted_model(posterior: Posterior, loci: tuple[str, ...], markers: Markers) -> FittedModel:
    of_extracts = posterior.foreign_rates, posterior.lost_rates, posterior.artefact_chances
    rates, mean = np.vstack([posterior.class_rates, of_extracts]), posterior.parameters
    ends = np.cumsum([len(labels) for labels in posterior.alleles])
    parts = zip(
        posterior.alleles,
        posterior.frequencies,
        markers.repeat_lengths,
        rates.transpose(2, 0, 1),
        np.split(mean.artefacts, ends[:-1]),
        posterior.foreign_frequencies,
        mean.foreign_failure.tolist(),
        strict=True,
    )
    return FittedModel(
        {name: FittedLocus(*part) for name, part in zip(loci, parts, strict=True)},
        mean.class_shares,
        float(mean.stray),
        float(mean.inbreeding),
        float(mean.male_share),
        mean.sex_errors,
        float(posterior.relatives),
        float(mean.mixed_share),
        float(mean.foreign_share),
        mean.foreign_class_shares,
        float(mean.foreign_inbreeding),
    )


def approximate_model(
    alleles: Mapping[str, tuple[str, ...]],
    markers: Markers,
    classes: Floats | None = None,
    relatives: float = 0.5,
) -> FittedModel:
    """From rates over all samples. `classes` has rows of a share and the first kinds of rate."""
    typical = np.array([(1 / len(priors.QUALITIES), *own) for own in priors.QUALITIES.values()])
    if classes is not None:
        typical = typical[np.linspace(0, len(typical) - 1, len(classes)).astype(int)]
        typical[:, : classes.shape[1]] = classes
    factors = np.ones((ARTEFACT + 1, len(alleles)))
    factors[1:3] = [
        (own + 1e-9) / (own.mean() + 1e-9) for own in (markers.dropout, markers.misprint)
    ]
    rates = np.clip(typical.T[1:, :, None] * factors[:, None], 1e-6, 0.9)
    loci = {}
    for index, (name, labels) in enumerate(alleles.items()):
        flat = np.ones(len(labels)) / max(len(labels), 1)
        own = markers.frequencies[index], markers.repeat_lengths[index], rates[..., index]
        loci[name] = FittedLocus(labels, *own, flat, flat, 0.0)
    shares = np.maximum(typical[:, 0], 0.01)
    shares /= shares.sum()
    return FittedModel(
        loci,
        shares,
        markers.stray,
        inbreeding=0.02,
        male_share=0.5,
        sex_errors=np.full(2, 0.02),
        relatives=relatives,
        mixed_share=priors.MIXED_PRIOR[0] / sum(priors.MIXED_PRIOR),
        foreign_share=priors.LONE_FOREIGN_SHARE,
        foreign_class_shares=shares,
        foreign_inbreeding=0.0,
    )
