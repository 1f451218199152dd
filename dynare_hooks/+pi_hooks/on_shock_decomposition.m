function [oo_, M_] = on_shock_decomposition(M_, oo_, options_, var_list, bayestopt_, estim_params_)
parameters = options_.parameter_set;
if isempty(parameters)
    usual = {'posterior_mean', 'mle_mode', 'posterior_mode'};
    parameters = usual{find([isfield(oo_, usual(1:2)), true], 1)};
end
if ~pi_hooks.follows_ours(M_, options_, parameters)
    [oo_, M_] = pi_hooks.original('shock_decomposition', M_, oo_, options_, var_list, bayestopt_, estim_params_);
    return
end
if options_.shock_decomp.with_epilogue
    pi_hooks.refuse('The option with_epilogue is not supported under partial information. Put those variables in the model.');
end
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
if any(any(any(abs(parts(:, errors, :)) > 1e-12)))
    pi_hooks.note(['In oo_.shock_decomposition, the column of initial conditions includes the effects of measurement ' ...
        'errors. They are in oo_.partialinfo.error_decomposition, and this command''s figures show them apart.']);
else
    [parts, errors] = deal(oo_.shock_decomposition, []);
end
options_ = pi_hooks.for_screen(options_);
if ~options_.no_graph.shock_decomposition && ~options_.nograph
    options_.initial_date = pi_hooks.first_date(reply.sample);
    options_.plot_shock_decomp.nodisplay = options_.plot_shock_decomp.nodisplay || options_.nodisplay;
    [shown, results] = deal(M_, oo_);
    if ~isempty(errors)
        names = strcat(options_.varobs(:), '_error');
        shown.exo_names = [M_.exo_names; names];
        shown.exo_names_tex = [M_.exo_names_tex; strrep(names, '_', '\_')];
        shown.exo_names_long = [M_.exo_names_long; names];
        shown.exo_nbr = numel(shown.exo_names);
        results.shock_decomposition = parts;
    end
    results = plot_shock_decomposition(shown, results, options_, var_list);
    results.shock_decomposition = oo_.shock_decomposition;
    oo_ = results;
end
end
