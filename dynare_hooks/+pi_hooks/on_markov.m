function [oo_, options_, M_] = on_markov(M_, options_, oo_, var_list)
% stoch_simul for a model of limited information on a Markov chain.
pi_hooks.channel('start');
request = pi_hooks.describe_markov(M_, options_, oo_);
request.listed = var_list;
request.draws = rand(max(options_.periods, 0), 1); % drawn here, so that set_dynare_seed applies
reply = pi_hooks.call('markov', request, struct());

M_.params = request.model.parameter_values;
% Results of another solution must not pass for this one's.
oo_ = pi_hooks.without(oo_, {'irfs', 'mean', 'var', 'autocorr', 'gamma_y', 'skewness', 'kurtosis', ...
    'contemporaneous_correlation', 'variance_decomposition', 'conditional_variance_decomposition'});
[oo_.dr, oo_.endo_simul, oo_.exo_simul] = deal([]);
oo_ = pi_hooks.merged(oo_, reply.oo, 0);
oo_.partialinfo = struct('markov', reply.markov, 'warnings', {reply.warnings});

pi_hooks.show(reply.display, M_, pi_hooks.for_screen(options_));
if options_.periods > 0
    oo_ = pi_hooks.report_simulation({}, M_, options_, oo_);
end
if pi_hooks.stock('fills_workspace', M_, options_)
    if isfield(oo_, 'irfs')
        cellfun(@(name) assignin('base', name, oo_.irfs.(name)'), fieldnames(oo_.irfs));
    end
    if options_.periods > 0 && ~options_.minimal_workspace
        arrayfun(@(i) assignin('base', M_.endo_names{i}, oo_.endo_simul(i, :)'), 1:M_.orig_endo_nbr);
    end
end
% Commands of Dynare's own that would solve the model again, under full information, are now refused.
options_.partialinfo_state = struct('solved', true, 'estimated', false);
oo_.gui.ran_stoch_simul = true;
end
