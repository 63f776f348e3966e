"""The sample run of Rexstad and Burnham 1991, from its printed statistics alone."""

import numpy as np
import pytest

from genotally.estimators.closed.assumptions import check_assumptions
from genotally.estimators.closed.chao import coverage_variants
from genotally.estimators.closed.jackknife import coefficients, jackknife_orders
from genotally.estimators.closed.model_tests import model_tests
from genotally.estimators.closed.selection import selection_criteria
from genotally.estimators.estimator import Options
from genotally.estimators.registry import find_estimator
from genotally.model.histories import Histories
from verification.capture import listed_estimates

CAUGHT = [9, 8, 9, 14, 8, 5, 18, 11, 4, 3, 16, 5, 2, 7, 9, 0, 4, 10]
NEW = [9, 6, 3, 11, 4, 1, 10, 7, 1, 1, 9, 0, 1, 5, 6, 0, 0, 2]
FREQUENCIES = np.array([43, 16, 8, 6, 0, 2, 1] + [0] * 11)
# N, SE, and the log-normal and profile limits, all but SE truncated.
PRINTED = {
    "null": (96, 6.8461, 86, 114, 85, 112),
    "jackknife": (143, 21.2424, 113, 199),
    "zippin": (94, 10.7818, 82, 129, 80, 137),
    "removal": (82, 5.2087, 77, 102, 76, 106),
    "mbh-pollock": (110, 24.7386, 85, 197),
    "darroch": (95, 6.4745, 86, 112, 84, 110),
    "mt-chao": (123, 19.8516, 97, 180),
    "mh-chao": (133, 24.0213, 102, 202),
}


@pytest.fixture(scope="module")
def rabbits():
    """Made-up histories that have the printed n_j, u_j and f_k."""
    first = np.repeat(np.arange(18), NEW)
    owed = np.repeat(np.arange(18), FREQUENCIES)[::-1].copy()
    counts = np.zeros((76, 18), dtype=np.int64)
    counts[np.arange(76), first] = 1
    for day in range(18):
        neediest = np.argsort(-owed * (first < day), kind="stable")[: CAUGHT[day] - NEW[day]]
        counts[neediest, day] = 1
        owed[neediest] -= 1
    histories = Histories(counts)
    assert histories.caught_per_occasion.tolist() == CAUGHT
    assert histories.frequencies.tolist() == FREQUENCIES.tolist()
    return histories


def test_the_example_job_gives_the_printed_estimates(genotally, root):
    status, listing, _ = genotally("capture", f"i={root / 'resources/cottontail/job.inp'}")
    assert status == 0
    ours = listed_estimates(listing)
    for keyword, (size, se, *limits) in PRINTED.items():
        assert ours[keyword][0] == pytest.approx(size, abs=1), keyword
        assert ours[keyword][1] == pytest.approx(se, rel=0.02 if keyword == "darroch" else 5e-4)
        assert ours[keyword][2 : 2 + len(limits)] == pytest.approx(limits, abs=1), keyword
    assert "No estimate (flat likelihood)" in listing.split("Mtb (Burnham)")[1]


def test_the_jackknife_tables():
    assert coefficients(18)[4, :6] == pytest.approx(
        [5.167, -5.879, 6.619, -1.268, 1.361, 1], abs=5e-4
    )
    orders = jackknife_orders(FREQUENCIES)
    assert orders.sizes == pytest.approx([116.6, 141.4, 158.5, 170.3, 176.4], abs=0.05)
    assert orders.variances**0.5 == pytest.approx([8.89, 14.87, 21.93, 31.11, 43.45], abs=0.005)
    assert orders.chi_squares == pytest.approx([16.427, 4.287, 1.148, 0.174, 0], abs=5e-4)


def test_the_three_variants_of_mth(rabbits):
    variants = coverage_variants(rabbits)
    assert [each.variation for each in variants] == pytest.approx(
        [0.4845, 0.4568, 0.4593], abs=5e-5
    )
    assert [each.size for each in variants] == pytest.approx([138.89, 134.62, 135.01], abs=0.005)
    errors = [each.variance**0.5 for each in variants]
    assert errors == pytest.approx([22.05, 21.22, 21.29], rel=0.02)


def test_the_selection_criteria(rabbits):
    criteria = selection_criteria(model_tests(rabbits))
    printed = [0.15, 0.00, 0.31, 0.00, 1.00, 0.63, 0.21, 0.34]
    assert list(criteria.values()) == pytest.approx(printed, abs=0.01)


def test_the_checks_say_what_the_tests_found(rabbits):
    checks = {check.check: check for check in check_assumptions(rabbits)}
    results = [checks[name].result for name in ("heterogeneity", "behaviour", "time", "fit_mt")]
    assert results == ["warn", "pass", "warn", "not run"]
    assert "χ² = 10.27, 2 df, P = 0.006" in checks["heterogeneity"].finding
    assert "choose Mt " in checks["model_selection"].finding


def test_chao_mh_takes_the_example_counts(root):
    times, animals = np.loadtxt(
        root / "resources/cottontail/counts.csv", delimiter=",", skiprows=1, dtype=int
    ).T
    fit = find_estimator("mh_chao").fit(Histories(np.repeat(times, animals)[:, None]), Options())
    assert (fit.estimate, fit.se) == pytest.approx((133.78, 24.0213), abs=0.002)
