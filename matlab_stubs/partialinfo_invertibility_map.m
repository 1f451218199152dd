function map = partialinfo_invertibility_map(model, first_name, first_values, second_name, second_values, varargin)
% PARTIALINFO_INVERTIBILITY_MAP  Find where in two parameters a model is invertible.
%
%   map = partialinfo_invertibility_map(model, 'sigma', 0.1:0.1:2, 'alpha', 0.5:0.02:0.8) takes a
%   model from PARTIALINFO_LOAD, and judges its observables at every pair of values. At most 10000
%   points are judged. Names and values may follow:
%     'parameters'  changes other parameters as PARTIALINFO_SOLVE does
%     'plot'        a .png, .pdf, .svg or .eps file to draw the regions in
%
%   The result has region, a cell of labels, and the fields of PARTIALINFO_RANK_OBSERVABLES from
%   solved on. Each has a row for each value of the first parameter and a column for each value of
%   the second.
%
%   See also PARTIALINFO_LOAD, PARTIALINFO_RANK_OBSERVABLES.
if nargin < 5
    pi_hooks.refuse('Give partialinfo_invertibility_map a model and two parameters, each followed by its values.');
end
request.names = {first_name, second_name};
request.first = first_values;
request.second = second_values;
request.settings = pi_hooks.named_values(varargin);
columns = pi_hooks.script_call('invertibility_map', model, request);
as_grid = @(column) reshape(column, numel(second_values), numel(first_values)).';
map = structfun(as_grid, rmfield(columns, 'warnings'), 'UniformOutput', false);
map.warnings = columns.warnings;
end
