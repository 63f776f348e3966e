"""From replicate microsatellite or SNP calls to a population estimate.

The public names are those in `__all__`; subpackages are internal.
"""

import importlib
from typing import TYPE_CHECKING

from genotally.model.errors import InputError

if TYPE_CHECKING:
    from genotally.api import Analysis, analyse, density, estimate, identify

__version__ = "1.0.0"
__all__ = ["Analysis", "InputError", "__version__", "analyse", "density", "estimate", "identify"]


def __getattr__(name: str) -> object:
    """The scientific libraries load only when an analysis is asked for."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("genotally.api"), name)


def __dir__() -> list[str]:
    return __all__
