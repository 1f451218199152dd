function refuse_newer_features(M_, estim_params_)
% Stop at what Dynare 7 keeps outside options_, and we would otherwise leave out. ESTIM_PARAMS_ may be empty.
if ~isempty(pi_hooks.field_or(M_, 'heterogeneity', []))
    pi_hooks.refuse(['A heterogeneity_dimension is not supported by partialinfo, which would see only the aggregate ' ...
        'equations. For agents who differ in what they see, use options_.partialinfo.groups.']);
end
skewness = pi_hooks.field_or(M_, 'Skew_e', 0);
if ismatrix(skewness) && size(skewness, 2) == 4 % each row has three shocks and a value
    skewness = skewness(:, 4);
end
if any(skewness(:)) || ~isempty(pi_hooks.field_or(estim_params_, 'skew_exo', []))
    pi_hooks.refuse(['Skewed shocks are not supported by partialinfo: agents'' filter and the likelihood assume normal ' ...
        'ones. Remove skew from the shocks and estimated_params blocks.']);
end
if ~isempty(pi_hooks.field_or(estim_params_, 'endo_init_vals', []))
    pi_hooks.refuse(['Estimated initial states (estim_params_.endo_init_vals) are not supported by partialinfo. ' ...
        'Drop estimate_initial_states_endogenous_prior, and choose the start with lik_init.']);
end
end
