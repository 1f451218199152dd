"""The options that select and start a likelihood."""

from partialinfo.dynare.options import learning
from partialinfo.dynare.options.analysis import solving_radius
from partialinfo.dynare.read.sample import var_lags
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import positions
from partialinfo.statespace.starts import DIFFUSE, WIDE, Start
from partialinfo.workflow.at_parameters import AtParameters
from partialinfo.workflow.likelihood_options import LikelihoodOptions
from partialinfo.workflow.problem import Problem


def problem_of(source: DynareSource) -> Problem:
    """Return the model of `source` with its data, and with its options for the likelihood and the smoother."""
    return Problem(source, source.data, _likelihood_options(source.settings))


def asks_for_ours(settings: Settings) -> bool:
    """Return whether a command with these `settings` is ours, and not one for stock Dynare under full information."""
    asked = settings.flag("partial_information") or settings.flag("usePartInfo")
    return asked or learning.requested(settings) or "error_ar" in (settings.raw("partialinfo") or {})


def at_own_parameters(source: DynareSource, with_data: bool) -> AtParameters:
    """Return the model of `source` at its own parameters, for a command that reads the data if `with_data`."""
    problem = problem_of(source)
    return AtParameters(problem, problem.options.stability_radius if with_data else solving_radius(source.settings))


def _likelihood_options(settings: Settings) -> LikelihoodOptions:
    return LikelihoodOptions(
        start=_start(settings),
        radius=settings.number("qz_criterium") or None,
        presample=settings.count("presample"),
        demean=settings.flag("prefilter"),
        time_varying=_choice(settings, "likelihood", ("steady", "time_varying")) == "time_varying",
        anderson=_choice(settings, "error_treatment", ("augmented", "anderson")) == "anderson",
        var_lags=var_lags(settings),
        learning=learning.learning_options(settings) if learning.requested(settings) else None,
    )


def _start(settings: Settings) -> Start:
    kind = settings.count("lik_init", 1)
    if settings.flag("diffuse_filter") or settings.number("kalman_algo") in (3, 4):
        if kind == WIDE:
            raise PartialInfoError("lik_init=2 and the diffuse filter are different starts. Keep one of them.")
        kind = DIFFUSE
    return Start(kind, settings.number("Harvey_scale_factor", 10.0))


def _choice(settings: Settings, option: str, choices: tuple[str, ...]) -> str:
    value = settings.text(f"partialinfo.{option}", choices[0])
    positions([value], choices, f"value of options_.partialinfo.{option}")
    return value
