"""The check of weak samples: how often it is raised, and what it does for the estimate.

Identities are the true ones, but for the planted fault, so this tests the check and not a matcher.
`field_data` has its false alarms under the joint model.
"""

from collections.abc import Iterator

import numpy as np

from figures import Figure
from genotally.estimators.recommended import recommend
from genotally.identity.histories import HistoryBuilder
from genotally.model.draws import LEFT_OUT, Draws
from genotally.model.samples import Samples
from genotally.model.seeds import generator
from genotally.model.study import Study
from genotally.pipeline.sample_choice import choose_samples
from verification.sampling_error import least_share, most_share

ANIMALS, VISITS, FIRST_SEED = 120, 400, 10_000


def graded_study(
    seed: int, phantoms: float = 0.0, alike: float = 0.0
) -> tuple[Draws, np.ndarray, Samples]:
    """Draws, strengths and samples. Of the samples under a third of full strength, the share
    `phantoms` become animals of their own. `alike` is the correlation within an animal's samples.
    """
    rng = generator(seed, "graded study")
    rates = rng.gamma(3, size=ANIMALS)
    animal = rng.choice(ANIMALS, VISITS, p=rates / rates.sum())
    own, shared = rng.normal(size=VISITS), rng.normal(size=ANIMALS)[animal]
    strength = 30 / (1 + np.exp(-1 - 2 * (np.sqrt(1 - alike) * own + np.sqrt(alike) * shared)))
    phantom = (strength < 10) & (rng.random(VISITS) < phantoms)
    animal[phantom] = ANIMALS + np.arange(phantom.sum())
    return (
        Draws("joint", animal[None]),
        strength,
        Samples.from_columns(tuple(map(str, range(VISITS)))),
    )


def _outcome(seed: int, phantoms: float, alike: float) -> tuple[bool, float, float, bool]:
    """Whether it was raised; the estimates from all samples and from those chosen; coverage."""
    draws, strength, samples = graded_study(seed, phantoms, alike)
    choice = choose_samples(draws, strength, samples, Study())
    whole, chosen = (
        recommend([HistoryBuilder(samples).histories(labels)], 1)
        for labels in (draws.labels[0], np.where(choice.weak, LEFT_OUT, draws.labels[0]))
    )
    covered = chosen.lower <= ANIMALS <= chosen.upper
    return choice.check.result == "fail", whole.estimate, chosen.estimate, covered


def weak_samples(quick: bool, first_seed: int = FIRST_SEED) -> Iterator[Figure]:
    studies = 10 if quick else 300
    seeds = range(first_seed, first_seed + studies)
    for alike in (0.0, 0.5):
        kind = "strength alike within animals" if alike else "independent strength"
        raised = np.mean([_outcome(seed, 0.0, alike)[0] for seed in seeds])
        most = most_share(0.02, studies) if quick else 0.02
        yield Figure(f"{kind}, clean: raised, %", 100 * raised, high=100 * most)
        raised, whole, chosen, covered = np.mean([_outcome(s, 0.5, alike) for s in seeds], axis=0)
        label = f"{kind}, half of the weak samples false animals"
        least = least_share(0.9, studies) if quick else 0.9
        yield Figure(f"{label}: raised, %", 100 * raised, 100 * least)
        yield Figure(f"{label}: bias from all samples, %", 100 * (whole / ANIMALS - 1))
        yield Figure(f"{label}: bias, %", 100 * (chosen / ANIMALS - 1), -10, 10)
        yield Figure(f"{label}: coverage, %", 100 * covered, -np.inf if quick else 85)


SCENARIOS = {"weak-samples": weak_samples}
