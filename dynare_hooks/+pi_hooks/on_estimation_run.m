function on_estimation_run(var_list, folder)
% One estimation. Python computes, and between its steps Dynare's own functions report.
global M_ options_ oo_ estim_params_ bayestopt_
pi_hooks.export_instead('estimation', M_, options_, oo_);
if ~pi_hooks.requested(options_)
    pi_hooks.original('dynare_estimation_1', var_list, folder);
    return
end
M_.dname = folder;
if isempty(folder)
    M_.dname = M_.fname;
end
CheckPath('Output', M_.dname);
if ~pi_hooks.estimates_something(estim_params_) && options_.smoother
    [oo_, M_] = pi_hooks.smooth(var_list, M_, options_, oo_, struct('horizon', options_.forecast, 'figures', true));
    options_.partialinfo_state = struct('solved', true, 'estimated', true, 'asked', options_.partial_information);
    return
end

[request, services, setup] = pi_hooks.describe_estimation(M_, options_, oo_);
request.output = M_.dname;
request.asks_for_draws = pi_hooks.given(M_, 'mh_replic');
reply = pi_hooks.call('begin_estimation', request, services);
[M_, estim_params_, bayestopt_] = deal(setup.M_, setup.estim_params_, setup.bayestopt_);
oo_ = pi_hooks.without_estimates(oo_);
options_.partialinfo_state = struct('solved', true, 'estimated', true, 'asked', options_.partial_information);
options_.mh_replic = options_.mh_replic * reply.samples; % this tells Dynare where to find recursive forecasts
run = struct('services', services, 'options', pi_hooks.for_screen(options_), 'start', reply);
keep(reply, run);
try
    finish(var_list, setup, run);
catch problem
    pi_hooks.call('end_estimation', struct(), services);
    rethrow(problem);
end
pi_hooks.call('end_estimation', struct(), services);
end

function finish(var_list, setup, run)
global M_ oo_ estim_params_ bayestopt_
options = run.options;
bayesian = any(bayestopt_.pshape > 0);
pi_hooks.store_dataset(run.start.sample, options);
oo_.prior = struct('mean', bayestopt_.p1, 'mode', bayestopt_.p5, 'variance', diag(bayestopt_.p2.^2), ...
    'hyperparameters', struct('first', bayestopt_.p6, 'second', bayestopt_.p7));
if bayesian && ~options.nograph && options.plot_priors
    plot_priors(bayestopt_, M_, estim_params_, options);
end
values = setup.values;
if run.start.finds_mode
    values = report_mode(bayesian, run);
end
if run.start.finds_mode || ~run.start.samples
    step('diagnose', struct('values', values), run);
end
if run.start.samples
    values = report_draws(var_list, run);
end
M_ = set_all_parameters(values, estim_params_, M_);
% As in Dynare, the last smoother is at the posterior mean or the mode, unless the draws gave one.
over_draws = any(isfield(oo_, {'SmoothedVariables', 'FilteredVariables', 'FilterCovariance'}));
evaluated_only = ~(run.start.finds_mode || run.start.samples || options.smoother || options.forecast || options.filtered_vars);
wanted = struct('horizon', options.forecast * ~run.start.samples, 'figures', ~evaluated_only, 'sample', run.start.sample);
earlier = oo_;
[oo_, M_] = pi_hooks.smooth(var_list, M_, options, oo_, wanted);
if over_draws
    earlier.Smoother = pi_hooks.merged(oo_.Smoother, pi_hooks.field_or(earlier, 'Smoother', struct()), 0);
    names = pi_hooks.smoother_fields();
    for name = names(isfield(earlier, names))
        oo_.(name{1}) = earlier.(name{1});
    end
    oo_.partialinfo = pi_hooks.merged(oo_.partialinfo, earlier.partialinfo, 0);
end
end

function values = report_mode(bayesian, run)
global M_ oo_ estim_params_ bayestopt_
found = step('find_mode', struct(), run);
values = found.values;
if run.options.mode_check.status && ~run.options.nograph
    objective = @(point, varargin) minus_density(point, run);
    pi_hooks.stock('mode_check', M_, run.options, objective, values, found.hessian, estim_params_, bayestopt_, run.start.bounds, oo_);
