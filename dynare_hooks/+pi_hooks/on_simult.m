function varargout = on_simult(M_, options_, start, rule, varargin)
% Dynare's simult_, which follows the decision rule that it is given.
global oo_
earlier = pi_hooks.state(options_);
if (earlier.solved || isfield(oo_, 'partialinfo')) && ~any(isfield(rule, {'ghx', 'g_1'}))
    pi_hooks.refuse(['There is no decision rule to follow in simult_, since this solution has none in oo_.dr. Use ' ...
        'partialinfo_simult(partialinfo_load(M_, oo_, options_), y0, ex_), which takes the same start and shocks.']);
end
% Where information makes no difference, the rule in oo_.dr is our solution too.
if earlier.solved && isfield(oo_, 'partialinfo') && pi_hooks.field_or(oo_.partialinfo, 'equals_perfect_information', false)
    [varargout{1:nargout}] = pi_hooks.original('simult_', M_, options_, start, rule, varargin{:});
else
    [varargout{1:nargout}] = pi_hooks.guarded('simult_', M_, options_, start, rule, varargin{:});
end
end
