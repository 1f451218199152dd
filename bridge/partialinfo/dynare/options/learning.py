"""Reading `kalman_algo` and `options_.learning`, and refusing what learning does not honour."""

import os
import warnings
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from partialinfo.dynare.options.table import ESTIMATION, SIMULATION, SMOOTHER
from partialinfo.dynare.read.algorithms import ALGORITHMS, CONSTANT_GAIN, FROM_DRAW, KALMAN, algorithm_of
from partialinfo.dynare.read.beliefs import initial_beliefs
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.learning.rules import Numbers, Rules
from partialinfo.model.names import suggestion
from partialinfo.workflow.likelihood_options import LearningOptions

FIELDS = {
    **dict.fromkeys(("gain", "regressors", "ridge", "ridge_adjustment"), CONSTANT_GAIN),
    **dict.fromkeys(("forecasting_models", "weights", "bic_variables", "rho", "sigma_0", "sigma_v"), KALMAN),
    **dict.fromkeys(("projection", "projection_limit", "penalty", "timing", "rational", "response_dates"), ALGORITHMS),
    "beliefs_file": (101, 201),
    "mode_file": (102, 202, 502, 602),
}
"""The fields of `options_.learning`, with the algorithms that read them."""


def requested(settings: Settings) -> bool:
    """Return whether `settings` ask for learning."""
    return settings.number("kalman_algo") > 100


def check_options(settings: Settings, command: str) -> None:
    """Refuse the options in `settings` that `command` would ignore, whether or not they ask for learning."""
    if not requested(settings):
        if settings.flag("learning"):
            raise PartialInfoError(
                "options_.learning is set, but kalman_algo selects no learning, and learning cannot be combined with "
                "partial information. Use a kalman_algo such as 603, or set options_.learning = []."
            )
        return
    number = algorithm_of(settings).number
    _rules(settings)
    for name, remedy in _unsupported(settings, command):
        raise PartialInfoError(f"The option {name} is not supported under learning. {remedy}")
    for name in settings.raw("learning") or {}:
        if number not in FIELDS[name] and settings.raw(f"learning.{name}") is not None:
            message = f"options_.learning.{name} has no effect under kalman_algo={number}."
            warnings.warn(message, PartialInfoWarning, stacklevel=2)


def learning_options(settings: Settings) -> LearningOptions:
    """Translate `kalman_algo` and `options_.learning` in `settings`."""
    has_file = algorithm_of(settings).beliefs != FROM_DRAW
    return LearningOptions(_rules(settings), partial(initial_beliefs, settings) if has_file else None)


def learning_from_keywords(number: int, keywords: Mapping[str, Any], beside: Settings | None) -> LearningOptions:
    """Translate the algorithm's `number` and `keywords` for the fields of `options_.learning`, as Python gives them.

    `beside` holds any other options of the model, which must not ask for partial information.
    """
    fields = {name: _as_from_octave(name, value) for name, value in keywords.items()}
    settings = Settings({"kalman_algo": np.array(number), "learning": fields})
    algorithm_of(settings)
    check_options(settings, SMOOTHER)
    if beside:
        _refuse_partial_information(Settings(beside.tree | settings.tree))
    return learning_options(settings)


def _as_from_octave(name: str, value: Any) -> Any:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return list(value)
    try:
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise PartialInfoError(f"The learning setting {name} must be a number, a name or a list of names.") from None


def _rules(settings: Settings) -> Rules:
    algorithm = algorithm_of(settings)
    given = settings.raw("learning") or {}
    if not isinstance(given, dict):
        raise PartialInfoError("options_.learning must be a structure. Set its fields one by one.")
    for name in given.keys() - FIELDS.keys():
        raise PartialInfoError(f"Unknown option options_.learning.{name}. {suggestion(name, FIELDS)}")
    _refuse_partial_information(settings)
    used = Settings({"learning": {name: value for name, value in given.items() if algorithm.number in FIELDS[name]}})
    numbers = [(name, _number(used, f"learning.{name}")) for name in Numbers._fields]
    models = used.raw("learning.forecasting_models")
    models = [models] if isinstance(models, str) else used.names("learning.forecasting_models")
    if (projection := used.number("learning.projection", 1)) not in (0, 1):
        raise PartialInfoError(f"options_.learning.projection is {projection:g}. Give it 1 for on or 0 for off.")
    return Rules(
        kalman=algorithm.kalman,
        constant=algorithm.constant,
        numbers=tuple((name, value) for name, value in numbers if value is not None),
        regressors=tuple(used.names("learning.regressors")),
        forecasting_models=tuple(models) or Rules.forecasting_models,
        rational=tuple(used.names("learning.rational")),
        bic=_choice(used, "weights", ("equal", "bic")) == "bic",
        bic_variables=tuple(used.names("learning.bic_variables")),
        projection=bool(projection),
        delayed=_choice(used, "timing", ("code", "paper")) == "code",
    )


def _number(settings: Settings, path: str) -> float | str | None:
    value = settings.raw(path)
    return value if value is None or isinstance(value, str) else settings.number(path, float("nan"))


def _choice(settings: Settings, name: str, choices: tuple[str, ...]) -> str:
    value = settings.text(f"learning.{name}", choices[0])
    if value.lower() not in choices:
        raise PartialInfoError(f"Unknown options_.learning.{name} '{value}'. {suggestion(value, choices)}")
    return value.lower()


def _refuse_partial_information(settings: Settings) -> None:
    ours = settings.raw("partialinfo") or {}
    names = [name for name in ("partial_information", "usePartInfo", "varexobs") if settings.flag(name)]
    others = ["agents_observe", "agents_know", "error_ar", "error_treatment", "likelihood"]
    others += ["blanchard_kahn_form", "aces_file"]
    for name in names + [f"options_.partialinfo.{name}" for name in others if name in ours]:
        raise PartialInfoError(
            f"Learning (kalman_algo={settings.number('kalman_algo'):g}) cannot be combined with partial information "
            f"({name}). Remove one of them. An earlier command's kalman_algo lasts until options_.kalman_algo = 0."
        )


def _unsupported(settings: Settings, command: str) -> list[tuple[str, str]]:
    """The options that are set, and would give results of the rational solution or none at all."""
    if command == SIMULATION:
        remedies = {
            "conditional_variance_decomposition": "The shocks' effects do not add up. Remove it.",
            "SpectralDensity.trigger": "It needs a fixed law of motion. Remove it.",
        }
        if not settings.flag("periods"):
            needs_periods = ("hp_filter", "bandpass.indicator", "contemporaneous_correlation")
            remedies |= dict.fromkeys(needs_periods, "Moments come only from a simulation: set periods.")
    else:
        remedies = {"diffuse_filter": "Use lik_init=2."}
    if command == ESTIMATION:
        remedies |= {
            "dsge_var": "Its prior needs fixed moments. Remove it, and any parameter named dsge_prior_weight.",
            "moments_varendo": "Remove it, and simulate with stoch_simul after the estimation.",
        }
    typed = {"bandpass.indicator": "bandpass_filter", "SpectralDensity.trigger": "spectral_density"}
    return [(typed.get(path, path), remedy) for path, remedy in remedies.items() if settings.flag(path)]
