import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

PLAN = """
animals: 200
heterogeneity: even
samples: 2000
loci: 12
replicates: 1
simulations: 20
method: m0
poor_share: 0
decline: [0.01, 0.3]
years: [1, 6]
"""


def test_power_is_that_of_a_census_where_all_are_found(genotally, tmp_path):
    """The variance of the log of growth is then (births + deaths) / (N1 N2)."""
    (tmp_path / "mine.yaml").write_text(PLAN)
    genotally("plan", tmp_path / "mine.yaml", "--out", tmp_path, "--cores", "1")
    power = pd.read_csv(tmp_path / "plan-mine" / "power.csv")
    after = 200 * (1 - power["decline"])
    survivors = np.minimum(200 * 0.8 ** power["years"], after)
    score = np.log(after / 200) / np.sqrt((200 + after - 2 * survivors) / (200 * after))
    assert power["power"].tolist() == pytest.approx(ndtr(-1.96 - score).tolist(), abs=0.1)
    page = (tmp_path / "plan-mine" / "report.html").read_text(encoding="utf-8")
    assert page.count("<svg") == 2
    assert "detects a decline of 30% in 6 years" in page
