"""From the options of `estimation` to a plan."""

from pathlib import Path
from typing import Any

import numpy as np

from partialinfo.arrays import Matrix, Vector
from partialinfo.data import read_matrix
from partialinfo.dynare import learning
from partialinfo.dynare.options.settings import Settings
from partialinfo.dynare.read.source import Problem
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.procedure import Plan
from partialinfo.estimate.samplers.metropolis_setup import MetropolisSettings
from partialinfo.estimate.samplers.smc import SmcSettings
from partialinfo.model.names import listing

OPTIMISERS = {"bfgs": (1, 3, 4, 5, 101), "simplex": (7, 8), "cmaes": (2, 6, 9, 10, 12, 102)}
METROPOLIS, SMC = "random_walk_metropolis_hastings", "hssmc"
_METHOD, _SAMPLER_OPTIONS = (
    f"posterior_sampler_options.{name}" for name in ("posterior_sampling_method", "sampling_opt")
)


def plan_of(problem: Problem) -> Plan:
    settings = problem.settings
    if isinstance(settings.raw("mode_compute"), str):
        raise PartialInfoError("mode_compute cannot name a function under partial information. Use mode_compute=4.")
    codes = [code for code in settings.numbers("mode_compute") if code]
    codes += settings.numbers("additional_optimizer_steps") if codes else []
    optim = _known_pairs(settings, "optim_opt", "optim", ("MaxIter", "TolFun", "Display", "verbosity", "SaveFiles"))
    sampler = _sampler(problem, tuned=6 in codes) if problem.estimated.bayesian else None
    from_prior = isinstance(sampler, SmcSettings) or settings.flag("mh_posterior_mode_estimation")
    drop = settings.number("mh_drop", 0.5)
    if not 0 <= drop < 1:
        raise PartialInfoError(f"mh_drop={drop:g} is not a share of the draws. Give a value from 0 to below 1.")
    return Plan(
        optimisers=() if from_prior else tuple(_optimiser(code) for code in codes),
        starts=settings.count("partialinfo.mode_starts", 1, 1),
        max_iterations=int(_number(optim, "MaxIter", 0)) or None,
        tolerance=_number(optim, "TolFun", 0) or None,
        with_hessian=settings.flag("cova_compute") and not from_prior,
        sampler=sampler,
        drop=drop,
        seed=_seed(settings),
        workers=settings.count("partialinfo.workers", 0, 1) or None,
        scheduler=settings.text("partialinfo.scheduler") or None,
    )


def _seed(settings: Settings) -> int:
    return settings.count("DynareRandomStreams.seed")


def _optimiser(code: float) -> str:
    for name, codes in OPTIMISERS.items():
        if code in codes:
            return name
    raise PartialInfoError(
        f"mode_compute={code:g} is not supported under partial information. "
        "Use 4 for a quasi-Newton search, 8 for the simplex or 9 for a global search."
    )


def _known_pairs(settings: Settings, path: str, option: str, known: tuple[str, ...]) -> dict[str, str]:
    pairs = settings.pairs(path)
    if unknown := [name for name in pairs if name not in known]:
        raise PartialInfoError(
            f"{listing(unknown)} in the option {option} is not supported under partial information. "
            f"Remove it; the supported entries are {listing(known)}."
        )
    return pairs


def _number(pairs: dict[str, str], name: str, default: float) -> float:
    try:
        value = float(pairs.get(name, default))
    except ValueError:
        value = np.nan
    if not 0 <= value < np.inf:
        raise PartialInfoError(f"'{name}' is set to {pairs[name]}. Give it a finite number, not below 0.")
    return value


