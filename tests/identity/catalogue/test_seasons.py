"""A catalogue that is handed from one study to the next."""

import pytest

from genotally.model.errors import InputError
from verification.seasons import Season, together


def test_an_animal_keeps_its_name_and_sex_through_a_season_without_it(herd, first):
    second = herd.match("second", herd.season("b", range(10, 35), year=2021), previous=first.folder)
    absent = second.animals.loc[first.names["a3x"]]
    assert (absent["status"], absent["sex"], absent["last_site"]) == ("not seen", "M", "site3")
    assert {second.names[f"b{n}x"] for n in range(30, 35)} == {f"A0{n}" for n in range(31, 36)}
    third = herd.match(
        "third", herd.season("c", [3, 12, 32, 40], year=2022), previous=second.folder
    )
    assert [third.names[f"c{n}x"] for n in (3, 12, 32, 40)] == [
        *(first.names["a3x"], first.names["a12x"], second.names["b32x"], "A036")
    ]
    assert third.animals.loc[first.names["a12x"], ["samples", "seasons"]].tolist() == [6, 3]
    assert second.changes == third.changes == []


def test_a_panel_may_gain_and_lose_loci(herd, first):
    season = herd.season("b", range(25), herd.loci[3:], year=2021)
    second = herd.match("second", season, previous=first.folder)
    assert all(second.names[f"b{n}x"] == first.names[f"a{n}x"] for n in range(25))
    sizes = zip(herd.loci, herd.sizes[4], strict=True)
    whole = "; ".join(f"{locus} {a}/{b}" for locus, (a, b) in sizes)
    assert second.animals.loc[first.names["a4x"], "genotype"] == whole


def test_a_panel_with_no_earlier_locus_is_refused(herd, first):
    with pytest.raises(InputError, match="none of the earlier loci"):
        herd.match("second", herd.season("b", range(9), herd.loci[10:]), previous=first.folder)


def test_running_a_study_again_counts_no_sample_twice(herd, first):
    again = herd.match("again", herd.season("a", range(30)), previous=first.folder)
    assert again.names == first.names
    assert again.animals["samples"].tolist() == [2] * 30


def test_sample_names_used_again_are_other_samples(herd, first):
    season = herd.season("a", range(10, 40), year=2021)
    names = {f"a{n}{copy}": f"a{n - 10}{copy}" for n in range(10, 40) for copy in "xy"}
    season = Season(*(one.replace({"sample": names}) for one in (season.calls, season.sheet)))
    second = herd.match("second", season, previous=first.folder)
    assert len(second.tables["catalogue_samples"]) == 120
    assert second.names["a0x"] == first.names["a10x"]
    assert second.changes == []


def test_a_merge_a_split_and_a_move_are_listed_and_no_name_comes_back(herd, first):
    season = herd.season("a", range(30))
    overrides = [
        {"together": ["a1x", "a1y", "a2x", "a2y"], "reason": "test"},
        {"apart": ["a5x", "a5y"], "reason": "test"},
        {"together": ["a7x", "a8x", "a8y"], "reason": "test"},
        {"apart": ["a7x", "a7y"], "reason": "test"},
    ]
    second = herd.match("second", season, previous=first.folder, overrides=overrides)
    changed = {name for name, old in first.names.items() if second.names[name] != old}
    assert changed == {name for *_, names in second.changes for name in names.split("; ")}
    assert sorted(change for _, _, change, _ in second.changes) == ["merged", "moved", "split"]
    lost, kept, *_ = next(row for row in second.changes if row[2] == "merged")
    assert second.animals.loc[lost, ["status", "new_name"]].tolist() == ["retired", kept]
    third = herd.match("third", herd.season("c", [50], year=2022), previous=second.folder)
    assert third.names["c50x"] == "A032"
    assert third.animals.loc[lost, "status"] == "retired"


def test_two_labs_results_are_joined_by_genotype(herd, first):
    other = herd.match("south", herd.season("s", range(25, 50)))
    season = herd.season("b", [0, 27, 45], year=2021)
    both = herd.match("both", season, previous=[first.folder, other.folder])
    assert both.names["b27x"] == both.names["s27x"] == first.names["a27x"]
    assert both.names["b45x"] == both.names["s45x"] == f"{other.names['s45x']}-south"
    assert len(set(both.names.values())) == 50
    listed = {(name, old, new) for old, new, _, names in both.changes for name in names.split("; ")}
    assert listed == {(name, old, both.names[name]) for name, old in other.names.items()}


