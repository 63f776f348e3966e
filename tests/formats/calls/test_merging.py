"""Replicates, multiplexes, controls, sex markers, references and bins."""

import numpy as np
import pytest

from genotally.formats.calls.binning import bin_sizes

TIDY = "sample,replicate,locus,allele1,allele2\n"
MAPPER = "Sample File\tSample Name\tMarker\tAllele 1\tAllele 2\tSize 1\tSize 2\tHeight 1\n"


def wide(names, animals=None):
    """Six loci, at which different animals share no allele."""
    header = "Sample," + ",".join(f"L{n}_1,L{n}_2" for n in range(6))
    sizes = [100 + 4 * animal for animal in animals or range(len(names))]
    rows = (f"{name}" + f",{size},{size + 2}" * 6 for name, size in zip(names, sizes, strict=True))
    return "\n".join([header, *rows])


def sexes(dataset):
    return dict(zip(dataset.calls.samples, map(tuple, dataset.samples.sex_calls), strict=True))


def test_reruns_take_the_next_free_number_and_keep_their_plate(lab):
    dataset = lab.read(TIDY + "A,1,Mu5,150,152\nA,3,Mu5,,\n", "Sample,MU5,MU5\nA,150,150\n")
    assert lab.lines(dataset.calls) == ["A 1 Mu5 150/152", "A 2 Mu5 150/150", "A 3 Mu5"]
    plates = [dataset.calls.plates[index] for index in dataset.calls.plate]
    assert plates == ["plate1.txt", "plate2.txt", "plate1.txt"]


def test_a_plate_column_wins_over_the_file(lab):
    assert lab.read("Sample,Plate,L,L\nA,P2,150,152\nB,P10,150,150\n").calls.plates == ("P2", "P10")


@pytest.mark.parametrize(
    "files",
    [
        [TIDY + "A,1,L,150,152\nA,1,L,152,150\nA,1,L,,\n"],
        ["Sample,L,L\nA,150,152\n"] * 2,
        [MAPPER + "a.fsa\tA\tL\t150\t152\t150.1\t152.2\t900\n" + end for end in ("", "\n")],
    ],
)
def test_a_copy_never_confirms_its_original(lab, files):
    dataset = lab.read(*files)
    assert lab.lines(dataset.calls) == ["A 1 L 150/152"]
    assert "once" in dataset.warnings[0].text


def test_a_file_saved_again_in_another_form_is_pointed_out(lab):
    text = wide(list("ABCDEFGH")) + "\nI" + ",0" * 12
    assert "every call" in lab.read(text, text.replace(",", ";")).warnings[0].text


@pytest.mark.parametrize("suffix", ["_rep{}", " Rep {}", "-PCR{}", "_r{}", "_{}", ".{}"])
def test_replicate_suffixes(lab, suffix):
    names = [f"S{sample}{suffix.format(n)}" for sample in (1, 2, 3) for n in (1, 2)]
    calls = lab.read(wide(names, [0, 0, 1, 1, 2, 2])).calls
    assert (calls.samples, calls.replicates) == (("S1", "S2", "S3"), ("1", "2"))


def test_suffixes_stay_where_genotypes_differ_or_the_sheet_or_study_says_so(lab):
    names = [f"S{sample}_{n}" for sample in (1, 2, 3) for n in (1, 2)]
    alike = wide(names, [0, 0, 1, 1, 2, 2])
    assert lab.read(wide(names)).calls.samples == tuple(names)
    assert lab.read(alike, sheet="\n".join(["sample", *names])).calls.samples == tuple(names)
    assert lab.read(alike, keys='name_pattern: "{sample}"').calls.samples == tuple(names)


def test_name_pattern(lab):
    text = "Sample,L,L\nb_2024_A.1,150,152\nc_2023_A.1,150,150\n"
    keys = 'name_pattern: "{replicate}_*_{sample}"'
    assert lab.calls(text, keys=keys) == ["A.1 b L 150/152", "A.1 c L 150/150"]


def test_a_last_word_is_a_multiplex_only_if_it_has_its_own_loci(lab):
    first = "Sample,L,L\nA_MP1,150,152\nB_MP1,150,150\n"
    second = first.replace("MP1", "MP2")
    assert lab.read(first, second.replace("L", "M")).calls.samples == ("A", "B")
    assert len(lab.read(first, second).calls.samples) == 4


def test_repeated_names_of_different_animals(lab):
    text = wide(["North"] * 4 + ["South"] * 4)
    assert "repeated_names" in lab.refusal(text)
    assert lab.read(text, keys="repeated_names: replicates").calls.samples == ("North", "South")
    assert lab.read(text, keys="repeated_names: distinct").calls.samples[:2] == (
        "North#1",
        "North#2",
    )


def test_controls(lab):
    samples = ["Blankenburg", "NC2024", "Negro", "Pos Creek 1"]
    names = [*samples, "NTC", "ext blank 2", "H2O", "Pos. control", "Ladder"]
    dataset = lab.read(wide(names))
    assert dataset.calls.samples == tuple(samples)
    assert dataset.negative_controls.samples == ("ext blank 2", "H2O", "NTC")
    assert dataset.positive_controls.samples == ("Pos. control",)
    dataset = lab.read(wide(names), keys='negative_controls: []\npositive_controls: "nc*"')
    assert "NTC" in dataset.calls.samples
    assert dataset.positive_controls.samples == ("NC2024",)


