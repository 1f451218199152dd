"""The command `stoch_simul`."""

from functools import cache

import numpy as np

from partialinfo.analysis.responses import selected_responses
from partialinfo.analysis.simulation import Simulation, unit_shocks
from partialinfo.arrays import Indices, Matrix
from partialinfo.dynare.fields.display import Fields, Item, response_fields, response_figure, table
from partialinfo.dynare.fields.groups import believers, by_group
from partialinfo.dynare.fields.moments import spectral_density, theoretical_moments
from partialinfo.dynare.fields.policy import loss_section, welfare_reply
from partialinfo.dynare.fields.solution import aces_fields, blanchard_kahn_fields, solution_reply
from partialinfo.dynare.options.analysis import plot_threshold, response_options, simulated_periods, solving_radius
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.settings import Settings
from partialinfo.statespace.state_space import StateSpace
from partialinfo.workflow.policy import loss_of
from partialinfo.workflow.solving import Equilibrium, solve


def solve_described(description: Description) -> Equilibrium:
    """Solve the model of `description` for a command that reads no data."""
    model = description.model()
    description.warn_of_long_leads(model)
    return solve(model, solving_radius(description.settings))


def stoch_simul(
    description: Description, listed: list[str], shock_draws: Matrix, error_draws: Matrix, welfare_order: int
) -> Fields:
    """Return the reply to `stoch_simul` on the model of `description`, for the variables `listed` after it.

    The draws are standard normal, (shocks or errors with a variance, periods x replications). Under optimal policy
    the reply also holds that to `evaluate_planner_objective` at the order `welfare_order`.
    """
    settings = description.settings
    chosen = description.chosen(listed)
    aces = aces_fields(description)  # first, since a model without its policy rule may have no solution
    equilibrium = solve_described(description)
    space = equilibrium.space
    model = equilibrium.model
    reply = solution_reply(equilibrium)
    reply |= {"display": [reply.pop("information"), *reply.pop("invertibility")], "moments": [], "figures": []}
    fields = reply["oo"]
    fields["partialinfo"] |= aces | blanchard_kahn_fields(description, equilibrium)
    fields["var_list"] = [model.variables[i] for i in chosen]
    if not settings.flag("nomodelsummary"):
        reply["display"].insert(0, _covariance_table(space))
    if periods := simulated_periods(settings):
        start = equilibrium.starting_state(description.initial_levels(model))
        shocks = unit_shocks(np.vstack([shock_draws, error_draws]), model.covariance, periods)
        simulation = Simulation(space, shocks, start)
        _store_simulation(equilibrium, simulation, fields)
        decomposes = not (settings.flag("nodecomposition") or settings.flag("nomoments"))
        reply["by_shock"] = [paths.T for paths in simulation.one_shock_at_a_time(chosen)] if decomposes else []
    elif not settings.flag("nomoments"):
        moments = theoretical_moments(space, chosen, settings)
        fields["partialinfo"] |= moments.fields.pop("partialinfo")
        fields |= moments.fields
        reply["moments"] = moments.items
    if settings.flag("SpectralDensity.trigger"):
        fields["SpectralDensity"] = spectral_density(space, chosen, settings)
    if model.policy:
        loss = loss_section(loss_of(equilibrium, model.policy.objective.as_loss, solving_radius(settings)))
        fields["partialinfo"] |= loss.fields
        reply["moments"] += loss.items
        reply["welfare"] = welfare_reply(description, space, welfare_order)
    if settings.count("irf"):
        reply["figures"] = _store_responses(equilibrium, chosen, settings, fields)
    return reply


def _covariance_table(space: StateSpace) -> Item:
    shocks = space.model.shocks
    covariance = space.model.covariance[: len(shocks), : len(shocks)]
    title = "MATRIX OF COVARIANCE OF EXOGENOUS SHOCKS"
    return table(title, "covar_ex_shocks", ["Variables", *shocks], shocks, covariance, 6)


def _store_simulation(equilibrium: Equilibrium, simulation: Simulation, fields: Fields) -> None:
    def beliefs(group: str | None) -> Matrix:
        space = equilibrium.seen_by(group)
        start = np.pad(simulation.start, (0, len(space.state) - len(simulation.start)))
        return Simulation(space, simulation.shocks, start).beliefs().T

    paths = simulation.variables()
    fields["endo_simul"] = paths[0].T
    fields["exo_simul"] = simulation.disturbances()[:, : len(simulation.space.model.shocks)]
    fields["partialinfo"] |= {"endo_simul_beliefs": by_group(equilibrium, beliefs), "error_simul": simulation.errors()}
    if len(paths) > 1:
        fields["partialinfo"]["replications"] = paths.transpose(2, 1, 0)


def _store_responses(equilibrium: Equilibrium, chosen: Indices, settings: Settings, fields: Fields) -> list[Item]:
    space = equilibrium.space
    names = [space.model.variables[i] for i in chosen]
    options = response_options(settings)
    ours = fields["partialinfo"]
    fields["irfs"] = {}

    @cache
    def beliefs(group: str | None) -> dict[str, Matrix]:
        seen = equilibrium.seen_by(group)
        return selected_responses(seen, seen.beliefs[chosen], options)

    def belief_fields(group: str | None) -> Fields:
        found = [response_fields(names, shock, paths) for shock, paths in beliefs(group).items()]
        return {name: path for each in found for name, path in each.items()}

    ours |= {"belief_irfs": by_group(equilibrium, belief_fields), "error_irfs": {}}
    shown = {} if ours["equals_perfect_information"] else believers(equilibrium)
    figures = []
    for shock, true in selected_responses(space, space.variables[chosen], options).items():
        home = fields["irfs"] if shock in space.model.shocks else ours["error_irfs"]
        home |= response_fields(names, shock, true)
        lines = [true, *(beliefs(group)[shock] for group in shown.values())]
        legend = ["true value", *shown] if shown else []
        title = f"Orthogonalized shock to {shock}"
        figures.append(response_figure(title, shock, names, lines, plot_threshold(settings), legend))
    return figures