def test_references_from_several_files_keep_their_names(herd, first):
    files = [herd.references("zoo.csv", {"Bruno": 3}), herd.references("shot.csv", {"Ada": 60})]
    season = herd.season("b", [*range(20), 60], year=2021)
    second = herd.match("second", season, previous=first.folder, references=files)
    assert [second.names[name] for name in ("a3x", "b3x", "b60x")] == ["Bruno", "Bruno", "Ada"]
    assert [row[:2] for row in second.changes] == [(first.names["a3x"], "Bruno")]


def test_the_labs_names_are_adopted_and_disagreements_listed(herd):
    season = herd.season("a", range(20), copies="xyz")
    given = dict.fromkeys(["a1x", "a1y", "a2x"], "Ada") | {"a3x": "Bo", "a3y": "Bo", "a3z": "Cy"}
    season.sheet["Bear ID"] = season.sheet["sample"].map(given).fillna("")
    found = herd.match("named", season, known_names="Bear ID", new_names="{sex}{year}-{number:02}")
    assert [found.names[name] for name in ("a1z", "a3z")] == ["Ada", "Bo"]
    assert found.names["a2x"].startswith("F2020-")
    rows = found.tables["name_disagreements"][["sample", "disagreement"]].to_numpy().tolist()
    assert rows == [["a2x", "one name for two animals"], ["a3z", "two names for one animal"]]


def test_a_match_to_a_dead_animal_is_flagged(herd, first):
    second = herd.match("second", herd.season("b", range(8, 30), year=2021), previous=first.folder)
    dead = second.animals.loc[first.names["a29x"], ["status", "dead_date", "flags"]]
    assert dead.tolist() == ["dead", "2020-09-15", "found after its death"]
    samples = second.tables["catalogue_samples"]
    assert samples.loc[samples["flags"] != "", "sample"].tolist() == ["b29x", "b29y"]


def test_a_shifted_locus_stays_out_of_the_catalogue_until_it_is_corrected(herd, first):
    season = herd.shifted(herd.season("b", range(5, 40), year=2021), L2=3)
    for keys, locus in (({}, "; L3"), ({"size_shifts": {"L2": -3}}, "; L2 {}/{}; L3")):
        second = herd.match("second", season, previous=first.folder, **keys)
        assert all(second.names[f"b{n}x"] == first.names[f"a{n}x"] for n in range(5, 30))
        start = ("L1 {}/{}" + locus).format(*herd.sizes[35].ravel())
        assert second.animals.loc[second.names["b35x"], "genotype"].startswith(start)


def test_a_shift_of_most_loci_is_refused_with_the_key_that_corrects_it(herd, first):
    season = herd.shifted(herd.season("b", range(30), year=2021), **dict.fromkeys(herd.loci, 1))
    with pytest.raises(InputError, match=r"size_shifts: \{L1: -1, L10: -1, L2: -1"):
        herd.match("second", season, previous=first.folder)


def test_two_animals_typed_at_other_loci_are_merged_by_a_sample_with_all(herd):
    halves = [
        herd.season(prefix, [50], loci, copies="x")
        for prefix, loci in (("p", herd.loci[:6]), ("q", herd.loci[6:]))
    ]
    apart = [
        herd.match(
            f"lab{n}",
            together(
                [
                    herd.season(f"s{n}-", range(20 * n, 20 * n + 20), half.calls["locus"].unique()),
                    half,
                ]
            ),
            new_names=f"N{n}-{{number}}",
        )
        for n, half in enumerate(halves)
    ]
    season = herd.season("b", [*range(10, 30), 50], herd.loci, year=2021)
    both = herd.match("both", season, previous=[one.folder for one in apart])
    assert both.names["p50x"] == both.names["q50x"] == both.names["b50x"] == apart[0].names["p50x"]
    assert both.changes == [(apart[1].names["q50x"], both.names["p50x"], "merged", "q50x")]
