"""Solve and estimate Dynare models whose agents see only some variables."""

from typing import TYPE_CHECKING, Any

from partialinfo.errors import PartialInfoError, PartialInfoWarning

if TYPE_CHECKING:
    from partialinfo.api import Estimate, Model, Solution, compare, from_function, from_matrices, load, prior

__all__ = [
    "Estimate",
    "Model",
    "PartialInfoError",
    "PartialInfoWarning",
    "Solution",
    "compare",
    "from_function",
    "from_matrices",
    "load",
    "prior",
]


def __getattr__(name: str) -> Any:
    """Import the interface on first use, so that the command line and the Octave worker start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'partialinfo' has no attribute '{name}'")
    from partialinfo import api

    return getattr(api, name)
