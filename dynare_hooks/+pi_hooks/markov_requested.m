function answer = markov_requested(M_, options_)
% Whether the model is one of limited information on a Markov chain. A tag is enough, so that none is ignored.
answer = (isfield(options_, 'partialinfo') && isfield(options_.partialinfo, 'markov')) || pi_hooks.has_tag(M_, 'early');
end
