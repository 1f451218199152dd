"""The options of `estimation` that select optimisers and samplers."""

from pathlib import Path

import numpy as np

from partialinfo.arrays import Matrix
from partialinfo.data import read_matrix
from partialinfo.dynare.read.source import DynareSource
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.estimate.procedure import Plan
from partialinfo.estimate.samplers.metropolis_setup import MIXTURE, NUTS, RANDOM_WALK, MetropolisSettings
from partialinfo.estimate.samplers.smc import SmcSettings
from partialinfo.model.names import listing
from partialinfo.workflow.estimation_options import (
    EstimationOptions,
    StoredMode,
    check_sampler,
    is_covariance,
)

OPTIMISERS = {"bfgs": (1, 3, 4, 5, 101), "simplex": (7, 8), "cmaes": (2, 6, 9, 10, 12, 102)}
METROPOLIS = "random_walk_metropolis_hastings"
SMC = "hssmc"
# Dynare 7 runs these samplers even with mh_replic=0.
_WITHOUT_MH_REPLIC = ("dime", "dsmh", "online")
_METHOD = "posterior_sampler_options.posterior_sampling_method"
_SAMPLER_OPTIONS = "posterior_sampler_options.sampling_opt"
_PROPOSAL_ENTRIES = ("proposal_distribution", "student_degrees_of_freedom")
# Dynare 5's default. Later versions leave mh_jscale empty.
_USUAL_SCALE = 0.2
_NAMED_COVARIANCES = ("hessian", "identity_matrix", "prior_variance")


def estimation_options(source: DynareSource, plan: Plan) -> EstimationOptions:
    """Translate the options of `source` that go with `plan`, which is `plan_of(source)` or a changed copy."""
    return EstimationOptions(
        plan=plan,
        proposal_covariance=_proposal_covariance(source) if isinstance(plan.sampler, MetropolisSettings) else None,
        stored_mode=_stored_mode(source),
        coverage=source.settings.number("mh_conf_sig", 0.9),
        unused=_unused(source, plan),
    )


def sampler_named(source: DynareSource) -> str:
    """Return the kind of Markov chains that the options of `source` ask for, as one of `SAMPLERS`."""
    settings = source.settings
    method = settings.text(_METHOD, METROPOLIS)
    named = source.estimated_field("names_sampler").any() and method == METROPOLIS
    shaped = not settings.pairs(_SAMPLER_OPTIONS).keys().isdisjoint(_PROPOSAL_ENTRIES)
    in_command = NUTS if method == NUTS else RANDOM_WALK if named or shaped else None
    chosen = settings.text("partialinfo.sampler", in_command or MIXTURE)
    check_sampler(chosen, "options_.partialinfo.sampler")
    if in_command not in (None, chosen):
        raise PartialInfoError(
            f"options_.partialinfo.sampler is '{chosen}', but the estimation command asks for "
            f"{'NUTS' if in_command == NUTS else 'a random walk'}. Remove one of the two."
        )
    return chosen


def _unused(source: DynareSource, plan: Plan) -> tuple[str, ...]:
    """The options that are set, and that concern only a random walk, if `plan` starts chains of another kind."""
    sampler = plan.sampler
    if not isinstance(sampler, MetropolisSettings) or sampler.random_walk or sampler.extend:
        return ()
    settings = source.settings
    scale = settings.number("mh_jscale", _USUAL_SCALE)
    own_scales = source.estimated_field("jscale")
    is_set = {
        "mh_jscale": scale != _USUAL_SCALE,
        "the scales in estimated_params": (own_scales[~np.isnan(own_scales)] != scale).any(),
        "mh_init_scale": settings.number("mh_init_scale", 2 * scale) not in (2 * scale, 2 * _USUAL_SCALE),
        "mh_init_scale_factor": settings.number("mh_init_scale_factor", 2) != 2,
        "mh_tune_jscale": settings.flag("mh_tune_jscale.status"),
        "mcmc_jumping_covariance": _covariance_choice(settings) != "hessian",
        "tune_proposal": settings.flag("partialinfo.tune_proposal"),
    }
    return tuple(name for name, found in is_set.items() if found)


