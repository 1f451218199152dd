"""Economies of learners: building one from the options, and running it on data or on random shocks."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from partialinfo.analysis.history import History, history_from
from partialinfo.analysis.responses import ResponseOptions
from partialinfo.analysis.simulation import unit_shocks
from partialinfo.arrays import Array, Indices, Matrix, Vector
from partialinfo.errors import PartialInfoError
from partialinfo.learning.fit import LearningFit
from partialinfo.learning.history import responses, simulate
from partialinfo.learning.system import LearningSystem, Member, system_for
from partialinfo.learning.updating import Record
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.linalg.compiling import compiled, plain
from partialinfo.linalg.unit_roots import ALLOW_UNIT_ROOTS
from partialinfo.model.family import Family, FormulaFamily, Point
from partialinfo.model.recipes import concern_errors, places_of
from partialinfo.statespace.observations import Observations
from partialinfo.statespace.starts import DIFFUSE
from partialinfo.workflow.likelihood_options import (
    BeliefsAtParameters,
    GivenBeliefs,
    LikelihoodOptions,
    blaming_beliefs,
)

WORTH_COMPILING = 5000
"""Periods of simulation, over all replications."""


class LearnedHistory(NamedTuple):
    """What agents learned from a sample, and what the smoother then says of the economy."""

    fit: LearningFit
    history: History


class LearningSimulation(NamedTuple):
    """Simulated samples of an economy of learners."""

    paths: Array
    """(replications, periods, variables), in levels."""
    shocks: Matrix
    """(periods, shocks) of the first replication, in their own units."""
    record: Record
    """The beliefs in the first replication."""


def learning_system(family: Family, values: Vector, options: LikelihoodOptions) -> LearningSystem:
    """Return `family` with agents who learn as `options` say. It must have a rational solution at `values`."""
    assert options.learning is not None
    watched = family.template.agents_observe  # a .mod file's varobs stand here even under perfect information
    if watched not in (None, family.template.observed):
        raise PartialInfoError("Learning cannot be combined with partial information. Leave out `agents_observe`.")
    system = system_for(family, values, options.learning.rules, options.radius or ALLOW_UNIT_ROOTS)
    if options.learning.read_beliefs is None:
        return system
    beliefs = options.learning.read_beliefs()
    with blaming_beliefs(beliefs.origin):
        if isinstance(beliefs, GivenBeliefs):
            return system.believing(beliefs.slopes, beliefs.moments)
        return system.believing_as_at(_point_at(family, beliefs))


def _point_at(family: Family, beliefs: BeliefsAtParameters) -> Point:
    if not isinstance(family, FormulaFamily):
        raise PartialInfoError("A mode file needs a model from a .mod file. Use an algorithm that ends in 3.")
    template = family.template
    places = places_of(beliefs.names, family.parameters, template.shocks, template.observed)
    matters = ~concern_errors(places, len(template.shocks))
    return replace(family, recipe=family.recipe._replace(places=places[matters])).point(beliefs.values[matters], plain)


def learning_likelihood(
    family: Family, values: Vector, data: Observations, options: LikelihoodOptions
) -> LearningLikelihood:
    """Return the likelihood of `data` under `learning_system(family, values, options)`."""
    if options.start.kind == DIFFUSE:
        raise PartialInfoError("The diffuse filter (lik_init=3) is not supported under learning. Use lik_init=2.")
    return LearningLikelihood(learning_system(family, values, options), data, options.start)


def learn_from_data(likelihood: LearningLikelihood, values: Vector) -> LearnedHistory:
    """Run the filter of `likelihood` at `values`, and then the smoother."""
    fit = likelihood.fit(values)
    history = history_from(fit.state_space(), fit.member.point, likelihood.data, likelihood.start, plain)
    return LearnedHistory(fit, history)


def simulate_learning(
    system: LearningSystem, member: Member, draws: Matrix, periods: int, presample: int
) -> LearningSimulation:
    """Simulate `member` of `system` from the steady state, for `periods` in each replication.

    `draws` are standard normal, (shocks with a variance, periods x replications). BIC starts after the `presample`.
    """
    model = system.family.template
    count = len(model.shocks)
    shocks = unit_shocks(draws, model.covariance[:count, :count], periods) @ member.point.factor[:count, :count].T
    run = compiled if draws.shape[1] > WORTH_COMPILING else plain
    record, _ = simulate(system, member, shocks[0], presample, run)
    others = (simulate(system, member, each, presample, run)[0].path for each in shocks[1:])
    paths = np.array([record.path, *others])[:, 1:, : len(model.variables)] + model.steady_state
    return LearningSimulation(paths, shocks[0], record)


def initial_law(system: LearningSystem, member: Member) -> Matrix:
    """Return the law of motion of `member` of `system` under the initial beliefs."""
    _, law = simulate(system, member, np.zeros((0, len(system.family.template.shocks))), 0, plain)
    return law


def responses_under_laws(
    system: LearningSystem, member: Member, laws: Array, chosen: Indices, options: ResponseOptions
) -> dict[str, Array]:
    """Return (laws, periods, chosen) responses by shock, while each of the `laws` of `member` stays as it is."""
    model = system.family.template
    scales = options.scales(model, member.point.factor[: len(model.shocks), : len(model.shocks)])
    paths = responses(member, laws, chosen, options.periods)
    return {model.shocks[j]: paths[..., j] * scale for j, scale in scales.items() if paths.size}
