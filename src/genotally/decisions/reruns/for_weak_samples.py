"""The PCRs that would give a sample enough information to be matched.

A sample left out loses a capture but misleads nobody, so it counts as half a wrong assignment. Once
matched it is right with odds of its LR against the number of animals.
"""

import numpy as np

from genotally.decisions.reruns.reactions import MOST_NEW_RUNS, Picks, Reactions
from genotally.model.arrays import Booleans, Floats, Integers

LEFT_OUT_DOUBT = 0.5
TOO_WEAK = "too little information to match"
_STEP, _STEPS = 0.25, 80  # the grid of ln LR
_MOST_PCRS = 40  # for one sample


def pcrs_for_weak_samples(
    samples: Integers,
    typed: Booleans,
    success: Floats,
    information: Floats,
    animals: int,
    reactions: Reactions,
) -> Picks:
    """`typed`, and a new run's `success` and `information`, are these samples x loci."""
    worth = (~typed * information)[:, None] * _first_success(success)
    worth = (worth @ reactions.membership).reshape(
        len(samples), MOST_NEW_RUNS * len(reactions.names)
    )
    order = np.argsort(-worth.round(9), axis=1, kind="stable")[:, :_MOST_PCRS]
    run, reaction = np.divmod(order, len(reactions.names))
    # It was left out, so what it has is not yet enough.
    needed = np.log(max(animals, 2))
    held = np.minimum((typed * information).sum(axis=1), needed)
    log_odds = (held - needed)[:, None] + _STEP * np.arange(_STEPS)
    value = LEFT_OUT_DOUBT * np.tanh(np.maximum(log_odds, 0) / 2)
    added = np.eye(_STEPS)[np.zeros(len(samples), dtype=int)]
    expected = np.zeros((len(samples), order.shape[1] + 1))
    for step in range(order.shape[1]):
        for locus, of_locus in enumerate(reactions.of_locus):
            rows = np.flatnonzero((reaction[:, step] == of_locus) & ~typed[:, locus])
            if len(rows):
                chance = success[rows, locus] * (1 - success[rows, locus]) ** run[rows, step]
                added[rows] = _add(added[rows], chance, information[rows, locus])
        expected[:, step + 1] = (added * value).sum(axis=1)
    sample = np.repeat(samples, order.shape[1])
    reason = np.full(len(sample), TOO_WEAK, dtype=object)
    return Picks(sample, reaction.ravel(), shared_gains(expected).ravel(), reason, sample)


def _first_success(success: Floats) -> Floats:
    """The chance that each new run is the first to work, as samples x runs x loci."""
    return np.asarray(
        success[:, None] * (1 - success[:, None]) ** np.arange(MOST_NEW_RUNS)[:, None]
    )


def _add(added: Floats, chance: Floats, information: Floats) -> Floats:
    """The distribution of information gained, after one more chance of gaining some."""
    source = np.arange(_STEPS) - np.rint(information / _STEP).astype(int)[:, None]
    shifted = np.where(source >= 0, np.take_along_axis(added, np.maximum(source, 0), axis=1), 0)
    shifted[:, -1] += 1 - shifted.sum(axis=1)
    return np.asarray(added + chance[:, None] * (shifted - added))


def shared_gains(expected: Floats) -> Floats:
    """Each step's gain, where steps that pay only together share theirs equally.

    These are the slopes of the least concave curve above each row.
    """
    steps = expected.shape[1] - 1
    gains = np.full((len(expected), steps), np.inf)
    for start in range(steps):
        slopes = (expected[:, start + 1 :] - expected[:, start, None]) / np.arange(
            1, steps - start + 1
        )
        steepest_onwards = np.maximum.accumulate(slopes[:, ::-1], axis=1)[:, ::-1]
        gains[:, start:] = np.minimum(gains[:, start:], steepest_onwards)
    return gains
