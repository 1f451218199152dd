function [variables, beliefs] = partialinfo_simult(model, start, shocks, parameters)
% PARTIALINFO_SIMULT  Simulate a model under shocks that you supply, in place of Dynare's simult_.
%
%   variables = partialinfo_simult(model, start, shocks) takes a model from PARTIALINFO_LOAD, and then
%   what simult_ calls y0 and ex_. START has the level of each variable, which agents know; [] is the
%   steady state. SHOCKS has a row for each period and a column for each shock, in the shock's own
%   units. Further columns, one for each observed variable, may give the measurement errors.
%   As from simult_, the result has a row for each variable, and START as its first column.
%
%   [variables, beliefs] = partialinfo_simult(...) also gives agents' estimates of the variables.
%   With groups of agents, that is a structure with a field for each group.
%   partialinfo_simult(model, start, shocks, parameters) changes parameters as PARTIALINFO_SOLVE does.
%
%   Agents who learn start at the steady state with their initial beliefs, and revise them on the way.
%
%   See also PARTIALINFO_LOAD, PARTIALINFO_SIMULATE.
if nargin < 3 || ~isnumeric(start) || ~isnumeric(shocks)
    pi_hooks.refuse('Give partialinfo_simult a model from partialinfo_load, a vector to start from, and a matrix of shocks.');
end
request = struct('start', start, 'shocks', shocks, 'with_beliefs', nargout > 1);
if nargin > 3
    request.parameters = parameters;
end
reply = pi_hooks.script_call('simult', model, request);
variables = reply.variables;
beliefs = reply.beliefs;
end
