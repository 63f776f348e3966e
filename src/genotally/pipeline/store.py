"""Stages' results as .npz files: arrays, and a JSON outline that says how they fit together.

Reading one runs no code of the file's choosing: it only fills in genotally's own data classes.
"""

import dataclasses
import importlib
import io
import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

_OUTLINE = "outline"
_CONTAINERS: dict[str, type] = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


def to_npz(value: object) -> bytes:
    """Raises TypeError for anything but data classes, arrays, tables and built-in values."""
    writer = _Writer()
    outline = json.dumps(writer.outline(value)).encode()
    arrays: dict[str, Any] = {kind: np.concatenate(run) for kind, run in writer.arrays.items()}
    arrays[_OUTLINE] = np.frombuffer(outline, np.uint8)
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def from_npz(data: bytes) -> Any:
    with np.load(io.BytesIO(data), allow_pickle=False) as file:
        arrays = dict(file)
    return _Reader(arrays).value(json.loads(arrays[_OUTLINE].tobytes()))


class _Writer:
    """Arrays of one type are stored end to end, and an object that is met twice is stored once."""

    def __init__(self) -> None:
        self.arrays: dict[str, list[np.ndarray]] = defaultdict(list)
        self.sizes: dict[str, int] = defaultdict(int)
        self.met: dict[int, tuple[int, object]] = {}  # holds each object, so no id is reused

    def outline(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        if id(value) in self.met:
            return ["again", self.met[id(value)][0]]
        kind, *parts = self._parts(value)
        described = [kind, *map(self.outline, parts)]
        self.met[id(value)] = len(self.met), value
        return described

    def _parts(self, value: Any) -> tuple[Any, ...]:
        kind = type(value)
        if kind in _CONTAINERS.values():
            return kind.__name__, *value
        if isinstance(value, dict):
            return "dict", list(value), list(value.values())
        if isinstance(value, np.generic):
            return "scalar", np.asarray(value)
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, pd.DataFrame):
            return "frame", value.index, value.columns, *(c.array for _, c in value.items())
        if isinstance(value, pd.RangeIndex):
            return "range", value.start, value.stop, value.step
        if isinstance(value, pd.Index):
            return "index", value.array, value.name
        if isinstance(value, pd.arrays.NumpyExtensionArray) and str(value.dtype) != "str":
            return self._array(value.to_numpy())
        if isinstance(value, pd.Categorical):
            return "categorical", value.codes, value.categories, value.ordered
        if isinstance(value, pd.api.extensions.ExtensionArray):
            codes, distinct = value.factorize()
            return "column", str(value.dtype), codes.astype(np.int32), distinct.tolist()
        if isinstance(value, np.random.Generator):
            return "generator", value.bit_generator.state
        if isinstance(value, Path):
            return "path", str(value)
        fields = {name: getattr(value, name) for name in _field_names(kind)}
        return "class", kind.__module__, kind.__name__, fields

    def _array(self, array: np.ndarray) -> tuple[Any, ...]:
        if array.dtype.kind in "OU":
            return "objects", array.ravel().tolist(), list(array.shape), array.dtype.str
        # Sums can depend on the order in memory, so it is kept.
        order: Any = "F" if np.isfortran(array) else "C"
        kind, start = array.dtype.name, self.sizes[array.dtype.name]
        self.arrays[kind].append(array.ravel(order))
        self.sizes[kind] += array.size
        return "array", kind, start, array.size, list(array.shape), order


class _Reader:
    def __init__(self, arrays: dict[str, np.ndarray]) -> None:
        self.arrays = arrays
        self.met: list[object] = []

    def value(self, outline: Any) -> Any:
        if not isinstance(outline, list):
            return outline
        if outline[0] == "again":
            return self.met[outline[1]]
        self.met.append(self._build(outline[0], *map(self.value, outline[1:])))
        return self.met[-1]

    def _build(self, *parts: Any) -> Any:
        match parts:
            case "dict", keys, values:
                return dict(zip(keys, values, strict=True))
            case "scalar", array:
                return array[()]
            case "array", kind, start, size, shape, order:
                return self.arrays[kind][start : start + size].copy().reshape(shape, order=order)
            case "objects", items, shape, kind:
                return np.fromiter(items, object, len(items)).astype(kind).reshape(shape)
            case "frame", index, names, *columns:
                series = (pd.Series(column, index, column.dtype) for column in columns)
                return pd.DataFrame(dict(enumerate(series)), index).set_axis(names, axis=1)
            case "range", start, stop, step:
                return pd.RangeIndex(start, stop, step)
            case "index", values, name:
                return pd.Index(values, dtype=values.dtype, name=name)
            case "categorical", codes, categories, ordered:
                return pd.Categorical.from_codes(codes, categories, ordered)
            case "column", kind, codes, distinct:
                return pd.array(distinct, dtype=kind).take(codes, allow_fill=True)
            case "generator", state:
                random = np.random.default_rng(0)
                random.bit_generator.state = state
                return random
            case "path", text:
                return Path(text)
            case "class", module, name, fields:
                return _instance(module, name, fields)
        return _CONTAINERS[parts[0]](parts[1:])


def _field_names(kind: Any) -> list[str]:
    if isinstance(kind, type) and kind.__module__.startswith("genotally."):
        if dataclasses.is_dataclass(kind):
            return [field.name for field in dataclasses.fields(kind)]
        if issubclass(kind, BaseModel):
            return list(kind.model_fields)
        if issubclass(kind, tuple):
            return list(getattr(kind, "_fields", ()))
    raise TypeError(f"{kind} is not plain data, so it can't be stored.")


def _instance(module: str, name: str, fields: dict[str, Any]) -> object:
    own = module.startswith("genotally.") and "__" not in module
    kind: Any = getattr(importlib.import_module(module), name) if own else None
    values = {field: fields[field] for field in _field_names(kind)}
    if issubclass(kind, BaseModel):
        return kind.model_construct(**values)
    if issubclass(kind, tuple):
        return kind(**values)
    instance = object.__new__(kind)
    for field, value in values.items():
        object.__setattr__(instance, field, value)
    return instance
