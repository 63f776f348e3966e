"""Which groups of animals are taken for another species, against simulated truth."""

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from genotally.identity.joint.priors import BOUNDS, rate_bounds
from genotally.identity.joint.second_group import rank_sum_tail
from genotally.identity.joint.state import DROPOUT, LOST, MISPRINT
from genotally.model.study import Study
from genotally.pipeline.analysis import run_stages
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study


@pytest.mark.parametrize("seed", range(5))
def test_the_rank_test_is_scipys(seed):
    rng = np.random.default_rng(seed)
    lower, higher = 1 + rng.poisson(1, 12), 1 + rng.poisson(2, 40)
    expected = mannwhitneyu(lower, higher, alternative="less", method="asymptotic").pvalue
    assert rank_sum_tail(lower, higher) == pytest.approx(expected)
    assert rank_sum_tail(np.ones(3, int), np.ones(9, int)) == 1


def test_a_related_species_is_set_aside(identify):
    truth = simulate_study(Design(foreign_share=0.08, foreign_divergence=0.35), 1)
    foreign = identify(truth.dataset).posterior.p_foreign > 0.5
    assert foreign[truth.foreign].mean() > 0.8
    assert foreign[~truth.foreign].mean() < 0.005


@pytest.mark.parametrize(
    "real",
    [
        {"pack_size": 12, "inbred_share": 0.7, "animals": 60},
        {"immigrant_share": 0.3, "immigrant_divergence": 0.2},
        {"litter_size": 5, "immigrant_share": 0.03},
    ],
    ids=["inbred packs", "two populations", "litters and immigrants"],
)
def test_real_animals_with_alleles_of_their_own_are_no_foreign_group(real):
    dataset = simulate_study(Design(**real), 1).dataset
    assert not run_stages(Study(), dataset, 1, ["evidence"])["evidence"].foreign_group


def test_bounds_shrink_only_where_errors_could_pass_for_kinship():
    assert rate_bounds(np.ones((50, 10))).tolist() == BOUNDS.tolist()
    replicated, once = rate_bounds(np.full((50, 96), 2)), rate_bounds(np.ones((50, 96)))
    assert (replicated[:3] == BOUNDS[:3]).all()
    assert replicated[LOST] < BOUNDS[LOST] / 4
    assert (once[[DROPOUT, MISPRINT]] < BOUNDS[[DROPOUT, MISPRINT]] / 4).all()
    poor = np.ones((50, 96))
    poor[:10, :48] = 0
    assert rate_bounds(poor)[DROPOUT] == BOUNDS[DROPOUT]


def test_known_animals_on_a_snp_panel_stay_apart(shared):
    calls = [shared / "data/genotypes/swedish_snps/as_saved.csv"]
    study = Study(calls=calls, sex_markers={"Sex": "Y"}, guava={"draws": 10})
    assert run_stages(study, None, 1, ["identity"])["identity"].best.animals >= 1532
