function [variables, beliefs, shocks] = partialinfo_simulate(model, periods, seed, parameters)
% PARTIALINFO_SIMULATE  Simulate a model from its steady state.
%
%   [variables, beliefs, shocks] = partialinfo_simulate(model, periods) gives a row for each period:
%   the variables' levels, agents' estimates of them, and the shocks followed by any measurement errors.
%   partialinfo_simulate(model, periods, seed) sets the seed (default 0). The same seed gives the same draws.
%   partialinfo_simulate(model, periods, seed, parameters) changes parameters as PARTIALINFO_SOLVE does.
%
%   See also PARTIALINFO_LOAD.
request = struct('periods', periods);
if nargin > 2
    request.seed = seed;
end
if nargin > 3
    request.parameters = parameters;
end
reply = pi_hooks.script_call('simulate', model, request);
[variables, beliefs, shocks] = deal(reply.variables, reply.beliefs, reply.shocks);
end
