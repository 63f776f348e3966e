import itertools

import numpy as np
import pytest
from scipy import optimize, stats

from genotally.estimators.recommended import departures, evidence, rate_shapes, recommend
from genotally.estimators.recommended.shape_posterior import Tally, posterior
from genotally.estimators.stratum_checks import check_stratum
from genotally.formats.histories import read_histories
from genotally.identity.histories import HistoryBuilder
from genotally.model.histories import Histories
from genotally.model.samples import Samples
from verification.recommended import SCENARIOS, odd_study, responding, seen, steps, turning_over


def counted(*frequencies):
    return Histories(np.repeat(np.arange(1, len(frequencies) + 1), frequencies)[:, None])


def one_visit_each():
    return np.abs(rate_shapes.log_odds_unseen()[0] + np.log(np.expm1(1))).argmin()


def rasch(rng, effort, animals):
    odds = rng.lognormal(-1, 1, (animals, 1)) * effort
    return seen(rng.random(odds.shape) < odds / (1 + odds)).caught


@pytest.mark.parametrize("name", ["recommended-target-design", "recommended-cottontails"])
def test_simulated_and_known_truth(name):
    assert [figure.label for figure in SCENARIOS[name](True) if not figure.holds] == []


@pytest.mark.parametrize("frequencies", [(30, 12, 4, 1), (40, 4), (3, 6, 8, 5, 2), (900, 500, 200)])
def test_even_posterior_equals_the_multinomial_one(frequencies):
    """Under equal rates, P(data | N) is proportional to N! / (N - M)! / N^visits."""
    animals, visits = sum(frequencies), np.arange(1, len(frequencies) + 1) @ frequencies
    sizes = np.arange(animals, 200 * animals)
    logs = np.cumsum(np.log(sizes / np.maximum(sizes - animals, 1))) - (visits + 1) * np.log(sizes)
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    levels = np.array([0.025, 0.5, 0.975])
    exact = sizes[np.searchsorted(cumulative / cumulative[-1], levels)]
    tally = Tally(1.0, np.array(frequencies), rate_shapes.visit_cells()[:, :1])
    found = posterior([tally], np.zeros((1, 1))).sizes
    assert np.quantile(found, levels) == pytest.approx(exact, rel=0.02, abs=0.7)


def test_gamma_shapes_give_negative_binomial_counts():
    shapes, cells = rate_shapes.shapes(), rate_shapes.visit_cells()
    shape = np.flatnonzero(shapes.family == list(rate_shapes.FAMILIES).index("gamma"))[4]
    scale = one_visit_each()
    counts = stats.nbinom(0.55**-2, 1 / (1 + 0.55**2))
    found = np.exp(cells[:4, shape, scale])
    assert found == pytest.approx(counts.pmf([1, 2, 3, 4]) / counts.sf(0), rel=0.01)


def test_occasion_cells_equal_enumeration():
    effort = np.array([0.25, 0.75, 2.0])
    cells = rate_shapes.occasion_cells(effort)
    own = optimize.brentq(lambda odds: np.log1p(odds * effort).sum() - 1, 0, 1)
    odds, expected = own * effort, np.zeros(4)
    for history in itertools.product((0, 1), repeat=3):
        expected[sum(history)] += np.prod(odds ** np.array(history))
    expected /= expected[1:].sum()
    assert np.exp(cells[:, 0, one_visit_each()]) == pytest.approx(expected[1:], rel=1e-3)


def test_effort_is_recovered_whatever_the_animals():
    effort = np.array([0.3, 2.0, 1.0, 0.7])
    caught = rasch(np.random.default_rng(1), effort, 30_000)
    assert departures.relative_effort(caught) == pytest.approx(effort, rel=0.05)


def test_scores_are_standard_normal_without_response_or_turnover():
    rng, uneven = np.random.default_rng(2), np.array([0.3, 2.0, 1.0, 0.5, 1.4, 0.8])
    scores = []
    for _ in range(400):
        level, tilted = rasch(rng, np.ones(6), 200), rasch(rng, uneven, 200)
        visits = seen(rng.poisson(rng.gamma(3, 0.2, (200, 1)) * uneven)).counts
        repeats = evidence.count_repeats(visits)
        scores.append(
            [
                departures.first_capture_score(level),
                departures.response_score(tilted),
                departures.turnover_score(tilted, uneven),
                (repeats.found - repeats.expected) / np.sqrt(repeats.variance),
            ]
        )
    assert np.mean(scores, axis=0) == pytest.approx([0] * 4, abs=0.25)
    assert np.std(scores, axis=0) == pytest.approx([1] * 4, abs=0.15)


def test_the_cottontail_interval_covers_the_rabbits_in_the_pen(shared):
    fit = recommend([read_histories(shared / "data/histories/cottontail/histories.csv")], 1)
    assert fit.lower < 135 < fit.upper
    assert "leans on the prior" in fit.note


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (lambda rng: responding(0.15, 0.5, 6, rng), ["trap response", "too low", "mb"]),
        (lambda rng: responding(0.5, 0.15, 6, rng), ["trap response", "too high"]),
        (lambda rng: turning_over(0.75, rng), ["looks open", "robust design"]),
        (lambda rng: counted(30, 3), ["too few recaptures"]),
        (lambda rng: counted(60, 2, 3, 6, 9, 12, 12, 9, 7, 4), ["seen just once", "mh_chao"]),
        (lambda rng: seen(rng.random((200, 2)) < 0.4), ["Two occasions"]),
    ],
)
def test_notes(study, words):
    note = recommend([study(np.random.default_rng(3))], 1).note
    assert [word for word in words if word not in note] == []


