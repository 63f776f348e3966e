import numpy as np
import pytest

from genotally.simulate.design import Design, Quality
from genotally.simulate.study import simulate_study


def test_runs_fail_and_drop_out_at_the_rates_given():
    good = Quality(failure=0.2, dropout=0.3, misprint=0)
    study = simulate_study(Design(visits=2000, success=0.6, poor_share=0, good=good), 1)
    calls = study.dataset.calls
    working = calls.tally(calls.positive).any(axis=1)
    truth = study.genotypes[study.animal[calls.sample], calls.locus]
    heterozygous = calls.positive & (truth[:, 0] != truth[:, 1])
    assert working.mean() == pytest.approx(0.6, abs=0.03)
    assert calls.positive[working[calls.sample]].mean() == pytest.approx(0.8, abs=0.01)
    assert np.mean(np.diff(calls.codes[heterozygous]) == 0) == pytest.approx(0.3, abs=0.01)
