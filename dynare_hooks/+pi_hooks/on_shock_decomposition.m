function [oo_, M_] = on_shock_decomposition(M_, oo_, options_, var_list, bayestopt_, estim_params_)
parameters = pi_hooks.decomposed_parameters(options_, oo_);
if ~pi_hooks.follows_ours(M_, options_, parameters)
    [oo_, M_] = pi_hooks.original('shock_decomposition', M_, oo_, options_, var_list, bayestopt_, estim_params_);
    return
end
pi_hooks.check_decomposition(options_.shock_decomp.with_epilogue, oo_);
if isempty(var_list)
    var_list = M_.endo_names(1:M_.orig_endo_nbr);
end
M_ = pi_hooks.at_parameter_set(parameters, M_, options_, oo_, bayestopt_, estim_params_);
[oo_, M_, reply] = pi_hooks.smooth(var_list, M_, options_, oo_, struct('decompose', true));
parts = reply.decomposition;
errors = M_.exo_nbr + 1:size(parts, 2) - 2;
% Dynare's array has no column for measurement errors, which here move the economy.
oo_.shock_decomposition = [parts(:, 1:M_.exo_nbr, :), sum(parts(:, M_.exo_nbr + 1:end - 1, :), 2), parts(:, end, :)];
oo_.partialinfo.error_decomposition = parts(:, errors, :);
oo_.gui.ran_shock_decomposition = true;
apart = {};
if any(any(any(abs(parts(:, errors, :)) > 1e-12)))
    pi_hooks.note(['In oo_.shock_decomposition, the column of initial conditions includes the effects of measurement ' ...
        'errors. They are in oo_.partialinfo.error_decomposition, and this command''s figures show them apart.']);
    apart = strcat(options_.varobs(:), '_error');
elseif options_.kalman_algo > 100
    oo_.partialinfo.learning.drift = reply.drift;
    if any(abs(reply.drift(:)) > 1e-12)
        pi_hooks.note(['In oo_.shock_decomposition, the column of initial conditions includes the drift from the constants ' ...
            'that agents learn. It is in oo_.partialinfo.learning.drift, and this command''s figures show it apart.']);
        apart = {'learned_drift'};
        drift = permute(reply.drift, [1 3 2]);
        parts = [parts(:, 1:M_.exo_nbr, :), drift, parts(:, end - 1, :) - drift, parts(:, end, :)];
    end
end
options_ = pi_hooks.for_screen(options_);
if ~options_.no_graph.shock_decomposition && ~options_.nograph
    options_.initial_date = pi_hooks.first_date(reply.sample);
    options_.plot_shock_decomp.nodisplay = options_.plot_shock_decomp.nodisplay || options_.nodisplay;
    [shown, results] = deal(M_, oo_);
    if ~isempty(apart)
        shown.exo_names = [M_.exo_names; apart];
        shown.exo_names_tex = [M_.exo_names_tex; strrep(apart, '_', '\_')];
        shown.exo_names_long = [M_.exo_names_long; apart];
        shown.exo_nbr = numel(shown.exo_names);
        results.shock_decomposition = parts;
    end
    results = plot_shock_decomposition(shown, results, options_, var_list);
    results.shock_decomposition = oo_.shock_decomposition;
    oo_ = results;
end
end
