"""The requests of the Octave functions in `matlab_stubs`, answered through the Python interface."""

import sys
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from partialinfo import api
from partialinfo.api.evaluating import at_parameters
from partialinfo.api.verdicts import figure_path
from partialinfo.dynare.commands import Commands
from partialinfo.dynare.fields.display import response_fields
from partialinfo.dynare.fields.groups import by_group
from partialinfo.dynare.fields.invertibility import invertibility_fields
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.settings import Settings
from partialinfo.dynare.transport.channel import Channel
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import positions
from partialinfo.terminal import OctaveDisplay
from partialinfo.workflow.at_parameters import AtParameters

Tree = dict[str, Any]
_NAME_LISTS = ("variables", "shocks", "observed", "agents_observe", "agents_know")


class Scripts:
    """Each public method takes the `request` of the Octave function of its name, and returns the reply.

    A loaded model is kept under its key, so that a loop of calls sends only the parameters.
    """

    def __init__(self, channel: Channel, commands: Commands) -> None:
        """Call back to Octave on `channel`, and read Dynare's models through `commands`."""
        self._channel = channel
        self._commands = commands
        self._model: Callable[[str], api.Model] = lru_cache(maxsize=32)(self._load)
        self._solved = lru_cache(maxsize=4)(self._at_parameters)

    def script_load(self, request: Tree) -> Tree:
        """Load the model that `request` names, and return its names and parameters."""
        model = self._model(request["key"])
        return {
            "variables": model.variables,
            "shocks": model.shocks,
            "observed": model.observed,
            "parameter_names": list(model.parameters.index),
            "parameter_values": model.parameters.to_numpy(),
        }

    def script_solve(self, request: Tree) -> Tree:
        """Return the moments, responses and invertibility at the parameters in `request`."""
        model = self._model(request["key"])
        solution = model.solve(_parameters(request))
        periods = Settings(request).count("periods", 40, 1)
        shares = solution.variance_decomposition()
        reply: Tree = {
            "variables": model.variables,
            "shocks": list(shares.columns),
            "mean": solution.steady_state.to_numpy(),
            "var": solution.covariance().to_numpy(),
            "variance_decomposition": 100 * shares.to_numpy(),
            "irfs": {},
            "belief_irfs": {},
        }
        for shock in shares.columns:
            homes: list[tuple[Tree, bool | str]] = [(reply["irfs"], False)]
            homes += [(reply["belief_irfs"].setdefault(group, {}), group) for group in solution.groups]
            for home, beliefs in homes if solution.groups else [*homes, (reply["belief_irfs"], True)]:
                paths = solution.impulse_responses(shock, periods, beliefs=beliefs).to_numpy()
                home |= response_fields(model.variables, shock, paths)
        if solution.groups:
            return reply | {"residual": solution.residual, "order": solution.order}
        return reply | (invertibility_fields(solution.invertibility()) if model.observed else {})

    def script_simulate(self, request: Tree) -> Tree:
        """Return a simulation of the variables, beliefs and shocks at the parameters in `request`."""
        model = self._model(request["key"])
        solution = model.solve(_parameters(request))
        periods = Settings(request).count("periods", 1, 1)
        seed = Settings(request).count("seed")
        true = solution.simulate(periods, seed=seed).to_numpy()
        count = len(model.variables)

        def believed(by: bool | str) -> np.ndarray:
            return solution.simulate(periods, seed=seed, beliefs=by).to_numpy()[:, :count]

        beliefs = {group: believed(group) for group in solution.groups} or believed(True)
        return {"variables": true[:, :count], "beliefs": beliefs, "shocks": true[:, count:]}

    def script_simult(self, request: Tree) -> Tree:
        """Return the variables, and if asked the beliefs, under the shocks in `request`, laid out as by simult_."""
        model = self._solved(request["key"], tuple(_parameters(request).items()))
        start = request["start"].ravel() if request["start"].size else None

        def path(beliefs: bool, group: str | None = None) -> np.ndarray:
            return model.simulation(request["shocks"], start, beliefs, group).T

        reply: Tree = {"variables": path(False), "beliefs": None}
        if request["with_beliefs"].item():
            reply["beliefs"] = path(True) if model.learns else by_group(model.equilibrium, partial(path, True))
        return reply

    def script_likelihood(self, request: Tree) -> Tree:
        """Return the log likelihood at the parameters in `request`."""
        return {"value": self._model(request["key"]).log_likelihood(_parameters(request))}

    def script_estimate(self, request: Tree) -> Tree:
        """Estimate with the settings in `request`, and return the table and the marginal densities."""
        settings = Settings(request["settings"])
        counts = ("draws", "chains", "effective_draws", "particles", "starts", "seed", "workers")
        positions(list(settings.tree), (*counts, "sampler", "store"), "option")
        given: Tree = {name: settings.count(name) for name in counts if name in settings.tree}
        given |= {name: settings.text(name) or None for name in ("sampler", "store")}
        found = self._model(request["key"]).estimate(**given, report=OctaveDisplay(sys.stdout))
        return {
            "names": list(found.table.index),
            **{name: column.to_numpy() for name, column in found.table.items()},
            "log_posterior": found.log_posterior,
            "log_marginal_density": found.log_marginal_density,
            "log_marginal_density_error": found.log_marginal_density_error,
        }

    def script_rank_observables(self, request: Tree) -> Tree:
        """Return the ranking of the sets of observables in `request`, and draw it if asked."""
        settings = _survey_settings(request, "candidates", "weights")
        candidates = settings.names("candidates") if "candidates" in settings.tree else None
        model = self._model(request["key"])
        size = Settings(request).count("size", 0, 1)
        weights = _parameters(settings.tree, "weights") if "weights" in settings.tree else None
        ranking = api.rank_observables(model, size, candidates, parameters=_parameters(settings.tree), weights=weights)
        if settings.text("plot"):
            ranking.plot(settings.text("plot"))
        return {"observed": list(ranking.table.index), **_columns(ranking.table)}

    def script_invertibility_map(self, request: Tree) -> Tree:
        """Return the verdicts over the grid in `request`, and draw them if asked."""
        settings = _survey_settings(request)
        names = Settings(request).names("names")
        grid = dict(zip(names, (request["first"], request["second"]), strict=False))
        found = api.invertibility_map(self._model(request["key"]), grid, parameters=_parameters(settings.tree))
        if settings.text("plot"):
            found.plot(settings.text("plot"))
        return _columns(found.table)

    def _load(self, key: str) -> api.Model:
        """Octave sends the source only when asked, which also covers a restart of this process."""
        source = self._channel.call("source")
        settings = Settings(source["settings"])
        known = ["data", "presample", "lik_init", "agents_observe"]
        if "is_function" in source:
            known += ["parameters", "priors", "bounds"]
        positions(list(settings.tree), known, "option")
        if "is_function" in source:
            model = api.from_function(self._build, _parameters(settings.tree), **_priors_and_bounds(settings))
        elif "matrices" in source:
            model = api.from_matrices(**_matrices(source["matrices"]))
        else:
            model = api.Model(problem_of(self._commands.source_for_script(source, "data" in settings.tree)))
        if "agents_observe" in settings.tree:
            names = settings.names("agents_observe")
            model = model.with_information("all" if names == ["all"] else names)
        filtering: Tree = {name: settings.count(name) for name in ("presample", "lik_init") if name in settings.tree}
        if "data" in settings.tree:
            return model.with_data(settings.tree["data"], **filtering)
        if filtering:
            raise PartialInfoError("'presample' and 'lik_init' go with 'data'. Otherwise set them in options_.")
        return model

    def _at_parameters(self, key: str, parameters: tuple[tuple[str, float], ...]) -> AtParameters:
        return at_parameters(self._model(key), dict(parameters), with_data=False)

    def _build(self, parameters: dict[str, float]) -> Tree | None:
        matrices = self._channel.call("build", parameters)
        return _matrices(matrices) if isinstance(matrices, dict) else None


