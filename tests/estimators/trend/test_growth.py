from dataclasses import replace

import numpy as np
import pytest

from genotally.estimators.trend.rule import recommended_growth
from genotally.estimators.trend.table import trend_table
from genotally.model.settings.likelihood import LikelihoodSettings
from verification.simulated_histories import observed
from verification.trend import Programme

SETTINGS = LikelihoodSettings()


def simulated(**keys):
    counts, sizes = Programme(**keys).draw(np.random.default_rng(5))
    return observed(counts, len(sizes)), sizes


@pytest.mark.parametrize("occasions", [1, 4])
def test_doubled_effort_is_not_taken_for_growth(occasions):
    histories, sizes = simulated(animals=3000, effort=(1.5, 3.0), occasions=occasions)
    growth = recommended_growth([histories], SETTINGS)[0, 1]
    assert growth.lower < sizes[1] / sizes[0] < growth.upper < 1


def test_a_census_has_the_variance_of_its_births_and_deaths():
    counts = np.repeat([[9, 9], [9, 0], [0, 9]], [150, 50, 10], axis=0)
    growth = recommended_growth([observed(counts, 2)], SETTINGS)[0, 1]
    assert growth.estimate == pytest.approx(0.8, rel=0.002)
    assert growth.se / growth.estimate == pytest.approx((60 / 200 / 160) ** 0.5, rel=0.02)


def test_two_single_occasions_give_the_ratio_of_their_catches():
    counts = np.repeat([[1, 1], [1, 0], [0, 1]], [40, 60, 40], axis=0)
    growth = recommended_growth([observed(counts, 2)], SETTINGS)[0, 1]
    assert growth.estimate == pytest.approx(0.8, rel=1e-3)
    assert growth.se / growth.estimate == pytest.approx((100 / 100 / 80) ** 0.5, rel=0.01)
    assert [note.code for note in growth.notes] == ["equal_detection"]


def test_a_season_of_one_occasion_among_others_has_a_trend():
    histories, sizes = simulated(animals=600, heterogeneity="even", presence_only=True)
    counts = np.delete(histories.counts, [5, 6, 7], axis=1)
    period = (0,) * 4 + (1,) + (2,) * 4
    thinned = replace(histories, counts=counts, period=period).of_animals(counts.any(axis=1))
    for (start, end), growth in recommended_growth([thinned], SETTINGS).items():
        assert growth.lower < sizes[end] / sizes[start] < growth.upper
        assert [note.code for note in growth.notes] == ["across_periods"] * (end - start == 1)


def test_draws_that_disagree_widen_the_interval():
    histories, _ = simulated(animals=600, effort=(2.0, 2.0))
    ghosts = np.eye(8, dtype=np.int64)[np.arange(60) % 4 + 4]
    split = replace(histories, counts=np.concatenate([histories.counts, ghosts]))
    alone = [recommended_growth([one], SETTINGS)[0, 1] for one in (histories, split)]
    pooled = recommended_growth([histories, split] * 4, SETTINGS)[0, 1]
    assert pooled.lower < alone[1].lower
    assert pooled.upper > alone[0].upper
    assert pooled.details["identity_share"] > 0.3


def test_an_empty_period_has_a_status_and_rates_follow_the_intervals():
    histories, _ = simulated(effort=(2.0, 0.0, 2.0))
    table = trend_table([histories], [], LikelihoodSettings(intervals=(1, 3)))
    assert table["status"].tolist() == ["no animals", "no animals", "ok"]
    assert table["growth"][:2].isna().all()
    assert table["rate"][2] ** 4 == pytest.approx(table["growth"][2])


def test_skipped_years_ask_for_intervals():
    histories = replace(simulated()[0], periods=("2019", "2020", "2023"))
    assert "give intervals" in trend_table([histories], [], SETTINGS)["note"][0]
