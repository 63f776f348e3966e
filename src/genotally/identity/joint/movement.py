"""Place and date as evidence that samples are one animal.

In order of time, each sample of an animal is *at home*, about the mean of its earlier places; *a
step* from its last place; or *away*, anywhere that samples are found. The chances of these, and
the length of a step, depend on the days since the last sample. Each kernel is divided by its mean
over all samples, so that clustered effort is no evidence.
"""

import math

import numpy as np

from genotally.identity.joint.state import NONE, Parameters, Partition, Places, Tables
from genotally.model.arrays import Floats, Integers
from genotally.model.kernels import kernel, lean_kernel

HOME, STEP, AWAY = range(3)
SEXES = 3  # female, male, unknown
LAG_DAYS = (1, 10, 180)  # the longest lag of each class but the last
_UNDATED = 2
# Dirichlet priors on the moves, by lag. A disperser costs its animal a factor of about a hundred.
MOVE_PRIOR = np.array([[6, 4, 0.05], [8, 2, 0.1], [9, 1, 0.2], [8, 1.5, 0.5]])
_LEAST_AWAY = 0.002
# A squared distance from home, in scales, beyond which the earlier places are forgotten. Otherwise
# one far sample would put the mean where the animal never was.
NEW_RANGE = 60
# Student's t with 6 degrees of freedom, whose variance is 1.5 times its scale.
_FREEDOM, VARIANCE_PER_SCALE = 6, 1.5
_LEVELS, _LEVEL_RATIO = 44, 2**0.5
_SEX_SD = 3.0  # in levels, between the sexes' ranges
_STEP_BELOW, _STEP_SD = 4.0, 5.0  # in levels, from the range
_MOST_COMPARED = 1000

# The sums of an animal's x and y so far, their number, and its last unit.
Track = tuple[float, float, int, int]


