function solution = partialinfo_solve(model, parameters, periods)
% PARTIALINFO_SOLVE  Solve a model under its agents' information.
%
%   solution = partialinfo_solve(model) solves a model from PARTIALINFO_LOAD.
%   solution = partialinfo_solve(model, parameters) changes some parameters first. Give a structure,
%   or a cell with rows of name and value. A shock's name stands for its standard error.
%   solution = partialinfo_solve(model, parameters, periods) sets the responses' length (default 40).
%
%   The result has mean, var, variance_decomposition and irfs as oo_ does, belief_irfs for agents'
%   estimates, and the invertibility fields of oo_.partialinfo, such as F_imperfect.
%
%   See also PARTIALINFO_LOAD.
request = struct();
if nargin > 1
    request.parameters = parameters;
end
if nargin > 2
    request.periods = periods;
end
solution = pi_hooks.script_call('solve', model, request);
end
