function varargout = any_forecast(name, var_list, M_, options_, oo_, task, varargin)
% The command forecast. NAME is dyn_forecast, which Dynare 7 calls forecasts.run.
if ~pi_hooks.follows_ours(M_, options_, 'calibration')
    [varargout{1:nargout}] = pi_hooks.original(name, var_list, M_, options_, oo_, task, varargin{:});
    return
end
if ~strcmp(task, 'simul')
    pi_hooks.refuse('Under partial information, forecast from the end of the sample with the option forecast of estimation.');
end
[request, services] = pi_hooks.describe(M_, options_, oo_);
if isempty(var_list)
    var_list = {};
end
request.listed = var_list;
reply = pi_hooks.call('forecast', request, services);
varargout = {reply.forecast, 0};
options_ = pi_hooks.for_screen(options_);
if ~options_.nograph
    oo_.forecast = reply.forecast;
    pi_hooks.stock('forecast_graphs', M_, options_, var_list, oo_);
end
end
