import numpy as np
import pandas as pd
import pytest

from genotally.formats.histories import read_histories
from genotally.model.errors import InputError

COUNTS = [[1, 0, 1], [0, 1, 0], [0, 1, 1], [1, 0, 0]]
CLEAN = "id,o1,o2,o3\na,1,0,1\nb,0,1,0\nc,0,1,1\nd,1,0,0\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "data"
        path.write_bytes(text.encode(encoding))
        read.warnings = []
        return read_histories(path, read.warnings.append)

    return read


def headed(header):
    return CLEAN.replace("id,o1,o2,o3", header)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace("\n", "\r\n"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " "),
        CLEAN.replace(",1", ",1.0"),
        CLEAN.replace(",", ";").replace(";1", ";1,0"),
        CLEAN.replace(",0", ","),
        CLEAN.replace(",0", ",FALSE").replace(",1", ",TRUE"),
        "Bears 2024\n\n" + CLEAN + "\n,,,\n",
        "Bears,north,2024,final\n" + CLEAN,
        CLEAN + "# checked in May\n",
        CLEAN.replace("\na,", "\n#1,"),
        CLEAN + "Total,2,2,2\n",
        CLEAN + ",2,2,2\n",
        CLEAN + "e,0,0,0\n",
        CLEAN.replace("c,", "id,o1,o2,o3\nc,"),
        headed(" ID , O1 , O2 , O3 "),
        headed("animal,Occasion 1,Occasion 2,Occasion 3"),
        headed("bear,1,2,3"),
        headed("id,2019,2020,2021"),
        headed(",V1,V2,V3"),
        headed("id,2024-05-30,2024-06-06,2024-06-13"),
        headed("id,1/11,11/1,2/2"),
        headed("id,30 May,6 Jun,13 Jun"),
        headed("id,vecka1,vecka2,vecka3"),
        "id,o10,o1,o2\na,1,1,0\nb,0,0,1\nc,1,0,1\nd,0,1,0\n",
        '"",id,o1,o2,o3\n1,a,1,0,1\n2,b,0,1,0\n3,c,0,1,1\n4,d,1,0,0\n',
        "1,0,1\n0,1,0\n0,1,1\n1,0,0\n",
        "1 0 1\n0 1 0\n0 1 1\n1 0 0\n",
        "ch\n101\n010\n011\n100\n",
        'ch,freq\n"101",1\n\'010,1\n="011",1\n100,1\n111,0\n',
        "101\n010\n011\n100\n",
        "101 1;\n010 1;\n011 1;\n100 1;",
        "101 1\n010 1\n011 1\n100 1\n",
        "/* a;\nb */ 101 1; 010\n1 ; /* 111 1; */\n011/**/1;\t100 1;;\n",
    ],
)
def test_ways_of_writing_one_study(read, text):
    histories = read(text)
    assert histories.counts.tolist() == COUNTS
    assert histories.groups is None
    assert histories.lost is None


def test_utf16_and_a_workbook(read, tmp_path):
    assert read(CLEAN, "utf-16").counts.tolist() == COUNTS
    assert read("/* é */ 011 2;", "utf-16").counts.tolist() == [[0, 1, 1]] * 2
    pd.DataFrame(COUNTS, columns=["o1", "o2", "o3"]).to_excel(tmp_path / "h.xlsx")
    assert read_histories(tmp_path / "h.xlsx").counts.tolist() == COUNTS


def test_frequencies_groups_and_covariates_stay_with_their_rows(read):
    histories = read(
        "mass;id;o1;o2;Freq;Group;sex\n1,5;007;2;0;2;n;F\n9;x;0;0;1;n;M\nNA;08;0;3;-1;;NA\n"
    )
    assert histories.counts.tolist() == [[2, 0], [2, 0], [0, 3]]
    assert histories.groups.tolist() == ["n", "n", ""]
    assert histories.lost.tolist() == [False, False, True]
    assert histories.covariates["sex"].tolist() == ["F", "F", ""]
    np.testing.assert_array_equal(histories.covariates["mass"], [1.5, 1.5, np.nan])
    assert list(map(str, read.warnings)) == ["data: left out 1 animal without a capture."]


