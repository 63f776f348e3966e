"""The PCRs that resolve doubtful matches, each valued after those before it."""

import numpy as np
from scipy.special import ndtr

from genotally.decisions.reruns.discrimination import Overlaps, measure_overlaps, overlap_given
from genotally.decisions.reruns.doubtful_matches import MOVERS, SIDES, DoubtfulMatches
from genotally.decisions.reruns.reactions import LEAST_GAIN, MOST_NEW_RUNS, Picks, Reactions
from genotally.identity.joint.posterior import Posterior
from genotally.identity.joint.state import DROPOUT, FAILURE
from genotally.identity.partition import BestPartition
from genotally.model.arrays import Floats, Integers

NOBODY = -1
_REASONS = np.array(["doubtful match", "partner in a doubtful match"], dtype=object)


def pcrs_for_matches(
    matches: DoubtfulMatches,
    posterior: Posterior,
    best: BestPartition,
    rates: Floats,
    reactions: Reactions,
) -> Picks:
    """`rates` are those of `new_run_rates`."""
    whole = ((1 - rates[FAILURE]) * (1 - rates[DROPOUT])).mean(axis=1)
    sample = _representatives(matches, whole * np.nan_to_num(best.probability))
    side_rates = rates[:, sample]
    side_rates[FAILURE, sample == NOBODY] = 1
    overlaps = measure_overlaps(matches, posterior, side_rates)
    return pick_greedily(matches.doubt, decay_rate(matches.share), overlaps, sample, reactions)


def _representatives(matches: DoubtfulMatches, merit: Floats) -> Integers:
    """The sample of each side that is best to re-run, as sides x matches."""
    in_hand = matches.member < len(merit)
    side, member = matches.side[in_hand], matches.member[in_hand]
    order = np.lexsort((-merit[member].round(9), side))
    first = order[np.diff(side[order], prepend=-1) > 0]
    sample = np.full(len(matches) * SIDES, NOBODY)
    sample[side[first]] = member[first]
    return sample.reshape(-1, SIDES).T


def decay_rate(share: Floats) -> Floats:
    """A match's doubt falls as the overlap to this power.

    An unlikely rival needs more evidence to win, so its doubt falls more slowly. The power is the
    one that holds for a normal ln LR at an overlap of 1/e, where its variance is 8.
    """
    rival = np.clip(share, 1e-6, 0.5)
    log_odds, spread = np.log(1 / rival - 1), np.sqrt(8)
    missed, misled = ndtr((log_odds - 4) / spread), ndtr((-log_odds - 4) / spread)
    return np.asarray(-np.log(missed + misled * (1 - rival) / rival))


def pick_greedily(
    doubt: Floats, decay: Floats, overlaps: Overlaps, sample: Integers, reactions: Reactions
) -> Picks:
    """Takes the best PCR again and again; PCRs that share no match are taken together."""
    count, membership = len(reactions.names), reactions.membership
    samples, row = np.unique(sample, return_inverse=True)
    pcr = row.reshape(sample.shape)[..., None] * count + np.arange(count)
    runs = np.zeros(len(samples) * count, dtype=np.int64)
    ceiling = np.full(len(doubt), np.inf)
    gains = np.zeros(pcr.shape)
    picked = [np.zeros((5, 0))]
    changed = np.arange(len(doubt))
    while len(changed):
        done = runs[pcr[:, changed]][..., reactions.of_locus]
        now, after = _log_overlaps(overlaps, changed, done)
        left = doubt[changed] * np.exp(decay[changed] * now.sum(axis=1))
        removed = -np.expm1(decay[changed, None] * ((after - now) @ membership))
        gains[:, changed] = left[:, None] * removed
        total = np.bincount(pcr.ravel(), gains.ravel(), len(runs)).astype(float).round(12)
        total[runs >= MOST_NEW_RUNS] = 0
        side, match, reaction = _unrivalled(pcr, total)
        chosen = pcr[side, match, reaction]
        runs[chosen] += 1
        # A gain that an earlier PCR raised is not counted, so that the list can be sorted by gain.
        np.minimum.at(total, chosen, ceiling[match])
        ceiling[match] = total[chosen]
        order = np.lexsort((-gains[side, match, reaction], chosen))
        main = order[np.diff(chosen[order], prepend=-1) > 0]
        picked.append(np.array([side, match, reaction, chosen // count, total[chosen]])[:, main])
        changed = match
    table = np.concatenate(picked, axis=1)
    side, match, reaction, row = table[:4].astype(np.int64)
    reason = _REASONS[(side != MOVERS).astype(int)]
    return Picks(samples[row], reaction, table[4], reason, sample[MOVERS, match])


def _log_overlaps(overlaps: Overlaps, chosen: Integers, runs: Integers) -> tuple[Floats, Floats]:
    """By match and locus: after these runs, and after one more on each side in turn."""
    known, reveals = overlaps.known[..., chosen, :], overlaps.reveals[:, chosen]
    more = np.vstack([np.zeros(SIDES), np.eye(SIDES)])[..., None, None]
    states = np.array([overlap_given(known, 1 - (1 - reveals) ** (runs + one)) for one in more])
    logs = np.log(np.clip(states, 1e-12, 1))
    return logs[0], logs[1:]


def _unrivalled(pcr: Integers, total: Floats) -> tuple[Integers, ...]:
    """Where in `pcr` are those that are worthwhile, and the best of every match they touch."""
    by_match = pcr.transpose(1, 0, 2).reshape(pcr.shape[1], -1)
    values = total[by_match]
    # The lowest number wins a tie, in every match alike.
    tied = values == values.max(axis=1, keepdims=True)
    winner = np.where(tied, by_match, len(total)).min(axis=1)
    wins = np.bincount(winner, minlength=len(total))
    unrivalled = (wins == np.bincount(pcr.ravel(), minlength=len(total))) & (total >= LEAST_GAIN)
    return np.nonzero(unrivalled[pcr])
