function answer = markov_requested(M_, options_)
% Whether the model is one of limited information on a Markov chain. A tag is enough, so that none is ignored.
answer = (isfield(options_, 'partialinfo') && isfield(options_.partialinfo, 'markov')) ...
    || (isfield(M_, 'equations_tags') && ~isempty(M_.equations_tags) && any(strcmpi(M_.equations_tags(:, 2), 'early')));
end
