"""Adaptive learning, from Dynare's options to its fields."""

from typing import TYPE_CHECKING, Any

from partialinfo.arrays import Array, Vector
from partialinfo.dynare.display import Item
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError

if TYPE_CHECKING:
    from partialinfo.dynare.problem import Problem
    from partialinfo.model.family import Family
    from partialinfo.solve.observations import Observations
    from partialinfo.solve.posterior import AnyLikelihood

_UNAVAILABLE = "Adaptive learning is not available. Use kalman_algo from 0 to 4."


def requested(settings: Settings) -> bool:
    return settings.number("kalman_algo") > 100


def check_options(settings: Settings, command: str) -> None:
    """Called for every command of ours, whether or not it asks for learning."""
    if requested(settings) or settings.flag("learning"):
        raise PartialInfoError(_UNAVAILABLE)


def likelihood(family: "Family", values: Vector, data: "Observations", settings: Settings) -> "AnyLikelihood":
    raise PartialInfoError(_UNAVAILABLE)


def heading(problem: "Problem") -> Item:
    """What an estimation prints first."""
    raise PartialInfoError(_UNAVAILABLE)


def smoother(problem: "Problem", listed: list[str], horizon: int, decompose: bool) -> dict[str, Any]:
    raise PartialInfoError(_UNAVAILABLE)


def stoch_simul(problem: "Problem", listed: list[str], draws: Array) -> dict[str, Any]:
    raise PartialInfoError(_UNAVAILABLE)
