"""Detectors, and the visits of animals whose activity centres are a Poisson process around them."""

from dataclasses import dataclass, replace

import numpy as np

from genotally.formats.calls.reading import Reading
from genotally.formats.spatial.detectors import read_detectors
from genotally.formats.spatial.plane import Plane
from genotally.formats.wording import print_warning
from genotally.model import limits
from genotally.model.arrays import Floats, Integers
from genotally.model.errors import InputError
from genotally.model.spatial import Detectors
from genotally.model.study import Study
from genotally.simulate.design import MOST_ANIMALS, Design, Layout
from genotally.simulate.population import draw_rates

# In sigmas. Under one in 10,000 of an animal's visits would lie further from its centre.
_REACH = {"HHN": 4.5, "HEX": 12.0}
_MOST_PAIRS = 20_000_000  # of an animal and a detector within its reach, over all occasions
_CURE = "Lower its density, sigma or lambda0, or use fewer detectors."


@dataclass(frozen=True, eq=False)
class DetectorVisits:
    """`animal`, `occasion` and `detector` have a row for each visit, in the order of time."""

    detectors: Detectors
    centres: Floats  # animals x 2, found or not
    animal: Integers
    occasion: Integers
    detector: Integers
    rates: Floats  # each animal's expected visits


def read_layout(layout: Layout) -> Detectors | None:
    """The detectors of its file, if it has one, with the columns of effort that the file has."""
    if not layout.detectors:
        return None
    reading = Reading(Study())
    found = read_detectors(layout.detectors, Plane.unfixed(), reading).detectors
    for warning in reading.warnings:
        print_warning(warning)
    return Detectors(found.names, found.places, found.effort)


def _lay_out(
    design: Design, layout: Layout, given: Detectors | None, rng: np.random.Generator
) -> Detectors:
    effort = np.array(design.effort or [1.0] * design.occasions)
    if given:
        return replace(given, effort=given.effort * effort) if given.effort.shape[1] == 1 else given
    row, column = np.divmod(np.arange(layout.rows * layout.columns), layout.columns)
    names = tuple(f"R{y + 1}C{x + 1}" for x, y in zip(column, row, strict=True))
    places = layout.spacing * np.column_stack([column, row])
    usage = np.tile(effort, (len(names), 1))
    if layout.effort_cv:
        shape = layout.effort_cv**-2
        usage = (usage * rng.gamma(shape, 1 / shape, usage.shape)).round(3)
    return Detectors(names, places, usage)


def visit_detectors(
    design: Design, layout: Layout, rng: np.random.Generator, given: Detectors | None = None
) -> DetectorVisits:
    """One survey under the model of Borchers and Efford (2008).

    It has the design's occasions, unless the detectors have effort by occasion. `given` stands in
    for those of the layout's file.
    """
    from scipy.spatial import KDTree

    detectors = _lay_out(design, layout, given or read_layout(layout), rng)
    reach = _REACH[layout.detection] * layout.sigma
    centres = _draw_centres(layout.density, detectors.places, reach, rng)
    centres = centres[np.arange(len(centres)) // design.pack_size]
    of_animals, of_detectors = KDTree(centres), KDTree(detectors.places)
    chances = int(of_animals.count_neighbors(of_detectors, reach)) * detectors.effort.shape[1]
    limits.require_within(chances, _MOST_PAIRS, "chances of a visit", "The layout", _CURE)
    pairs = np.sort(of_animals.sparse_distance_matrix(of_detectors, reach, output_type="ndarray"))
    animal, detector, sigmas = pairs["i"], pairs["j"], pairs["v"] / layout.sigma
    rates = draw_rates(design.model_copy(update={"animals": len(centres)}), rng) * len(centres)
    falling = np.exp(-(sigmas**2) / 2 if layout.detection == "HHN" else -sigmas)
    expected = layout.lambda0 * rates[animal] * falling * detectors.effort[detector].T
    counts = rng.poisson(expected)
    if layout.detector == "proximity":
        counts = np.minimum(counts, 1)
    samples = round(counts.sum() * design.samples_per_visit)
    limits.require_within(samples, limits.SAMPLES, "samples", "The layout", _CURE)
    occasion, pair = np.repeat(np.nonzero(counts), counts[counts > 0], axis=1)
    totals = np.bincount(animal, expected.sum(axis=0), len(centres)).astype(float)
    return DetectorVisits(detectors, centres, animal[pair], occasion, detector[pair], totals)


def _draw_centres(density: float, places: Floats, reach: float, rng: np.random.Generator) -> Floats:
    """In the rectangle that holds every centre within `reach` of a detector."""
    low, high = places.min(axis=0) - reach, places.max(axis=0) + reach
    expected = density * np.prod(high - low) / 1e6
    limits.require_within(round(expected), MOST_ANIMALS, "animals", "The layout", _CURE)
    if expected < 1:
        raise InputError("The layout: its area holds less than one animal. Raise its density.")
    return rng.uniform(low, high, (max(rng.poisson(expected), 1), 2))
