"""Fields of `options_` that may differ from their defaults, although no command of ours has them as an option.

A field stands for all that is below it, and * for any ending. The lists cover Dynare 5 and 6.
"""

_READ_BY_DYNARE_FOR_US = """
    steady steadystate steadystate_flag steadystate_partial solve_tolf solve_tolx solve_randomize_initial_guess
    jacobian_flag jacobian_tolerance markowitz fsolve_options trust_region_initial_step_bound_factor homotopy_*
    graphics figures graph_save_formats no_graph XTick XTickLabel console_mode nointeractive minimal_workspace debug
    verbosity zero_moments_tolerance prior_interval trace_plot_ma mh_autocorrelation_function_size plot_shock_decomp
    use_shock_groups initial_date recursive_estimation_restart initialize_estimated_parameters_with_the_prior_mode
"""
"""The steady state, the starting values, and the tables and figures that Dynare makes of our results."""

_OF_OTHER_COMMANDS = """
    simul dynatol slowc scalv timing terminal_condition stack_solve_algo minimal_solving_period* no_homotopy
    endogenous_terminal_period linear_approximation lmmcp lcppath mcppath pfwee initval_file histval_file ep bnlms dp
    bvar bvar_* ms data median occbin mom osr ramsey instruments timeless planner_discount discretionary_tol
    options_ident opt_gsa identification_* analytic_derivation_mode prior_mc prior_draws sampling_draws function
    prior_analysis_* conditional_forecast initial_condition_decomp shock_decomp.colormap mc_marginal_density
    rplottype smpl pac var trend_component
"""

_OF_METHODS_THAT_OURS_REPLACE = """
    csminwel newrat simplex cmaes simpsa solveopt saopt particleswarm gmhmaxlik gstep gradient_method
    gradient_epsilon riccati_tol kalman_filter_mex schur_vec_tol lyapunov_complex_threshold
    add_tiny_number_to_cholesky marginal_data_density number_of_grid_points_for_kde ME_plot_tol rwgmh HSsmc dsmh
    threads parallel parallel_info gpu MaxNumberOfBytes MaximumNumberOfMegaBytes
"""
"""Tolerances, memory and processors: none of them changes what is being computed."""

_DYNARE_S_OWN_RECORDS = """
    varobs_id varlist number_of_observed_variables logged_steady_state nk B nar trunc trend_coeff
    warning_for_steadystate global_init_file dynare_version macrovars_line_*
"""

_OF_DYNARE_4 = """
    maxit maxit_ solve_maxit Schur_vec_tol simul_algo dr_algo cutoff use_qzdiv bayesian_th_moments
    conditional_variance_decomposition_dates deterministic_simulation_initialization
"""
"""Older files set these, and Dynare no longer reads them."""

HARMLESS = tuple(
    field
    for group in (
        _READ_BY_DYNARE_FOR_US,
        _OF_OTHER_COMMANDS,
        _OF_METHODS_THAT_OURS_REPLACE,
        _DYNARE_S_OWN_RECORDS,
        _OF_DYNARE_4,
    )
    for field in group.split()
)
