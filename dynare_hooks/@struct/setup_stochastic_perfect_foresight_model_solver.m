function varargout = setup_stochastic_perfect_foresight_model_solver(varargin)
% A method wins over Dynare's function of the same name, wherever that is on the path.
% Every extended path starts here, also one whose dseries arguments would hide the hook of extended_path.
[varargout{1:nargout}] = pi_hooks.guarded('setup_stochastic_perfect_foresight_model_solver', varargin{:});
end
