"""A model at the parameters that a program gives."""

from partialinfo.api.density import Parameters, names_and_values
from partialinfo.api.model import Model
from partialinfo.errors import PartialInfoError
from partialinfo.workflow.at_parameters import AtParameters


def at_parameters(model: Model, parameters: Parameters | None, with_data: bool) -> AtParameters:
    """Return `model` at `parameters`, for a computation that reads its data if `with_data`."""
    if not isinstance(model, Model):
        raise PartialInfoError("The first argument must be a Model. From an estimate, give its `model` and its `mode`.")
    problem = model._problem
    names, values = names_and_values(parameters)
    radius = problem.options.stability_radius if with_data else problem.radius
    return AtParameters(problem, radius, names, tuple(values))


def believer(solved: AtParameters, beliefs: bool | str) -> str | None:
    """Return the group of `solved` that `beliefs` names, or None. Raises PartialInfoError if nobody holds them."""
    group = beliefs if isinstance(beliefs, str) else None
    if beliefs and solved.learns:
        raise PartialInfoError("Agents who learn see every variable. `learning_paths` gives their coefficients.")
    if beliefs:
        solved.equilibrium.seen_by(group)
    return group
