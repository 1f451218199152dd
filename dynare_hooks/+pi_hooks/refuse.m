function refuse(varargin)
% Stop with a message for the user. The empty stack keeps Octave from adding a traceback.
rethrow(struct('identifier', 'partialinfo:failed', 'message', ['partialinfo: ' sprintf(varargin{:})], ...
    'stack', struct('file', {}, 'name', {}, 'line', {}, 'column', {})));
end
