function request = describe_markov(M_, options_, oo_)
% A model on a Markov chain as Python wants it. It needs starting values, but no steady state.
pi_hooks.refuse_newer_features(M_, []);
pi_hooks.require_self_check('solve');
model.steady_state = oo_.steady_state;
if options_.logged_steady_state
    model.steady_state = pi_hooks.unlogged(M_, oo_.steady_state);
end
model.parameter_values = M_.params;
if options_.steadystate_flag
    % As in Dynare, a steady_state_model block or file is run, since it may set parameters.
    [model.steady_state, model.parameter_values, info] = ...
        pi_hooks.stock('steady_state', M_, options_, oo_, ~options_.steadystate.nocheck);
    if info(1)
        pi_hooks.refuse('The steady state, which gives the starting values, fails. %s Correct it, or use initval instead.', ...
            get_error_message(info, options_));
    end
end
model.steady_file = pi_hooks.steady_file(M_, options_);
model.variables = M_.endo_names;
model.declared = M_.orig_endo_nbr;
model.shocks = pi_hooks.field_or(M_, 'exo_names', {});
model.parameters = pi_hooks.field_or(M_, 'param_names', {});
model.lead_lag_incidence = M_.lead_lag_incidence;
model.maximum_lag = M_.maximum_endo_lag;
model.shock_covariance = M_.Sigma_e;
model.error_covariance = M_.H;
model.planned_shocks = M_.exo_det_nbr + numel(pi_hooks.field_or(M_, 'det_shocks', [])) ...
    + numel(pi_hooks.field_or(M_, 'shock_paths', []));
model.history = numel(M_.endo_histval);
model.auxiliary = zeros(0, 2);
if ~isempty(M_.aux_vars)
    model.auxiliary = [[M_.aux_vars.endo_index]', [M_.aux_vars.type]'];
end
tags = pi_hooks.field_or(M_, 'equations_tags', cell(0, 3));
model.tags = struct('equations', [tags{:, 1}], 'names', {tags(:, 2)}, 'values', {tags(:, 3)});
request = struct('model', model, 'options', options_, 'package', fullfile(pwd, ['+' M_.fname]));
request.options.agents_tag = pi_hooks.has_tag(M_, 'agents');
request.changed_options = pi_hooks.changed_options(M_, options_);
end
