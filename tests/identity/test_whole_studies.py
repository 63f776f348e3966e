from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from genotally.formats.dataset import read_dataset
from genotally.identity.accuracy import pairwise_accuracy
from genotally.model.calls import Calls
from genotally.model.errors import InputError
from genotally.model.study import Study
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study, tidy_runs

SMALL = Design(animals=40, visits=130, sexed=True)


@pytest.fixture(scope="module")
def study():
    return simulate_study(SMALL, 1)


@pytest.fixture(scope="module")
def identity(study, identify):
    return identify(study.dataset)


def test_replicated_samples_are_matched_and_genotyped_rightly(study, identity):
    assert pairwise_accuracy(identity.best.animal, study.animal).f1 > 0.99
    true = np.sort(100 + 2 * study.genotypes[study.animal[identity.best.anchor]], axis=2)
    table = identity.tables["individual_genotypes"]
    sure = (table["probability"] > 0.99).to_numpy()
    found = table.loc[sure, ["allele1", "allele2"]].astype(int).to_numpy()
    assert sure.mean() > 0.8
    assert (found == true.reshape(-1, 2)[sure]).all(axis=1).mean() > 0.99


def test_rates_are_learned_from_recaptures_alone(identify):
    single = simulate_study(Design(replicates=1), 2)
    identity = identify(single.dataset)
    assert pairwise_accuracy(identity.best.animal, single.animal).f1 > 0.9
    good, poor = 0.65 * 0.9, 0.35 * 0.52
    dropout = (good * 0.07 + poor * 0.38) / (good + poor)
    assert identity.posterior.locus_rates[:, 0].mean() == pytest.approx(dropout, abs=0.025)
    doubtful = identity.tables["doubtful_pairs"]
    assert doubtful["distance"].notna().all()
    disputed = doubtful["loci_in_dispute"].str.count("L")
    assert len(doubtful) > 10
    assert (disputed == doubtful["mismatches"]).all()


def test_rates_given_in_the_study_file_are_kept(study, identify):
    rates = identify(study.dataset, error_rates={"dropout": 0.2}).posterior.locus_rates
    np.testing.assert_allclose(rates[:, 0], 0.2)
    assert rates[:, 1].std(axis=0).min() > 0


def test_litters_are_noticed(identify, identity):
    litters = simulate_study(SMALL.model_copy(update={"litter_size": 5}), 1)
    assert identify(litters.dataset).posterior.relatives > 0.7 > identity.posterior.relatives


def test_references_keep_their_names_and_are_no_captures(study, identify):
    genotypes = simulate_study(SMALL, 1).genotypes
    unseen = min(set(range(40)) - set(study.animal))
    known = [study.animal[0], study.animal[1], unseen]
    references = Calls.from_frame(tidy_runs(("Ada", "Bo", "Cy"), "1", genotypes[known]))
    identity = identify(replace(study.dataset, references=references))
    names = identity.tables["assignments"]["individual"]
    assert np.array_equal(names == "Ada", study.animal == known[0])
    assert np.array_equal(names == "Bo", study.animal == known[1])
    assert "Cy" not in identity.names
    assert identity.tables["individuals"]["samples"].sum() == (names != "").sum()


def test_known_identity_is_measured_and_never_evidence(study, identity, identify):
    table = study.dataset.samples.table.assign(known_identity=(study.animal % 20).astype(str))
    told = identify(replace(study.dataset, samples=replace(study.dataset.samples, table=table)))
    pd.testing.assert_frame_equal(told.tables["assignments"], identity.tables["assignments"])
    measured = told.tables["known_identity"].set_index("matching").loc["joint"]
    assert measured["false_matches"] == 0
    assert measured["missed_matches"] > 0


def test_cores_change_nothing(study, identity, identify):
    for name, table in identify(study.dataset, cores=2).tables.items():
        pd.testing.assert_frame_equal(table, identity.tables[name], check_exact=True)


@pytest.mark.parametrize("matcher", ["joint", "guava", "strict"])
def test_overrides_hold_in_every_draw(study, identify, matcher):
    names = study.dataset.calls.samples
    best = np.argsort(-study.quality)
    twins = best[study.animal[best] == np.bincount(study.animal).argmax()][:2]
    strangers = best[np.sort(np.unique(study.animal[best], return_index=True)[1])]
    strangers = strangers[study.animal[strangers] != study.animal[twins[0]]][:3]
    overrides = [
        {"apart": [names[i] for i in twins], "reason": "seen at once"},
        {"together": [names[i] for i in strangers[:2]], "reason": "one scat"},
        {"exclude": names[strangers[2]], "reason": "mislabelled"},
    ]
    identity = identify(study.dataset, overrides=overrides, matcher=matcher)
    for labels in (*identity.draws[matcher].labels, identity.best.animal):
        assert labels[twins[0]] != labels[twins[1]]
        assert labels[strangers[0]] == labels[strangers[1]] != -1
        assert labels[strangers[2]] == -1
    assert identity.tables["assignments"]["note"][strangers[2]] == "excluded in the study file"


def test_faulty_overrides_are_input_errors(study, identify):
    with pytest.raises(InputError, match=r'no sample "S01"\. Did you mean "S'):
        identify(study.dataset, overrides=[{"exclude": "S01", "reason": "x"}])
    clash = [{kind: ["S001", "S002"], "reason": "x"} for kind in ("together", "apart")]
    with pytest.raises(InputError, match="both together and apart"):
        identify(study.dataset, overrides=clash)


def test_weak_markers_and_short_chains_are_owned_up_to(identify, identity):
    weak = simulate_study(Design(animals=50, visits=100, loci=3, replicates=1), 1).dataset
    short = {"chains": 2, "sweeps": 8, "max_sweeps": 8, "place": False}
    cautions = identify(weak, joint=short).draws["joint"].cautions
    assert [note.code for note in cautions] == ["not_converged", "weak_markers"]
    assert identity.draws["joint"].cautions == ()


@pytest.mark.parametrize(
    ("genotypes", "animals"),
    [
        ({"a": "- -", "b": "- -"}, 0),
        ({"a": "1/2 3/4"}, 1),
        ({"a": "1/2 -", "b": "- -"}, 1),
        ({"a": "1/1 3/3", "b": "1/1 3/3"}, 0),
    ],
    ids=["all failed", "one sample", "a failed locus", "monomorphic"],
)
def test_the_thinnest_data_lose_no_sample(make_dataset, identify, genotypes, animals):
    identity = identify(make_dataset(genotypes))
    assignments = identity.tables["assignments"]
    assert assignments["sample"].tolist() == list(genotypes)
    assert identity.best.animals == animals
    assert ((assignments["individual"] == "") == (assignments["note"] != "")).all()


@pytest.mark.parametrize(
    ("calls", "samples", "column", "least"),
    [
        ("sweden_bears/calls.csv", "sweden_bears/samples.csv", "individual", 0.95),
        (
            "allelematch/amExample4_calls.csv",
            "allelematch/amExample4_samples.csv",
            "knownIndividual",
            0.97,
        ),
    ],
)
def test_agreement_on_public_data(shared, identify, calls, samples, column, least):
    folder = shared / "data" / "genotypes"
    dataset = read_dataset(
        Study(calls=[folder / calls], samples=folder / samples, known_identity=column)
    )
    measured = identify(dataset, joint={}).tables["known_identity"].set_index("matching")
    assert measured.loc["joint", "f1"] >= least
