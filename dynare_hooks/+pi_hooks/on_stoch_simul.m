function [info, oo_, options_, M_] = on_stoch_simul(M_, options_, oo_, var_list, warnings)
% A command that ends with this one passes the WARNINGS that it has shown.
info = 0;
if isempty(var_list)
    var_list = {};
end
if pi_hooks.export_instead('stoch_simul', M_, options_, oo_)
    oo_.dr.ys = oo_.steady_state; % Dynare's commands for optimal policy read it next
    return
end
if pi_hooks.markov_requested(M_, options_)
    [oo_, options_, M_] = pi_hooks.on_markov(M_, options_, oo_, var_list);
    return
end
if ~pi_hooks.requested(options_)
    [options_, oo_] = pi_hooks.before_stock('stoch_simul', options_, oo_);
    [info, oo_, options_, M_] = pi_hooks.original('stoch_simul', M_, options_, oo_, var_list);
    return
end

driver = pi_hooks.read_driver(M_);
[request, services] = pi_hooks.describe(M_, options_, oo_, driver);
request.listed = var_list;
if nargin > 4
    request.warnings = warnings;
end
% Drawn here and in this shape, so that a seed gives the shocks of stock Dynare.
periods = max(options_.periods, 0) * options_.simul_replic;
request.draws = randn(nnz(diag(M_.Sigma_e)), periods);
request.error_draws = randn(nnz(diag(M_.H)), periods);
request.may_fail = options_.noprint && pi_hooks.caller_reads_info(driver);
request.welfare_order = options_.order;
reply = pi_hooks.call('stoch_simul', request, services);
if isfield(reply, 'info')
    pi_hooks.note('stoch_simul returns info = %d. %s', reply.info, reply.reason);
    info = [reply.info, 0];
    oo_ = pi_hooks.without(without_earlier_results(oo_, false), {'partialinfo'});
    [oo_.dr, oo_.endo_simul] = deal(pi_hooks.without(oo_.dr, {'ghx', 'ghu'}), []);
    return
end

M_.params = request.model.steady_parameters;
oo_ = pi_hooks.store_solution(reply, request, M_, options_, oo_);
options_.logged_steady_state = options_.loglinear;
oo_.dr.ys = reply.steady_state;
oo_.steady_state = reply.steady_state;
earlier = pi_hooks.state(options_);
oo_ = without_earlier_results(oo_, earlier.solved);
oo_ = pi_hooks.merged(oo_, reply.oo, 1);
oo_.partialinfo.warnings = reply.warnings;

shown = options_;
shown.order = 1;
if options_.order > 1 && ~options_.linear
    pi_hooks.note('The model is solved at order=1.');
end
pi_hooks.show(reply.display, M_, shown);
if isfield(oo_.dr, 'ghx') && ~options_.noprint && ~options_.nofunctions
    if ~pi_hooks.agents_see_all(options_)
        fprintf('\nInformation makes no difference here: the solution is that of perfect information.\n');
    end
    pi_hooks.stock('print_rule', M_, shown, oo_.dr, oo_.var_list);
end
pi_hooks.show(reply.moments, M_, shown);
if options_.periods > 0
    oo_ = pi_hooks.report_simulation(reply.by_shock, M_, shown, oo_);
end
if pi_hooks.stock('fills_workspace', M_, options_)
    fill_workspace(reply.oo, M_, options_);
end
if ~isempty(reply.figures)
    pi_hooks.show(reply.figures, M_, pi_hooks.for_screen(shown));
end
if isfield(reply.oo, 'SpectralDensity')
    pi_hooks.draw_spectra(oo_.SpectralDensity, oo_.var_list, M_, pi_hooks.for_screen(shown));
end
options_.partialinfo_state = struct('solved', true, 'estimated', earlier.estimated, 'asked', options_.partial_information);
if isfield(reply, 'welfare') % evaluate_planner_objective usually comes next, and then need not ask again
    options_.partialinfo_state.welfare = reply.welfare;
    options_.partialinfo_state.welfare.basis = pi_hooks.welfare_basis(M_, options_, zeros(M_.exo_nbr, 1));
end
options_.partial_information = false;
oo_.gui.ran_stoch_simul = true;
end

function fill_workspace(results, M_, options_)
if isfield(results, 'irfs')
    cellfun(@(name) assignin('base', name, results.irfs.(name)'), fieldnames(results.irfs));
end
if isfield(results, 'endo_simul') && ~options_.minimal_workspace
    arrayfun(@(i) assignin('base', M_.endo_names{i}, results.endo_simul(i, :)'), 1:M_.endo_nbr);
end
end

function oo_ = without_earlier_results(oo_, were_ours)
% Results of another solution must not pass for this one's. Responses add up over commands, as in Dynare.
oo_ = pi_hooks.without(oo_, {'variance_decomposition', 'variance_decomposition_ME', 'skewness', 'kurtosis', ...
    'conditional_variance_decomposition', 'conditional_variance_decomposition_ME', 'contemporaneous_correlation', ...
    'mean', 'var', 'autocorr', 'gamma_y', 'SpectralDensity'});
if isfield(oo_, 'partialinfo')
    oo_.partialinfo = pi_hooks.without(oo_.partialinfo, {'blanchard_kahn', 'aces', 'loss', 'error_irfs', 'endo_simul_beliefs', ...
        'error_simul', 'variance_decomposition_errors', 'conditional_variance_decomposition_errors'});
    if isfield(oo_.partialinfo, 'groups') % only a single group without private noise has these
        names = fieldnames(oo_.partialinfo);
        pattern = '^([AE]_invertible|[FB]_|root_|rank$|reasons$|diagonals$|eigenvalues$|agents_observe$)';
        oo_.partialinfo = pi_hooks.without(oo_.partialinfo, names(~cellfun('isempty', regexp(names, pattern, 'once'))));
    end
end
if ~were_ours
    oo_ = pi_hooks.without(oo_, {'irfs'});
end
end
