"""The command `stoch_simul`."""

import warnings
from typing import Any

import numpy as np

from partialinfo.analysis.paths import impulse_responses, trace
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.dynare.fields.display import Item, figure, table
from partialinfo.dynare.fields.invertibility import diagnose, information_lines
from partialinfo.dynare.fields.moments import theoretical_moments
from partialinfo.dynare.fields.solution import aces_fields, blanchard_kahn_fields
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.description import Description
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.names import positions
from partialinfo.solve.full import known_response
from partialinfo.solve.imperfect import Responses, responses, state_space
from partialinfo.statespace.layout import PERFECT, SEPARATE
from partialinfo.statespace.state_space import StateSpace


def solve_described(description: Description, radius: float = ALLOW_UNIT_ROOTS) -> tuple[Responses, StateSpace]:
    model = description.model()
    parts = responses(model, description.settings.number("qz_criterium", radius))
    description.warn_of_long_leads(model)
    return parts, state_space(parts)


def chosen_variables(description: Description, listed: list[str]) -> Indices:
    return positions(list(dict.fromkeys(listed or description.declared)), description.names("variables"), "variable")


def stoch_simul(description: Description, listed: list[str], draws: Array, error_draws: Array) -> dict[str, Any]:
    """The draws are standard normal, (shocks or errors with a variance, periods x replications)."""
    settings, chosen = description.settings, chosen_variables(description, listed)
    aces = aces_fields(description)  # first, since a model without its policy rule may have no solution
    parts, space = solve_described(description)
    model = space.model
    reply = solution_fields(parts, space)
    shocks, fields = list(model.shocks), reply["oo"]
    fields["partialinfo"] |= aces | blanchard_kahn_fields(description, parts)
    fields["var_list"] = [model.variables[i] for i in chosen]
    covariance = model.covariance[: len(shocks), : len(shocks)]
    title = "MATRIX OF COVARIANCE OF EXOGENOUS SHOCKS"
    if not settings.flag("nomodelsummary"):
        reply["display"].insert(0, table(title, "covar_ex_shocks", ["Variables", *shocks], shocks, covariance, 6))
    reply["moments"], reply["figures"] = [], []
    if settings.count("periods"):
        reply["by_shock"] = _simulate(description, space, chosen, (draws, error_draws), fields)
    elif not settings.flag("nomoments"):
        moments, reply["moments"] = theoretical_moments(space, chosen, settings)
        fields["partialinfo"] |= moments.pop("partialinfo")
        fields |= moments
    if settings.count("irf"):
        reply["figures"] = _responses(space, chosen, settings, fields)
    return reply


def solution_fields(parts: Responses, space: StateSpace) -> dict[str, Any]:
    """What every command that solves the model stores and prints."""
    ours, items = diagnose(parts)
    size, model = len(space.state), space.model
    # In the user's units, the state is the agents' estimate of the lagged variables and then its error.
    units = np.resize(space.layout.units[model.states], size)
    names = [model.variables[i] for i in model.states]
    ours["state_space"] = {
        "A": units[:, None] * space.transition / units,
        "B": units[:, None] * space.loading,
        "C": space.variables[:, :size] / units,
        "D": space.variables[:, size:],
        "C_beliefs": space.beliefs[:, :size] / units,
        "D_beliefs": space.beliefs[:, size:],
        "shock_factor": space.factor,
        "shock_names": model.disturbances,
        "state_names": ([f"{name}_estimate" for name in names] + [f"{name}_error" for name in names])[:size],
    }
    rule = _decision_rule(parts, space)
    ours["equals_perfect_information"] = rule is not None
    return {
        "oo": {"partialinfo": ours},
        "steady_state": model.steady_state[: len(model.economy)],
        "rule": rule,
        "display": [information_lines(model), *items],
    }


def _decision_rule(parts: Responses, space: StateSpace) -> dict[str, Matrix] | None:
    """Dynare's decision rule, if it describes this solution: that is, if information makes no difference."""
    model, layout, count = parts.model, parts.layout, len(parts.layout.states)
    perfect = state_space(parts._replace(layout=layout._replace(information=PERFECT)), warn=False)
    ours, theirs = (impulse_responses(each, each.variables, 3 * count + 2) for each in (space, perfect))
    if np.abs((ours - theirs) / layout.units).max(initial=0.0) > 1e-8:
        return None
    unit_shocks, size = np.eye(len(model.covariance)), len(model.economy)
    rule = layout.units[:, None] * known_response(model, unit_shocks, layout, parts.radius)
    on_variables = np.zeros((len(rule), len(rule)))
    on_variables[:, layout.states] = rule[:, :count] / layout.units[layout.states]
    return {"on_variables": on_variables[:size, :size], "on_shocks": rule[:size, count : count + len(model.shocks)]}


