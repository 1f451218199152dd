function [request, services] = describe(M_, options_, oo_, driver)
% The model at its current parameters as Python wants it, and what Python may ask Octave to do.
% A caller that has already called READ_DRIVER passes its result.
if nargin < 4
    driver = pi_hooks.read_driver(M_);
end
if pi_hooks.markov_requested(M_, options_)
    pi_hooks.refuse('A model on a Markov chain has no linear solution, which this command needs. Use stoch_simul.');
end
pi_hooks.check_spelling(options_);
pi_hooks.refuse_newer_features(M_, []);
pi_hooks.require_self_check('solve');
pi_hooks.channel('start');
if M_.exo_nbr == 0
    pi_hooks.refuse('The model has no shocks. Declare one with varexo.');
end
if options_.logged_steady_state
    oo_.steady_state = pi_hooks.unlogged(M_, oo_.steady_state);
end
model = pi_hooks.linearise(M_, options_, oo_, M_.params);
if isempty(model.failure)
    oo_.steady_state = model.steady_state;
end
model.name = M_.fname;
model.variables = M_.endo_names;
model.declared = M_.orig_endo_nbr;
model.shocks = M_.exo_names;
model.parameters = pi_hooks.field_or(M_, 'param_names', {});
model.parameter_values = M_.params;
model.long_names = [M_.endo_names_long; M_.exo_names_long; pi_hooks.field_or(M_, 'param_names_long', {})];
model.tex_names = [M_.endo_names_tex; M_.exo_names_tex; pi_hooks.field_or(M_, 'param_names_tex', {})];
model.exogenous_values = [oo_.exo_steady_state; oo_.exo_det_steady_state];
model.observed = pi_hooks.field_or(options_, 'varobs', {});
model.lead_lag_incidence = M_.lead_lag_incidence;
model.maximum_lag = M_.maximum_endo_lag;
model.shock_covariance = M_.Sigma_e;
model.shock_correlation = M_.Correlation_matrix;
model.error_covariance = M_.H;
model.error_correlation = M_.Correlation_matrix_ME;
model.history = M_.endo_histval;
model.auxiliary = zeros(0, 2);
if ~isempty(M_.aux_vars)
    model.auxiliary = [[M_.aux_vars.endo_index]', [M_.aux_vars.type]'];
end
model.equation_names = repmat({''}, M_.endo_nbr, 1);
tags = pi_hooks.field_or(M_, 'equations_tags', cell(0, 3));
named = strcmp(tags(:, 2), 'name');
model.equation_names([tags{named, 1}]) = tags(named, 3);
model.trends = cellfun(@char, pi_hooks.field_or(options_, 'trend_coeffs', {}), 'UniformOutput', false);
model.steady_file = pi_hooks.steady_file(M_, options_);

% Features of the model that the table of options refuses, and options that nothing of ours reads.
options = pi_hooks.without(options_, {'ms', 'ep', 'particle', 'parallel', 'parallel_info', 'simul', 'mom', 'threads', ...
    'plot_shock_decomp', 'initial_condition_decomp', 'simpsa', 'saopt', 'solveopt', 'cmaes', 'simplex', 'gmhmaxlik', ...
    'csminwel', 'newrat', 'particleswarm', 'rwgmh', 'pac', 'lcppath', 'mcppath', 'bnlms', 'occbin'});
changed = pi_hooks.changed_options(M_, options);
options.filter_initial_state = any(~cellfun('isempty', pi_hooks.field_or(M_, 'filter_initial_state', {})));
[model, options] = pi_hooks.describe_groups(model, options, tags);
options.differentiate_forward_vars = any(model.auxiliary(:, 2) == 5);
if isfield(M_.aux_vars, 'orig_expr')
    options.auxiliary_meanings = cell2struct({M_.aux_vars.orig_expr}', M_.endo_names([M_.aux_vars.endo_index]), 1);
end
options.prior_restrictions = struct('status', exist([M_.fname '_prior_restrictions.m'], 'file') == 2);
options.occbin = struct('likelihood', struct('status', options_.occbin.likelihood.status));
if isfield(options, 'partialinfo') && isfield(options.partialinfo, 'error_ar') && iscell(options.partialinfo.error_ar)
    entries = options.partialinfo.error_ar;
    numeric = cellfun(@(entry) isnumeric(entry) && isscalar(entry), entries);
    if size(entries, 1) ~= size(entries, 2) || ~iscellstr(entries(~numeric))
        pi_hooks.refuse('options_.partialinfo.error_ar must be square, with one number or parameter name in each entry.');
    end
    entries(numeric) = cellfun(@(entry) sprintf('%+.17g', entry), entries(numeric), 'UniformOutput', false);
    options.partialinfo.error_ar = entries;
end
[model, options] = pi_hooks.describe_policy(model, options, M_);
options.order = pi_hooks.order_asked_for(M_, options_, driver);

request = struct('model', model, 'options', options, 'package', fullfile(pwd, ['+' M_.fname]));
request.changed_options = changed;
services.linearise = @(parameters) pi_hooks.linearise(M_, options_, oo_, parameters);
services.data = @pi_hooks.data_variables;
end
