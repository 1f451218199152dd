function varargout = any_identification(name, varargin)
% The command identification. NAME is Dynare's function for it, which takes the model as arguments from version 6.
global M_ oo_ options_ estim_params_
if pi_hooks.export_instead('identification', M_, options_, oo_)
    varargout = cell(1, nargout);
    return
end
run = struct('M_', M_, 'oo_', oo_, 'options_', options_, 'estim_params_', estim_params_);
rest = varargin;
if strcmp(name, 'identification.run')
    [run.M_, run.oo_, run.options_, run.estim_params_] = varargin{[1 2 3 5]};
    rest = varargin(6:end);
end
given = rest{1};
if ~is_ours(run.M_, run.options_, given)
    if ~pi_hooks.mentioned(run.M_, run.options_) && pi_hooks.in_this_run(run.M_, run.options_)
        pi_hooks.note(['Warning: identification assumes full information and rational expectations here, since it comes ' ...
            'before the command that asks for ours. Put options_.usePartInfo = 1; above it.']);
    end
    [varargout{1:nargout}] = pi_hooks.guarded(name, varargin{:});
    return
end
if numel(rest) > 1 || nargout > 1
    pi_hooks.refuse(['Under partial information, %s takes no draws and returns only those of prior_mc. Its results ' ...
        'are in oo_.partialinfo.identification and in the folder identification.'], name);
end
[oo_.partialinfo.identification, draws] = pi_hooks.identify(run.M_, run.oo_, run.options_, run.estim_params_, given);
varargout = repmat({draws}, 1, nargout);
end

function answer = is_ours(M_, options_, given)
earlier = pi_hooks.state(options_);
at_estimates = strncmp(pi_hooks.field_or(given, 'parameter_set', ''), {'posterior', 'mle'}, 3);
answer = earlier.solved || (earlier.estimated && any(at_estimates)) || pi_hooks.requested(options_) ...
    || pi_hooks.markov_requested(M_, options_) || pi_hooks.field_or(given, 'kalman_algo', 0) > 100;
end
