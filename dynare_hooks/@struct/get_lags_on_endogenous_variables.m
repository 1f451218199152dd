function varargout = get_lags_on_endogenous_variables(varargin)
% A method wins over Dynare's function of the same name, wherever that is on the path.
% Every simulation of a backward model starts here. Those functions take a dseries, so they cannot be hooked.
[varargout{1:nargout}] = pi_hooks.guarded('get_lags_on_endogenous_variables', varargin{:});
end
