function varargout = any_osr(name, varargin)
% Dynare 5's osr works on the globals and returns oo_.osr. Later osr.run takes and returns the structures.
if strcmp(name, 'osr')
    [varargout{1:nargout}] = on_globals(varargin{:});
elseif is_ours(varargin{1:2})
    [info, oo_, options_, M_] = choose_rule(varargin{:});
    varargout = {info, oo_, options_, M_};
else
    [varargout{1:nargout}] = pi_hooks.original(name, varargin{:});
end
end

function results = on_globals(varargin)
global M_ options_ oo_
if is_ours(M_, options_)
    [~, oo_, options_, M_] = choose_rule(M_, options_, oo_, varargin{:});
    results = pi_hooks.field_or(oo_, 'osr', []);
else
    results = pi_hooks.original('osr', varargin{:});
end
end

function answer = is_ours(M_, options_)
answer = pi_hooks.requested(options_) || pi_hooks.markov_requested(M_, options_) || ~isempty(getenv('PARTIALINFO_EXPORT'));
end

function [info, oo_, options_, M_] = choose_rule(M_, options_, oo_, var_list, names, ~, weights)
info = 0;
options_.order = 1;
if pi_hooks.export_instead('stoch_simul', M_, options_, oo_)
    return
end
[request, services] = pi_hooks.describe(M_, options_, oo_);
request.rule = struct('names', {names}, 'weights', weights, 'bounds', M_.osr.param_bounds);
reply = pi_hooks.call('osr', request, services);
[~, places] = ismember(names, M_.param_names);
M_.params(places) = reply.values;
pi_hooks.show(reply.display, M_, options_);
[info, oo_, options_, M_] = pi_hooks.on_stoch_simul(M_, options_, oo_, var_list, reply.warnings);
oo_.osr = reply.osr;
oo_.partialinfo = pi_hooks.merged(oo_.partialinfo, reply.partialinfo, 0);
end
