"""Seeded properties: what is written is read back, and no damaged file gives a traceback."""

import contextlib
import io
import os
import random

import pandas as pd
import pytest
from Bio.PopGen import GenePop

from genotally.formats.calls.writers import export_calls, write_calls
from genotally.formats.dataset import read_dataset
from genotally.formats.settings.study_file import load_study, study_of_files
from genotally.model.calls import Calls
from genotally.model.errors import InputError

# Set FUZZ_ROUNDS for a longer search.
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 20))
FORMATS = ["tidy", "wide", "genalex", "genepop", "structure", "colony", "allelematch"]
NAMES = ["007", "7", "12", "Björn", "=1+1", "-x", "S-1", "a.b", "O'Neil", "熊", "150", "Pop", "@A"]
SPACED = ["two words", "a,b", 'say "x"', "x;y"]
LOCI = ["G10L", "Mu5", "Mu51", "201", "253b", "Loc_1", "Loc_2", "Loc.1", "La", "Lb", "0c11", "=L"]
DEBRIS = [*(b"\0", b'"', b",", b"\t", b";", b"\n", b" ", b"/", b"-9", b"0", b"x", b"?", b"\xff")]
DEBRIS += [
    b"Pop\n",
    b"1e999",
    b"9" * 30,
    b"1.5",
    b"Total",
    b"\xc2\xb2",
    b"_rep1",
    b"sex",
    b"Y",
    b"*",
]


def random_calls(seed, kind):
    """As varied as the format can hold."""
    draw = random.Random(seed)
    free = kind in ("tidy", "wide")
    pool = NAMES + (SPACED if kind not in ("genepop", "structure", "colony") else [])
    names, loci = draw.sample(pool, draw.randint(1, 8)), draw.sample(LOCI, draw.randint(1, 5))
    if kind == "colony":
        loci = [f"Locus{number + 1}" for number in range(len(loci))]
    replicates, rows = draw.choice([1, 1, 2, 3]), []
    for locus in loci:
        start = draw.choice([2, 96, 150, 320])
        alleles = [str(start + 2 * step) for step in range(5)]
        if free and draw.random() < 0.3:
            alleles = draw.choice([["9", "9.3", "10"], ["seq4", "seq10"], ["A", "C", "G"]])
        for name in names:
            for replicate in range(replicates):
                shown = draw.choices(alleles, k=draw.choice([0, 1, 2, 2, 2, 2, 2]) if rows else 2)
                rows.append([name, str(replicate + 1), locus, *shown, "", ""][:5])
    columns = ["sample", "replicate", "locus", "allele1", "allele2"]
    return Calls.from_frame(pd.DataFrame(rows, columns=columns))


def read(path):
    return read_dataset(study_of_files([path])).calls


@pytest.mark.parametrize("kind", FORMATS)
def test_round_trip(lab, kind):
    for seed in range(ROUNDS):
        calls = random_calls(seed, kind)
        path = lab.write("written.txt", write_calls(calls, kind))
        assert lab.lines(read(path)) == lab.lines(calls), seed


def test_what_a_format_cannot_hold_is_reported(lab):
    text = "Sample,L_1,L_2,L_3,M_1,M_2\na b,150,152,154,9.3,7\na_b,98,0,,7,7\n"
    calls = read(lab.write("calls.csv", text))
    export = export_calls(calls, "structure")
    assert export.text == "L\tM\na_b_\t-9\t1\na_b_\t-9\t2\na_b\t98\t1\na_b\t-9\t1\n"
    assert all(part in " ".join(export.changes) for part in ("extra", "2=9.3", "a b as a_b_"))
    assert lab.lines(read(lab.write("wide.csv", write_calls(calls, "wide")))) == lab.lines(calls)


def test_biopython_reads_our_genepop(lab):
    calls = read(lab.write("calls.csv", "Sample,L,L,M,M\nA,4,152,98,0\nB,0,0,98,100\n"))
    record = GenePop.read(io.StringIO(write_calls(calls, "genepop")))
    assert record.populations == [[("A", [(4, 152), (98, None)]), ("B", [(None, None), (98, 100)])]]


def damaged(data, draw):
    for _ in range(draw.randint(1, 4)):
        at, lines = draw.randrange(len(data) + 1), data.split(b"\n")
        line = draw.randrange(len(lines))
        data = draw.choice(
            [
                data[:at] + draw.choice(DEBRIS) + data[at + draw.randint(0, 4) :],
                data[:at] + draw.choice(DEBRIS) + data[at:],
                data.replace(data[at : at + draw.randint(1, 3)] or b"1", draw.choice(DEBRIS)),
                data[:at],
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join(lines[: line + 1] + lines[line:]),
            ]
        )
    return data


@pytest.mark.parametrize("kind", [*FORMATS, "sheet", "study"])
def test_damaged_files_are_read_or_refused(lab, kind):
    calls = "Sample,L,L,AMEL,AMEL\nA,150,152,X,Y\nB,150,150,X,X\nC,152,152,,\n"
    sheet = "sample,date,period,x,y,sex,age\nA,13/6/2024,1,5,6,F,2\nB,2024-07-01,2,7,8,M,\n"
    keys = "occasions: {days: 7}\ncolumns: {x: [x]}\nbin_alleles: true\ngroup_by: sex\n"
    refused = 0
    for seed in range(ROUNDS):
        study = lab.study(calls, sheet=sheet, keys=keys)
        path = study if kind == "study" else lab.folder / "sheet.csv"
        if kind in FORMATS:
            study = lab.study(write_calls(random_calls(seed, kind), kind))
            path = lab.folder / "plate1.txt"
        path.write_bytes(damaged(path.read_bytes(), random.Random(seed)))
        refused += 1
        with contextlib.suppress(InputError):
            dataset = read_dataset(load_study(study))
            assert tuple(dataset.samples.table["sample"]) == dataset.calls.samples
            refused -= 1
    assert 0 < refused < ROUNDS
