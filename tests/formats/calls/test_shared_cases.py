"""Files of the kinds that labs publish, read without any settings."""

import csv
import io
from collections import Counter

from genotally.formats.sources import read_study


def amplified(text):
    return Counter(
        (row["sample"], row["locus"], *sorted((row["allele1"], row["allele2"])))
        for row in csv.DictReader(io.StringIO(text))
        if row["allele1"] or row["allele2"]
    )


def test_each_case_converts_to_its_expected_calls(shared, genotally):
    cases = sorted((shared / "cases" / "reading").iterdir())
    assert len(cases) >= 16
    for case in cases:
        (calls,) = (path for path in case.iterdir() if path.name != "expected.csv")
        status, printed, errors = genotally("convert", calls)
        assert status == 0, errors
        assert amplified(printed) == amplified((case / "expected.csv").read_text()), case.name


def test_a_reference_database_of_snps_lettered_x_and_y(shared, lab):
    saved = shared / "data" / "genotypes" / "swedish_snps" / "as_saved.csv"
    dataset = read_study(lab.study(saved.read_bytes()))[1]
    assert (len(dataset.calls.samples), len(dataset.calls.loci)) == (1534, 92)
    assert dataset.samples.table[["female_calls", "male_calls"]].sum().min() > 500
    assert not dataset.warnings
