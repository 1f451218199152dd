"""The ways to get a `Model`."""

import os
import signal
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.api.model import Model
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.transport.export import read_export
from partialinfo.dynare.transport.octave import Interrupted, export_model
from partialinfo.errors import PartialInfoError
from partialinfo.model.error_process import with_error_process
from partialinfo.model.estimated import Estimated
from partialinfo.model.linear import LinearModel, checked_matrix, linear_model
from partialinfo.model.names import positions
from partialinfo.model.priors import Prior
from partialinfo.workflow.function_source import FunctionSource
from partialinfo.workflow.problem import Problem


def load(path: str | os.PathLike[str], *dynare_arguments: str) -> Model:
    """Return the model in a file, with any priors and data.

    A .mod file is taken as it stands at its first `estimation`, or else its first `stoch_simul`. Agents observe its
    `varobs` whether or not it asks for partial information.

    Args:
        path: A .mod file, which needs Dynare with Octave or MATLAB, or a file from `partialinfo export`, which
            does not.
        *dynare_arguments: They are passed to Dynare, such as "-Dname=value".

    Example:
        >>> model = partialinfo.load("partial.mod")
    """
    path = Path(path)
    if path.suffix.lower() not in (".mod", ".dyn"):
        if dynare_arguments:
            raise PartialInfoError(f"{path} is already exported, so Dynare's arguments have no effect. Leave them out.")
        return Model(problem_of(DynareSource(read_export(path))))
    with tempfile.TemporaryDirectory() as folder:
        exported = Path(folder) / "model.h5"
        try:
            export_model(path, dynare_arguments, exported, show=lambda note: None)
        except Interrupted as stop:
            signal.raise_signal(stop.args[0])  # Octave has ended, so the caller's own handler can have its turn
            raise KeyboardInterrupt from None
        return Model(problem_of(DynareSource(read_export(exported))))


def from_matrices(**matrices: Any) -> Model:
    """Return the model  lead E y(t+1) + now y(t) + estimate E y(t) + lag y(t-1) + impact e(t) = 0.

    Args:
        **matrices: `now` and `impact` are required, and `lead`, `lag` and `estimate` are zero if left out. The other
            keywords are `variables`, `shocks`, `shock_covariance`, `steady_state`, `observed`, `error_covariance`,
            `error_ar`, `agents_observe` and `agents_know`. For groups of agents, `agents` names a group or None for
            each equation, `groups` is as in `Model.with_groups`, and `group_tolerance` is the largest residual to
            accept.

    Example:
        >>> autoregression = partialinfo.from_matrices(now=1, lag=-0.9, impact=-1, variables=["x"])
    """
    model = _built(matrices)
    return Model(Problem(FunctionSource(lambda _: model, {}, _estimated({}, {}, {}))))


def from_function(
    build: Callable[[dict[str, float]], Mapping[str, Any] | None],
    parameters: Mapping[str, float],
    *,
    priors: Mapping[str, Prior] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> Model:
    """Return a model whose matrices depend on parameters.

    A saved estimate cannot hold the function. To reopen one whole, give the model to `Estimate.open`.

    Args:
        build: It maps a dictionary of parameters to the keywords of `from_matrices`, or to None where there is no
            model.
        parameters: Every parameter's value, which is also where an estimation starts.
        priors: A `prior` for each parameter to estimate.
        bounds: The lower and upper ends of some parameters. Without priors, those are estimated by maximum likelihood.

    Example:
        >>> def build(p):
        ...     return {"now": 1, "lag": -p["rho"], "impact": -1, "variables": ["x"], "observed": ["x"]}
        >>> autoregression = partialinfo.from_function(build, {"rho": 0.8}, bounds={"rho": (0, 0.99)})
    """

    def model_at(values: dict[str, float]) -> LinearModel | None:
        matrices = build(values)
        return None if matrices is None else _built(matrices)

    values = {name: float(value) for name, value in parameters.items()}
    return Model(Problem(FunctionSource(model_at, values, _estimated(values, priors or {}, bounds or {}))))


def _built(matrices: Mapping[str, Any]) -> LinearModel:
    known = [*(name for name in linear_model.__annotations__ if name != "return"), "error_ar"]
    positions(list(matrices), known, "keyword")
    if not {"now", "impact"} <= matrices.keys():
        raise PartialInfoError("A model needs at least the matrices `now` and `impact`.")
    model = linear_model(**{name: value for name, value in matrices.items() if name != "error_ar"})
    if matrices.get("error_ar") is None:
        return model
    count = len(model.observed)
    return with_error_process(model, checked_matrix(matrices["error_ar"], "error_ar", (count, count)))


def _estimated(
    values: Mapping[str, float], priors: Mapping[str, Prior], bounds: Mapping[str, tuple[float, float]]
) -> Estimated:
    names = tuple({**priors, **bounds})
    positions(names, list(values), "parameter")
    ends = np.array([bounds.get(name, (-np.inf, np.inf)) for name in names], dtype=float).reshape(-1, 2)
    start = np.array([values[name] for name in names])
    lower, upper = ends.T
    return Estimated(names, start, tuple(priors.get(name, Prior("none")) for name in names), lower, upper)
