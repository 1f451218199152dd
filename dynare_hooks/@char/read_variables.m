function values = read_variables(varargin)
values = pi_hooks.on_read_variables(varargin{:});
end