def test_spaced_thousands_case_of_groups_and_a_typo_in_a_covariate(read):
    histories = read("o1;o2;freq;group;kg\n1;0;1\xa0250;North;8\n1;1;1;north;9\n0;1;1;North;1O\n")
    assert histories.groups.tolist() == ["North"] * 1252
    assert 'row 4, column "kg"' in read.warnings[0].text


def test_names_keep_their_zeros(read):
    assert read("id,o1,o2\n007,1,0\n7,1,1\n").ids.tolist() == ["007", "7"]


@pytest.mark.parametrize(
    "text",
    [
        "times_caught,individuals\n1,2\n2,0\n3,1\n",
        "Individuals;Times caught\n2;1\n1;3\n",
        "capture.class,No.Ind\n1,2\n3,1\n",
        "times_caught,n\n1,2\n3,1\n",
        "times_caught,individuals\n1,2\n3,1\nTotal,3\n",
        "times_caught,individuals\n1,2\n3,1\n,3\n",
        "id,o1\na,1\nb,1\nc,3\n",
        "id,count\na,1\nb,1\nc,3\n",
    ],
)
def test_plain_counts(read, text):
    assert read(text).counts.tolist() == [[1], [1], [3]]


@pytest.mark.parametrize(
    ("text", "groups", "covariate"),
    [
        ("10 1 0 3.5;\n11 0 1 2;\n10 0 1 4;", [1, 2, 2], [3.5, 2, 4]),
        ("10 1 0 30;\n11 0 1 20;", [1, 2], [30, 20]),
        ("10 1 0;\n11 1 1;", None, [0, 1]),
        ("10 2 1;\n11 1 1;", [1, 1, 2, 1, 2], None),
        ("10 2 7;\n10 1 9;", None, [7, 7, 9]),
        ("/* groups=1 */\n10 2 7;\n11 1 9;", None, [7, 7, 9]),
        ("/* 2 occasions, 2 groups */\n10 1 0;\n11 1 1;", [1, 1, 2], None),
        ("/* 1 group */\n10 1 0;\n11 0 1;", [1, 2], None),
    ],
)
def test_mark_groups_and_covariates(read, text, groups, covariate):
    histories = read(text)
    found = None if histories.groups is None else [int(name[-1]) for name in histories.groups]
    assert found == groups
    assert histories.covariates.to_dict("list") == ({"cov1": covariate} if covariate else {})


@pytest.mark.parametrize(
    "words",
    ["Dippers, two groups (males and females)", "2 Groups. Group 1=males Group 2=females"],
)
def test_mark_groups_described_in_words(read, words):
    histories = read(f"/* {words} */\n10 1 0 3;\n11 0 1 1;")
    assert histories.groups.tolist() == ["males", "females"]
    assert histories.covariates["cov1"].tolist() == [3, 1]
    assert not read.warnings


def test_mark_dots_are_occasions_not_sampled(read):
    assert read("1.10 1;\n0.11 1;").unsampled == (1,)
    assert "occasion 2 mean not sampled" in read.warnings[0].text
    one_group = read("/* groups=2 */\n1.1 1 0;\n011 0 1;")
    assert (one_group.counts.tolist(), one_group.unsampled) == ([[1, 0, 1], [0, 1, 1]], ())
    with pytest.raises(InputError, match="occasion 2 has a dot here, but not for all"):
        read("1.1 1;\n011 1;")


def test_a_guess_at_the_groups_is_told(read):
    read("10 2 1;\n11 1 1;")
    assert "2 groups and 0 covariates" in read.warnings[0].text


