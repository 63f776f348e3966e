"""check, convert and init, on made-up files and on labs' real ones."""

import io

import pandas as pd
import pytest

from genotally.formats.dataset import read_dataset
from genotally.formats.settings.study_file import load_study, study_of_files

CALLS = "Sample,L,L,SRY,SRY\nA_rep1,150,152,0,0\nA_rep2,150,152,0,0\n"
CALLS += "B_rep1,98,98,120,120\nNTC,0,0,0,0\n"


def rows(text):
    frame = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    return sorted((*row[:3], *sorted(row[3:])) for row in frame.to_numpy().tolist())


def test_check_names_each_guess_and_its_key(lab, genotally):
    status, printed, _ = genotally("check", lab.write("plate.csv", CALLS))
    assert status == 0
    for part in (
        "wide sheet (calls_format)",
        "sex_markers",
        "NTC (negative_controls)",
        "name_pattern",
    ):
        assert part in printed
    assert "2 samples, 1 locus" in printed
    assert "Protocol" in printed


def test_check_says_what_it_read_before_it_refuses(lab, genotally):
    status, printed, error = genotally(
        "check", lab.study(CALLS + "C,15O,150,0,0", keys="protocol: x")
    )
    assert (status, "wide sheet" in printed, "15O" in error, "protocol" in error) == (
        2,
        True,
        True,
        True,
    )


def test_convert_leaves_out_controls_and_sex_markers_only_for_other_programs(lab, genotally):
    path = lab.write("plate.csv", CALLS)
    assert ("NTC", "1", "SRY", "", "") in rows(genotally("convert", path)[1])
    _, printed, error = genotally("convert", path, "--to", "colony")
    assert printed == "A_rep1\t150\t152\nA_rep2\t150\t152\nB_rep1\t98\t98\n"
    assert "left out: NTC, SRY" in error


def test_init_sorts_a_folder_and_never_overwrites(lab, genotally):
    lab.write("plates/plate #1.csv", CALLS)
    lab.write("tidy copy.csv", genotally("convert", lab.folder / "plates/plate #1.csv")[1])
    lab.write("field.csv", "sample,occasion\nA,1\nB,2\n")
    lab.write("known bears.csv", "Name,L,L\nUrsa,150,152\n")
    lab.write("notes.txt", "Remember the ice.\n")
    assert genotally("init", lab.folder)[0] == 0
    study = load_study(lab.folder / "study.yaml")
    names = [path.name for path in (*study.calls, study.samples, study.references)]
    assert names == ["tidy copy.csv", "field.csv", "known bears.csv"]
    assert genotally("check", lab.folder / "study.yaml")[0] == 0
    assert genotally("init", lab.folder)[0] == 2


def test_every_key_that_init_suggests_exists(lab, genotally):
    lab.write("calls.csv", CALLS)
    lab.write("known.csv", "")
    lab.write("samples.csv", "")
    genotally("init", lab.folder)
    for name in ("detectors.csv", "park.geojson", "corrections.csv", "tracks/monday.gpx"):
        lab.write(name, "")
    lines = (lab.folder / "study.yaml").read_text().splitlines()
    keys = [line[2:] for line in lines if line[:2] == "# " and line[2].islower() and ": " in line]
    study = load_study(lab.write("all.yaml", "\n".join(["calls: calls.csv", *keys])))
    assert (study.occasions.days, study.bin_alleles) == (14, True)


def test_init_without_data(tmp_path, genotally):
    assert [genotally("init", path)[0] for path in (tmp_path, tmp_path / "absent")] == [2, 2]


@pytest.mark.parametrize(
    ("folder", "name", "keys"),
    [
        ("ucdavis_replicates", "as_saved.txt", ""),
        ("sweden_bears", "as_saved.csv", "columns: {sample: SEP}"),
    ],
)
def test_sheets_as_saved_give_the_calls_beside_them(shared, lab, genotally, folder, name, keys):
    folder = shared / "data/genotypes" / folder
    status, printed, _ = genotally("convert", lab.study((folder / name).read_bytes(), keys=keys))
    assert status == 0
    assert rows(printed) == rows((folder / "calls.csv").read_text())


@pytest.mark.parametrize(
    ("pattern", "samples", "loci", "run"),
    [
        ("genalex/Qagr*", 262, 10, "2202 1 0c11 213/217"),
        ("geneious/Mix_Uar?.csv", 7, 12, "Sample-1 3 MU59 230/238"),
        ("geneious/*unbinned.csv", 7, 3, "Sample-7 1 MU05 121/127"),
        ("genemapper/MCKR*", 264, 11, "OtsAC14MCKR_0031 1 201 194/222"),
        ("genemapper/unbinned.txt", 2, 32, "sample1 1 SS-R1M2-P3G9 372"),
        ("genepop/Lynx*", 84, 19, "R01 1 F115 222/234"),
        ("structure/*", 237, 9, "N215 1 Locus2 136/146"),
        ("wide/2010*", 318, 11, "OtsAC07SFMK_0002 1 Locus11 201/227"),
        ("wide/gis*", 408, 41, "035y 1 AHT121 82/102"),
    ],
)
def test_real_exports(shared, lab, pattern, samples, loci, run):
    """The counts are those of each file's own rows and headings."""
    calls = read_dataset(study_of_files(list((shared / "data/formats").glob(pattern)))).calls
    assert (len(calls.samples), len(calls.loci)) == (samples, loci)
    assert run in lab.lines(calls)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("genalex/rootrot.csv", "presence/absence"),
        ("genemapper/polyploid.txt", "polyploid"),
        ("genepop/nancycats.gen", "repeated_names"),
    ],
)
def test_real_files_that_are_refused(shared, genotally, name, reason):
    status, printed, error = genotally("convert", shared / "data/formats" / name)
    assert (status, printed, reason in error.replace(name.split("/")[1], "")) == (2, "", True)


def test_the_cats_in_genepop_and_structure_agree(shared, lab):
    folder = shared / "data/formats"
    cats = lab.read(
        (folder / "genepop/nancycats.gen").read_bytes(), keys="repeated_names: distinct"
    )
    other = read_dataset(study_of_files([folder / "structure/nancycats.str"])).calls

    def summary(calls):
        heterozygous = calls.tally(calls.codes[:, 0] != calls.codes[:, 1])
        return sorted(heterozygous.sum(axis=0)), sorted(heterozygous.sum(axis=1))

    assert summary(cats.calls) == summary(other)


@pytest.mark.parametrize("prefix", ["sweden_bears/", "allelematch/amExample2_"])
def test_real_sample_sheets_need_no_settings(shared, prefix):
    calls, sheet = (shared / f"data/genotypes/{prefix}{kind}.csv" for kind in ("calls", "samples"))
    read = read_dataset(study_of_files([calls], sheet)).samples
    sex = pd.read_csv(sheet).reindex(columns=["sex"])["sex"]
    assert len(read.table) == len(sex)
    assert read.sex_calls.sum(axis=0).tolist() == [(sex == word).sum() for word in ("Hona", "Hane")]


def test_check_finds_settings_that_do_not_fit_the_data(lab, genotally):
    status, _, error = genotally("check", lab.study(CALLS, keys="methods: [m00]"))
    assert (status, "m00" in error) == (2, True)


def test_check_knows_capture_histories(lab, genotally):
    good, bad = (lab.write(f"{n}.csv", f"id,o1,o2\na,1,{n}\nb,0,1\n") for n in ("1", "-4"))
    assert "capture histories" in genotally("check", good)[1]
    assert genotally("check", bad)[0] == 2
