function varargout = discretionary_policy_1(varargin)
% A method wins over Dynare's function of the same name, wherever that is on the path.
[varargout{1:nargout}] = pi_hooks.guarded('discretionary_policy_1', varargin{:});
end
