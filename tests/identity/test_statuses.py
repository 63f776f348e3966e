"""Statuses, flags and exports, on studies whose faults are planted or marked by the user."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from genotally.formats.dataset import read_dataset
from genotally.identity.partition import best_partition
from genotally.identity.status import list_animals
from genotally.model.calls import Calls
from genotally.model.draws import FOREIGN, UNSETTLED
from genotally.model.errors import InputError
from genotally.model.study import Study
from genotally.pipeline.analysis import find
from genotally.simulate.design import Design
from genotally.simulate.study import simulate_study

QUICK = {"joint": {"chains": 2, "sweeps": 60, "max_sweeps": 60}, "guava": {"draws": 10}}
GOOD = Design(animals=40, visits=130, poor_share=0, sexed=True, sex_error=0, start="2024-05-01")


def with_sheet(dataset, **columns):
    table = dataset.samples.table.assign(**columns)
    return replace(dataset, samples=replace(dataset.samples, table=table))


def test_animals_are_listed_on_sure_samples_and_exported_by_information():
    # Strong samples 0 and 1 are one animal, and 2 another; 3 is with them in half of the draws.
    # Weak samples: 4 surely matches, and 5 is surely alone.
    draws = np.array([[0, 0, 1, 2, 0, 3]] * 6 + [[0, 0, 1, 0, 0, 3]] * 4)
    information = np.array([[5.0, 5.0]] * 4 + [[2.0, 0.0]] * 2)
    likeliest = best_partition(draws, information.sum(axis=1))
    listing = list_animals(likeliest, information, np.zeros(6, dtype=bool))
    assert listing.best.animal.tolist() == [0, 0, 1, -1, 0, -1]
    assert listing.unresolved.tolist() == [False, False, False, True, False, True]
    assert (listing.best.runner_up[3], listing.best.runner_up_probability[3]) == (0, 0.4)
    assert listing.exported.tolist() == [0, 0, 1, 2, -1, -1]
    assert listing.unlisted.tolist() == [3]
    vouched = list_animals(likeliest, information, np.arange(6) == 5)
    assert (vouched.best.animal[5], vouched.exported[5]) == (2, 2)


def test_samples_of_few_loci_found_no_animal_but_may_be_new_in_the_draws():
    study = simulate_study(GOOD.model_copy(update={"animals": 80}), 1)
    weak = np.arange(130) % 5 == 0
    calls = study.dataset.calls
    dataset = replace(study.dataset, calls=calls.rows(~weak[calls.sample] | (calls.locus < 3)))
    tables = find(Study(**QUICK), dataset, stages=["histories"]).tables
    rows, draws = tables["assignments"], tables["identity_draws"].iloc[:, 1:]
    strangers = weak & ~np.isin(study.animal, study.animal[~weak])
    assert set(rows["individual"][weak]) <= {"", *rows["individual"][~weak]}
    assert set(rows["individual"]) - {""} == set(tables["individuals"]["individual"])
    assert (rows["status"][strangers] == "unresolved").sum() >= 3
    assert draws.max().mean() >= len(tables["individuals"]) + 2
    assert (rows["status"][weak] == "assigned").any()
    assert (rows["in_histories"] == "no").tolist() == weak.tolist()
    assert ((rows["individual"] == "") == (rows["note"] != "")).all()


@pytest.mark.parametrize("matcher", ["joint", "strict"])
def test_samples_marked_foreign_are_in_no_animal_frequency_or_check(matcher):
    study = simulate_study(GOOD, 1)
    frame, names = study.dataset.calls.to_frame(), study.dataset.calls.samples
    frame.loc[frame["sample"].isin(names[:9]) & (frame["locus"] == "L1"), "allele2"] = "171"
    dataset = replace(study.dataset, calls=Calls.from_frame(frame))
    dataset = with_sheet(dataset, state=np.where(np.arange(130) < 8, FOREIGN, UNSETTLED))
    overrides = [{"mixed": names[8], "reason": "two hairs"}]
    settings = Study(**QUICK, overrides=overrides, matcher=matcher)
    tables = find(settings, dataset, stages=["checks"]).tables
    marked = tables["assignments"][:9]
    assert marked["status"].tolist() == ["foreign"] * 8 + ["mixed"]
    assert marked["p_foreign"].tolist() == [1] * 8 + [0]
    assert tables["identity_draws"].iloc[:9, 1:].isna().all(axis=None)
    assert "171" not in {
        *tables["allele_frequencies"]["allele"],
        *tables["allele_ladder"]["allele"],
    }
    suspects = tables["suspect_alleles"][["kind", "locus", "allele", "samples"]]
    assert suspects.to_numpy().tolist() == [["foreign", "L1", "171", 8]]


def test_a_sample_is_not_both_included_and_foreign(identify):
    overrides = [{kind: "S001", "reason": "x"} for kind in ("include", "foreign")]
    with pytest.raises(InputError, match='"S001" is foreign, but also included'):
        identify(simulate_study(GOOD, 1).dataset, overrides=overrides)


def test_contradictions_within_an_animal_are_flagged_and_nothing_else(identify):
    study = simulate_study(GOOD, 2)
    sheet = study.dataset.samples.table
    sexed, moved, joined, *others = np.argsort(-np.bincount(study.animal))
    stranger = next(one for one in others if study.male[one] == study.male[joined])
    first = {one: np.argmax(study.animal == one) for one in (sexed, moved, joined, stranger)}
    swapped = sheet.index == first[sexed]
    dataset = with_sheet(
        study.dataset,
        female_calls=sheet["female_calls"].mask(swapped, sheet["male_calls"]),
        male_calls=sheet["male_calls"].mask(swapped, sheet["female_calls"]),
        x=sheet["x"] + 90_000 * (sheet.index == first[moved]),
    )
    together = {"together": list(sheet["sample"][[first[joined], first[stranger]]]), "reason": "x"}
    identity = identify(dataset, overrides=[together])
    flags = identity.tables["individuals"]["flags"].to_numpy()
    planted = identity.best.animal[[first[sexed], first[moved], first[joined]]]
    assert flags[planted].tolist() == ["both sexes", "impossible journey", "many mismatches"]
    assert set(np.delete(flags, planted)) == {""}
    assert "animals_flagged" in [note.code for note in identity.warnings]


def test_errors_are_as_many_as_the_fitted_rates_expect(identify):
    animals = identify(simulate_study(Design(), 3).dataset).tables["individuals"]
    assert animals["errors"].sum() == pytest.approx(animals["errors_expected"].sum(), rel=0.15)
    assert (animals["flags"] != "").mean() < 0.03


def test_exports_hold_only_alleles_that_the_animals_samples_showed(tmp_path):
    dataset = simulate_study(
        Design(animals=100, visits=200, replicates=1, poor_share=0.6), 1
    ).dataset
    found = find(Study(**QUICK), dataset, stages=["histories"])
    (tmp_path / "animals.gen").write_text(found.exports["individuals.gen"])
    exported = read_dataset(Study(calls=[tmp_path / "animals.gen"])).calls.to_frame()
    animal = found.tables["assignments"].set_index("sample")["individual"]
    runs = dataset.calls.to_frame()

    def alleles(frame, names):
        both = (zip(names, frame["locus"], frame[f"allele{n}"], strict=True) for n in (1, 2))
        return {row for rows in both for row in rows if row[2]}

    shown = alleles(runs, runs["sample"].map(animal))
    assert len(alleles(exported, exported["sample"])) > 500
    assert alleles(exported, exported["sample"]) <= shown
    table = found.tables["individual_genotypes"]
    scored = table[table["inferred"] == "no"]
    assert alleles(scored, scored["individual"]) <= shown
    assert alleles(table, table["individual"]) - shown
    pd.testing.assert_series_equal(scored["allele2"], scored["scored2"], check_names=False)
