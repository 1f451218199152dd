"""The command `stoch_simul` for a model on a Markov chain."""

from pathlib import Path

import numpy as np

from partialinfo.analysis.moments import Moments
from partialinfo.arrays import Indices, Vector
from partialinfo.dynare.fields.display import (
    Fields,
    Item,
    Section,
    by_name,
    response_fields,
    response_figure,
    table,
    text,
)
from partialinfo.dynare.fields.moments import correlation_tables, mean_and_variance
from partialinfo.dynare.options.analysis import plot_threshold, simulated_periods
from partialinfo.dynare.options.markov import ChainOptions, check_options, read_chains
from partialinfo.dynare.options.table import SIMULATION, check_changed
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.markov_model import ROOT, solve_on_chain
from partialinfo.dynare.settings import Settings
from partialinfo.markov import Solution, statistics
from partialinfo.markov.solution import MOST_PERIODS
from partialinfo.model.names import listing, positions
from partialinfo.model.numbers import whole_number

MOST_ROWS_PRINTED = 50


def solve_markov(request: Fields) -> Fields:
    """Return the reply to `request`: Dynare's own fields in `oo`, and in `markov` those of `oo_.partialinfo.markov`."""
    settings = Settings(request["options"])
    description = Description(request["model"], settings)
    check_options(settings)
    check_changed(request["changed_options"], SIMULATION, request["model"]["steady_file"])
    periods = simulated_periods(settings)
    names = list(dict.fromkeys(request["listed"] or description.declared))
    positions(names, description.declared, "variable")
    chains = read_chains(settings, description.names("shocks"))
    positions(settings.names(f"{ROOT}.levels"), [*description.declared, *chains.chain.names], "variable in levels")
    solution = solve_on_chain(description, chains.chain, Path(request["package"]))
    fields: Fields = {"var_list": names}
    ours = _solution_fields(solution, description.declared)
    items = _rule_tables(solution, names, settings)
    if periods:
        ours["state_simul"] = 1 + _simulate(description, solution, chains, request["draws"].ravel(), fields)
    elif not settings.flag("nomoments"):
        ours["stationary_distribution"] = chains.chain.stationary_distribution()
        moments = _moments(solution, names, settings)
        fields |= moments.fields
        items += moments.items
    if settings.count("irf"):
        items += _responses(description, solution, chains, names, fields, ours)
    return {"oo": fields, "markov": ours, "display": items}


def _solution_fields(solution: Solution, declared: tuple[str, ...]) -> Fields:
    chain = solution.chain
    return {
        "states": by_name(chain.names, chain.values),
        "transition": chain.transition,
        "rules": {name: solution.rule(name).to_numpy() for name in declared},
        "residual": solution.residual,
    }


def _rule_tables(solution: Solution, names: list[str], settings: Settings) -> list[Item]:
    chain = solution.chain
    items = [
        text(
            "",
            f"Limited information on a Markov chain of {len(chain)} states. The largest residual is "
            f"{solution.residual:.1e}. The solution is in oo_.partialinfo.markov.rules.",
        )
    ]
    if settings.flag("nofunctions"):
        return items
    early = [name for name in names if name in solution.early]
    late = [name for name in names if name in solution.late]
    if len(chain) <= MOST_ROWS_PRINTED:
        labels = [str(state + 1) for state in range(len(chain))]
        items.append(table("STATES", "markov_states", ["State", *chain.names], labels, chain.values, 6))
        if early:
            values = np.column_stack([solution.rule(name) for name in early])
            items.append(table("CHOSEN BEFORE THE DRAW", "markov_early", ["Last state", *early], labels, values, 6))
    moves = np.argwhere(chain.transition > 0)
    if late and len(moves) <= MOST_ROWS_PRINTED:
        values = solution.values[chain.transition > 0][:, _columns(solution, late)]
        labels = [f"{before} to {after}" for before, after in moves + 1]
        items.append(table("CHOSEN AFTER THE DRAW", "markov_late", ["States", *late], labels, values, 6))
    return items


def _simulate(
    description: Description, solution: Solution, chains: ChainOptions, draws: Vector, fields: Fields
) -> Indices:
    """Store the paths, and return the states from period 0 on."""
    states = chains.chain.walk(chains.chain.locate(chains.before), draws)
    paths = solution.values[states[:-1], states[1:]]
    declared = description.declared
    fields["endo_simul"] = np.full((len(description.names("variables")), len(draws)), np.nan)
    fields["endo_simul"][: len(declared)] = paths[:, _columns(solution, declared)].T
    fields["exo_simul"] = paths[:, _columns(solution, description.names("shocks"))]
    return states


def _moments(solution: Solution, names: list[str], settings: Settings) -> Section:
    values = solution.values[:, :, _columns(solution, names)]
    lags = range(whole_number(settings.count("ar"), "option ar", 0, MOST_PERIODS) + 1)
    found = Moments(statistics.autocovariances(solution.chain, values, lags), by_shock=np.zeros((len(names), 0)))
    levels = mean_and_variance(names, statistics.mean(solution.chain, values), found, digits=6)
    correlations = correlation_tables(names, found, settings)
    return Section(levels.fields | correlations.fields, levels.items + correlations.items)


def _responses(
    description: Description, solution: Solution, chains: ChainOptions, names: list[str], fields: Fields, ours: Fields
) -> list[Item]:
    settings = description.settings
    chain = chains.chain
    levels = settings.names(f"{ROOT}.levels")
    start = chain.locate(chains.before)
    fields["irfs"] = {}
    ours["shock_irfs"] = {}
    measure = f"logs, but for {listing(levels)} in levels" if levels else "logs"
    items = [text("", f"Responses start from ({chain.describe(start)}), and are in {measure}.")]
    for shock in dict.fromkeys(settings.names("irf_shocks") or description.names("shocks")):
        after = statistics.destination(chain, shock, start, chains.after.get(shock))
        paths = solution.impulse_responses(
            shock, settings.count("irf"), before=start, after=after, levels=levels, variables=[shock, *names]
        )
        ours["shock_irfs"][shock] = paths[shock].to_numpy()[None]
        fields["irfs"] |= response_fields(names, shock, paths[names].to_numpy())
        impulse = shock if shock in levels else f"ln(1 + {shock})"
        items.append(text(f"  {shock} moves to its state {after + 1}; they are per unit of surprise in {impulse}."))
        title = f"Move of {shock} to its state {after + 1}"
        items.append(response_figure(title, shock, list(paths), [paths.to_numpy()], plot_threshold(settings)))
    return items


def _columns(solution: Solution, names: list[str] | tuple[str, ...]) -> Indices:
    return positions(names, solution.names, "variable")
