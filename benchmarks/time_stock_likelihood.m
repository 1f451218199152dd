function time_stock_likelihood(seconds)
% For each 1 on standard input, print the CPU time of one call of stock Dynare's log posterior.
global M_ options_ oo_ estim_params_ bayestopt_ dataset_ dataset_info
values = get_all_parameters(estim_params_, M_);
options = select_qz_criterium_value(options_);
bounds = prior_bounds(bayestopt_, options.prior_trunc);
rest = {oo_};
if nargin('dsge_likelihood') > 10 % Dynare 6
    rest = {oo_.dr, oo_.steady_state, oo_.exo_steady_state, oo_.exo_det_steady_state};
end
while input('')
    started = cputime;
    calls = 0;
    while cputime - started < seconds
        value = dsge_likelihood(values, dataset_, dataset_info, options, M_, estim_params_, bayestopt_, bounds, rest{:});
        assert(isfinite(value));
        calls = calls + 1;
    end
    fprintf('SECONDS %.9f\n', (cputime - started) / calls);
    fflush(stdout);
end
end
