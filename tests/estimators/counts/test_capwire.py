import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from genotally.estimators.counts.capwire import check_equal_rates, ecm, equal_rates_test, tirm
from genotally.estimators.counts.urn import Tallies, draw_tallies, fit_equal_rates, fit_two_rates
from genotally.estimators.estimator import Options
from genotally.estimators.pooling import fit_once, fit_over_draws
from genotally.formats.histories import read_histories
from genotally.model.seeds import generator
from genotally.model.settings.estimation import EstimationSettings
from verification.simulated_counts import seen_only, simulate_urn


def study(*frequencies):
    return seen_only(np.repeat(np.arange(1, len(frequencies) + 1), frequencies))


COTTONTAILS = study(43, 16, 8, 6, 0, 2, 1)
WOMBATS = study(25, 11, 10, 10, 9, 11, 5)


def plain_hard(seen, samples, easy_weight):
    """Step 4: one more animal at a time, until the likelihood falls."""

    def height(hard):
        return math.log(math.comb(hard, seen)) - samples * math.log(easy_weight + hard)

    return next(hard for hard in itertools.count(seen) if height(hard + 1) <= height(hard))


def plain_tirm(counts):
    samples, mean = counts.sum(), counts.mean()

    def classes(easy, hard, ratio):
        expected = samples / (ratio * easy + hard)
        nearer = abs(counts - ratio * expected) < abs(counts - expected) - 1e-9
        return (nearer & (counts > counts.min())) | (counts == counts.max())

    ratio = counts[counts > mean].mean() / counts[counts <= mean].mean()
    is_easy = classes(round(len(counts) / 2), round(len(counts) / 2), ratio)
    while True:
        easy, theirs = int(is_easy.sum()), counts[is_easy].sum()
        hard = plain_hard(len(counts) - easy, samples, ratio * easy)
        ratio = hard * theirs / (easy * (samples - theirs))
        hard = plain_hard(len(counts) - easy, samples, ratio * easy)
        if (is_easy == (is_easy := classes(easy, hard, ratio))).all():
            return easy + hard


def test_many_fits_at_once_equal_the_appendix_step_by_step():
    tallies = draw_tallies(10, 30, 4.0, 50, 150, generator(1))
    equal, two = fit_equal_rates(tallies).size, fit_two_rates(tallies).size
    for index, row in enumerate(map(np.repeat, tallies.counts, tallies.animals)):
        counts = row[row > 0]
        assert equal[index] == plain_hard(len(counts), 50, 0)
        assert two[index] == plain_tirm(counts)


@pytest.mark.parametrize(
    ("histories", "size", "lower", "upper"), [(COTTONTAILS, 143, 99, 164), (WOMBATS, 98, 86, 110)]
)
def test_the_papers_table_5(histories, size, lower, upper):
    fit = tirm.fit(histories, Options())
    assert fit.estimate == size
    assert (fit.lower, fit.upper) == pytest.approx((lower, upper), abs=4)


def test_the_papers_tiny_example():
    assert tirm.fit(study(2, 0, 0, 0, 2), Options()).estimate == 6


def test_equal_to_r_capwire(shared):
    table = pd.read_csv(shared / "reference" / "estimates.csv")
    rows = table[(table["peer"] == "capwire") & table["loglik"].notna()]
    assert len(rows) == 14
    for row in rows.itertuples():
        name = "counts.csv" if row.dataset == "wombat" else "histories.csv"
        histories = read_histories(shared / "data" / "histories" / row.dataset / name)
        fit = (ecm if row.model.startswith("ECM") else tirm).fit(histories, Options(replicates=20))
        assert fit.estimate == row.estimate
        assert fit.details["log_likelihood"] == pytest.approx(row.loglik, abs=1e-6)


def test_resamples_have_the_urns_exact_distribution():
    """Sixty animals are drawn as frequencies. A pattern's chance is a count of arrangements."""
    animals, samples, studies = 60, 12, 20_000
    tallies = draw_tallies(0, animals, 1.0, samples, studies, generator(2))
    rows = map(np.repeat, tallies.counts, tallies.animals)
    found = Counter(tuple(row[row > 0].tolist()) for row in rows)
    assert {sum(pattern) for pattern in found} == {samples}

    def chance(pattern):
        repeats = [*pattern, *Counter(pattern).values()]
        ways = math.perm(animals, len(pattern)) * math.factorial(samples)
        return ways / math.prod(map(math.factorial, repeats)) / animals**samples

    common = [pattern for pattern in found if chance(pattern) * studies > 10]
    observed = [found[pattern] for pattern in common]
    expected = [chance(pattern) * studies for pattern in common]
    rest = [*observed, studies - sum(observed)], [*expected, studies - sum(expected)]
    assert stats.chisquare(*rest).pvalue > 0.01


@pytest.mark.parametrize(("easy", "hard", "samples"), [(3, 5, 30), (400, 900, 2500)])
def test_resamples_are_like_the_plain_urns(easy, hard, samples):
    rng = generator(3)
    fast = draw_tallies(easy, hard, 4.0, samples, 1500, rng)
    plain = [simulate_urn(easy, hard, 4.0, samples, rng).counts for _ in range(1500)]
    assert (fast.above(0)[1] == samples).all()
    for limit in (0, 1, 4):
        others = [(counts > limit).sum() for counts in plain]
        assert stats.ks_2samp(fast.above(limit)[0], others, method="asymp").pvalue > 0.01


def test_no_ceiling():
    size = fit_equal_rates(Tallies.of(np.array([19_980, 10]))).size[0]
    assert size == pytest.approx(20_000**2 / 20, rel=1e-3)


@pytest.mark.parametrize("method", [ecm, tirm])
def test_thin_and_saturated_data(method):
    assert fit_once(method, study(9), Options()).status == "no recaptures"
    thin = fit_once(method, study(20, 1), Options())
    assert thin.upper > 10 * thin.estimate
    assert "too few to bootstrap" in thin.note
    for counts in ([2], [30, 30, 30], [20, 30, 25]):
        full = fit_once(method, seen_only(np.array(counts)), Options())
        assert full.lower == full.estimate == len(counts) <= full.upper - 1


def test_doubt_about_identity_widens_the_interval():
    draws = [study(43 + extra, 16 - extra // 2, 8, 6, 0, 2, 1) for extra in range(-20, 21, 4)]
    pooled = fit_over_draws(ecm, draws, EstimationSettings(), 1)
    alone = ecm.fit(COTTONTAILS, Options())
    assert pooled.upper - pooled.lower > 1.3 * (alone.upper - alone.lower)


def test_likelihood_ratio_test():
    log_ratio, p_value = equal_rates_test(COTTONTAILS, generator(4), 1000)
    assert log_ratio == pytest.approx(34.90944, abs=1e-5)  # from R's capwire
    assert 1 / 1001 <= p_value < 0.01
    assert check_equal_rates(COTTONTAILS, generator(4), 200).result == "warn"
    assert check_equal_rates(study(9), generator(4), 200).result == "not run"


def test_the_test_holds_its_level():
    rng = generator(5)
    checks = [check_equal_rates(simulate_urn(0, 60, 1, 100, rng), rng, 49) for _ in range(150)]
    assert 0.02 < np.mean([check.result == "warn" for check in checks]) < 0.16
