"""The same three samples, written in every layout, give the same calls."""

import io

import openpyxl
import pytest

EXPECTED = [
    "007 1 G10L 152/156",
    "007 1 Mu5 120/120",
    "B2 1 G10L 150/152",
    "B2 1 Mu5",
    "C3 1 G10L 156/156",
    "C3 1 Mu5 98/120",
]
BODY = "007,156,152,120,120\nB2,150,152,0,0\nC3,156,156,98,120\n"
WIDE = "Sample,G10L_1,G10L_2,Mu5_1,Mu5_2\n" + BODY
TIDY = (
    "sample,replicate,locus,allele1,allele2\n007,1,G10L,152,156\n007,1,Mu5,120,120\n"
    "B2,1,G10L,150,152\nB2,1,Mu5,,\nC3,1,G10L,156,156\nC3,1,Mu5,98,120\n"
)
TWO_ROWS = "007 1 152 120\n007 1 156 120\nB2 1 150 -9\nB2 1 152 -9\nC3 2 156 98\nC3 2 156 120\n"
GENEPOP = "007, 152156 120120\nB2 , 150152 000000\nPOP\nC3, 156156 098120\n"

HEADERS = [
    "Sample,G10La,G10Lb,Mu5a,Mu5b",
    "Sample,G10L,G10L.1,Mu5,Mu5.1",
    "Sample,G10L,G10L,Mu5,Mu5",
    "Sample,G10L,,Mu5,",
    ",G10L,,Mu5,",
    "Bear,G10L,X,Mu5,X.1",
    "ID,G10L...2,G10L...3,Mu5...4,Mu5...5",
    "Sample,G10L Allele#1,G10L Allele#2,Mu5 Allele#1,Mu5 Allele#2",
    "Sample,G10L (1),G10L (2),Mu5 (1),Mu5 (2)",
    "Sample,G10L_A1,G10L_A2,Mu5_A1,Mu5_A2",
    "Sample,G10L1,G10L2,Mu51,Mu52",
    "Sample,Allele1_G10L,Allele2_G10L,Allele1_Mu5,Allele2_Mu5",
    "Name,G10L - 1,G10L – 2,Mu5 - 1,Mu5 – 2",
    "Sample,G10L,,Mu5,\n,Allele 1,Allele 2,Allele 1,Allele 2",
    ",G10L,,Mu5,\nSample,a,b,a,b",
    ",Multiplex A,,Multiplex B,\nSample,G10L,G10L,Mu5,Mu5",
    "Bears, 2024\n\nExported by:,the lab\nSample,G10L,G10L,Mu5,Mu5",
    "# two loci\nSample,G10L,G10L,Mu5,Mu5",
]
LAYOUTS = {
    "tidy": TIDY,
    "tidy, reordered": "Marker,Allele 2,Allele 1,Sample ID\nG10L,152,156,007\nMu5,120,120,007\n"
    "G10L,150,152,B2\nMu5,NA,NA,B2\nG10L,156,156,C3\nMu5,98,120,C3\n",
    "long, one cell": "sample,locus,genotype\n007,G10L,152/156\n007,Mu5,120/120\nB2,G10L,150/152\n"
    "B2,Mu5,NA:NA\nC3,G10L,156/156\nC3,Mu5,98/120\n",
    "genemapper through R": "Sample.File\tSample.Name\tMarker\tAllele.1\tAllele.2\tADO\t\n"
    "a\t007\tG10L\t152\t156\tfalse\t\na\t007\tMu5\t120\t\ttrue\t\nb\tB2\tG10L\t150\t152\tfalse\t\n"
    "b\tB2\tMu5\t\t\tfalse\t\nc\tC3\tG10L\t156\t156\tfalse\t\nc\tC3\tMu5\t98\t120\tfalse\t\n",
    "strand": "Ind,Pop,G10L,Mu5\n007,N,152/156,120\nB2,N,150/152,\nC3,S,156,98/120\n",
    "colons": "Sample,G10L,Mu5\n007,152:156,120:120\nB2,150:152,NA:NA\nC3,156:156,98:120\n",
    "six digits": "Sample,East,G10L,Mu5\n007,644426,152156,120120\nB2,608728,150152,0\n"
    "C3,691296,156156,98120\n",
    "decimal": "Sample;G10L;Mu5\n007;152,156;120,12\nB2;150,152;0\nC3;156,156;98,12\n",
    "first alleles first": "Sample,G10L_1,Mu5_1,G10L_2,Mu5_2\n007,152,120,156,120\n"
    "B2,150,x,152,x\nC3,156,98,156,120\n",
    "other columns between": "No,Sample,Date,G10L,G10L,Weight,,Note 1,Note 2,Mu5,Mu5,Obs_1,Obs_2\n"
    "1,007,1/20/24,152,156,80,,re-run,ok,120,120,AB,CD\n2,B2,1/21/24,150,152,95,,,,?,?,CD,AB\n"
    "3,C3,1/22/24,156,156,71,,wet,wet,98,120,AB,AB\n",
    "R's row numbers": '"Sample","G10L","G10L.1","Mu5","Mu5.1"\n'
    + "".join(f'"{n}",{row}\n' for n, row in enumerate(BODY.split(), 1)),
    "R's row names": "G10L_1,G10L_2,Mu5_1,Mu5_2\n" + BODY,
    "footer": WIDE + "\nTotal,462,460,218,240\n,,,,\nTyped by the lab in June\n",
    "tidy footer": TIDY + "Total,6,,676,704\nEnd of report\n",
    "header again": WIDE.replace("C3", WIDE.split()[0] + "\nC3"),
    "genalex": "2,3,2,2,1\nBears,,,N,S\nSample,Pop,G10L,,Mu5,,,X,Y\n007,N,152,156,120,120,,5,6\n"
    "B2,N,150,152,0,0,,7,8\nC3,S,156,156,98,120,,9,10\n",
    "genalex, no title": "2,3,1,3\n\nNo,Pop,G10L,,Mu5,\n007,1,152,156,120,120\nB2,1,150,152,0,0\n"
    "C3,1,156,156,98,120\n",
    "genepop": "Bears\nG10L\nMu5\nPop\n" + GENEPOP + "\n",
    "genepop, loci on a line": "Bears, 2024\nG10L,Mu5\npop\n" + GENEPOP,
    "genepop, no title": "\nG10L, Mu5\nPop\n" + GENEPOP,
    "genepop, wrapped": "T\nG10L\nMu5\nPop\n" + GENEPOP.replace(" 120120", "\n 120120"),
    "genepop, zeros lost": "T\t\nG10L\t\nMu5\t\nPop\t\n"
    + GENEPOP.replace("000000", "0").replace("098", "98").replace(" ", "\t"),
    "structure": "G10L Mu5\n" + TWO_ROWS,
    "structure, full header": "id pop G10L Mu5\n" + TWO_ROWS,
    "structure, map distances": "\t\tG10L\tMu5\n\t\t-1\t-1\n" + TWO_ROWS.replace(" ", "\t"),
    "structure, one row": "G10L Mu5\n007 1 0 152 156 120 120\nB2 1 0 150 152 -9 -9\n"
    "C3 2 1 156 156 98 120\n",
}


