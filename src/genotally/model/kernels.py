"""The one place for numba's options.

numba's cache does not notice when a kernel in another file changes, so a kernel calls only kernels
of its own module.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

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


def _compile(function: Function, **options: bool) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS | options)(function))
    except RuntimeError:  # neither the install nor HOME is writable
        return cast(Function, numba.njit(**_OPTIONS | options)(function))
