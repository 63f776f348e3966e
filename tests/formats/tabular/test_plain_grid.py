"""The quick splitter and the quick natural order, against their plain twins."""

import random

from genotally.formats.tabular import plain_grid
from genotally.model.names import natural_key, natural_order


def texts(draw, count):
    """Alike up to any length, so that they differ only in a late byte."""
    return [
        "abcdefgh01"[: draw.randrange(11)] * draw.randrange(3)
        + "".join(draw.choices("0019aAßö _", k=draw.randrange(4)))
        for _ in range(count)
    ]


def test_cells_are_those_of_splitting_each_line(monkeypatch):
    monkeypatch.setattr(plain_grid, "_BLOCK_BYTES", 300)
    draw = random.Random(1)
    for _ in range(50):
        width = draw.randint(2, 6)
        rows = [texts(draw, width) for _ in range(draw.randint(1, 60))]
        data = "\n".join(map(";".join, rows)).encode() + b"\n" * draw.randrange(3)
        shape, columns = plain_grid.plain_columns(data, ";")
        assert shape == (len(rows), width)
        cells = [[found[code] for code in codes] for codes, found in columns]
        assert [list(row) for row in zip(*cells, strict=True)] == rows


def test_quotes_and_ragged_rows_are_left_to_pandas():
    for data in (b'a,"b"\n', b"a,b\nc\nd,e,f\n", b"a,b\n\nc,d\n"):
        assert plain_grid.plain_columns(data, ",") is None


def test_names_are_ordered_by_their_natural_keys():
    names = texts(random.Random(2), 2000)
    for more in ([], ["a\1b", "a\0"], ["7" * 40, "7" * 31]):
        assert natural_order(names + more) == tuple(sorted({*names, *more}, key=natural_key))