def lay_out_places(xy: Floats, day: Floats, sex: Integers) -> Places:
    """`xy` are units x 2, with NaN where unknown. Fewer than three places are no evidence."""
    located = np.asarray(~np.isnan(xy).any(axis=1))
    rank = np.argsort(np.argsort(day, kind="stable"))
    xy, variances = np.where(located[:, None], xy, 0.0), np.zeros(0)
    distinct = np.unique(xy[located], axis=0)
    if len(distinct) >= 3:
        # The median is not moved by a few misplaced samples.
        spread = np.median(((distinct - np.median(distinct, axis=0)) ** 2).sum(axis=1))
        variances = 8 * spread * _LEVEL_RATIO ** np.arange(1.0 - _LEVELS, 1)
    compared = xy[located][np.lexsort(xy[located].T)]
    compared = compared[:: len(compared) // _MOST_COMPARED + 1].copy()
    crowding = _crowding(xy, compared, variances, int(located.sum()))
    return Places(rank, located & (len(variances) > 0), xy, day, sex, variances, crowding)


@lean_kernel
def _kernel(squared_distance: float, scale: float) -> float:
    height = 1 / (1 + squared_distance / (_FREEDOM * scale))
    return (height * height) ** 2


@kernel
def _crowding(xy: Floats, compared: Floats, variances: Floats, located: int) -> Floats:
    crowding, squares = np.empty((len(xy), len(variances))), np.empty(len(compared))
    for unit in range(len(xy) if len(variances) else 0):
        for other in range(len(compared)):
            east, north = xy[unit, 0] - compared[other, 0], xy[unit, 1] - compared[other, 1]
            squares[other] = east * east + north * north
        for level in range(len(variances)):
            total = 0.0
            for other in range(len(compared)):
                total += _kernel(squares[other], variances[level])
            # The unit itself is always near, though it may not be among those compared.
            crowding[unit, level] = max(total / len(compared), 1 / located)
    return crowding


@lean_kernel
def _nearness(places: Places, unit: int, x: float, y: float, level: int) -> float:
    squared = (places.xy[unit, 0] - x) ** 2 + (places.xy[unit, 1] - y) ** 2
    return float(_kernel(squared, places.variances[level]) / places.crowding[unit, level])


@lean_kernel
def _lag(places: Places, unit: int, last: int) -> int:
    days = places.day[unit] - places.day[last]
    if math.isnan(days):
        return _UNDATED
    return int(days > LAG_DAYS[0]) + int(days > LAG_DAYS[1]) + int(days > LAG_DAYS[2])


@lean_kernel
def _terms(
    places: Places, levels: Integers, moves: Floats, track: Track, unit: int
) -> tuple[float, float, float]:
    """Each move's part of P(the unit's place | the track so far) / P(its place)."""
    x, y, count, last = track
    if count == 0:
        return 0.0, 0.0, 1.0
    # Doubt about the centre multiplies the variance by 1 + 1/count: this many levels.
    wider = 2 if count == 1 else int(count < 6)
    level = min(levels[places.sex[unit]] + wider, len(places.variances) - 1)
    lag, before = _lag(places, unit, last), places.xy[last]
    return (
        moves[lag, HOME] * _nearness(places, unit, x / count, y / count, level),
        moves[lag, STEP] * _nearness(places, unit, before[0], before[1], levels[SEXES + lag]),
        moves[lag, AWAY],
    )


@lean_kernel
def _follow(
    places: Places, levels: Integers, moves: Floats, track: Track, unit: int
) -> tuple[Track, float]:
    """The track with one more unit, and that unit's ratio."""
    if not places.located[unit]:
        return track, 1.0
    home, step, away = _terms(places, levels, moves, track, unit)
    (x, y), (east, north, count, _) = (places.xy[unit, 0], places.xy[unit, 1]), track
    reach = NEW_RANGE * places.variances[levels[places.sex[unit]]]
    if (x * count - east) ** 2 + (y * count - north) ** 2 > reach * count**2:
        east, north, count = 0.0, 0.0, 0
    return (east + x, north + y, count + 1, unit), home + step + away


@lean_kernel
def joining_ratio(
    places: Places, tables: Tables, state: Partition, animal: int, unit: int
) -> float:
    """P(the places of the animal's samples and the unit's | one animal) / P(the same | two)."""
    if not places.located[unit]:
        return 1.0
    levels, moves = tables.levels, tables.moves
    without, other = (0.0, 0.0, 0, NONE), state.head[animal]
    while other != NONE and places.rank[other] < places.rank[unit]:
        without, _ = _follow(places, levels, moves, without, other)
        other = state.following[other]
    joined, ratio = _follow(places, levels, moves, without, unit)
    while other != NONE:
        joined, above = _follow(places, levels, moves, joined, other)
        without, below = _follow(places, levels, moves, without, other)
        ratio, other = ratio * above / below, state.following[other]
    return min(ratio, 1e20)


@kernel
def log_merging_ratio(places: Places, tables: Tables, members: Integers, side: Integers) -> float:
    """The logarithm of that ratio for two groups of units, whose `side` is 0 and 1."""
    if len(places.variances) == 0:
        return 0.0
    levels, moves, log_ratio = tables.levels, tables.moves, 0.0
    both = one = other = (0.0, 0.0, 0, NONE)
    for index in np.argsort(places.rank[members]):
        both, above = _follow(places, levels, moves, both, members[index])
        if side[index]:
            other, below = _follow(places, levels, moves, other, members[index])
        else:
            one, below = _follow(places, levels, moves, one, members[index])
        log_ratio += math.log(above / below)
    return log_ratio


@lean_kernel
def near_or_not(ratio: float) -> float:
    """The ratio for a relative, which is as likely to share the animal's range as not."""
    return (1 + ratio) / 2


def starting_movement(places: Places) -> tuple[Floats, Floats]:
    """Levels and moves under which place says next to nothing."""
    levels = np.full(SEXES + len(MOVE_PRIOR), max(len(places.variances) - 1.0, 0))
    return levels, MOVE_PRIOR / MOVE_PRIOR.sum(axis=1, keepdims=True)


def draw_movement(
    places: Places, state: Partition, old: Parameters, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """New levels and moves, given the partition."""
    if len(places.variances) == 0:
        return old.levels, old.moves
    levels, counts = old.levels.round().astype(np.int64), np.zeros_like(old.moves)
    _draw_levels(places, state, levels, old.moves, counts, rng)
    moves = rng.gamma(MOVE_PRIOR + counts)
    moves *= (1 - _LEAST_AWAY) / moves.sum(axis=1, keepdims=True)
    moves[:, AWAY] += _LEAST_AWAY
    return levels.astype(float), moves


@lean_kernel
def _log_posterior(places: Places, state: Partition, levels: Integers, moves: Floats) -> float:
    total = -(((levels[0] - levels[1]) / _SEX_SD) ** 2) / 2
    for lag in range(len(moves)):
        total -= ((levels[SEXES - 1] - levels[SEXES + lag] - _STEP_BELOW) / _STEP_SD) ** 2 / 2
    product = 1.0
    for unit in state.head:
        track = 0.0, 0.0, 0, NONE
        while unit != NONE:
            track, ratio = _follow(places, levels, moves, track, unit)
            product, unit = product * ratio, state.following[unit]
            if not 1e-100 < product < 1e100:
                product, total = 1.0, total + math.log(product)
    return float(total + math.log(product))


@kernel
def _draw_levels(
    places: Places,
    state: Partition,
    levels: Integers,
    moves: Floats,
    counts: Floats,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps on all `levels` and on each; then draws each sample's move into `counts`."""
    density = _log_posterior(places, state, levels, moves)
    for changed in range(-1, len(levels)):
        new = levels.copy()
        shift = (1 + int(rng.random() ** 3 * 8)) * (1 if rng.random() < 0.5 else -1)
        if changed < 0:
            new += shift
        elif changed == SEXES - 1:
            new[:2] += shift
        else:
            new[changed] += shift
        new[SEXES - 1] = (new[0] + new[1] + 1) // 2
        if new.min() >= 0 and new.max() < len(places.variances):
            proposed = _log_posterior(places, state, new, moves)
            if math.log(rng.random()) < proposed - density:
                density = proposed
                for index in range(len(levels)):
                    levels[index] = new[index]
    for unit in state.head:
        track = 0.0, 0.0, 0, NONE
        while unit != NONE:
            if places.located[unit] and track[2]:
                home, step, away = _terms(places, levels, moves, track, unit)
                rest = rng.random() * (home + step + away)
                counts[
                    _lag(places, unit, track[3]), int(rest > home) + int(rest > home + step)
                ] += 1
            track, _ = _follow(places, levels, moves, track, unit)
            unit = state.following[unit]
