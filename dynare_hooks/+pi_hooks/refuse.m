function refuse(varargin)
% Stop with a message for the user. The empty stack keeps Octave from adding a traceback.
if any(pi_hooks.is_driver(dbstack('-completenames'))) % the run of a .mod file ends here
    pi_hooks.repeat_warnings(false);
end
rethrow(struct('identifier', 'partialinfo:failed', 'message', ['partialinfo: ' sprintf(varargin{:})], ...
    'stack', struct('file', {}, 'name', {}, 'line', {}, 'column', {})));
end
