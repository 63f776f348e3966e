"""Simulated surveys, in batches that depend on nothing but the assumptions and their number."""

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import partial
from multiprocessing import get_context

import numpy as np
import pandas as pd

from genotally.decisions.planning.assumptions import Assumptions
from genotally.decisions.planning.doubt import SimulatedSurvey, measure_doubt
from genotally.decisions.planning.lab import Lab
from genotally.decisions.planning.layouts import fit_layout, survey_layout
from genotally.decisions.planning.power import decline_scores, score_column
from genotally.decisions.reruns.reactions import run_information
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once
from genotally.estimators.registry import find_estimator
from genotally.identity.information import informative
from genotally.identity.joint.state import DROPOUT, FAILURE
from genotally.model.arrays import Booleans, Floats, Integers
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories
from genotally.model.progress import track
from genotally.model.seeds import generator
from genotally.simulate.design import Design
from genotally.simulate.layout import DetectorVisits
from genotally.simulate.population import Visits, draw_visits

BATCH_SIZE = 25
_DOUBTED = 2  # the surveys of each batch in which identity is measured
_BOOTSTRAPS = 100
_MOST_PROCESSES = 61  # that Windows allows in a pool


def batch_count(assumptions: Assumptions) -> int:
    """How many batches of BATCH_SIZE hold the plan's simulations; the last may be short."""
    return math.ceil(assumptions.plan.simulations / BATCH_SIZE)


def simulate_batches(assumptions: Assumptions, cores: int = 1) -> list[pd.DataFrame]:
    """Every `simulate_batch`, in order. The result does not depend on `cores`."""
    numbers, work = range(batch_count(assumptions)), partial(simulate_batch, assumptions)
    if (workers := min(cores, len(numbers), _MOST_PROCESSES)) == 1:
        return list(track(map(work, numbers), "Simulating", len(numbers)))
    with ProcessPoolExecutor(workers, get_context("spawn")) as processes:
        return list(track(processes.map(work, numbers), "Simulating", len(numbers)))


def simulate_batch(assumptions: Assumptions, number: int) -> pd.DataFrame:
    """A row for each design and survey: the estimate with known identities, and any `Doubt`.

    With declines in the plan, a row has the score of each too.
    """
    plan = assumptions.plan
    labs = {loci: assumptions.lab.best_loci(loci) for loci in plan.loci}
    surveys = range(plan.simulations)[number * BATCH_SIZE :][:BATCH_SIZE]
    return pd.DataFrame(
        row
        for survey, size, occasions in itertools.product(surveys, *plan.choices[:2])
        for row in _type_survey(assumptions, labs, size, occasions, survey)
    )


@dataclass(frozen=True, eq=False)
class _Collected:
    """The samples that hold DNA, of the `samples` collected."""

    samples: int
    visits: Visits | DetectorVisits
    visit: Integers
    quality: Integers
    worked: Booleans  # samples x loci x runs

    def usable(self, information: Floats, replicates: int) -> Booleans:
        """The samples that can be matched, at the first loci, whose `information` is given."""
        held = self.worked[:, : len(information), :replicates].any(axis=2) @ information
        return informative(held, len(self.visits.rates))


def _collect(
    assumptions: Assumptions, lab: Lab, size: float, occasions: int, survey: int, *purpose: object
) -> _Collected:
    """`size` is the number of samples, or the spacing of a layout."""
    plan = assumptions.plan
    rng = generator(plan.seed, "plan", size, survey, *purpose)
    visits: Visits | DetectorVisits
    if plan.layout:
        visits = survey_layout(assumptions, size, occasions, rng)
        samples = round(len(visits.animal) * plan.samples_per_visit)
    else:
        design = Design(
            animals=assumptions.animals,
            visits=round(size / plan.samples_per_visit),
            occasions=occasions,
            heterogeneity=plan.heterogeneity,
            loci=1,
            replicates=1,
        )
        visits, samples = draw_visits(design, rng), int(size)
    further = rng.integers(len(visits.animal), size=samples - len(visits.animal))
    visit = np.append(np.arange(len(visits.animal)), further)[rng.random(samples) < lab.success]
    quality = rng.choice(len(lab.class_shares), size=len(visit), p=lab.class_shares)
    luck = rng.random((len(visit), len(lab.frequencies), plan.replicates[-1]), dtype=np.float32)
    return _Collected(samples, visits, visit, quality, luck >= lab.rates[FAILURE, quality, :, None])


