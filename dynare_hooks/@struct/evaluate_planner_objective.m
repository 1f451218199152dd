function varargout = evaluate_planner_objective(varargin)
% Written by scripts/write_hooks.py from +pi_hooks/hooked.m.
pi_hooks.answer_probe(nargin);
[varargout{1:nargout}] = pi_hooks.on_planner_objective(varargin{:});
end