def test_mark_labels_names_and_losses(read):
    histories = read("glabel(1)=Males;\nglabel(2)=Old females;\n/* a */ 01 0 -1;\n/* b */ 11 1 0;")
    assert histories.groups.tolist() == ["Old females", "Males"]
    assert histories.ids.tolist() == ["a", "b"]
    assert histories.lost.tolist() == [True, False]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("b,0,1", "b,0,l"), 'row 3, column "o2": "l" is not a number of captures'),
        (CLEAN.replace("b,0,1", "b,0,-1"), "not a number of captures"),
        (CLEAN.replace("b,0,1", "b,0,0.5"), "not a number of captures"),
        (CLEAN.replace("b,0,1", "b,0,"), "an empty cell"),
        (CLEAN.replace("b,0,1,0", "b,0,1,0,1"), "no name"),
        (CLEAN.replace("b,", "a,"), "earlier row"),
        (headed("id,o1,o1,o3"), "two columns"),
        (headed("id,o1,02,o3"), "where an occasion is missing"),
        (CLEAN.split("\n", 1)[1], "header is missing"),
        ("id,o1,o2\n", "no rows"),
        ("id,o1,o2\na,0,0\n", "no animal has a capture"),
        ("o1,o2,n\n1,0,12\n1,1,3\n", "name it freq"),
        ("times_caught,bears\n1,12\n2,3\n", "name it freq"),
        ("times_caught\n1\n2\n3\n", "Add individuals"),
        ("o1;o2;freq\n1;0;1.200\n1;1;3\n", "without separators"),
        ("o1,o2,freq\n1,0,999999999\n", "over the limit"),
        ("o1,o2,freq\n1,0,1e300\n", "not a number of animals"),
        ("times_caught,individuals\n999999999,1\n", "over the limit"),
        ("01 99999999999999999999999;", "over the limit"),
        ("ch,freq\n101,1\n10,2\n11,1\n", "drops leading zeros"),
        ("ch,freq\n1.01E+17,1\n", "turned into numbers"),
        ("sample,replicate,locus,allele1,allele2\na,1,L,150,152\n", "genotypes"),
        ("sample,A_1,A_2,B_1,B_2\na,150,152,0,0\n", "genotally run"),
        ("title='x'\ntask read captures occasions=3\n", "genotally capture"),
        ("101 1;\n011 1\n110 1;\n100 1;\n001 1;", "row 2: this record has 4 fields"),
        ("101 1\n011 1\n010 1;", "runs on into the next"),
        ("101 1;\n0110 1;\n001 1;", "row 2"),
        ("101 1;\n0.1 1;", "Dots"),
        ("101 1.5;", "not a whole number"),
        ("101 1;\n/* x\n011 1;", "row 2: this comment never ends"),
        ("/* groups=3 */\n101 1 0;", "Correct the comment"),
        ("101 1 35;\n011 0 40;\n110 1 38;", "can't be told apart"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_all_faults_come_together(read):
    with pytest.raises(InputError) as refusal:
        read("id,o1,o2,freq\na,1,q,1\nb,0,1,two\na,1,1,1\n")
    assert len(refusal.value.problems) == 3


@pytest.mark.parametrize(
    ("table", "inp"), [("cottontail", "edwardsandeberhardt"), ("robust_mark", "robust")]
)
def test_public_mark_files_equal_their_tables(shared, table, inp):
    folder = shared / "data" / "histories"
    from_table = read_histories(folder / table / "histories.csv")
    from_mark = read_histories(folder / "mark_inp" / f"{inp}.inp")
    assert sorted(from_mark.counts.tolist()) == sorted(from_table.counts.tolist())


def test_damaged_files_are_read_or_refused(read):
    rng = np.random.default_rng(5)
    seeds = [
        CLEAN,
        "id,o1,o2,freq,group,mass\na,1,0,2,n,1.5\nb,2,1,-1,s,\nTotal,3,1,1,,\n",
        "ch,freq\n011,2\n101,1\n",
        "times_caught,individuals\n1,20\n2,4\n",
        "/* groups=2 */\nglabel(1)=F;\n/* a */ 011 1 0 2.5;\n110 0 -2 3;\n",
        "011 3 1;\n110 0 2;\n",
    ]
    pieces = [*"01,;\n\t \"'-.#é²٣", "/*", "*/", "o1", "9" * 30, "1e999", "nan", "id", "freq", ""]
    outcomes = set()
    for _ in range(300):
        text = seeds[rng.integers(len(seeds))]
        for _ in range(rng.integers(1, 4)):
            start = rng.integers(len(text) + 1)
            text = text[:start] + rng.choice(pieces) + text[start + rng.choice([0, 1, 3, 20]) :]
        try:
            histories = read(text)
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert histories.counts.min() >= 0, text
        assert histories.counts.any(axis=1).all(), text
        assert len(histories.covariates) in (0, histories.animals), text
    assert outcomes == {"read", "refused"}