def plan_of(source: DynareSource) -> Plan:
    """Return the optimisers and the sampler that the options of `source` ask for."""
    settings = source.settings
    if isinstance(settings.raw("mode_compute"), str):
        raise PartialInfoError("mode_compute cannot name a function under partial information. Use mode_compute=4.")
    codes = [code for code in settings.numbers("mode_compute") if code]
    if codes:
        codes += settings.numbers("additional_optimizer_steps")
    iterations, tolerance = search_limits(settings)
    sampler = _sampler(source, tuned=6 in codes) if source.estimated.bayesian else None
    from_prior = isinstance(sampler, SmcSettings) or settings.flag("mh_posterior_mode_estimation")
    drop = settings.number("mh_drop", 0.5)
    if not 0 <= drop < 1:
        raise PartialInfoError(f"mh_drop={drop:g} is not a share of the draws. Give a value from 0 to below 1.")
    return Plan(
        optimisers=() if from_prior else tuple(optimiser_of(code) for code in codes),
        starts=settings.count("partialinfo.mode_starts", 1, 1),
        max_iterations=iterations,
        tolerance=tolerance,
        with_hessian=settings.flag("cova_compute") and not from_prior,
        sampler=sampler,
        drop=drop,
        seed=seed_of(settings),
        workers=settings.count("partialinfo.workers", 0, 1) or None,
        scheduler=settings.text("partialinfo.scheduler") or None,
    )


def search_limits(settings: Settings) -> tuple[int | None, float | None]:
    """Return MaxIter and TolFun of the option optim in `settings`, each None if it is not given."""
    optim = _known_pairs(settings, "optim_opt", "optim", ("MaxIter", "TolFun", "Display", "verbosity", "SaveFiles"))
    return int(_number(optim, "MaxIter", 0)) or None, _number(optim, "TolFun", 0) or None


def seed_of(settings: Settings) -> int:
    """Return the seed of Dynare's random numbers in `settings`."""
    return settings.count("DynareRandomStreams.seed")


