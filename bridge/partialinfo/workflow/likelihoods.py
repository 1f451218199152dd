"""Building the likelihood that the options ask for."""

from partialinfo.arrays import Vector
from partialinfo.errors import PartialInfoError
from partialinfo.likelihood.anderson import AndersonLikelihood
from partialinfo.likelihood.dsge_var import DsgeVarLikelihood
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.likelihood.time_varying import time_varying_likelihood
from partialinfo.model.family import Family, FormulaFamily
from partialinfo.model.groups import refuse_groups
from partialinfo.model.policy import refuse_policy
from partialinfo.solve.policy import without_policy
from partialinfo.statespace.observations import Observations
from partialinfo.workflow.likelihood_options import LikelihoodOptions

VAR_WEIGHT = "dsge_prior_weight"
"""The parameter that weighs a DSGE-VAR's prior."""


def build_likelihood(family: Family, values: Vector, data: Observations, options: LikelihoodOptions) -> Likelihood:
    """Return the likelihood of `data` under `family` that `options` select. It must be solvable at `values`."""
    variants = {
        "learning": options.learning is not None,
        "likelihood='time_varying'": options.time_varying,
        "error_treatment='anderson'": options.anderson,
        "dsge_var": options.var_lags is not None,
    }
    if sum(variants.values()) > 1:
        chosen = " and ".join(name for name, wanted in variants.items() if wanted)
        raise PartialInfoError(f"{chosen} are different likelihoods. Keep one.")
    if family.template.groups is not None:
        from partialinfo.likelihood.groups import group_likelihood

        for name in (name for name, wanted in variants.items() if wanted):
            refuse_groups(family.template.groups, name)
        return group_likelihood(family, values, data, options.start, options.radius)
    if options.learning:
        refuse_policy(family.template.policy, "Learning")
        from partialinfo.workflow.learning import learning_likelihood

        return learning_likelihood(family, values, data, options)
    usual = likelihood_for(family, values, data, options.start, options.radius)
    if options.var_lags is not None:
        base = without_policy(family)
        assert isinstance(base, FormulaFamily)
        return DsgeVarLikelihood(usual, options.var_lags, base.parameters.index(VAR_WEIGHT))
    if options.time_varying:
        return time_varying_likelihood(usual)
    if options.anderson:
        return AndersonLikelihood(usual)
    return usual
