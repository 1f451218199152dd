function answer = estimates_something(estim_params_)
kinds = {'var_exo', 'var_endo', 'corrx', 'corrn', 'param_vals'};
answer = all(isfield(estim_params_, kinds)) && any(cellfun(@(kind) ~isempty(estim_params_.(kind)), kinds)) ...
    || ~isempty(pi_hooks.field_or(estim_params_, 'skew_exo', []));
end
