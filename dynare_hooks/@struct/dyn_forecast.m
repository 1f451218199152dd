function varargout = dyn_forecast(varargin)
% A method wins over Dynare's function of the same name, wherever that is on the path.
[varargout{1:nargout}] = pi_hooks.on_forecast(varargin{:});
end
