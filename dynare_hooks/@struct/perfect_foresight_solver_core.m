function varargout = perfect_foresight_solver_core(varargin)
% A method wins over Dynare's function of the same name, wherever that is on the path.
% In Dynare 5 perfect_foresight_solver has no arguments, so it cannot be hooked itself.
[varargout{1:nargout}] = pi_hooks.guarded('perfect_foresight_solver_core', varargin{:});
end
