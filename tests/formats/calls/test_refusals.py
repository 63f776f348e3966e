"""Bad input stops with its place and its cure, and large input stops early."""

import io
import zipfile

import openpyxl
import pytest

from genotally.model import limits

TIDY = "sample,replicate,locus,allele1,allele2\n"
WIDE = "Sample,L_1,L_2\nA,150,152\nB,152,152\n"
POLYPLOID = "Sample,L_1,L_2,L_3,L_4\n" + "".join(f"{n},150,152,154,156\n" for n in "ABCD")

REFUSALS = [
    (WIDE + "C,15O,152\n", 'plate1.txt, row 4, column "L_1": "15O" is not an allele of L'),
    (WIDE + "C,150/152,\n", '"150/152" is not an allele'),
    (WIDE + ",150,152\n", 'row 4, column "Sample": the sample has no name'),
    (WIDE + "#REF!,150,152\n", "the sample has no name"),
    (WIDE + "1.23E+11,150,152\n", "Format the column as text"),
    (WIDE + "C,150,5,152\nD,150,150\n", "row 4, column 4: the row has more cells"),
    (WIDE + "Sample,L_2,L_1\nC,150,152\n", "row 4: a second table starts here"),
    (WIDE + '"C,150,152\nD,150,150\n', "row 4: a quotation mark"),
    (WIDE + '"C,150,152\n"D,150,150\n', "row 4: a quotation mark"),
    (TIDY + "A,1,L,150,152\nA,1,L,150,154\n", "two different calls at L: 150/154 here"),
    (TIDY + "A,1,L,150,152\nA,2,,150,154\n", "these alleles have no locus"),
    (TIDY + "A,1,L,150.12,152.4\nB,1,L,150.31,152.22\n", "bin_alleles"),
    ("Sample,Locus,Allele\nA,1_L,150\nA,2_L,152\nB,1_L,150\nB,2_L,154\nB,,152\n", "no locus"),
    (TIDY + "A,1,L,,\n", "No sample has an allele"),
    (TIDY, "no samples under the header"),
    ("sample,locus,allele1,allele2\nA,,150,152\n", 'row 2, column "locus": these alleles have no'),
    ("", "the file is empty"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x01", "neither text nor a workbook"),
    (b"PK\x03\x04 cut short", "damaged"),
    (POLYPLOID, "polyploid"),
    ("Sample,A,B,C,D\nx,1,0,1,0\ny,0,1,0,1\n", "presence/absence"),
    ("Sample,L,L,M,M\nx,1,0,1,0\ny,0,1,0,1\n", "presence/absence"),
    ("Sample,L,L,L,L\nA,150,152,98,98\nB,150,152,98,100\n", 'two loci are named "L"'),
    ("L_1,L_2,M_1,M_2\n150,152,98,98\n", "no column names the samples"),
    ("L,,M,\n150,152,98,98\n", "no column names the samples"),
    ("sample,date,sex\nA,2024-06-01,F\n", "no genotypes were found"),
    ("T\nL\nL\nPop\nA, 150152 098098\n", 'two loci are named "L"'),
    ("T\nL\nM\nPop\nA, 150152 098098\nB, 150152\n", "row 6: 1 genotype for 2 loci"),
    ("T\nL\nPop\nA, 150152\nB, 0409\n", 'row 5, column "L": "0409" has 4 digits'),
    ("T\nL\nPop\nA, 150152\nB, 15O152\n", '"15O152" is not an allele'),
    ("T\nL\nPop\nA, 04\nB, 09\n", "haploid"),
    ("T\nL\nPop\nA, 150152\nA, 150152\n", "repeated_names"),
    ("2,1,1,1\nT,,,P\nS,Pop,L,M\nA,P,150,98\n", "haploid"),
    ("A 150 152 98 98\nB 150 152 98\nC 150 152 98 98\n", "row 2: this row has fewer cells"),
    ("A 150 152 98\nB 150 152 98\n", "do not make pairs"),
    ("L M\nA 150 98\nA 152 98\nB 150 98\nC 150 98\nC 150 98\n", "row 4: this sample has one row"),
]


@pytest.mark.parametrize(("text", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_refusals(lab, text, message):
    assert message in lab.refusal(text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("columns: {sample: Smple}", 'no file has a column "Smple". Did you mean "Sample"?'),
        ("known_identity: Animal", 'no file has a column "Animal"'),
        ("exclude_loci: [M]", 'no locus "M"'),
        ("exclude_loci: [L]", "No locus of the calls is left"),
        ("sex_markers: {SRY: any}", 'no locus "SRY"'),
        ('name_pattern: "{sample}-{replicate}"', "does not fit"),
        ("occasions: 7", "no sample has one"),
        ("group_by: sex", "no sample has a sex"),
        ("calls_format: genepop", "Pop"),
    ],
)
def test_settings_that_fit_nothing(lab, keys, message):
    assert message in lab.refusal(WIDE, keys=keys)


def test_all_problems_come_together(lab):
    clash = TIDY + "D,1,L,150,152\nD,1,L,150,154\n"
    sheet = "sample,date\nA,2024-06-31\n"
    message = lab.refusal(WIDE + "C,15O,152\n", POLYPLOID, clash, sheet=sheet)
    assert all(part in message for part in ("15O", "polyploid", "two different", "2024-06-31"))


def test_a_mixed_sample_is_not_a_polyploid_file(lab):
    text = "Sample,L_1,L_2,L_3\nA,150,152,154\nB,152,152,\nC,150,152,152\nD,150,154,\n"
    assert lab.calls(text)[::2] == ["A 1 L 150/152/154", "C 1 L 150/152"]


@pytest.mark.parametrize("limit", ["SAMPLES", "LOCI", "ALLELES_PER_LOCUS", "REPLICATES", "CALLS"])
def test_limits(lab, monkeypatch, limit):
    text = TIDY + "A,1,L,150,152\nA,2,L,150,152\nB,1,M,98,98\n"
    monkeypatch.setattr(limits, limit, 1)
    assert "over the limit of 1." in lab.refusal(text)


def test_a_huge_file_is_refused_unread(lab, genotally):
    path = lab.write("huge.csv", WIDE)
    with path.open("ab") as file:
        file.truncate(limits.FILE_BYTES + 1)
    status, _, error = genotally("convert", path)
    assert (status, "over the limit" in error) == (2, True)


def test_one_wide_line_does_not_allocate_a_huge_grid(lab):
    assert "cells is over the limit" in lab.refusal(WIDE + "," * 16_000 + "\n" * 10_000)


def test_a_workbook_with_one_far_cell(lab):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "Sample", 1
    book.save(saved)
    assert "cells is over the limit" in lab.refusal(saved.getvalue())


def test_a_workbook_that_unpacks_to_too_much(lab, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 100_000)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 200_000)
    assert "bytes unpacked is over the limit" in lab.refusal(saved.getvalue())
