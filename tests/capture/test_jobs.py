import numpy as np
import pytest

from genotally.capture.job import read_job
from genotally.estimators.closed.otis import fit_m0
from genotally.formats.histories.capture_writer import capture_text
from genotally.model.seeds import generator
from genotally.simulate.trapping import Trapping, draw_histories
from verification.capture import listed_estimates

CAUGHT = [[1, 0, 1, 0], [0, 1, 0, 0], [1, 1, 0, 1]]
MATRIX = "task read captures occasions=4 x matrix\nformat='(a2,4f1.0)'\nread input data\n"
RECORDS = "a 1010\nb 0100\nc 1101\n"
READ = MATRIX + RECORDS
GRID = "task read captures occasions=2\nread input data\na 1 1 1 2 3 3\n"


def study_of(tmp_path, text):
    (tmp_path / "job.inp").write_text(text)
    return read_job(tmp_path / "job.inp").study


@pytest.mark.parametrize(
    ("card", "form", "records"),
    [
        ("x matrix", "(a2,4f1.0)", "a 1 1\nb  1\n\nc 11 1"),
        ("X-Matrix", "(T5, A1, 2X, 2(2F1.0))", "old a  1010\nold b  0100\nold c  1101"),
        ("x matrix", "(4i1,1x,a1)", "1010 a\n0100 b\n1101 c"),
        ("x matrix", "(a1,2f1.0/(1x,f1.0))", "a10\n 1\n\nb01\n 0\n 0\nc11\n 0\n 1"),
        ("x matrix", "(a2,4f2.0)", "a 1,0,1,0\nb 0,1,0,0\nc 1,1,0,1"),
        ("x matrix", None, "a 1010\nb 0 1 0 0\nc,1,1,0,1"),
        ("non xy", "(a1,4f2.0)", "a 1 3\nb 2\nc 4 1 2"),
        ("non-xy captures=2", "(a1,9f2.0)", "a 1 3\nb 2\nc 1 2\nc 4"),
        ("xy complete", "(a1,8f1.0)", "a12  34\nb0056\nc1122  33"),
        ("xy reduced", "(a1,4(f1.0,2f2.1))", "a1102033040\nb25.60\nc110102202043030"),
        ("", None, "a 1 1 2 3 3 4\nb 2 5 6\nc 1 1 1 2 2 2 4 3 3"),
    ],
)
def test_every_layout_reads_the_same_captures(tmp_path, card, form, records):
    form_card = f"format='{form}'" if form else ""
    study = study_of(
        tmp_path, f"task read captures occasions=4 {card}\n{form_card}\nread input data\n{records}"
    )
    assert study.captures.histories.counts.tolist() == CAUGHT
    if study.layout.located:
        assert study.captures.places[0].tolist() == [[1, 2], [0, 0], [3, 4], [0, 0]]
        assert study.captures.places[1, 1].tolist() == [5, 6]


