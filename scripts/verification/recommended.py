"""The recommended estimate on true capture histories: bias, coverage, width and warnings."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from figures import Figure, NotRun
from genotally.estimators.recommended import recommend
from genotally.model.estimate import Estimate
from genotally.model.histories import Histories
from genotally.model.seeds import generator
from genotally.simulate.design import Design
from genotally.simulate.population import draw_visits
from verification.released import NO_RELEASE, under_release
from verification.sampling_error import least_coverage, least_share, most_share

Study = Callable[[np.random.Generator], Histories]
SHAPES = ("even", "gamma", "two_class", "lognormal")
# The prior and the weights were fixed on smaller seeds.
SEED = 10_000
UNEVEN = (1.0, 3.0, 0.5, 2.0, 1.0)
# Edwards and Eberhardt (1967): rabbits caught once, twice, ... in 18 nights, of 135 in a pen.
COTTONTAILS = (43, 16, 8, 6, 0, 2, 1)
_RELEASED = """
from genotally.estimators.recommended import recommend
from genotally.model.histories import Histories

def work(studies):
    fits = (recommend([Histories(counts)], 1) for counts in studies)
    return [(fit.estimate, fit.lower, fit.upper) for fit in fits]
"""


def seen(counts: np.ndarray) -> Histories:
    return Histories(counts[counts.any(axis=1)].astype(np.int64))


def surveyed(design: Design, presence: bool, rng: np.random.Generator) -> Histories:
    """Visits to one site on one occasion are one, as in the pipeline."""
    visits = draw_visits(design, rng)
    distinct = np.unique([visits.animal, visits.occasion, visits.column, visits.row], axis=1)
    counts = np.zeros((design.animals, design.occasions), dtype=np.int64)
    np.add.at(counts, tuple(distinct[:2]), 1)
    return seen(counts > 0 if presence else counts)


def from_rates(
    rates: Callable[..., np.ndarray], visits: int, rng: np.random.Generator
) -> Histories:
    own = rates(rng)
    return seen(rng.multinomial(visits // 5, own / own.sum(), size=5).T)


def responding(first: float, again: float, occasions: int, rng: np.random.Generator) -> Histories:
    """200 animals under model Mb."""
    caught = np.zeros((200, occasions), dtype=bool)
    for occasion in range(occasions):
        caught[:, occasion] = rng.random(200) < np.where(caught.any(axis=1), again, first)
    return seen(caught)


def turning_over(stay: float, rng: np.random.Generator) -> Histories:
    """150 places, whose holders are replaced between 8 occasions unless they stay."""
    holder = (rng.random((150, 8)) > stay).cumsum(axis=1) + 9 * np.arange(150)[:, None]
    caught = np.zeros((9 * 150, 8), dtype=bool)
    caught[holder, np.arange(8)] = rng.random((150, 8)) < 0.3
    return seen(caught)


def drawn(label: str, study: Study, studies: int) -> list[Histories]:
    return [study(generator(SEED, label, index)) for index in range(studies)]


def fits(label: str, study: Study, studies: int) -> list[Estimate]:
    return [recommend([histories], 1) for histories in drawn(label, study, studies)]


def accuracy(estimates: list[Estimate], truth: int) -> tuple[float, float, float]:
    return summary([(e.estimate, e.lower, e.upper) for e in estimates], truth)


def summary(intervals: ArrayLike, truth: int) -> tuple[float, float, float]:
    """Mean bias in percent, coverage in percent (a refusal is a miss), and median width over N."""
    point, lower, upper = np.transpose(intervals) / truth
    covered = (lower <= 1) & (upper >= 1)
    return 100 * (np.nanmean(point) - 1), 100 * covered.mean(), np.nanmedian(upper - lower)


def noting(estimates: list[Estimate], *words: str) -> float:
    return 100 * np.mean([any(word in e.note for word in words) for e in estimates])


def target_design(quick: bool) -> Iterator[Figure]:
    """120 animals, 400 visits and 5 occasions: the design on which the prior was fixed."""
    studies = 40 if quick else 500
    designs = {shape: Design(heterogeneity=shape) for shape in SHAPES}
    designs |= {f"{s}, uneven effort": Design(heterogeneity=s, effort=UNEVEN) for s in SHAPES[1:3]}
    everything = []
    for label, design in designs.items():
        estimates = fits(label, partial(surveyed, design, False), studies)
        everything += estimates
        bias, coverage, width = accuracy(estimates, 120)
        yield Figure(f"{label}: bias, %", bias, -10, 10)
        yield Figure(f"{label}: coverage, %", coverage, 85)
        yield Figure(f"{label}: median width / N", width, high=0.4)
    bias, coverage, _ = accuracy(everything, 120)
    yield Figure("overall: bias, %", bias, -5, 5)
    yield Figure("overall: coverage, %", coverage, 90)
    yield Figure("overall: any note, %", noting(everything, "."), high=15)


def _other_studies() -> Iterator[tuple[str, int, Study]]:
    variants = {
        "0/1 histories": ({}, True),
        "0/1, uneven effort": ({"effort": UNEVEN}, True),
        "0/1, 3 occasions": ({"occasions": 3}, True),
        "0/1, 18 occasions, 150 visits": ({"occasions": 18, "visits": 150}, True),
        "2 occasions": ({"occasions": 2}, False),
        "200 visits": ({"visits": 200}, False),
        "100 visits": ({"visits": 100}, False),
        "N 25, 80 visits": ({"animals": 25, "visits": 80}, False),
        "N 2,000, 5,000 visits": ({"animals": 2000, "visits": 5000}, False),
    }
    for label, (changes, presence) in variants.items():
        for shape in SHAPES:
            design = Design.model_validate({"heterogeneity": shape, **changes})
            yield f"{label}, {shape}", design.animals, partial(surveyed, design, presence)
    pair = Design(heterogeneity="even", occasions=2, visits=120)
    yield "0/1, 2 occasions, 120 visits, even", 120, partial(surveyed, pair, True)
    shapes = {
        "gamma of shape 1.5": lambda rng: rng.gamma(1.5, size=120),
        "uniform from 0.15 to 1": lambda rng: rng.uniform(0.15, 1, 120),
        "10% six times as often": lambda rng: np.repeat([6.0, 1.0], [12, 108]),
        "three classes, 1:3:9": lambda rng: np.repeat([1.0, 3.0, 9.0], [48, 48, 24]),
    }
    for label, rates in shapes.items():
        yield label, 120, partial(from_rates, rates, 400)


def other_designs(quick: bool) -> Iterator[Figure]:
    """Other sizes, sampling and shapes. Sparse data are biased, but the interval should hold."""
    for label, truth, study in list(_other_studies())[:: 4 if quick else 1]:
        bias, coverage, width = accuracy(fits(label, study, 20 if quick else 200), truth)
        yield Figure(f"{label}: bias, %", bias)
        yield Figure(f"{label}: coverage, %", coverage, least_coverage(20) if quick else 85)
        yield Figure(f"{label}: median width / N", width)


def _one_repeat(study: Study, rng: np.random.Generator) -> Histories:
    counts = study(rng).counts.copy()
    counts[0, counts[0].argmax()] += 1
    return Histories(counts)


def beside_release(quick: bool) -> Iterator[Figure | NotRun]:
    """Strong heterogeneity, two occasions, and what they cost the other designs in width."""
    many, few = (40, 10) if quick else (1000, 200)
    # Sparse enough that one repeat visit is about as many as chance would give.
    pair = partial(surveyed, Design(heterogeneity="even", occasions=2, visits=60), True)
    covering = {
        "gamma of shape 1": (partial(from_rates, lambda rng: rng.gamma(1, size=120), 400), 90),
        "gamma of shape 0.7": (partial(from_rates, lambda rng: rng.gamma(0.7, size=120), 400), 85),
        "0/1 on 2 occasions, even": (pair, 85),
        "the same with one count of 2": (partial(_one_repeat, pair), 85),
    }
    others = {shape: Design(heterogeneity=shape) for shape in SHAPES}
    others |= {f"{s}, uneven effort": Design(heterogeneity=s, effort=UNEVEN) for s in SHAPES[1:3]}
    studies = {label: drawn(label, study, many) for label, (study, _) in covering.items()}
    for label, design in others.items():
        studies[label] = drawn(label, partial(surveyed, design, False), 2 * few)
    for label, design in {f"0/1, {s}": Design(heterogeneity=s) for s in SHAPES}.items():
        studies[label] = drawn(label, partial(surveyed, design, True), few)
    released = under_release(_RELEASED, [[one.counts for one in own] for own in studies.values()])
    if released is None:
        yield NO_RELEASE
        return
    for (label, own), theirs in zip(studies.items(), released, strict=True):
        bias, coverage, width = accuracy([recommend([one], 1) for one in own], 120)
        old_bias, old_coverage, old_width = summary(theirs, 120)
        if label not in covering:
            most = np.inf if quick else 1.2
            yield Figure(f"{label}: median width / the release's", width / old_width, high=most)
            continue
        least = covering[label][1]
        least = 100 * least_share(least / 100, many) if quick else least
        yield Figure(f"{label}: bias, %", bias)
        yield Figure(f"{label}: bias of the release, %", old_bias)
        yield Figure(f"{label}: coverage, %", coverage, least)
        yield Figure(f"{label}: coverage of the release, %", old_coverage)


def warnings(quick: bool) -> Iterator[Figure]:
    """The quick run allows for the sampling error around each target."""
    studies = 40 if quick else 500
    safe_enough, found_enough, false_at_most = (
        100 * (bound(share, studies) if quick else share)
        for bound, share in ((least_share, 0.9), (least_share, 0.8), (most_share, 0.08))
    )
    for first, again, t in ((0.2, 0.4, 5), (0.2, 0.4, 4), (0.2, 0.4, 8), (0.4, 0.2, 5)):
        label = f"p {first}, c {again}, {t} occasions"
        estimates = fits(label, partial(responding, first, again, t), studies)
        safe = [e.lower <= 200 <= e.upper or "trap response" in e.note for e in estimates]
        yield Figure(f"{label}: warns of trap response, %", noting(estimates, "trap response"))
        yield Figure(f"{label}: covers N or warns, %", 100 * np.mean(safe), safe_enough)
    for stay in (0.9, 0.8):
        label = f"{stay:.0%} stay between occasions"
        estimates = fits(label, partial(turning_over, stay), studies)
        least = found_enough if stay == 0.8 else -np.inf
        yield Figure(f"{label}: warns of an open population, %", noting(estimates, "open"), least)
    null = fits("no response", partial(responding, 0.25, 0.25, 5), studies)
    yield Figure(
        "p = c: false warnings, %", noting(null, "trap response", "open"), high=false_at_most
    )
    efforts = {"equal": None, "uneven": UNEVEN, "doubling": (1.0, 1.25, 1.5, 1.75, 2.0)}
    for name, effort in efforts.items():
        for shape in ("even", "two_class"):
            label, design = f"{shape}, {name} effort", Design(heterogeneity=shape, effort=effort)
            estimates = fits(label, partial(surveyed, design, True), studies)
            most = np.inf if name == "doubling" else false_at_most
            alarms = noting(estimates, "trap response", "open")
            yield Figure(f"{label}: false warnings, %", alarms, high=most)


def odd_study(rng: np.random.Generator) -> np.ndarray:
    """Counts with five recaptures or more, of any size, effort and way of recording."""
    while True:
        animals, occasions = int(8 * 75 ** rng.random()), rng.choice([1, 2, 2, 2, 3, 3, 5, 10])
        rates = rng.lognormal(rng.uniform(-2, 1.5), rng.choice([0, 0.5, 1]), (animals, 1))
        effort = rng.lognormal(0, rng.choice([0, 0.5, 1.2]), occasions)
        counts = rng.poisson(rates * effort / effort.sum())
        if occasions > 1 and rng.random() < 0.75:  # presence, with repeats that say nothing
            repeats = rng.choice([0, 0.05, rng.random()])
            counts = (counts > 0) * (1 + rng.poisson(repeats, counts.shape))
        histories = seen(counts)
        recaptures = histories.detections if occasions == 1 else histories.captures
        if recaptures - histories.animals >= 5:
            return histories.counts


def steps(counts: np.ndarray, rng: np.random.Generator, tries: int) -> Iterator[float]:
    """The moves from one more visit, over half the standard error or two animals if that is more.

    Each kind of history, a new animal and a further occasion are as likely to get the visit.
    """
    before, padded = recommend([Histories(counts)], 1), np.pad(counts, (0, 1))
    kinds = np.unique(padded, axis=0, return_index=True)[1]
    cells = np.array([(row, column) for row in kinds for column in range(padded.shape[1])])
    for row, column in rng.permutation(cells)[:tries]:
        more = padded.copy()
        more[row, column] += 1
        after = recommend([seen(more)], 1)
        yield abs(after.estimate - before.estimate) / max(before.se / 2, 2)


def one_more_visit(quick: bool) -> Iterator[Figure]:
    rng = generator(SEED, "one more visit")
    largest = [max(steps(odd_study(rng), rng, 12)) for _ in range(10 if quick else 500)]
    yield Figure("largest move over its bound: median of studies", float(np.median(largest)))
    yield Figure("largest move over its bound: worst study", max(largest), high=1)


def cottontails(quick: bool) -> Iterator[Figure]:
    """From the published frequencies alone, as counts."""
    fit = recommend([Histories(np.repeat(np.arange(1, 8), COTTONTAILS)[:, None])], 1)
    yield Figure("estimate", fit.estimate, published=135)
    yield Figure("lower limit", fit.lower, high=135)
    yield Figure("upper limit", fit.upper, low=135)


SCENARIOS = {
    "recommended-target-design": target_design,
    "recommended-other-designs": other_designs,
    "recommended-beside-release": beside_release,
    "recommended-one-more-visit": one_more_visit,
    "recommended-warnings": warnings,
    "recommended-cottontails": cottontails,
}
