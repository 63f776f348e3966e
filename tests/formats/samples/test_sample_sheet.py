import numpy as np
import pytest

from genotally.formats.tabular.dates import parse_dates
from genotally.model.draws import FOREIGN, MIXED, NOT_FOREIGN, UNSETTLED
from genotally.model.errors import InputError
from genotally.model.samples import NO_OCCASION

CALLS = "Sample,L,L\nA,150,152\nB,150,150\nC,152,152\nD,150,154\n"


def sheet(header, *values):
    return "\n".join(
        [f"sample,{header}", *(f"{n},{v}" for n, v in zip("ABCD", values, strict=True))]
    )


def plan(dataset):
    return dataset.samples.occasions, dataset.samples.table["occasion"].tolist()


def test_columns_by_their_usual_names(lab):
    text = "Prov;Datum;Lokal;Öst (m);Nord;Kön;Vikt;Typ\n"
    text += "B;2024-06-02;s1;644 426,5;7096498;Hane;8,5;hår\n"
    samples = lab.read(CALLS, sheet=(text + "A;;;;;Hona;NA;\n").encode("cp1252")).samples
    row = samples.table.drop(columns=["known_name", "species", "dead"]).iloc[1].tolist()
    assert row == ["B", 0, "2024-06-02", "s1", 644426.5, 7096498, "", 0, 1, "", UNSETTLED]
    assert samples.sex_calls[0].tolist() == [1, 0]
    assert samples.covariates["Typ"].tolist() == ["", "hår", "", ""]
    np.testing.assert_array_equal(samples.covariates["Vikt"], [np.nan, 8.5, np.nan, np.nan])


@pytest.mark.parametrize(
    "text",
    [
        *("2024-06-13", "2024/6/13", "20240613", "13/06/2024", "6/13/24", "13.6.2024", "45456"),
        *("13-Jun-24", "June 13th, 2024", "13 juin 2024", "2024-06-13T08:30:00Z", "13. 6. 2024"),
        *("6/13/2024 8:30 PM", "Thu 13 Jun 2024", "2024年6月13日"),
    ],
)
def test_date_spellings(text):
    assert str(parse_dates([text], None, str)[text]) == "2024-06-13"


def test_day_and_month_are_never_guessed(lab):
    text = sheet("date", "01/02/2024", "03/02/2024", "04/04/2024", "")
    assert 'sheet.csv, row 2, column "date"' in lab.refusal(CALLS, sheet=text)
    assert "date_order: day_first" in lab.refusal(CALLS, sheet=text)
    told = lab.read(CALLS, sheet=text, keys="date_order: month_first")
    settled = lab.read(CALLS, sheet=text + "13/02/2024")
    assert [d.samples.table["date"][0] for d in (told, settled)] == ["2024-01-02", "2024-02-01"]
    assert "not a date like" in lab.refusal(
        CALLS, sheet=sheet("date", "13/2/24", "2/13/24", "", "")
    )


@pytest.mark.parametrize(
    ("values", "occasions", "indices"),
    [
        (["10", "8", "8.0", "7"], ("7", "8", "9", "10"), [3, 1, 1, 0]),
        (["Week 3", "week 1", "Week 1", "Week 1"], ("Week 1", "Week 2", "Week 3"), [2, 0, 0, 0]),
        (["Jan", "Nov", "Dec", ""], ("Nov", "Dec", "Jan"), [2, 0, 1, NO_OCCASION]),
        (["2/6/24", "13/5/24", "2/6/24", "2/6/24"], ("13/5/24", "2/6/24"), [1, 0, 1, 1]),
        (["20240601", "20240615", "20240601", ""], ("20240601", "20240615"), [0, 1, 0, -1]),
    ],
)
def test_occasions_are_in_the_order_of_time(lab, values, occasions, indices):
    assert plan(lab.read(CALLS, sheet=sheet("occasion", *values))) == (occasions, indices)


