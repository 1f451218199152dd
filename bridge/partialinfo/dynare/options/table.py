"""What becomes of each option. This one table drives both the checks and the manual.

A field of `options_` that differs from Dynare's default is refused unless a row here, or `HARMLESS`, accounts for it.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from partialinfo.dynare.options.harmless import HARMLESS
from partialinfo.dynare.settings import Settings
from partialinfo.errors import PartialInfoError
from partialinfo.model.names import listing, suggestion

SIMULATION = "stoch_simul"
ESTIMATION = "estimation"
SMOOTHER = "smoother"

HONOURED = "honoured"
NO_EFFECT = "no effect"
REFUSED = "refused"


class Option(NamedTuple):
    """A row of the table: options that are treated alike, and the commands for which that is checked."""

    names: str
    status: str
    note: str
    commands: tuple[str, ...]
    refused_if: Callable[[Settings], bool] | None = None
    """Without it, a row that is REFUSED is so whenever one of its `fields` differs from its default."""
    fields: str = ""
    """Where `options_` holds the options, if not under their `names`. A field stands for all that is below it."""


_S = (SIMULATION,)
_E = (ESTIMATION,)
_DATA = (ESTIMATION, SMOOTHER)
_ALL = (SIMULATION, ESTIMATION, SMOOTHER)


def _refused(name: str, note: str, commands: tuple[str, ...], field: str | None = None) -> Option:
    path = field or name
    return Option(name, REFUSED, note, commands, lambda settings: settings.flag(path), path.partition(".")[0])


# fmt: off
OPTIONS = (
    Option("partial_information loglinear qz_criterium irf irf_shocks relative_irf irf_plot_threshold ar "
           "contemporaneous_correlation conditional_variance_decomposition nodecomposition nograph graph "
           "nodisplay graph_format noprint print tex", HONOURED, "", _ALL,
           fields="usePartInfo partialinfo partialinfo_state learning impulse_responses.plot_threshold TeX"),
    Option("varobs varexobs observation_trends linear use_dll", HONOURED, "", _ALL,
           fields="varexobs_id trend_coeffs DynareRandomStreams"),
    Option("periods drop simul_replic", HONOURED, "The shocks are the ones that stock Dynare draws.", _S),
    Option("hp_filter bandpass_filter filtered_theoretical_moments_grid hp_ngrid nocorr nomoments nomodelsummary",
           HONOURED, "", _S, fields="bandpass"),
    Option("one_sided_hp_filter", HONOURED, "It needs `periods`, as in Dynare.", _S,
           lambda s: s.flag("one_sided_hp_filter") and not s.flag("periods") and not s.flag("nomoments")),
    Option("nofunctions dr_display_tol", HONOURED, "Dynare's policy function is printed only where information "
           "makes no difference.", _S),
    Option("order", HONOURED, "The solution is of first order: write `order=1` or leave the option out.", _ALL,
           lambda s: s.number("order") > 1 and not s.flag("linear")),
    Option("solve_algo", HONOURED, "Dynare finds the first steady state. Later ones follow it by Newton's method.",
           _ALL),
    Option("datafile xls_sheet xls_range first_obs nobs presample prefilter logdata dirname", HONOURED, "", _DATA,
           fields="initial_period dataset.file dataset.series dataset.firstobs dataset.lastobs dataset.nobs "
           "dataset.first_obs dataset.last_obs dataset.xls_sheet dataset.xls_range"),
    Option("lik_init", HONOURED, "Use 1, 2 or 3.", _DATA, lambda s: s.number("lik_init", 1) not in (1, 2, 3),
           fields="Harvey_scale_factor"),
    Option("kalman_algo", HONOURED, "The values 0, 1 and 2 give the same result, 3 and 4 mean `diffuse_filter`, and "
           "those above 100 select learning.", _DATA, lambda s: 4 < s.number("kalman_algo") <= 100),
    Option("diffuse_filter smoother filtered_vars filter_step_ahead forecast conf_sig parameter_set "
           "consider_all_endogenous consider_all_endogenous_and_auxiliary consider_only_observed", HONOURED, "",
           _DATA, fields="forecasts.conf_sig endo_vars_for_moment_computations_in_estimation shock_decomp.init_state "
           "shock_decomp.with_epilogue"),
    Option("smoothed_state_uncertainty filter_covariance updated_covariance", HONOURED,
           "See [the smoother's uncertainty](forecasts.md#the-smoothers-uncertainty).", _DATA),
    Option("spectral_density", HONOURED, "As in Dynare, it cannot be combined with `one_sided_hp_filter`.", _S,
           fields="SpectralDensity.trigger"),
    Option("controlled_varexo save_realtime fast_realtime", HONOURED, "See [Forecasts](forecasts.md).", _DATA,
           fields="shock_decomp.forecast shock_decomp.presample shock_decomp.save_realtime shock_decomp.fast_realtime"),
    Option("mode_compute additional_optimizer_steps optim", HONOURED, "See the table of optimisers.", _E,
           fields="optim_opt"),
    Option("dsge_var dsge_varlag", HONOURED, "It cannot be combined with `bayesian_irf`.", _E,
           lambda s: s.flag("dsge_var") and s.flag("bayesian_irf")),
    Option("mode_file", HONOURED, "Its Hessian is computed again if the file comes from another posterior.", _E),
    Option("mode_check mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points "
           "cova_compute prior_trunc plot_priors posterior_graph posterior_nograph silent_optimizer", HONOURED, "",
           _E, fields="use_calibration_initialization"),
    Option("mh_replic mh_nblocks mh_drop mh_conf_sig mh_recover mh_posterior_mode_estimation load_mh_file", HONOURED,
           "", _E, fields="mh_nblck"),
    Option("mh_jscale mh_init_scale mh_init_scale_factor mh_tune_jscale mh_tune_guess mcmc_jumping_covariance",
           HONOURED, "They shape a random walk. The default sampler tunes itself, and names any that it has no use "
           "for.", _E, fields="MCMC_jumping_covariance"),
    Option("posterior_sampling_method posterior_sampler_options", HONOURED, "See the table of samplers.", _E),
    Option("bayesian_irf moments_varendo sub_draws posterior_max_subsample_draws nodiagnostic taper_steps "
           "geweke_interval raftery_lewis_diagnostics raftery_lewis_qrs brooks_gelman_plotrows", HONOURED, "", _E,
           fields="convergence"),
    Option("instruments planner_discount planner_discount_latex_name discretionary_tol maxit", HONOURED,
           "They belong to [optimal policy](policy.md).", _ALL, fields="ramsey_policy discretionary_policy"),
    Option("opt_algo tolf", HONOURED, "They belong to `osr`, whose `opt_algo` is read like `mode_compute`.", _S),
    Option("k_order_solver aim_solver pruning replic qz_zero_threshold dr dr_cycle_reduction_tol "
           "dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter sylvester sylvester_fixed_point_tol "
           "lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol", NO_EFFECT,
           "They choose among ways to the same first-order solution.", _ALL,
           fields="dr_cycle_reduction dr_logarithmic_reduction sylvester_fp lyapunov_fp lyapunov_db lyapunov_srs"),
    Option("fast_kalman_filter kalman_tol diffuse_kalman_tol lik_algo rescale_prediction_error_covariance "
           "keep_kalman_algo_if_singularity_is_detected use_univariate_filters_if_singularity_is_detected "
           "no_init_estimation_check_first_obs", NO_EFFECT,
           "The filter is exact and free of units, and a singular likelihood is always an error.", _DATA,
           fields="kalman.keep_kalman_algo_if_singularity_is_detected"),
    Option("constant noconstant", NO_EFFECT, "As in Dynare, the steady state decides whether there is a constant.",
           _DATA),
    Option("analytic_derivation use_penalized_objective_for_hessian huge_number", NO_EFFECT,
           "Derivatives are numerical and respect the bounds.", _E, fields="hessian.use_penalized_objective"),
    Option("selected_variables_only smoother_redux load_results_after_load_mh no_posterior_kernel_density",
           NO_EFFECT, "They only save time. Posterior paths are stored without kernel densities.", _DATA,
           fields="estimation.moments_posterior_density"),
    Option("frequentist_smoother", NO_EFFECT, "In Dynare 7 it only saves time. The last smoother always runs.", _E),
    Option("forecast_replic shock_paths", NO_EFFECT, "In Dynare 7 they serve only forecasts of `order` above 1 and "
           "perfect foresight.", _ALL),
    Option("number_of_particles resampling resampling_threshold resampling_method filter_algorithm "
           "proposal_approximation distribution_approximation cpf_weights nonlinear_filter_initialization "
           "particle_filter_options", NO_EFFECT, "They belong to `order` above 1, which is refused.", _E,
           fields="particle nonlinear_filter"),
    Option("irf_in_percent analytical_girf emas_girf emas_drop emas_tolf emas_max_iter generate_irfs", REFUSED,
           "Dynare accepts these without acting on them. Responses are to orthogonalised shocks of one standard "
           "deviation, or as `relative_irf` says.", (SIMULATION, ESTIMATION), fields="irf_opt"),
    Option("rwmh hssmc use_mh_covariance_matrix", REFUSED, "Give a sampler's settings in the option "
           "`posterior_sampler_options`, not as fields of `options_`.", _E,
           fields="posterior_sampler_options.rwmh posterior_sampler_options.hssmc use_mh_covariance_matrix"),
    _refused("ACES_solver", "Use `options_.partialinfo.aces_file`.", _ALL),
    _refused("deterministic_trends", "Use `observation_trends`.", _DATA, "deterministic_trend_coeffs"),
    _refused("filter_decomposition", "Use `shock_decomposition`.", _DATA),
    _refused("heteroskedastic_filter", "Agents' filter needs constant variances.", _DATA),
    _refused("conditional_likelihood", "Use the exact likelihood, with `presample` if needed.", _E,
             "conditional_likelihood.status"),
    _refused("endogenous_prior", "State the priors in `estimated_params`.", _E),
    Option("mh_initialize_from_previous_mcmc mh_initialize_from_previous_mcmc_directory "
           "mh_initialize_from_previous_mcmc_record mh_initialize_from_previous_mcmc_prior", REFUSED,
           "Use `mode_file` or `load_mh_file`.", _E, lambda s: s.flag("mh_initialize_from_previous_mcmc.status")),
    _refused("irf_calibration", "State the priors in `estimated_params`.", _E, "endogenous_prior_restrictions.irf"),
    _refused("moment_calibration", "State the priors in `estimated_params`.", _E,
             "endogenous_prior_restrictions.moment"),
    _refused("prior_restrictions", "The file `MODEL_prior_restrictions.m` would need Octave at every draw. "
             "Use bounds in the priors.", _E, "prior_restrictions.status"),
    _refused("filter_initial_state", "The filter starts at the steady state.", _DATA),
    _refused("estimate_initial_states_endogenous_prior", "Choose the start with `lik_init`.", _DATA),
    # +pi_hooks/refuse_newer_features.m finds these two in M_.
    Option("skew", REFUSED, "Agents' filter and the likelihood assume normal shocks.", _ALL),
    Option("heterogeneity_dimension", REFUSED, "For agents who differ in what they see, use `groups`.", _ALL),
    _refused("occbin_constraints", "The solution is linear.", _DATA, "occbin.likelihood.status"),
    _refused("differentiate_forward_vars", "It turns part of each forecast into a true value. Only perfect-foresight "
             "solvers gain from it: take it off the `model` line.", _ALL),
    _refused("block", "It only changes Dynare's speed: take it off the `model` line.", _ALL),
    _refused("bytecode", "It only changes Dynare's speed: take it off the `model` line.", _ALL),
)

_TYPED_AS = {
    "irf_opt.percent": "irf_in_percent",
    "irf_opt.analytical_GIRF": "analytical_girf",
    "irf_opt.ergodic_mean_irf": "emas_girf",
    "irf_opt.EM": "emas_drop, emas_tolf or emas_max_iter",
    "irf_opt.irf_shocks": "generate_irfs",
    "irf_opt.irf_shock_graphtitles": "generate_irfs",
}

OUR_OPTIONS = {
    "agents_observe": "What agents see, such as `{'pi','r'}`, where it is not `varobs`. `'all'` gives perfect "
    "information, and `{}` none.",
    "agents_know": "Variables that never surprise agents. They select a solution where it is not unique.",
    "groups": "What each [group of agents](groups.md) sees: `groups.NAME.observe`, `.private_noise` and `.knows_past`.",
    "group_tolerance": "The largest residual to accept in a solution with groups.",
    "error_ar": "D in the measurement errors' law v(t) = D v(t-1) + e(t): a square matrix in `varobs` order, or a "
    "square cell of numbers and parameter names.",
    "error_treatment": "`'augmented'`, the default, or `'anderson'` for the likelihood of quasi-differences.",
    "likelihood": "`'steady'`, the default, or `'time_varying'` for the filter of Pearlman (2009).",
    "print_diagnostics": "1 prints the tables of invertibility and of the chains' convergence. They are always stored.",
    "blanchard_kahn_form": "1 makes `stoch_simul` store the generalised Blanchard-Kahn form.",
    "instruments": "The exogenous variables that are policy instruments in the ACES export.",
    "aces_file": "`stoch_simul` writes ACES Form 2 to this file: `.h5`, `.mat`, or with no suffix both.",
    "markov": "The Markov chain of a model with limited information.",
    "effective_draws": "Stop the chains once every parameter has this many effective draws. `mh_replic` is the cap.",
    "sampler": "`'mixture'`, the default, `'random_walk'` or `'nuts'`, for scripts that have no estimation command.",
    "mode_starts": "The number of starts of the optimiser, 1 by default. Chains bring their own search besides.",
    "tune_proposal": "1 tunes a random walk's scale and covariance before the chains start.",
    "workers": "The number of threads. The default is one for each core.",
    "scheduler": "The address of a Dask scheduler that runs the chains, particles and starts.",
}
# fmt: on


def check_options(settings: Settings, command: str) -> None:
    """Refuse, by name, the values in `settings` that the table says `command` cannot honour."""
    for option in OPTIONS:
        if command in option.commands and option.refused_if and option.refused_if(settings):
            name = option.names.split()[0]
            how = "is not supported" if option.status == REFUSED else "is not supported with this value"
            raise PartialInfoError(f"The option {name} {how} under partial information. {option.note}")
    ours = settings.raw("partialinfo") or {}
    if not isinstance(ours, dict):
        raise PartialInfoError("options_.partialinfo must be a structure. Set its fields one by one.")
    for name in ours.keys() - OUR_OPTIONS.keys():
        raise PartialInfoError(f"Unknown option options_.partialinfo.{name}. {suggestion(name, OUR_OPTIONS)}")


def check_changed(changed: Sequence[str], command: str, users_code: str = "") -> None:
    """Refuse, by name, each setting that `command` would ignore and that is not known to be harmless.

    `changed` has the paths in `options_` that differ from Dynare's defaults. `users_code` is the text of a steady
    state file, which Octave runs for us, and which may read fields of the user's own.
    """
    for option in OPTIONS:
        if command in option.commands and option.status == REFUSED and option.refused_if is None:
            for path in changed:
                if _is_under(path, option.fields.split()):
                    raise PartialInfoError(f"{_as_typed(path)} is not supported by partialinfo. {option.note}")
    known = [*HARMLESS, *(field for option in OPTIONS for field in f"{option.names} {option.fields}".split())]
    known += re.findall(r"\boptions_?\.(\w+)", users_code)
    if unknown := [f"options_.{path}" for path in changed if not _is_under(path, known)]:
        raise PartialInfoError(
            f"partialinfo does not know {listing(unknown)}, and would have to ignore it. Check the spelling, or "
            "remove the option or the line that sets it. Keep values of your own in a variable outside options_."
        )


def _is_under(path: str, fields: Iterable[str]) -> bool:
    parts = path.split(".")
    enclosing = {".".join(parts[:depth]) for depth in range(1, len(parts) + 1)}
    return any(field in enclosing or (field.endswith("*") and path.startswith(field[:-1])) for field in fields)


def _as_typed(path: str) -> str:
    if path in _TYPED_AS:
        return f"The option {_TYPED_AS[path]} (options_.{path})"
    return f"The setting options_.{path}"


def manual_tables() -> tuple[str, str]:
    """Return the Markdown tables of our options and of Dynare's."""
    ours = [
        "| Field | Meaning |",
        "|---|---|",
        *(f"| `{name}` | {text} |" for name, text in OUR_OPTIONS.items()),
    ]
    theirs = ["| Options | Treatment | Note |", "|---|---|---|"]
    for option in OPTIONS:
        names = ", ".join(f"`{name}`" for name in option.names.split())
        theirs.append(f"| {names} | {option.status} | {option.note} |")
    return "\n".join(ours), "\n".join(theirs)
