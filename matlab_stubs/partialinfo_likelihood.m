function value = partialinfo_likelihood(model, parameters)
% PARTIALINFO_LIKELIHOOD  The log likelihood of a model's data.
%
%   value = partialinfo_likelihood(model) evaluates a model from PARTIALINFO_LOAD.
%   value = partialinfo_likelihood(model, parameters) changes parameters as PARTIALINFO_SOLVE does.
%
%   Where the model has no solution, it stops with an error that gives the cause.
%
%   See also PARTIALINFO_LOAD, PARTIALINFO_ESTIMATE.
request = struct();
if nargin > 1
    request.parameters = parameters;
end
reply = pi_hooks.script_call('likelihood', model, request);
value = reply.value;
end
