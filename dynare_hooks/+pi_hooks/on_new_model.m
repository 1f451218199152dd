function varargout = on_new_model(varargin)
% Dynare sets its default options for each model, once its own folders are at the head of the path.
pi_hooks.shadow_packages();
[varargout{1:nargout}] = pi_hooks.original('default_option_values', varargin{:});
end
