"""All that the simulations assume: the plan, with its gaps filled from a pilot or by default."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from genotally.decisions.planning.lab import Lab
from genotally.decisions.planning.pilot import fit_pilot
from genotally.decisions.planning.plan import Plan
from genotally.formats.spatial.detectors import usual_spacing
from genotally.model import limits
from genotally.model.arrays import Floats
from genotally.model.errors import InputError
from genotally.model.spatial import Detectors
from genotally.simulate.design import GOOD, MOST_CALLS, POOR, POOR_SHARE, Design, Layout
from genotally.simulate.layout import read_layout

_WORKING_SAMPLES_PER_ANIMAL = (1, 1.5, 2, 3, 4)
_SPACINGS = (1, 1.5, 2, 3)  # in sigmas
_LOCI, _REPLICATES, _OCCASIONS = (6, 9, 12), (1, 2, 3), (5,)


@dataclass(frozen=True, eq=False)
class Assumptions:
    """`plan` has every list of choices filled in."""

    plan: Plan
    animals: int
    lab: Lab
    detectors: Detectors | None = None  # those of the layout's file

    @property
    def designs(self) -> list[tuple[float, ...]]:
        """Each has a value for each of the plan's `keys`."""
        return list(itertools.product(*self.plan.choices))


def assume(plan: Plan, cores: int = 1) -> Assumptions:
    """Fits the pilot study, if there is one. The plan's own values outrank the pilot's."""
    animals = plan.animals or 0
    if plan.pilot:
        lab, animals = fit_pilot(plan.pilot, 1 if plan.layout else plan.animals, cores)
    else:
        lab = Lab((), (typical_locus(Design().alleles),), 1.0, *_two_classes(plan, 1))
    lab = _as_planned(lab, plan)
    if plan.layout:
        return _with_layout(plan, plan.layout, lab)
    usual_samples = (
        float(f"{animals * each * plan.samples_per_visit / lab.success:.2g}")
        for each in _WORKING_SAMPLES_PER_ANIMAL
    )
    samples = {int(np.clip(count, 10, limits.SAMPLES)) for count in usual_samples}
    usual_loci = {max(round(len(lab.loci) * share), 1) for share in (0.6, 0.8, 1)}
    choices = {
        "samples": plan.samples or tuple(sorted(samples)),
        "occasions": plan.occasions or _OCCASIONS,
        "loci": plan.loci or (tuple(sorted(usual_loci)) if lab.loci else _LOCI),
        "replicates": plan.replicates or _REPLICATES,
    }
    limits.require_within(
        max(choices["samples"][-1] * choices["replicates"][-1], animals) * choices["loci"][-1],
        MOST_CALLS,
        "genotypes",
        "The plan's largest design",
        "List fewer animals, samples, loci or replicates.",
    )
    if plan.samples_per_visit > choices["samples"][0]:
        raise InputError("The plan: samples_per_visit is more than samples. Lower it.")
    return Assumptions(plan.model_copy(update=choices), animals, lab)


def _with_layout(plan: Plan, layout: Layout, lab: Lab) -> Assumptions:
    """Each design takes many spatial fits, so by default only the spacing varies."""
    detectors, occasions = read_layout(layout), plan.occasions or _OCCASIONS
    spacing = tuple(float(f"{layout.sigma * sigmas:.2g}") for sigmas in _SPACINGS)
    if detectors:
        spacing = (usual_spacing(detectors.places),)
        if not math.isfinite(spacing[0]):
            raise InputError("The layout: all its detectors are at one place. Add others.")
        if (own := detectors.effort.shape[1]) > 1:
            if plan.occasions not in ((), (own,)):
                raise InputError(f"The plan: its detectors have {own} occasions. Remove occasions.")
            occasions = (own,)
    elif "spacing" in layout.model_fields_set:
        spacing = (layout.spacing,)
    choices = {
        "spacing": plan.spacing or spacing,
        "occasions": occasions,
        "loci": plan.loci or (len(lab.loci) or Design().loci,),
        "replicates": plan.replicates or (Design().replicates,),
    }
    return Assumptions(plan.model_copy(update=choices), 0, lab, detectors)


def typical_locus(alleles: int) -> Floats:
    """The frequencies to expect, in order, when all sets of frequencies are equally likely."""
    return np.asarray(np.cumsum(1 / np.arange(alleles, 0, -1))[::-1] / alleles)


def _two_classes(plan: Plan, loci: int) -> tuple[Floats, Floats]:
    poor_share = POOR_SHARE if plan.poor_share is None else plan.poor_share
    rates = np.array([(plan.good or GOOD).rates, (plan.poor or POOR).rates]).T
    return np.array([1 - poor_share, poor_share]), np.repeat(rates[..., None], loci, axis=2)


def _as_planned(lab: Lab, plan: Plan) -> Lab:
    if plan.frequencies or plan.alleles:
        given = plan.frequencies or {}
        frequencies = [np.array(locus) / sum(locus) for locus in given.values()]
        frequencies = frequencies or [typical_locus(plan.alleles or 0)]
        rates = np.repeat(lab.rates.mean(axis=2, keepdims=True), len(frequencies), axis=2)
        lab = replace(lab, loci=tuple(given), frequencies=tuple(frequencies), rates=rates)
    if plan.good or plan.poor or plan.poor_share is not None:
        shares, rates = _two_classes(plan, len(lab.frequencies))
        lab = replace(lab, class_shares=shares, rates=rates)
    return replace(lab, success=plan.success or lab.success)
