"""The one place for numba's options."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise; infinities and NaN keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first use, releasing the GIL, and cache on disk where that is possible."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no arrays, and so can skip counting references to those it is given.

    It is inlined into its callers. Counting and calling would cost more than a short function does.
    """
    return _compile(function, _nrt=False, forceinline=True)


def exact_kernel(function: Function) -> Function:
    """A kernel that rounds as numpy does, and so gives the same bits on every processor."""
    return _compile(function, fastmath=False)


def _stamp(function: Callable[..., Any]) -> str:
    """A checksum of the kernels that the function's module imports, and of theirs in turn."""
    kernels = [value.py_func for value in function.__globals__.values() if is_jitted(value)]
    sources = {
        one.__qualname__.encode() + Path(one.__code__.co_filename).read_bytes()
        for one in kernels
        if one.__module__ != function.__module__
    }
    return f"_{zlib.crc32(b''.join(sorted(sources))):x}" if sources else ""


def _compile(function: Function, **options: bool) -> Function:
    # numba's cache goes by name, and does not notice when a kernel in another file changes.
    function.__qualname__ += _stamp(function)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS | options)(function))
    except RuntimeError:  # neither the install nor HOME is writable
        return cast(Function, numba.njit(**_OPTIONS | options)(function))
