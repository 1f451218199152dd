function varargout = perfect_foresight_solver_core(varargin)
% Written by scripts/write_hooks.py from +pi_hooks/hooked.m.
pi_hooks.answer_probe(nargin);
[varargout{1:nargout}] = pi_hooks.guarded('perfect_foresight_solver_core', varargin{:});
end
