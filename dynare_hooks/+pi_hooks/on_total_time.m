function varargout = on_total_time(varargin)
% The last thing that a .mod file's run does is to format its computing time.
frames = dbstack('-completenames');
if numel(frames) > 2 && pi_hooks.is_driver(frames(3))
    pi_hooks.repeat_warnings(true);
end
[varargout{1:nargout}] = pi_hooks.original('dynsec2hms', varargin{:});
end
