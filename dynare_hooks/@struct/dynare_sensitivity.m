function varargout = dynare_sensitivity(varargin)
% A method wins over Dynare's function of the same name, wherever that is on the path.
[varargout{1:nargout}] = pi_hooks.guarded('dynare_sensitivity', varargin{:});
end
