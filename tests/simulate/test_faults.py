import numpy as np
import pytest

from genotally.simulate.design import Design, Quality
from genotally.simulate.study import REPEAT, SMALLEST_ALLELE, simulate_study

PERFECT = {"poor_share": 0, "good": Quality(failure=0, dropout=0, misprint=0)}


def simulate(**keys):
    """The study, and its runs in repeats as samples x loci x runs x alleles (NaN for none)."""
    study = simulate_study(Design(**PERFECT, **keys), 1)
    table = study.dataset.calls.to_frame().filter(like="allele")
    sizes = table.replace("", np.nan).to_numpy(dtype=float)
    shape = len(study.animal), study.design.loci, study.design.replicates, -1
    return study, ((sizes - SMALLEST_ALLELE) / REPEAT).reshape(shape)


@pytest.mark.parametrize("third_alleles", [False, True])
def test_only_mixtures_show_over_two_alleles(third_alleles):
    study, runs = simulate(mixed_share=0.2, third_alleles=third_alleles, replicates=5)
    most = np.array([max(len(set(locus[locus >= 0])) for locus in sample) for sample in runs])
    assert study.mixed.mean() == pytest.approx(0.2, abs=0.05)
    assert ((most > 2) == study.mixed).all()
    assert most.max() == 4
    assert (study.animal < 0).tolist() == study.mixed.tolist()
    assert runs.shape[-1] == (4 if third_alleles else 2)


def test_another_species_leaves_the_other_samples_as_they_were():
    (_, clean), (study, runs) = simulate(), simulate(foreign_share=0.1)
    assert study.foreign.mean() == pytest.approx(0.1, abs=0.04)
    assert (runs != clean).any(axis=(1, 2, 3)).tolist() == study.foreign.tolist()


def test_an_extract_loses_an_allele_in_every_run():
    study, runs = simulate(extract_dropout=0.1)
    heterozygous = np.diff(study.genotypes[study.animal])[..., 0] != 0
    assert (runs == runs[:, :, :1]).all()
    assert np.mean(np.diff(runs[:, :, 0])[heterozygous] == 0) == pytest.approx(0.1, abs=0.02)


def test_an_artefact_is_one_allele_of_a_locus():
    study, runs = simulate(artefact_rate=0.2)
    own = (runs[..., None] == study.genotypes[study.animal][:, :, None, None]).any(axis=-1)
    strays = [len(set(runs[:, locus][~own[:, locus]])) for locus in range(10)]
    assert sorted(strays) == [0] * 6 + [1] * 4


def test_a_pack_is_a_family_in_one_place():
    study, _ = simulate(animals=600, pack_size=6, movement=1)
    packs = study.genotypes.reshape(100, 6, 10, 2)
    for parent in (0, 1):
        assert (packs[:, 2:, :, [parent]] == packs[:, [parent]]).any(axis=-1).all()
    assert study.dataset.samples.table.groupby(study.animal // 6)["site"].nunique().mean() < 1.05


def test_offspring_of_sibs_lose_a_quarter_of_their_heterozygosity():
    study, _ = simulate(animals=3000, visits=1, pack_size=3, inbred_share=1)
    expected = np.mean([1 - (locus**2).sum() for locus in study.frequencies])
    assert np.mean(np.diff(study.genotypes[2::3]) != 0) == pytest.approx(0.75 * expected, abs=0.02)


def test_immigrants_and_dispersers_come_in_their_shares():
    keys = {"animals": 300, "visits": 6000, "heterogeneity": "even", "movement": 1, "loci": 5}
    home, _ = simulate(**keys)
    study, _ = simulate(**keys, immigrant_share=0.2, disperser_share=0.3)
    changed = (study.genotypes != home.genotypes).any(axis=(1, 2))
    moved = study.dataset.samples.table.groupby(study.animal)["site"].nunique() > 1
    assert changed.mean() == pytest.approx(0.2, abs=0.06)
    assert moved.mean() == pytest.approx(0.27, abs=0.07)