def test_every_plate_may_have_its_own_blank(lab):
    plates = [TIDY + f"{n},1,L,150,152\nblank,1,L,{a},{a}\n" for n, a in (("A", 150), ("B", 152))]
    assert len(lab.read(*plates).negative_controls.sample) == 2


@pytest.mark.parametrize(
    ("marker", "female", "male", "failed", "keys"),
    [
        ("AMEL", "X,X", "X,Y", ",", ""),
        ("S1", "x,x", "x,y", "0,0", ""),
        ("Sex", "F,F", "M,M", ",", ""),
        ("OtY3", "308,308", "308,M", ",", ""),
        ("Amelogenin", "245,245", "191,245", "x,x", ""),
        ("CHD", "350,380", "350,350", ",", ""),
        ("SRY", "0,0", "120,120", "OL,OL", ""),
        ("Z9", "200,200", "200,230", "200,0", "sex_markers: {Z9: 230}"),
    ],
)
def test_sex_markers(lab, marker, female, male, failed, keys):
    rows = [f"A,150,152,{female}", f"A,150,152,{female}", f"B,150,150,{male}", f"C,98,98,{failed}"]
    dataset = lab.read("\n".join([f"Sample,L,L,{marker},{marker}", *rows]), keys=keys)
    assert dataset.calls.loci == ("L",)
    assert sexes(dataset) == {"A": (2, 0), "B": (0, 1), "C": (0, 0)}


def test_no_peak_at_a_y_marker_means_female_only_if_the_run_worked(lab):
    text = "Sample,L,L,ZFX,ZFX,SMCY,SMCY\nA,150,152,160,160,,\nB,150,152,,,,\nC,,,,,100,100\n"
    assert sexes(lab.read(text)) == {"A": (1, 0), "B": (0, 0), "C": (0, 1)}
    assert lab.read(text, keys="sex_markers: {}").calls.loci == ("L", "SMCY", "ZFX")


def test_references(lab):
    lab.write("known.csv", "Name,Sex,l,l,M,M\nPositive Pete,male,150,154,98,98\nUrsa,,98,98,0,0\n")
    dataset = lab.read(
        "Sample,L,L\nA,150,152\nB,150,150\nC,152,152\n", keys="references: known.csv"
    )
    assert dataset.calls.samples == ("A", "B", "C")
    assert lab.lines(dataset.references) == ["Positive Pete 1 L 150/154", "Ursa 1 L 98/98"]
    assert dataset.reference_sex == {"Positive Pete": "M"}


def test_unbinned_peaks_are_missing_until_binning_is_asked_for(lab):
    text = (
        MAPPER
        + "a\tA\tL\t150\t?\t149.6\t157.5\t1\nb\tB\tL\t154\t\t153.5\t\t1\n"
        + "c\tC\tL\tOL\t\t149.4\t\t1\n"
    )
    assert lab.calls(text) == ["A 1 L 150", "B 1 L 154/154", "C 1 L"]
    assert lab.calls(text, keys="bin_alleles: true") == [
        "A 1 L 150/158",
        "B 1 L 154/154",
        "C 1 L 150/150",
    ]


def test_raw_sizes_in_the_allele_columns(lab):
    text = "Sample,L,L\nA,150.45,154.38\nB,150.55,158.3\nC,154.41,154.41\nD,150.6,158\n"
    alleles = lab.read(text, keys="bin_alleles: {L: 4}").calls.alleles[0]
    assert np.diff([int(allele) for allele in alleles]).tolist() == [4, 4]


@pytest.mark.parametrize("repeat", [2, 3, 4, 5])
@pytest.mark.parametrize("given", [True, False])
def test_bins_recover_simulated_alleles_despite_drift(repeat, given):
    random = np.random.default_rng(repeat)
    true = 150 + repeat * random.integers(14, size=400)
    sizes = 150.5 + 0.97 * (true - 150) + random.normal(0, 0.15, len(true))
    labels, used = bin_sizes(sizes, repeat if given else None, np.empty(0), np.empty(0))
    assert used == repeat
    assert len(set(labels - true)) == 1
    assert len(set(np.round(sizes) - true)) > 1


def test_an_allele_off_the_ladder_keeps_its_own_bin():
    sizes = np.array([150.1, 150.2, 154.0, 154.1, 155.1, 158.0, 162.1])
    labels, _ = bin_sizes(sizes, 4, np.empty(0), np.empty(0))
    assert labels.tolist() == [150, 150, 154, 154, 155, 158, 162]


def test_replicates_side_by_side_are_not_loci(lab):
    text = "Sample,L_rep1_1,L_rep1_2,L_rep2_1,L_rep2_2\nA,150,152,150,150\n"
    assert lab.calls(text) == ["A 1 L 150/152", "A 2 L 150/150"]


def test_samples_and_loci_that_are_only_named_like_controls_and_sex_markers(lab):
    dataset = lab.read(wide([f"NEG{n:03}" for n in range(8)]).replace("L0", "AmelA7"))
    assert (len(dataset.calls.samples), len(dataset.calls.loci)) == (8, 6)
    assert "kept as samples" in dataset.warnings[0].text
