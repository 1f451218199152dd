"""Adaptive learning, from Dynare's options to its fields. Every command imports this, so it loads the rest late."""

from typing import TYPE_CHECKING, Any

from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.dynare.fields.display import Item
from partialinfo.dynare.options.learning import check_options, requested
from partialinfo.dynare.options.settings import Settings

if TYPE_CHECKING:
    from partialinfo.dynare.read.source import Problem
    from partialinfo.likelihood.protocol import Likelihood
    from partialinfo.model.family import Family
    from partialinfo.statespace.observations import Observations

__all__ = ["at_draw", "check_options", "heading", "likelihood", "requested", "smoother", "stoch_simul"]


def likelihood(family: "Family", values: Vector, data: "Observations", settings: Settings) -> "Likelihood":
    from partialinfo.dynare.read.beliefs import likelihood_of

    return likelihood_of(family, values, data, settings)


def heading(problem: "Problem") -> Item:
    """What an estimation prints first."""
    from partialinfo.dynare.fields.beliefs import description_of
    from partialinfo.dynare.read.beliefs import check_estimation, system_of

    family, values = problem.family(problem.estimated.names), problem.estimated.start
    system = system_of(family, values, problem.settings)
    check_estimation(problem, system)
    return description_of(system, problem.settings)


def smoother(problem: "Problem", listed: list[str], horizon: int, decompose: bool) -> dict[str, Any]:
    from partialinfo.dynare.fields import learning_smoother as smoothing

    return smoothing.smoother(problem, listed, horizon, decompose)


def at_draw(problem: "Problem", likelihood: Any, values: Vector, chosen: Indices) -> dict[str, Matrix]:
    from partialinfo.dynare.fields import learning_smoother as smoothing

    return smoothing.at_draw(problem, likelihood, values, chosen)


def stoch_simul(problem: "Problem", listed: list[str], draws: Array) -> dict[str, Any]:
    from partialinfo.dynare.fields import learning_simulation as simulation

    return simulation.stoch_simul(problem, listed, draws)
