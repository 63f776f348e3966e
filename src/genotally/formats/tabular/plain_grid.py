"""Splits the commonest kind of text, a rectangle without quotes, without a string for each cell.

pandas takes three times as long to keep cells as text as to read them as numbers, which would
turn the sample 007 into 7.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from genotally.model import limits
from genotally.model.arrays import Integers

Column = tuple[Integers, list[str]]  # codes, and the distinct texts that they index

_WORD = 8  # bytes that are compared at once
_MASKS = np.array([256**length - 1 for length in range(_WORD + 1)], dtype=np.uint64)
_LONGEST_CELL = 200
_BLOCK_BYTES = 1 << 18  # stays in the processor's cache


def plain_columns(data: bytes, delimiter: str) -> tuple[tuple[int, int], Iterator[Column]] | None:
    """The shape and the columns of UTF-8 `data`. None unless it is plain and of modest size."""
    if delimiter == " " or b'"' in data or b"\0" in data or len(data) > limits.TABLE_CELLS:
        return None
    end = len(data)
    while data[end - 1 : end] == b"\n" and end > len(data) - 100:
        end -= 1
    data = b"".join([memoryview(data)[:end], b"\n", bytes(_WORD)])
    width, height = data.count(delimiter.encode(), 0, data.index(b"\n")) + 1, data.count(b"\n")
    if width * height > len(data):
        return None
    words = np.ndarray(len(data) - _WORD, "<u8", data, strides=(1,))
    heads, starts, lengths = (np.empty((width, height), kind) for kind in ("u8", "i4", "u1"))
    rows = slice(0, 0)
    for start, signs in _blocks(data):
        breaks = signs == ord("\n")
        ends = np.flatnonzero(breaks | (signs == ord(delimiter)))
        rows = slice(rows.stop, rows.stop + int(np.count_nonzero(breaks)))
        even = (
            len(ends) == (rows.stop - rows.start) * width and breaks[ends[width - 1 :: width]].all()
        )
        length = np.diff(ends, prepend=-1) - 1
        if not even or length.max() > _LONGEST_CELL:
            return None
        first = ends - length + start
        head = words[first] & _MASKS.take(length, mode="clip")
        for grid, cells in ((heads, head), (starts, first), (lengths, length)):
            grid[:, rows] = cells.reshape(-1, width).T
    columns = zip(heads, starts, lengths, strict=True)
    return (height, width), (_column(data, words, *cells) for cells in columns)


def _blocks(data: bytes) -> Iterator[tuple[int, np.ndarray]]:
    """Whole lines, with the position of the first."""
    start, last = 0, data.rindex(b"\n")
    while start <= last:
        end = data.index(b"\n", min(start + _BLOCK_BYTES, last)) + 1
        yield start, np.frombuffer(data, np.uint8, end - start, start)
        start = end


def _column(
    data: bytes, words: np.ndarray, heads: np.ndarray, starts: Integers, lengths: Integers
) -> Column:
    """Cells are told apart by their first eight bytes, and the longer ones by the next eight.

    `words` holds the eight bytes from each position of `data`, and `heads` each cell's first.
    """
    codes = pd.factorize(heads, size_hint=256)[0]
    for done in range(_WORD, int(lengths.max()), _WORD):
        rows = np.flatnonzero(lengths > done)
        masks = _MASKS.take(lengths[rows] - done, mode="clip")
        more, kinds = pd.factorize(words[starts[rows] + done] & masks)
        codes[rows] = codes.max() + 1 + pd.factorize(codes[rows] * len(kinds) + more)[0]
    example = np.full(codes.max() + 1, -1)
    example[codes] = np.arange(len(codes))
    cells = zip(starts[example].tolist(), (lengths[example] * (example >= 0)).tolist(), strict=True)
    return codes, [data[start : start + length].decode() for start, length in cells]
