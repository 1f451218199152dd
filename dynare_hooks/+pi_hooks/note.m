function note(varargin)
% Print a remark, from the arguments of SPRINTF. One that starts with "Warning: " is repeated at the end of the run.
pi_hooks.print_line(['partialinfo: ' sprintf(varargin{:})]);
end
