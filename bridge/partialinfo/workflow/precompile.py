"""Compiling the kernels before they are needed, by using them on a small model."""

import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from partialinfo.analysis.history import history_of
from partialinfo.errors import PartialInfoError, PartialInfoWarning
from partialinfo.estimate.density import Report
from partialinfo.estimate.mixture import Mixture
from partialinfo.estimate.procedure import Plan, Target
from partialinfo.estimate.samplers.metropolis_setup import MIXTURE, MetropolisSettings
from partialinfo.estimate.samplers.mixture_proposal import MixtureProposal
from partialinfo.estimate.samplers.random_walk import RandomWalk
from partialinfo.estimate.sampling import Origin, draw_sample
from partialinfo.learning.rules import Rules
from partialinfo.learning.system import system_for
from partialinfo.likelihood.learning import LearningLikelihood
from partialinfo.likelihood.posterior import Posterior
from partialinfo.likelihood.rational import likelihood_for
from partialinfo.linalg.code_cache import cache_folder
from partialinfo.linalg.compiling import compiled
from partialinfo.linalg.unit_roots import STATIONARY_ONLY
from partialinfo.linalg.waiting import reporting_compilation
from partialinfo.model.equations import Equations
from partialinfo.model.estimated import Estimated
from partialinfo.model.family import FormulaFamily
from partialinfo.model.linear import linear_model
from partialinfo.model.priors import prior
from partialinfo.model.recipes import places_of, recipe_for
from partialinfo.model.tape import TapeWriter
from partialinfo.statespace.observations import observations
from partialinfo.statespace.starts import WIDE, Start


def precompile(report: Report) -> None:
    """Compile what a usual estimation needs, with or without learning, and tell `report` of each step.

    The code serves every model. Raises PartialInfoError if there is no folder to keep it in.
    """
    folder = cache_folder()
    if folder is None:
        raise PartialInfoError("There is no folder to keep compiled code in. Set PARTIALINFO_CACHE to a writable one.")
    steps = _steps()
    with warnings.catch_warnings(), reporting_compilation(lambda _: None):
        warnings.filterwarnings("ignore", "(?!The fast kernels)", PartialInfoWarning)
        for number, (name, step) in enumerate(steps.items(), 1):
            report(f"Compiling {name} ({number} of {len(steps)})")
            step()
    report(f"The compiled code is in {folder}.")


def _steps() -> dict[str, Callable[[], object]]:
    family = _family()
    start = np.ones(1)
    data = observations(family.template, np.random.default_rng(0).normal(size=(20, 1)))
    far = np.full(1, np.inf)
    estimated = Estimated(family.template.shocks[:1], start, (prior("gamma", 1.0, 0.2),), -far, far)
    usual = likelihood_for(family, start, data, Start())
    wide = likelihood_for(family, start, data, Start(WIDE))
    system = system_for(family, start, Rules(kalman=True, constant=True), STATIONARY_ONLY)
    posterior = Posterior(estimated, usual)
    return {
        "the likelihood": lambda: posterior(start),
        "its gradient": lambda: posterior.with_gradient(start),
        "the other filters": lambda: Posterior(estimated, wide)(start),
        "the smoother": lambda: history_of(usual, start, compiled),
        "the sampler": lambda: _sample(posterior),
        "learning": lambda: LearningLikelihood(system, data, Start())(start),
    }


def _family() -> FormulaFamily:
    """y1 looks forward and back and is seen. It is moved by its own shock and by y2, a hidden autoregression."""
    model = linear_model(
        lead=np.diag([-0.4, 0.0]),
        now=np.array([[1.0, -1.0], [0.0, 1.0]]),
        lag=np.diag([-0.3, -0.7]),
        impact=-np.eye(2),
        observed=["y1"],
    )
    inputs = len(model.variables) + len(model.shocks)
    writer = TapeWriter(inputs)
    jacobian = writer.finish([(writer.constant(model.jacobian[i, j]), i, j) for i, j in np.argwhere(model.jacobian)])
    nothing = TapeWriter(inputs).finish([])
    equations = Equations(nothing, nothing, nothing, jacobian, np.zeros((1, inputs)), 0, 2, 2, 1e-6)
    places = places_of(model.shocks[:1], (), model.shocks, model.observed)
    recipe = recipe_for(model, places, np.zeros((2, 2)), np.zeros((0, 2), dtype=np.int64), np.zeros(2), nothing)
    return FormulaFamily(model, equations, recipe)


def _sample(posterior: Posterior) -> None:
    estimated = posterior.estimated
    target = Target(
        posterior, estimated.start, *estimated.search_bounds(), estimated.spread(), "", (), estimated.support()
    )
    plan = Plan(sampler=MetropolisSettings(200, chains=1, method=MIXTURE), workers=1)
    with TemporaryDirectory() as folder:
        draw_sample(target, plan, Origin(estimated.start, np.eye(1) / 25), Path(folder) / "draws.nc", lambda _: None)
    # So short a run makes no Hamiltonian move.
    mixture = Mixture(np.ones(1), np.zeros((1, 1)), np.full((1, 1, 1), 0.2))
    for proposal in (MixtureProposal(target.coordinates, mixture, 1, 1, 0.5), RandomWalk(np.ones(1), np.eye(1), None)):
        proposal.block(np.random.default_rng(0), 1, posterior, np.zeros(1, dtype=np.int64))
