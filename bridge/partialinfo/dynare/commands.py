"""The requests that the hooks make, one method for each."""

from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.dynare import learning
from partialinfo.dynare.options import table as options
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.transport.channel import Channel
from partialinfo.errors import PartialInfoError, Unsolvable
from partialinfo.model import causes

Tree = dict[str, Any]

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
    """Modules are imported where they are used, so that `stoch_simul` does not wait for the rest."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._estimation: Any = None

    def stoch_simul(self, request: Tree) -> Tree:
        from partialinfo.dynare.fields.simulation import stoch_simul

        description = _described(request, options.SIMULATION)
        try:
            if learning.requested(description.settings):
                problem = self.problem(request, options.SIMULATION, with_data=False)
                return learning.stoch_simul(problem, request["listed"], request["draws"])
            return stoch_simul(description, request["listed"], request["draws"], request["error_draws"])
        except Unsolvable as error:
            if not request["may_fail"].item():
                raise
            return {"info": _INFO_CODES[error.cause], "reason": str(error)}

    def forecast(self, request: Tree) -> Tree:
        from partialinfo.dynare.fields.smoother import forecast

        description = _described(request, options.SMOOTHER)
        if learning.requested(description.settings):
            raise PartialInfoError("The command forecast is not supported under learning. Simulate with stoch_simul.")
        return forecast(description, request["listed"])

    def smoother(self, request: Tree) -> Tree:
        from partialinfo.dynare.fields.smoother import smoother

        problem = self.problem(request, options.SMOOTHER, with_data=True)
        run = learning.smoother if learning.requested(problem.settings) else smoother
        reply = run(problem, request["listed"], int(request["horizon"].item()), bool(request["decompose"].item()))
        return {**reply, "sample": problem.tree["sample"]}

    def markov(self, request: Tree) -> Tree:
        from partialinfo.dynare.fields.markov import solve_markov

        return solve_markov(request)

    def export(self, request: Tree) -> Tree:
        from partialinfo.dynare.options.estimation import attached_files
        from partialinfo.dynare.transport.export import write_export

        problem = self.problem(request, request["command"], with_data=request["command"] == options.ESTIMATION)
        problem.description.model()
        problem.tree["options"]["attached"] = attached_files(problem)
        write_export(Path(request["file"]), problem.tree)
        return {}

    def begin_estimation(self, request: Tree) -> Tree:
        from partialinfo.dynare.fields.estimation import Estimation
        from partialinfo.linalg.compiling import announce_compilation

        self.end_estimation({})
        problem = self.problem(request, options.ESTIMATION, with_data=True)
        self._estimation = Estimation(problem, Path(request["output"]).absolute(), print)
        announce_compilation(print)
        return {
            **self._estimation.begin(bool(request["asks_for_draws"].item())),
            "sample": problem.tree["sample"],
        }

    def find_mode(self, request: Tree) -> Tree:
        return self._estimation.find_mode(request["hessian"], request["value"].ravel(), request["fingerprint"])

    def minus_density(self, request: Tree) -> Tree:
        return {"value": self._estimation.minus_density(request["values"].ravel())}

    def diagnose(self, request: Tree) -> Tree:
        return self._estimation.diagnose(request["values"].ravel())

    def sample(self, request: Tree) -> Tree:
        return self._estimation.sample()

    def marginal(self, request: Tree) -> Tree:
        from partialinfo.analysis.marginals import marginal_of

        return marginal_of(request["draws"].ravel(), request["coverage"].item())

    def posterior_statistics(self, request: Tree) -> Tree:
        return self._estimation.posterior_statistics(request["listed"])

    def end_estimation(self, request: Tree) -> Tree:
        if self._estimation is not None:
            self._estimation.close()
        self._estimation = None
        return {}

    def problem(self, request: Tree, command: str, with_data: bool) -> Any:
        from partialinfo.dynare.read.generated import read_formulas
        from partialinfo.dynare.read.sample import read_sample
        from partialinfo.dynare.read.source import Problem

        description = _described(request, command)
        tree: Tree = {name: request[name] for name in ("model", "options", "estimated", "sample") if name in request}
        tree["formulas"] = read_formulas(Path(request["package"]))
        if with_data and "sample" not in tree:
            tree["sample"] = read_sample(description, lambda *source: self._channel.call("data", *source))
            for note in tree["sample"].pop("notes"):
                print(f"Note: {note}")
        return Problem(tree, lambda parameters: self._channel.call("linearise", np.array(parameters)))


def _described(request: Tree, command: str) -> Description:
    settings = Settings(request["options"])
    options.check_options(settings, command)
    learning.check_options(settings, command)
    description = Description(request["model"], settings)
    if command == options.ESTIMATION and settings.count("forecast"):
        description.refuse_announced_paths()
    return description
