"""`genotally identify`, as a command and from Python."""

import gzip
import io
import json
import shutil
import warnings
from pathlib import Path

import pandas as pd
import pytest

import genotally as api

CONTRACT = (
    "sample,verdict,individual,probability,runner_up,runner_up_probability,loci_compared,mismatches"
)


def verdicts(season, catalogue, **keys):
    with warnings.catch_warnings(action="ignore"):
        return api.identify(season.calls, catalogue, season.sheet, **keys).set_index("sample")


@pytest.fixture
def identify(genotally, herd, first):
    def run(season, *options, catalogue=first.folder):
        season.write(herd.folder / "plate")
        files = herd.folder / "plate/calls.csv", "--samples", herd.folder / "plate/samples.csv"
        return genotally("identify", *files, "--catalogue", catalogue, *options)

    return run


def test_known_and_new_animals_are_told_apart_and_nothing_is_written(herd, first, identify):
    before = {path: path.read_bytes() for path in Path(first.folder).iterdir()}
    status, out, _ = identify(herd.season("b", [4, 40, 41], year=2021), "--csv")
    assert status == 0
    assert out.startswith(CONTRACT)
    found = pd.read_csv(io.StringIO(out), index_col="sample")
    assert found["verdict"].tolist() == ["known"] * 2 + ["new"] * 4
    animals = [first.names["a4x"], "(new 1)", "(new 2)"]
    assert found["individual"].tolist() == [name for name in animals for _ in "xy"]
    assert found["probability"].min() > 0.99
    assert found.loc["b4x", ["last_date", "last_site"]].tolist() == ["2020-09-15", "site4"]
    assert found.loc["b40x", "same_as"] == "b40y"
    assert before == {path: path.read_bytes() for path in Path(first.folder).iterdir()}


def test_the_loci_that_differ_are_set_side_by_side(herd, first, identify):
    season = herd.season("b", [4], copies="x", runs=1)
    row = season.calls.query("allele1 != allele2").iloc[0]
    season.calls.loc[row.name, "allele2"] = row["allele1"]
    found = verdicts(season, first.folder).loc["b4x"]
    assert found[["verdict", "loci_compared", "mismatches"]].tolist() == ["known", 10, 1]
    sides = [row["locus"], "{allele1}/{allele1}".format(**row), "{allele1}/{allele2}".format(**row)]
    assert found["differences"] == "{} {} against {}".format(*sides)
    assert sides in [line.split() for line in identify(season)[1].splitlines()]


def test_a_doubt_is_settled_by_the_loci_that_are_advised(herd, first):
    weak = verdicts(herd.season("b", [4], ["L1"], copies="x"), first.folder).loc["b4x"]
    assert weak["verdict"] == "unresolved"
    loci = [name for name in weak["loci_to_type"].split("; ") if name != "sex"]
    assert "L1" not in loci
    again = verdicts(herd.season("b", [4], ["L1", *loci], copies="x"), first.folder).loc["b4x"]
    assert again[["verdict", "individual"]].tolist() == ["known", first.names["a4x"]]


def test_a_sample_without_alleles_has_no_probability(herd, first):
    season = herd.season("b", [4, 5], copies="x")
    season.calls.loc[season.calls["sample"] == "b5x", ["allele1", "allele2"]] = ""
    found = verdicts(season, first.folder).loc["b5x"]
    assert (found["verdict"], found["individual"]) == ("unresolved", "")
    assert pd.isna(found["probability"])


def test_a_dead_animal_and_the_other_sex_are_flagged(herd, first):
    season = herd.season("b", [4, 6, 29], copies="x", year=2021)
    season.sheet.loc[0, "sex"] = "M"
    found = verdicts(season, first.folder)
    assert found["verdict"].tolist() == ["known"] * 3
    assert found["flags"].tolist() == ["other sex", "", "found after its death"]


def test_a_shift_is_named_with_the_option_that_corrects_it(herd, identify):
    season = herd.shifted(herd.season("b", range(30), copies="x"), L2=3)
    _, out, errors = identify(season, "--csv")
    assert '--shift "L2=-3"' in errors
    assert set(pd.read_csv(io.StringIO(out))["loci_compared"]) == {9}
    _, out, errors = identify(season, "--csv", "--shift", "L2=-3")
    found = pd.read_csv(io.StringIO(out))
    assert (set(found["loci_compared"]), set(found["mismatches"])) == ({10}, {0})
    assert "--shift" not in errors


def test_a_file_of_references_serves_as_the_catalogue(herd):
    file = herd.references("known.csv", {f"Bear{n}": n for n in range(30)})
    found = verdicts(herd.season("b", [4, 50], copies="x"), file)
    assert found["individual"].tolist() == ["Bear4", "(new 1)"]


def test_results_of_the_first_format_serve_by_their_genotypes(genotally, root, tmp_path):
    folder = shutil.copytree(root / "tests/compatibility/format1/results/frozen", tmp_path / "old")
    genotypes = pd.read_csv(folder / "individual_genotypes.csv", dtype=str)
    calls = genotypes.assign(sample="of " + genotypes["individual"], replicate=1)
    calls[["sample", "replicate", "locus", "allele1", "allele2"]].to_csv(
        tmp_path / "new.csv", index=False
    )
    status, out, errors = genotally(
        "identify", tmp_path / "new.csv", "--catalogue", folder, "--csv"
    )
    assert status == 0
    assert "first format" in errors
    found = pd.read_csv(io.StringIO(out))
    assert ("of " + found["individual"] == found["sample"]).all()


def damaged(data):
    document = json.loads(gzip.decompress(data))
    document["runs"]["L1"]["record"][0] = 10**6
    return gzip.compress(json.dumps(document).encode())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: data[:200], "damaged"),
        (damaged, "damaged"),
        (lambda data: gzip.compress(b'{"format": 99}'), "Upgrade genotally"),
    ],
)
def test_a_catalogue_that_cannot_be_read_is_refused(herd, first, identify, change, words):
    file = shutil.copytree(first.folder, herd.folder / "copy") / "catalogue.json.gz"
    file.write_bytes(change(file.read_bytes()))
    status, out, errors = identify(herd.season("b", [4]), catalogue=file.parent)
    assert (status, out) == (2, "")
    assert words in errors


def test_what_is_no_catalogue_for_these_calls_is_refused(herd, first, identify):
    season = herd.season("b", [4])
    assert "None of the loci" in identify(herd.season("b", [4], herd.loci[10:]))[2]
    assert "whole folder" in identify(season, catalogue=Path(first.folder, "catalogue.json.gz"))[2]
    assert identify(season, catalogue=herd.folder / "absent")[0] == 2
    assert "such as G10L=-2" in identify(season, "--shift", "L2")[2]


def test_a_mixture_and_another_species_are_no_new_animals(herd, first):
    season = herd.season("b", [4, 5, 6, 7], copies="x", runs=3)
    calls = season.calls
    of = {number: calls.index[calls["sample"] == f"b{number}x"] for number in (4, 5, 6)}
    second_run = (calls.loc[of[4], "replicate"].astype(int) == 2).to_numpy()
    alleles = ["allele1", "allele2"]
    calls.loc[of[4][second_run], alleles] = calls.loc[of[5][second_run], alleles].to_numpy()
    calls.loc[of[6], alleles] = (calls.loc[of[6], alleles].astype(int) + 61).astype(str).to_numpy()
    found = verdicts(season, first.folder)["verdict"]
    assert found.tolist() == ["mixed", "known", "foreign", "known"]
