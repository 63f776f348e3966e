import numpy as np
import pandas as pd
import pytest

from genotally.decisions.planning.assumptions import assume, typical_locus
from genotally.decisions.planning.batches import simulate_batches
from genotally.decisions.planning.plan import Plan, load_plan
from genotally.decisions.planning.summary import summarise
from genotally.decisions.planning.text import describe

PERFECT = {"poor_share": 0, "good": {"failure": 0, "dropout": 0, "misprint": 0}}
SMALL = "animals: 80\nsamples: [40, 120]\nloci: 8\nreplicates: 1\nsimulations: 30\nmethod: m0\n"
SMALL += "heterogeneity: even\n"


def forecast(**keys):
    assumptions = assume(Plan(**keys))
    return summarise(assumptions, simulate_batches(assumptions))


@pytest.fixture
def plan(genotally, tmp_path):
    def run(text, *options, out="out"):
        (tmp_path / "mine.yaml").write_text(text)
        return genotally("plan", tmp_path / "mine.yaml", "--out", tmp_path / out, *options)

    return run


def test_with_perfect_typing_the_cv_is_the_textbook_one():
    """Darroch's variance for M0, with half of the samples failing."""
    keys = {"animals": 400, "heterogeneity": "even", "method": "m0", "success": 0.5}
    found = forecast(samples=1000, loci=12, replicates=1, simulations=150, **keys, **PERFECT)
    design, missed = found.designs.iloc[0], np.exp(-500 / 400 / 5)
    cv = (400 * (missed**-5 - 5 / missed + 4)) ** -0.5
    assert design[["cv", "reported_cv"]].tolist() == pytest.approx([cv, cv], rel=0.15)
    assert design["bias"] == pytest.approx(0, abs=0.02)
    assert design["coverage"] == pytest.approx(0.95, abs=0.05)
    assert design["identity_share"] < 1e-3


def test_poor_panels_cost_precision_and_hopeless_ones_get_no_number():
    found = forecast(
        animals=60, samples=150, loci=[2, 6, 14], replicates=1, simulations=50, method="m0"
    )
    designs = found.designs.set_index("loci")
    assert designs["status"].tolist() == ["markers too weak", "ok", "ok"]
    assert np.isnan(designs.loc[2, "cv"])
    assert designs.loc[6, "identity_share"] > 3 * designs.loc[14, "identity_share"]
    assert designs.loc[6, "reported_cv"] > designs.loc[14, "reported_cv"]


def test_the_cheapest_design_follows_the_costs_and_the_target():
    keys = {"animals": 100, "samples": [4, 50, 200], "loci": 10, "replicates": 2, "method": "m0"}
    keys |= {"heterogeneity": "even", "simulations": 25, "loci_per_pcr": 4}
    found = forecast(costs={"sample": 7, "pcr": 3, "occasion": 100}, target_cv=0.1, **keys)
    assert found.designs["cost"].tolist() == [500 + n * (7 + 3 * 2 * 3) for n in (4, 50, 200)]
    assert found.designs["status"].iloc[0] == "no recaptures"
    assert found.cheapest["samples"] == 200
    assert "No design reaches" in describe(forecast(target_cv=0.001, **keys))


def test_the_smallest_panel_takes_the_best_loci_first():
    """Equally common alleles: PIDsib is 0.59375 for two, and 0.40234375 for four."""
    loci = {"two": [0.5] * 2, "four": [0.25] * 4, "fixed": [1]}
    keys = {"animals": 5, "samples": 10, "loci": 3, "replicates": 1, "simulations": 20}
    found = forecast(frequencies=loci, target_pid_sib=0.25, method="m0", **keys)
    assert found.panel["pid_sib"].tolist() == pytest.approx(
        [0.40234375, *[0.40234375 * 0.59375] * 2]
    )
    assert "has 2 loci (0.24): four, two." in describe(found).replace("\n", " ")
    assert "do not reach" in describe(forecast(frequencies=loci, method="m0", **keys))


def test_the_typical_locus_is_the_mean_of_sorted_random_frequencies():
    drawn = -np.sort(-np.random.default_rng(1).dirichlet(np.ones(6), 20_000))
    assert typical_locus(6) == pytest.approx(drawn.mean(axis=0), abs=0.003)


def test_a_pilot_gives_its_frequencies_rates_and_size(genotally, tmp_path):
    (tmp_path / "d.yaml").write_text("animals: 50\nvisits: 260\nloci: 7\nsuccess: 0.7\n")
    genotally("simulate", tmp_path / "d.yaml", "--out", tmp_path)
    with (tmp_path / "study.yaml").open("a") as study:
        study.write("joint: {chains: 2, sweeps: 20, max_sweeps: 20}\n")
    (tmp_path / "plan.yaml").write_text("pilot: study.yaml\n")
    assumed = assume(load_plan(tmp_path / "plan.yaml"))
    failure = assumed.lab.class_shares @ assumed.lab.rates[0].mean(axis=1)
    assert assumed.animals == pytest.approx(50, abs=10)
    assert assumed.lab.success == pytest.approx(0.7, abs=0.07)
    assert failure == pytest.approx(0.65 * 0.1 + 0.35 * 0.48, abs=0.04)
    assert assumed.plan.loci == (4, 6, 7)


def test_cores_and_snakemake_give_the_same_tables(plan, tmp_path):
    status, printed, _ = plan(SMALL, "--cores", 1)
    assert (status, "The cheapest design" in printed) == (0, True)
    assert plan(SMALL, "--cores", 2, out="two")[1] == printed
    assert plan(SMALL, "--cores", 1, "--", "--quiet", "all", out="jobs")[1] == printed
    tables = [tmp_path / out / "plan-mine" / "designs.csv" for out in ("out", "two", "jobs")]
    assert len({table.read_text() for table in tables}) == 1
    assert pd.read_csv(tables[0])["samples"].tolist() == [40, 120]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("samples: 100", "animals: 200"),
        ("animals: 50\nsample: 100", 'line 2, key "sample"'),
        ("animals: 50\nloci: [8, 0]", 'key "loci"'),
        ("animals: 50\nmethod: mh_choa", 'Did you mean "mh_chao"'),
        ("animals: 50\nmethod: lukacs_mt", "needs exact matching"),
        ("animals: 50\ntarget_cv: 20", "less than 1"),
        ("animals: 50\nsamples: 200000\nloci: 200", "over the limit"),
        ("pilot: absent.yaml", "absent.yaml"),
    ],
)
def test_bad_plans_are_explained(plan, text, said):
    status, printed, error = plan(text)
    assert (status, printed) == (2, "")
    assert said in error


@pytest.mark.parametrize("source", ["hair", "scat"])
def test_the_lynx_plans_load(root, source):
    assumed = assume(load_plan(root / "resources" / "lynx_planning" / f"{source}.yaml"))
    assert (assumed.animals, len(assumed.lab.loci), len(assumed.designs)) == (200, 6, 16)
