function note(varargin)
fprintf('partialinfo: %s\n', sprintf(varargin{:}));
end
