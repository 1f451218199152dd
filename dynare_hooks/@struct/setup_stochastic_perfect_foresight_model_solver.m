function varargout = setup_stochastic_perfect_foresight_model_solver(varargin)
% Written by scripts/write_hooks.py from +pi_hooks/hooked.m.
pi_hooks.answer_probe(nargin);
[varargout{1:nargout}] = pi_hooks.guarded('setup_stochastic_perfect_foresight_model_solver', varargin{:});
end