@pytest.mark.parametrize(
    "text",
    [
        "TASK READ CAPT OCCA = 4, X MATR\nFORM='(A2,4F1.0)'\nREAD INPUT\n{}TASK POPU ESTI NULL",
        "# a remark\ntitle='Al's mice'\n\ntask read captures +\n occasions=4 &\n x matrix\n"
        "data='May'\nformat='(a2,\n4f1.0)'\nread input data\n{}task population estimate\n null\n",
        MATRIX + "{}task population estimate occasions=1 - 2, 3,4 null 'a comment'",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_spelling_continuation_and_encoding_change_nothing(run_job, text, encoding):
    status, listing, errors = run_job(text.format(RECORDS).replace("\n", "\r\n").encode(encoding))
    assert (status, errors) == (0, "")
    assert listed_estimates(listing)["null"][1] == round(fit_m0(4, 6, 3).se, 4)


def test_a_subset_of_occasions_drops_the_animals_not_caught_on_them(run_job):
    listing = run_job(READ + "task population estimate null occasions=1,3-4")[1]
    assert listed_estimates(listing)["null"][1] == round(fit_m0(3, 4, 2).se, 4)


def test_summary_statistics_give_what_the_histories_give(run_job):
    histories = draw_histories(Trapping(300, 5, ((300, 0.4),)), generator(1))
    caught, new = histories.caught_per_occasion, histories.new_per_occasion
    only = histories.caught[histories.caught.sum(axis=1) == 1].sum(axis=0)
    statistics = {
        "null": [caught.sum(), histories.animals],
        "jackknife mh-chao": histories.frequencies,
        "zippin removal mbh-pollock": new,
        "darroch": [histories.animals, *caught],
        "mt-chao": [*histories.frequencies, *only],
        "mtb-burnham": [*caught, *np.cumsum(new)],
    }
    job = "".join(
        f"task read population {name}\n5 'days'\n{','.join(map(str, values))}\n"
        for name, values in statistics.items()
    )
    ours, whole = (listed_estimates(run_job(t)[1]) for t in (job, capture_text(histories, "all")))
    assert len(ours) == 9
    assert {key: row[:4] for key, row in ours.items()} == {key: whole[key][:4] for key in ours}


@pytest.mark.parametrize("occasions", [2, 70, 100, 150])
def test_an_exported_job_runs(run_job, tmp_path, occasions):
    histories = draw_histories(Trapping(60, occasions, ((60, 1 / occasions),)), generator(1))
    text = capture_text(histories, "north")
    assert np.array_equal(study_of(tmp_path, text).captures.histories.counts, histories.counts)
    status, listing, errors = run_job(text)
    assert (status, errors, len(listed_estimates(listing))) == (0, "", 10)


def test_one_animal_caught_once_is_explained_by_every_task(run_job):
    status, listing, _ = run_job(
        "task read captures occasions=3 summary\nread input data\na 1 2 2\ntask closure test\n"
        "task model selection\ntask uniform density test occasions=2\n"
        "task population estimate appropriate\ntask population estimate all occasions=2-3\n"
        "task density estimate interval=1 all\nx=1-2 y=1-2\nx=1-3 y=1-3\nend of grid definitions"
    )
    assert status == 0
    for reason in ("no estimator", "no animals", "no recaptures", "too few grids"):
        assert f"No estimate ({reason})" in listing
    assert "nan" not in listing


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("id,o1,o2\na,1,0", 1, "is not a card"),
        ("title='x'\ntsak closure test", 2, "is not a card"),
        (READ + "task clsure test", 7, 'Did you mean "closure test"'),
        (READ + "task population estimate +\n jakknife", 8, 'Did you mean "jackknife"'),
        (READ + "task model selection occasions=2-5", 7, "occasions from 1 to 4"),
        (READ + "task uniform density test", 7, "needs trap coordinates"),
        ("task closure test", 1, "no captures have been read"),
        ("task read captures x matrix\nread input data\na 1", 1, "how many occasions"),
        ("task read captures occasions=4 x matrix\na 1010", 1, "read input data"),
        ("task read captures occasions=4 file='gone.cap'", 1, "names no file"),
        (MATRIX, 1, "no capture was read"),
        (MATRIX + "a 1010\nb 01o0", 5, '"o" at column 5 is not a number'),
        (MATRIX + "a 1020", 4, "where 0 or 1 belongs"),
        (READ.replace("4f1.0)'", "4f1.0)"), 2, "quotation mark"),
        (READ.replace("4f1.0", "3f1.0"), 2, "reads 3 numbers"),
        (READ.replace("4f1.0", "4q1"), 2, "can't be read from"),
        (READ.replace("4f1.0", "2(2f1.0"), 2, "does not close"),
        (READ.replace("4f1.0", "99999(99999f1.0)"), 2, "more than 100,000 fields"),
        (GRID.replace("2 3 3", "3 3 3"), 3, "3 is not an occasion"),
        (GRID.replace("2 3 3", "2 0 3"), 3, "off a grid"),
        (GRID + "task density estimate null\nx=1-2 y=1-2\nx=1-3 y=1-3", 4, "interval="),
        (
            GRID + "task density estimate interval=5\nx=1-2 y=1-2\nx=2-3 y=1-3",
            6,
            "inside or around",
        ),
        (GRID + "task density estimate interval=5\nx=1-2 y=1-2\nx=3-3 y=1-3", 6, "x=4-6"),
        ("task read population removal\n4\n9 6 3", 3, "4 wanted, 3 found"),
        ("task read population removal\n2\n9 6\n3", 4, "too many numbers"),
        ("task read population null\n3, 10, 12", 2, "can't make 10 captures"),
        ("task read population mt-chao\n2\n5 3\n2 2", 4, "f(1) is 5"),
        ("task read population mth-chao\n2", 1, "needs capture histories"),
        ("task simulate population=10\nheterogeneity=5,0.1,4,0.2", 2, "covers 9 animals"),
        ("task simulate population=10\nheterogeneity=10,1.2", 2, "from 0 to 1"),
        ("task simulate occasions=3\ntime=0.1,0.2", 2, "2 values for 3 occasions"),
        ("task simulate\ntime=beta(0,1)", 2, "beta(a,b,low,high)"),
        ("task simulate population=1e9 time=0.1", 1, "whole number"),
        ("task simulate", 1, "chance of capture"),
    ],
)
def test_a_bad_card_is_reported_with_its_line(run_job, text, line, message):
    status, listing, errors = run_job(text)
    assert (status, listing) == (2, "")
    assert errors.startswith(f"job.inp, line {line}: ")
    assert message in errors


