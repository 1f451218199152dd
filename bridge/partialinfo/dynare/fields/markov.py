"""The command `stoch_simul` for a model on a Markov chain."""

from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.analysis.moments import divide
from partialinfo.arrays import Indices, Matrix, Vector
from partialinfo.dynare.fields.display import Item, by_name, figure, table, text
from partialinfo.dynare.options.markov import ROOT, Chains, check_options, read_chains
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.markov_model import solve_model
from partialinfo.errors import PartialInfoError
from partialinfo.markov import Solution, statistics
from partialinfo.markov.solution import MOST_PERIODS
from partialinfo.model.names import listing, positions
from partialinfo.model.numbers import whole_number

MOST_ROWS_PRINTED = 50

Fields = dict[str, Any]


def solve_markov(request: Fields) -> Fields:
    """`oo` holds Dynare's own fields, and `markov` those of `oo_.partialinfo.markov`."""
    settings = Settings(request["options"])
    description = Description(request["model"], settings)
    check_options(settings)
    periods, drop = settings.count("periods"), settings.count("drop")
    if 0 < periods <= drop:
        raise PartialInfoError(f"periods={periods} leaves nothing after drop={drop}. Raise periods or lower drop.")
    names = list(dict.fromkeys(request["listed"] or description.declared))
    positions(names, description.declared, "variable")
    chains = read_chains(settings, description.names("shocks"))
    positions(settings.names(f"{ROOT}.levels"), [*description.declared, *chains.chain.names], "variable in levels")
    solution = solve_model(description, chains.chain, Path(request["package"]))
    fields, ours = {"var_list": names}, _solution_fields(solution, description.declared)
    items = _rule_tables(solution, names, settings)
    if periods:
        ours["state_simul"] = 1 + _simulate(description, solution, chains, request["draws"].ravel(), fields)
    elif not settings.flag("nomoments"):
        ours["stationary_distribution"] = chains.chain.stationary_distribution()
        items += _moments(solution, names, settings, fields)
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
    early, late = ([name for name in names if name in kind] for kind in (solution.early, solution.late))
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


def _simulate(description: Description, solution: Solution, chains: Chains, draws: Vector, fields: Fields) -> Indices:
    """Store the paths, and return the states from period 0 on."""
    states = chains.chain.walk(chains.chain.locate(chains.before), draws)
    paths, declared = solution.values[states[:-1], states[1:]], description.declared
    fields["endo_simul"] = np.full((len(description.names("variables")), len(draws)), np.nan)
    fields["endo_simul"][: len(declared)] = paths[:, _columns(solution, declared)].T
    fields["exo_simul"] = paths[:, _columns(solution, description.names("shocks"))]
    return states


def _moments(solution: Solution, names: list[str], settings: Settings, fields: Fields) -> list[Item]:
    values = solution.values[:, :, _columns(solution, names)]
    lags = range(whole_number(settings.count("ar"), "option ar", 0, MOST_PERIODS) + 1)
    mean, covariances = (
        statistics.mean(solution.chain, values),
        statistics.autocovariances(solution.chain, values, lags),
    )
    deviations = np.sqrt(np.diag(covariances[0]))
    correlations = divide(covariances, np.outer(deviations, deviations))
    fields |= {"mean": mean, "var": covariances[0], "gamma_y": [covariances[0], *correlations[1:]]}
    summary: Matrix = np.column_stack([mean, deviations, deviations**2])
    items = [
        table("THEORETICAL MOMENTS", "th_moments", ["VARIABLE", "MEAN", "STD. DEV.", "VARIANCE"], names, summary, 6)
    ]
    moving = np.flatnonzero(deviations)
    labels = [names[i] for i in moving]
    if settings.flag("contemporaneous_correlation"):
        fields["contemporaneous_correlation"] = correlations[0]
    if not settings.flag("nocorr"):
        shown = correlations[0][np.ix_(moving, moving)]
        items.append(table("MATRIX OF CORRELATIONS", "th_corr_matrix", ["Variables", *labels], labels, shown))
    if len(lags) > 1:
        fields["autocorr"] = list(correlations[1:])
        headers, shown = ["Order", *map(str, lags[1:])], correlations[1:, moving, moving].T
        items.append(table("COEFFICIENTS OF AUTOCORRELATION", "th_autocorr_matrix", headers, labels, shown))
    return items


def _responses(
    description: Description, solution: Solution, chains: Chains, names: list[str], fields: Fields, ours: Fields
) -> list[Item]:
    settings, chain, shocks = description.settings, chains.chain, description.names("shocks")
    levels, start = settings.names(f"{ROOT}.levels"), chain.locate(chains.before)
    fields["irfs"], ours["shock_irfs"] = {}, {}
    measure = f"logs, but for {listing(levels)} in levels" if levels else "logs"
    items = [text("", f"Responses start from ({chain.describe(start)}), and are in {measure}.")]
    for shock in dict.fromkeys(settings.names("irf_shocks") or shocks):
        after = statistics.destination(chain, shock, start, chains.after.get(shock))
        paths = solution.impulse_responses(
            shock, settings.count("irf"), before=start, after=after, levels=levels, variables=[shock, *names]
        )
        ours["shock_irfs"][shock] = paths[shock].to_numpy()[None]
        fields["irfs"] |= {f"{name}_{shock}": paths[name].to_numpy()[None] for name in names}
        impulse = shock if shock in levels else f"ln(1 + {shock})"
        items.append(text(f"  {shock} moves to its state {after + 1}; they are per unit of surprise in {impulse}."))
        shown = paths.loc[:, paths.abs().max() >= settings.number("impulse_responses.plot_threshold")]
        items.append(
            figure(f"Move of {shock} to its state {after + 1}", f"IRF_{shock}", list(shown), [shown.to_numpy()])
        )
    return items


def _columns(solution: Solution, names: list[str] | tuple[str, ...]) -> Indices:
    return positions(names, solution.names, "variable")