def test_clumped_visits_count_once_an_occasion():
    rng = np.random.default_rng(4)
    present = seen(rng.random((150, 5)) < 0.3).counts
    clumped = recommend([Histories(present * (1 + rng.poisson(1.0, present.shape)))], 1)
    assert clumped.estimate == pytest.approx(recommend([Histories(present)], 1).estimate)
    assert "not independent" in clumped.note


def test_one_more_visit_never_moves_the_estimate_far():
    rng = np.random.default_rng(7)
    assert max(max(steps(odd_study(rng), rng, 3)) for _ in range(40)) <= 1


@pytest.mark.parametrize(
    "histories",
    [
        {(1, 0): 20, (0, 1): 20, (1, 1): 6},
        {(1, 0): 194, (1, 1): 6},
        {(1, 0): 30, (2, 0): 8, (3, 0): 2},
        {(1, 0, 0): 60, (0, 1, 0): 50, (1, 1, 0): 40},
        {(1, 0, 0): 9, (0, 2, 0): 7, (0, 0, 3): 4, (1, 1, 0): 3, (0, 1, 2): 2},
    ],
    ids=["first repeat", "nested catches", "second occasion", "third occasion", "clumped"],
)
def test_no_cliff_where_the_kind_of_data_changes(histories):
    counts = np.repeat(list(histories), list(histories.values()), axis=0)
    assert max(steps(counts, np.random.default_rng(8), 30)) <= 1


def test_repeats_count_gradually_from_the_first():
    """No step is large in itself, so the standard error's floor is not what holds the bound."""
    counts = np.repeat([(1, 1), (1, 0), (0, 1)], [12, 40, 40], axis=0)
    sizes = []
    for animal in range(12, 40):
        sizes.append(recommend([Histories(counts.copy())], 1).estimate)
        counts[animal, 0] += 1
    assert sizes[0] == pytest.approx(53 * 53 / 13 - 1, rel=0.06)  # Chapman
    assert np.abs(np.diff(np.log(sizes))).max() < 0.1


def dated(stay, rng):
    """A study without occasions, whose samples have dates."""
    animal, week = np.nonzero(turning_over(stay, rng).counts)
    dates = np.datetime64("2024-05-01") + 7 * week + rng.integers(7, size=len(week))
    dates = np.where(rng.random(len(week)) < 0.1, "", dates.astype(str))
    samples = Samples.from_columns(tuple(map(str, range(len(week)))), date=dates)
    return HistoryBuilder(samples).histories(animal)


def test_dates_test_closure_where_there_are_no_occasions():
    rng = np.random.default_rng(9)
    results = {
        stay: [departures.check_departures(dated(stay, rng))[0].check.result for _ in range(20)]
        for stay in (1.0, 0.8)
    }
    assert results[1.0].count("pass") >= 18
    assert results[0.8].count("fail") >= 18
    histories = dated(0.7, rng)
    fit = recommend([histories], 1)
    assert "from the dates" in fit.note
    assert [(c.check, c.result) for c in check_stratum([histories], fit, 1, 0)] == [
        ("open_population", "fail")
    ]


def test_the_note_and_the_check_quote_the_same_score():
    rng = np.random.default_rng(10)
    draws = [turning_over(stay, rng) for stay in (0.6, 0.7, 0.8)]
    for order in (draws, draws[::-1]):
        fit = recommend(order, 1)
        assert check_stratum(order, fit, 1, 0)[0].finding in fit.note


def test_closure_is_listed_as_untested_without_dates_or_occasions():
    histories = counted(30, 12, 4)
    (check,) = check_stratum([histories], recommend([histories], 1), 1, 0)
    assert (check.check, check.result) == ("open_population", "not run")


def test_doubt_about_identities_widens_the_interval_and_is_named():
    draws = [counted(singles, 25, 30, 25, 15, 8) for singles in range(5, 45, 4)]
    pooled, middle = recommend(draws, 1), recommend(draws[5:6], 1)
    assert pooled.upper - pooled.lower > middle.upper - middle.lower
    assert pooled.note.startswith("The markers can't tell the animals apart")


def test_no_recaptures_give_no_number():
    for histories in (counted(20), Histories(np.eye(4, dtype=np.int64))):
        fit = recommend([histories], 1)
        assert fit.status == "no recaptures"
        assert np.isnan(fit.estimate)


def test_empty_occasions_and_the_order_of_animals_change_nothing():
    rng = np.random.default_rng(5)
    counts = seen(rng.random((90, 5)) < 0.3).counts
    padded = np.insert(rng.permutation(counts), [0, 3], 0, axis=1)
    plain, other = (recommend([Histories(values)], 1) for values in (counts, padded))
    assert (plain.estimate, plain.upper, plain.note) == (other.estimate, other.upper, other.note)


def test_any_histories_give_a_sound_interval_or_a_reason():
    rng = np.random.default_rng(6)
    for _ in range(150):
        animals, occasions = rng.choice([1, 2, 5, 30, 3000]), rng.choice([1, 2, 3, 7, 100])
        rates = rng.lognormal(rng.uniform(-5, 4), rng.uniform(0, 2), (animals, 1))
        counts = rng.poisson(rates * rng.lognormal(0, 1.5, occasions) / occasions)
        histories = seen(counts > 0 if rng.random() < 0.5 else counts)
        fit = recommend([histories], 1)
        assert fit.status in ("ok", "no animals", "no recaptures", "too few recaptures")
        if fit.ok:
            assert histories.animals <= fit.lower <= fit.estimate <= fit.upper
            assert fit.lower < fit.upper
