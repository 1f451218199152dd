"""The smoother under learning, in the fields of Dynare and of Slobodyan and Wouters."""

from partialinfo.arrays import Array, Indices
from partialinfo.dynare.fields.beliefs import belief_fields, belief_figures, hit_lines, learning_heading
from partialinfo.dynare.fields.display import Fields, Section, by_name, figure
from partialinfo.dynare.fields.smoother import decomposition_reply, smoothed_fields, smoothed_figures
from partialinfo.dynare.options.analysis import response_options
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.learning.fit import LearningFit
from partialinfo.learning.history import laws_in_levels, volatilities
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.workflow.learning import learn_from_data, responses_under_laws
from partialinfo.workflow.problem import NO_VALUES


def learning_smoother(source: DynareSource, listed: list[str], horizon: int, decompose: bool) -> Fields:
    """Return the smoother's reply for the model and data of `source`, with figures of the variables `listed`.

    It has a forecast of `horizon` periods unless that is 0, and a shock decomposition if `decompose`.
    """
    likelihood = problem_of(source).likelihood()
    assert isinstance(likelihood, LearningLikelihood)
    fit, history = learn_from_data(likelihood, NO_VALUES)
    design = fit.system.design
    model = likelihood.family.template
    laws = fit.filtered.laws[:-1]
    drifts, transitions, impacts = laws_in_levels(fit.member, laws)
    deviations = volatilities(fit.member, laws)
    chosen = source.description.chosen(listed or list(model.observed))
    responses = _responses_by_date(fit, laws, chosen, source.settings)
    fields = smoothed_fields(source.description, history, source.description.chosen(listed), horizon)
    beliefs = belief_fields(design, fit.member, fit.record)
    fields["partialinfo"] |= beliefs.pop("partialinfo")
    fields |= beliefs | {
        "FilteredVariables": fields["UpdatedVariables"],
        "ForecastVariables": by_name(model.variables, history.filtered(1)),
        "TT": transitions.transpose(1, 2, 0),
        "RR": impacts.transpose(1, 2, 0),
        "mus": drifts.T,
        "Q": fit.member.rational.shock_covariance,
    }
    fields["partialinfo"]["learning"] |= {
        "irfs": responses.fields,
        "volatility": by_name(model.variables, deviations),
        "log_likelihood": fit.log_likelihood,
        "log_densities": fit.log_densities,
    }
    names = [model.variables[i] for i in chosen]
    figures = [
        *smoothed_figures(history, source.tree["sample"]["values"]),
        *belief_figures(design, fit.record, listed),
        figure("Implied standard deviations", "Volatility", names, [deviations[:, chosen]]),
        *responses.items,
    ]
    hits = hit_lines(design, fit.record)
    return {
        "oo": fields,
        "rule": None,
        "steady_state": model.steady_state,
        "display": [learning_heading(fit.system, source.settings), hits],
        "figures": [hits, *figures],  # an estimation shows only these
        **(decomposition_reply(history, source.settings) if decompose else {}),
    }


def _responses_by_date(fit: LearningFit, laws: Array, chosen: Indices, settings: Settings) -> Section:
    dates = settings.numbers("learning.response_dates") or sorted({1, (len(laws) + 1) // 2, len(laws)})
    if len(dates) > 3 or not all(date in range(1, len(laws) + 1) for date in dates):
        raise PartialInfoError(f"Give options_.learning.response_dates up to three periods from 1 to {len(laws)}.")
    names = [fit.system.family.template.variables[i] for i in chosen]
    legend = [f"period {date:g}" for date in dates]
    section = Section({}, [])
    for shock, paths in responses_under_laws(fit.system, fit.member, laws, chosen, response_options(settings)).items():
        section.fields.update(by_name([f"{name}_{shock}" for name in names], paths.transpose(1, 0, 2)))
        lines = [paths[int(date) - 1] for date in dates]
        section.items.append(figure(f"Responses to {shock} by date", f"IRF_by_date_{shock}", names, lines, legend))
    return section
