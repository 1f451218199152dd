function [oo_, M_, reply] = smooth(var_list, M_, options_, oo_, wanted)
% Run the smoother at the parameters in M_. WANTED may set horizon, figures, decompose and sample.
wanted = pi_hooks.merged(struct('horizon', 0, 'figures', false, 'decompose', false), wanted, 0);
[request, services] = pi_hooks.describe(M_, options_, oo_);
request = pi_hooks.merged(request, wanted, 0);
request.listed = var_list;
within_estimation = isfield(wanted, 'sample');
if within_estimation
    request.warnings = oo_.partialinfo.warnings;
end
reply = pi_hooks.call('smoother', request, services);
M_.params = request.model.steady_parameters;
rule = oo_.dr;
oo_ = pi_hooks.store_solution(reply, request, M_, options_, oo_);
earlier = pi_hooks.state(options_);
if earlier.estimated && ~earlier.solved && ~pi_hooks.requested(options_) && isfield(rule, 'ghx')
    oo_.dr = rule; % stock Dynare solved last, and its forecast still follows that solution
end
if options_.logged_steady_state
    [oo_.steady_state, oo_.dr.ys] = deal(reply.steady_state);
end
if isfield(oo_, 'partialinfo')
    oo_.partialinfo = pi_hooks.without(oo_.partialinfo, {'smoothed_belief_bands', 'smoothed_belief_uncertainty', 'updated_covariance'});
end
oo_ = pi_hooks.merged(pi_hooks.without(oo_, [pi_hooks.smoother_fields(), repmat({'forecast'}, wanted.horizon > 0)]), reply.oo, 1);
if ~within_estimation
    pi_hooks.show(reply.display, M_, options_);
end
if wanted.figures
    options_ = pi_hooks.for_screen(options_);
    pi_hooks.show(reply.figures, M_, options_);
    if wanted.horizon > 0 && ~options_.nograph
        pi_hooks.stock('forecast_graphs', M_, options_, var_list, oo_);
    end
end
end
