function model = partialinfo_load(varargin)
% PARTIALINFO_LOAD  Prepare a model for the other partialinfo functions.
%
%   model = partialinfo_load(M_, oo_, options_) takes the model that Dynare has just run, at its
%   current parameters. Agents observe its varobs. The data are those of options_.datafile.
%
%   model = partialinfo_load(M_, oo_, options_, estim_params_) also takes the priors, and sets the
%   estimated parameters to their initial values.
%
%   model = partialinfo_load(matrices) takes a structure that describes
%       lead E y(t+1) + now y(t) + estimate E y(t) + lag y(t-1) + impact e(t) = 0.
%   It needs the fields now and impact. It may have lead, lag, estimate, shock_covariance,
%   error_covariance and steady_state, and the cells of names variables, shocks, observed,
%   agents_observe and agents_know.
%
%   model = partialinfo_load(build, 'parameters', values) takes a function that turns a structure of
%   parameters into such matrices, or into [] where there is no model. To estimate it, add
%   'priors', a structure of cells {shape, mean, sd}, or 'bounds', a structure of [lower, upper].
%
%   Each form may be followed by names and values:
%     'data'            a file's name, or a matrix with a column for each observed variable
%     'presample'       how many periods of 'data' to leave out of the likelihood
%     'lik_init'        1, 2 or 3, as in Dynare, for 'data'
%     'agents_observe'  a cell of names, or 'all' for perfect information
%
%   The result lists variables, shocks, observed, parameter_names and parameter_values.
%
%   See also PARTIALINFO_SOLVE, PARTIALINFO_SIMULATE, PARTIALINFO_LIKELIHOOD, PARTIALINFO_ESTIMATE.
leading = find([cellfun(@ischar, varargin), true], 1) - 1;
services = struct();
if leading == 1 && isa(varargin{1}, 'function_handle')
    source.is_function = true;
    services.build = varargin{1};
elseif leading == 1 && isstruct(varargin{1})
    source.matrices = varargin{1};
elseif ismember(leading, [3 4]) && isfield(varargin{1}, 'endo_names') && isfield(varargin{3}, 'qz_criterium')
    estimated = [varargin(4:leading), {[]}];
    varargin{3}.order = 1;
    [source, services] = pi_hooks.describe_estimation(varargin{[1 3 2]}, estimated{1});
else
    pi_hooks.refuse('Give partialinfo_load M_, oo_ and options_ in this order, a structure of matrices, or a function.');
end
source.settings = pi_hooks.named_values(varargin(leading + 1:end));
services.source = @() source;
handle = struct('key', tempname(), 'services', services);
model = pi_hooks.script_call('load', struct('handle', handle), struct());
model.handle = handle;
end
