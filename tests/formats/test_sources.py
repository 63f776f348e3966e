"""A DataFrame gives what the same table gives as a file."""

import io

import pandas as pd
import pytest

from genotally.formats.sources import read_study
from genotally.model.errors import InputError
from genotally.pipeline.history_estimates import estimate_histories

CALLS = """sample,replicate,locus,allele1,allele2
7,1,A,152,154
7,2,A,152,
7,1,B,,
8,1,A,150,150
8,1,B,99.1,101
"""
SHEET = "sample,date,x,y\n7,2024-06-01,500000.125,6000000\n8,2024-06-09,,\n"
HISTORIES = "id,o1,o2,o3\na,1,1,0\nb,1,0,0\nc,0,1,1\nd,1,1,1\ne,0,0,1\nf,0,1,0\n"


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    "change",
    [
        lambda calls: calls,
        lambda calls: calls.convert_dtypes(),
        lambda calls: calls.astype("category"),
        lambda calls: calls.astype({"allele1": "float32", "sample": float}),
        lambda calls: calls.set_index("sample"),
        lambda calls: calls.set_index("sample", drop=False),
        lambda calls: calls.iloc[::-1],
        lambda calls: [calls[:3], calls[3:], calls[3:]],
    ],
)
def test_calls_in_any_types(lab, change):
    from_file = lab.calls(CALLS)
    assert len(from_file) == 5
    assert lab.lines(read_study(change(frame(CALLS)))[1].calls) == from_file


def test_a_sample_sheet_with_dates_and_keys(lab):
    study, dataset = read_study(
        lab.write("calls.csv", CALLS), frame(SHEET, parse_dates=["date"]), occasions=7, seed=3
    )
    expected = lab.read(CALLS, sheet=SHEET, keys="occasions: 7").samples
    assert (study.seed, len(dataset.samples.occasions)) == (3, 2)
    pd.testing.assert_frame_equal(dataset.samples.table, expected.table)


def test_keywords_replace_the_keys_of_a_study_file(lab):
    study, dataset = read_study(lab.study(CALLS, keys="seed: 5\nloci: [A]"), loci=["B"])
    assert (study.seed, dataset.calls.loci) == (5, ("B",))


@pytest.mark.parametrize(
    ("calls", "keys", "message"),
    [
        (frame(CALLS.replace("8,1,A", ",1,A")), {}, 'calls (DataFrame), row 3, column "sample"'),
        (frame(CALLS).set_index(["sample", "locus"]), {}, "MultiIndex can't be read. Call reset"),
        (frame(CALLS)[:0], {}, "no rows"),
        (frame(CALLS).assign(allele1=[[1, 2]] * 5), {}, 'column "allele1": a cell holds several'),
        (frame(CALLS), {"sead": 2}, 'Did you mean "seed"?'),
        ({"sample": [1]}, {}, "give a path or a pandas DataFrame, not dict"),
    ],
)
def test_refusals_name_the_place(calls, keys, message):
    with pytest.raises(InputError) as caught:
        read_study(calls, **keys)
    assert message in str(caught.value)


def test_histories_as_true_and_false(lab):
    given = frame(HISTORIES, index_col="id").astype(bool)
    ours = estimate_histories(given, methods="m0", occasions=[1, 2]).tables
    files = estimate_histories(
        lab.write("h.csv", HISTORIES), methods=["m0"], occasions="1-2"
    ).tables
    assert set(ours) == {"estimates", "checks", "fitted", "models", "parameters", "survival"}
    assert ours["estimates"]["animals"][0] == 5
    for name, table in ours.items():
        pd.testing.assert_frame_equal(table, files[name])
