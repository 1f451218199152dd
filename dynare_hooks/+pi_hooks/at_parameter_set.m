function M_ = at_parameter_set(parameters, M_, options_, oo_, bayestopt_, estim_params_)
% M_ at the values that the option parameter_set names, or at a vector of estimated values.
if ischar(parameters) && strcmp(parameters, 'calibration') || isempty(parameters)
    return
end
if ~pi_hooks.estimates_something(estim_params_)
    pi_hooks.refuse('This parameter_set needs an estimated_params block. Use parameter_set=calibration.');
end
if ~isfield(bayestopt_, 'p1') || ~isfield(estim_params_, 'nvx')
    [~, estim_params_, bayestopt_, ~, ~, M_] = set_prior(estim_params_, M_, options_);
end
if strcmp(parameters, 'prior_mean')
    parameters = bayestopt_.p1;
elseif strcmp(parameters, 'prior_mode')
    parameters = bayestopt_.p5(:);
elseif ischar(parameters)
    if ~isfield(oo_, parameters)
        pi_hooks.refuse('There is no %s yet. Estimate the model first, or choose another parameter_set.', parameters);
    end
    [method, statistic] = strtok(parameters, '_');
    parameters = get_posterior_parameters(statistic(2:end), M_, estim_params_, oo_, options_, [method '_']);
end
M_ = set_all_parameters(parameters, estim_params_, M_);
end