def _sampler(problem: Problem, tuned: bool) -> MetropolisSettings | SmcSettings | None:
    settings = problem.settings
    method, recover = settings.text(_METHOD, METROPOLIS), settings.flag("mh_recover")
    if method == SMC:
        if settings.flag("load_mh_file"):
            raise PartialInfoError("load_mh_file extends Metropolis chains, and cannot be used with hssmc. Remove it.")
        known = ("particles", "steps", "lambda", "target", "scale")
        pairs, usual = (
            _known_pairs(settings, _SAMPLER_OPTIONS, "posterior_sampler_options", known),
            SmcSettings(),
        )
        fixed = "steps" in pairs or "lambda" in pairs
        return SmcSettings(
            particles=int(_number(pairs, "particles", usual.particles)),
            steps=int(_number(pairs, "steps", 25)) if fixed else None,
            exponent=_number(pairs, "lambda", usual.exponent),
            target_acceptance=_number(pairs, "target", usual.target_acceptance),
            scale=_number(pairs, "scale", usual.scale),
            seed=_seed(settings),
            recover=recover,
        )
    if not (settings.count("mh_replic") or settings.flag("load_mh_file")):
        return None
    if method != METROPOLIS:
        raise PartialInfoError(
            f"posterior_sampling_method='{method}' is not supported under partial information. "
            f"Use '{METROPOLIS}' or '{SMC}'."
        )
    known_here = ("proposal_distribution", "student_degrees_of_freedom", "save_tmp_file")
    pairs = _known_pairs(settings, _SAMPLER_OPTIONS, "posterior_sampler_options", known_here)
    own = problem.estimated_field("jscale")
    common = settings.number("mh_jscale", 2.38 / np.sqrt(len(own)))
    tune_scale, tune_all = (
        settings.flag("mh_tune_jscale.status"),
        tuned or settings.flag("partialinfo.tune_proposal"),
    )
    common = settings.number("mh_tune_jscale.guess", common) if tune_scale else common
    return MetropolisSettings(
        draws=settings.count("mh_replic"),
        chains=settings.count("mh_nblck", 2, 1),
        scale=np.where(np.isnan(own), common, own),
        start_scale=settings.number("mh_init_scale", settings.number("mh_init_scale_factor", 2.0) * common),
        seed=_seed(settings),
        tune=tune_scale or tune_all,
        tune_covariance=tune_all,
        target_acceptance=settings.number("mh_tune_jscale.target") if tune_scale else 0.25,
        proposal=pairs.get("proposal_distribution", "normal").removeprefix("rand_multivariate_"),
        degrees_of_freedom=_number(pairs, "student_degrees_of_freedom", 3.0),
        extend=settings.flag("load_mh_file"),
        recover=recover,
    )


def jumping_covariance(problem: Problem) -> Matrix | None:
    """The proposal's covariance if the options fix one; None for the inverse Hessian."""
    choice, names = problem.settings.text("MCMC_jumping_covariance", "hessian"), problem.estimated.names
    deviations: Vector = problem.estimated_field("sd")
    if choice == "hessian":
        unbounded = np.where(np.isinf(deviations), 1.0, deviations)
        return np.diag(unbounded**2) if problem.settings.flag("mh_posterior_mode_estimation") else None
    if choice == "identity_matrix":
        return np.eye(len(names))
    if choice == "prior_variance":
        if infinite := [name for name, sd in zip(names, deviations, strict=True) if np.isinf(sd)]:
            raise PartialInfoError(
                f"mcmc_jumping_covariance=prior_variance needs finite variances, and the prior of {listing(infinite)} "
                "has none. Give it a finite standard deviation, or use the Hessian."
            )
        return np.diag(deviations**2)
    matrix = problem.settings.raw("attached.jumping_covariance")
    if matrix is None:
        matrix = read_matrix(Path(choice if choice.endswith(".mat") else choice + ".mat"), "jumping_covariance")
    if matrix.shape != (len(names),) * 2 or not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise PartialInfoError(
            f"jumping_covariance in {choice} must be a positive definite {len(names)} by {len(names)} matrix."
        )
    return matrix  # as Dynare's manual says; its code inverts the matrix


def attached_files(problem: Problem) -> dict[str, Any]:
    """What the options' files hold, so that an exported model needs no other file and no particular folder."""
    attached: dict[str, Any] = {}
    choice = problem.settings.text("MCMC_jumping_covariance", "hessian")
    if "estimated" in problem.tree and choice not in ("hessian", "identity_matrix", "prior_variance"):
        attached["jumping_covariance"] = jumping_covariance(problem)
    if learning.requested(problem.settings):
        from partialinfo.dynare.read.beliefs import stored_beliefs

        attached["beliefs"] = stored_beliefs(problem.settings)
    return attached