def test_named_occasions_are_ordered_by_date_or_with_a_warning(lab):
    text = sheet("occasion,date", "autumn,2024-10-01", "spring,2024-04-01", "autumn,", "spring,")
    assert plan(lab.read(CALLS, sheet=text)) == (("spring", "autumn"), [1, 0, 1, 0])
    undated = lab.read(CALLS, sheet=text, keys="columns: {date: []}")
    assert "alphabetical" in undated.warnings[0].text


def test_occasions_restart_in_each_period(lab):
    samples = lab.read(
        CALLS, sheet=sheet("period,occasion", "2024,1", "2023,3", "2023,1", "2024,2")
    ).samples
    assert samples.occasions == ("2023/1", "2023/2", "2023/3", "2024/1", "2024/2")
    assert (samples.periods, samples.period) == (("2023", "2024"), (0, 0, 0, 1, 1))
    assert samples.table["occasion"].tolist() == [3, 2, 0, 4]


DATED = sheet("date,year", "2024-06-15,b", "2024-06-01,a", "2024-06-07,a", "2024-06-30,b")
WINDOWS = "occasions: [{start: 2024-06-10, end: 2024-06-15}, [2024-06-01, 2024-06-07]]"


@pytest.mark.parametrize(
    ("keys", "count", "indices", "period"),
    [
        ("", 1, [0, 0, 0, 0], ()),
        ("occasions: 7", 5, [2, 0, 0, 4], ()),
        ("occasions: {days: 14, start: 2024-06-02}", 3, [0, NO_OCCASION, 0, 2], ()),
        ("occasions: 7\ncolumns: {period: year}", 4, [1, 0, 0, 3], (0, 1, 1, 1)),
        (WINDOWS, 2, [1, 0, 0, NO_OCCASION], ()),
        (WINDOWS + "\ncolumns: {period: year}", 2, [1, 0, 0, NO_OCCASION], (0, 1)),
    ],
)
def test_windows(lab, keys, count, indices, period):
    dataset = lab.read(CALLS, sheet=DATED, keys=keys)
    assert (len(plan(dataset)[0]), plan(dataset)[1], dataset.samples.period) == (
        count,
        indices,
        period,
    )
    assert any("Set occasions" in note for note in dataset.notes) == (not keys)


def test_a_mistyped_year_makes_too_many_occasions(lab):
    text = DATED.replace("2024-06-30", "2124-06-30")
    assert "mistyped date" in lab.refusal(CALLS, sheet=text, keys="occasions: 7")


def test_samples_on_one_side_only_are_listed_with_likely_misspellings(lab):
    calls = "Sample,L,L\nBear-012,150,152\n007,150,150\nblank,0,0\n"
    dataset = lab.read(calls, sheet="sample,occasion\nBaer-012,1\n7,2\nblank,\n")
    assert dataset.calls.samples == ("007", "Baer-012", "Bear-012")
    assert dataset.calls.tally().ravel().tolist() == [1, 0, 1]
    assert plan(dataset)[1] == [1, 0, NO_OCCASION]
    assert any(
        '"Baer-012" in sheet.csv a misspelling of "Bear-012"' in w.text for w in dataset.warnings
    )
    assert "none of its samples" in lab.refusal(calls, sheet="sample,occasion\nX,1\n")


def test_a_sample_listed_twice_must_agree_with_itself(lab):
    text = sheet("occasion", 1, 1, 2, 2)
    assert plan(lab.read(CALLS, sheet=text + "\nA,1"))[1] == [0, 0, 1, 1]
    assert 'row 6, column "occasion": sample "A" has "2" here' in lab.refusal(
        CALLS, sheet=text + "\nA,2"
    )


def test_strange_sex_codes_warn_until_they_are_mapped(lab):
    text = sheet("sex", "1", "2", "Weibchen", "M?")
    dataset = lab.read(CALLS, sheet=text)
    assert dataset.samples.sex_calls.tolist() == [[0, 0], [0, 0], [1, 0], [0, 0]]
    assert "sex_codes" in dataset.warnings[0].text
    mapped = lab.read(CALLS, sheet=text, keys="sex_codes: {1: M, 2: F}\ngroup_by: sex")
    assert mapped.samples.table["group"].tolist() == ["M", "F", "F", ""]


