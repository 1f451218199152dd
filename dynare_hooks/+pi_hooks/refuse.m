function refuse(varargin)
% Stop with a message for the user. The empty stack keeps Octave from adding a traceback.
if any(pi_hooks.is_driver(dbstack('-completenames'))) % the run of a .mod file ends here
    pi_hooks.repeat_warnings(false);
end
message = ['partialinfo: ' sprintf(varargin{:})];
if exist('OCTAVE_VERSION', 'builtin')
    rethrow(struct('identifier', 'partialinfo:failed', 'message', message, ...
        'stack', struct('file', {}, 'name', {}, 'line', {}, 'column', {})));
end
throwAsCaller(MException('partialinfo:failed', '%s', message));
end
