import pandas as pd
import pytest

from genotally import analyse
from genotally.formats.settings.study_draft import draft_study, survey_folder
from genotally.formats.sources import read_study
from genotally.model.errors import InputError

CALLS = """sample,replicate,locus,allele1,allele2
S1,1,G10L,152,154
S1,2,G10L,152,152
S1,3,G10L,,
S1,1,MU59,88,90
S1,1,AMEL,X,X
007,1,G10L,152,156
007,2,G10L,152,156
007,1,AMEL,X,Y
Blank,1,G10L,152,152
"""
HEADER = "sample,locus,allele1,allele2,reason,replicate\n"


@pytest.fixture
def read(tmp_path):
    def reader(rows, calls=CALLS, header=HEADER, encoding="utf-8", **keys):
        (tmp_path / "calls.csv").write_text(calls)
        (tmp_path / "fixes.csv").write_text(header + rows, encoding=encoding)
        dataset = read_study(tmp_path / "calls.csv", corrections=tmp_path / "fixes.csv", **keys)[1]
        assert (tmp_path / "calls.csv").read_text() == calls
        return dataset

    return reader


def runs(dataset, sample, locus):
    own = dataset.calls.to_frame().query("sample == @sample and locus == @locus")
    return (own["allele1"] + "/" + own["allele2"]).tolist()


def codes(dataset):
    return {note.code for note in dataset.warnings if note.code.startswith("correct")}


def test_a_correction_sets_every_run_and_says_what_was_there(read):
    dataset = read("S1,G10L,156,152,binned wrongly,\n")
    assert runs(dataset, "S1", "G10L") == ["152/156"] * 3
    assert runs(dataset, "S1", "MU59") == ["88/90"]
    assert "154" not in dataset.calls.alleles[0]
    assert dataset.corrections.to_numpy().tolist() == [
        ["S1", "G10L", "", "156", "152", "binned wrongly", "152/154; 152/152; no call", 3]
    ]
    assert not codes(dataset)


@pytest.mark.parametrize("order", [1, -1])
def test_one_run_outranks_all_in_any_order(read, order):
    dataset = read("".join(["S1,G10L,,,smear,2\n", "S1,G10L,152,156,bins,\n"][::order]))
    assert runs(dataset, "S1", "G10L") == ["152/156", "/", "152/156"]


def test_a_spreadsheet_may_have_saved_it(read):
    header = "Fixes of May\nReason;Sample Name;Marker;Allele 1;Allele 2;PCR;Who\n"
    dataset = read("på nytt;7;g10l;152,0;152,0;2,0;AB\n", header=header, encoding="utf-16")
    assert runs(dataset, "007", "G10L") == ["152/156", "152/152"]
    assert dataset.corrections["reason"].tolist() == ["på nytt"]


def test_a_typing_slip_is_mended_without_editing_the_export(read):
    slipped = CALLS.replace("152,154", "152,15A")
    with pytest.raises(InputError, match=r'row 2.*"15A" is not an allele'):
        read("", slipped)
    assert runs(read("S1,G10L,152,154,slip,1\n", slipped), "S1", "G10L")[0] == "152/154"


def test_a_name_in_the_export_means_its_run(read):
    calls = "sample,L1_1,L1_2\n" + "".join(f"S{s}_rep{r},100,102\n" for s in "12" for r in "12")
    dataset = read("S1_rep2,L1,100,100,pull-up,\n", calls)
    assert runs(dataset, "S1", "L1") == ["100/102", "100/100"]
    assert dataset.corrections["replicate"].tolist() == ["2"]


def test_sex_controls_and_loci_never_run(read):
    rows = "S1,AMEL,x,y,faint Y,\nBlank,G10L,0,0,artefact,\n007,MU59,88,88,by hand,\n"
    dataset = read(rows + "007,MU59,88,88,said twice,\n")
    assert dataset.samples.sex_calls[dataset.calls.samples.index("S1")].tolist() == [0, 1]
    assert not dataset.negative_controls.positive.any()
    assert runs(dataset, "007", "MU59") == ["88/88"]
    assert len(dataset.corrections) == 3


def test_a_locus_left_out_needs_no_correction(read):
    dataset = read("S1,MU59,88,88,stutter,\n", exclude_loci=["MU59"])
    assert dataset.corrections.empty
    assert any("not applied" in note for note in dataset.notes)


def test_likely_slips_are_warned_of(read):
    assert codes(read("S1,G10L,152,165,bins,\n")) == {"corrected_to_new_allele"}
    assert codes(read("S1,G10L,152,,bins,\n")) == {"corrected_to_one_allele"}
    assert not codes(read("S1,G10L,152,?,bins,\n"))
    unknown = read("S1,G10L,152,152,bins,1\n", header=HEADER.replace("replicate", "which"))
    assert codes(unknown) == {"correction_column_unused"}


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("S11,G10L,152,152,r,", 'row 2: the calls have no sample "S11". Did you mean "S1"'),
        ("S1,G10X,152,152,r,", 'row 2: the calls have no locus "G10X"'),
        ("S1,G10L,152,152,r,4", 'no replicate "4" at G10L. It has 1, 2, 3'),
        ("S1,G10L,152,152,,", "row 2: the correction has no reason"),
        ("S1,G10L,15O,152,r,", 'row 2: "15O" is not an allele of G10L'),
        ("S1,G10L,152/154,,r,", "one allele in each column"),
        ("S1,G10L,152,152,r,\nS1,G10L,152,154,r,", "row 3.* corrected otherwise .* row 2"),
    ],
)
def test_a_faulty_row_is_refused_with_its_place(read, row, said):
    with pytest.raises(InputError, match=f"fixes.csv.*{said}"):
        read(row + "\n")


def test_a_missing_column_is_named(read):
    with pytest.raises(InputError, match="Add reason"):
        read("S1,G10L,152,152\n", header="sample,locus,allele1,allele2\n")


def test_a_drafted_study_does_not_take_corrections_for_calls(read, tmp_path):
    read("S1,G10L,152,156,bins,\n")
    found = survey_folder(tmp_path)
    text, problems = draft_study(found)
    assert [path.name for path in found.calls] == ["calls.csv"]
    assert '\ncorrections: "fixes.csv"\n' in text
    assert not problems


def test_the_results_follow_the_corrected_calls(tmp_path):
    (tmp_path / "calls.csv").write_text(CALLS)
    row = {"sample": "S1", "locus": "G10L", "allele1": 152, "allele2": 156, "reason": "bins"}
    found = analyse(tmp_path / "calls.csv", corrections=pd.DataFrame([row]), matcher="strict")
    own = found.consensus.query("sample == 'S1' and locus == 'G10L'")
    assert own[["allele1", "allele2"]].to_numpy().tolist() == [["152", "156"]]
    assert found.corrected_calls["runs_changed"].tolist() == [3]
