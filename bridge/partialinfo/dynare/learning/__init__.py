"""Adaptive learning, from Dynare's options to its fields. Every command imports this, so it loads the rest late."""

from typing import TYPE_CHECKING, Any

from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.dynare.display import Item
from partialinfo.dynare.learning.options import check_options, requested
from partialinfo.dynare.settings import Settings

if TYPE_CHECKING:
    from partialinfo.dynare.problem import Problem
    from partialinfo.likelihood.posterior import AnyLikelihood
    from partialinfo.model.family import Family
    from partialinfo.statespace.observations import Observations

__all__ = ["at_draw", "check_options", "heading", "likelihood", "requested", "smoother", "stoch_simul"]


def likelihood(family: "Family", values: Vector, data: "Observations", settings: Settings) -> "AnyLikelihood":
    from partialinfo.dynare.learning.building import likelihood_of

    return likelihood_of(family, values, data, settings)


def heading(problem: "Problem") -> Item:
    """What an estimation prints first."""
    from partialinfo.dynare.learning.building import check_estimation, system_of
    from partialinfo.dynare.learning.fields import description_of

    family, values = problem.family(problem.estimated.names), problem.estimated.start
    system = system_of(family, values, problem.settings)
    check_estimation(problem, system)
    return description_of(system, problem.settings)


def smoother(problem: "Problem", listed: list[str], horizon: int, decompose: bool) -> dict[str, Any]:
    from partialinfo.dynare.learning import smoothing

    return smoothing.smoother(problem, listed, horizon, decompose)


def at_draw(problem: "Problem", likelihood: Any, values: Vector, chosen: Indices) -> dict[str, Matrix]:
    from partialinfo.dynare.learning import smoothing

    return smoothing.at_draw(problem, likelihood, values, chosen)


def stoch_simul(problem: "Problem", listed: list[str], draws: Array) -> dict[str, Any]:
    from partialinfo.dynare.learning import simulation

    return simulation.stoch_simul(problem, listed, draws)