end
names = {'Maximum Likelihood', 'mle'; 'Posterior', 'posterior'};
oo_ = display_estimation_results_table(values, found.errors, M_, run.options, estim_params_, bayestopt_, oo_, ...
    prior_dist_names, names{1 + bayesian, :});
if bayesian && ~isempty(found.laplace)
    oo_.MarginalDensity.LaplaceApproximation = found.laplace;
    if isnan(found.laplace)
        fprintf('\nLog data density [Laplace approximation] is invalid (NaN): the Hessian was not positive definite.\n\n');
    else
        fprintf('\nLog data density [Laplace approximation] is %f.\n\n', found.laplace);
    end
end
end

function values = report_draws(var_list, run)
global M_ options_ oo_ estim_params_ bayestopt_
drawn = step('sample', struct('mean_is_used', ~(run.options.bayesian_irf && is_last_command(M_))), run);
% Dynare's functions read the draws from its Metropolis files, and some take options from the global.
asked = options_;
options_ = run.options;
options_.mh_nblck = drawn.chains;
options_.posterior_sampler_options.posterior_sampling_method = 'random_walk_metropolis_hastings';
[options_.mh_replic, options_.load_results_after_load_mh] = deal(max(options_.mh_replic, 1), false);
options_.mh_drop = options_.mh_drop * ~drawn.particles;
densities = oo_.MarginalDensity;
oo_.MarginalDensity.ModifiedHarmonicMean = drawn.log_marginal_density; % it heads Dynare's table
if ~isfield(oo_, 'posterior_mode')
    oo_ = pi_hooks.stock('mode_from_draws', M_, options_, drawn.best, estim_params_, bayestopt_, oo_);
end
% With several chains Dynare's diagnostics are figures only.
if ~options_.nodiagnostic && ~drawn.particles && (drawn.chains == 1 || ~options_.nograph)
    oo_ = pi_hooks.stock('mcmc_diagnostics', M_, options_, estim_params_, oo_);
end
oo_ = posterior_table(M_, options_, oo_, estim_params_, bayestopt_);
if ~options_.nograph
    oo_ = PlotPosteriorDistributions(estim_params_, M_, options_, bayestopt_, oo_);
end
oo_.MarginalDensity = densities;
options_ = asked;
values = oo_.posterior.metropolis.mean;
if ~run.start.finds_mode
    step('diagnose', struct('values', drawn.best), run);
end
options = run.options;
if options.bayesian_irf || options.moments_varendo || options.smoother || options.forecast ...
        || options.filtered_vars || ~isempty(options.filter_step_ahead)
    reply = step('posterior_statistics', struct('listed', {var_list}), run);
    options.nograph = options.nograph || options.no_graph.posterior;
    pi_hooks.show(reply.figures, M_, options);
end
end

function answer = is_last_command(M_)
driver = pi_hooks.read_driver(M_);
answer = ~isempty(regexp(driver.after, '^[^\n]*\n\s*(oo_\.time = toc|save\(|disp\(\[''Total computing)', 'once'));
end

function oo_ = posterior_table(M_, options_, oo_, estim_params_, bayestopt_)
stand_ins = fullfile(fileparts(fileparts(mfilename('fullpath'))), 'while_reporting');
addpath(stand_ins);
guard = onCleanup(@() rmpath(stand_ins));
printed = evalc('oo_ = GetPosteriorParametersStatistics(estim_params_, M_, options_, bayestopt_, oo_, prior_dist_names);');
% The table is headed by the density to quote, which Dynare 6 would call a harmonic mean.
fprintf('%s', strrep(printed, ' (Modified Harmonic Mean) is', ' is'));
end

function [value, info, exit_flag] = minus_density(values, run)
reply = pi_hooks.call('minus_density', struct('values', values), run.services);
value = reply.value;
info = zeros(4, 1);
exit_flag = isfinite(value);
end

function reply = step(job, request, run)
global oo_
request.warnings = oo_.partialinfo.warnings;
reply = pi_hooks.call(job, request, run.services);
keep(reply, run);
end

function keep(reply, run)
global M_ oo_
oo_ = pi_hooks.merged(oo_, reply.oo, 1);
oo_.partialinfo.warnings = reply.warnings;
pi_hooks.show(reply.display, M_, run.options);
end
