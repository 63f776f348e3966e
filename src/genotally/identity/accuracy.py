"""A partition against known identities, counted over pairs of samples."""

from dataclasses import dataclass

import numpy as np

from genotally.model.arrays import Booleans, Integers
from genotally.model.draws import LEFT_OUT


@dataclass(frozen=True)
class Accuracy:
    """A sample that was left out misses its pairs."""

    true_pairs: int
    matched_pairs: int
    right_pairs: int

    @property
    def false_matches(self) -> int:
        return self.matched_pairs - self.right_pairs

    @property
    def missed_matches(self) -> int:
        return self.true_pairs - self.right_pairs

    @property
    def f1(self) -> float:
        pairs = self.true_pairs + self.matched_pairs
        return 2 * self.right_pairs / pairs if pairs else float("nan")


def pairwise_accuracy(animal: Integers, truth: Integers) -> Accuracy:
    """Both arguments label the same samples with their animals, or with LEFT_OUT for none."""
    placed, real = animal != LEFT_OUT, truth != LEFT_OUT
    both = animal.astype(np.int64) * (truth.max(initial=0) + 1) + truth
    return Accuracy(_pairs(truth[real]), _pairs(animal[placed]), _pairs(both[placed & real]))


def _pairs(labels: Integers) -> int:
    sizes = np.unique(labels, return_counts=True)[1]
    return int((sizes * (sizes - 1)).sum() // 2)


def rightly_placed(animal: Integers, truth: Integers) -> Booleans:
    """Pairs found with true animals one to one, largest overlap first, and marks their samples."""
    placed = (animal != LEFT_OUT) & (truth != LEFT_OUT)
    cells, cell, sizes = np.unique(
        np.column_stack([animal[placed], truth[placed]]),
        axis=0,
        return_inverse=True,
        return_counts=True,
    )
    paired = np.zeros(len(cells), dtype=bool)
    found: set[int] = set()
    true: set[int] = set()
    for index in np.argsort(-sizes, kind="stable"):
        one, other = cells[index]
        if one not in found and other not in true:
            paired[index] = True
            found.add(one)
            true.add(other)
    right = np.zeros(len(animal), dtype=bool)
    right[placed] = paired[cell.ravel()]
    return right
