"""Which likelihood the options ask for."""

from partialinfo.arrays import Vector
from partialinfo.dynare import learning
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.sample import start_of
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.anderson import AndersonLikelihood
from partialinfo.likelihood.dsge_var import DsgeVarLikelihood
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.likelihood.time_varying import time_varying_likelihood
from partialinfo.model.family import Family, FormulaFamily
from partialinfo.model.names import positions
from partialinfo.statespace.observations import Observations


def choose_likelihood(family: Family, values: Vector, data: Observations, settings: Settings) -> Likelihood:
    if learning.requested(settings):
        return learning.likelihood(family, values, data, settings)
    variants = {
        "likelihood='time_varying'": _is_second(settings, "likelihood", ("steady", "time_varying")),
        "error_treatment='anderson'": _is_second(settings, "error_treatment", ("augmented", "anderson")),
        "dsge_var": settings.flag("dsge_var"),
    }
    if sum(variants.values()) > 1:
        chosen = " and ".join(name for name, wanted in variants.items() if wanted)
        raise PartialInfoError(f"{chosen} are different likelihoods. Keep one.")
    time_varying, anderson, dsge_var = variants.values()
    usual = likelihood_for(family, values, data, start_of(settings), settings.number("qz_criterium"))
    if dsge_var:
        assert isinstance(family, FormulaFamily)
        return DsgeVarLikelihood(
            usual, settings.count("dsge_varlag", 4, 1), family.parameters.index("dsge_prior_weight")
        )
    return time_varying_likelihood(usual) if time_varying else AndersonLikelihood(usual) if anderson else usual


def _is_second(settings: Settings, option: str, choices: tuple[str, str]) -> bool:
    value = settings.text(f"partialinfo.{option}", choices[0])
    return bool(positions([value], choices, f"value of options_.partialinfo.{option}")[0])