def _type_survey(
    assumptions: Assumptions, labs: dict[int, Lab], size: float, occasions: int, survey: int
) -> Iterator[dict[str, object]]:
    """The same samples are typed in every way, so that chance does not blur the comparison."""
    plan = assumptions.plan
    largest = labs[plan.loci[-1]]
    found = _collect(assumptions, largest, size, occasions, survey)
    later = {}
    for decline in plan.decline:
        fewer = replace(assumptions, animals=max(round(assumptions.animals * (1 - decline)), 2))
        later[decline] = _collect(fewer, largest, size, occasions, survey, "later")
    # Samples are left out before their quality is known, so by the loci's mean rates.
    dropout = largest.class_shares @ largest.rates[DROPOUT]
    information = np.array(list(map(run_information, largest.frequencies, dropout)))
    fits: dict[bytes, Estimate] = {}
    scores: dict[tuple[float, bytes, bytes], list[float]] = {}
    for loci, replicates in itertools.product(plan.loci, plan.replicates):
        design = size, occasions, loci, replicates
        worked = found.worked[:, :loci, :replicates]
        used = found.usable(information[:loci], replicates)
        if (key := used.tobytes()) not in fits:
            fits[key] = _fit(assumptions, found.visits, found.visit[used], occasions, survey)
        animal = found.visits.animal[found.visit[used]]
        row: dict[str, object] = dict(zip(plan.keys, design, strict=True))
        row |= {
            "samples": found.samples,
            "usable": len(animal),
            "animals_seen": len(np.unique(animal)),
        }
        row |= {name: getattr(fits[key], name) for name in ("estimate", "se", "lower", "upper")}
        for decline, again in later.items():
            used_again = again.usable(information[:loci], replicates)
            if (pair := (decline, key, used_again.tobytes())) not in scores:
                both = (found, used), (again, used_again)
                surveys = [_histories(one.visits, one.visit[own], occasions) for one, own in both]
                rates = found.visits.rates, again.visits.rates
                rng = generator(plan.seed, "survivors", survey)
                scores[pair] = decline_scores(surveys, rates, plan, rng)
            columns = (score_column(decline, years) for years in plan.years)
            row |= dict(zip(columns, scores[pair], strict=True))
        if survey % BATCH_SIZE < _DOUBTED and len(animal):
            spread = float(found.visits.rates.std() / found.visits.rates.mean())
            typed = SimulatedSurvey(
                len(found.visits.rates), spread, animal, found.quality[used], worked[used]
            )
            rng = generator(plan.seed, "doubt", *design, survey)
            row |= asdict(measure_doubt(typed, labs[loci], rng))
        yield row | {"status": fits[key].status}


def _fit(
    assumptions: Assumptions,
    visits: Visits | DetectorVisits,
    used: Integers,
    occasions: int,
    survey: int,
) -> Estimate:
    if isinstance(visits, DetectorVisits):
        return fit_layout(assumptions, visits, used)
    plan = assumptions.plan
    options = Options(rng=generator(plan.seed, "fit", survey), replicates=_BOOTSTRAPS)
    return fit_once(find_estimator(plan.method), _histories(visits, used, occasions), options)


def _histories(visits: Visits | DetectorVisits, used: Integers, occasions: int) -> Histories:
    """One animal's samples from one site and occasion are one visit."""
    assert isinstance(visits, Visits)
    parts = [part[used] for part in (visits.animal, visits.occasion, visits.column, visits.row)]
    shape = [int(part.max(initial=0)) + 1 for part in parts]
    animal, occasion, _, _ = np.unravel_index(np.unique(np.ravel_multi_index(parts, shape)), shape)
    seen, row = np.unique(animal, return_inverse=True)
    counts = np.bincount(row * occasions + occasion, minlength=len(seen) * occasions)
    return Histories(counts.reshape(len(seen), occasions), ids=seen)