def test_a_wide_file_serves_where_the_sheet_is_silent(lab):
    calls = "Sample,Sex,Site,Bear,L,L\nA,F,s1,Ada,150,152\nA,,s1,Ada,150,152\nB,M,s2,Bo,98,98\n"
    keys = "known_identity: Bear\ngroup_by: Valley"
    samples = lab.read(calls, sheet="sample,site,valley\nA,t1,N\nB,t2,S\n", keys=keys).samples
    columns = samples.table[["site", "group", "female_calls", "known_identity"]]
    assert columns.to_numpy().tolist() == [["t1", "N", 1, "Ada"], ["t2", "S", 0, "Bo"]]


def test_known_identity_is_never_evidence(lab):
    text = sheet("group,age", "x,1", "x,1", "y,2", "y,2")
    samples = lab.read(CALLS, sheet=text, keys="known_identity: group").samples
    assert (list(samples.covariates), set(samples.table["group"])) == (["age"], {""})
    assert "never used" in lab.refusal(CALLS, sheet=text, keys="known_identity: age\ngroup_by: age")


def test_row_order_does_not_matter(lab):
    header, *rows = sheet("occasion,site", "b,N", "a,n", "c,S", "a,s").split("\n")
    first, second = (
        lab.read(CALLS, sheet="\n".join([header, *order])) for order in (rows, rows[::-1])
    )
    assert first.samples.table.equals(second.samples.table)


def test_occasions_of_different_sessions_or_years_are_not_silently_pooled(lab):
    text = sheet("session,occasion", "1,1", "1,2", "2,1", "2,2")
    assert lab.read(CALLS, sheet=text).samples.period == (0, 0, 1, 1)
    assert "period: year" in lab.read(CALLS, sheet=text.replace("session", "year")).warnings[0].text
    assert plan(lab.read(CALLS, sheet=sheet("session", 1, 1, 2, 2))) == (("1", "2"), [0, 0, 1, 1])


def test_a_sheet_of_names_alone(lab):
    calls = "Sample,L,L\nBear 1,150,152\nBear 2,150,150\n"
    assert not lab.read(calls, sheet="sample\nBear 1\nBear 2\n").warnings


@pytest.mark.parametrize(
    ("values", "keys", "states", "warned"),
    [
        ("Bear,bear,Fox,", "", [NOT_FOREIGN, NOT_FOREIGN, FOREIGN, UNSETTLED], ["species_assumed"]),
        ("bear,fox,fox,Mixed", "species: Bear", [NOT_FOREIGN, FOREIGN, FOREIGN, MIXED], []),
        ("fox,bear?,unknown,other", "", [UNSETTLED] * 3 + [FOREIGN], ["species_unused"]),
        ("bear,bear,bear,fox", "group_by: Species", [NOT_FOREIGN] * 4, []),
        ("bear,bear,bear,fox", "columns: {species: []}", [UNSETTLED] * 4, []),
    ],
)
def test_a_species_column_settles_what_samples_are(lab, values, keys, states, warned):
    dataset = lab.read(CALLS, sheet=sheet("Species", *values.split(",")), keys=keys)
    assert dataset.samples.table["state"].tolist() == states
    assert [note.code for note in dataset.warnings if "species" in note.code] == warned


def test_a_species_that_no_sample_has_is_refused(lab):
    with pytest.raises(InputError, match='Did you mean "bear"'):
        lab.read(CALLS, sheet=sheet("species", "bear", "bear", "fox", ""), keys="species: baer")


@pytest.mark.parametrize(
    ("heads", "cells", "warned"),
    [
        ("x;y", "4,000;5,500\nB;500;0", True),
        ("x;y", "4.000;5.500\nB;6.000;7.000", True),
        ("x;y", "4,000;5,5\nB;500;0", False),
        ("x (km);y (km)", "4,000;5,500\nB;6,000;7,000", False),
    ],
)
def test_coordinates_that_may_be_in_thousands_are_not_read_in_silence(lab, heads, cells, warned):
    dataset = lab.read(CALLS, sheet=f"sample;{heads}\nA;{cells}\n")
    assert ("maybe_thousands" in [note.code for note in dataset.warnings]) == warned
