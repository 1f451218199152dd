function varargout = model_comparison(varargin)
% A method wins over Dynare's function of the same name, wherever that is on the path.
[varargout{1:nargout}] = pi_hooks.on_model_comparison(varargin{:});
end