def starting_state(description: Description, space: StateSpace) -> Vector:
    """Agents know the values given in histval. Without it the economy starts at its steady state."""
    history = description.tree["history"]
    if not history.size:
        return np.zeros(len(space.state))
    if space.layout.information == SEPARATE:
        warnings.warn(
            "Agents are taken to know the values in histval. After smoother2histval that overstates what they know, "
            "as they do not see the data: forecast with the option forecast of estimation instead.",
            PartialInfoWarning,
            stacklevel=2,
        )
    levels, logged = history[:, -1].copy(), description.logged > 0
    used = np.isin(np.arange(len(levels)), space.model.states)
    if (levels[logged & used] <= 0).any():
        raise PartialInfoError("Under loglinear, histval must give a positive value to every lagged variable.")
    levels[logged & used] = np.log(levels[logged & used])
    return space.state_from(np.pad(levels, (0, space.model.error_levels)) - space.model.steady_state)


def _simulate(
    description: Description,
    space: StateSpace,
    chosen: Indices,
    draws: tuple[Array, Array],
    fields: dict[str, Any],
) -> list[Matrix]:
    """Store the simulation, and return the chosen variables' paths under one shock at a time."""
    settings, model, count = description.settings, space.model, len(space.model.shocks)
    periods, drop = settings.count("periods"), settings.count("drop")
    if periods <= drop:
        raise PartialInfoError(f"periods={periods} leaves nothing after drop={drop}. Raise periods or lower drop.")
    shocks = np.zeros((max(draws[0].shape[1], draws[1].shape[1]), len(space.factor)))
    shocks[:, np.diag(model.covariance) > 0] = np.vstack(draws).T
    shocks = shocks.reshape(-1, periods, len(space.factor))
    start, size = starting_state(description, space), len(model.economy)
    level = model.steady_state[:size]
    paths = trace(space, space.variables[:size], shocks, start) + level
    disturbances = shocks[0] @ space.factor.T
    fields |= {"endo_simul": paths[0].T, "exo_simul": disturbances[:, :count]}
    fields["partialinfo"] |= {
        "endo_simul_beliefs": (trace(space, space.beliefs[:size], shocks[0], start) + level).T,
        "error_simul": trace(space, space.errors, shocks[0], start),
    }
    if len(paths) > 1:
        fields["partialinfo"]["replications"] = paths.transpose(2, 1, 0)
    if settings.flag("nodecomposition") or settings.flag("nomoments"):
        return []
    return [trace(space, space.variables[chosen], shocks[0] * alone, start).T for alone in np.eye(len(space.factor))]


def shock_responses(space: StateSpace, rows: Matrix, settings: Settings) -> dict[str, Matrix]:
    """(periods, rows) for each shock that the options select, and each measurement error."""
    model, sizes = space.model, np.diag(space.factor)
    wanted = settings.names("irf_shocks") or model.shocks
    selected = [*positions(list(dict.fromkeys(wanted)), model.shocks, "shock in irf_shocks")]
    selected += [] if settings.names("irf_shocks") else range(len(model.shocks), len(sizes))
    paths = impulse_responses(space, rows, settings.count("irf"))
    relative = settings.flag("relative_irf")
    return {
        model.disturbances[j]: paths[j] * (100 / sizes[j] if relative and sizes[j] else 1.0)
        for j in selected
        if model.covariance[j, j] > 0
    }


def _responses(space: StateSpace, chosen: Indices, settings: Settings, fields: dict[str, Any]) -> list[Item]:
    model, ours, figures = space.model, fields["partialinfo"], []
    names = np.array(model.variables)[chosen]
    fields["irfs"], ours["belief_irfs"], ours["error_irfs"] = {}, {}, {}
    beliefs = shock_responses(space, space.beliefs[chosen], settings)
    for shock, true in shock_responses(space, space.variables[chosen], settings).items():
        stored = fields["irfs"] if shock in model.shocks else ours["error_irfs"]
        for i, name in enumerate(names):
            stored[f"{name}_{shock}"] = true[None, :, i]
            ours["belief_irfs"][f"{name}_{shock}"] = beliefs[shock][None, :, i]
        lines = [true] if ours["equals_perfect_information"] else [true, beliefs[shock]]
        shown = np.abs(lines).max(axis=(0, 1)) >= settings.number("impulse_responses.plot_threshold")
        legend = ["true value", "agents' belief"] if len(lines) > 1 else []
        title = f"Orthogonalized shock to {shock}"
        figures.append(figure(title, f"IRF_{shock}", names[shown].tolist(), [line[:, shown] for line in lines], legend))
    return figures
