function refuse(varargin)
% Stop with a message for the user. The final newline keeps Octave from adding a traceback.
error('partialinfo:failed', 'partialinfo: %s\n', sprintf(varargin{:}));
end
