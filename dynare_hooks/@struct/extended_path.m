function varargout = extended_path(varargin)
% A method wins over Dynare's function of the same name, wherever that is on the path.
pi_hooks.guard_full_information();
[varargout{1:nargout}] = builtin('extended_path', varargin{:});
end
