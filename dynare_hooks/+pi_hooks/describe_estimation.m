function [request, services, setup] = describe_estimation(M_, options_, oo_, estimated)
% Like DESCRIBE, at the estimation's starting values and with its priors.
global estim_params_
if nargin < 4
    estimated = estim_params_;
end
pi_hooks.refuse_newer_features(M_, estimated);
pi_hooks.channel('start');
setup = struct('values', []);
stored = [];
if ~pi_hooks.estimates_something(estimated)
    [request, services] = pi_hooks.describe(M_, options_, oo_);
    return
end
if ~isfield(options_, 'varobs')
    pi_hooks.refuse('The model has no observed variables. Declare them with varobs.');
end
pi_hooks.require_self_check('estimate');
[values, estimated, priors, lower, upper, M_] = set_prior(estimated, M_, options_);
if options_.use_calibration_initialization
    [values, estimated] = do_parameter_initialization(estimated, get_all_parameters(estimated, M_), values);
end
if ~isempty(options_.mode_file) && ~options_.mh_posterior_mode_estimation
    [values, stored] = from_mode_file(options_, priors.name, values);
end
estimated = pi_hooks.stock('calibrated_covariances', M_, options_, values, estimated);
M_ = set_all_parameters(values, estimated, M_);
M_.sigma_e_is_diagonal = M_.sigma_e_is_diagonal && ~estimated.ncx;
[request, services] = pi_hooks.describe(M_, options_, oo_);
request.estimated = struct('names', {priors.name}, 'start', values, 'lower', lower, 'upper', upper, ...
    'shape', priors.pshape, 'mean', priors.p1, 'sd', priors.p2, 'low', priors.p3, 'high', priors.p4, ...
    'first', priors.p6, 'second', priors.p7, 'jscale', priors.jscale, 'names_sampler', pi_hooks.names_sampler(M_));
if ~isempty(stored)
    request.mode = stored;
end
[setup.values, setup.M_, setup.estim_params_, setup.bayestopt_] = deal(values, M_, estimated, priors);
end

function [values, mode] = from_mode_file(options_, names, values)
file = options_.mode_file;
if exist([file '.mat'], 'file')
    file = [file '.mat'];
end
try
    stored = load(file);
    stored.xparam1(1);
catch
    pi_hooks.refuse('The mode_file %s cannot be read, or has no xparam1. Give its path from the folder of the model.', file);
end
if ~isfield(stored, 'parameter_names') && numel(stored.xparam1) == numel(names)
    pi_hooks.note('The mode file %s has no parameter_names. Its values are taken in the order %s.', file, strjoin(names', ', '));
    stored.parameter_names = names;
end
if ~isfield(stored, 'parameter_names') || numel(cellstr(stored.parameter_names)) ~= numel(stored.xparam1)
    pi_hooks.refuse('The mode file %s does not name its %d values, and %d are estimated. Add parameter_names to it.', ...
        file, numel(stored.xparam1), numel(names));
end
[found, places] = ismember(names, cellstr(stored.parameter_names));
if ~any(found) || (~all(found) && isequal(options_.mode_compute, 0))
    pi_hooks.refuse('The mode file %s has no value for %s. Use another file, or set mode_compute to search.', ...
        file, strjoin(names(~found)', ', '));
elseif ~all(found)
    pi_hooks.note('The mode file %s has no value for %s, so the search starts from the initial values there.', ...
        file, strjoin(names(~found)', ', '));
end
values(found) = stored.xparam1(places(found));
mode = struct('hessian', [], 'value', pi_hooks.field_or(stored, 'fval', []), ...
    'fingerprint', pi_hooks.field_or(stored, 'partialinfo_fingerprint', ''));
if all(found) && isfield(stored, 'hh') && isequal(size(stored.hh), numel(stored.xparam1) * [1 1])
    mode.hessian = stored.hh(places, places);
end
end
