import numpy as np
import pytest

from genotally.identity.accuracy import pairwise_accuracy, rightly_placed
from genotally.identity.naming import inherit_names
from genotally.identity.partition import OWN_ANIMAL, best_partition, share_together

INFORMATION = np.array([9.0, 8.0, 9.0, 8.0, 2.0, 0.0])
# The fifth sample is with the first two in six draws, with the next two in three, and once alone.
DRAWS = np.array([[4, 4, 1, 1, 4, -1]] * 6 + [[0, 0, 2, 2, 3, -1]] + [[3, 3, 0, 0, 0, -1]] * 3)


def test_each_sample_gets_its_likeliest_animal_and_runner_up():
    best = best_partition(DRAWS, INFORMATION)
    assert best.animal.tolist() == [0, 0, 1, 1, 0, -1]
    np.testing.assert_allclose(best.probability, [1, 1, 1, 1, 0.6, np.nan])
    assert (best.runner_up[4], best.runner_up_probability[4]) == (1, 0.3)
    assert best.anchor.tolist() == [0, 2]


def test_being_a_new_animal_can_be_the_runner_up():
    best = best_partition(DRAWS[:7], INFORMATION)
    assert best.runner_up[4] == OWN_ANIMAL


def test_shares_of_draws():
    shares = share_together(DRAWS, np.array([0, 0, 2, 0]), np.array([1, 4, 4, 5]))
    np.testing.assert_allclose(shares, [1, 0.6, 0.3, np.nan])


def test_references_name_their_animals_and_unmatched_ones_are_not_seen():
    draws = np.array([[7, 7, 1, 1, 1, -1]] * 8 + [[7, 7, 1, 1, 6, -1]] * 2)
    best = best_partition(draws, INFORMATION, first_reference=6)
    assert inherit_names(best, ("A007", "Bo"), [""] * 6).tolist() == ["Bo", ""]


def test_an_earlier_name_goes_to_the_larger_part_of_a_split():
    best = best_partition(DRAWS, INFORMATION)
    assert inherit_names(best, (), ["A002", "", "A002", "A002", "", ""]).tolist() == ["", "A002"]


def test_accuracy_by_hand():
    animal, truth = np.array([0, 0, 0, 1, -1]), np.array([5, 5, 6, 6, 5])
    accuracy = pairwise_accuracy(animal, truth)
    assert (accuracy.false_matches, accuracy.missed_matches) == (2, 3)
    assert accuracy.f1 == pytest.approx(2 / 7)
    assert rightly_placed(animal, truth).tolist() == [True, True, False, True, False]


def test_draws_in_which_a_sample_is_no_animal_count_against_its_place():
    draws = np.array([[0, 0, 1, 2, -1]] * 4 + [[0, 0, 1, -1, -1]] * 3 + [[0, -1, -1, -1, 3]] * 3)
    best = best_partition(draws, INFORMATION[:5])
    assert best.animal.tolist() == [0, 0, 1, -1, -1]
    np.testing.assert_allclose(best.probability, [1, 0.7, 0.7, np.nan, np.nan])
    assert best.runner_up.tolist() == [-1] * 5
    shares = share_together(draws, np.array([0, 1, 3]), np.array([1, 2, 4]))
    np.testing.assert_allclose(shares, [0.7, 0, 0])
