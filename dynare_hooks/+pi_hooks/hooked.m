function table = hooked()
% Dynare's functions that we stand in for. After a change here, run scripts/write_hooks.py.
%
% A row has the function, its handler in this package, and the classes of its arguments. A method wins over a function
% of the same name, but MATLAB does not say which argument's class it looks in, so the row lists every class that an
% argument can have in any version of Dynare. No method wins if an argument is an object, such as a dseries.
% A function of a package, such as osr.run, has no classes: SHADOW_PACKAGES puts its hook ahead of it on the path.
%
% The handlers guarded and those whose names begin with any_ get the function's name before its arguments.
table = {
    'conditional_forecasts.run', 'any_conditional_forecast', ''
    'default_option_values', 'on_new_model', 'struct'
    'discretionary_policy_1', 'guarded', 'struct cell char double'
    'dyn_forecast', 'any_forecast', 'struct cell char double'
    'dynare_estimation', 'on_estimation', 'cell char double'
    'dynare_estimation_1', 'on_estimation_run', 'cell char double'
    'dynare_identification', 'any_identification', 'struct double'
    'dynare_sensitivity', 'guarded', 'struct'
    'dynsec2hms', 'on_total_time', 'double'
    'evaluate_planner_objective', 'on_planner_objective', 'struct'
    'evaluate_smoother', 'on_smoother', 'struct cell char double'
    'extended_path', 'guarded', 'struct double'
    'forecasts.run', 'any_forecast', ''
    % Every simulation of a backward model starts here. Those functions take a dseries.
    'get_lags_on_endogenous_variables', 'guarded', 'struct'
    'identification.run', 'any_identification', ''
    'imcforecast', 'any_conditional_forecast', 'struct cell char double'
    'initial_condition_decomposition', 'on_initial_conditions', 'struct cell char double'
    'k_order_pert', 'guarded', 'struct'
    'model_comparison', 'on_model_comparison', 'struct cell char double'
    'osr', 'any_osr', 'cell char double'
    'osr.run', 'any_osr', ''
    % In Dynare 5 perfect_foresight_solver has no arguments, so it cannot be hooked itself.
    'perfect_foresight_solver_core', 'guarded', 'struct double'
    'ramsey_policy', 'on_ramsey_policy', 'cell char double'
    'read_variables', 'on_read_variables', 'cell char double'
    'realtime_shock_decomposition', 'on_realtime_decomposition', 'struct cell char double'
    'resol', 'guarded', 'struct double logical'
    % Every extended path starts here, also one whose dseries arguments would hide the hook of extended_path.
    'setup_stochastic_perfect_foresight_model_solver', 'guarded', 'struct'
    'shock_decomposition', 'on_shock_decomposition', 'struct cell char double'
    'sim1', 'guarded', 'struct double'
    'simult_', 'on_simult', 'struct double'
    'stoch_simul', 'on_stoch_simul', 'struct cell char double'
    'stochastic_solvers', 'guarded', 'struct double logical'
    };
end