def _survey_settings(request: Tree, *others: str) -> Settings:
    """Checked first, so that a slip does not cost the whole computation."""
    settings = Settings(request["settings"])
    positions(list(settings.tree), (*others, "parameters", "plot"), "option")
    if settings.text("plot"):
        figure_path(settings.text("plot"))
    return settings


def _columns(table: pd.DataFrame) -> Tree:
    return {
        str(name): column.to_numpy(float, na_value=np.nan) if pd.api.types.is_numeric_dtype(column) else list(column)
        for name, column in table.items()
    }


def _matrices(fields: Tree) -> Tree:
    given = Settings(fields)
    result = {name: given.names(name) if name in _NAME_LISTS else value for name, value in fields.items()}
    if "groups" in fields or "agents" in fields:
        raise PartialInfoError(
            "From Octave, groups of agents are stated in a .mod file. For bare matrices, use Python."
        )
    return result | ({"steady_state": np.ravel(fields["steady_state"])} if "steady_state" in fields else {})


def _parameters(request: Tree, field: str = "parameters") -> dict[str, float]:
    """A structure, or a cell with a row of name and value for each parameter."""
    given = request.get(field, {})
    if isinstance(given, list) and len(given) % 2 == 0:
        given = dict(zip(map(str, given[: len(given) // 2]), given[len(given) // 2 :], strict=True))
    if isinstance(given, np.ndarray) and not given.size:
        return {}
    if not (isinstance(given, dict) and all(isinstance(x, np.ndarray) and x.size == 1 for x in given.values())):
        raise PartialInfoError(f"Give {field} as a structure of numbers, or as a cell with rows of name and value.")
    return {name: value.item() for name, value in given.items()}


def _priors_and_bounds(settings: Settings) -> Tree:
    try:
        priors = {
            name: api.prior(shape, *(number.item() for number in numbers))
            for name, (shape, *numbers) in settings.tree.get("priors", {}).items()
        }
        bounds = {name: tuple(ends.reshape(2)) for name, ends in settings.tree.get("bounds", {}).items()}
    except (AttributeError, TypeError, ValueError):
        raise PartialInfoError(
            "Give 'priors' as a structure of cells {shape, mean, sd}, and 'bounds' as one of [lower, upper]."
        ) from None
    return {"priors": priors, "bounds": bounds}
