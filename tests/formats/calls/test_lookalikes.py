"""Ordinary names, labels and columns that look like something else."""

import pytest

TIDY = "sample,replicate,locus,allele1,allele2\n"


def tidy(*names):
    return TIDY + "".join(f"{name},1,L,150,152\n" for name in names)


def wide(*names):
    return "Sample,L_1,L_2\n" + "".join(f"{name},150,152\n" for name in names)


@pytest.mark.parametrize("layout", [tidy, wide])
@pytest.mark.parametrize(
    "name",
    ["NA", "Total", "Success Creek", "Blank-Creek", "Positive Ridge", "Ladder Rock", "Elk Run 1"],
)
def test_a_sample_keeps_its_name(lab, layout, name):
    assert set(lab.read(layout("S1", name)).calls.samples) == {"S1", name}


def test_the_sheet_keeps_such_names_too(lab):
    sheet = "sample,occasion\nNA,1\nTotal,2\nBlank-Creek,2\nS1,1\nNA,NA\n"
    table = lab.read(tidy("NA", "Total", "Blank-Creek", "S1"), sheet=sheet).samples.table
    expected = {"NA": 0, "Total": 1, "Blank-Creek": 1, "S1": 0}
    assert dict(zip(table["sample"], table["occasion"], strict=True)) == expected


def test_na_on_many_rows_is_a_missing_name(lab):
    assert "has no name" in lab.refusal(wide("A", "NA", "B", "NA"))


def test_runs_of_one_sample_are_joined_but_not_samples_of_one_stream(lab):
    text = "Sample,L,L\nElk Run 1,150,152\nElk Run 2,{}\n"
    assert lab.read(text.format("150,152")).calls.samples == ("Elk",)
    assert lab.read(text.format("154,156")).calls.samples == ("Elk Run 1", "Elk Run 2")


def test_controls_with_more_words(lab):
    names = ["PCR blank", "Blank_UarA_rep1", "NTC Creek"]
    dataset = lab.read(wide("S1", *names) + "Blank Tuesday,,\n")
    assert set(dataset.negative_controls.samples) == {*names, "Blank Tuesday"}


def test_genemapper_marks_its_controls(lab):
    kinds = {"S": "Sample", "K9": "Positive Control", "W": "Negative Control"}
    kinds |= {"AL": "Allelic Ladder", "NTC": "Sample"}
    text = "Sample Name\tSample Type\tMarker\tAllele 1\tAllele 2\n"
    text += "".join(f"{name}\t{kind}\t201\t150\t152\n" for name, kind in kinds.items())
    dataset = lab.read(text)
    assert dataset.calls.samples == ("S",)
    assert dataset.positive_controls.samples == ("K9",)
    assert dataset.negative_controls.samples == ("NTC", "W")
    assert lab.read(text, keys="positive_controls: []").calls.samples == ("K9", "S")
    assert "K9" in lab.read(text + "K9\tSample\t201\t150\t152\n").calls.samples


@pytest.mark.parametrize("call", ["88/88_2", "12/seq4", "12.4/13"])
def test_labels_among_numbers(lab, call):
    text = TIDY + f"A,1,L,{call.replace('/', ',')}\nB,1,L,12,13\n"
    assert lab.calls(text)[0] == f"A 1 L {call}"
    assert lab.calls(f"Sample,L\nA,{call}\nB,12/13\n")[0] == f"A 1 L {call}"


def test_zero_beside_one_may_be_an_allele(lab):
    text = TIDY + "A,1,L,0,1\nB,1,L,2,2\n"
    assert "number them from 1" in lab.read(text).warnings[0].text
    assert not lab.read(text, keys="missing_codes: [0]").warnings


def test_more_columns_do_not_make_tidy_calls_genemappers(lab):
    assert lab.calls(TIDY.replace("\n", ",panel\n") + "A,1,L,150,,P\n") == ["A 1 L 150"]


def test_a_locus_called_y_is_no_sex_marker(lab):
    text = TIDY + "A,1,y,150,150\nB,1,y,152,152\nC,1,y,,\n"
    assert lab.read(text).calls.loci == ("y",)


