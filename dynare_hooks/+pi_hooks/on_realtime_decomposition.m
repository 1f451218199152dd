function oo_ = on_realtime_decomposition(varargin)
% The command realtime_shock_decomposition.
[M_, oo_, options_] = varargin{1:3};
parameters = pi_hooks.decomposed_parameters(options_, oo_);
if ~pi_hooks.follows_ours(M_, options_, parameters)
    oo_ = pi_hooks.original('realtime_shock_decomposition', varargin{:});
    return
end
pi_hooks.check_decomposition(options_.shock_decomp.with_epilogue, oo_);
M_ = pi_hooks.at_parameter_set(parameters, M_, options_, oo_, varargin{5:6});
[request, services] = pi_hooks.describe(M_, options_, oo_);
reply = pi_hooks.call('realtime_decomposition', request, services);
oo_ = pi_hooks.without(oo_, {'realtime_shock_decomposition', 'conditional_shock_decomposition', ...
    'realtime_forecast_shock_decomposition', 'realtime_conditional_shock_decomposition'});
oo_ = pi_hooks.merged(oo_, reply.oo, 0);
oo_.partialinfo.realtime_error_decomposition = reply.errors;
if ~isempty(reply.errors)
    pi_hooks.note(['In the realtime decompositions, the column of initial conditions includes the effects of ' ...
        'measurement errors. They are in oo_.partialinfo.realtime_error_decomposition.']);
end
oo_.gui.ran_realtime_shock_decomposition = true;
end
