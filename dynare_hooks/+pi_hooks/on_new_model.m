function varargout = on_new_model(varargin)
% Dynare sets its default options for each model, once its own folders are at the head of the path.
global partialinfo_originals
frames = dbstack();
if any(strcmp({frames.name}, 'global_initialization')) % and not a look at the defaults
    partialinfo_originals = []; % noclearall keeps it
    pi_hooks.shadow_packages();
end
[varargout{1:nargout}] = pi_hooks.original('default_option_values', varargin{:});
end
