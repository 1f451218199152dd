"""Fingerprints tell whether stored chains, checkpoints and Hessians belong to a posterior.

The first version hashed the `repr` of Python objects. Users' files hold those hashes, so the functions that rebuild
that text must keep giving it letter for letter, whatever becomes of the classes.
"""

import hashlib
import json

import numpy as np

from partialinfo.learning.system import LearningSystem
from partialinfo.likelihood.anderson import AndersonLikelihood
from partialinfo.likelihood.dsge_var import DsgeVarLikelihood
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.likelihood.posterior import Posterior
from partialinfo.likelihood.protocol import Likelihood
from partialinfo.likelihood.rational import RationalLikelihood
from partialinfo.likelihood.time_varying import TimeVaryingLikelihood
from partialinfo.model.error_process import ErrorProcess
from partialinfo.model.numbers import rounded_digest


def fingerprints(posterior: Posterior, model: object, earlier_model: object) -> tuple[str, ...]:
    """Return the fingerprint to store, followed by the earlier ones that stored files may hold for this posterior.

    Each changes with the priors, the data, who observes what, the likelihood's settings and the equations.
    `model` stands for the equations: text, numbers and None, in lists, tuples and dictionaries. Give a computed
    array as its `rounded_digest`. `earlier_model` is what stood for them in the first version.
    """
    current = _current(posterior, model)
    settings = _first_settings(posterior.likelihood)
    if settings is None or posterior.likelihood.family.template.policy is not None:
        return (current,)
    return current, _first(posterior, settings, earlier_model)


def earlier_error_process(process: ErrorProcess | None) -> str:
    """Return the text that stood for a family's `error_process` in the first version's `earlier_model`."""
    return "None" if process is None else f"ErrorProcess(fixed={process.fixed!r}, places={process.places!r})"


def _current(posterior: Posterior, model: object) -> str:
    likelihood = posterior.likelihood
    estimated = posterior.estimated
    template = likelihood.family.template
    data = likelihood.data
    content = {
        "estimated": estimated.names,
        "priors": [(p.shape, *(f"{x:.10g}" for x in (p.first, p.second, p.low, p.high))) for p in estimated.priors],
        "truncation": float(estimated.truncation),
        "variables": template.variables,
        "observed": template.observed,
        "agents_observe": template.agents_observe,
        "agents_know": template.agents_know,
        "likelihood": likelihood.identity,
        "presample": data.presample,
        # Logs and means of the data are computed, so their last digits depend on the processor.
        "data": [rounded_digest(series, 10) for series in (*data.values.T, data.clock)],
        "model": model,
    }
    if template.policy is not None:
        content["policy"] = template.policy.identity
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _first(posterior: Posterior, settings: str, model: object) -> str:
    estimated = posterior.estimated
    template = posterior.likelihood.family.template
    data = posterior.likelihood.data
    names = estimated.names, template.variables, template.observed, template.agents_observe, template.agents_know
    priors = [(p.shape, *(f"{x:.10g}" for x in (p.first, p.second, p.low, p.high))) for p in estimated.priors]
    text = f"({names!r}, {priors!r}, {float(estimated.truncation)!r}, ({settings}, {data.presample}), ({model!r},))"
    digest = hashlib.sha256(text.encode())
    digest.update(np.nan_to_num(data.values, nan=np.inf).tobytes() + data.clock.tobytes())
    return digest.hexdigest()


def _first_settings(likelihood: Likelihood) -> str | None:
    """None for a kind of likelihood that the first version did not have."""
    start = f"({int(likelihood.start.kind)}, {float(likelihood.start.width)!r})"
    match likelihood:
        case RationalLikelihood():
            return f"({start}, {float(likelihood.radius)!r})"
        case AndersonLikelihood():
            return f"('anderson', {_first_settings(likelihood.usual)})"
        case TimeVaryingLikelihood():
            return f"('time_varying', {_first_settings(likelihood.usual)})"
        case DsgeVarLikelihood():
            return f"('dsge_var', {int(likelihood.lags)}, {_first_settings(likelihood.usual)})"
        case LearningLikelihood():
            return f"({start}, {_first_learning(likelihood.system)})"
    return None


def _first_learning(system: LearningSystem) -> str:
    design = system.design
    rules = system.design.rules
    numbers = tuple((name, value if isinstance(value, str) else float(value)) for name, value in rules.numbers)
    settings = (
        f"Rules(kalman={bool(rules.kalman)}, constant={bool(rules.constant)}, numbers={numbers!r}, "
        f"regressors={tuple(rules.regressors)!r}, forecasting_models={tuple(rules.forecasting_models)!r}, "
        f"rational={tuple(rules.rational)!r}, bic={bool(rules.bic)}, bic_variables={tuple(rules.bic_variables)!r}, "
        f"projection={bool(rules.projection)}, delayed={bool(rules.delayed)})"
    )
    models = []
    for model in design.models:
        equations = [[f"Term(variable={term.variable!r}, lag={term.lag})" for term in terms] for terms in model]
        models.append(_tuple_text([_tuple_text(terms) for terms in equations]))
    beliefs = hashlib.sha256()
    for each in system.regressions or ():
        beliefs.update(each.slopes.tobytes() + each.covariance.tobytes() + each.noise.tobytes())
    return f"({settings}, {_tuple_text(models)}, {float(design.frame.radius)!r}, '{beliefs.hexdigest()}')"


def _tuple_text(items: list[str]) -> str:
    return f"({items[0]},)" if len(items) == 1 else f"({', '.join(items)})"
