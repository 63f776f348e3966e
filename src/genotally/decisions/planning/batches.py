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
from genotally.simulate.population import Visits, draw_visits

DESIGN = ["samples", "occasions", "loci", "replicates"]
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
        for survey, samples, occasions in itertools.product(surveys, plan.samples, plan.occasions)
        for row in _type_survey(assumptions, labs, samples, occasions, survey)
    )


@dataclass(frozen=True, eq=False)
class _Collected:
    """The samples that hold DNA."""

    visits: Visits
    visit: Integers
    quality: Integers
    worked: Booleans  # samples x loci x runs

    def usable(self, information: Floats, replicates: int) -> Booleans:
        """The samples that can be matched, at the first loci, whose `information` is given."""
        held = self.worked[:, : len(information), :replicates].any(axis=2) @ information
        return informative(held, len(self.visits.rates))


def _collect(
    assumptions: Assumptions, lab: Lab, samples: int, occasions: int, survey: int, *purpose: object
) -> _Collected:
    plan = assumptions.plan
    rng = generator(plan.seed, "plan", samples, survey, *purpose)
    design = Design(
        animals=assumptions.animals,
        visits=round(samples / plan.samples_per_visit),
        occasions=occasions,
        heterogeneity=plan.heterogeneity,
        loci=1,
        replicates=1,
    )
    visits = draw_visits(design, rng)
    further = rng.integers(design.visits, size=samples - design.visits)
    visit = np.append(np.arange(design.visits), further)[rng.random(samples) < lab.success]
    quality = rng.choice(len(lab.class_shares), size=len(visit), p=lab.class_shares)
    luck = rng.random((len(visit), len(lab.frequencies), plan.replicates[-1]), dtype=np.float32)
    return _Collected(visits, visit, quality, luck >= lab.rates[FAILURE, quality, :, None])


def _type_survey(
    assumptions: Assumptions, labs: dict[int, Lab], samples: int, occasions: int, survey: int
) -> Iterator[dict[str, object]]:
    """The same samples are typed in every way, so that chance does not blur the comparison."""
    plan = assumptions.plan
    largest = labs[plan.loci[-1]]
    found = _collect(assumptions, largest, samples, occasions, survey)
    later = {}
    for decline in plan.decline:
        fewer = replace(assumptions, animals=max(round(assumptions.animals * (1 - decline)), 2))
        later[decline] = _collect(fewer, largest, samples, occasions, survey, "later")
    # Samples are left out before their quality is known, so by the loci's mean rates.
    dropout = largest.class_shares @ largest.rates[DROPOUT]
    information = np.array(list(map(run_information, largest.frequencies, dropout)))
    fits: dict[bytes, Estimate] = {}
    scores: dict[tuple[float, bytes, bytes], list[float]] = {}
    for loci, replicates in itertools.product(plan.loci, plan.replicates):
        design = samples, occasions, loci, replicates
        worked = found.worked[:, :loci, :replicates]
        used = found.usable(information[:loci], replicates)
        if (key := used.tobytes()) not in fits:
            histories = _histories(found.visits, found.visit[used], occasions)
            options = Options(rng=generator(plan.seed, "fit", survey), replicates=_BOOTSTRAPS)
            fits[key] = fit_once(find_estimator(plan.method), histories, options)
        animal = found.visits.animal[found.visit[used]]
        row: dict[str, object] = dict(zip(DESIGN, design, strict=True))
        row |= {"usable": len(animal), "animals_seen": len(np.unique(animal))}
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
                assumptions.animals, spread, animal, found.quality[used], worked[used]
            )
            rng = generator(plan.seed, "doubt", *design, survey)
            row |= asdict(measure_doubt(typed, labs[loci], rng))
        yield row | {"status": fits[key].status}


def _histories(visits: Visits, used: Integers, occasions: int) -> Histories:
    """One animal's samples from one site and occasion are one visit."""
    parts = [part[used] for part in (visits.animal, visits.occasion, visits.column, visits.row)]
    shape = [int(part.max(initial=0)) + 1 for part in parts]
    animal, occasion, _, _ = np.unravel_index(np.unique(np.ravel_multi_index(parts, shape)), shape)
    seen, row = np.unique(animal, return_inverse=True)
    counts = np.bincount(row * occasions + occasion, minlength=len(seen) * occasions)
    return Histories(counts.reshape(len(seen), occasions), ids=seen)
