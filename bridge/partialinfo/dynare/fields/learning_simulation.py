"""The command `stoch_simul` under learning."""

from partialinfo.arrays import Matrix
from partialinfo.dynare.fields.beliefs import belief_fields, belief_figures, hit_lines, learning_heading
from partialinfo.dynare.fields.display import Fields, response_fields, response_figure, text
from partialinfo.dynare.options.analysis import plot_threshold, response_options, simulated_periods
from partialinfo.dynare.options.likelihood import problem_of
from partialinfo.dynare.read.source import DynareSource
from partialinfo.errors import PartialInfoError
from partialinfo.learning.design import Design
from partialinfo.learning.system import Member
from partialinfo.linalg.compiling import plain
from partialinfo.workflow.learning import (
    LearningSimulation,
    initial_law,
    learning_system,
    responses_under_laws,
    simulate_learning,
)
from partialinfo.workflow.problem import NO_VALUES


def learning_simulation(source: DynareSource, listed: list[str], draws: Matrix) -> Fields:
    """Return the reply to `stoch_simul` on the model of `source`, for the variables `listed` after it.

    The `draws` are standard normal, (shocks with a variance, periods x replications).
    """
    settings = source.settings
    problem = problem_of(source)
    family = problem.family(())
    system = learning_system(family, NO_VALUES, problem.options)
    member = system.checked(family.point(NO_VALUES, plain))
    chosen = source.description.chosen(listed)
    names = [family.template.variables[i] for i in chosen]
    reply: Fields = {
        "oo": {"var_list": names, "partialinfo": {}},
        "rule": None,
        "steady_state": family.template.steady_state,
        "display": [learning_heading(system, settings)],
        "moments": [],
        "by_shock": [],
        "figures": [],
    }
    if periods := simulated_periods(settings):
        if source.tree["model"]["history"].size:
            raise PartialInfoError(
                "histval is not supported under learning, which starts at the steady state. Remove it."
            )
        simulation = simulate_learning(system, member, draws, periods, problem.options.presample)
        reply["oo"] |= _simulated_fields(system.design, member, simulation)
        reply["display"].append(hit_lines(system.design, simulation.record))
        reply["figures"] += belief_figures(system.design, simulation.record, listed)
    elif not settings.flag("nomoments"):
        reply["moments"] = [text("", "Under learning there are no theoretical moments. Set periods to simulate them.")]
    laws = initial_law(system, member)[None]
    for shock, (paths,) in responses_under_laws(system, member, laws, chosen, response_options(settings)).items():
        reply["oo"].setdefault("irfs", {}).update(response_fields(names, shock, paths))
        title = f"Orthogonalized shock to {shock}, at the initial beliefs"
        reply["figures"].append(response_figure(title, shock, names, [paths], plot_threshold(settings)))
    return reply


def _simulated_fields(design: Design, member: Member, simulation: LearningSimulation) -> Fields:
    beliefs = belief_fields(design, member, simulation.record)
    # The authors' fields of oo_ describe the data, and a simulation leaves them alone.
    ours = {"simulated_learning": beliefs.pop("partialinfo")["learning"] | beliefs}
    if len(simulation.paths) > 1:
        ours["replications"] = simulation.paths.transpose(2, 1, 0)
    return {"endo_simul": simulation.paths[0].T, "exo_simul": simulation.shocks, "partialinfo": ours}
