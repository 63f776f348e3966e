import re

import numpy as np
import pandas as pd
import pytest

from genotally.decisions.reruns.bench import CONTROLS, PAYING_GAIN, bench_list, paying_pcrs
from genotally.decisions.reruns.for_weak_samples import TOO_WEAK
from genotally.decisions.reruns.ranking import Ranking
from genotally.decisions.reruns.reactions import Picks
from genotally.decisions.stage import decide
from genotally.formats.sources import read_study
from verification.decisions import SHORT_CHAINS


def ranked(reactions, reason="doubtful match"):
    rank = np.arange(len(reactions))
    return pd.DataFrame(
        {
            "pcr": rank + 1,
            "sample": [f"S{number % 7}" for number in rank],
            "position": rank % 7,
            "reaction": reactions,
            "multiplex": [f"M{number}" for number in reactions],
            "loci": "L1 L2",
            "replicate": rank + 2,
            "gain": 1 / (rank + 1),
            "reason": reason,
            "about": "S0",
        }
    )


PROTOCOL = pd.DataFrame({"decision": ["cull", *["keep"] * 6], "reason": "only 2 of 8 amplified"})


def test_the_advice_the_list_and_the_ranking_agree(advice):
    bench, curve = advice.tables["bench_list"], advice.tables["rerun_gain"]
    pcrs = bench.dropna(subset="pcr")
    said = re.search(
        r"the (\d+) PCRs in bench_list.csv: (\d+) wells .* on (\d+) plate.* about (\d+)%",
        advice.facts["rerun_advice"],
    )
    share = 100 * curve["cumulative_gain"][len(pcrs)] / curve["doubt_left"][0]
    assert list(map(int, said.groups())) == [
        *(len(pcrs), len(bench), bench["plate"].max(), round(share))
    ]
    assert pcrs["gain"].min() >= PAYING_GAIN > curve["gain"][len(pcrs) + 1]
    first = advice.tables["reruns"][: len(pcrs)]
    assert len(pcrs.merge(first, on=["pcr", "sample", "replicate", "multiplex"])) == len(pcrs)


@pytest.mark.parametrize(("count", "mixes"), [(94, 1), (95, 1), (500, 3), (300, 60)])
def test_every_mix_has_both_controls_on_every_plate(count, mixes):
    bench = bench_list(ranked(np.random.default_rng(1).integers(mixes, size=count)), PROTOCOL)
    assert sorted(bench["pcr"].dropna()) == list(range(1, count + 1))
    assert not bench.duplicated(["plate", "well"]).any()
    assert bench["well"].str.fullmatch("[A-H](0[1-9]|1[0-2])").all()
    for _, wells in bench.groupby(["plate", "multiplex"]):
        assert wells["sample"].tolist()[-2:] == ["Positive", "Blank"]
        assert wells["pcr"].count() == len(wells) - 2 > 0
        assert wells.index[-1] - wells.index[0] == len(wells) - 1
    assert bench.dropna(subset="pcr").sort_values("pcr")["plate"].is_monotonic_increasing
    assert (bench.groupby("plate").size().iloc[:-1] >= 94).all()
    assert (bench["plate"].max() == 1) == (count == 94)


def test_a_culled_sample_says_why_it_is_listed():
    bench = bench_list(ranked([0] * 14, TOO_WEAK), PROTOCOL)
    assert ((bench["note"] != "") == (bench["sample"] == "S0")).all()
    assert "culls it (only 2 of 8 amplified), but these PCRs may" in bench["note"][0]


def test_a_budget_does_not_part_pcrs_that_pay_only_together():
    reasons = np.array(["doubtful match", *[TOO_WEAK] * 3, "doubtful match"], dtype=object)
    samples, gains = np.array([0, 1, 1, 1, 2]), np.array([0.5, 0.1, 0.1, 0.1, 0.01])
    ranking = Ranking(Picks(samples, np.arange(5), gains, reasons, samples), np.ones((3, 5)), 2.0)
    assert [paying_pcrs(ranking, budget) for budget in (0, 1, 3, 4, 9, None)] == [0, 1, 1, 4, 4, 4]


def test_a_budget_counts_pcrs_and_says_what_it_leaves(doubtful):
    simulated, consensus, identity = doubtful
    study = SHORT_CHAINS.model_copy(update={"abundance": False, "rerun_budget": 5})
    found = decide(study, simulated.dataset, consensus, identity)
    assert 0 < found.tables["bench_list"]["pcr"].count() <= 5
    assert "Beyond rerun_budget" in found.facts["rerun_advice"]


def test_the_controls_are_read_back_as_controls():
    names = [*CONTROLS, "S1", "S2"]
    calls = pd.DataFrame({"sample": names, "locus": "L1", "allele1": 150, "allele2": 152})
    dataset = read_study(calls)[1]
    assert dataset.positive_controls.samples == ("Positive",)
    assert dataset.negative_controls.samples == ("Blank",)
