function varargout = on_resol(varargin)
% Every command of Dynare's own that solves the model comes through here.
global M_ options_
if isfield(options_, 'partial_information')
    if pi_hooks.requested(options_) || (isfield(options_, 'partialinfo_state') && options_.partialinfo_state.solved)
        pi_hooks.refuse_stock_command(M_);
    end
end
[varargout{1:nargout}] = builtin('resol', varargin{:});
end