def optimiser_of(code: float, option: str = "mode_compute") -> str:
    """Return the method for Dynare's number `code`, or refuse that value of `option`."""
    for name, codes in OPTIMISERS.items():
        if code in codes:
            return name
    raise PartialInfoError(
        f"{option}={code:g} is not supported under partial information. "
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


def _sampler(source: DynareSource, tuned: bool) -> MetropolisSettings | SmcSettings | None:
    settings = source.settings
    method = settings.text(_METHOD, METROPOLIS)
    if method == SMC:
        return _particles(settings)
    if not (settings.count("mh_replic") or settings.flag("load_mh_file") or method in _WITHOUT_MH_REPLIC):
        return None
    if method not in (METROPOLIS, NUTS):
        raise PartialInfoError(
            f"posterior_sampling_method='{method}' is not supported under partial information. "
            f"Use '{METROPOLIS}', '{NUTS}' or '{SMC}'."
        )
    return _chains(source, tuned)


def _particles(settings: Settings) -> SmcSettings:
    if settings.flag("load_mh_file"):
        raise PartialInfoError("load_mh_file extends Metropolis chains, and cannot be used with hssmc. Remove it.")
    for name in ("effective_draws", "sampler"):
        if settings.flag(f"partialinfo.{name}"):
            raise PartialInfoError(f"options_.partialinfo.{name} is for Markov chains, and not for hssmc. Remove it.")
    known = ("particles", "steps", "lambda", "target", "scale")
    pairs = _known_pairs(settings, _SAMPLER_OPTIONS, "posterior_sampler_options", known)
    usual = SmcSettings()
    has_schedule = "steps" in pairs or "lambda" in pairs
    return SmcSettings(
        particles=int(_number(pairs, "particles", usual.particles)),
        steps=int(_number(pairs, "steps", 25)) if has_schedule else None,
        exponent=_number(pairs, "lambda", usual.exponent),
        target_acceptance=_number(pairs, "target", usual.target_acceptance),
        scale=_number(pairs, "scale", usual.scale),
        seed=seed_of(settings),
        recover=settings.flag("mh_recover"),
    )


def _chains(source: DynareSource, tuned: bool) -> MetropolisSettings:
    settings = source.settings
    own_scales = source.estimated_field("jscale")
    method = sampler_named(source)
    known = ("target", "save_tmp_file") if method == NUTS else (*_PROPOSAL_ENTRIES, "save_tmp_file")
    pairs = _known_pairs(settings, _SAMPLER_OPTIONS, "posterior_sampler_options", known)
    tune_scale = settings.flag("mh_tune_jscale.status")
    tune_all = tuned or settings.flag("partialinfo.tune_proposal")
    scale = settings.number("mh_jscale", 2.38 / np.sqrt(len(own_scales)))
    if tune_scale:
        scale = settings.number("mh_tune_jscale.guess", scale)
    return MetropolisSettings(
        draws=settings.count("mh_replic"),
        chains=settings.count("mh_nblck", 2, 1),
        scale=np.where(np.isnan(own_scales), scale, own_scales),
        start_scale=settings.number("mh_init_scale", settings.number("mh_init_scale_factor", 2.0) * scale),
        seed=seed_of(settings),
        tune=tune_scale or tune_all,
        tune_covariance=tune_all,
        target_acceptance=settings.number("mh_tune_jscale.target") if tune_scale else 0.25,
        proposal=pairs.get("proposal_distribution", "normal").removeprefix("rand_multivariate_"),
        degrees_of_freedom=_number(pairs, "student_degrees_of_freedom", 3.0),
        method=method,
        path_acceptance=_number(pairs, "target", MetropolisSettings.path_acceptance),
        effective_draws=settings.count("partialinfo.effective_draws", 0, 1) or None,
        extend=settings.flag("load_mh_file"),
        recover=settings.flag("mh_recover"),
    )


def _stored_mode(source: DynareSource) -> StoredMode | None:
    stored = Settings(source.tree.get("mode", {}))
    if stored.raw("hessian") is None:
        return None
    log_density = -stored.numbers("value")[0] if stored.numbers("value") else None
    return StoredMode(stored.raw("hessian"), log_density, stored.text("fingerprint"))


def _covariance_choice(settings: Settings) -> str:
    return settings.text("MCMC_jumping_covariance", "hessian")


def _proposal_covariance(source: DynareSource) -> Matrix | None:
    choice = _covariance_choice(source.settings)
    deviations = source.estimated_field("sd")
    if choice not in _NAMED_COVARIANCES:
        return covariance_from_file(source)
    if choice == "identity_matrix":
        return np.eye(len(deviations))
    if choice == "prior_variance":
        if infinite := [name for name, sd in zip(source.estimated.names, deviations, strict=True) if np.isinf(sd)]:
            raise PartialInfoError(
                f"mcmc_jumping_covariance=prior_variance needs finite variances, and the prior of {listing(infinite)} "
                "has none. Give it a finite standard deviation, or use the Hessian."
            )
        return np.diag(deviations**2)
    if source.settings.flag("mh_posterior_mode_estimation"):
        return np.diag(np.where(np.isinf(deviations), 1.0, deviations) ** 2)
    return None


def covariance_from_file(source: DynareSource) -> Matrix | None:
    """Return the proposal's covariance from the file that the options of `source` name; None if they name none.

    It is a covariance as Dynare's manual says, although Dynare's code inverts it.
    """
    choice = _covariance_choice(source.settings)
    if choice in _NAMED_COVARIANCES:
        return None
    matrix = source.settings.raw("attached.jumping_covariance")
    if matrix is None:
        matrix = read_matrix(Path(choice if choice.endswith(".mat") else choice + ".mat"), "jumping_covariance")
    size = len(source.estimated.names)
    if not is_covariance(matrix, size):
        raise PartialInfoError(f"jumping_covariance in {choice} must be a positive definite {size} by {size} matrix.")
    return matrix
