import io
import json

import numpy as np
import pandas as pd
import pytest

from genotally.model.draws import Draws
from genotally.pipeline.store import from_npz, to_npz


def test_values_come_back_as_they_were():
    labels = np.asfortranarray(np.arange(6, dtype=np.int32).reshape(2, 3))
    frame = pd.DataFrame(
        {
            "text": ["007", None, "é"],
            "mixed": pd.Series([1, "a", None], dtype=object),
            "objects": pd.Series(["a", "b", "c"], dtype=object),
            "count": pd.array([1, None, 3], dtype="Int32"),
            "rate": [0.1, np.nan, np.inf],
            "kind": pd.Categorical(["b", "a", "b"]),
        }
    )
    frames = [frame, frame.iloc[[2, 0]], frame.iloc[:0], pd.DataFrame(index=range(2))]
    random = np.random.default_rng(4)
    plain = {("a", 1): [None, np.float64(0.1), 2**70, {"b"}]}
    back = from_npz(to_npz((Draws("joint", labels), labels, frames, random, plain)))
    assert back[0].labels is back[1]
    np.testing.assert_array_equal(back[1], labels, strict=True)
    assert back[1].flags.f_contiguous
    for new, old in zip(back[2], frames, strict=True):
        pd.testing.assert_frame_equal(new, old)
    assert back[3].random() == random.random()
    assert back[4] == plain


def test_only_plain_data_are_stored():
    with pytest.raises(TypeError, match="not plain data"):
        to_npz(print)


@pytest.mark.parametrize(
    ("module", "name"),
    [("os", "getcwd"), ("genotally.formats.output", "Path"), ("genotally.__main__", "main")],
)
def test_a_file_can_name_nothing_but_a_data_class(module, name):
    outline = json.dumps(["class", module, name, ["dict", ["list"], ["list"]]]).encode()
    np.savez(file := io.BytesIO(), outline=np.frombuffer(outline, np.uint8))
    with pytest.raises(TypeError, match="not plain data"):
        from_npz(file.getvalue())
