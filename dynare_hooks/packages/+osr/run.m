function varargout = run(varargin)
% Written by scripts/write_hooks.py from +pi_hooks/hooked.m.
pi_hooks.answer_probe(nargin);
[varargout{1:nargout}] = pi_hooks.any_osr('osr.run', varargin{:});
end
