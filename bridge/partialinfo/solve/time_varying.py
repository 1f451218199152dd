"""The likelihood (40)-(45) of Pearlman (2009), in which agents start filtering when the sample does."""

from partialinfo.errors import PartialInfoError
from partialinfo.solve.likelihood import Likelihood
from partialinfo.solve.posterior import AnyLikelihood


def time_varying_likelihood(usual: Likelihood) -> AnyLikelihood:
    raise PartialInfoError("The time-varying likelihood is not available. Remove the option.")
