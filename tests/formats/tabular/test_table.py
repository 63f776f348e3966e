import numpy as np
import pandas as pd
import pytest

from genotally.formats.output import csv_text, write_atomically
from genotally.formats.settings.study_file import load_study
from genotally.formats.tabular import table as table_module
from genotally.formats.tabular.table import read_table, table_from_text
from genotally.formats.tabular.text import read_text


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Björn-Åre", "cp1252"),
        ("Forêt d’été", "cp1252"),
        ("Kočevje, Ťažký, Łąka", "cp1250"),
        ("Björn från Åre, Müller", "mac_roman"),
        ("Медведь бурый", "cp1251"),
        ("ヒグマ", "cp932"),
        ("北海道,知床", "cp932"),
        ("熊猫,卧龙1,雌", "gbk"),
        ("Kočevje, Plzeň", "cp1250"),
        ("반달곰 지리산", "cp949"),
        ("Київ", "cp1251"),
        ("12–A, Šumava", "cp1252"),
        ("Björn 熊", "utf-32"),
    ],
)
def test_encodings(lab, name, encoding):
    assert read_text(lab.write("a.csv", f"name\r\n{name}".encode(encoding))) == f"name\n{name}"


def test_a_named_code_page_wins_but_never_over_unicode(lab):
    for encoding in ("cp1250", "utf-8"):
        assert read_text(lab.write("a.csv", "Kočevje".encode(encoding)), "cp1250") == "Kočevje"


def test_one_windows_letter_does_not_spoil_a_utf8_file(lab):
    assert read_text(lab.write("a.csv", "Björn Åre ".encode() + b"\xe9")) == "Björn Åre é"


@pytest.mark.parametrize("name", ["Björn", "Медведь", "熊"])
def test_stray_bytes_may_outnumber_the_accents(lab, name):
    start = f"Sample,L,L\n{name},150,152\n".encode()
    dataset = lab.read(start + b"Ren\xe9,150,150\n\xc5sa,152,152\n")
    assert set(dataset.calls.samples) == {name, "René", "Åsa"}
    assert "utf-8 and cp1252" in dataset.warnings[0].text


def test_a_study_file_in_a_code_page(lab, capsys):
    lab.write("calls.csv", "Sample,L,L\nA,150,152\n")
    named = lab.write("a.yaml", "calls: calls.csv\nname: Győr\nencoding: cp1250".encode("cp1250"))
    remarked = lab.write("b.yaml", "calls: calls.csv  # Győr".encode("cp1250"))
    assert (load_study(named).name, load_study(remarked).name) == ("Győr", "b")
    assert not capsys.readouterr().err
    guessed = lab.write("c.yaml", "calls: calls.csv\nname: Åre".encode("cp1252"))
    assert load_study(guessed).name == "Åre"
    assert 'read as cp1252. If words such as "Åre"' in capsys.readouterr().err


def test_rows_keep_their_numbers():
    table = table_from_text('Title\n\na;b;c\n 1 ;"x;\ny"\n;;\n2;3;4\n', "t.csv")
    assert table.cells.tolist()[1:] == [["a", "b", "c"], ["1", "x;\ny", ""], ["2", "3", "4"]]
    assert (table.rows.tolist(), table.header_index()) == ([1, 3, 4, 6], 1)
    assert table.place(3, "b") == 't.csv, row 6, column "b"'


@pytest.mark.parametrize("at_once", [0, 10**6])
def test_a_long_ragged_table_stays_text(monkeypatch, at_once):
    monkeypatch.setattr(table_module, "_CELLS_AT_ONCE", at_once)
    rows = [[f"{n % 7:03}", "NA", str(n)][: 1 + n % 3 if n > 5500 else 2] for n in range(6000)]
    table = table_from_text("\n".join(map(",".join, rows)), "t.csv")
    assert table.cells.tolist() == [row + [""] * (3 - len(row)) for row in rows]


def test_csv_text():
    frame = pd.DataFrame({"=a": ["-3", "a,b", None], "x": [-1 / 3, np.nan, -0.0], "n": [1, -2, 3]})
    assert csv_text(frame) == '\'=a,x,n\n-3,-0.3333333333,1\n"a,b",,-2\n,0,3\n'


def test_formulas_are_neutralised_and_read_back(lab):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "'=x", "'quoted", 'a"b', "x;=1", "007"]
    text = csv_text(pd.DataFrame({"name": names, "n": 1}))
    assert not any(line.lstrip('"')[0] in "=+-@" for line in text.splitlines())
    assert read_table(lab.write("t.csv", text)).column(0).tolist()[1:] == names


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "new" / "a.csv"
    write_atomically(path, "old")
    with pytest.raises(UnicodeError):
        write_atomically(path, "\ud800")
    assert [(found.name, found.read_text()) for found in path.parent.iterdir()] == [
        ("a.csv", "old")
    ]
