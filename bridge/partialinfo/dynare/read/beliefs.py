"""From the options to an economy of learners, with its initial beliefs read from files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.arrays import Vector
from partialinfo.data import read_matrix
from partialinfo.dynare.options.learning import FROM_FILE, FROM_MODE, algorithm_of, rules_of
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.description import Description
from partialinfo.dynare.read.families import places_of
from partialinfo.dynare.read.sample import start_of
from partialinfo.dynare.read.source import Problem
from partialinfo.errors import PartialInfoError
from partialinfo.learning.system import LearningSystem, system_for
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.linalg.compiling import plain
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.family import PARAMETER, Family, FormulaFamily, Point
from partialinfo.model.names import listing
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.starts import DIFFUSE


def likelihood_of(family: Family, values: Vector, data: Observations, settings: Settings) -> LearningLikelihood:
    start = start_of(settings)
    if start.kind == DIFFUSE:
        raise PartialInfoError("The diffuse filter (lik_init=3) is not supported under learning. Use lik_init=2.")
    return LearningLikelihood(system_of(family, values, settings), data, start)


def system_of(family: Family, values: Vector, settings: Settings) -> LearningSystem:
    watched = family.template.agents_observe  # a .mod file's varobs stand here even under perfect information
    if watched not in (None, family.template.observed):
        raise PartialInfoError("Learning cannot be combined with partial information. Leave out `agents_observe`.")
    system = system_for(family, values, rules_of(settings), settings.number("qz_criterium", ALLOW_UNIT_ROOTS))
    if not (stored := stored_beliefs(settings)):
        return system
    with _blaming(stored["file"]):
        if algorithm_of(settings).beliefs == FROM_FILE:
            return system.believing(stored["betamat"], stored["SecondMoments"])
        return system.believing_as_at(_point_at_mode(family, stored["names"], stored["values"], settings))


def stored_beliefs(settings: Settings) -> dict[str, Any]:
    """The content of the algorithm's file, which an exported model carries with it. Empty if it has none."""
    source = algorithm_of(settings).beliefs
    if source not in (FROM_FILE, FROM_MODE) or settings.flag("attached.beliefs"):
        return settings.raw("attached.beliefs") or {}
    path = beliefs_path(settings)
    with _blaming(path):
        if source == FROM_FILE:
            return {"file": str(path), **{name: read_matrix(path, name) for name in ("betamat", "SecondMoments")}}
        names, values = _mode(path)
        return {"file": str(path), "names": names, "values": values}


@contextmanager
def _blaming(file: Path | str) -> Iterator[None]:
    try:
        yield
    except PartialInfoError as error:
        raise PartialInfoError(f"The initial beliefs cannot be taken from {file}. {error}") from None


def beliefs_path(settings: Settings) -> Path:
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


def check_estimation(problem: Problem, system: LearningSystem) -> None:
    """The beliefs of a mode file must still be the same when the smoother reads it after the estimation."""
    settings, name = problem.settings, problem.tree["model"]["name"]
    if algorithm_of(settings).beliefs != FROM_MODE:
        return
    path = beliefs_path(settings)
    kinds = ["mean", "mh_mode"] + ["mode"] * settings.flag("mode_compute")
    folder = Path(settings.text("dirname") or name) / "Output"
    if path.resolve() in [(folder / f"{name}_{kind}.mat").resolve() for kind in kinds]:
        raise PartialInfoError(f"This estimation may overwrite {path}, its source of beliefs. Name a copy of the file.")
    assert isinstance(system.family, FormulaFamily)
    places, shocks = system.family.recipe.places, len(system.family.template.shocks)
    known = {*_mode(path)[0], *(value for _, value in system.design.rules.numbers)}
    missing = [
        name
        for name, (kind, i, _) in zip(problem.estimated.names, places, strict=True)
        if name not in known and (kind == PARAMETER or i < shocks)
    ]
    if missing:
        raise PartialInfoError(
            f"{path} has no value for {listing(missing)}, so it does not fix the initial beliefs. Add them to the file."
        )


def _point_at_mode(family: Family, names: list[str], values: Vector, settings: Settings) -> Point:
    if not isinstance(family, FormulaFamily):
        raise PartialInfoError("A mode file needs a model from a .mod file. Use an algorithm that ends in 3.")
    template = family.template
    declared = {"parameters": family.parameters, "shocks": template.shocks, "observed": template.observed}
    places = places_of(Description(declared, settings), names)
    matters = (places[:, 0] == PARAMETER) | (places[:, 1] < len(template.shocks))  # measurement errors do not
    return replace(family, recipe=family.recipe._replace(places=places[matters])).point(values[matters], plain)


def _mode(path: Path) -> tuple[list[str], Vector]:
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
    return names, values
