"""The options and blocks of `osr`."""

from typing import Any

import numpy as np

from partialinfo.dynare.options.estimation import optimiser_of, search_limits, seed_of
from partialinfo.dynare.read.description import Description
from partialinfo.errors import PartialInfoError
from partialinfo.model.policy import Objective
from partialinfo.workflow.simple_rule import RuleSearch


def rule_search(description: Description, rule: dict[str, Any]) -> RuleSearch:
    """Translate the options of `description`, and the `rule`: osr_params as names, and its bounds and weights."""
    settings = description.settings
    names = tuple(rule["names"])
    size = len(description.declared)
    weights = np.array(rule["weights"][:size, :size])
    if not np.isfinite(weights).all():
        raise PartialInfoError("A weight in optim_weights is not a finite number. Give every parameter in it a value.")
    bounds = rule["bounds"] if rule["bounds"].size else np.tile([-np.inf, np.inf], (len(names), 1))
    if bounds.shape != (len(names), 2):
        raise PartialInfoError("osr_params_bounds belongs to another osr_params. Repeat it after the last one.")
    if isinstance(settings.raw("osr.opt_algo"), str):
        raise PartialInfoError("opt_algo cannot name a function under partial information. Use opt_algo=4.")
    iterations, tolerance = search_limits(settings)
    return RuleSearch(
        names=names,
        loss=Objective.of_weights(weights),
        lower=bounds[:, 0],
        upper=bounds[:, 1],
        optimiser=optimiser_of(settings.number("osr.opt_algo", 4), "opt_algo"),
        iterations=settings.count("osr.maxit", 0, 1) or iterations,
        tolerance=settings.number("osr.tolf") or tolerance,
        seed=seed_of(settings),
    )
