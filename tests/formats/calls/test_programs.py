"""Other programs' exports, and the variety that their manuals allow."""

import gzip
import random
from collections import Counter

import pytest

from genotally.formats.sources import read_study
from genotally.model.errors import InputError
from lab_files import simulated_study
from program_files import MICROSATELLITE_WRITERS, SNP_WRITERS, fstat, open_document, vcf

MICROSATELLITES = simulated_study(random.Random(1), snps=False, depth=1)
SNPS = simulated_study(random.Random(1), snps=True, depth=1)
EXPORTS = [(MICROSATELLITES, write) for write in MICROSATELLITE_WRITERS if write is not fstat]
EXPORTS += [(SNPS, write) for write in SNP_WRITERS]
VCF = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT A B\n"


def read(lab, files):
    names = [lab.write(name, content).name for name, content in files.items()]
    return read_study(lab.write("study.yaml", f"calls: {names[0]}"))[1]


def codes(dataset):
    return [warning.code for warning in dataset.warnings]


@pytest.mark.parametrize(("study", "write"), EXPORTS, ids=[write.__name__ for _, write in EXPORTS])
def test_an_export_gives_the_simulated_calls(lab, study, write):
    dataset = read(lab, write(study))
    assert lab.amplified(dataset.calls) == study.calls
    assert not dataset.warnings


def test_fstat_names_samples_by_their_rows(lab):
    study = MICROSATELLITES
    rows = {name: f"row{n}" for n, (name, _) in enumerate(study.runs, len(study.loci) + 2)}
    expected = Counter((rows[name], *rest) for name, *rest in study.calls)
    assert lab.amplified(read(lab, fstat(study)).calls) == expected
    assert lab.calls("2 1 12 2\nL\n1 102\n2 1212\n2 0\n")[:2] == ["row3 1 L 1/2", "row4 1 L 12/12"]
    assert "row 4: a sample should have" in lab.refusal("1 1 12 2\nL\n1 0102\n1 010203\n")


def test_fstat_without_its_counts_is_not_taken_for_another_layout(lab):
    (text,) = fstat(MICROSATELLITES).values()
    assert "calls_format" in lab.refusal(text.partition("\n")[2])


def test_a_gzipped_vcf(lab):
    data = gzip.compress(vcf(SNPS)["calls.vcf"].encode())
    assert lab.amplified(read(lab, {"calls.vcf.gz": data}).calls) == SNPS.calls
    with pytest.raises(InputError, match="damaged"):
        read(lab, {"calls.vcf.gz": data[:-20]})


def test_vcf_sites_of_every_kind(lab):
    sites = [
        "1 5 . A C,T . . . GT 1|2 0/.",
        "1 9 b G GA . q10 . GT:DP 0/1:3 .",
        "Y 2 c A G . . . GT 0 1",
    ]
    dataset = lab.read(VCF + "\n".join(sites))
    assert set(lab.lines(dataset.calls)) == {"A 1 1_5 C/T", "B 1 1_5 A", "A 1 b G/GA", "B 1 b"}
    assert codes(dataset) == ["haploid_loci", "filtered_loci"]
    assert 'row 3: "2" is no allele' in lab.refusal(VCF + "1 5 a A C . . . GT 0/1 0/2\n")
    assert "row 3: this row lacks" in lab.refusal(VCF + "1 5 a A C . . . GT 0/1\n")


def test_plink_with_a_map_that_does_not_fit_or_none(lab):
    rows = "F A 0 0 1 -9 A C G G\nF B 0 0 2 -9 C C 0 0\n"
    with pytest.raises(InputError, match=r"each of the 3 loci in a\.map"):
        read(lab, {"a.ped": rows, "a.map": "1 a 0 1\n1 b 0 2\n1 c 0 3\n"})
    dataset = read(lab, {"b.ped": rows})
    assert (dataset.calls.loci, codes(dataset)) == (("Locus1", "Locus2"), ["no_plink_map"])
    assert dataset.samples.table["male_calls"].tolist() == [1, 0]


@pytest.mark.parametrize(
    "text",
    [
        "Sample,s1,s2,s3\nA,0,1,2\nB,2,NA,1\n",
        "FID IID PAT MAT SEX PHENOTYPE s1 s2 s3\nF A 0 0 0 -9 0 1 2\nF B 0 0 0 -9 2 NA 1\n",
        "Marker,A,B\ns1,0,2\ns2,1,-9\ns3,2,1\n",
    ],
)
def test_counts_of_one_allele(lab, text):
    expected = ["A 1 s1 A/A", "A 1 s2 A/B", "A 1 s3 B/B", "B 1 s1 B/B", "B 1 s2", "B 1 s3 A/B"]
    assert sorted(lab.calls(text)) == expected


def test_fluidigm_has_two_blocks_of_the_same_calls(lab):
    block = ",,1,2,3\n,,a,b,c\nS01,A,{},No Call\nS02,B,{},Invalid\nS03,W,NTC,NTC,NTC\n"
    text = "Chip Run Info,x\n\nSNP Calls\n" + block.format("XY,YY", "YY,XY")
    dataset = lab.read(text + "\nSNP Converted Calls\n" + block.format("A:G,T:T", "G:G,C:T"))
    assert lab.amplified(dataset.calls) == Counter(map(tuple, ["AaXY", "AbYY", "BaYY", "BbXY"]))
    assert dataset.negative_controls.samples == ("W",)


@pytest.mark.parametrize("pop", ["Pop", "POP", "pop", " Pop North", "Pop1", "Population 2", "pop,"])
def test_genepop_with_any_pop_and_a_haploid_locus(lab, pop):
    dataset = lab.read(f"Title\nL\nmtDNA\n{pop}\nA , 0102 01\n{pop}\nB , 0202 02\n")
    assert lab.lines(dataset.calls) == ["A 1 L 1/2", "B 1 L 2/2"]
    assert codes(dataset) == ["haploid_loci"]


@pytest.mark.parametrize("rows_each", [1, 2])
@pytest.mark.parametrize("columns", [0, 1, 2, 3, 4])
@pytest.mark.parametrize("extra_rows", ["", "distances", "recessive", "phases"])
def test_structure_with_its_optional_rows_and_columns(lab, rows_each, columns, extra_rows):
    study, count = MICROSATELLITES, len(MICROSATELLITES.loci)
    rows = [study.loci]
    rows += {"distances": [["-1"] * count], "recessive": [["-9"] * count]}.get(extra_rows, [])
    for number, (name, run) in enumerate(study.runs):
        # Population, its flag, location and phenotype.
        start = [name, *map(str, (number // 9 + 1, 1, number // 4 + 1, number % 2))][: columns + 1]
        calls = [call or ("-9", "-9") for call in run]
        halves = zip(*calls, strict=True) if rows_each == 2 else [sum(calls, ())]
        rows += [[*start, *half] for half in halves] + [["0.5"] * count] * (extra_rows == "phases")
    assert lab.amplified(lab.read("\n".join(map(" ".join, rows))).calls) == study.calls


def test_an_opendocument_sheet(lab):
    data = open_document([["Sample", "L_1", "L_2"], ["007", "150", "152"]])
    assert lab.calls(data) == ["007 1 L 150/152"]
    assert "damaged" in lab.refusal(data[:-40])
