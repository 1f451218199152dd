"""The command `stoch_simul` under learning."""

from typing import Any

import numpy as np

from partialinfo.arrays import Array, Indices
from partialinfo.dynare.fields.beliefs import belief_fields, belief_figures, description_of, hit_lines
from partialinfo.dynare.fields.display import figure, text
from partialinfo.dynare.fields.simulation import chosen_variables
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.beliefs import system_of
from partialinfo.dynare.read.source import Problem
from partialinfo.errors import PartialInfoError
from partialinfo.learning.history import responses, simulate
from partialinfo.learning.system import LearningSystem, Member
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.model.linear import LinearModel
from partialinfo.model.names import positions

WORTH_COMPILING = 5000
"""Periods of simulation, over all replications."""


def stoch_simul(problem: Problem, listed: list[str], draws: Array) -> dict[str, Any]:
    """The draws are standard normal, (shocks with a variance, periods x replications)."""
    settings, family, values = problem.settings, problem.family(()), np.zeros(0)
    system, model = system_of(family, values, settings), family.template
    member, chosen = system.checked(family.point(values, plain)), chosen_variables(problem.description, listed)
    names = np.array(model.variables)[chosen]
    reply: dict[str, Any] = {
        "oo": {"var_list": names.tolist(), "partialinfo": {}},
        "rule": None,
        "steady_state": model.steady_state,
        "display": [description_of(system, settings)],
        "moments": [],
        "by_shock": [],
        "figures": [],
    }
    if settings.count("periods"):
        _simulate(problem, system, member, draws, listed, reply)
    elif not settings.flag("nomoments"):
        reply["moments"] = [text("", "Under learning there are no theoretical moments. Set periods to simulate them.")]
    first_law = simulate(system, member, np.zeros((0, len(model.shocks))), 0, plain)[1]
    for shock, (paths,) in chosen_responses(model, member, first_law[None], chosen, settings).items():
        stored = {f"{name}_{shock}": paths[None, :, i] for i, name in enumerate(names)}
        reply["oo"].setdefault("irfs", {}).update(stored)
        shown = np.abs(paths).max(axis=0) >= settings.number("impulse_responses.plot_threshold")
        title = f"Orthogonalized shock to {shock}, at the initial beliefs"
        reply["figures"].append(figure(title, f"IRF_{shock}", names[shown].tolist(), [paths[:, shown]]))
    return reply


def chosen_responses(
    model: LinearModel, member: Member, laws: Array, chosen: Indices, settings: Settings
) -> dict[str, Array]:
    """(laws, horizon, chosen) for each shock that the options select."""
    wanted = list(dict.fromkeys(settings.names("irf_shocks") or model.shocks))
    paths, sizes = responses(member, laws, chosen, settings.count("irf")), np.diag(member.point.factor)
    return {
        model.shocks[j]: paths[..., j] * (100 / sizes[j] if settings.flag("relative_irf") and sizes[j] else 1.0)
        for j in positions(wanted, model.shocks, "shock in irf_shocks")
        if paths.size and model.covariance[j, j] > 0
    }


def _simulate(
    problem: Problem, system: LearningSystem, member: Member, draws: Array, listed: list[str], reply: dict[str, Any]
) -> None:
    settings, model, count = problem.settings, system.family.template, len(system.family.template.shocks)
    periods, drop = settings.count("periods"), settings.count("drop")
    if periods <= drop:
        raise PartialInfoError(f"periods={periods} leaves nothing after drop={drop}. Raise periods or lower drop.")
    if problem.tree["model"]["history"].size:
        raise PartialInfoError("histval is not supported under learning, which starts at the steady state. Remove it.")
    standard = np.zeros((draws.shape[1], count))
    standard[:, np.diag(model.covariance)[:count] > 0] = draws.T
    shocks = (standard @ member.point.factor[:count, :count].T).reshape(-1, periods, count)
    run, presample = compiled if len(standard) > WORTH_COMPILING else plain, settings.count("presample")
    record = simulate(system, member, shocks[0], presample, run)[0]
    others = (simulate(system, member, each, presample, run)[0].path for each in shocks[1:])
    paths = np.array([record.path, *others])[:, 1:, : len(model.variables)] + model.steady_state
    ours = belief_fields(system.design, member, record)
    # The authors' fields of oo_ describe the data, and a simulation leaves them alone.
    simulated = ours.pop("partialinfo")["learning"] | ours
    reply["oo"] |= {"endo_simul": paths[0].T, "exo_simul": shocks[0], "partialinfo": {"simulated_learning": simulated}}
    if len(paths) > 1:
        reply["oo"]["partialinfo"]["replications"] = paths.transpose(2, 1, 0)
    reply["display"].append(hit_lines(system.design, record))
    reply["figures"] += belief_figures(system.design, record, listed)