def test_all_bad_cards_are_reported_and_the_old_listing_is_kept(run_job, tmp_path):
    (tmp_path / "out").write_text("old")
    status, _, errors = run_job(READ + "task guess\ntask closure test now", f"l={tmp_path / 'out'}")
    assert (status, len(errors.splitlines())) == (2, 2)
    assert (tmp_path / "out").read_text() == "old"


@pytest.mark.parametrize(
    ("records", "warning"),
    [
        ("a 10101\nb 01001", "lines 4, 5: digits go on"),
        ("a 101\nb 010", "the last occasion is blank"),
        ("a 1010\nb 0000", "line 5: no capture"),
        ("a 1010\na 0101", "taken as different animals"),
    ],
)
def test_doubtful_records_are_warned_of(run_job, records, warning):
    status, listing, errors = run_job(MATRIX + records)
    assert status == 0
    assert warning in errors
    assert "Warning:" in listing


def test_a_data_file_is_found_under_its_dos_name_and_never_overwritten(run_job, tmp_path):
    data = tmp_path / "mice.cap"
    data.write_text(RECORDS)
    (tmp_path / "link").symlink_to(data)
    text = "task read captures occasions=4 x matrix file='C:\\OLD\\MICE.CAP'\nformat='(a2,4f1.0)'"
    assert study_of(tmp_path, text).captures.histories.counts.tolist() == CAUGHT
    for name in ("mice.cap", "link", "job.inp", "new/../mice.cap"):
        status, _, errors = run_job(text, f"l={tmp_path / name}")
        assert status == 2
        assert "the job reads this file" in errors
    assert (data.read_text(), (tmp_path / "job.inp").read_text()) == (RECORDS, text)
    assert "not an ordinary file" in run_job(text, f"l={tmp_path}")[2]
    assert "can't be written" in run_job(text, f"l={data / 'out'}")[2]


@pytest.mark.parametrize("arguments", [["l=out"], ["i=a", "i=b"], ["i=a", "x=b"], ["i="]])
def test_bad_arguments_show_the_usage(genotally, arguments):
    status, _, errors = genotally("capture", *arguments)
    assert status == 2
    assert "i=JOB l=LISTING" in errors
