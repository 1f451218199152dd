"""The files from which learning agents take their initial beliefs."""

from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.data import read_matrix
from partialinfo.dynare.read.algorithms import FROM_DRAW, FROM_FILE, FROM_MODE, algorithm_of
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.learning.rules import Rules
from partialinfo.model.names import listing
from partialinfo.model.recipes import concern_errors
from partialinfo.workflow.likelihood_options import BeliefsAtParameters, GivenBeliefs, InitialBeliefs, blaming_beliefs


def initial_beliefs(settings: Settings) -> InitialBeliefs:
    """Return the beliefs in the file of the algorithm in `settings`, which must be one that has a file."""
    stored = stored_beliefs(settings)
    if algorithm_of(settings).beliefs == FROM_FILE:
        return GivenBeliefs(stored["file"], stored["betamat"], stored["SecondMoments"])
    return BeliefsAtParameters(stored["file"], tuple(stored["names"]), stored["values"])


def stored_beliefs(settings: Settings) -> dict[str, Any]:
    """Return the content of that file as an exported model carries it; empty if `settings` need no file."""
    origin = algorithm_of(settings).beliefs
    if origin == FROM_DRAW or settings.flag("attached.beliefs"):
        return settings.raw("attached.beliefs") or {}
    path = beliefs_path(settings)
    with blaming_beliefs(str(path)):
        if origin == FROM_FILE:
            return {"file": str(path), **{name: read_matrix(path, name) for name in ("betamat", "SecondMoments")}}
        return {"file": str(path), **_read_mode(path)}


def beliefs_path(settings: Settings) -> Path:
    """Return the existing file of initial beliefs that `settings` name, with or without its usual ending."""
    algorithm = algorithm_of(settings)
    field, ending = ("beliefs_file", "_bet.mat") if algorithm.beliefs == FROM_FILE else ("mode_file", "_mode.mat")
    name = settings.text(f"learning.{field}")
    if not name:
        raise PartialInfoError(
            f"kalman_algo={algorithm.number} needs a file of initial beliefs. Name it in options_.learning.{field}."
        )
    for path in (Path(name + ".mat"), Path(name), Path(name + ending)):
        if path.is_file():
            return path
    raise PartialInfoError(f"There is no file {name}, which options_.learning.{field} names. Check its folder.")


def check_beliefs_last(description: Description, estimated: tuple[str, ...], rules: Rules) -> None:
    """Refuse a mode file that would give other beliefs when the smoother reads it after the estimation.

    `estimated` names the parameters of `description` that will have changed by then, and `rules` may use some.
    """
    settings = description.settings
    if algorithm_of(settings).beliefs != FROM_MODE:
        return
    path = beliefs_path(settings)
    model = description.tree["name"]
    written = ["mean", "mh_mode"]
    if settings.flag("mode_compute"):
        written.append("mode")
    folder = Path(settings.text("dirname") or model) / "Output"
    if path.resolve() in [(folder / f"{model}_{kind}.mat").resolve() for kind in written]:
        raise PartialInfoError(f"This estimation may overwrite {path}, its source of beliefs. Name a copy of the file.")
    known = {*_read_mode(path)["names"], *(value for _, value in rules.numbers)}
    of_errors = concern_errors(description.places(estimated), len(description.names("shocks")))
    missing = [name for name, is_error in zip(estimated, of_errors, strict=True) if name not in known and not is_error]
    if missing:
        raise PartialInfoError(
            f"{path} has no value for {listing(missing)}, so it does not fix the initial beliefs. Add them to the file."
        )


def _read_mode(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    values = read_matrix(path, "xparam1").ravel()
    try:
        stored = loadmat(path, variable_names=["parameter_names"], squeeze_me=True)["parameter_names"]
    except (KeyError, ValueError, NotImplementedError):
        stored = []
    names = [str(name).strip() for name in np.ravel(stored)]
    if len(names) != len(values) or not np.isfinite(values).all():
        raise PartialInfoError(
            "It needs finite values in xparam1, and a name for each in parameter_names. Save both with -v7, "
            "as Dynare does."
        )
    return {"names": names, "values": values}