@pytest.mark.parametrize("style", ["{0}_1,{0}_2", "{0}a,{0}b", "{0},{0}.1", "{0},{0}", "{0},"])
def test_loci_named_like_other_columns(lab, style):
    header = ",".join(map(style.format, ["x", "y", "site"]))
    text = f"Sample,{header}\nA,150,152,98,98,200,204\nB,150,150,98,100,204,204\n"
    assert lab.calls(text)[:3] == ["A 1 site 200/204", "A 1 x 150/152", "A 1 y 98/98"]


@pytest.mark.parametrize(
    ("text", "loci"),
    [
        ("Sample,x,y\nA,150/152,98/98\nB,150/150,98/100\n", "x y"),
        ("site x y\nA 150 98 200\nA 152 98 204\nB 150 98 200\nB 150 100 200\n", "site x y"),
        ("Sample,L,M\nA,150:152,NA:NA\nB,150:150,120:122\nC,NA:NA,120:NA\n", "L M"),
        ("Sample,G10L,G1A,G1B\nA,138/140,219,180\nB,138,221,180\n", "G1A G1B G10L"),
        ("Sample,L,TH01\nA,150/152,9/9.3\nB,150/150,7/9\n", "L TH01"),
        ("Sample,L,L,M,M\n" + "A,seq1,seq1,seq2,seq3\n" * 7, "L M"),
    ],
)
def test_no_locus_of_a_small_file_is_lost(lab, text, loci):
    assert lab.read(text).calls.loci == tuple(loci.split())


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Labnr", "101102", "101103"),
        ("Loci typed", "10/12", "12/12"),
        ("Habitat", "pine/oak", "oak/ash"),
        ("Found", "6/13", "6/14"),
        ("Koord1,Koord2", "512,412", "514,410"),
        ("Qubit1,Qubit2", "1.5,2.7", "10.1,8.2"),
    ],
)
def test_other_data_in_the_shape_of_a_genotype(lab, heading, first, second):
    dataset = lab.read(f"Sample,{heading},L_1,L_2\nA,{first},150,152\nB,{second},150,150\n")
    assert dataset.calls.loci == ("L",)
    assert heading[:5] in dataset.warnings[0].text


def test_a_group_that_is_spelled_like_a_missing_code(lab):
    dataset = lab.read(wide("A", "B"), sheet="sample,group\nA,ND\nB,SD\n")
    assert "ND was read as missing" in dataset.warnings[0].text


def test_a_table_may_start_in_a_later_column(lab):
    assert lab.calls(",,A,150,152\n,,B,150,150\n") == ["A 1 Locus1 150/152", "B 1 Locus1 150/150"]
    assert "row 3, column 5" in lab.refusal(",,Sample,L,L\n,,A,150,152\n,,B,150,15O\n")
    dataset = lab.read(wide("A", "B"), sheet=",Scat,occasion\n,A,1\n,B,2\n")
    assert dataset.samples.table["occasion"].tolist() == [0, 1]


def test_numbered_samples_in_scientific_notation(lab):
    assert lab.read(wide("7E+00", "1E+01", "1.25E+02")).calls.samples == ("7", "10", "125")
    assert "a spreadsheet has turned" in lab.refusal(wide("1.25E+04", "1.26E+04"))


def test_an_id_column_may_name_the_animals(lab):
    dataset = lab.read("ID,Scat,L,L\nA,s1,150,152\nA,s2,150,152\nB,s3,150,150\n")
    assert "If Scat is the right one" in dataset.warnings[0].text


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("id,o1,o3\nA,1,0\nB,1,1\n", 0, "no column o2"),
        ("id,o1,o2,animals\nA,1,0,3\nB,1,1,4\n", 0, '"animals" as the number of animals'),
        ("times_caught,individuals\n1,-5\n2,5\n", 2, '"-5" is not a number of animals'),
        ("id,o1,o2\nÅsa,1,0\nB,1,1\n".encode("cp1252"), 0, '"Åsa"'),
    ],
)
def test_doubtful_histories(lab, genotally, text, status, message):
    code, _, printed = genotally("check", lab.write("histories.csv", text))
    assert (code, message in printed) == (status, True)
