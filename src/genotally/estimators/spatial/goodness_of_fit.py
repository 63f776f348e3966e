"""Goodness of fit: the survey beside others that are simulated from the fitted model."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from genotally.estimators.spatial.design import CAUGHT_ELSEWHERE, CAUGHT_HERE, NEVER_CAUGHT
from genotally.estimators.spatial.histories import SpatialHistories, Visits, members
from genotally.estimators.spatial.likelihood import Likelihood
from genotally.model.arrays import Floats, Integers

_BATCH = 2000  # animals
_CERTAIN = 40.0  # a hazard
_BINS = 12


class Surveys(NamedTuple):
    """The visits of `size` surveys; `survey` is by history."""

    visits: Visits
    survey: Integers
    size: int


class Departures(NamedTuple):
    """P values. A small one says that the survey has more of this than the model gives."""

    unequal_individuals: float
    unequal_detectors: float
    long_moves: float


def observed_survey(histories: SpatialHistories, draw: int) -> Surveys:
    """With a history for each animal, as in simulated ones."""
    own = np.sort(histories.animals[draw][:, 1])
    animal, visit = members(histories.visits.history, own)
    visits = Visits(animal, *(column[visit] for column in histories.visits[1:]))
    return Surveys(visits, np.zeros(len(own), dtype=np.int64), 1)


def simulate_surveys(
    likelihood: Likelihood, coefficients: Floats, count: int, rng: np.random.Generator
) -> Surveys:
    """New animals and new detections, at the same detectors with the same effort."""
    batches, animals = [np.zeros((3, 0), dtype=np.int64)], 0
    for size, rows in _batches(likelihood, coefficients, count, rng):
        rows[0] += animals
        batches.append(rows)
        animals += size
    animal, occasion, detector = np.hstack(batches)
    order = np.lexsort((detector, occasion, animal))
    seen, history = np.unique(animal[order], return_inverse=True)
    # Dealing a Poisson number of animals out at random leaves a Poisson number in each survey.
    survey = rng.integers(count, size=len(seen))
    return Surveys(Visits(history, occasion[order], detector[order]), survey, count)


def _batches(
    likelihood: Likelihood, coefficients: Floats, count: int, rng: np.random.Generator
) -> Iterator[tuple[int, Integers]]:
    """So many animals of one stratum and tile, and their visits: animal, occasion, detector."""
    design, mask = likelihood.design, likelihood.mask
    peak, sigma = design.of_sources(coefficients)
    expected = count * mask.cell_km2 * np.exp(likelihood.log_density(coefficients))
    for tile, cells in enumerate(likelihood.tiles):
        near = np.unique(design.source_detector[likelihood.within_reach(sigma, tile)])
        if not len(near):
            continue
        sources = np.flatnonzero(np.isin(design.source_detector, near))
        distance = cdist(mask.places[cells], likelihood.places[design.source_detector[sources]])
        hazard = design.detection.hazard(
            peak[sources], design.detection.fall(distance, sigma[sources])
        )
        for stratum, of_stratum in enumerate(expected[:, cells]):
            period, own_class = divmod(stratum, len(design.classes))
            occasions = np.flatnonzero(design.histories.occasion_period == period)
            effort = design.effort[np.ix_(near, occasions)]
            if not effort.any():
                continue
            source = np.searchsorted(sources, design.source[own_class][:, near][..., occasions])
            homes = np.repeat(np.arange(len(cells)), rng.poisson(of_stratum))
            for batch in np.array_split(homes, math.ceil(len(homes) / _BATCH) or 1):
                rows = _visit(hazard, batch, source, effort, design.histories.detector, rng)
                yield len(batch), np.array([rows[0], occasions[rows[1]], near[rows[2]]])


def _visit(
    hazard: Floats,
    homes: Integers,
    source: Integers,
    effort: Floats,
    kind: str,
    rng: np.random.Generator,
) -> Integers:
    """The animal, occasion and detector of each visit by animals that live in the cells `homes`.

    `hazard` is cells x sources, and `source` is states x detectors x occasions.
    """
    here = np.zeros((len(homes), len(effort)), dtype=bool)
    found = [np.zeros((3, 0), dtype=np.int64)]
    for occasion, working in enumerate(effort.T):
        by_state = hazard[:, source[..., occasion]] * working
        if kind == "proximity":
            by_state = np.minimum(by_state, _CERTAIN)
        caught = here.any(axis=1)
        rates = by_state[homes, np.where(caught, CAUGHT_ELSEWHERE, NEVER_CAUGHT)]
        animal, detector = np.nonzero(here)
        rates[animal, detector] = by_state[homes[animal], CAUGHT_HERE, detector]
        total = rates.sum(axis=1)
        times = rng.random(len(total)) > np.exp(-total) if kind == "multi" else rng.poisson(total)
        animal = np.repeat(np.arange(len(homes)), times)
        reached = total[animal] * rng.random(len(animal))
        detector = (rates[animal].cumsum(axis=1)[:, :-1] < reached[:, None]).sum(axis=1)
        if kind == "proximity":
            animal, detector = np.divmod(np.unique(animal * len(effort) + detector), len(effort))
        here[animal, detector] = True
        found.append(np.array([animal, np.full(len(animal), occasion), detector]))
    return np.hstack(found)


def find_departures(observed: Surveys, simulated: Surveys, places: Floats) -> Departures:
    """Ranks the survey among the simulated ones.

    The model was fitted to the survey, which would flatter it. So each statistic is first regressed
    on what a refit would match: the individuals, the recaptures and the typical move.
    """
    parts = zip(_summarise(observed, places), _summarise(simulated, places), strict=True)
    matched, variance, at_detectors, longest = (np.concatenate(part) for part in parts)
    expected = at_detectors[1:].sum(axis=0) / max(at_detectors[1:].sum(), 1)
    expected = expected * at_detectors.sum(axis=1, keepdims=True)
    freeman_tukey = ((np.sqrt(at_detectors) - np.sqrt(expected)) ** 2).sum(axis=1)
    statistics = np.column_stack([variance, freeman_tukey, longest])
    matched = np.column_stack([np.ones(len(matched)), matched])
    # Fitted to the simulated surveys alone, so that an odd survey can't bend the line its way.
    residuals = statistics - matched @ np.linalg.lstsq(matched[1:], statistics[1:])[0]
    return Departures(*(residuals >= residuals[0] - 1e-9).mean(axis=0).tolist())


def _summarise(surveys: Surveys, places: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """By survey: what a fit matches; the variance of an individual's detections; the individuals
    at each detector; and the longest move."""
    visits, survey, count = surveys
    detections = np.bincount(visits.history, minlength=len(survey))
    animals = np.maximum(np.bincount(survey, minlength=count), 1)
    mean, squares = (np.bincount(survey, detections**n, count) / animals for n in (1, 2))
    history, length = visits.moves(places)
    moves = np.maximum(np.bincount(survey[history], minlength=count), 1)
    typical = np.bincount(survey[history], length, count) / moves
    longest = np.zeros(count)
    np.maximum.at(longest, survey[history], length)
    history, detector = np.divmod(
        np.unique(visits.history * len(places) + visits.detector), len(places)
    )
    at_detectors = np.zeros((count, len(places)))
    np.add.at(at_detectors, (survey[history], detector), 1)
    return np.column_stack([animals, mean, typical]), squares - mean**2, at_detectors, longest


def distance_table(observed: Surveys, simulated: Surveys | None, places: Floats) -> pd.DataFrame:
    """Moves between an individual's successive detections, by their length."""
    lengths = observed.visits.moves(places)[1]
    width = float(f"{1.1 * lengths.max() / _BINS:.2g}")
    edges = width * np.arange(_BINS + 1)
    expected = np.full(_BINS, np.nan)
    if simulated:
        expected = np.histogram(simulated.visits.moves(places)[1], edges)[0] / simulated.size
    columns = {"observed": np.histogram(lengths, edges)[0], "expected": expected}
    return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], **columns})
