"""Which likelihood the options ask for."""

from partialinfo.arrays import Vector
from partialinfo.dynare import learning
from partialinfo.dynare.data import start_of
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.model.family import Family
from partialinfo.model.names import suggestion
from partialinfo.solve.likelihood import likelihood_for
from partialinfo.solve.observations import Observations
from partialinfo.solve.posterior import AnyLikelihood
from partialinfo.solve.time_varying import time_varying_likelihood

_KINDS = ("steady", "time_varying")


def choose_likelihood(family: Family, values: Vector, data: Observations, settings: Settings) -> AnyLikelihood:
    if learning.requested(settings):
        return learning.likelihood(family, values, data, settings)
    kind = settings.text("partialinfo.likelihood", _KINDS[0])
    if kind not in _KINDS:
        raise PartialInfoError(f"Unknown options_.partialinfo.likelihood '{kind}'. {suggestion(kind, _KINDS)}")
    usual = likelihood_for(family, values, data, start_of(settings), settings.number("qz_criterium"))
    return time_varying_likelihood(usual) if kind == "time_varying" else usual