@pytest.mark.parametrize("header", HEADERS)
def test_headers_of_wide_sheets(lab, header):
    assert lab.calls(f"{header}\n{BODY}") == EXPECTED


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(lab, layout):
    assert lab.calls(LAYOUTS[layout]) == EXPECTED


@pytest.mark.parametrize("text", [BODY, BODY.replace(",", " "), TWO_ROWS, "Bears\n" + BODY])
def test_loci_without_names_are_numbered_or_named_in_the_study(lab, text):
    numbered = [line.replace("G10L", "Locus1").replace("Mu5", "Locus2") for line in EXPECTED]
    assert lab.calls(text) == numbered
    assert lab.calls(text, keys="loci: [G10L, Mu5]") == EXPECTED


def workbook(*sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for number, text in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Sheet{number}")
        for line in text.splitlines():
            cells = line.split(",")
            sheet.append([int(c) if c.isdigit() and c[:2] != "00" else c or None for c in cells])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-le"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace("152", "152,0"),
    "decimal points": lambda text: text.replace("120", "120.0"),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "spaces": lambda text: text.replace(",", " ,\xa0"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,,\n \n"),
    "quoted": lambda text: '"' + text.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "Excel text": lambda text: text.replace("007", '="007"'),
    "title": lambda text: "Bears of Åre, plate 3, June\n\n".encode("cp1252") + text.encode(),
    "xlsx": workbook,
    "xlsx after notes": lambda text: workbook("Read me\nTyped in June", "Title\n\n" + text),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("text", [TIDY, WIDE], ids=["tidy", "wide"])
def test_ways_of_saving(lab, text, way):
    assert lab.calls(SAVED[way](text)) == EXPECTED


def test_other_worksheets_with_calls_are_pointed_out_and_can_be_merged(lab):
    header, *rows = WIDE.split()
    book = workbook("\n".join([header, *rows[:2]]), "\n".join([header, rows[2]]))
    assert any("Sheet2" in warning.text for warning in lab.read(book).warnings)
    assert lab.calls(book, keys="worksheets: [Sheet1, Sheet2]") == EXPECTED


def test_two_digit_and_three_digit_genepop_loci_can_share_a_file(lab):
    assert lab.calls("T\nA\nB\nPop\nx1, 0409 152000\nx2, 1010 098120\n") == [
        "x1 1 A 4/9",
        "x1 1 B 152",
        "x2 1 A 10/10",
        "x2 1 B 98/120",
    ]


def test_replicates_in_twos_are_not_taken_for_structure(lab):
    text = "".join(f"{name} 152 156 220 224 98 {last}\n" * 2 for name, last in ["A8", "B9"])
    calls = lab.read(text.replace(" 8\n", " 98\n").replace(" 9\n", " 102\n")).calls
    assert (len(calls.loci), calls.replicates) == (3, ("1", "2"))


def test_letter_alleles_and_microvariants(lab):
    text = "Sample,TH01_1,TH01_2,L_1,L_2,M_1,M_2\nA,9.3,9,A,X,seq4,seq10\nB,7,9.30,B,A,x,x\n"
    assert lab.calls(text) == [
        "A 1 L A/X",
        "A 1 M seq4/seq10",
        "A 1 TH01 9/9.3",
        "B 1 L A/B",
        "B 1 M",
        "B 1 TH01 7/9.3",
    ]


def test_strand_keeps_extra_alleles_and_warns(lab):
    dataset = lab.read("Sample,A,B,C\nx1,138/140/144*,219,180\nx2,138,219/221,180\n")
    assert lab.lines(dataset.calls)[:3] == [
        "x1 1 A 138/140/144",
        "x1 1 B 219/219",
        "x1 1 C 180/180",
    ]
    assert "extra alleles" in dataset.warnings[0].text


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("Sample,L,L\nA,152,\nB,150,150\n", "", "152"),
        ("Sample,L,L\nA,152,\nB,150,150\n", "single_allele: homozygote", "152/152"),
        ("Sample,L,L\nA,152,0\nB,150,150\n", "single_allele: homozygote", "152"),
        ("Sample,L,L\nA,152,\nB,150,\nC,154,\nD,150,152\n", "", "152/152"),
        ("sample,locus,allele1,allele2\nA,L,152,\nB,L,150,\nC,L,154,\n", "", "152"),
        ("Sample,L,L\nA,120,999\nB,150,150\n", "missing_codes: [0, 999, 20]", "120"),
    ],
)
def test_one_allele(lab, text, keys, expected):
    assert lab.calls(text, keys=keys)[0] == f"A 1 L {expected}"


def test_named_columns_and_loci(lab):
    text = "Lab,Field,Try,L,L,M,M\nx1,A,a,152,156,98,98\nx2,A,b,152,152,98,98\n"
    keys = "columns: {sample: field, replicate: Try}\nexclude_loci: M"
    assert lab.calls(text, keys=keys) == ["A a L 152/156", "A b L 152/152"]


def test_a_guessed_sample_column_that_may_hold_animals_is_pointed_out(lab):
    dataset = lab.read("Bear,Tube,L,L\nAda,t1,152,156\nAda,t2,152,156\n")
    assert "Tube" in dataset.warnings[0].text


def test_numbered_loci(lab):
    assert lab.calls("Animal,201,201,208,208\nA,150,152,98,98\n") == [
        "A 1 201 150/152",
        "A 1 208 98/98",
    ]
    text = "Sample,Loc_1,Loc_2\nA,152/156,98/100\n" + "".join(f"{n},152,98\n" for n in "BCDE")
    assert lab.read(text).calls.loci == ("Loc_1", "Loc_2")
