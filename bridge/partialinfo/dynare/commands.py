"""The requests that the hooks make, one method for each."""

import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from partialinfo.dynare.fields.display import Fields
from partialinfo.dynare.options import learning
from partialinfo.dynare.options.table import ESTIMATION, SIMULATION, SMOOTHER, check_changed, check_options
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.policy import read_objective
from partialinfo.dynare.settings import Settings
from partialinfo.dynare.transport.channel import Channel
from partialinfo.errors import PartialInfoError, Unsolvable
from partialinfo.model import causes
from partialinfo.terminal import OctaveDisplay

if TYPE_CHECKING:
    from partialinfo.dynare.estimation import EstimationCommand
    from partialinfo.dynare.read.source import DynareSource

# Dynare's numbers, from get_error_message.
_INFO_CODES = {
    causes.NO_STABLE_SOLUTION: 3,
    causes.HIDDEN_EXPLOSION: 3,
    causes.INDETERMINATE: 4,
    causes.DEGENERATE: 7,
    causes.NO_STEADY_STATE: 20,
    causes.NOT_POSITIVE: 26,
}


class Commands:
    """Each public method takes a hook's `request` and returns the reply.

    Modules are imported where they are used, so that `stoch_simul` does not wait for the rest.
    """

    def __init__(self, channel: Channel) -> None:
        """Use `channel` to call back to Octave."""
        self._channel = channel
        self._running: EstimationCommand | None = None
        self._waits = ExitStack()

    def stoch_simul(self, request: Fields) -> Fields:
        """Solve and simulate. Where the `request` may fail, a model with no solution gives Dynare's `info`."""
        description = _described(request, SIMULATION)
        try:
            if learning.requested(description.settings):
                from partialinfo.dynare.fields.learning_simulation import learning_simulation

                source = self._source(request, SIMULATION, with_data=False)
                return learning_simulation(source, request["listed"], request["draws"])
            from partialinfo.dynare.fields.simulation import stoch_simul

            order = int(request["welfare_order"].item())
            return stoch_simul(description, request["listed"], request["draws"], request["error_draws"], order)
        except Unsolvable as error:
            if not request["may_fail"].item():
                raise
            return {"info": _INFO_CODES[error.cause], "reason": str(error)}

    def osr(self, request: Fields) -> Fields:
        """Choose the coefficients of the rule in `request`."""
        from partialinfo.dynare.fields.policy import rule_reply
        from partialinfo.dynare.options.policy import rule_search
        from partialinfo.workflow.likelihood_options import LikelihoodOptions
        from partialinfo.workflow.problem import Problem
        from partialinfo.workflow.simple_rule import LEARNING_REFUSED, best_rule

        source = self._source(request, SIMULATION, with_data=False)
        if learning.requested(source.settings):
            raise PartialInfoError(LEARNING_REFUSED)
        problem = Problem(source, options=LikelihoodOptions(radius=source.settings.number("qz_criterium") or None))
        search = rule_search(source.description, request["rule"])
        found = best_rule(problem, search, np.array([source.values[name] for name in search.names]), print)
        return rule_reply(search.names, found.values, found.loss, found.initial_loss)

    def planner_objective(self, request: Fields) -> Fields:
        """Return welfare under the optimal policy in `request`."""
        from partialinfo.dynare.fields.policy import planner_objective

        description = _described(request, SIMULATION)
        return planner_objective(description, request["shocks"].ravel(), int(request["welfare_order"].item()))

    def forecast(self, request: Fields) -> Fields:
        """Forecast the variables that `request` lists, from histval or the steady state."""
        from partialinfo.dynare.fields.forecasts import forecast

        return forecast(self._source(request, SMOOTHER, with_data=False), request["listed"])

    def conditional_forecast(self, request: Fields) -> Fields:
        """Forecast along the paths in `request`, which also says whether to start after the sample."""
        from partialinfo.dynare.fields.forecasts import conditional_forecast

        source = self._source(request, SMOOTHER, with_data=bool(request["after_sample"].item()))
        return conditional_forecast(source, Settings(request["given"]))

    def realtime_decomposition(self, request: Fields) -> Fields:
        """Decompose each vintage of the data by shock, at the parameters in `request`."""
        from partialinfo.dynare.fields.decompositions import realtime_reply

        return realtime_reply(self._source(request, SMOOTHER, with_data=True))

    def initial_conditions(self, request: Fields) -> Fields:
        """Decompose the smoothed variables by their first values, at the parameters in `request`."""
        from partialinfo.dynare.fields.decompositions import initial_conditions_reply

        return initial_conditions_reply(self._source(request, SMOOTHER, with_data=True))

    def smoother(self, request: Fields) -> Fields:
        """Run the smoother at the parameters in `request`, and return the sample too."""
        source = self._source(request, SMOOTHER, with_data=True)
        if learning.requested(source.settings):
            from partialinfo.dynare.fields.learning_smoother import learning_smoother as smoother
        else:
            from partialinfo.dynare.fields.smoother import smoother
        reply = smoother(source, request["listed"], int(request["horizon"].item()), bool(request["decompose"].item()))
        return {**reply, "sample": source.tree["sample"]}

    def identification(self, request: Fields) -> Fields:
        """Examine which parameters of the model in `request` are identified, and write Dynare's files."""
        from partialinfo.dynare.fields.identification import identification

        return identification(self._source(request, SMOOTHER, with_data=False), request, OctaveDisplay(sys.stdout))

    def all_periods(self, request: Fields) -> Fields:
        """Return the observed variables of `request` over the whole of its data file."""
        from partialinfo.dynare.read.sample import read_all_periods

        return read_all_periods(Settings(request["options"]), tuple(request["observed"]), self._octave_data)

    def markov(self, request: Fields) -> Fields:
        """Solve and simulate the model in `request` on its Markov chain."""
        from partialinfo.dynare.fields.markov import solve_markov

        return solve_markov(request)

    def export(self, request: Fields) -> Fields:
        """Write the model in `request` to its file, with the content of every file that the options name."""
        from partialinfo.dynare.options.estimation import covariance_from_file
        from partialinfo.dynare.read.beliefs import stored_beliefs
        from partialinfo.dynare.transport.export import write_export

        source = self._source(request, request["command"], with_data=request["command"] == ESTIMATION)
        source.linear()
        attached: Fields = {}
        if "estimated" in source.tree and (covariance := covariance_from_file(source)) is not None:
            attached["jumping_covariance"] = covariance
        if learning.requested(source.settings):
            attached["beliefs"] = stored_beliefs(source.settings)
        source.tree["options"]["attached"] = attached
        write_export(Path(request["file"]), source.tree)
        return {}

    def begin_estimation(self, request: Fields) -> Fields:
        """Start the estimation in `request`, and return its first evaluation and its sample."""
        from partialinfo.dynare.estimation import EstimationCommand
        from partialinfo.linalg.compiling import explaining_waits

        self.end_estimation({})
        source = self._source(request, ESTIMATION, with_data=True)
        report = OctaveDisplay(sys.stdout)
        self._running = EstimationCommand(source, Path(request["output"]).absolute(), report)
        self._waits.enter_context(explaining_waits(report))
        return {**self._running.begin(bool(request["asks_for_draws"].item())), "sample": source.tree["sample"]}

    def find_mode(self, request: Fields) -> Fields:
        """Return the mode of the running estimation."""
        return self._estimation.find_mode()

    def minus_density(self, request: Fields) -> Fields:
        """Return minus its log posterior at the values in `request`."""
        return {"value": self._estimation.minus_density(request["values"].ravel())}

    def diagnose(self, request: Fields) -> Fields:
        """Return its solution and invertibility at the values in `request`."""
        return self._estimation.diagnose(request["values"].ravel())

    def sample(self, request: Fields) -> Fields:
        """Draw from its posterior, and return their statistics. `request` says if their mean serves as a point."""
        return self._estimation.sample(bool(request["mean_is_used"].item()))

    def marginal(self, request: Fields) -> Fields:
        """Return the row of Dynare's posterior table for the draws in `request`."""
        from partialinfo.dynare.fields.draws import marginal_reply

        return marginal_reply(request["draws"].ravel(), request["coverage"].item())

    def posterior_statistics(self, request: Fields) -> Fields:
        """Return statistics over its draws, of the variables that `request` lists."""
        return self._estimation.posterior_statistics(request["listed"])

    def end_estimation(self, request: Fields) -> Fields:
        """Free the folder of the running estimation, if there is one. The reply is empty."""
        if self._running is not None:
            self._running.close()
        self._waits.close()
        self._running = None
        return {}

    def compare_models(self, request: Fields) -> Fields:
        """Return the Bayes factors between the results in `request`, and warn if Dynare's differ."""
        from partialinfo.dynare.fields.comparison import comparison_reply

        return comparison_reply(dict(zip(request["names"], request["results"], strict=True)), request["method"])

    def source_for_script(self, request: Fields, has_own_data: bool) -> "DynareSource":
        """Return the model that a script describes in `request`, with its options' data unless it `has_own_data`."""
        from partialinfo.dynare.read.sample import names_data

        with_data = names_data(Settings(request["options"])) and not has_own_data
        return self._source(request, ESTIMATION if "estimated" in request else SMOOTHER, with_data)

    @property
    def _estimation(self) -> "EstimationCommand":
        if self._running is None:
            raise PartialInfoError("The Python process was ended during the estimation. Run again: chains resume.")
        return self._running

    def _octave_data(self, kind: str, origin: str) -> Fields:
        return self._channel.call("data", kind, origin)

    def _source(self, request: Fields, command: str, with_data: bool) -> "DynareSource":
        from partialinfo.dynare.read.sample import read_sample
        from partialinfo.dynare.read.source import DynareSource

        description = _described(request, command)
        groups = ("model", "options", "estimated", "mode", "sample")
        tree: Fields = {name: request[name] for name in groups if name in request}
        generated = description.generated(Path(request["package"]))
        tree["formulas"] = generated.formulas()
        if (dense := generated.dense_formulas()) and dense != tree["formulas"]:
            tree["dense_formulas"] = dense  # stored chains and modes know their model by this text
        if description.planner:
            tree["formulas"]["objective"] = read_objective(Path(request["package"]))
        if with_data and "sample" not in tree:
            tree["sample"] = read_sample(description.settings, description.names("observed"), self._octave_data)
            for note in tree["sample"].pop("notes"):
                print(f"Note: {note}")
        return DynareSource(tree, lambda parameters: self._channel.call("linearise", np.array(parameters)))


def _described(request: Fields, command: str) -> Description:
    settings = Settings(request["options"])
    check_options(settings, command)
    learning.check_options(settings, command)
    check_changed(request["changed_options"], command, request["model"]["steady_file"])
    description = Description(request["model"], settings)
    if description.has_groups and learning.requested(settings):
        raise PartialInfoError("Learning (kalman_algo above 100) cannot be combined with groups of agents. Keep one.")
    if description.planner:
        if learning.requested(settings):
            raise PartialInfoError(
                f"Learning (kalman_algo above 100) cannot be combined with {description.planner.command}, whose "
                "planner takes agents to be rational. Write the policy as an equation."
            )
        description.planner.refuse_nonlinear(description.generated(Path(request["package"])))
    if command == ESTIMATION and settings.count("forecast"):
        description.refuse_announced_paths()
    return description
