function [results, draws] = identify(M_, oo_, options_, estimated, given)
% Have Python examine identification with the command's options GIVEN, and show what it found as Dynare does.
for name = {'TeX', 'nograph', 'nodisplay', 'graph_format', 'prior_trunc', 'diffuse_filter'}
    options_.(name{1}) = pi_hooks.field_or(given, name{1}, options_.(name{1}));
end
options_.diffuse_filter = options_.diffuse_filter || pi_hooks.field_or(given, 'lik_init', 1) == 3;
[options_.order, options_.lik_init, options_.mode_file] = deal(1, 1, '');
[estimated, label] = starting_at(pi_hooks.field_or(given, 'parameter_set', ''), M_, oo_, options_, estimated);
[request, services, setup] = pi_hooks.describe_estimation(M_, options_, oo_, estimated);
M_ = pi_hooks.field_or(setup, 'M_', M_);
request.given = given;
request.label = label;
request.output = fullfile(M_.dname, 'identification');
request.order = 1:M_.endo_nbr;
if M_.maximum_endo_lag || M_.maximum_endo_lead
    rule = pi_hooks.stock('state_space', M_, options_, struct());
    request.order = rule.order_var;
end
% These are the shocks of the one sample that Dynare would simulate.
periods = min(pi_hooks.field_or(given, 'periods', 300), 1e5) + 100;
request.draws = randn(nnz(diag(M_.Sigma_e)) + nnz(diag(M_.H)), periods * ~isfield(given, 'no_identification_strength'));

fprintf('\n======== Identification Analysis ========\n\nTesting %s\n', lower(strrep(label, '_', ' ')));
reply = pi_hooks.call('identification', request, services);
results = reply.oo;
results.warnings = reply.warnings;
stored = load(reply.file);
draws = pi_hooks.field_or(stored, 'pdraws', []);
options_.noprint = false; % an earlier command may have left it, and Dynare's identification always prints
pi_hooks.show(reply.heading, M_, options_);
pi_hooks.stock('print_identification', M_, options_, results.values', stored.ide_reducedform_point, ...
    stored.ide_moments_point, stored.ide_spectrum_point, stored.ide_minimal_point, results.names, stored.store_options_ident);
pi_hooks.show(reply.display, M_, options_);
options_ = pi_hooks.for_screen(options_);
if ~options_.nograph && isfield(reply.strength, 'AHess')
    draw_figures(stored, reply.strength, results, request, M_, options_);
end
fprintf('\n==== Identification analysis completed ====\n\n');
end

function [estimated, label] = starting_at(parameter_set, M_, oo_, options_, estimated)
% Make the values of PARAMETER_SET the starting values of what is ESTIMATED. LABEL is Dynare's name for the point.
if ~pi_hooks.estimates_something(estimated)
    pi_hooks.at_parameter_set(parameter_set, M_, options_, oo_, [], estimated); % refuses all but the calibration
    label = 'Current_params';
    return
end
if ~isfield(options_, 'varobs')
    pi_hooks.refuse('The model has no observed variables. Declare them with varobs.');
end
[~, estimated, priors, ~, ~, M_] = set_prior(estimated, M_, options_);
label = parameter_set;
if ~any(priors.pshape) && (isempty(label) || strncmp(label, 'prior', 5))
    label = 'ML_Starting_value';
    return
elseif isempty(label)
    label = 'prior_mean';
end
values = get_all_parameters(estimated, pi_hooks.at_parameter_set(label, M_, options_, oo_, priors, estimated));
if any(isnan(values))
    pi_hooks.refuse('parameter_set=%s has no value for %s. Choose another set.', label, strjoin(priors.name(isnan(values))', ', '));
end
blocks = {'var_exo', 2; 'var_endo', 2; 'corrx', 3; 'corrn', 3; 'param_vals', 2};
for i = 1:size(blocks, 1)
    count = size(estimated.(blocks{i, 1}), 1);
    estimated.(blocks{i, 1})(1:count, blocks{i, 2}) = values(1:count);
    values = values(count + 1:end);
end
end

function draw_figures(stored, strength, results, request, M_, options_)
% The derivatives of the equations themselves are not examined, so Dynare's bars for them stay empty.
equations = struct('si_dDYNAMICnorm', NaN(1, numel(results.names)));
tex_names = strrep(results.names, '_', '\_');
pi_hooks.stock('draw_identification', M_, options_, results.values', stored.ide_moments_point, strength, ...
    stored.ide_reducedform_point, equations, stored.store_options_ident.advanced, request.label, results.names, ...
    request.output, strrep(request.label, '_', ' '), tex_names);
if isfield(stored, 'STO_MOMENTS')
    pi_hooks.stock('draw_identification', M_, options_, stored.pdraws, stored.IDE_MOMENTS, strength, ...
        stored.ide_reducedform_point, equations, 0, 'MC sample ', results.names, request.output, 'MC sample', tex_names);
end
end
